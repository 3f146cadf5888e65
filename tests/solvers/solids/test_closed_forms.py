"""The general solver against closed forms: bounds, values, forces and peaks."""

import math
import pickle
from dataclasses import replace

import cadquery as cq
import numpy as np
import pytest

import mazegeom as mg
from mazegeom.support.constants import EPSILON_0
from tests.models import ball, model, on_tetrahedra
from tests.stacks import CUBE, INF, disk, filling, metal, part


def holds(solution, value, tol):
    return solution.lower <= value <= solution.upper and solution.upper - solution.lower <= 2 * tol * solution.capacity


def over_plane(radius, height):
    """The capacity of a sphere whose centre is so high above a ground plane, by Kelvin's images."""
    angle = math.acosh(height / radius)
    return 4 * math.pi * radius * math.sinh(angle) * sum(1 / math.sinh(n * angle) for n in range(1, 200))


def test_a_sphere_has_the_field_of_a_point_charge_near_and_far():
    solution = pickle.loads(pickle.dumps(on_tetrahedra(model(ball=(ball(2), 5)), 5e-3)))
    assert holds(solution, 8 * math.pi, 5e-3)
    points = np.array([[0, 1.2, 1.6], [2, -2, 1], [3, 4, 12], [-3000, 0, 4000]])
    radii = np.linalg.norm(points, axis=1)
    assert solution.potential(points) == pytest.approx(10 / radii, rel=2e-2)
    assert (
        np.linalg.norm(solution.field(points) * radii[:, None] ** 2 / 10 - points / radii[:, None], axis=1) < 0.2
    ).all()
    assert np.isnan(solution.potential([[0, 0, 1.9]])).all()


@pytest.mark.slow
def test_a_floating_shell_and_a_coat_between_spheres():
    shell = ball(3).cut(ball(2.5))
    solution = on_tetrahedra(model(0, core=(ball(1), 1), coat=(ball(1.5), "eps:4"), shell=(shell, "floating")), 2e-3)
    coat, air, outside = (1 - 1 / 1.5) / 4, 1 / 1.5 - 1 / 2.5, 1 / 3
    whole = coat + air + outside
    assert holds(solution, 4 * math.pi / whole, 2e-3)
    assert abs(solution.potentials[1] - outside / whole) <= solution.potentials_error[1] < 0.02
    assert solution.participation["coat"].lower <= coat / whole <= solution.participation["coat"].upper
    peak = solution.peak_field
    assert abs(peak.volts_per_metre - 1e3 / whole / 1.5**2) <= peak.error < 0.02 * peak.volts_per_metre
    assert peak.material is None and math.hypot(peak.x, peak.y, peak.z) == pytest.approx(1.5, rel=1e-3)


@pytest.mark.slow
def test_a_plane_draws_a_sphere():
    sphere = model(ball=(ball(1, (0.3, 0, 1.5)), 10))
    solution = on_tetrahedra(replace(sphere, conductors=[*sphere.conductors, metal("plane", 0, (0, 0))]), 1e-3)
    assert holds(solution, over_plane(1, 1.5), 1e-3)
    pull = EPSILON_0 * 100 / 2 * (over_plane(1, 1.5 + 1e-6) - over_plane(1, 1.5 - 1e-6)) / 2e-6
    force = solution.forces["ball"]
    assert force.z.lower <= pull <= force.z.upper < 0.98 * pull
    assert force.x.lower <= 0 <= force.x.upper
    assert solution.forces["plane"].z.lower <= -pull <= solution.forces["plane"].z.upper


@pytest.mark.slow
def test_a_disk_on_a_half_space_and_the_strength_of_its_edge():
    """Its charge is 2 V / (π √(1 - ρ²)) on each side, so at r from the rim u falls by (2/π) √(2 r) V in its plane."""
    solution = on_tetrahedra(part(metal("disk", 1, (0, 0), disk()), filling(5, (-INF, 0))), 2e-3)
    assert holds(solution, 8 * (1 + 5) / 2, 2e-3)
    assert solution.peak_field is None
    edge = solution.singularities()[0]
    assert (edge.exponent, edge.angle, math.hypot(edge.x, edge.y), edge.z) == pytest.approx((0.5, 360, 1, 0), abs=1e-3)
    assert abs(edge.intensity - 2 * math.sqrt(2) / math.pi) <= edge.error < 0.2
    assert solution.forces["disk"].z is None and solution.forces["disk"].x is not None


@pytest.mark.slow
@pytest.mark.parametrize(
    "shape",
    [
        part(metal("disk", 1, (0, 0), disk()), filling(4, (-0.5, 0))),
        part(metal("disk", 1, (0, 0), disk()), filling(4, (-0.5, 0)), metal("plane", 0, (-0.5, -0.5))),
    ],
)
def test_endless_layers_agree_with_prisms(shape):
    prisms, general = mg.solve(shape, tol=1e-3), on_tetrahedra(shape, 3e-3)
    assert general.converged and general.lower <= prisms.upper and prisms.lower <= general.upper


@pytest.mark.slow
@pytest.mark.parametrize("side", [1e-5, 1e5])
def test_the_size_and_the_threads_change_nothing(side):
    cube = model(cube=(cq.Solid.makeBox(side, side, side).rotate((0, 0, 0), (1, 2, 3), 40), 1))
    assert holds(on_tetrahedra(cube, 1e-2), side * CUBE, 1e-2)
    lone = model(cone=(cq.Solid.makeCone(side, 0, side).fuse(cq.Solid.makeBox(side, side, side / 2)), 1))
    assert len({mg.solve(lone, threads=threads, tol=2e-2).upper for threads in (1, 3)}) == 1


def test_a_solve_that_must_stop_gives_its_bounds(monkeypatch):
    monkeypatch.setenv("MAZEGEOM_MAX_MEMORY", "5e7")
    with pytest.warns(mg.ToleranceWarning, match="memory"):
        solution = on_tetrahedra(model(cube=(cq.Solid.makeBox(1, 1, 1), 1)), 1e-5)
    assert holds(solution, CUBE, 2e-2) and not solution.converged
