"""The shape as it is built."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

import mazegeom as mg
from mazegeom.geometry.regions.partition import find_partition
from mazegeom.shaping.measures.measure import smallest_gap, thinnest_wall
from tests.helpers import assert_holds, assert_overlap, box, case, eccentric, in_disk, line, pair

DISK = 25 * math.pi


def metal(condenser):
    return DISK - mg.inspect(condenser).area


def test_the_square_maze_as_built():
    assert_holds(mg.solve(mg.square_maze(7).scaled(size=70).thickened(1), 1e-11), 225.925435505865, 1e-14)


@pytest.mark.parametrize(
    ("curves", "area"),
    [
        ([line((0, 0), (2, 0))], 2 * 0.4 + math.pi * 0.04),
        ([line((-1, 0), (1, 0)), line((0, 0), (0, 2))], 4 * 0.4 - 0.08 + 1.5 * math.pi * 0.04),
        ([line((-1, 0), (1, 0)), line((0, -1), (0, 1))], 4 * 0.4 - 0.16 + 2 * math.pi * 0.04),
        ([line((0, 1), (0, 0), (1, 0))], 2 * 0.4 - 0.04 + 1.25 * math.pi * 0.04),
        ([mg.Arc((0, 0), 0.2, 0, 90)], math.pi / 4 * 0.16 + math.pi * 0.04),
    ],
    ids=["slit", "tee", "cross", "ell", "arc of half the wall"],
)
def test_thickened_areas_are_exact(curves, area):
    assert metal(in_disk(*curves).thickened(0.4)) == pytest.approx(area, rel=1e-12)


@pytest.mark.parametrize("end", [60, 180, 300])
def test_an_arc_tighter_than_half_the_wall(end):
    z = 0.1 * np.exp(1j * np.radians(np.linspace(0, end, 400)))
    grown = shapely.union_all(shapely.buffer(shapely.points(z.real, z.imag), 0.3, quad_segs=300))
    assert metal(in_disk(mg.Arc((0, 0), 0.1, 0, end)).thickened(0.6)) == pytest.approx(grown.area, rel=2e-5)


def test_only_slits_are_thickened():
    solid = case("square-in-square")
    assert solid.thickened(0.1).conductors == solid.conductors


def test_a_slit_that_ends_on_an_insulated_wall_stays_inside_it():
    shape = pair([line((0, 1), (1, 1))], [line((3, 1), (4, 1))], insulators=[box(0, 0, 4, 2)]).thickened(0.2)
    assert mg.inspect(shape).area == pytest.approx(8 - 2 * (0.2 + math.pi * 0.01 / 2), rel=1e-13)


def test_a_wall_that_shorts_names_the_largest_that_fits():
    maze = mg.square_maze(7).scaled(size=70)
    with pytest.raises(mg.InputError, match=r"short 'walls' and 'thread' at .* largest that fits is 4\.999 mm"):
        maze.thickened(6)
    assert smallest_gap(find_partition(maze.thickened(4.999))).width == pytest.approx(0.001)


def test_clearances():
    partition = find_partition(in_disk(mg.Arc((1, 0), 2, -60, 200)).thickened(0.5))
    assert (smallest_gap(partition).width, smallest_gap(partition).at) == pytest.approx((1.75, 4.125))
    assert thinnest_wall(partition).width == pytest.approx(0.5)


def test_an_etch_brackets_the_part():
    shrunk, grown = in_disk(mg.Circle((1, 0), 2)).etched("100um")
    assert_holds(mg.solve(shrunk, 1e-11), eccentric(5.1, 1.9, 1))
    assert_holds(mg.solve(grown, 1e-11), eccentric(4.9, 2.1, 1))


def test_an_insulator_hidden_under_a_conductor_stays_hidden():
    shrunk, _ = in_disk(mg.Circle((1, 0), 2), insulators=[mg.Arc((1, 0), 2, 0, 90)]).etched(0.1)
    assert_holds(mg.solve(shrunk, 1e-11), eccentric(5.1, 1.9, 1))
    slit = line((0, 0), (2, 0))
    assert thinnest_wall(find_partition(in_disk(slit, insulators=[slit]).thickened(0.4))).width == pytest.approx(0.4)


def over_plane(radius, height):
    return 2 * math.pi / math.acosh(height / radius)


@pytest.mark.parametrize("turn", [0, 37, 180])
def test_an_endless_plane_is_etched(turn):
    shape = pair([mg.EndlessLine((0, 0))], [mg.Circle((0, 3), 1)]).rotated(turn).moved(3, 7)
    shrunk, grown = shape.etched(0.25)
    assert_holds(mg.solve(shrunk, 1e-10), over_plane(0.75, 3.25))
    assert_holds(mg.solve(grown, 1e-10), over_plane(1.25, 2.75))


def test_an_endless_slit_is_thickened():
    wires = [mg.Circle((0, 3), 1), mg.Circle((1, -4), 1)]
    shape = pair([mg.EndlessLine((0, 0))], wires).thickened(0.5)
    assert_holds(mg.solve(shape, 1e-10), over_plane(1, 2.75) + over_plane(1, 3.75))


def test_what_stands_on_an_endless_plane_moves_with_it():
    def ridge(floor, *points):
        return [mg.EndlessLine((0, floor)), line(*points)]

    bend, wire = math.tan(math.pi / 8), mg.Circle((0, 4), 1)
    shape = pair(ridge(0, (-1, 0), (-1, 1), (1, 1), (1, 0)), [wire])
    shrunk = ridge(-0.2, (-1, -0.2, bend), (-0.8, 0), (-0.8, 0.8), (0.8, 0.8), (0.8, 0, bend), (1, -0.2))
    grown = ridge(0.2, (-1.2, 0.2), (-1.2, 1, -bend), (-1, 1.2), (1, 1.2, -bend), (1.2, 1), (1.2, 0.2))
    milled = ridge(0, (-1.2, 0, bend), (-1, 0.2), (-1, 1), (1, 1), (1, 0.2, bend), (1.2, 0))
    drawn = (shrunk, 0.8), (grown, 1.2), (milled, 1)
    for found, (ground, radius) in zip([*shape.etched(0.2), shape.milled(0.2)], drawn, strict=True):
        assert_overlap(mg.solve(found, 1e-9), mg.solve(pair(ground, [replace(wire, radius=radius)]), 1e-9))


def test_an_endless_line_cannot_move_in_part():
    hood = line((-3, 0), (-3, 5), (3, 5), (3, 0))
    shape = pair([mg.EndlessLine((0, 0))], [mg.Circle((0, 2), 1)], insulators=[hood])
    with pytest.raises(mg.InputError, match="only part of its length"):
        shape.etched(0.1)


@pytest.mark.parametrize("live", [line((0, 0), (1, 0)), box(0, 0, 2, 0.15), mg.Circle((0, 0), 0.05)])
def test_an_etch_that_removes_a_conductor_is_refused(live):
    with pytest.raises(mg.InputError, match="'live' vanish"):
        in_disk(live, mg.Circle((-2, 0), 1)).etched(0.1)


def test_a_cutter_leaves_fillets_in_inside_corners_only():
    shape = case("square-in-square")
    lost = mg.inspect(shape).area - mg.inspect(shape.milled(0.1)).area
    assert lost == pytest.approx((4 - math.pi) * 0.01, rel=1e-11)
    with pytest.raises(mg.InputError, match="tool radius"):
        shape.milled(10)


def test_a_grid_maze_is_perfect_and_repeatable():
    maze = mg.grid_maze(6, 9, seed=4)
    assert len(maze.conductors[0].curves) - 1 == 5 * 8  # the inner walls of a spanning tree
    assert maze == mg.grid_maze(6, 9, seed=4) != mg.grid_maze(6, 9, seed=5)
    assert smallest_gap(find_partition(maze)).width == pytest.approx(0.5)


def test_a_flat_comb_on_a_thick_substrate_has_the_mean_permittivity():
    air = mg.solve(mg.coplanar_comb(metal=0, substrate=0), 1e-10).capacity
    assert mg.solve(mg.coplanar_comb(metal=0, substrate=1e3), 1e-9).capacity == pytest.approx(2.7 * air, rel=1e-7)


def test_a_low_comb_warns(run):
    assert "end fringing" in run("solve", "interdigitated", "--height", "1mm", "--tol", "1e-3").err
    assert run("solve", "interdigitated", "--height", "30mm", "--tol", "1e-3").err == ""
