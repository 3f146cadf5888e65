#!/bin/sh
# A wrongly built package fails only on import, so each kind is installed and run away from the checkout.
# The argument is the folder that holds uv and python.
set -eu
bin=$1
checkout=$(pwd)
away=$(mktemp -d)
trap 'rm -rf "$away"' EXIT
cd "$away"

# uv makes the sdist, and then the wheel from the sdist.
"$bin/uv" build --quiet --build-constraints "$checkout/constraints.txt" --out-dir dist "$checkout"
"$bin/uv" venv --quiet --python "$bin/python" venv
"$bin/uv" pip install --quiet --constraints "$checkout/constraints.txt" --python venv/bin/python dist/*.whl
venv/bin/mazegeom solve circular-maze m=15 --tol 1e-10 -o maze.vtu -o maze.msh -o maze.png
venv/bin/mazegeom export square-maze m=7 --size 70mm --wall 1mm --height 5mm -o maze.step -o maze.msh --for skfem

if [ -e "$checkout/.git" ]; then
  "$bin/python" -m pip --python venv/bin/python install --quiet --disable-pip-version-check --no-deps \
    --force-reinstall "git+file://$checkout"
  venv/bin/mazegeom solve square-maze m=7
fi

if CC=/no/compiler "$bin/uv" build --wheel --out-dir failed dist/*.tar.gz >log 2>&1; then
  echo "A wheel was built without a compiler." >&2
  exit 1
fi
grep "apt-get install gcc" log
