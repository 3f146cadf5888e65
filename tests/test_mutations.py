"""The tests can fail: a copy of the product is broken on purpose, and a test must notice."""

import re
import shutil
import subprocess
import sys

import pytest

from tests.helpers import ROOT

FAULTS = {
    "lower bound": (
        "solvers/plane/bounds.py",
        "work + work.T - gram[STREAM]",
        "work + work.T - gram[STREAM] * (1 - 1e-9)",
        "test_references.py -k twelve",
    ),
    "node order": (
        "exporters/vtu.py",
        "(grid[4:, 0], grid[4:, 1], side)",
        "(grid[4:, 1], grid[4:, 0], side)",
        "test_meshes.py -k between_nodes",
    ),
    "arc direction": (
        "mazegeom/geometry/curves.py",
        "a, b, 4 * np.arctan(bulge)",
        "a, b, -4 * np.arctan(bulge)",
        "test_drawings.py -k quirks",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_caught(fault, tmp_path):
    file, right, wrong, tests = FAULTS[fault]
    for name in ("mazegeom", "solvers", "exporters", "tests"):
        shutil.copytree(ROOT / name, tmp_path / name, symlinks=True, ignore=shutil.ignore_patterns("__pycache__"))
    text = (tmp_path / file).read_text()
    assert text.count(right) == 1
    (tmp_path / file).write_text(text.replace(right, wrong))
    words = [sys.executable, "-m", "pytest", "-qx", *f"tests/{tests}".split()]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (
        done.returncode == 1 and "1 failed" in done.stdout and re.search("AssertionError|bounds conflict", done.stdout)
    )
