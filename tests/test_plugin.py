"""The CadQuery plugin."""

import math

import cadquery as cq
import numpy as np
import pytest

import mazegeom as mg
from mazegeom import plugin
from mazegeom.readers import model
from tests.exporters.reading_back import read_grid
from tests.helpers import assert_overlap, in_disk, line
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
    part = top.maze(SLIT, wall=0.5, part="channel").cutBlind(-1).faces(">X").workplane().hole(1)
    (placed,) = plugin.placed(part)
    assert placed.placement == mg.Placement(origin=(0, 0, 2))


def test_a_part_in_space_makes_an_assembly_that_reads_back():
    with pytest.warns(mg.MazegeomWarning, match="left out of the assembly"):
        parts = plugin.assembly(board())
    assert [part.name for part in parts.children] == ["net", "trace", "fr4", "glue"]
    assert_same_part(board().moved(-1, 0), model.read(parts, None, {}, None, None, in_space=True).condenser)
    for call, words in (
        (lambda: mg.from_cadquery(parts), "no one section"),
        (lambda: plugin.assembly(board(), height=1), "has its heights already"),
        (lambda: plugin.sketch(board()), "no sketch"),
        (lambda: cq.Workplane().maze(board()), "no sketch"),
    ):
        with pytest.raises(mg.InputError, match=words):
            call()
