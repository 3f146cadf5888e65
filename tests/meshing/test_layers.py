"""Tiles, rings and wall layers by themselves, as both the exported mesh and the prisms' plan use them."""

import math

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.regions.domain import Boundary, Condition
from mazegeom.geometry.regions.outline import outline_domain
from mazegeom.meshing.layers.rings import Rings, least_rho, ringed
from mazegeom.meshing.layers.tile_maps import TileMaps, TileShape
from mazegeom.meshing.layers.wall_layers import MOST_PUSH, Spacing, with_wall_layers
from mazegeom.meshing.triangulation.sizing import Sizing
from mazegeom.meshing.triangulation.triangulate import triangulate
from mazegeom.support.arrays import NONE, expand
from tests.helpers import line

MAPS = {
    TileShape.TRIANGLE: ([0, 2, 0.5 + 2j], [0.5, -0.3, 0.2]),
    TileShape.FAN: ([0, 2, 2 + 0.001j], [0.6, 0, -0.6]),
    TileShape.QUAD: ([0, 2, 2.5 + 1j, 1.5j], [0.5, -0.3, 0.2, 0.4]),
}
UNIT = {3: np.array([0, 1, 1j]), 4: np.array([0, 1, 1 + 1j, 1j])}
RATIO = 0.3


def maps_of(shape):
    corners, sweeps = MAPS[shape]
    return TileMaps(shape, np.array([corners], complex), np.array([sweeps], float))


def coarse(*curves):
    """With each curve as a boundary of its own."""
    domain = outline_domain({Boundary(str(k), Condition.DIRICHLET): [curve] for k, curve in enumerate(curves)})
    return triangulate(domain, Sizing(growth=0.8, sector=0.8, arc=0.5, jacobian_ratio=0.3, largest=0.4, channels=False))


def with_rings(mesh, steps=4, **how):
    count = np.full(len(mesh.strips), steps + 1)
    return ringed(mesh, Rings(count, RATIO ** expand(count)[1], mesh.strips.finite, np.full(len(count), NONE)), **how)


def curved_slit():
    return coarse(mg.Circle((0, 0), 2), mg.Arc((0, 0), 1, 0, 90))


def three_layers(room, wanted):
    top = np.minimum(MOST_PUSH * room, wanted / RATIO**2)
    return Spacing(np.where(room > 0, 3, 0), top, np.full(len(room), RATIO))


def assert_tiles_the_slit_disk(tiles, scale):
    assert min(maps.lattice_jacobians().min() for maps in tiles.maps) > 0
    assert tiles.areas.sum() * scale**2 == pytest.approx(4 * math.pi, rel=1e-13)
    sides = tiles.sides
    inner = sides.wall == NONE
    assert (sides.twin[inner] != NONE).all()
    assert np.abs(sides.sweep + sides.sweep[sides.twin])[inner].max() < 1e-15
    lengths = np.bincount(sides.wall[~inner], tiles.arcs(~inner).length) * scale
    assert lengths == pytest.approx([4 * math.pi, math.pi], rel=1e-13)


@pytest.mark.parametrize("shape", TileShape)
def test_a_map_follows_each_arc_in_proportion_to_its_length(shape):
    maps = maps_of(shape)
    t = np.linspace(0, 1, 7)
    unit = UNIT[shape.corners]
    for k, (a, b) in enumerate(zip(unit, np.roll(unit, -1), strict=True)):
        on_side = a + t * (b - a)
        assert maps.points(on_side.real, on_side.imag)[0] == pytest.approx(maps.sides[0, k].at(t), abs=1e-14)


@pytest.mark.parametrize("shape", TileShape)
def test_the_derivatives_of_a_map_are_its_difference_quotients(shape):
    maps = maps_of(shape)
    x, y, h = np.array([0.1, 0.6]), np.array([0.7, 0.2]), 1e-6
    jets = maps.jets(x, y)
    assert jets.offset == pytest.approx(maps.points(x, y), abs=1e-15)
    assert jets.dz_dx == pytest.approx((maps.points(x + h, y) - maps.points(x - h, y)) / (2 * h), abs=1e-9)
    assert jets.dz_dy == pytest.approx((maps.points(x, y + h) - maps.points(x, y - h)) / (2 * h), abs=1e-9)


def test_a_needle_between_two_arcs_folds_as_a_triangle_and_not_as_a_fan():
    fan = maps_of(TileShape.FAN)
    assert TileMaps(TileShape.TRIANGLE, fan.corners, fan.sweeps).lattice_jacobians().min() < 0
    assert fan.lattice_jacobians().min() > 0


@pytest.mark.parametrize("slit", [True, False])
@pytest.mark.parametrize("straight", [True, False])
def test_rings_are_circles_in_the_given_ratio_and_fill_the_rosettes(slit, straight):
    mesh = curved_slit()
    tiles, tips = with_rings(mesh, slit=slit, straight=straight)
    assert_tiles_the_slit_disk(tiles, mesh.domain.frame.scale)
    assert tiles.vertices[tips].tolist() == mesh.strips.centre.tolist() and len(tips) == 2
    for centre, radius in zip(mesh.strips.centre, mesh.strips.radius, strict=True):
        rho = np.abs(tiles.vertices - centre) / radius
        assert np.unique(rho[rho < 0.9].round(10)) == pytest.approx([0, *RATIO ** np.arange(4, 0, -1)])

    sides = tiles.sides
    assert ((sides.twin[sides.wall == 1] == NONE) == slit).all()
    assert (sides.sweep[sides.wall == NONE] == 0).all() == straight


def test_a_rosette_is_as_narrow_as_asked_at_its_least_rho():
    mesh = coarse(line((0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (0, 0)))
    (rho,) = least_rho(mesh.strips, 1e-5)
    assert rho * mesh.strips.radius[0] * mesh.strips.sectors.rim_angle.min() == pytest.approx(1e-5)


@pytest.mark.parametrize("slit", [True, False])
def test_layers_lie_at_their_depths_on_both_sides_of_the_chosen_wall_only(slit):
    mesh = curved_slit()
    rings, tips = with_rings(mesh, slit=slit, straight=False)
    tiles = with_wall_layers(rings, np.array([np.inf, 1e-6]), three_layers)
    assert_tiles_the_slit_disk(tiles, mesh.domain.frame.scale)

    new = tiles.vertices[len(rings.vertices) :]
    depths, counts = np.unique((np.abs(new) - 1 / mesh.domain.frame.scale).round(12), return_counts=True)
    one_side = 1e-6 / RATIO ** np.arange(3)
    assert depths == pytest.approx([*-one_side[::-1], *one_side], abs=1e-12)
    assert (counts == (rings.sides.wall == 1).sum() // 2 - 1).all()  # a column at each vertex but the tips
    assert np.array_equal(tiles.vertices[tips], mesh.strips.centre)


def test_columns_that_would_fold_a_tile_are_shortened():
    def greedy(room, wanted):
        return Spacing((room > 0).astype(int), 0.9 * room, np.full(len(room), RATIO))

    mesh = curved_slit()
    rings = with_rings(mesh, slit=True, straight=True)[0]
    tiles = with_wall_layers(rings, np.full(2, 1e-6), greedy)
    assert_tiles_the_slit_disk(tiles, mesh.domain.frame.scale)
    assert len(tiles) == len(rings) + (rings.sides.wall != NONE).sum()


def test_no_column_stands_at_a_sharp_turn_and_a_blunt_one_is_mitred():
    mesh = coarse(line((0, 0), (1, 0), (1, 1), (0, 1), (0, 0)))
    square = with_rings(mesh, slit=True, straight=True)[0]
    corners = mesh.domain.graph.vertices[mesh.domain.graph.tails[::2]]

    def nearest_to_corners(sharpest_turn):
        new = with_wall_layers(square, np.array([1e-5]), three_layers, sharpest_turn).vertices[len(square.vertices) :]
        return Edges.of(corners[:, None], new).chord.min(axis=1)

    assert nearest_to_corners(2.0) == pytest.approx(math.sqrt(2) * 1e-5)
    assert nearest_to_corners(1.0).min() > 0.01
