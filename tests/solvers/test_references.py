"""The bounds hold known values."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

import mazegeom as mg
from tests.helpers import (
    AWKWARD,
    CASES,
    REFERENCES,
    assert_holds,
    assert_overlap,
    assert_reference,
    box,
    case,
    eccentric,
    inverted,
    line,
    pair,
)


def converged(condenser, tol):
    solution = mg.solve(condenser, tol)
    assert solution.converged and solution.upper - solution.lower <= 2 * tol * solution.capacity
    return solution


@pytest.mark.parametrize("tol", [1e-2, 1e-6, 1e-10])
@pytest.mark.parametrize("name", CASES)
def test_cases(name, tol):
    assert_reference(converged(case(name), tol), name)


@pytest.mark.parametrize("name", [name for name in CASES if "closed form" in REFERENCES[name].get("source", "")])
def test_closed_forms_to_twelve_digits(name):
    assert_holds(converged(case(name), 1e-12), REFERENCES[name]["published"], 2e-15)


@pytest.mark.parametrize("tol", [1e-3, 1e-8])
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_shapes(name, tol):
    assert_reference(converged(case(name), tol), name)


@pytest.mark.parametrize(
    ("name", "family"),
    [
        ("square-maze-7", lambda: mg.square_maze(m=7)),
        ("square-maze-14", lambda: mg.square_maze(m=14)),
        ("circular-maze-5", lambda: mg.circular_maze(m=5)),
        ("circular-maze-15", lambda: mg.circular_maze(m=15)),
        ("spiked-annulus-10", mg.spiked_annulus),
        ("spiked-annulus-20", lambda: mg.spiked_annulus(m=20)),
        ("tangent-disks-6", mg.tangent_disks),
    ],
)
def test_families_are_their_files(name, family):
    assert_reference(converged(family(), 1e-10), name)


@pytest.mark.parametrize(("mode", "sector"), [("insulate", 2.431924196), ("fill", 2.439493536), ("notch", 2.435192888)])
def test_cut_disks(mode, sector):
    assert mg.solve(mg.tangent_disks(cut=0.2, mode=mode), 1e-11).capacity / 6 == pytest.approx(sector, abs=6e-10)


def test_the_off_diagonal_entry_of_the_stripline():
    solution = converged(case("coupled-stripline"), 1e-10)
    assert abs(solution.matrix[1, 2] + 0.613982988946663) <= solution.matrix_error[1, 2] < 1e-8


def test_the_coplanar_waveguide_on_a_half_space():
    substrate = mg.Material("substrate", [mg.EndlessLine((0, 0), 180)], 10)
    guide = pair([line((2, 0), (6, 0)), line((-6, 0), (-2, 0))], [line((-1, 0), (1, 0))], materials=[substrate])
    assert_holds(converged(guide, 1e-12), 16.76778363333706)


@pytest.mark.parametrize("turn", [0, 33])
def test_a_wire_over_an_endless_plane(turn):
    wire = pair([mg.EndlessLine((7, 0))], [mg.Circle((0, 3), 1)]).rotated(turn)
    assert_holds(converged(wire, 1e-12), 2 * math.pi / math.acosh(3))


def test_a_strip_between_two_endless_planes():
    from scipy.special import ellipk

    planes = pair([mg.EndlessLine((0, -0.5)), mg.EndlessLine((0, 0.5))], [line((-0.3, 0), (0.3, 0))])
    m = math.tanh(math.pi * 0.3) ** 2
    assert_holds(converged(planes, 1e-12), 4 * ellipk(m) / ellipk(1 - m))


def test_an_endless_layer_is_the_limit_of_long_ones():
    def microstrip(outline):
        return pair([mg.EndlessLine((0, 0))], [line((-1, 1), (1, 1))], materials=[mg.Material("board", outline, 4.4)])

    endless = converged(microstrip([mg.EndlessLine((0, 0)), mg.EndlessLine((0, 1))]), 1e-11).capacity
    short = [endless - converged(microstrip([box(-w, 0, w, 1)]), 1e-11).capacity for w in (40, 80)]
    assert short[1] > 0 and short[0] / short[1] == pytest.approx(8, rel=0.05)  # a dipole's field squared, integrated


@pytest.mark.parametrize("permittivity", [4.4, 80, 1e4, 1e-4])
def test_an_endless_layer_guides_the_field_far_out(permittivity):
    """Two thin wires in the middle of a slab, by their images. Inverted, the slab's ends are two cusps."""
    slab = mg.Material("slab", [mg.EndlessLine((0, -1), 180), mg.EndlessLine((0, 1), 180)], permittivity)
    wires = pair([mg.Circle((-1, 0), 1e-4)], [mg.Circle((1, 0), 1e-4)], materials=[slab])
    n = np.arange(1, 200_000)
    images = ((permittivity - 1) / (permittivity + 1)) ** n @ np.log1p(1 / n**2)
    solution = converged(wires, 1e-10)
    assert_holds(solution, math.pi * permittivity / (math.acosh(1e4) + images), 3e-9)
    assert_overlap(solution, converged(inverted(wires, 3j), 1e-9))


@pytest.mark.parametrize(("permittivity", "angle"), [(4.4, 30), (4.4, 120), (80, 30), (0.01, 30)])
def test_an_endless_wedge(permittivity, angle):
    """Two thin wires on a wedge's bisector, by a Fourier integral in the chart log z."""

    def reflected(k):
        inside, outside = np.tanh(k * np.radians([angle, 360 - angle]) / 2)
        return ((permittivity + inside * outside) / (permittivity * inside + outside) - 1) * (1 - np.cos(k)) / k

    halves = [mg.EndlessLine((0, 0), -angle / 2)], [mg.EndlessLine((0, 0), angle / 2)]
    wedge = [mg.Material("wedge", halves[0], permittivity), mg.Material("air", halves[1], 1)]
    wires = pair([mg.Circle((1, 0), 1e-5)], [mg.Circle((math.e, 0), 1e-5 * math.e)], materials=wedge)
    exact = math.pi * permittivity / (math.acosh(5e4) + quad(reflected, 0, 80, epsabs=1e-12, limit=200)[0])
    assert_holds(converged(wires, 1e-10), exact, 3e-10)  # the formula errs by the wires' radius squared


@pytest.mark.parametrize("layer", [False, True])
def test_a_narrowing_wedge_has_modes_of_any_exponent(layer):
    """Seen from infinity, a wedge whose apex is off centre narrows. The pole lies outside every material."""
    materials = [
        mg.Material("wedge", [mg.EndlessLine((-1.5, -0.5), 60)], 4.4),
        mg.Material("air", [mg.EndlessLine((0, -0.5), 180)], 1),
        mg.Material("slab", [mg.EndlessLine((0, -1), 180), mg.EndlessLine((0, 1), 180)], 80),
    ]
    shape = pair([line((8, -2), (9, 3))], [line((-2, 0.3), (1, -2))], materials=materials[: 2 + layer])
    assert_overlap(converged(shape, 1e-10), converged(inverted(shape, 12 + 4j), 1e-10))


def test_the_paper_s_tenth_circular_maze_is_a_misprint():
    assert_holds(converged(mg.circular_maze(10), 1e-11), 1217.6667362275, 1e-13)


def test_a_floating_shell_puts_two_capacities_in_series():
    shell = mg.Conductor("shell", [mg.Circle((0, 0), 3), mg.Circle((0.5, 0), 2)], "floating")
    inner, outer = mg.Conductor("in", [mg.Circle((1, 0), 1)], 7), mg.Conductor("out", [mg.Circle((1, 0), 5)], 2)
    solution = converged(mg.Condenser([inner, shell, outer]), 1e-11)
    first, second = eccentric(2, 1, 0.5), eccentric(5, 3, 1)
    assert_holds(solution, first * second / (first + second))
    assert (
        abs(solution.potentials[1] - (7 * first + 2 * second) / (first + second)) <= solution.potentials_error[1] < 1e-8
    )
    assert solution.charges == pytest.approx([5 * solution.capacity, 0, -5 * solution.capacity], rel=1e-9)


def test_a_cusp_between_materials_of_equal_permittivity():
    rod = mg.Material("rod", [mg.Circle((1, 0.5), 0.5)], 1)
    assert_holds(converged(replace(case("rod-on-plate"), materials=[rod]), 1e-10), 1)
