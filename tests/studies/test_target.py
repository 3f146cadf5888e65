"""The search for the parameter that gives a target."""

import math

import pytest

import mazegeom as mg
from tests.helpers import in_disk


def test_a_target(ring, run):
    found = run("sweep", ring, "--target", "2.5pF", "--vary", "r=1.1:4", "--height", "20mm", "--json").json
    assert found["value"] == pytest.approx(math.exp(2 * math.pi * 8.8541878188e-12 * 0.02 / 2.5e-12), rel=1e-7)
    assert mg.find_parameter(mg.square_maze, 190, "m", (3, 12), tol=1e-4)["m"] == 7
    assert "Widen the range" in run("sweep", ring, "--target", "1000", "--vary", "r=2:4").err
    assert "--height" in run("sweep", ring, "--target", "1pF", "--vary", "r=2:4").err


@pytest.mark.parametrize("name", ["M", "m"])
def test_a_count_is_whole_under_each_of_its_names(name):
    assert mg.find_parameter("spiked-annulus", 130, name, (9, 21), tol=1e-2)[name] == 14


def test_a_user_s_count_is_whole_and_comes_before_an_option_of_its_name():
    def rings(*, size: int = 2):
        return in_disk(mg.Circle((0, 0), 1), radius=size)

    assert mg.find_parameter(rings, 2 * math.pi / math.log(5.2), "size", (2, 9), tol=1e-3)["size"] == 5
