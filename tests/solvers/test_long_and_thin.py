"""Channels of any length, thin layers, and tolerances that are out of reach. Work is counted, never timed."""

import math

import pytest

import mazegeom as mg
from mazegeom.solvers.plane import adapt, bounds
from tests.helpers import assert_holds, assert_overlap, box, case, line, pair


@pytest.fixture
def solves(monkeypatch):
    """The unknowns of each discrete solve."""
    counts = []
    true_bracket = adapt.bracket

    def counted(*arguments):
        found = true_bracket(*arguments)
        counts.append(found.unknowns)
        return found

    monkeypatch.setattr(adapt, "bracket", counted)
    return counts


def meander(turns, length):
    slits = [line((1 - k % 2, k), (length - k % 2, k)) for k in range(1, turns)]
    ends = [line((0, 0), (0, 1))], [line((0, turns - 1), (0, turns))]
    return pair(*ends, insulators=[mg.Insulator([box(0, 0, length, turns), *slits])])


def meander_capacity(length):
    """Far from the bends the field is uniform, so more length adds just that much resistance."""
    return 1 / (1 / mg.solve(meander(40, 20), 1e-6).capacity + 40 * (length - 20))


def test_a_very_long_channel():
    solution = mg.solve(meander(40, 1e6), 1e-8)
    assert solution.converged
    assert_holds(solution, meander_capacity(1e6), 1e-10)


def test_round_off_along_a_channel_of_triangles_is_corrected(monkeypatch):
    true = meander_capacity(2e5)
    monkeypatch.setattr(adapt, "first_sizing", lambda tol: adapt.Sizing(channels=False, long_cells=True))
    solution = mg.solve(meander(40, 2e5), 1e-8)
    assert solution.converged
    assert_holds(solution, true, 1e-10)
    monkeypatch.setattr(bounds, "WORTH_CORRECTING", math.inf)
    with pytest.warns(mg.ToleranceWarning):
        mg.solve(meander(40, 2e5), 1e-8)


def test_a_straight_channel_costs_the_same_at_any_length():
    short, long = (mg.solve(meander(6, length), degree=5).unknowns for length in (30, 3e5))
    assert long <= 1.05 * short


@pytest.mark.parametrize("gap", [0.1, 1e-3, 1e-5])
def test_a_curved_channel_costs_the_same_at_any_length(gap):
    solution = mg.solve(pair([mg.Circle((0, 0), 1)], [mg.Circle((0, 0), 1 - gap)]), 1e-9)
    assert_holds(solution, -2 * math.pi / math.log1p(-gap))
    assert solution.converged and solution.unknowns < 300


@pytest.mark.parametrize("degrees", [0.01, 2, 20])
def test_a_widening_channel_is_a_rectangle_in_the_logarithm(degrees):
    sides = [
        line((1, 0), (50, 0)),
        pair([line((1, 0), (50, 0))], [box(0, 0, 1, 1)]).rotated(degrees).conductors[0].curves[0],
    ]
    sector = pair(sides[:1], sides[1:], insulators=[mg.Arc((0, 0), radius, 0, degrees) for radius in (1, 50)])
    solution = mg.solve(sector, 1e-9)
    assert_holds(solution, math.log(50) / math.radians(degrees))
    assert solution.converged and solution.unknowns < 600


def film_on_a_board(thickness):
    layers = [("board", 0, 1, 4.4), ("film", 1, 1 + thickness, 3)]
    materials = [mg.Material(name, [mg.EndlessLine((0, a)), mg.EndlessLine((0, b))], eps) for name, a, b, eps in layers]
    return pair([mg.EndlessLine((0, 0))], [box(-1, 1, 1, 1.1)], materials=materials)


def test_a_thin_film_takes_no_more_rounds_than_a_thick_one(solves):
    solution = mg.solve(film_on_a_board(1e-5))
    assert solution.converged and len(solves) <= 2
    assert_holds(solution, 14.406473111, 1e-6)


def test_a_slanted_film_whose_faces_differ_is_the_limit_of_none(solves):
    film = mg.Material("film", [line((-2, 0), (2, 0), (2.3, 1e-6), (-1.7, 1e-6), closed=True)], 3)
    curves = [box(-3, -3, 3, 3)], [box(-1, 1, 1, 1.5)]
    solution = mg.solve(pair(*curves, materials=[film]).rotated(20))
    assert solution.converged and len(solves) <= 2
    assert_overlap(solution, mg.solve(pair(*curves), 1e-4))


def test_a_tolerance_below_the_floor_is_given_up_at_once(solves):
    with pytest.warns(mg.ToleranceWarning):
        mg.solve(case("slit-tip-near-wall"), 1e-12)
    assert len(solves) <= 2
