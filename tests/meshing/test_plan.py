"""The layered plan and the mesh in z, without any solve."""

import numpy as np
import pytest

from mazegeom.geometry.regions.stack import find_stack
from mazegeom.meshing.prisms.footprint import footprint_of
from mazegeom.meshing.prisms.locate import TileLocator
from mazegeom.meshing.prisms.prism_mesh import Grading, coarse_mesh, prism_mesh
from mazegeom.solvers.prisms.elements.reference import tile_rule
from mazegeom.solvers.prisms.pilot import SIZING
from mazegeom.support.arrays import NONE
from tests.helpers import box, line
from tests.stacks import disk, filling, metal, part, random_stack, two_disks

SHAPES = {
    "disks": two_disks(),
    "tangent at other heights": part(
        metal("a", 0, (0, 0), disk()), metal("b", 1, (1, 2), box(1, -1, 2, 1), disk(0.5, (-0.5, 0)))
    ),
    "walls": part(
        metal("a", 0, (0, 1), line((0, 0, 0.5), (1, 0), (1, 1)), line((1, 0), (2, -1))), metal("b", 1, (2, 2), disk())
    ),
    "nearly coincident": part(metal("a", 1, (0, 1), box(0, 0, 1, 1)), filling(3, (-1, 0), box(-1e-5, 0, 1, 1.001))),
    **{f"random {seed}": random_stack(seed) for seed in range(6)},
}


def meshed(shape, thickness=1e-5, halved=False):
    footprint = footprint_of(find_stack(shape))
    grading = Grading(np.full(len(footprint.upright), thickness), np.full(len(footprint.turns), 10 * thickness), 50)
    return prism_mesh(footprint, coarse_mesh(footprint, footprint.turns > 0.1, SIZING), grading, halved=halved)


@pytest.mark.parametrize("name", SHAPES)
def test_the_tiles_cover_each_column_exactly_and_their_walls_are_the_true_ones(name):
    mesh = meshed(SHAPES[name])
    plan = mesh.plan
    domain = mesh.footprint.domain
    by_maps = []
    for maps in plan.maps:
        rule = tile_rule(maps.shape.corners, 12)
        jacobian = maps.jets(rule.x, rule.y).jacobian
        assert jacobian.min() > 0
        by_maps.append(jacobian @ rule.weights)
    assert np.concatenate(by_maps) == pytest.approx(plan.areas, rel=1e-6)

    n_columns = len(mesh.footprint.conductor)
    expected = np.bincount(domain.subdomain, domain.graph.halves.area(), n_columns)
    expected[mesh.footprint.far_column] += np.pi * plan.radius**2
    assert np.bincount(plan.subdomain, plan.areas, n_columns) == pytest.approx(expected, rel=1e-9, abs=1e-14)

    on_wall = plan.sides.wall != NONE
    middles = np.concatenate([maps.sides.middle.ravel() for maps in plan.maps])
    lengths = np.concatenate([maps.sides.length.ravel() for maps in plan.maps])
    assert domain.graph.edges[plan.sides.wall[on_wall]].distance(middles[on_wall]).max() < 1e-14
    assert np.bincount(plan.sides.wall[on_wall], lengths[on_wall]) == pytest.approx(2 * domain.graph.edges.length)


@pytest.mark.parametrize("name", SHAPES)
def test_points_are_found_in_every_tile_however_thin(name):
    plan = meshed(SHAPES[name]).plan
    x, y = np.array([0.07]), np.array([0.81])
    z = np.concatenate([maps.corners[:, 0] + maps.jets(x, y).offset[:, 0] for maps in plan.maps])
    found = TileLocator(plan)(np.append(z, 2 * plan.radius))
    assert found.tile.tolist() == [*range(len(plan)), NONE]
    assert np.abs(found.x[:-1] - x).max() < 1e-3 and np.abs(found.y[:-1] - y).max() < 1e-3


def test_rings_stop_before_a_cusp_is_narrower_than_rounding():
    assert 1e-12 < meshed(SHAPES["tangent at other heights"], 1e-10).plan.widths.min() < 1e-10


def test_the_first_layers_are_as_thin_as_was_asked_in_the_plan_and_in_z():
    mesh = meshed(two_disks(), 1e-4)
    at_wall = mesh.plan.sides.tile[mesh.plan.sides.wall != NONE]
    assert mesh.plan.widths[at_wall] == pytest.approx(1e-4, rel=0.2)
    at_level = np.flatnonzero(mesh.heights.node_tier % 2)
    assert mesh.heights.nodes[at_level].tolist() == mesh.footprint.levels.tolist()
    assert mesh.heights.lengths[[*at_level, *(at_level - 1)]] == pytest.approx(0.9e-4, rel=0.35)
    assert np.abs(np.diff(np.log(mesh.heights.lengths))).max() < np.log(12)


def test_only_a_mirror_image_is_halved_and_a_ground_plane_ends_the_mesh():
    assert not meshed(two_disks(), halved=True).heights.mirrored  # their potentials differ
    pillar = metal("a", 1, (0, 1), disk())
    assert meshed(part(pillar), halved=True).heights.nodes[0] == 0
    assert not meshed(part(pillar, filling(2, (0, 0.9))), halved=True).heights.mirrored
    grounded = meshed(part(pillar, metal("g", 0, (-2, -1))))
    assert grounded.heights.nodes[0] == grounded.footprint.levels[1] and grounded.heights.open_ends == (False, True)
