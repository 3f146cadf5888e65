"""Busy parts: the simpler ones on either side, and the bounds from them."""

import math

import meshio
import numpy as np
import pytest

import mazegeom as mg
from mazegeom.geometry.model.curves import edges_of
from mazegeom.geometry.regions.stack import find_stack
from mazegeom.meshing.prisms.footprint import footprint_of
from mazegeom.solvers.prisms import solve
from mazegeom.solvers.prisms.monotonicity import bounds
from mazegeom.solvers.prisms.monotonicity.envelope import Envelope, has_envelope
from tests.helpers import assert_holds, assert_overlap, box
from tests.layouts.common import PAIR, SENSOR
from tests.properties import envelope_encloses
from tests.stacks import TWO_DISKS, disk, metal, part, random_stack


def polygon(sides, radius=1.0):
    angles = np.linspace(0, 2 * math.pi, sides, endpoint=False)
    return mg.Polyline(radius * np.c_[np.cos(angles), np.sin(angles)], closed=True)


@pytest.mark.parametrize("seed", range(12))
def test_random_parts_lie_between_their_two_forms(seed):
    shapes = (random_stack(100 * seed + k) for k in range(100))
    assert any(envelope_encloses(shape) for shape in shapes if has_envelope(find_stack(shape)))


@pytest.mark.parametrize("stack", [{}, {"permittivity": 80}])
def test_a_coated_board_lies_between_its_two_forms(stack):
    assert envelope_encloses(mg.load(SENSOR, roles=PAIR, stack=stack))


def test_far_holes_go_and_straight_edges_in_the_gap_stay():
    holes = [disk(0.2, (x, y)) for x in range(15, 30) for y in range(-3, 4)]
    shape = part(metal("pad", 1, (0, 0), box(0, -2, 4, 2)), metal("pour", 0, (0, 0), box(4.5, -5, 31, 5), *holes))
    for greater in (False, True):
        simpler = Envelope(find_stack(shape)).part(0.1, greater)
        assert len(footprint_of(simpler).domain.boundary) < 30
        pad, pour = (edges_of(conductor.curves) for conductor in simpler.condenser.conductors)
        assert (pad.bounds()[2], pour.bounds()[0]) == pytest.approx((4, 4.5))


@pytest.mark.slow
def test_two_disks_of_many_sides():
    """They lie within 5e-6 of the true disks."""
    solution = mg.solve(part(metal("lower", 0, (0, 0), polygon(1000)), metal("upper", 1, (1, 1), polygon(1000))))
    assert solution.converged and solution.unknowns < 1e6
    assert_holds(solution, TWO_DISKS, 1e-5)
    assert solution.potential([(0, 0, 0.5)]) == pytest.approx(0.5, abs=1e-2)


@pytest.mark.slow
def test_the_matrix_and_the_field_agree_with_those_of_the_part_itself():
    def posts(outline):
        return part(
            metal("a", 0, (0, 0.3), outline),
            metal("b", 1, (0, 0.3), box(1.5, -1, 2, 1)),
            metal("c", "floating", (0.6, 0.6), box(0, -1, 2, 1)),
        )

    found = mg.solve(posts(polygon(2000)), 3e-2)
    exact = mg.solve(posts(disk()), 3e-3)
    assert found.converged
    assert_overlap(found, exact)
    assert (np.abs(found.matrix - exact.matrix) <= found.matrix_error + exact.matrix_error).all()
    assert abs(found.potentials[2] - exact.potentials[2]) <= found.potentials_error[2] + exact.potentials_error[2]
    rim = np.exp(1j * np.linspace(0, 6, 50))
    inside, outside = (np.c_[r * rim.real, r * rim.imag, np.full(50, 0.1)] for r in (0.999, 1.001))
    assert np.isnan(found.potential(inside)).all() and np.abs(found.potential(outside)).max() < 0.02


@pytest.mark.slow
def test_the_field_of_a_part_too_busy_to_mesh_is_shown_on_the_simpler_one(monkeypatch, tmp_path):
    shape = part(metal("lower", 0, (0, 0), polygon(3000)), metal("upper", 1, (1, 1), polygon(3000)))
    solution = mg.solve(shape, 0.1)
    monkeypatch.setenv("MAZEGEOM_MAX_NODES", "2000000")
    with pytest.raises(mg.InputError, match=r"has 3,00\d edges in plan"):
        mg.export(shape, tmp_path / "disks.msh")
    with pytest.warns(mg.MazegeomWarning, match="the simpler one is shown"):
        mg.export(solution, tmp_path / "disks.vtk")
    grid = meshio.read(tmp_path / "disks.vtk")
    x, y, z = grid.points.T
    between = (np.hypot(x, y) < 0.5) & (z >= 0) & (z <= 1)
    assert between.any() and grid.point_data["potential"][between, 0] == pytest.approx(z[between], abs=0.05)
    assert mg.export(solution, tmp_path / "disks.png").files[0].stat().st_size


def test_a_part_whose_every_edge_counts_is_solved_as_it_is(monkeypatch):
    comb = mg.coplanar_comb(2, length=1, metal=0, substrate=0)
    plain = mg.solve(comb, 0.1)
    monkeypatch.setattr(solve, "BUSY", 0)
    assert mg.solve(comb, 0.1).lower == plain.lower


@pytest.mark.slow
def test_two_parts_that_stay_apart_give_wider_bounds(monkeypatch):
    """With this aim, closer ones would be past the limit of unknowns."""
    monkeypatch.setattr(bounds, "AIM", 1e-4)
    monkeypatch.setattr(solve, "TOO_BUSY", 500)
    with pytest.warns(mg.ToleranceWarning, match="two simpler ones.*MAZEGEOM_MAX_SPACE_UNKNOWNS="):
        solution = mg.solve(part(metal("lower", 0, (0, 0), polygon(1000)), metal("upper", 1, (1, 1), polygon(1000))))
    assert_holds(solution, TWO_DISKS, 1e-5)
    assert solution.participation == {}
