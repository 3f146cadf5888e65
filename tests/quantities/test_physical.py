"""Farads, ohms and kelvins per watt from Python, against closed forms and against the command."""

import json
import math
import pickle

import pytest

import mazegeom as mg
from tests.helpers import REFERENCES, case, in_disk

EPSILON_0 = 8.8541878188e-12
LIGHT = 299_792_458
COAX = in_disk(mg.Circle((0, 0), 1), radius=3, units="cm", permittivity=2.25)
SHAPE_FACTOR = 2 * math.pi / math.log(3)


def assert_bounds(found, exact):
    assert found.lower <= exact <= found.upper
    assert found == pytest.approx(exact, rel=1e-8, abs=0)


def test_a_solution_has_its_physical_results():
    solution = mg.solve(COAX, 1e-9, height="2m")
    assert solution.height == 200
    assert_bounds(solution.farads_per_metre, 2.25 * SHAPE_FACTOR * EPSILON_0)
    assert_bounds(solution.farads, 2 * 2.25 * SHAPE_FACTOR * EPSILON_0)
    assert_bounds(solution.shape_factor, SHAPE_FACTOR)
    assert_bounds(solution.kelvin_metres_per_watt, 1 / (2.25 * SHAPE_FACTOR))
    assert_bounds(solution.kelvins_per_watt, 1 / (2 * 2.25 * SHAPE_FACTOR))


def test_without_a_height_there_are_no_farads():
    solution = mg.solve(COAX, 1e-2)
    assert (solution.farads, solution.kelvins_per_watt) == (None, None)


def test_a_low_part_warns_of_fringing():
    with pytest.warns(mg.MazegeomWarning, match="only 0.5 times the smallest gap"):
        mg.solve(COAX, 1e-2, height=1)


def test_a_bounded_value_is_a_float_that_keeps_its_bounds():
    value = mg.solve(COAX, 1e-2).shape_factor
    copy = pickle.loads(pickle.dumps(value))
    assert (copy, copy.lower, copy.upper) == (value, value.lower, value.upper)
    assert json.loads(json.dumps(value)) == value


def test_a_coaxial_line():
    line = mg.line(COAX, 1e-9)
    assert_bounds(line.impedance, 1 / (1.5 * SHAPE_FACTOR * EPSILON_0 * LIGHT))
    assert_bounds(line.inductance, 1 / (SHAPE_FACTOR * EPSILON_0 * LIGHT**2))
    assert_bounds(line.capacitance, 2.25 * SHAPE_FACTOR * EPSILON_0)
    assert_bounds(line.effective_permittivity, 2.25)
    assert (line.pair, line.even, line.odd, line.converged) == (None, None, None, True)


def test_a_line_from_a_rough_solution_has_not_converged():
    assert not mg.line(mg.solve(mg.square_maze(3), degree=1), 1e-6).converged


def test_a_pair_has_the_modes_that_the_command_prints(run):
    shape = case("coupled-stripline")
    line = mg.line(mg.solve(shape))
    told = run("solve", REFERENCES["coupled-stripline"]["path"], "--line", "--json").json["line"]
    assert line.pair == tuple(shape.names[1:])
    assert (vars(line.even), vars(line.odd)) == (told["even"], told["odd"])
    assert line.odd.impedance.upper < line.even.impedance.lower


def test_a_solution_gives_the_estimates_their_errors(run):
    found = mg.estimate(mg.solve(mg.square_maze(3)))
    assert found.errors == run("estimate", "square-maze", "m=3", "--compare", "--json").json["errors"]
    assert found.errors["paper_perimeter"] == 32 / found.capacity - 1
    assert mg.estimate(mg.square_maze(3)).errors == {}
    with pytest.warns(mg.MazegeomWarning, match="as if the permittivity were 1"):
        mg.estimate(COAX)
