"""The functions of `shaping` on bare outlines and descriptions, against closed forms. Nothing is solved or exported."""

import cmath
import math

import numpy as np
import pytest

from mazegeom.geometry.edges.arrays import Edges, arc_edges, area_of, polygon, rectangle
from mazegeom.geometry.maps.overlay import overlay_of
from mazegeom.geometry.model.curves import Arc, Circle, Polyline, edges_of
from mazegeom.geometry.model.description import Conductor, Description, Material
from mazegeom.geometry.model.fittings import Hole
from mazegeom.geometry.regions.partition import EdgeKind, find_partition
from mazegeom.geometry.regions.region import find_region
from mazegeom.geometry.regions.stack import find_stack
from mazegeom.shaping.as_built import sections, sideways, walls
from mazegeom.shaping.as_built.cutting import narrowest_opening
from mazegeom.shaping.as_built.defeature import blunted, cusps
from mazegeom.shaping.as_built.draft import mitred
from mazegeom.shaping.as_built.finish import Finish
from mazegeom.shaping.fittings import holes, terminals
from mazegeom.shaping.measures.clearance import largest_fit, rounded_down, throats
from mazegeom.shaping.measures.measure import smallest_gap, thinnest_of
from mazegeom.shaping.outlines.fill import Fill, roles_between
from mazegeom.shaping.outlines.plans import Part, contains, offset, union, without
from mazegeom.shaping.outlines.redraw import polylines, redrawn
from mazegeom.shaping.outlines.refined import RefinedPartition
from mazegeom.support.errors import InputError
from tests.helpers import box

PI = math.pi
ELL = [0, 4, 4 + 2j, 2 + 2j, 2 + 4j, 4j]  # of area 12 and perimeter 16, with five convex corners and a reflex one
MOTIONS = [(1, 0), (cmath.rect(1, 0.6), 30 - 7j), (1e-4j, 0), (-1e3, 1e4)]  # a factor and a shift


def disk(centre, radius):
    return arc_edges(centre, radius, 0.2, 2 * PI)


def part(outer, *inner):
    return Part("part", [[outer, *(loop.reversed()[::-1] for loop in inner)]])


def lens(r, s, d):
    """The area that two disks share."""
    a, b = (math.acos((d * d + p * p - q * q) / (2 * d * p)) for p, q in ((r, s), (s, r)))
    return r * r * (a - math.sin(2 * a) / 2) + s * s * (b - math.sin(2 * b) / 2)


def in_can(*curves, radius=10, **more):
    return Description([Conductor("can", [Circle((0, 0), radius)], 0), Conductor("core", curves, 1)], **more)


def area_of_cells(overlay, cells):
    return overlay.graph.halves.area()[cells[overlay.cell]].sum() * overlay.frame.scale**2


def field_area(shape):
    partition = find_partition(shape)
    return area_of_cells(partition.plane, partition.field)


def metal_area(shape, name="core"):
    partition = find_partition(shape)
    return area_of_cells(partition.plane, partition.body == shape.names.index(name))


@pytest.mark.parametrize("factor, shift", MOTIONS)
def test_an_offset_follows_steiner_s_formula_wherever_the_part_lies(factor, shift):
    ell = part(polygon(ELL).mapped(factor, shift))
    r = 0.3
    found = [offset(ell, sign * r * abs(factor)).area / abs(factor) ** 2 for sign in (1, -1)]
    assert found == pytest.approx([12 + 16 * r + (5 * PI / 4 - 1) * r**2, 12 - 16 * r + (5 - PI / 4) * r**2], rel=1e-12)


def test_a_closing_fills_the_reflex_corner_and_an_opening_rounds_the_others():
    ell = part(polygon(ELL))
    fillet = (1 - PI / 4) * 0.5**2
    assert offset(offset(ell, 0.5), -0.5).area == pytest.approx(12 + fillet, rel=1e-12)
    assert offset(offset(ell, -0.5), 0.5).area == pytest.approx(12 - 5 * fillet, rel=1e-12)


def test_an_offset_closes_a_hole_parts_a_neck_and_leaves_nothing_of_a_thin_ring():
    ring = part(disk(0, 3), disk(0, 1))
    assert [len(patch) for patch in offset(ring, 0.9).patches + offset(ring, 1.1).patches] == [2, 1]
    assert offset(ring, 1.1).area == pytest.approx(PI * 4.1**2, rel=1e-13)
    assert offset(ring, -1.1).patches == []
    dumbbell = union("", [part(disk(0, 1)), part(disk(1.9, 1))])
    assert [len(offset(dumbbell, -depth).patches) for depth in (0.3, 0.32)] == [1, 2]  # its neck is 2 × 0.3122 wide


def test_unions_and_differences_have_the_areas_of_their_lenses():
    assert union("", [part(disk(0, 2)), part(disk(2.5, 1))]).area == pytest.approx(5 * PI - lens(2, 1, 2.5), rel=1e-13)
    bitten = without(part(disk(0, 5)), [disk(0, 1), disk(1, 1), disk(5, 2)])
    assert bitten.area == pytest.approx(23 * PI + lens(1, 1, 1) - lens(5, 2, 5), rel=1e-13)


def test_points_are_inside_a_ring_by_their_radius():
    rng = np.random.default_rng(0)
    z = rng.uniform(-4, 4, (300, 2)) @ [1, 1j]
    assert np.array_equal(contains(part(disk(0, 3), disk(0, 1)).outline, z), (abs(z) > 1) & (abs(z) < 3))


@pytest.mark.parametrize("distance", [0.4, -0.4])
def test_a_mitred_offset_keeps_its_corners(distance):
    assert mitred(part(polygon(ELL)), distance).area == pytest.approx(12 + 16 * distance + 4 * distance**2, rel=1e-13)
    vesica = Edges.of([-1j, 1j], [1j, -1j], PI / 2)  # of two disks of radius √2 whose centres are 2 apart
    radius = math.sqrt(2) + distance
    assert mitred(part(vesica), distance).area == pytest.approx(lens(radius, radius, 2), rel=1e-11)


def test_a_draft_insets_the_top_and_names_the_steepest_that_fits():
    ring = part(disk(0, 3), disk(0, 1))
    inset = 2 * math.tan(math.radians(10))
    top = Finish(10).fronts(ring, 2)[1][0]
    assert sum(area_of(front.at(inset)) for front in top) == pytest.approx(
        PI * ((3 - inset) ** 2 - (1 + inset) ** 2), rel=1e-13
    )
    with pytest.raises(InputError, match=r"26\.56 degrees"):  # atan(1 / 2)
        Finish(30).fronts(ring, 2)


@pytest.mark.parametrize("factor, shift", MOTIONS)
def test_the_thinnest_wall_and_the_narrowest_gap_move_with_the_part(factor, shift):
    def moved(loop):
        return loop.mapped(factor, shift)

    eccentric = part(moved(disk(0, 3)), moved(disk(0.5, 2)))
    wall = thinnest_of(eccentric)
    assert (wall.width / abs(factor), (wall.at - shift) / factor) == pytest.approx((0.5, 2.75), abs=1e-8)
    width, at = narrowest_opening([eccentric, part(moved(disk(4.2j, 1)))], abs(factor))
    assert (width / abs(factor), (at - shift) / factor) == pytest.approx((0.2, 3.1j), abs=1e-8)


def test_a_throat_is_between_two_edges_and_a_corner_has_none():
    wedge = Edges.of([0, 0], [5, 5 + 0.1j])
    assert not len(throats(wedge, np.ones(2, bool), 0.05)[0])
    _, _, here, there = throats(Edges.of([-1, 0.3j], [1, 2j]), np.array([True, False]), 0.5)
    assert len(here) and here == pytest.approx(0) and there == pytest.approx(0.3j)


def test_the_largest_size_that_fits_is_given_to_four_digits_from_below():
    assert (rounded_down(2.0), rounded_down(0.0123456)) == ("1.999", "0.01234")
    assert largest_fit(lambda size: size < PI, 10, "in") == "The largest that fits there is 3.141 in."
    assert largest_fit(lambda size: False, 10, None).startswith("No size fits")


def test_a_refined_partition_knows_where_its_cells_came_from():
    partition = find_partition(in_can(Circle((0, 0), 2)))
    overlay, (covered,) = RefinedPartition.of(partition).cover([Circle((3, 0), 2)])
    assert area_of_cells(overlay, covered & overlay.field) == pytest.approx(4 * PI - lens(2, 2, 3), rel=1e-13)
    assert area_of_cells(overlay, overlay.field) == pytest.approx(96 * PI, rel=1e-13)
    lengths = overlay.graph.edges.length * overlay.frame.scale
    assert lengths[overlay.conductor == 1].sum() == pytest.approx(4 * PI, rel=1e-13)

    fill = Fill.of(overlay).with_metal(covered, np.array(1))
    roles = roles_between(overlay, fill)
    outline = 2 * 2 * (2 * PI - 2 * math.acos(0.75))
    assert lengths[roles.conductor == 1].sum() == pytest.approx(outline, rel=1e-13)
    assert lengths[roles.kind == EdgeKind.CONDUCTOR].sum() == pytest.approx(outline + 20 * PI, rel=1e-13)
    assert metal_area(redrawn(overlay, fill)) == pytest.approx(8 * PI - lens(2, 2, 3), rel=1e-13)


def test_redrawn_curves_have_no_needless_vertex():
    overlay = overlay_of([rectangle((0, 0, 2, 1)), rectangle((1, 0, 3, 1))])
    (curve,) = polylines(overlay.graph[overlay.border(overlay.inside(0, 1))], overlay.frame)
    assert sorted(edges_of([curve]).length) == [1, 1, 3, 3]


@pytest.mark.parametrize(
    "slit, area",
    [
        (Polyline([(0, 0), (3, 0)]), 3 + PI / 4),
        (Arc((0, 0), 2, 0, 90), PI + PI / 4),
        (Polyline([(0, 3), (0, 0), (3, 0)]), 6 + PI / 4 - (1 - PI / 4) / 4),
    ],
)
def test_a_thickened_slit_is_its_band(slit, area):
    built = walls.thickened(in_can(slit), 1.0)
    assert (metal_area(built), field_area(built)) == pytest.approx((area, 100 * PI - area), rel=1e-12)


def test_etching_moves_every_wall_and_milling_leaves_one_fillet():
    shape = in_can(Polyline([(z.real, z.imag) for z in map(complex, ELL)], closed=True))
    grown, shrunk = walls.grown(shape, 0.3), walls.shrunk(shape, 0.3)
    assert field_area(grown) == pytest.approx(PI * 9.7**2 - offset(part(polygon(ELL)), 0.3).area, rel=1e-12)
    assert metal_area(shrunk) == pytest.approx(12 - 16 * 0.3 + (5 - PI / 4) * 0.09, rel=1e-12)
    gaps = [smallest_gap(find_partition(own)).width for own in (shape, grown)]
    assert gaps == pytest.approx([10 - math.sqrt(20), 9.4 - math.sqrt(20)], rel=1e-12)
    assert metal_area(walls.milled(shape, 0.5)) == pytest.approx(12 + (1 - PI / 4) / 4, rel=1e-12)
    assert metal_area(walls.shrunk(grown, 0.3)) == pytest.approx(metal_area(walls.milled(shape, 0.3)), rel=1e-12)


@pytest.mark.parametrize("along", [1, cmath.rect(1, 0.5)])
def test_a_sideways_etch_sweeps_a_disk_along_a_segment(along):
    wire = in_can(Circle((0, 0), 2))
    assert metal_area(sideways.grown(wire, 0.5, along)) == pytest.approx(4 * PI + 4 * 1, rel=1e-12)
    assert metal_area(sideways.shrunk(wire, 0.5, along)) == pytest.approx(lens(2, 2, 1), rel=1e-12)


def test_a_blunted_cusp_loses_the_triangle_between_three_circles():
    """The cutting circle is at right angles to both disks, so its centre is hypot(1, s) from theirs."""
    touching = in_can(Circle((-1, 0), 1), Circle((1, 0), 1))
    region = find_region(touching)
    assert len(cusps(region)) == 2
    s = 0.2
    triangle = PI * s**2 - 2 * lens(1, s, math.hypot(1, s))
    for fill in (True, False):
        blunt = blunted(region, s, fill)
        assert field_area(blunt) == pytest.approx(98 * PI - 2 * triangle, rel=1e-12)
        assert bool(blunt.insulators) != fill


def test_an_etch_in_space_changes_the_plans_and_the_gap_but_no_height():
    prisms = [Conductor("a", [box(0, 0, 2, 2)], 0, z=(0, 1)), Conductor("b", [Circle((6, 1), 1)], 1, z=(5, 6))]
    shape = Description(prisms)
    for change, sign in ((sections.grown, 1), (sections.shrunk, -1)):
        stack = find_stack(change(shape, 0.25))
        assert stack.levels.tolist() == [0, 1, 5, 6]
        areas = [area_of_cells(stack.plane, (stack.conductor == k).any(axis=1)) for k in (0, 1)]
        square = 6 + PI / 16 if sign > 0 else 1.5**2
        assert areas == pytest.approx([square, PI * (1 + sign / 4) ** 2], rel=1e-12)
        assert sections.smallest_gap(stack).width == pytest.approx(math.hypot(3 - sign / 2, 4), rel=1e-12)


def test_a_hole_takes_its_lens_from_metal_and_material_and_a_pad_adds_its_own():
    shape = in_can(Circle((0, 0), 2), materials=[Material("sleeve", [Circle((0, 0), 5)], 3)])
    bored = holes.with_bores(shape, [Hole((2, 0), 1)])
    assert metal_area(bored) == pytest.approx(4 * PI - lens(2, 0.5, 2), rel=1e-12)
    partition = find_partition(bored)
    assert area_of_cells(partition.plane, partition.material == 1) == pytest.approx(24.75 * PI, rel=1e-12)

    pads = terminals.planned(in_can(Circle((0, 0), 2), frame_width=1), 1, [("core", 2 + 0j)])
    padded = terminals.with_pads(shape, pads[:1])
    assert metal_area(padded) == pytest.approx(4.25 * PI - lens(2, 0.5, 2), rel=1e-12)
