"""Given charges, fluxes and sources, and anisotropy, against references and closed forms."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.solvers.algebra.quadrature import triangle_rule
from mazegeom.solvers.plane.elements.basis import triangle_derivatives
from mazegeom.solvers.plane.particular import LIFT
from mazegeom.support.constants import EPSILON_0
from tests.helpers import DATA, assert_holds, assert_overlap, box, eccentric, in_disk, line, pair

REFERENCES = json.loads((DATA / "loads" / "references.json").read_text())
SQUARE = box(0, 0, 1, 1)


def ball(radius, y=0):
    return mg.Arc((0, y), radius, -90, 90)


def heated(wall, outline, source=1.0, conductivity=1.0, **rest):
    material = mg.Material("core", [outline], conductivity, heat_source=source)
    return mg.Condenser([wall], materials=[material], units="m", **rest)


def assert_mean(solution, true, tol):
    (mean,) = solution.means.values()
    assert solution.converged and mean.upper - mean.lower < 4 * tol * abs(true)
    assert_holds(mean, true, 1e-14)


@pytest.mark.parametrize("name", REFERENCES)
def test_references(name, run):
    found = run("solve", DATA / "loads" / f"{name}.toml", "--tol", "1e-9", "--json").json
    assert found["converged"]
    for path, true in REFERENCES[name]["gives"].items():
        key, _, item = path.partition(".")
        value = found[key][int(item) if item.isdigit() else item] if item else found[key]
        assert value == pytest.approx(true, rel=1e-5 if key == "highest" else 1e-8)
        if key == "means":
            assert abs(value - true) <= found["means_error"][item] + 1e-13


@pytest.mark.parametrize("tol", [1e-2, 1e-9])
@pytest.mark.parametrize("revolved", [False, True])
def test_a_round_source_behind_a_film(revolved, tol):
    """With n dimensions, u = f (a² - r²) / 2nk + f a / nh."""
    outline = ball(2, 1) if revolved else mg.Circle((3, 1), 2)
    found = mg.solve(heated(mg.Conductor("air", [outline], 25, film=4), outline, 60, 3, revolved=revolved), tol)
    n = 3 if revolved else 2
    surface = 25 + 60 * 2 / (n * 4)
    assert_mean(found, surface + 60 * 4 / (n * (n + 2) * 3), tol)
    assert found.highest.potential == pytest.approx(surface + 60 * 4 / (2 * n * 3), rel=max(tol, 1e-7))
    assert found.capacity is None and found.kelvins_per_watt is None
    assert found.charges[0] == pytest.approx(-60 * (32 * math.pi / 3 if revolved else 4 * math.pi))


@pytest.mark.parametrize("degree", [1, 3, 4, 5])
def test_the_bounds_hold_at_any_degree_with_a_flux_through_an_arc(degree):
    """Half of a shell is heated from within, through arcs that no polynomial follows."""
    heater = mg.Insulator([mg.Arc((0, 0), 1, 0, 90)], name="heater", heat_flux=5)
    wall = mg.Conductor("wall", [mg.Arc((0, 0), 3, 0, 90)], 0)
    for revolved, true in ((False, 5 * math.log(3) / 2), (True, 5 * (1 - 1 / 3) / 2)):
        sides = [line((1, 0), (3, 0)), line((0, 1), (0, 3))]
        shape = mg.Condenser([wall], [heater, *sides], units="m", permittivity=2, revolved=revolved)
        assert_holds(mg.solve(shape, degree=degree).means["heater"], true)


@pytest.mark.slow
def test_a_heated_spot_on_a_half_space():
    """The field on each side of the plane is that of the spreading resistance (Carslaw and Jaeger, section 8.2)."""
    spot = mg.Insulator([line((0, 0), (2, 0))], name="spot", heat_flux=1e6)
    plane = mg.EndlessLine((0, 0), 0)
    shape = mg.Condenser([], [spot, plane], units="mm", exterior=True, permittivity=400, infinity=20, revolved=True)
    found = mg.solve(shape, 1e-9)
    assert_mean(found, 20 + 8 * 5 / (3 * math.pi), 1e-9)
    assert (found.highest.potential, found.highest.x) == pytest.approx((25, 0), abs=1e-3, rel=0)
    assert found.highest.potential == pytest.approx(25, rel=1e-6)


def test_a_source_in_a_triangle_of_laminate():
    """Stretched, it is equilateral with the side 2, and its mean is then 1/20."""
    outline = line((-3, 0), (3, 0), (0, math.sqrt(3)), closed=True)
    shape = heated(mg.Conductor("wall", [outline], 0), outline, conductivity=(9, 1))
    for turned in (shape, shape.rotated(37).mirrored()):
        assert_mean(mg.solve(turned, 1e-9), 1 / 20, 1e-9)


def test_a_pipe_that_a_source_covers_stays_metal():
    slab = mg.Material("slab", [mg.Circle((0, 0), 2)], 1, heat_source=1)
    shape = mg.Condenser([mg.Conductor("pipe", [mg.Circle((0, 0), 1)], 0)], slab.curves, [slab], units="m")
    found = mg.solve(shape)
    assert found.charges[0] == pytest.approx(-3 * math.pi)
    assert found.highest.potential == pytest.approx(2 * math.log(2) - 0.75, rel=1e-6)


@pytest.mark.slow
def test_loads_add_and_are_reciprocal():
    def solved(first, second, flux, potential):
        materials = [
            mg.Material("first", [mg.Circle((1, 1), 0.5)], 3, heat_source=first),
            mg.Material("second", [box(2, 0, 3, 1)], (2, 1), axis=20, heat_source=second),
        ]
        conductors = [
            mg.Conductor("sink", [line((0, 0), (4, 0))], potential),
            mg.Conductor("air", [line((4, 0), (4, 2))], 0, film=2),
        ]
        walls = [mg.Insulator([line((0, 2), (1.5, 2))], name="top", heat_flux=flux), line((0, 0), (0, 2), (4, 2))]
        found = mg.solve(mg.Condenser(conductors, walls, materials, units="m", permittivity=1), 1e-7)
        return np.array([found.means[name] for name in ("first", "second", "top")])

    each = np.array([solved(*row) for row in np.eye(4)])
    np.testing.assert_allclose(solved(2, -3, 5, 7), np.array([2, -3, 5, 7]) @ each, rtol=1e-6)
    works = each[:3] * [math.pi / 4, 1, 1.5]
    np.testing.assert_allclose(works, works.T, rtol=1e-6)


def test_given_heat_is_the_resistance_times_the_watts():
    sink = mg.heat_sink(4)
    air, source = sink.conductors
    found = mg.solve(
        replace(sink, conductors=[replace(air, potential=25), replace(source, potential="floating", heat=400)]), 1e-7
    )
    resistance = mg.solve(sink, 1e-7).kelvin_metres_per_watt
    assert_overlap(found.kelvin_metres_per_watt, resistance)
    assert found.potentials[1] == pytest.approx(25 + 400 * resistance, rel=1e-6) == found.highest.potential
    assert found.potentials_error[1] < 1e-6 * 400 * resistance and found.charges[1] == 400


@pytest.mark.parametrize("in_prisms", [False, True])
def test_a_charged_disk_in_open_space(in_prisms):
    place = {"curves": [mg.Circle((0, 0), 5)], "z": (0, 0)} if in_prisms else {"curves": [line((0, 0), (5, 0))]}
    disk = mg.Conductor("disk", potential="floating", charge=1e-12, **place)
    found = mg.solve(mg.Condenser([disk], units="mm", revolved=not in_prisms))
    true = 1e-12 / (8 * EPSILON_0 * 5e-3)
    assert found.converged and abs(found.potentials[0] - true) <= found.potentials_error[0] < 0.02 * true
    assert_holds(found, 40)
    assert found.potential([(0, 0, 5) if in_prisms else (0, 5, 0)]) == pytest.approx(true / 2, rel=0.02)


def test_a_space_charge_pulls_on_a_plate():
    """A charged rod acts outside itself as a line charge does, and so is drawn to its image in a ground plane."""
    cloud = mg.Material("cloud", [mg.Circle((0, 3), 1)], 1, charge_density=1e-6)
    found = mg.solve(
        mg.Condenser([mg.Conductor("plane", [mg.EndlessLine((0, 0), 0)], 0)], materials=[cloud], units="mm")
    )
    charge = 1e-6 * math.pi * 1e-6
    assert found.forces["plane"].y == pytest.approx(charge**2 / (2 * math.pi * EPSILON_0 * 6e-3), rel=1e-6)
    assert found.peak_field.volts_per_metre == pytest.approx(charge / (2 * math.pi * EPSILON_0) * (1e3 + 200), rel=1e-5)


@pytest.mark.parametrize("axis", [0, 30, 90])
@pytest.mark.slow
def test_a_crystal_is_a_stretched_plane(axis):
    """Slits stay slits under the stretch, also in the open, and beside an endless layer."""
    turn = complex(math.cos(math.radians(axis)), math.sin(math.radians(axis)))

    def stretched(*points):
        return line(*[(z.real / 3, z.imag) for x, y in points for z in [complex(x, y) / turn]])

    slits = [(0, 0), (2, 0), (2, 1)], [(-1, 1), (1, 2)]
    crystal = mg.solve(pair([line(*slits[0])], [line(*slits[1])], permittivity=(9, 1), axis=axis))
    assert crystal.converged
    assert_overlap(crystal, mg.solve(pair([stretched(*slits[0])], [stretched(*slits[1])], permittivity=3)))


def test_strips_on_sapphire_see_its_geometric_mean():
    strips = [line((-2, 0), (-1, 0))], [line((1, 0), (2, 0))]
    below = [mg.EndlessLine((0, 0), 180)]
    found = mg.solve(pair(*strips, materials=[mg.Material("sapphire", below, (9.4, 11.6), axis=57)]), 1e-9)
    assert found.converged
    assert_overlap(found, mg.solve(pair(*strips, permittivity=(1 + math.sqrt(9.4 * 11.6)) / 2), 1e-10))


def test_equal_principal_values_are_isotropic():
    assert_holds(mg.solve(in_disk(mg.Circle((2, 0), 1), permittivity=(3, 3), axis=10)), 3 * eccentric(5, 1, 2))


def floating(**load):
    return mg.Conductor("chip", [mg.Circle((0.5, 0.5), 0.1)], "floating", **load)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: mg.Condenser([floating(heat=1)], [SQUARE], units="m"), "nowhere to go"),
        (
            lambda: mg.solve(
                mg.Condenser([floating(heat=1), mg.Conductor("far", [box(-1, -1, 2, 2)], 0)], [SQUARE], units="m")
            ),
            "nowhere to go|no field region",
        ),
        (
            lambda: mg.solve(heated(mg.Conductor("far", [line((3, 0), (3, 1))], 0), SQUARE, insulators=[SQUARE])),
            "nowhere to go",
        ),
        (lambda: mg.Condenser([floating(charge=1e-12), mg.Conductor("box", [SQUARE], 0)]), "has no units"),
        (lambda: mg.Conductor("chip", [SQUARE], 5, heat=1), 'Make it "floating"'),
        (lambda: mg.Material("m", [SQUARE], (4, -1)), "principal value.* must be"),
        (lambda: mg.Material("m", [SQUARE], (4, 1, 2)), "two principal values"),
        (lambda: mg.Material("m", [SQUARE], 4, axis=30), "has no axis"),
        (lambda: mg.Condenser([floating(charge=1), mg.Conductor("air", [SQUARE], 0, film=1)], units="m"), "one kind"),
        (lambda: mg.solve(heated(mg.Conductor("w", [SQUARE], 0), mg.EndlessLine((0, 0), 0))), "endless"),
        (
            lambda: mg.solve(mg.Condenser([floating(heat=1), mg.Conductor("box", [SQUARE], 0)], units="m")),
            "conductivity",
        ),
    ],
)
def test_refusals(make, words):
    with pytest.raises(mg.InputError, match=words):
        make()


@pytest.mark.parametrize("apex", [0.5 + 0.87j, 1j, 0.5 + 0.05j, 0.02j, 3 + 0.1j])
def test_the_margin_for_a_mismatch_covers_any_modes_on_a_triangle(apex):
    degree = 12
    rule = triangle_rule(degree + 1)
    inverse = np.linalg.inv([[1, apex.real], [0, apex.imag]])
    gradients = np.einsum("ji,jnq->inq", inverse, triangle_derivatives(degree, rule.x, rule.y))
    whole = np.einsum("inq,imq,q->nm", gradients, gradients, rule.weights) * apex.imag
    on_sides = np.linalg.inv(np.linalg.inv(whole[3:, 3:])[: 3 * degree - 3, : 3 * degree - 3])
    slenderness = max(1, abs(apex), abs(apex - 1)) ** 2 / apex.imag
    assert np.linalg.eigvalsh(on_sides).max() < LIFT * slenderness / 10
