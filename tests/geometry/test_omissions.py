"""Warnings of what the field region leaves out; and outlines and arcs that were once misjudged."""

import math
from dataclasses import replace

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.geometry.maps.faces import stars
from mazegeom.geometry.regions.omissions import omissions
from mazegeom.geometry.regions.partition import find_partition
from tests.helpers import CASES, assert_holds, assert_overlap, box, case, in_disk, line, pair

SPACER = pair([box(0, -0.1, 4, 0)], [box(0, 1, 4, 1.1)], insulators=[box(1, 0, 1.1, 1)])


@pytest.mark.parametrize(
    "shape",
    [
        SPACER,
        pair([line((0, 0), (4, 0))], [line((0, 1), (4, 1))], insulators=SPACER.insulators),
        in_disk(mg.Circle((0, 0), 1), mg.Circle((9, 0), 1), insulators=[mg.Circle((50, 0), 0.1)]),
    ],
)
def test_the_field_goes_round_a_small_insulating_body(shape):
    with pytest.warns(mg.MazegeomWarning, match=r"is solved too.*exterior = false"):
        assert_overlap(mg.solve(shape, 1e-2), mg.solve(replace(shape, exterior=True), 1e-2))
    assert [omissions(find_partition(replace(shape, exterior=meant))) for meant in (True, False)] == [[], []]


@pytest.mark.parametrize("sides", [[line((x, 0), (x, 1)) for x in (1, 1.1)], [box(1, 0, 3, 1)]])
def test_metal_beside_what_may_be_the_field_s_boundary_is_asked_about(sides):
    shape = replace(SPACER, insulators=sides)
    with pytest.raises(mg.InputError, match=r"may be meant to shut it out.*exterior = true"):
        mg.solve(shape, 1e-2)
    assert mg.solve(replace(shape, exterior=False), 1e-2).capacity == pytest.approx(0.1 if sides[1:] else 2)


def test_a_conductor_that_faces_no_field():
    shape = in_disk(mg.Circle((2, 0), 1))
    for where, rest, remedy in (
        ((9, 0), {"exterior": False}, "exterior = true"),
        ((-2, 0), {"insulators": [mg.Circle((-2, 0), 1)]}, "Remove any insulated edge"),
    ):
        third = mg.Conductor("third", [mg.Circle(where, 0.5)], 1)
        (warning,) = omissions(find_partition(replace(shape, conductors=[*shape.conductors, third], **rest)))
        assert "No field reaches conductor 'third'" in warning and remedy in warning


def test_the_command_warns_once(run):
    mg.export(SPACER, "a.toml")
    assert run("solve", "a.toml", "--tol", "1e-2", "--etch", "0.01", "--line").err.count("is solved too") == 1


def test_quadrilaterals_and_cells_draw_no_warning():
    cell = pair([box(0, 0, 1, 2)], [box(3, 1, 4, 3)], insulators=[box(0, 0, 4, 3)])
    shapes = [cell, case("finger-cell").thickened(0.1), mg.coplanar_comb(2), *map(case, CASES)]
    assert [warning for shape in shapes for warning in omissions(find_partition(shape))] == []


@pytest.mark.parametrize("gap", [1e-5, 1e-8])
@pytest.mark.parametrize("angle", [0, 0.7, 30, 45])
def test_nested_outlines_that_nearly_touch(gap, angle):
    shape = pair([box(-1 - gap, -1 - gap, 1 + gap, 1 + gap)], [box(-1, -1, 1, 1)]).rotated(angle)
    assert mg.inspect(shape).area == pytest.approx(8 * gap, rel=1e-4)


@pytest.mark.parametrize(("start", "end"), [(0, 360.001), (-90, 400), (10, 731)])
def test_an_arc_of_more_than_a_turn_is_the_circle(start, end):
    assert_holds(mg.solve(in_disk(mg.Arc((0, 0), 1, start, end)).mirrored(), 1e-4), 2 * math.pi / math.log(5))


def test_a_tiny_edge_does_not_confuse_the_order_of_tangent_ones():
    """The arc leaves a hair below the segment, and is above it long before they could be told apart."""
    following, _ = stars(
        np.zeros(4, int), np.array([1.0, 1 - 1e-8, 3, 5]), np.array([0, 1.0, 0, 0]), np.array([1, 1, 1e-9, 1])
    )
    assert following.tolist() == [1, 2, 3, 0]
