"""The tests can fail: a copy of the product is broken on purpose, and a test must notice."""

import re
import shutil
import subprocess
import sys
from typing import NamedTuple

import pytest

from tests.helpers import ROOT


class Fault(NamedTuple):
    file: str
    right: str
    wrong: str
    tests: str = "solvers/plane/test_margins.py"


BOUNDS = "solvers/plane/bounds.py"
MATRIX = "solvers/certify/capacitance_matrix.py"
MATRIX_ALONE = "solvers/certify/test_capacitance_matrix.py"
IN_SPACE = "solvers/prisms/bounds.py"
MARGINS_IN_SPACE = "solvers/prisms/test_margins.py"
FAULTS = {
    "lower bound": Fault(
        BOUNDS, "2 * charge_work", "2.000000001 * charge_work", "solvers/test_references.py -k twelve"
    ),
    "node order": Fault(
        "exporters/fields/vtu.py",
        "(grid[4:, 0], grid[4:, 1], side)",
        "(grid[4:, 1], grid[4:, 0], side)",
        "exporters/test_vtu.py -k between_nodes",
    ),
    "arc direction": Fault(
        "mazegeom/geometry/model/curves.py",
        "sweep = 4 * math.atan(bulge)",
        "sweep = -4 * math.atan(bulge)",
        "readers/test_drawings.py -k quirks",
    ),
    "quadrature, upper": Fault(BOUNDS, "potential.at_most[-1]", "(potential.value + potential.rounding_error)[-1]"),
    "quadrature, lower": Fault(BOUNDS, "stream.at_most[-1]", "(stream.value + stream.rounding_error)[-1]"),
    "rounding, upper": Fault(BOUNDS, "potential.at_most[-1]", "(potential.value + potential.quadrature_error)[-1]"),
    "rounding, lower": Fault(BOUNDS, "stream.at_most[-1]", "(stream.value + stream.quadrature_error)[-1]"),
    "distortion": Fault(BOUNDS, "DISTORTION * displacement + SUMMATION", "0 * displacement + SUMMATION"),
    "summation": Fault(BOUNDS, "DISTORTION * displacement + SUMMATION", "DISTORTION * displacement"),
    "coarse rule": Fault("solvers/plane/elements/triangle_elements.py", "Weights(fine, coarse)", "Weights(fine, fine)"),
    "snapped triangle": Fault("mazegeom/meshing/cells/triangles.py", "(rounding + self.snap_error)", "rounding"),
    "snapped strip": Fault("mazegeom/meshing/cells/strips.py", "(rounding + self.snap_error)", "rounding"),
    "snapped channel": Fault("mazegeom/meshing/cells/channels.py", "(rounding + self.snap_error)", "rounding"),
    "channel's modes": Fault("solvers/plane/elements/channel_elements.py", "DEFECTS * (", "0 * ("),
    "opened cusp": Fault("solvers/plane/elements/strip_elements.py", "error + 2 * integrate", "error + 0 * integrate"),
    "matrix": Fault(BOUNDS, "(of_u.margin + of_psi.margin)[:-1]", "0 * of_u.margin[:-1]"),
    "mutual width": Fault(MATRIX, "self.lower)) + self.margins", "self.lower))", MATRIX_ALONE),
    "mutual margin": Fault(MATRIX, "np.outer(self.margins, self.margins)", "0", MATRIX_ALONE),
    "cell matrices": Fault(BOUNDS, "DISTRUST * missed", "0 * missed"),
    "excess": Fault(IN_SPACE, " + EXCESS_SAFETY * excess", "", MARGINS_IN_SPACE),
    "quadrature in space": Fault("solvers/prisms/elements/energies.py", "FINER = 3", "FINER = 0", MARGINS_IN_SPACE),
    "rounding in space": Fault(
        IN_SPACE, "(sideways[:, None] + upward)", "(0 * sideways[:, None] + upward)", MARGINS_IN_SPACE
    ),
    "joined levels": Fault(
        IN_SPACE, "(sideways[:, None] + upward)", "(sideways[:, None] + 0 * upward)", MARGINS_IN_SPACE
    ),
    "floating in space": Fault(
        IN_SPACE, "lowers[-1] - _floating_loss(", "lowers[-1] - 0 * _floating_loss(", MARGINS_IN_SPACE
    ),
    "far flux": Fault(
        "solvers/prisms/elements/problem.py", "/ (2 * plan.radius)", "/ (0.2 * plan.radius)", MARGINS_IN_SPACE
    ),
    "far potential": Fault(IN_SPACE, "    if at_infinity == NONE:\n", "    if False:\n", MARGINS_IN_SPACE),
    "misfit of solids": Fault(
        "solvers/solids/bounds.py",
        "return DISTORTION * (",
        "return 0 * (",
        "solvers/solids/test_margins.py -k miss_the_surface",
    ),
    "odd modes": Fault(
        "solvers/prisms/elements/numbering.py",
        "(-1.0) ** np.arange(count)",
        "1.0 ** np.arange(count)",
        "solvers/prisms/test_methods.py",
    ),
}


def test_each_fault_has_one_place():
    places = {name: (ROOT / fault.file).read_text("utf-8").count(fault.right) for name, fault in FAULTS.items()}
    assert places == dict.fromkeys(FAULTS, 1)


@pytest.mark.slow
@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_caught(name, tmp_path):
    fault = FAULTS[name]
    for folder in ("mazegeom", "solvers", "exporters", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    text = (tmp_path / fault.file).read_text("utf-8")
    (tmp_path / fault.file).write_text(text.replace(fault.right, fault.wrong), "utf-8")
    words = [sys.executable, "-m", "pytest", "-qx", "--tb=long", *f"tests/{fault.tests}".split()]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 1 and "1 failed" in done.stdout
    assert re.search("AssertionError|bounds conflict", done.stdout)
