"""The second solver, and the effectivity of the error estimate."""

import pytest

from tests.helpers import REFERENCES


@pytest.mark.parametrize("name", ["tangent-disks-6", "finger-cell", "two-slits-open"])
def test_the_second_solver_agrees(name, run):
    result = run("solve", REFERENCES[name]["path"], "--solver", "skfem", "--json").json
    assert result["capacity"] == pytest.approx(REFERENCES[name]["capacity"], rel=2e-6) and result["lower"] is None
    assert run("solve", REFERENCES[name]["path"], "--verify", "--json").json["verify"]["agrees"]
