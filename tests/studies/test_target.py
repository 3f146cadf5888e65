"""The search for the parameter that gives a target."""

import math

import pytest

import mazegeom as mg


def test_a_target(ring, run):
    found = run("sweep", ring, "--target", "2.5pF", "--vary", "r=1.1:4", "--height", "20mm", "--json").json
    assert found["value"] == pytest.approx(math.exp(2 * math.pi * 8.8541878188e-12 * 0.02 / 2.5e-12), rel=1e-7)
    assert mg.find_parameter(mg.square_maze, 190, "m", (3, 12), tol=1e-4)["m"] == 7
    assert "Widen the range" in run("sweep", ring, "--target", "1000", "--vary", "r=2:4").err
    assert "--height" in run("sweep", ring, "--target", "1pF", "--vary", "r=2:4").err
