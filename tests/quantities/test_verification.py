"""The second solver, and the effectivity of the error estimate."""

import math

import pytest

import mazegeom as mg
from tests.helpers import REFERENCES, case, in_disk


@pytest.mark.parametrize("name", ["tangent-disks-6", "finger-cell", "two-slits-open"])
def test_the_second_solver_agrees(name, run):
    result = run("solve", REFERENCES[name]["path"], "--solver", "skfem", "--json").json
    assert result["capacity"] == pytest.approx(REFERENCES[name]["capacity"], rel=2e-6) and result["lower"] is None
    assert run("solve", REFERENCES[name]["path"], "--verify", "--json").json["verify"]["agrees"]


def test_python_verifies_too():
    ring = in_disk(mg.Circle((0, 0), 1))
    second = mg.verify(ring)
    assert second.agrees
    assert second.capacity == pytest.approx(2 * math.pi / math.log(5), rel=1e-6)
    assert abs(second.difference) < 1e-6
    assert mg.solve_with_skfem(ring).capacity == second.capacity


def test_a_disagreement_warns_and_fails_the_command(run, monkeypatch):
    monkeypatch.setattr("mazegeom.solvers.plane.crosscheck.capacity", lambda *_: (1.0, 1, 0.0))
    with pytest.warns(mg.MazegeomWarning, match="Trust neither"):
        assert mg.verify(mg.square_maze(3), 1e-3).agrees is False
    assert run("solve", "square-maze", "m=3", "--verify").status == 1


def test_the_effectivity_is_the_estimate_over_the_true_error():
    solution = mg.solve(case("square-maze-7"), degree=3)
    found = mg.effectivity(solution)
    assert (
        found.lower
        < solution.estimated_error / (solution.upper - REFERENCES["square-maze-7"]["capacity"])
        < found.upper
    )
