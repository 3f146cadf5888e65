"""Extrusion, and the shaping and measuring of a part in space."""

import math
from dataclasses import replace

import numpy as np
import pytest

import mazegeom as mg
from mazegeom import building, inspection
from mazegeom.geometry.regions.stack import find_stack
from mazegeom.options import Options
from mazegeom.readers.reading import Reading
from mazegeom.shapes.table import shape_of
from mazegeom.shaping.solids.bodies import bodies_of
from tests.helpers import box, in_disk, line, pair
from tests.solids import board, contents, disk, prism, random_stack

SLIT = in_disk(line((-1, 0), (1, 0)))
STADIUM = 2 * 0.5 + math.pi / 16
FRAME = math.pi * (5.5**2 - 25)


def volumes(shape):
    return {body.role.name: body.volume for body in bodies_of(find_stack(shape))}


def sheets(shape):
    return {body.role.name: body.sheet_area for body in bodies_of(find_stack(shape))}


def built(shape, **options):
    return building.built(shape, Options.of(options))


def gap(shape):
    return inspection.clearance(shape_of(shape).smallest_gap())


def test_an_extrusion_has_its_frame_materials_and_base():
    shape = replace(SLIT, materials=[mg.Material("glass", [box(0, -9, 9, 9)], 4)], units="cm", permittivity=2)
    part = shape.thickened(0.5).extruded("30mm", base=1, base_permittivity=3)
    exact = {"ground": 3 * FRAME, "live": 3 * STADIUM, "glass": 1.5 * (25 * math.pi - STADIUM), "base": 30.25 * math.pi}
    assert volumes(part) == pytest.approx(exact, rel=1e-12)
    assert [(m.permittivity, m.z) for m in part.materials] == [(4, (0, 3)), (3, (-1, 0))]
    assert (part.units, part.permittivity) == ("cm", 2)
    assert part == built(shape, wall=0.5, height=3, base=1, base_permittivity=3, in_space=True)


@pytest.mark.parametrize(
    ("shape", "lengths"),
    [
        (SLIT, {"ground": 10 * math.pi, "live": 2}),
        (mg.square_maze(4), {"walls": 4 + 3 * 0.75, "thread": 4 * 0.75 + 0.75}),
        (mg.grid_maze(1, 2), {"walls": 6, "thread": 1}),
    ],
)
def test_what_has_no_thickness_stands_as_sheets_and_a_closed_wall_stays_hollow(shape, lengths):
    part = shape.extruded(2)
    assert sheets(part) == pytest.approx({name: 2 * length for name, length in lengths.items()})
    assert not any(volumes(part).values())


def test_the_base_of_sheets_in_the_open_is_the_rectangle_round_them():
    shape = pair([line((0, 0), (2, 0))], [line((0, 1), (3, 1)), disk(1, 3, 1)])
    assert volumes(shape.extruded(1, 1, 3))["base"] == pytest.approx(12)


def test_lines_outside_the_solids_are_sheets():
    shape = pair([disk(0, 0, 5), line((5, 0), (7, 0))], [disk(0, 0, 1)])
    assert sheets(shape.thickened(0.5).extruded(1))["ground"] == pytest.approx(1.5)
    assert sheets(shape.extruded(1))["ground"] == pytest.approx(10 * math.pi + 2)


@pytest.mark.parametrize(
    ("shape", "options", "words"),
    [
        (SLIT, {}, "Give `height`"),
        (SLIT, {"height": 1, "base": 1}, "Give `base_permittivity`"),
        (SLIT, {"height": 1, "base_permittivity": 3}, "there is no base"),
        (mg.tangent_disks(cut=0.2, mode="insulate"), {"height": 1}, "has an insulator"),
        (mg.coplanar_comb(), {"height": 1}, "endless line"),
        (board(), {"wall": 0.1}, "this part has none"),
        (board(), {"min_gap": 0.8}, r"'plane' and 'net' at .*, z = -1.625 is 0.75 mm"),
        *(
            (board(), {name: 0.1}, f"`{name}` is for a shape in the plane")
            for name in ("height", "base", "base_permittivity", "tool_radius", "defeature", "defeature_error")
        ),
    ],
)
def test_what_cannot_be_built_in_space_is_refused(shape, options, words):
    with pytest.raises(mg.InputError, match=words):
        built(shape, in_space=True, **options)


def test_the_ideal_part_has_its_size_height_and_base_but_no_wall():
    options = Options.of({"size": 20, "wall": 1, "height": 3, "base": 1, "base_permittivity": 3, "in_space": True})
    assert building.ideal(SLIT, options) == SLIT.scaled(size=20).extruded(3, 1, 3)
    assert volumes(built(board(), size=8))["trace"] == pytest.approx(8)


def test_a_cut_is_found_in_the_plane_and_then_extruded():
    part = built(mg.tangent_disks(4), defeature_error=1e-2, wall=0.1, height=1, in_space=True)
    assert volumes(part)["disks"] > volumes(mg.tangent_disks(4).thickened(0.1).extruded(1))["disks"]


def test_a_wall_thickens_upright_sheets_on_both_sides():
    part = SLIT.extruded(3).thickened(0.5)
    assert volumes(part) == pytest.approx({"ground": 3 * 10 * math.pi * 0.5, "live": 3 * STADIUM})
    with pytest.raises(mg.InputError, match="they meet at 4 mm"):
        SLIT.extruded(3).thickened(5)


def test_an_etch_keeps_heights_and_endless_conductors():
    for change, part in zip((-0.1, 0.1), board().etched(0.1), strict=True):
        square = (2 + 2 * change) ** 2 - (4 - math.pi) * max(change, 0) ** 2
        net = math.pi * (1 + change) ** 2 / 4 + math.pi * (0.5 + change) ** 2 + square / 4
        assert volumes(part)["net"] == pytest.approx(net)
        assert part.conductors[0] == board().conductors[0] and part.materials == board().materials


@pytest.mark.parametrize("top", [0, 1])
def test_prisms_side_by_side_are_shrunk_as_one(top):
    shape = mg.Condenser([prism("a", box(0, 0, 1, 1), 0, top), prism("a", box(1, 0, 3, 1), 0, top)])
    measure = volumes if top else sheets
    assert measure(shape.etched(0.1)[0])["a"] == pytest.approx(2.8 * 0.8)


@pytest.mark.parametrize(
    ("second", "words"),
    [
        (prism("b", box(2.3, 0, 4, 2), 1, 2, 0), "they meet at 0.15 mm"),
        (prism("b", box(3, 0, 3.3, 2), 0, 1, 0), "'b' vanish or break"),
        (prism("b", line((3, 0), (3, 2)), 0, 1, 0), "no thickness"),
        (prism("a", box(1.7, 0, 4, 2), 1, 2), "one of its prisms stands on another"),
    ],
)
def test_an_etch_that_shorts_or_breaks_is_refused(second, words):
    with pytest.raises(mg.InputError, match=words):
        mg.Condenser([prism("a", box(0, 0, 2, 2), 0, 1), second]).etched(0.2)


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 60))])
def test_the_part_lies_between_its_etched_shapes(seed):
    shape = random_stack(seed)
    try:
        shrunk, grown = shape.etched(0.02)
    except mg.InputError as error:
        assert "break" in str(error)  # pieces that meet only along an edge
        return
    z = np.random.default_rng(seed).uniform(-5, 5, (1000, 2)) @ [1, 1j]
    for height in np.arange(-1, 2, 0.25):
        least, drawn, most = (contents(part, z, height) for part in (shrunk, shape, grown))
        for name in shape.names:
            assert ((least == name) <= (drawn == name)).all() and ((drawn == name) <= (most == name)).all()


@pytest.mark.parametrize(
    ("second", "width", "middle"),
    [
        (prism("b", disk(5, 0, 1), 0, 1, 0), 3, (2.5, 0)),
        (prism("b", disk(5, 0, 1), 5, 5, 0), 5, (2.5, 0, 3)),
        (prism("b", line((4, -9), (4, 9)), -9, -4, 0), 5, (2.5, 0, -2)),
        (prism("b", disk(0, 0, 9), 3, 4, 0), 2, ()),
        (mg.Conductor("b", potential=0, z=(-3, -2)), 2, ()),
    ],
)
def test_the_smallest_gap_is_measured_in_space(second, width, middle):
    found = gap(mg.Condenser([prism("a", disk(0, 0, 1), 0, 1), second]))
    assert found.width == pytest.approx(width) and found.conductors == ("a", "b")
    assert (found.x, found.y, found.z)[: len(middle)] == pytest.approx(middle, abs=1e-12)


def test_a_stack_is_inspected():
    found = inspection.inspection_of(shape_of(board()), Reading(board()))
    assert found.levels == [-2, -1.25, -1, -0.5, 0, 0.25, 0.5, 1] and found.conductors == ["plane", "net", "trace"]
    assert (found.smallest_gap.width, found.thinnest_wall.width) == pytest.approx((0.75, 1))
    assert gap(mg.Condenser([prism("a", disk(0, 0, 1), 0, 1)])) is None
