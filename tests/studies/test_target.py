"""The search for the parameter that gives a target."""

import math

import pytest

import mazegeom as mg
from tests.helpers import in_disk


def test_a_target(ring, run):
    found = run("sweep", ring, "--target", "2.5pF", "--vary", "r=1.1:4", "--height", "20mm", "--json").json
    assert found["value"] == pytest.approx(math.exp(2 * math.pi * 8.8541878188e-12 * 0.02 / 2.5e-12), rel=1e-7)
    assert found["met"] is True
    with pytest.warns(mg.MazegeomWarning, match="not met, as m is a whole number: m=7 gives 182.2.* m=8 gives"):
        row = mg.find_parameter(mg.square_maze, 190, "m", (3, 12), tol=1e-4)
    assert (row["m"], row["met"]) == (7, False)
    assert "Widen the range" in run("sweep", ring, "--target", "1000", "--vary", "r=2:4").err
    assert "--height" in run("sweep", ring, "--target", "1pF", "--vary", "r=2:4").err


@pytest.mark.filterwarnings("ignore:The target")
@pytest.mark.parametrize("name", ["M", "m"])
def test_a_count_is_whole_under_each_of_its_names(name):
    assert mg.find_parameter("spiked-annulus", 130, name, (9, 21), tol=1e-2)[name] == 14


@pytest.mark.filterwarnings("ignore:The target")
def test_a_user_s_count_is_whole_and_comes_before_an_option_of_its_name():
    def rings(*, size: int = 2):
        return in_disk(mg.Circle((0, 0), 1), radius=size)

    assert mg.find_parameter(rings, 2 * math.pi / math.log(5.2), "size", (2, 9), tol=1e-3)["size"] == 5


def test_a_jump_past_the_target_is_no_find():
    def stepped(r=2.0):
        return in_disk(mg.Circle((0, 0), 1), radius=r if r < 1.8 else r + 0.7)

    with pytest.raises(mg.InputError, match=r"jumps from 10\.6\d* to 6\.857\d* at r=1\.8"):
        mg.find_parameter(stepped, 9, "r", (1.5, 3), tol=1e-4)
    assert mg.find_parameter(stepped, 6, "r", (1.5, 3), tol=1e-4)["r"] == pytest.approx(
        math.exp(math.pi / 3) - 0.7, rel=1e-3
    )


def test_a_steep_result_is_no_jump_at_a_loose_tolerance():
    row = mg.find_parameter(lambda r: in_disk(mg.Circle((0, 0), 1), radius=r), 3000, "r", (1.001, 50), tol=0.1)
    assert row["met"] and 2 * math.pi / math.log(row["r"]) == pytest.approx(3000, rel=0.15)


def test_the_command_calls_a_whole_number_found_only_if_it_meets_the_target(run):
    words = ["sweep", "square-maze", "--vary", "m=3:4", "--tol", "1e-2", "--target"]
    done = run(*words, "40")
    assert done.out.startswith("nearest") and "is not met" in done.err
    done = run(*words, mg.solve(mg.square_maze(4), 1e-3).capacity)
    assert done.out.split()[:2] == ["found", "m=4"] and not done.err
