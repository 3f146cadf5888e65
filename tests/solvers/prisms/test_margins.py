"""Each margin in space, on a mesh or with an iteration so poor that the bound would be false without it."""

from dataclasses import replace

import numpy as np
import pytest

from mazegeom.solvers.prisms import bounds
from mazegeom.solvers.prisms.elements import methods
from mazegeom.solvers.prisms.iteration.minimise import Minimum
from mazegeom.solvers.prisms.sampling import Sampler
from tests.helpers import assert_holds, assert_overlap, box
from tests.solvers.prisms.problems import bounds_on, meshed
from tests.stacks import TWO_DISKS, disk, filling, metal, part, two_disks

DISK = part(metal("disk", 1, (0, 0), disk()))


def test_the_bounds_hold_though_the_flux_method_has_not_iterated_at_all(monkeypatch):
    minimise = bounds.minimise

    def idle(problem, boxes, start, share):
        if not problem.is_flux:
            return minimise(problem, boxes, start, share)
        start[problem.free] *= 0.98
        return Minimum(start, boxes.excess(problem.times(start)), 0)

    monkeypatch.setattr(bounds, "minimise", idle)
    assert_holds(bounds_on(meshed(DISK, 1e-3, reach=1e3)).capacity, 8)


def test_the_bounds_hold_with_the_far_cylinder_close_by():
    found = bounds_on(meshed(DISK, 1e-3, reach=1), degree=3).capacity
    assert_holds(found, 8)
    assert found.error > 0.02  # so the cylinder does decide the width


def test_without_a_conductor_at_infinity_the_potential_is_still_continuous_at_the_far_cylinder():
    mesh = meshed(two_disks(), 1e-2, reach=1)
    found = bounds_on(mesh)
    assert_holds(found.capacity, TWO_DISKS)
    radius = mesh.plan.radius
    inside = Sampler(found.potential).at_points(np.array([1 - 1e-12, 0.1j]) * radius, np.array([0.5, 1]) * radius)[0]
    assert inside == pytest.approx(found.potential.beyond, abs=1e-9)


def test_a_poor_rule_for_the_matrices_only_widens_the_bounds(monkeypatch):
    mesh = meshed(DISK, 1e-2, reach=100)
    good = bounds_on(mesh).capacity
    monkeypatch.setattr(methods, "EXTRA_POINTS", 1)
    monkeypatch.setattr("mazegeom.solvers.prisms.elements.energies.EXTRA_POINTS", 1)
    poor = bounds_on(mesh).capacity
    assert poor.lower < good.lower and good.upper < poor.upper


def test_edges_that_were_moved_to_meet_widen_the_bounds():
    mesh = meshed(DISK)
    domain = mesh.footprint.domain
    moved = replace(domain, graph=replace(domain.graph, snap_error=domain.graph.snap_error + 1e-4))
    exact = bounds_on(mesh, degree=1).capacity
    blurred = bounds_on(replace(mesh, footprint=replace(mesh.footprint, domain=moved)), degree=1).capacity
    growth = 1e-4 / mesh.footprint.domain.graph.edges.chord.max()  # at least so much of the disk's radius
    assert blurred.upper > exact.upper * (1 + growth) and blurred.lower < exact.lower * (1 - growth)


def test_heights_that_were_joined_widen_the_bounds():
    """Plates 1e-7 apart have a capacity in inverse proportion to that, which a shift of 5e-11 changes by 5e-4."""
    plates = [metal("a", 0, (0, 0), box(0, 0, 1, 1)), metal("b", 1, (1e-7, 1e-7), box(0, 0, 1, 1))]
    exact, joined = (
        bounds_on(meshed(part(*plates, filling(1, (bottom, 1))), 1e-7), degree=1, share=1e-6).capacity
        for bottom in (1e-7, 1e-7 - 5e-11)
    )
    assert joined.lower < exact.lower < 1e7 < exact.upper < joined.upper


def test_a_wrong_floating_potential_only_widens_the_bounds(monkeypatch):
    mesh = meshed(two_disks(metal("between", "floating", (0.3, 0.3), disk())), 1e-2)
    right = bounds_on(mesh).capacity
    unit_potentials = bounds.Loads.unit_potentials
    monkeypatch.setattr(bounds.Loads, "unit_potentials", lambda *given: np.add(unit_potentials(*given), [0, 0, 0.3]))
    wrong = bounds_on(mesh).capacity
    assert_overlap(right, wrong)
    assert wrong.upper > 1.2 * right.upper and wrong.lower == pytest.approx(right.lower, rel=1e-2)
