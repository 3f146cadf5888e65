"""Films: closed forms, published benchmarks, the two limits, and a second solver."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

import mazegeom as mg
from tests.helpers import DATA, assert_holds, assert_overlap, box, line

DEVICES = DATA / "devices"
KNOWN = json.loads((DEVICES / "references.json").read_text())


def cooled(air, hot, film, permittivity=1, **rest):
    conductors = [mg.Conductor("air", air, 0, film=film), mg.Conductor("hot", hot, 1)]
    return mg.Condenser(conductors, units="m", permittivity=permittivity, **rest)


@pytest.mark.parametrize("name", KNOWN)
def test_references(name):
    solution = mg.solve(mg.load(DEVICES / f"{name}.toml"), 1e-9)
    assert solution.converged
    assert_holds(solution, KNOWN[name]["capacity"], KNOWN[name]["accuracy"])


@pytest.mark.parametrize(("tol", "error"), [(1e-9, 2e-6), (1e-12, 1e-7)])
def test_the_temperature_of_nafems_t4(tol, error):
    solution = mg.solve(mg.load(DEVICES / "nafems-t4.toml"), tol)
    assert solution.potential([(0.6, 0.2)])[0] == pytest.approx(18.25375654, abs=error)


@pytest.mark.parametrize("film", [1e-3, 1, 1e5])
def test_a_lagged_pipe(film):
    solution = mg.solve(cooled([mg.Circle((0, 0), 3)], [mg.Circle((0, 0), 1)], film, permittivity=2), 1e-9)
    assert solution.converged
    assert_holds(solution, 2 * math.pi / (math.log(3) / 2 + 1 / (3 * film)))


@pytest.mark.parametrize(("length", "film"), [(1, 1), (50, 1e-3), (3, 300)])
def test_a_fin_by_its_series(length, film):
    """Half a fin of half-width 1, with an insulated tip. Its modes are cos μy, with μ tan μ = h."""
    roots = [
        brentq(lambda m: m * math.sin(m) - film * math.cos(m), n * math.pi, (n + 0.5) * math.pi) for n in range(20000)
    ]
    mu = np.array(roots)
    terms = 2 * np.sin(mu) ** 2 * np.tanh(mu * length) / (mu + np.sin(mu) * np.cos(mu))
    tail = film**2 / math.pi**3 / (len(mu) - 0.5) ** 2
    rest = line((0, 0), (length, 0), (length, 1))
    solution = mg.solve(cooled([line((0, 1), (length, 1))], [line((0, 0), (0, 1))], film, insulators=[rest]), 1e-9)
    assert solution.converged
    assert_holds(solution, terms.sum() + tail, 1e-10)


def test_a_strong_film_is_a_conductor_and_a_weak_one_sees_only_its_length():
    outline = [line((0, 0), (4, 0), (4, 2), (2, 2), (2, 4), (0, 4), closed=True)]
    hot = [line((1, 1), (1, 2))]
    held = mg.solve(mg.Condenser([mg.Conductor("air", outline, 0), mg.Conductor("hot", hot, 1)]))
    assert 0 < 1 - mg.solve(cooled(outline, hot, 1e6)).capacity / held.capacity < 1e-5
    assert mg.solve(cooled(outline, hot, 1e-7)).capacity == pytest.approx(16e-7, rel=1e-5)


def test_the_units_count():
    shape = cooled([box(0, 0, 3, 2)], [mg.Circle((1, 1), 0.3)], 5)
    assert_overlap(mg.solve(shape), mg.solve(replace(shape.scaled(1000), units="mm")))
    assert mg.solve(replace(shape, units="mm")).upper < 5 * 10e-3


def test_the_second_solver_agrees():
    assert abs(mg.verify(mg.load(DEVICES / "nafems-t4.toml")).difference) < 1e-6


def test_what_knows_no_film_refuses_it():
    shape = cooled([box(0, 0, 3, 2)], [mg.Circle((1, 1), 0.3)], 5)
    for use in (mg.estimate, mg.line):
        with pytest.raises(mg.InputError, match="film"):
            use(shape)


@pytest.mark.parametrize("film", [0, -1, math.nan])
def test_a_film_is_positive(film):
    with pytest.raises(mg.InputError, match="film of conductor 'air'"):
        mg.Conductor("air", [box(0, 0, 1, 1)], 0, film=film)


def test_a_film_needs_units():
    with pytest.raises(mg.InputError, match="no units"):
        replace(cooled([box(0, 0, 3, 2)], [mg.Circle((1, 1), 0.3)], 5), units=None)


@pytest.mark.parametrize("film", [1e-3, 1])
@pytest.mark.parametrize("touching", ["source", "film", "insulator"])
def test_a_cusp_on_a_film(touching, film):
    """There the field goes as a power of the distance, and not as an exponential of its inverse. A source at 1e-7
    from the film has no cusp, and neither has a hole that breaks through it by as much."""

    def shape(shift):
        circle = [mg.Circle((2 + shift, 0), 1)]
        air = [mg.Circle((0, 0), 3), *(circle if touching == "film" else [])]
        hot = circle if touching == "source" else [mg.Circle((-1, 0), 0.5)]
        return cooled(air, hot, film, insulators=circle if touching == "insulator" else [])

    solution = mg.solve(shape(0), 1e-9)
    assert solution.converged and solution.unknowns < 10_000
    near = mg.solve(shape(-1e-7 if touching == "source" else 1e-7), 1e-5)
    assert solution.capacity == pytest.approx(near.capacity, rel=1e-3)


def test_rounding_deep_in_a_cusp_leaves_the_matrix_positive():
    wires = [mg.Circle((-1.5, -2.5), 0.057), mg.Circle((-1.6139999999999999, -2.5), 0.05699999999999994)]
    shape = cooled(wires, [line((8, -2, 0.5), (9, 3))], 1e4, exterior=True)
    assert_holds(mg.solve(shape, 1e-7), 0.9138615, 1e-7)


def test_the_wall_of_a_heat_sink_is_in_its_metal_and_the_gap_in_its_air():
    found = mg.inspect(mg.heat_sink())
    assert (found.thinnest_wall.width, found.thinnest_wall.conductors) == (pytest.approx(1.5), ("profile",))
    assert found.smallest_gap.conductors == ("air",)
