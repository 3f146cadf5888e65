"""The overlay by itself: winding numbers, patches and islands, against closed forms and shapely."""

import cmath
import math

import numpy as np
import pytest
import shapely

import mazegeom as mg
from mazegeom.geometry.edges.arrays import Edges, arc_edges, area_of, polygon, rectangle
from mazegeom.geometry.maps.islands import PaintedShape, islands_of, within
from mazegeom.geometry.maps.overlay import BLURS, at_each_blur, in_frame, overlay_of
from mazegeom.geometry.maps.plane_map import enclosed_cells, enclosing, map_curves
from mazegeom.support.arrays import pairs
from mazegeom.support.errors import InputError, MeshError


def disk(centre, radius):
    return arc_edges(centre, radius, 0.1, 2 * math.pi)


def area(overlay, cells):
    return sum(area_of(loop) for patch in overlay.patches(cells) for loop in patch)


def painted_area(shapes):
    return sum(island.area for island in islands_of(shapes))


def star(rng):
    """A simple polygon, anticlockwise."""
    angles = (np.arange(7) + rng.uniform(0, 0.9, 7)) * 2 * math.pi / 7
    return polygon(complex(*rng.uniform(-1, 1, 2)) + rng.uniform(0.3, 1.2, 7) * np.exp(1j * angles))


@pytest.mark.parametrize("distance", [1e-3, 0.5, 1, 1.999])
def test_the_boolean_operations_on_two_disks_have_their_exact_areas(distance):
    lens = 2 * math.acos(distance / 2) - distance / 2 * math.sqrt(4 - distance**2)
    overlay = overlay_of([disk(0, 1), disk(distance, 1)])
    first, second = overlay.inside(0), overlay.inside(1)
    found = [area(overlay, cells) for cells in (first & second, first & ~second, overlay.inside(0, 1), first ^ second)]
    assert found == pytest.approx([lens, math.pi - lens, 2 * math.pi - lens, 2 * (math.pi - lens)], abs=1e-13)


def test_a_pentagram_winds_twice_round_its_middle():
    overlay = overlay_of([polygon([cmath.rect(1, 0.8 * math.pi * k) for k in range(5)])])
    turns = np.array([numbers.get(0, 0) for numbers in overlay.windings([0], even_odd=False)])
    assert sorted(turns) == [0, 1, 1, 1, 1, 1, 2]
    inner_radius = (3 - math.sqrt(5)) / 2
    assert area(overlay, turns == 2) == pytest.approx(2.5 * inner_radius**2 * math.sin(0.4 * math.pi), rel=1e-14)
    assert np.array_equal(overlay.inside(0), turns == 1)


def test_the_even_odd_rule_needs_no_direction():
    square = rectangle((0, 0, 2, 1))
    overlay = overlay_of([Edges.join([square[:1].reversed(), square[1:]])])
    assert area(overlay, overlay.inside(0)) == 2
    with pytest.raises(MeshError, match="cannot be told apart"):
        overlay.windings([0], even_odd=False)


def test_an_open_group_cuts_cells_and_has_loose_ends():
    overlay = overlay_of([rectangle((0, 0, 2, 2)), Edges.of(-1 + 1j, 3 + 1j)])
    assert overlay.inside(0).sum() == 2
    ((outline,),) = overlay.patches(overlay.inside(0))
    assert sorted(outline.a.tolist(), key=lambda z: (z.real, z.imag)) == [0, 2j, 2, 2 + 2j]
    vertex, group = overlay.loose_ends([0, 1])
    assert overlay.frame.outward(overlay.graph.vertices[vertex]).tolist() == [-1 + 1j, 3 + 1j]
    assert group.tolist() == [1, 1]


def test_a_patch_is_its_outer_loop_and_then_its_holes():
    overlay = overlay_of([Edges.join([disk(0, 1), disk(0, 2), disk(0, 5), disk(3.5, 1)])])
    found = sorted(
        [round(area_of(loop) / math.pi, 12) for loop in patch] for patch in overlay.patches(overlay.inside(0))
    )
    assert found == [[1], [25, -1, -4]]


@pytest.mark.parametrize("seed", range(8))
def test_a_painting_is_what_shapely_makes_of_it(seed):
    rng = np.random.default_rng(seed)
    shapes = [PaintedShape(star(rng), clear=k % 3 == 2) for k in range(9)]
    expected = shapely.Polygon()
    for shape in shapes:
        own = shapely.Polygon(pairs(shape.edges.a))
        expected = expected - own if shape.clear else expected | own
    islands = islands_of(shapes)
    assert sorted(i.area for i in islands) == pytest.approx(
        sorted(shapely.area(shapely.get_parts(expected))), abs=1e-12
    )
    assert (shapely.union_all([island.polygon for island in islands]) ^ expected).area < 1e-12

    window = star(rng)
    seen = expected & shapely.Polygon(pairs(window.a))
    assert sum(island.area for island in within(islands, window)) == pytest.approx(seen.area, abs=1e-12)


@pytest.mark.parametrize("factor, shift", [(cmath.rect(1, 0.7), 0), (1e-6, 0), (1e5j, 3e6), (-1, 1e3 - 1e3j)])
def test_a_painting_with_arcs_does_not_depend_on_its_place_or_size(factor, shift):
    rng = np.random.default_rng(1)
    outlines = [star(rng) if k % 2 else disk(complex(*rng.uniform(-1, 1, 2)), 0.7) for k in range(8)]

    def areas(factor, shift):
        shapes = [PaintedShape(edges.mapped(factor, shift), clear=k in (3, 6)) for k, edges in enumerate(outlines)]
        return sorted(island.area / abs(factor) ** 2 for island in islands_of(shapes))

    assert areas(factor, shift) == pytest.approx(areas(1, 0), abs=1e-11)


def test_each_shape_has_its_own_fill_rule():
    nested = Edges.join([disk(0, 2), disk(0, 1)])
    assert painted_area([PaintedShape(nested)]) == pytest.approx(4 * math.pi, rel=1e-14)
    assert painted_area([PaintedShape(nested, even_odd=True)]) == pytest.approx(3 * math.pi, rel=1e-14)
    assert islands_of([PaintedShape(nested), PaintedShape(disk(0, 2), clear=True)]) == []


def test_islands_have_the_tags_that_show_and_share_one_where_they_touch():
    shapes = [
        PaintedShape(rectangle((0, 0, 1, 1)), "erased"),
        PaintedShape(rectangle((-1, -1, 2, 2)), clear=True),
        PaintedShape(rectangle((0, 0, 1, 1)), "a"),
        PaintedShape(rectangle((1, 1, 3, 3)), "b"),
        PaintedShape(rectangle((5, 0, 8, 3)), "c"),
    ]
    a, b, c = (island.tags for island in sorted(islands_of(shapes), key=lambda island: island.area))
    assert (a - b, b - a, len(a & b), c) == ({"a"}, {"b"}, 1, {"c"})


@pytest.mark.parametrize("shift", [0, 1e-13, 1e-10, 2e-10, 4e-10, 1e-9, 1e-8])
def test_outlines_that_nearly_coincide_make_one_island(shift):
    shapes = [PaintedShape(arc_edges(cmath.rect(shift, k), 1, 0.37 * k, 2 * math.pi)) for k in range(5)]
    (island,) = islands_of(shapes)
    assert island.area == pytest.approx(math.pi, abs=1e-6)


def test_a_blur_that_fails_is_passed_over():
    frame, edges, group = in_frame([disk(0, 1)])

    def blur_of(overlay):
        if overlay.eps == frame.eps:
            raise MeshError("Too sharp.")
        return overlay.eps / frame.eps

    assert list(at_each_blur(frame, edges, group, blur_of)) == pytest.approx(BLURS[1:])


def test_shapes_that_a_blur_would_swallow_are_refused():
    with pytest.raises(InputError, match="stray, far one"):
        islands_of([PaintedShape(disk(0, 1)), PaintedShape(disk(1e9, 1))])


def test_an_endless_line_encloses_the_half_plane_on_its_left():
    slab = [mg.EndlessLine((0, 0), 0), mg.EndlessLine((0, 1), 0)]
    plane = map_curves([slab[:1], slab, [mg.Circle((0, 0.5), 2)]])
    far = plane.frame.far * plane.frame.scale
    areas = np.bincount(plane.cell, plane.graph.halves.area()) * plane.frame.scale**2
    strip = 0.5 * math.sqrt(far**2 - 0.25) + far**2 * math.asin(0.5 / far)  # from the centre's height to y = 0
    found = [areas[cells].sum() for cells in enclosed_cells(plane, 0, ["above", "slab", "disk"])]
    assert found == pytest.approx([math.pi * far**2 / 2 + strip, 2 * strip, 4 * math.pi], rel=1e-13)
    assert areas[enclosing(plane, 1, ["slab", "disk"]) == 2].sum() == pytest.approx(4 * math.pi, rel=1e-13)


def test_an_open_outline_is_named_with_its_loose_end():
    plane = map_curves([[mg.Circle((0, 0), 5)], [mg.Polyline([(0, 0), (1, 0), (1, 1)])]])
    with pytest.raises(InputError, match=r"outline of the hook is open at \(0, 0\)"):
        enclosing(plane, 0, ["the ring", "the hook"])
