"""Every kind of cell against what `Cells` promises, and where channels are found."""

import math
from dataclasses import replace

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.geometry.regions.region import find_region
from mazegeom.meshing.cells.locate import Locator
from mazegeom.meshing.cells.strips import depth, distance
from mazegeom.meshing.triangulation import triangulate as meshing
from mazegeom.meshing.triangulation.sizing import Sizing
from mazegeom.meshing.triangulation.triangulate import triangulate
from mazegeom.support.arrays import cross
from mazegeom.support.errors import MeshError
from tests.helpers import box, case, line, pair


def mesh_of(shape, **sizing):
    return triangulate(find_region(shape).domain, Sizing(**sizing))


@pytest.fixture(scope="module", params=["circular-maze-5", "spiked-annulus-10", "finger-cell", "tangent-disks-6"])
def mesh(request):
    return mesh_of(case(request.param))


def test_a_tiling_has_the_area_of_its_cells(mesh):
    for batch in mesh.batches:
        tiling = batch.tiling(24)
        a, b, c = batch.points(tiling.places)[tiling.triangles].T
        areas = np.bincount(tiling.places.cell[tiling.triangles[:, 0]], np.abs(cross(b - a, c - a)) / 2)
        assert areas == pytest.approx(batch.areas(), rel=5e-3)


def test_a_place_is_found_again_from_its_point(mesh):
    locate = Locator(mesh)
    for batch in mesh.batches:
        places = batch.tiling(7).places
        places = places[(places.x > 0.1) & (places.y > 0.01) & (places.x + places.y < 0.9)]
        z = batch.points(places)
        found = locate(z)
        back = replace(found, cell=found.cell - mesh.cells_of(batch).start)
        on_rim = back.cell != places.cell  # a channel's grid has points on its far rim
        assert on_rim.mean() < 0.15
        assert batch.points(back[~on_rim]) == pytest.approx(z[~on_rim], abs=1e-13)


def test_outlines_close_up_and_obey_euler_s_formula(mesh):
    sides = mesh.sides
    inner = np.flatnonzero(sides.twin >= 0)
    assert np.array_equal(sides.twin[sides.twin[inner]], inner)
    assert np.array_equal(sides.vertex[inner], sides.vertex[sides.ahead[sides.twin[inner]]])
    assert np.array_equal(sides.twin < 0, sides.boundary >= 0)
    walls = np.flatnonzero(sides.twin < 0)
    after = dict(zip(sides.vertex[walls].tolist(), sides.vertex[sides.ahead[walls]].tolist(), strict=True))
    loops = 0
    while after:
        loops += 1
        vertex = next(iter(after))
        while vertex in after:
            vertex = after.pop(vertex)
    assert sides.vertex.max() + 1 - (len(inner) // 2 + len(walls)) + len(mesh) == 2 - loops


def test_a_mesh_with_a_cell_missing_is_refused(mesh):
    kept = {name: getattr(mesh.triangles, name)[1:] for name in mesh.triangles.__dataclass_fields__}
    with pytest.raises(MeshError, match="crack"):
        meshing._check(replace(mesh, triangles=type(mesh.triangles)(**kept)))


@pytest.mark.parametrize("beta", [0.0, 1e-12, 0.3, 1.0])
def test_the_coordinate_along_a_strip(beta):
    sigma = np.linspace(0.1, 5, 9)
    rho, speed = depth(sigma, beta)
    assert distance(rho, beta) == pytest.approx(sigma)
    assert speed == pytest.approx(np.log(depth(sigma - 1e-6, beta)[0] / depth(sigma + 1e-6, beta)[0]) / 2e-6)
    if beta in (0, 1):
        assert rho == pytest.approx(np.exp(-sigma) if beta else 1 / (1 + sigma))


def corridor(*inside):
    return pair([line((0, 0), (40, 0))], [line((0, 1), (40, 1))], insulators=[box(0, 0, 40, 1), *inside])


def spans(mesh):
    x = mesh.domain.frame.outward(mesh.nodes[mesh.channels.nodes]).real
    return sorted(zip(x.min(axis=1).round(6).tolist(), x.max(axis=1).round(6).tolist(), strict=True))


def test_a_channel_keeps_a_margin_from_its_ends_and_from_an_island():
    assert spans(mesh_of(corridor())) == [(0.8, 39.2)]
    assert spans(mesh_of(corridor(box(9, 0.4, 10, 0.6)))) == [(0.8, 8.2), (10.8, 39.2)]
    assert spans(mesh_of(corridor(), channels=False)) == []


def test_a_slit_along_a_channel_makes_two():
    found = spans(mesh_of(corridor(line((25, 0.5), (35, 0.5)))))
    assert found == [(0.8, 24.2), (25.4, 34.6), (25.4, 34.6), (35.8, 39.2)]


def test_an_interface_along_a_channel_leaves_it_to_the_triangles():
    assert spans(mesh_of(replace(corridor(), materials=[mg.Material("m", [box(-1, -1, 41, 1e-3)], 2)]))) == []


def test_a_channel_keeps_clear_of_a_spot_to_refine():
    frame = find_region(corridor()).domain.frame
    mesh = mesh_of(corridor(), spots=frame.inward(np.array([10 + 0j])), sizes=np.array([1.0]))
    assert spans(mesh) == [(0.8, 9.2), (10.8, 39.2)]


def test_arcs_that_are_not_concentric_make_no_channel():
    assert len(mesh_of(pair([mg.Circle((0, 0), 1)], [mg.Circle((0, 0), 0.95)])).channels) > 0
    assert len(mesh_of(pair([mg.Circle((0, 0), 1)], [mg.Circle((1e-9, 0), 0.95)])).channels) == 0


@pytest.mark.parametrize("family", [mg.square_maze, mg.circular_maze])
def test_the_cells_of_a_maze_grow_as_its_corners(family):
    small, large = (mesh_of(family(m).rotated(17)) for m in (10, 100))
    assert len(large) < 1.15 * len(small) * len(large.strips) / len(small.strips)
    assert large.channels.areas().sum() > 0.95 * large.domain.area


def test_congruent_junctions_share_the_shapes_of_their_triangles():
    corners = mesh_of(mg.square_maze(100)).triangles.corners
    shapes = np.unique(((corners[:, 2] - corners[:, 0]) / (corners[:, 1] - corners[:, 0])).round(9))
    assert len(shapes) < math.sqrt(len(corners)) * 3
