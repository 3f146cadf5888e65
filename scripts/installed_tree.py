"""Copy the sources to build/tree as a wheel lays them out, for the checkers that do not follow `__path__`."""

import shutil
from pathlib import Path

TREE = Path("build/tree/mazegeom")
SKIPPED = shutil.ignore_patterns("__pycache__", "*.so", "*.pyd")

shutil.rmtree(TREE, ignore_errors=True)
shutil.copytree("mazegeom", TREE, ignore=SKIPPED)
for package in ("solvers", "exporters"):
    shutil.copytree(package, TREE / package, ignore=SKIPPED, dirs_exist_ok=True)
