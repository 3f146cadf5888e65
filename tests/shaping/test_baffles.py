"""Insulated slits with a thickness, and the solids of insulating walls."""

import math
from dataclasses import replace

import pytest

import mazegeom as mg
from mazegeom.geometry.regions.partition import find_partition
from mazegeom.shaping.solids.bodies import extrusion
from tests.helpers import assert_holds, assert_overlap, line, pair


def duct(*baffles):
    """20 by 10, between electrodes at its ends."""
    sides = [line((0, 0), (20, 0)), line((0, 10), (20, 10))]
    return pair([line((0, 0), (0, 10))], [line((20, 0), (20, 10))], insulators=[*sides, *baffles], units="mm")


SERPENTINE = duct(line((7, 0), (7, 7)), line((13, 10), (13, 3)))


def areas(shape):
    return {body.role.name: body.volume for body in extrusion(find_partition(shape), 1, 1, None)}


def test_a_baffle_is_thickened():
    drawn = duct(line((7.5, 0), (7.5, 7, 1), (6.5, 7), (6.5, 0)), line((12.5, 10), (12.5, 3, 1), (13.5, 3), (13.5, 10)))
    assert_overlap(mg.solve(SERPENTINE.thickened(1)), mg.solve(drawn))


def test_a_baffle_between_two_conductors_holds_no_field():
    assert_holds(mg.solve(duct(line((0, 5), (20, 5))).thickened(1)), 9 / 20, 1e-13)


def test_the_walls_enclose_the_channel_and_no_metal_lies_behind_an_insulated_edge():
    """The frames meet in mitres."""
    found = areas(SERPENTINE.thickened(1))
    assert found["ground"] == found["live"] == pytest.approx(10 + math.pi / 4)
    assert found["insulated"] == pytest.approx(2 * (20 + math.pi / 4) + 2 * (7 + math.pi / 8))
    assert found["base"] == pytest.approx(260 + math.pi)


def test_a_frame_runs_on_past_a_baffle():
    found = areas(duct(line((0, 5), (8, 5))).thickened(1))
    assert found["ground"] == pytest.approx(10 + math.pi / 4)
    assert found["insulated"] == pytest.approx(2 * (20 + math.pi / 4) + 8 + math.pi / 8)


def test_a_wall_that_closes_the_channel_is_refused():
    with pytest.raises(mg.InputError, match=r"at \(7, 9\.5\)\. The largest that fits is 1\.999 mm"):
        duct(line((7, 0), (7, 9))).thickened(2)
    with pytest.raises(mg.InputError, match=r"The largest that fits is 0\.9999 mm"):
        duct(line((7, 0), (7, 5)), line((8, 0), (8, 5))).rotated(20).thickened(1.5)


def test_a_baffle_without_a_wall_is_refused(tmp_path):
    shape = replace(SERPENTINE, frame_width=1)
    with pytest.raises(mg.InputError, match=r"insulated slit at \(7, 3\.5\) has no thickness"):
        mg.export(shape, tmp_path / "a.dxf")
