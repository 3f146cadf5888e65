#!/bin/sh
# A wrongly built package fails only on import, so each kind is installed and run away from the checkout.
# The argument is the folder that holds uv and python.
set -eu
bin=$1
checkout=$(pwd)
newest=3.14  # the newest Python for which all dependencies have wheels
away=$(mktemp -d)
trap 'rm -rf "$away"' EXIT
cd "$away"

main_job() {
  echo "== The main job: $2"
  mkdir "$1/job"
  cd "$1/job"
  ../bin/mazegeom solve circular-maze m=15 --tol 1e-10 --field-lines 50 -o maze.vtu -o maze.xdmf -o maze.png
  ../bin/mazegeom export square-maze m=7 --size 70mm --wall 1mm --height 5mm -o maze.step -o maze.dxf -o maze.svg \
    -o maze.inp -o maze.msh --for skfem
  ../bin/mazegeom solve maze.svg --tol 1e-6
  ../bin/mazegeom solve maze.dxf --height 5mm --3d --tol 0.1
  ../bin/mazegeom solve square-maze m=3 --size 30mm --wall 2mm --height 3mm --draft 2 --tol 0.1 -o finished.html
  ../bin/mazegeom sweep square-maze m=3,4 --workers 2 -o sweep.csv
  cd "$away"
}

install() {
  environment=$1
  shift
  "$bin/uv" pip install --quiet --python "$environment/bin/python" "$@"
}

# uv makes the sdist, and then the wheel from the sdist, as pip would to install it.
at_the_floors() {
  "$bin/uv" build --quiet --build-constraints "$checkout/constraints.txt" --out-dir dist "$checkout"
  "$bin/uv" venv --quiet --python "$bin/python" floors
  install floors --resolution lowest-direct --requirements "$checkout/pyproject.toml"
  install floors dist/*.whl pytest hypothesis
  main_job floors "the sdist's wheel, with every dependency at its floor"

  tar -xzf dist/*.tar.gz
  cd mazegeom-*/
  rm -r mazegeom solvers exporters  # so that the sdist's tests find the installed package
  ../floors/bin/python -m pytest --quiet -m 'not slow' tests/api/test_promises.py tests/solvers/test_references.py
  cd "$away"

  if CC=/no/compiler "$bin/uv" build --wheel --out-dir failed dist/*.tar.gz >log 2>&1; then
    echo "A wheel was built without a compiler." >&2
    exit 1
  fi
  grep "apt-get install gcc" log
}

on_the_newest() {
  if ! python=$("$bin/uv" python find --no-project "$newest" 2>/dev/null); then
    if command -v micromamba >/dev/null; then
      micromamba create --quiet --yes --prefix "$away/python" --channel conda-forge "python=$newest"
      python=$away/python/bin/python
    else
      "$bin/uv" python install "$newest"
      python=$newest
    fi
  fi
  "$bin/uv" venv --quiet --python "$python" newest
  install newest --requirements "$checkout/pyproject.toml"
  source=$checkout
  [ ! -e "$checkout/.git" ] || source=git+file://$checkout
  "$bin/python" -m pip --python newest/bin/python install --quiet --disable-pip-version-check --no-deps "$source"
  main_job newest "$source, by pip, on Python $newest with the newest dependencies"
}

# Side by side, as much of a build uses one core.
at_the_floors &
first=$!
on_the_newest &
second=$!
status=0
wait $first || status=1
wait $second || status=1
exit $status
