"""Bodies of revolution, against references, closed forms and the other solvers."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import lpmv

import mazegeom as mg
from mazegeom.support.constants import EPSILON_0
from tests.helpers import DATA, assert_holds, assert_overlap, box, line, pair

REFERENCES = json.loads((DATA / "revolved" / "references.json").read_text())
GROUND = mg.EndlessLine((0, 0), 0)


def body(name):
    return mg.load(DATA / "revolved" / f"{name}.toml")


def ball(radius, y=0):
    return mg.Arc((0, y), radius, -90, 90)


def alone(*curves, **rest):
    return mg.Condenser([mg.Conductor("body", curves, 1)], revolved=True, **rest)


def assert_tight(shape, true, tol=1e-9):
    found = mg.solve(shape, tol)
    assert found.converged
    assert_holds(found, true, 1e-14)


@pytest.mark.parametrize("tol", [1e-3, 1e-10])
@pytest.mark.parametrize("name", REFERENCES)
def test_references(name, tol):
    found = mg.solve(body(name), tol)
    assert found.converged and found.dimensions == 3
    assert_holds(found, REFERENCES[name]["capacity"], REFERENCES[name]["accuracy"])


@pytest.mark.parametrize("name", [name for name, entry in REFERENCES.items() if "peak_field" in entry])
def test_peak_fields(name):
    peak = mg.solve(body(name)).peak_field
    assert peak.volts_per_metre == pytest.approx(REFERENCES[name]["peak_field"], rel=1e-5)
    assert peak.volts_per_metre == pytest.approx(
        REFERENCES[name]["peak_field"], abs=peak.error + 1e-6 * peak.volts_per_metre
    )


@pytest.mark.parametrize("degree", [1, 3, 4, 6])
@pytest.mark.parametrize("name", ["sphere", "bowl", "cone-over-plane", "torus"])
def test_the_bounds_hold_at_any_degree(name, degree):
    assert_holds(mg.solve(body(name), degree=degree), REFERENCES[name]["capacity"], REFERENCES[name]["accuracy"])


@pytest.mark.parametrize(
    ("shape", "true"),
    [
        (alone(line((0, 0), (3, 0))), 24),
        (alone(ball(1, 1), ball(1, -1)), 8 * math.pi * math.log(2)),  # a cusp on the axis
        (alone(ball(1), materials=[mg.Material("sea", [GROUND], 80)]), 2 * math.pi * 81),
        (alone(line((0, 0), (1, 0)), permittivity=(9, 4)), 8 * 6),
        (alone(ball(1), permittivity=(4, 1)), 4 * math.pi * 4 * math.sqrt(0.75) / math.acosh(2)),  # a spheroid
        (alone(ball(1), insulators=[GROUND], exterior=True), 4 * math.pi),
    ],
    ids=["disk", "touching spheres", "half in water", "disk in a crystal", "sphere in a crystal", "symmetry plane"],
)
def test_closed_forms_in_open_space(shape, true):
    assert_tight(shape, true)


def test_a_thin_wire_along_the_axis():
    ends = [line((0.01, y), (1, y)) for y in (0, 1)]
    coax = pair([line((1, 0), (1, 1))], [line((0.01, 0), (0.01, 1))], insulators=ends, revolved=True)
    assert_tight(coax, 2 * math.pi / math.log(100), 1e-8)


@pytest.mark.parametrize("coat", [False, True])
def test_a_wire_in_open_space_costs_little_however_thin(coat):
    """Slender-body theory has the error 1/Λ³, and a coat adds its own resistance."""
    radius = 1e-5
    materials = [mg.Material("coat", [box(0, 0, 3 * radius, 1)], 4)] * coat
    found = mg.solve(mg.Condenser([mg.Conductor("wire", [box(0, 0, radius, 1)], 1)], [], materials, revolved=True))
    log = math.log(1 / radius) - coat * math.log(3) * (1 - 1 / 4)
    series = 1 + (1 - math.log(2)) / log + (1 + (1 - math.log(2)) ** 2 - math.pi**2 / 12) / log**2
    assert found.converged and found.unknowns < 10_000
    assert found.capacity == pytest.approx(2 * math.pi / log * series, rel=2e-3)


def test_a_lagged_sphere_in_air():
    air = mg.Conductor("air", [ball(30)], 20, film=10)
    shape = mg.Condenser([air, mg.Conductor("tank", [ball(20)], 80)], units="mm", permittivity=0.04, revolved=True)
    resistance = (1 / 0.02 - 1 / 0.03) / (4 * math.pi * 0.04) + 1 / (4 * math.pi * 0.03**2 * 10)
    found = mg.solve(shape, 1e-10)
    assert_holds(found.kelvins_per_watt, resistance)
    assert found.fin_efficiency == pytest.approx(1 / resistance / (4 * math.pi * 0.03**2 * 10))


@pytest.mark.parametrize("cooled", [line((1, 0), (1, 3), (0, 3)), line((1, 0), (0, 2))], ids=["pin", "spine"])
def test_films_with_corners_agree_with_the_second_solver(cooled):
    air = mg.Conductor("air", [cooled], 0, film=800)
    found = mg.solve(
        mg.Condenser([air, mg.Conductor("base", [line((0, 0), (1, 0))], 1)], units="mm", permittivity=1, revolved=True)
    )
    assert found.converged and abs(mg.verify(found).difference) < 1e-6


def test_an_endless_film_lies_between_an_insulated_plane_and_a_conducting_one():
    def over(**film):
        conductors = [mg.Conductor("plane", [GROUND], 0, **film), mg.Conductor("ball", [ball(1, 2)], 1)]
        return mg.solve(mg.Condenser(conductors, units="m", permittivity=1, exterior=True, revolved=True), 1e-7)

    weak, strong, bare = over(film=1), over(film=1e4), over()
    assert weak.converged and weak.upper < strong.lower and strong.upper < bare.lower < 1.0001 * strong.upper


def test_the_matrix_has_infinity_as_a_conductor():
    shell = mg.Conductor("shell", [ball(2)], "floating")
    found = mg.solve(mg.Condenser([mg.Conductor("core", [ball(1)], 3), shell], infinity=1, revolved=True))
    true = 4 * math.pi * np.array([[2, -2, 0], [-2, 4, -2], [0, -2, 2]])
    assert found.conductors == ["core", "shell", "infinity"]
    assert (np.abs(found.matrix - true) <= found.matrix_error + 1e-13).all()
    assert found.potentials[1] == pytest.approx(2, abs=found.potentials_error[1] + 1e-14)


def test_values_at_points_of_the_drawing_and_of_space():
    found = mg.solve(body("sphere"), 1e-11)
    points = np.array([(0, 7, 0), (3, 4, 12), (-6, 0, 8), (0, -1e4, 0), (1, 1, 1)])
    distance = np.linalg.norm(points, axis=1)
    np.testing.assert_allclose(found.potential(points), np.where(distance > 5, 5 / distance, np.nan), rtol=1e-5)
    np.testing.assert_allclose(found.field(points[:3]), 5 * points[:3] / distance[:3, None] ** 3, atol=1e-6)
    assert found.potential([(6, 8)]) == pytest.approx(0.5, rel=1e-6)


def test_a_cone_has_the_exponent_of_its_legendre_function():
    tip = min(mg.solve(body("cone-over-plane"), 1e-6).singularities(), key=lambda corner: corner.x)
    assert tip.exponent == pytest.approx(brentq(lambda nu: lpmv(0, nu, -2 / math.sqrt(5)), 0.1, 1), rel=1e-7)


@pytest.mark.parametrize("name", ["sphere-over-plane", "cone-over-plane", "disk-on-round-slab"])
@pytest.mark.slow
def test_the_force_is_the_derivative_of_the_energy(name):
    shape = body(name)
    if shape.materials:  # the disk is lifted off its slab
        shape = replace(shape, materials=shape.moved(0, -0.5).materials)
    moving, plane = shape.conductors

    def capacity(lift):
        lifted = replace(shape, conductors=[shape.moved(0, lift).conductors[0], plane])
        return mg.solve(lifted, 1e-11).capacity

    step = 1e-3 * mg.inspect(shape).smallest_gap.width
    true = EPSILON_0 / 2 * (capacity(step) - capacity(-step)) / (2 * step)
    force = mg.solve(shape, 1e-10).forces[moving.name]
    assert (force.x, force.z) == (0, 0) and force.y == pytest.approx(true, rel=1e-5)


def cooled_bushing(radius=1.0, height=2.0, skirt=3.0, conductivity=2.0, film=300.0):
    air = mg.Conductor("air", [line((radius, 0), (skirt, 0), (2, height), (0, height + 1))], 0, film=film)
    pin = mg.Conductor("pin", [line((radius, 0), (radius, 1), (0, 1.5))], 1)
    sleeve = mg.Material("sleeve", [box(0, 0.5, 1.5, 1.8)], conductivity)
    return mg.Condenser([air, pin], materials=[sleeve], units="mm", permittivity=1, revolved=True)


def open_crystal(radius=1.0, gap=0.5, along=3.0):
    cylinder = [line((0, gap), (radius, gap), (radius, 2), (0, 2))]
    return pair([GROUND], cylinder, permittivity=(1, along), revolved=True)


@pytest.mark.slow
@pytest.mark.parametrize("family", [cooled_bushing, open_crystal])
@pytest.mark.slow
def test_derivatives_agree_with_differences(family):
    found = mg.sensitivity(family, tol=1e-9)
    for name, value in found.parameters.items():
        above, below = (mg.solve(family(**{name: value * factor}), 1e-10).capacity for factor in (1.0005, 0.9995))
        assert found.derivatives[name] == pytest.approx((above - below) / (1e-3 * value), rel=2e-5), name


@pytest.mark.slow
def test_a_cylinder_in_a_crystal_is_the_same_as_a_prism():
    materials = {"permittivity": (2, 5)}
    turned = alone(
        line((0, 0), (2, 0), (2, 1), (0, 1)), materials=[mg.Material("m", [box(0, -1, 3, 0)], (11, 3))], **materials
    )
    slab = mg.Material("m", [mg.Circle((0, 0), 3)], (11, 3), z=(-1, 0))
    prism = mg.Condenser([mg.Conductor("body", [mg.Circle((0, 0), 2)], 1, z=(0, 1))], materials=[slab], **materials)
    found = mg.solve(prism, 3e-3)
    assert found.converged
    assert_overlap(mg.solve(turned), found)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: alone(mg.Circle((0.5, 0), 1)), "reaches x = -0.5"),
        (lambda: pair([mg.EndlessLine((0, 0), 10)], [ball(1, 3)], revolved=True), "square to the axis"),
        (lambda: mg.solve(pair([ball(2)], [line((0, 0), (0, 1))], revolved=True)), "along the axis"),
        (lambda: pair([GROUND], [ball(1, 3)], revolved=True, infinity=2), "holds infinity"),
        (lambda: alone(ball(1), permittivity=(1, 2), axis=30), "no 'axis'"),
        (lambda: body("bowl").thickened(1), "body of revolution"),
        (lambda: mg.solve(body("bowl"), height=3), "body of revolution"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(mg.InputError, match=words):
        make()
