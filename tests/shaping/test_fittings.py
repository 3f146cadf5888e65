"""Terminals, holes and the base's margin: in the solids, and in the shape that is solved."""

import math
import re
from dataclasses import replace

import pytest

import mazegeom as mg
from mazegeom.geometry.regions.partition import find_partition
from mazegeom.geometry.regions.stack import find_stack
from mazegeom.shaping.solids.bodies import bodies_of, extrusion
from tests.helpers import DATA, assert_holds, assert_overlap, box, eccentric, in_disk, line, pair

MAZE = mg.square_maze(3).scaled(size=30).thickened(1)
BLOCKS = pair([box(-5, -2, -1, 2)], [box(1, -2, 5, 2)], units="mm")


def volumes(shape, base=None):
    """For a height of 1."""
    bodies = bodies_of(find_stack(shape)) if shape.dimensions == 3 else extrusion(find_partition(shape), 1, base, None)
    return {body.role.name: body.volume for body in bodies}


def largest(call):
    with pytest.raises(mg.InputError) as caught:
        call()
    return str(caught.value), float(re.search(r"largest that fits (?:there )?is (\S+) mm", str(caught.value))[1])


def test_a_pad_in_the_field_is_solved():
    wire = in_disk(mg.Circle((1, 0), 0.2)).thickened(0.5)
    assert_holds(mg.solve(wire.with_terminals(3, {"live": (1, 0)}, hole=1)), eccentric(5, 1.5, 1), 1e-13)


def test_an_ear_outside_the_field_is_in_the_solid_alone():
    fitted = MAZE.with_terminals(4, hole=2)
    ear, pad = fitted.fittings.terminals
    assert (ear.conductor, pad.conductor) == ("walls", "thread")
    assert max(abs(x - 15) for x in ear.center) == pytest.approx(18)
    assert fitted.conductors[0] == MAZE.conductors[0]
    assert volumes(fitted)["walls"] - volumes(MAZE)["walls"] == pytest.approx(8 + 2 * math.pi - math.pi)
    assert volumes(fitted.extruded(1)) == pytest.approx(volumes(fitted))


def test_a_pad_far_from_its_conductor_gets_a_lead():
    fitted = BLOCKS.with_terminals(2, {"live": ("5cm", 0), "ground": (-3, 0)})
    assert volumes(fitted) == pytest.approx({"ground": 16, "live": 16 + 90 + math.pi / 2})
    lead = line((5, -1), (50, -1, 1), (50, 1), (5, 1))
    assert_overlap(mg.solve(fitted), mg.solve(pair([box(-5, -2, -1, 2)], [box(1, -2, 5, 2), lead])))


def test_each_loose_piece_gets_a_terminal_and_a_floating_one_none():
    ring = mg.spiked_annulus().scaled(size=80).thickened(1)
    assert [pad.conductor for pad in ring.with_terminals(3).fittings.terminals] == ["walls", "walls", "thread"]
    foil = replace(BLOCKS, conductors=[*BLOCKS.conductors, mg.Conductor("foil", [box(-1, 3, 1, 4)], "floating")])
    assert len(foil.with_terminals(1).fittings.terminals) == 2


PLANS = [
    "square-maze",
    "circular-maze",
    "spiked-annulus",
    "tangent-disks",
    "interdigitated",
    "radial-fins",
    "grid-maze",
]


@pytest.mark.parametrize("family", PLANS)
def test_every_plan_takes_fittings_alike_in_the_plane_and_in_space(family):
    shape = mg.FAMILIES[family]().scaled(size=80).rotated(17).thickened(1)
    plan = shape.with_terminals(4, hole=1.5).with_margin(8).drilled(3.2)
    assert volumes(plan.extruded(1, 1, 3)) == pytest.approx(volumes(plan, base=1))
    pads = {pad.conductor: pad.center for pad in plan.fittings.terminals}
    if len(pads) == len(plan.fittings.terminals):
        later = shape.extruded(1).with_terminals(4, pads, hole=1.5)
        assert volumes(later) == pytest.approx(volumes(plan))


@pytest.mark.parametrize("shape", [MAZE, MAZE.extruded(2)], ids=["plane", "space"])
def test_a_terminal_that_shorts_is_refused(shape):
    message, size = largest(lambda: shape.with_terminals(10, {"thread": (10, 5)}))
    assert "short it to 'walls' at (10, 9.5)" in message and size == pytest.approx(9, rel=2e-4)
    shape.with_terminals(size, {"thread": (10, 5)})
    with pytest.raises(mg.InputError, match="No size fits"):
        shape.with_terminals(2, {"thread": (15, -5)})


@pytest.mark.parametrize("shape", [MAZE, MAZE.extruded(2)], ids=["plane", "space"])
def test_a_hole_that_cuts_a_conductor_is_refused(shape):
    message, size = largest(lambda: shape.drilled(3, [(15, 5.2)]))
    assert "at (15, 5.2) would cut conductor 'thread' apart" in message and size == pytest.approx(1.4, rel=1e-3)
    shape.drilled(size, [(15, 5.2)])


def test_two_notches_that_cut_a_conductor_are_refused():
    with pytest.raises(mg.InputError, match=r"at \(15, 4\) would cut conductor 'thread' apart"):
        MAZE.drilled(2.2, [(15, 6), (15, 4)])


def test_a_notch_is_solved():
    rod = in_disk(box(-2, -1, 2, 1)).thickened(1)
    notched = line((-2, -1), (2, -1), (2, 1), (0.5, 1, -1), (-0.5, 1), (-2, 1), closed=True)
    assert_overlap(mg.solve(rod.drilled(1, [(0, 1)])), mg.solve(in_disk(notched)))
    assert volumes(rod.drilled(1, [(0, 1), (1, -0.2)]))["live"] == pytest.approx(8 - 1.5 * math.pi / 4)


def test_a_hole_through_a_material_is_solved():
    potted = in_disk(mg.Circle((0, 0), 1), materials=[mg.Material("resin", [mg.Circle((0, 0), 5)], 4)])
    bubble = replace(potted, materials=[*potted.materials, mg.Material("air", [mg.Circle((3, 0), 1)], 1)])
    assert_overlap(mg.solve(potted.drilled(2, [(3, 0)])), mg.solve(bubble))


def test_the_margin_and_its_holes_move_with_the_part():
    part = MAZE.with_margin(6).drilled(3)
    assert [complex(*h.center) for h in part.fittings.holes] == pytest.approx([-4 - 4j, 34 - 4j, 34 + 34j, -4 + 34j])
    for shape, scale in ((part, 1), (part.rotated(45).mirrored().scaled(2), 4)):
        assert volumes(shape, base=1)["base"] == pytest.approx(scale * (44**2 - 9 * math.pi))
    assert largest(lambda: MAZE.with_margin(6).drilled(7))[1] == pytest.approx(6, rel=1e-3)


def test_a_printed_comb_gets_a_board():
    endless = mg.interdigitated(4, length=4, metal=0.1, substrate=1)
    with pytest.raises(mg.InputError, match=r"'substrate', which is endless\. Give `base_margin`"):
        endless.drilled(1, [(0, 0)])
    board = endless.with_terminals(2).with_margin(3).drilled(1)
    assert volumes(board)["substrate"] == pytest.approx(11.5 * 18.5 - math.pi)
    assert volumes(board)["ground"] - volumes(endless)["ground"] == pytest.approx(0.1 * (2 + math.pi / 2))


def test_the_command_drills_the_terminals_of_a_printed_comb(run):
    words = "interdigitated fingers=4 length=4 substrate=1 --terminals 2 --terminal-hole 1 --base-margin 3"
    assert run("export", *words.split(), "--hole", -1.5, -2, "0.5mm", "-o", "a.toml").status == 0
    assert volumes(mg.load("a.toml"))["substrate"] == pytest.approx(11.5 * 18.5 - math.pi * (2 / 4 + 1 / 16))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: MAZE.drilled(3), "`base_margin`"),
        (lambda: MAZE.drilled(3, [(90, 0)]), "misses the part"),
        (lambda: MAZE.drilled(1, [(15, 0)]), "outer wall of the field"),
        (lambda: MAZE.drilled(2, [(15, 2), (16, 2)]), "another hole"),
        (lambda: MAZE.drilled(2, (15, 2)), "must be a list"),
        (lambda: mg.square_maze(3).drilled(0.1, [(0.5, 1 / 6)]), "cut conductor 'thread' apart"),
        (lambda: BLOCKS.drilled(9, [(4, 0)]), "cut conductor 'live' apart"),
        (lambda: MAZE.with_terminals(4, hole=4), "largest that fits is 3.999 mm"),
        (lambda: MAZE.with_terminals(4, {"tread": (5, 5)}), "Did you mean 'thread'"),
        (lambda: MAZE.with_terminals(4).with_terminals(4), "already"),
        (lambda: MAZE.with_margin(1).with_terminals(4, {"walls": (15, -3)}), "overhang the base"),
        (lambda: MAZE.extruded(1).with_margin(4), "before the plan is extruded"),
        (lambda: mg.coplanar_comb().with_terminals(1), "endless line"),
        (lambda: mg.heat_sink().drilled(1, [(7, 0)]), "With a film"),
        (lambda: MAZE.drilled(1, [(15, 2)]).cooled(10, 200), "With a film"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(mg.InputError, match=words):
        call()


def test_fittings_are_stored(tmp_path):
    part = MAZE.with_terminals(4, hole=2).with_margin(6).drilled(3)
    mg.export(part, tmp_path / "a.toml")
    assert mg.load(tmp_path / "a.toml") == part
    assert volumes(mg.load(DATA / "stored" / "fittings.toml"), base=1) == pytest.approx(volumes(part, base=1))


def test_the_square_maze_fills_a_rectangle():
    """A longer maze adds m strips of thread between two walls, each of which has the capacity 4 m for a unit length."""
    short, long = (mg.square_maze(5, aspect) for aspect in (3, 4))
    assert long.bounds == (0, 0, 4, 1)
    assert mg.solve(long, 1e-10).capacity - mg.solve(short, 1e-10).capacity == pytest.approx(100, rel=1e-8)
    with pytest.raises(mg.InputError, match=r"must exceed 0\.2"):
        mg.square_maze(5, 0.2)


def test_the_grid_maze_fills_a_rectangle():
    assert mg.grid_maze(4, 4, aspect=1.75).scaled(size=70).bounds == pytest.approx((0, 0, 70, 40))
    assert mg.grid_maze(4, 6, aspect=1.5) == mg.grid_maze(4, 6)


def test_an_ear_in_line_with_a_rib_stays_outside_the_field():
    maze = mg.square_maze(4).scaled(size=40).thickened(1)
    fitted = maze.with_terminals(5, {"walls": (44, 20)})
    assert fitted.conductors[0] == maze.conductors[0]
    assert volumes(fitted)["walls"] - volumes(maze)["walls"] == pytest.approx(15 + math.pi * 2.5**2 / 2)
