"""`plugin.placed` and `solve` stay true to a model that is moved or changed after its maze was drawn."""

import math

import cadquery as cq
import numpy as np
import pytest

import mazegeom as mg
from mazegeom import plugin
from tests.helpers import assert_holds, assert_overlap, box, eccentric, in_disk, line, pair

COAX = in_disk(mg.Circle((0, 0), 1))
OFF_CENTRE = in_disk(box(1, 0, 2, 2))  # no move maps it onto itself


def rod(x, y, radius, bottom=0, top=2):
    return cq.Workplane(origin=(x, y, bottom)).circle(radius).extrude(top - bottom)


def cable(shape=COAX):
    return cq.Workplane().maze(shape, wall=1).extrude(2)


def centres(model):
    return np.array(sorted(np.round(solid.Center().toTuple(), 7).tolist() for solid in model.solids().vals()))


@pytest.mark.parametrize(
    "move",
    [
        lambda part: part,
        lambda part: part.translate((3, 4, 5)).rotate((1, 0, 0), (1, 2, 3), 40),
        lambda part: part.mirror("YZ", (20, 0, 0)),
        lambda part: part.mirror("XY").rotateAboutCenter((0, 1, 0), 90),
        lambda part: part.translate((0, 0, 1)).cut(rod(50, 50, 1)).faces(">Z").end().translate((1, 1, 1)),
    ],
)
def test_the_step_file_of_a_placed_shape_lies_on_the_moved_part(move, tmp_path):
    part = move(cq.Workplane("XZ", origin=(1, 2, 3)).center(5, 6).maze(OFF_CENTRE, wall=1).extrude(2))
    (placed,) = plugin.placed(part)
    mg.export(placed, tmp_path / "a.step", height=2)
    assert centres(cq.importers.importStep(str(tmp_path / "a.step"))) == pytest.approx(centres(part), abs=1e-6)
    assert centres(cq.Workplane(obj=cq.Shape.cast(placed.extruded(2).wrapped))) == pytest.approx(centres(part))
    assert_overlap(mg.solve(mg.load(tmp_path / "a.step"), 1e-6), mg.solve(OFF_CENTRE, 1e-6))


def test_added_and_removed_metal_is_solved():
    padded = cable().translate((7, 0, 0)).union(rod(7.5, 0, 2)).rotate((0, 0, 0), (1, 0, 0), 30)
    assert_holds(mg.solve(padded), eccentric(5, 2, 0.5), 1e-12)
    bored = cable().cut(rod(0, 0, 5.5).cut(rod(0, 0, 0.5)))
    assert_holds(mg.solve(bored), eccentric(5.5, 0.5, 0), 1e-12)
    assert plugin.placed(bored)[0].names == ["ground", "live"]


def test_metal_that_was_there_before_counts():
    part = rod(0.5, 0, 2).copyWorkplane(cq.Workplane()).maze(COAX, wall=1).extrude(2)
    assert_holds(mg.solve(part), eccentric(5, 2, 0.5), 1e-12)


@pytest.mark.parametrize(
    "change",
    [
        lambda part: part.union(rod(0, 0, 9, -1, 0.5)),  # a base that buries the foot
        lambda part: part.cut(rod(0, 0, 9, 1.5, 3)),  # faced off
        lambda part: part.union(rod(7, 0, 1.5, 0, 1)),  # a low ear outside
        lambda part: part.union(rod(20, 0, 1)),
    ],
)
def test_a_change_away_from_the_field_keeps_the_shape(change):
    assert_holds(mg.solve(plugin.placed(change(cable()))[0]), eccentric(5, 1, 0), 1e-12)


def test_a_model_whose_conductors_change_with_height_is_taken_whole(tmp_path):
    for part in (cable().union(rod(0, 0, 2, 2, 3)), cable().union(rod(7, 0, 1.5, 0, 1))):
        assert mg.inspect(part).condenser.dimensions == 3
        assert sum(mg.export(part, tmp_path / "a.step").volumes.values()) == pytest.approx(part.val().Volume())
    assert mg.inspect(cable().union(rod(0, 0, 9, -1, 0.5))).condenser.dimensions == 2  # that base is no metal


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda part: part.union(rod(1, 0, 1, 0, 1)), "changes with height"),
        (lambda part: part.faces(">Z").chamfer(0.2), "changes with height"),
        (lambda part: part.union(rod(3, 0, 2.5)), "joins 'ground' and 'live'"),
        (lambda part: part.union(rod(3, 0, 0.5)), "belongs to no conductor"),
        (lambda part: part.cut(rod(0, 0, 2)), "Nothing is left of conductor 'live'"),
        (lambda part: part.newObject([rod(40, 0, 1).val()]), "no longer where"),
    ],
)
def test_a_model_with_no_true_section_is_refused(change, words):
    with pytest.raises(mg.InputError, match=words):
        plugin.placed(change(cable()))


def test_each_copy_follows_its_own_changes():
    part = cq.Workplane().pushPoints([(0, 0), (20, 0)]).maze(COAX, wall=1).extrude(2).union(rod(20, 0, 2))
    for placed, radius in zip(plugin.placed(part), (1, 2), strict=True):
        assert_holds(mg.solve(placed), eccentric(5, radius, 0), 1e-12)
    with pytest.raises(mg.InputError, match="at 2 points"):
        mg.solve(part)


def test_an_offset_and_a_groove_are_followed():
    assert_holds(mg.solve(cq.Workplane().maze(COAX, wall=1).offset2D(0.25)), eccentric(4.75, 1.25, 0), 1e-12)
    grooved = cq.Workplane().box(20, 20, 4).faces(">Z").workplane().maze(COAX, wall=1).offset2D(-0.25).cutBlind(-1)
    assert_holds(mg.solve(grooved), eccentric(5.25, 0.75, 0), 1e-12)


SIDES = [line((0, 0), (20, 0)), line((0, 10), (20, 10)), line((7, 0), (7, 7)), line((13, 10), (13, 3))]
SERPENTINE = pair([line((0, 0), (0, 10))], [line((20, 0), (20, 10))], insulators=SIDES)


def channel(length):
    return cq.Workplane().box(length, 16, 4).faces(">Z").workplane().maze(SERPENTINE, wall=1, part="channel")


@pytest.mark.parametrize("length", [30, 20], ids=["closed", "open at its ends"])
def test_a_channel_has_its_baffles(length):
    block = channel(length).cutBlind(-2)
    assert block.val().Volume() == pytest.approx(length * 64 - 2 * (200 - 2 * (7 + math.pi / 8)))
    assert_overlap(mg.solve(block, 1e-6), mg.solve(SERPENTINE.thickened(1), 1e-6))


def test_a_changed_channel_is_refused():
    for block in (channel(30).cutBlind(-2).cut(rod(-3, 0, 1, -5, 5)), channel(18).cutBlind(-2)):
        with pytest.raises(mg.InputError, match="channel in the model is not"):
            plugin.placed(block)


def test_insulating_walls_can_be_drawn_but_do_not_read_back(tmp_path):
    walls = cq.Workplane().maze(SERPENTINE, wall=1, part="insulated").extrude(1)
    assert walls.val().Volume() == pytest.approx(2 * (20 + math.pi / 4) + 2 * (7 + math.pi / 8))
    mg.export(SERPENTINE, tmp_path / "a.step", wall=1, height=1)
    for roles in (None, ["layer:insulated=insulated"], ["rest=ignore"]):
        with pytest.raises(mg.InputError, match=r"has insulating walls.*layer:insulated=eps:3"):
            mg.load(tmp_path / "a.step", roles=roles)
    parts = plugin.assembly(SERPENTINE, 1, wall=1)
    with pytest.raises(mg.InputError, match=r"has insulating walls.*'insulated': 'eps:3'"):
        mg.solve(parts)
    assert mg.from_cadquery(parts, potentials={"insulated": "eps:3"}, in_space=True).materials[0].permittivity == 3
    assert mg.load(tmp_path / "a.step", roles=["layer:insulated=eps:3"], in_space=True).materials[0].permittivity == 3


def test_loose_pieces_of_one_conductor_keep_its_potential():
    part = cq.Workplane().maze("spiked-annulus", M=4, size=60, wall=1).extrude(3)
    shape = mg.spiked_annulus(4).scaled(size=60).thickened(1)
    assert_overlap(mg.solve(part, 1e-5), mg.solve(shape, 1e-5))
    assert mg.from_cadquery(part).names == shape.names


@pytest.mark.slow
def test_a_changed_model_is_solved_in_space():
    part = cable().union(rod(0, 0, 2, 2, 3)).translate((5, 0, 1))
    lid = mg.Conductor("live", [mg.Circle((0, 0), 2)], 1, z=(2, 3))
    drawn = mg.Condenser([*COAX.thickened(1).extruded(2).conductors, lid], units="mm")
    found = mg.solve(part, 0.03, in_space=True)
    assert found.condenser.names == ["ground", "live"]
    assert_overlap(found, mg.solve(drawn, 0.03))
    with pytest.raises(mg.InputError, match="joins 'ground' and 'live'"):
        mg.solve(cable().union(rod(0, 0, 9, -1, 0)), in_space=True)


def test_a_channel_without_its_slits_is_refused():
    with pytest.raises(mg.InputError, match=r"no channel can hold it. Give `wall`"):
        cq.Workplane().maze(SERPENTINE, part="channel")


def test_the_bounds_allow_for_the_fit_of_an_added_ellipse():
    """A small ellipse acts as the circle of radius (a + b) / 2, but for terms of the order (focus / 2R)⁴."""
    part = cable(in_disk(mg.Circle((0, 0), 1), radius=200)).union(cq.Workplane().ellipse(2, 1.5).extrude(2))
    with pytest.warns(mg.ToleranceWarning):
        assert_holds(mg.solve(part, 1e-7), 2 * math.pi / math.log(200 / 1.75), 1e-9)


def test_a_heat_sink_is_drawn_as_its_metal():
    pipe = COAX.scaled(size="10mm").cooled(10, 200)
    model = cq.Workplane().maze(pipe).extrude(2)
    assert model.val().Volume() == pytest.approx(48 * math.pi)
    assert sum(face.Area() for face in cq.Shape.cast(pipe.wrapped).Faces()) == pytest.approx(24 * math.pi)
    assert_holds(mg.solve(model, 1e-6), 2 * math.pi / (math.log(5) / 200 + 1 / 0.05))
    with pytest.raises(mg.InputError, match="not the one that was drawn"):
        mg.solve(model.cut(rod(3, 0, 0.5)))
    with pytest.raises(mg.InputError, match="film"):
        mg.solve(model, in_space=True)
