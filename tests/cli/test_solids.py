"""Solids of any form from the command: what it prints, and what it refuses."""

import math

import cadquery as cq
import pytest

import mazegeom as mg
from tests.helpers import DATA, assert_holds
from tests.readers.test_any_solid import ball, brick
from tests.readers.test_prisms import saved
from tests.shaping.test_finish import rods


def test_a_cooled_bar_has_its_metal_and_its_film_in_series(run, tmp_path):
    saved(tmp_path, bar=cq.Workplane().box(10, 20, 50))
    roles = ["--role", "layer:bar=eps:200", "--role", "face:<Z=75", "--role", "face:>Z=25"]
    found = run("solve", "a.step", *roles, "--film", 1000, "--json").json
    resistance = (0.05 / 200 + 1 / 1000) / 2e-4
    assert (found["method"], found["dimensions"], found["films"]) == ("solids", 3, {"face >Z": 1000})
    assert (found["kelvins_per_watt"], found["watts"]) == pytest.approx((resistance, 50 / resistance), rel=1e-6)
    assert found["fin_efficiency"] == pytest.approx(0.8, rel=1e-6)
    bare = run("solve", "a.step", *roles, "--thermal", "--json").json
    assert (bare["shape_factor"], bare["kelvins_per_watt"]) == pytest.approx((4, 1.25), rel=1e-6)


def test_inspect_says_where_each_part_lies(run, tmp_path):
    saved(tmp_path, a=ball(), b=brick(2, 4, 0.5))
    done = run("inspect", "a.step")
    assert "the part 'a', from (-1, -1, -1) to (1, 1, 1)" in done.out and "2 mm between" in done.out
    assert run("inspect", "a.step", "--json").json["method"] == "solids"


@pytest.mark.parametrize(
    "words",
    [
        "--verify",
        "--line",
        "--etch 0.1",
        "--wall 1",
        "--height 1",
        "--draft 1",
        "--hole 0 0 1",
        "-o a.dxf",
        "--degree 2",
    ],
)
def test_what_has_no_meaning_for_them_is_refused(words, run, tmp_path):
    saved(tmp_path, a=ball(), b=brick(2, 4, 0.5))
    done = run("solve", "a.step", *words.split())
    assert done.status == 2 and ("free-form solids" in done.err or "needs a plan" in done.err)


@pytest.mark.slow
def test_prisms_are_verified_by_the_solver_for_solids(run):
    found = run("solve", DATA / "solids" / "cube.toml", "--verify", "--json").json
    second = found["verify"]
    assert found["method"] == "prisms" and second["agrees"]
    assert second["lower"] < 4 * math.pi * 0.6606781 < second["upper"]


@pytest.mark.slow
def test_a_finish_is_swept_and_takes_metal_away(run, here):
    mg.export(rods(), "rods.toml")
    rows = run("sweep", "rods.toml", "chamfer=0,2", "--height", 3, "--json").json["rows"]
    assert rows[1]["upper"] < rows[0]["lower"]
    assert run("solve", "rods.toml", "--chamfer", 2, "--height", 3, "-o", "a.step").status == 0
    assert_holds(mg.solve(mg.load("a.step")), rows[1]["capacity"], 1e-2)
