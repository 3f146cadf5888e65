"""The CadQuery plugin."""

import math
from dataclasses import replace

import cadquery as cq
import numpy as np
import pytest

import mazegeom as mg
from mazegeom import plugin
from tests.exporters.reading_back import read_grid
from tests.helpers import assert_holds, assert_overlap, box, eccentric, in_disk, line
from tests.solids import assert_same_part, board

SLIT = in_disk(line((-1, 0), (1, 0)))


STADIUM = 2 * 0.5 + math.pi / 16
FRAME = math.pi * (5.5**2 - 25)


def test_maze_draws_at_each_point_of_any_plane():
    plane = cq.Workplane("XZ", origin=(1, 2, 3)).pushPoints([(-20, 0), (20, 5)])
    part = plane.maze(SLIT.moved(7, 7), wall=0.5).extrude(2)
    assert part.val().Volume() == pytest.approx(4 * (STADIUM + FRAME))
    centres = sorted(solid.Center().toTuple() for solid in part.solids().vals())
    assert np.array(centres[::2]) == pytest.approx(np.array([(-19, 1, 3), (21, 1, 8)]))
    assert cq.Workplane().maze(SLIT, size=20, wall=1, part="live").extrude(1).val().Volume() == pytest.approx(
        4 * STADIUM
    )


def test_maze_cuts_a_channel():
    top = cq.Workplane().box(20, 20, 4).faces(">Z").workplane()
    channel = 25 * math.pi - STADIUM
    assert top.maze(SLIT, wall=0.5, part="channel").cutBlind(-1).val().Volume() == pytest.approx(1600 - channel)
    top = cq.Workplane().box(20, 20, 4).faces(">Z").workplane()
    assert top.maze(SLIT, wall=0.5, part="channel").cutThruAll().val().Volume() == pytest.approx(1600 - 4 * channel)


def test_a_placed_field_lies_on_the_part(tmp_path):
    part = cq.Workplane("YZ", origin=(3, 0, 0)).center(10, 20).pushPoints([(1, 2)]).maze(SLIT, wall=0.5).extrude(2)
    (placed,) = plugin.placed(part)
    mg.export(mg.solve(placed, 1e-4), tmp_path / "a.vtu")
    assert read_grid(tmp_path / "a.vtu").GetBounds() == pytest.approx((3, 3, 6, 16, 17, 27), abs=1e-3)
    assert part.val().Center().toTuple() == pytest.approx((4, 11, 22))


def test_sketch_and_assembly():
    assert cq.Workplane().placeSketch(plugin.sketch(SLIT, wall=0.5)).extrude(1).val().Volume() == pytest.approx(
        STADIUM + FRAME
    )
    plate = cq.Sketch().rect(20, 20).maze(SLIT, wall=0.5, part="live", mode="s")
    assert cq.Workplane().placeSketch(plate).extrude(1).val().Volume() == pytest.approx(400 - STADIUM)
    parts = plugin.assembly(SLIT, height=2, wall=0.5)
    assert_overlap(mg.solve(mg.from_cadquery(parts)), mg.solve(SLIT.thickened(0.5)))


@pytest.mark.parametrize(
    "call",
    [
        lambda: plugin.sketch("square-maze"),
        lambda: plugin.sketch(SLIT, wall=0.5, part=np.eye(2)),
        lambda: plugin.assembly(SLIT, None, wall=0.5),
        lambda: plugin.placed(SLIT),
        lambda: plugin.placed(cq.Workplane().box(1, 1, 1)),
        lambda: mg.from_cadquery(cq.Workplane().circle(2).circle(1), ["a", "b"]),
        lambda: mg.from_cadquery(cq.Workplane().circle(2).circle(1), potentials=[0, 1]),
    ],
)
def test_a_wrong_argument_is_an_input_error(call):
    with pytest.raises(mg.InputError):
        call()


def test_placed_finds_the_maze_behind_later_steps():
    top = cq.Workplane().box(20, 20, 4).faces(">Z").workplane()
    side = top.maze(SLIT, wall=0.5, part="channel").cutBlind(-1).faces(">X").workplane()
    (placed,) = plugin.placed(side.center(0, -2).hole(1))
    assert placed.placement == mg.Placement(origin=(0, 0, 2))
    with pytest.raises(mg.InputError, match="not the one that was drawn"):
        plugin.placed(side.hole(1))  # along the top, through the walls


def test_a_part_in_space_makes_an_assembly_that_reads_back():
    with pytest.warns(mg.MazegeomWarning, match="left out of the assembly"):
        parts = plugin.assembly(board())
    assert [part.name for part in parts.children] == ["net", "trace", "fr4", "glue"]
    assert_same_part(board().moved(-1, 0), mg.from_cadquery(parts))
    for call, words in (
        (lambda: plugin.assembly(board(), height=1), "is for a shape in the plane, and this is a part in space"),
        (lambda: plugin.sketch(board()), "no sketch"),
        (lambda: cq.Workplane().maze(board()), "no sketch"),
    ):
        with pytest.raises(mg.InputError, match=words):
            call()


def test_a_family_is_taken_by_name_with_its_parameters_and_fittings():
    def volume(*source, **rest):
        return cq.Workplane().maze(*source, size=30, wall=1, **rest).extrude(1).val().Volume()

    plain = volume(mg.square_maze(3))
    assert volume("square-maze", m=3) == volume("square_maze", m=3) == volume(mg.square_maze, m=3) == plain
    assert volume("square-maze", m=3, part="base", base_margin=4, mounting_holes=2) == pytest.approx(1600 - 4 * math.pi)
    for call, words in (
        (lambda: volume("sqare-maze"), "Did you mean 'square-maze'"),
        (lambda: volume("square-maze", n=3), "Unknown parameter 'n'"),
        (lambda: volume(SLIT, terminal=3), "Did you mean 'terminals'"),
    ):
        with pytest.raises(mg.InputError, match=words):
            call()


def test_a_part_needs_no_thickness_of_the_others():
    hub = cq.Workplane().maze(mg.radial_fins(), part="hub").extrude(1)
    assert hub.val().BoundingBox().xlen == pytest.approx(50)
    assert_overlap(mg.solve(hub, 1e-5), mg.solve(mg.radial_fins(), 1e-5))


def frustum(radius, slope, height):
    return math.pi * height * (radius**2 + radius * slope * height + (slope * height) ** 2 / 3)


def test_a_taper_is_a_draft_on_every_wall():
    coax = in_disk(mg.Circle((0, 0), 1))
    slope = math.tan(math.radians(2))
    metal = frustum(6, -slope, 3) - frustum(5, slope, 3) + frustum(1, -slope, 3)
    part = cq.Workplane("YZ").maze(coax, wall=1).extrude(3, taper=2)
    assert part.val().Volume() == pytest.approx(metal)
    assert {face.geomType() for face in part.faces().vals()} == {"PLANE", "CONE"}
    assert cq.Workplane().maze(coax, wall=1).extrude(3, both=True, taper=2).val().Volume() == pytest.approx(2 * metal)

    def channel():
        return cq.Workplane().box(20, 20, 3).faces(">Z").workplane().maze(coax, part="channel")

    left = 1200 - frustum(5, -slope, 3) + frustum(1, slope, 3)
    assert channel().cutBlind(-3, taper=2).val().Volume() == pytest.approx(left)
    assert channel().cutThruAll(taper=2).val().Volume() == pytest.approx(left)
    with pytest.raises(mg.InputError, match=r"largest that fits there is 9\.462 degrees"):  # atan(0.5 / 3)
        cq.Workplane().maze(coax, wall=1).extrude(3, taper=20)
    with pytest.raises(mg.InputError, match="no upright walls"):
        plugin.placed(part)


@pytest.mark.parametrize("taper", [2, -2])
@pytest.mark.parametrize("part", [None, "channel"])
@pytest.mark.parametrize(
    "family",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (name != "radial-fins"))
        for name in ("square-maze", "circular-maze", "spiked-annulus", "radial-fins", "grid-maze")
    ],
)
def test_each_family_takes_a_draft(family, part, taper):
    """Its sections are the mitred offsets, whose area is quadratic in the height: Simpson's rule is exact."""
    drawn = cq.Workplane().maze(family, size=70, wall=1, part=part)
    inset = 3 * math.tan(math.radians(taper))
    areas = [sum(f.Area() for f in drawn.offset2D(-k * inset / 2, "intersection").val()) for k in range(3)]
    solid = drawn.extrude(3, taper=taper).val()
    assert solid.isValid() and solid.Volume() == pytest.approx(np.dot(areas, [0.5, 2, 0.5]), rel=1e-4)


def test_an_offset_grows_the_faces():
    square = in_disk(box(-1, -1, 1, 1))
    drawn = cq.Workplane().pushPoints([(0, 0), (20, 0)]).maze(square, wall=1)
    ring = math.pi * (6.25**2 - 4.75**2)
    assert drawn.offset2D(0.25).extrude(1).val().Volume() == pytest.approx(2 * (ring + 6 + math.pi / 16))
    assert drawn.offset2D(0.25, "intersection").extrude(1).val().Volume() == pytest.approx(2 * (ring + 6.25))
    with pytest.raises(mg.InputError, match="leaves nothing"):
        drawn.offset2D(-2)


def test_an_assembly_with_a_base_reads_back():
    shape = mg.square_maze(3).scaled(size=30).thickened(1)
    ours = plugin.assembly(shape, height=5, base=2)
    theirs = cq.Assembly()
    for part in reversed(ours.children):
        theirs.add(part.obj, name=part.name)
    for read in (mg.from_cadquery(ours), mg.from_cadquery(theirs, section=2.5)):
        assert_overlap(mg.solve(read, 1e-6), mg.solve(shape, 1e-6))
    with pytest.raises(mg.InputError, match="'base' may be no metal"):
        mg.solve(theirs, 1e-3)
    with pytest.raises(mg.InputError, match="'base' has no permittivity"):
        mg.solve(ours, in_space=True)
    whole = mg.from_cadquery(plugin.assembly(shape, height=5, base=2, base_permittivity=3), in_space=True)
    assert_same_part(shape.moved(-15, -15).extruded(5, 2, 3), whole)


def test_a_raw_shape_is_solved_directly():
    face = cq.Workplane().circle(3).center(0.5, 0).circle(1).extrude(1).faces(">Z").val()
    for shape in (face, face.wrapped, [wire.wrapped for wire in face.Wires()]):
        assert_holds(mg.solve(shape), eccentric(3, 1, 0.5))
    assert_holds(mg.solve(cq.Workplane().box(1, 1, 1).val().wrapped, 0.03, in_space=True), 4 * math.pi * 0.660678, 1e-6)


def test_a_condenser_is_one_shape_for_viewers():
    flat = cq.Shape.cast(replace(SLIT, units="cm").thickened(0.5).wrapped)
    assert sum(face.Area() for face in flat.Faces()) == pytest.approx(100 * (STADIUM + FRAME))
    assert sum(edge.Length() for edge in cq.Shape.cast(SLIT.wrapped).Edges()) == pytest.approx(2 + 10 * math.pi)
