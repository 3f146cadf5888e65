"""Healing closes what was meant to meet, collapses nothing, and warns where it could change the answer."""

import math
from itertools import pairwise

import numpy as np
import pytest

import mazegeom as mg
from tests.helpers import box, in_disk, line, pair
from tests.readers.common import assert_same, rectangle, solved, warnings_of

pytestmark = pytest.mark.filterwarnings("error::mazegeom.MazegeomWarning")


def sides(space, x0, y0, x1, y1, miss, **attributes):
    for a, b in pairwise([(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)]):
        space.add_line(a, (b[0] + miss, b[1]), attributes)


@pytest.mark.parametrize("wafer", ["layer:wafer=ignore", "piece:1=ignore", "layer:wafer=floating"])
def test_a_wafer_does_not_blur_its_bars(dxf, wafer):
    def draw(space):
        space.add_circle((0, 0), 5e4, {"layer": "wafer"})
        sides(space, -4, 0, -1, 100, 1e-4, layer="a")
        sides(space, 1, 0, 4, 100, 1e-4, layer="b")

    found = solved(dxf(draw, outer=False), 1e-5, roles=[wafer, "layer:a=0", "layer:b=1"])
    ideal = mg.solve(pair([box(-4, 0, -1, 100)], [box(1, 0, 4, 100)]), 1e-5)
    assert found.capacity == pytest.approx(ideal.capacity, rel=1e-4)


@pytest.mark.parametrize(
    "curves",
    [
        [line((0, 0), (2e-4, 0))],
        [line((0, y), (0.05, y)) for y in (0, 3e-4, 6e-4)],
        [box(0, y, 0.05, y + 2e-4) for y in (0, 4e-4)],
        [box(0, 0, 0.01, 0.01), box(0.0102, 0, 0.02, 0.01)],
        [line((-4, 0), (4, 0)), *(line((x, 0), (x, 4e-4)) for x in (0, 1e-3))],
        [line((0, 0), (3, 0), (3, 5e-4), (0, 5e-4))],
    ],
)
def test_fine_detail_stays_as_it_is_drawn(dxf, curves):
    path = dxf(lambda space: [space.add_lwpolyline(curve.points, close=curve.closed) for curve in curves])
    found, _ = warnings_of(mg.inspect, path)
    assert found.repairs == []
    assert list(found.condenser.conductors[1].curves) == curves


def test_a_gap_is_closed_in_a_curve_of_shorter_segments(dxf):
    z = np.exp(1j * np.append(np.linspace(0, 1e-3, 21), np.linspace(1, math.tau - 2e-4, 6)))
    found = mg.inspect(dxf(lambda space: space.add_lwpolyline(np.c_[z.real, z.imag])))
    (curve,) = found.condenser.conductors[1].curves
    assert (curve.closed, len(curve.points), len(found.repairs)) == (True, len(z) - 1, 1)


def test_overshoots_and_stacked_lines_beside_fine_detail(dxf):
    def draw(space):
        space.add_lwpolyline([(-1e-4, 0), (2, 0), (2, 2), (1e-4, 2), (0, 2 - 1e-4), (0, -1e-4)])
        space.add_line((0.5, 1e-7), (1.5, 1e-7))

    expected = line((0, 0), (2, 0), (2, 2), (1e-4, 2), (0, 2 - 1e-4), closed=True)
    assert_same(mg.load(dxf(draw)), in_disk(expected))


def test_a_repair_is_pointed_out_and_one_that_decides_the_answer_is_asked_about(dxf):
    def wide_gap(space):
        space.add_lwpolyline([(0, 0), (1, 0), (1, 1), (0, 1), (0, 1e-3)])

    def near_the_other_conductor(space):
        space.add_lwpolyline([(4.9999, 0), (3, 1), (3, -1), (4.9999, -2e-5)], dxfattribs={"layer": "blade"})

    def speck(space):
        space.add_circle((2, 0), 1)
        space.add_line((-2, 0), (-2, 1e-6))

    def fused(space):
        rectangle(space, -2, -1, 0, 1)
        rectangle(space, 1e-4, -1, 2, 1)

    for draw in (wide_gap, speck):
        with pytest.warns(mg.MazegeomWarning, match="more than rounding.*`snap=0`"):
            mg.load(dxf(draw))
        assert "mended" not in warnings_of(mg.load, dxf(draw), snap=0)[1]
    for draw, roles in ((near_the_other_conductor, []), (fused, ["piece:1=0", "rest=1"])):
        with pytest.raises(mg.InputError, match=r"the answer depends.*`snap=0.0014`.*`snap=0`"):
            mg.load(dxf(draw), roles=roles)
        joined, apart = (warnings_of(mg.inspect, dxf(draw), roles=roles, snap=snap)[0] for snap in (0.0014, 0))
        assert joined.repairs and not apart.repairs


def test_a_gap_that_would_make_a_solid_hollow_is_asked_about(dxf):
    path = dxf(lambda space: space.add_lwpolyline([(0, 0), (2, 0), (2, 2), (0, 2), (0, 0.02)]))
    with pytest.raises(mg.InputError, match=r"left open.*`snap=0.022`.*`snap=0`"):
        mg.load(path, in_space=True)


def test_sealing_an_insulated_edge_is_a_warning(dxf):
    def draw(space):
        space.add_circle((0, 0), 1, {"layer": "wire"})
        space.add_lwpolyline([(2, 0), (3, 0), (3, 1), (2, 1e-5)], dxfattribs={"layer": "wall"})

    with pytest.warns(mg.MazegeomWarning, match="mended in 1 place"):
        mg.load(dxf(draw), roles={"layer:0": 0, "layer:wire": 1, "layer:wall": "insulated"})
