"""Curves of many short segments get the right answers, for work in proportion to their number."""

import math

import numpy as np
import pytest
import shapely

import mazegeom as mg
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.regions.partition import find_partition
from mazegeom.metrics.length import Table
from mazegeom.shaping.measures.measure import smallest_gap, thinnest_wall
from tests.helpers import assert_holds, in_disk, pair

DISK = 400 * math.pi


def half_circle(radius, count, digits=15):
    z = radius * np.exp(1j * np.linspace(0, math.pi, count + 1))
    return mg.Polyline(np.column_stack([z.real, z.imag]).round(digits).tolist())


def polygon(radius, count, x=0):
    z = x + radius * np.exp(2j * math.pi * np.arange(count) / count)
    return mg.Polyline(np.column_stack([z.real, z.imag]).tolist(), closed=True)


def polygon_area(radius, count, grown=0.0):
    """Of a regular polygon, grown with round corners or shrunk with sharp ones."""
    apothem, slope = radius * math.cos(math.pi / count), count * math.tan(math.pi / count)
    return slope * (apothem + grown) ** 2 - (slope - math.pi) * max(grown, 0) ** 2


def area(shape):
    partition = find_partition(shape)
    return partition.graph.halves.area()[partition.borders_field].sum() * partition.frame.scale**2


@pytest.fixture
def work(monkeypatch):
    """Counts the nodes that all indices test, and the pairs that the quasihyperbolic integral measures."""
    indices, rows = [], []
    build, measure = EdgeIndex.__init__, Table.of
    monkeypatch.setattr(EdgeIndex, "__init__", lambda self, edges: indices.append(self) or build(self, edges))
    monkeypatch.setattr(Table, "of", lambda *given: rows.append(len(given[2])) or measure(*given))

    def of(job):
        indices.clear()
        rows.clear()
        job()
        return np.array([sum(index.steps for index in indices), sum(rows)])

    return of


def a_slit(count):
    built = in_disk(half_circle(10, count), radius=20).thickened(0.5)
    turn = math.pi / count
    length = 20 * count * math.sin(turn / 2)

    fillets = (count - 1) * (math.tan(turn / 2) - turn / 2)  # between the mitres and round joins of radius 1

    def band(r):
        return 2 * r * length + (math.pi - fillets) * r**2

    assert DISK - area(built) == pytest.approx(band(0.25), rel=1e-10)
    assert smallest_gap(find_partition(built)).width == pytest.approx(9.75, rel=1e-12)
    assert thinnest_wall(find_partition(built)).width == pytest.approx(0.5, rel=1e-9)
    expected = [math.pi * 20.1**2 - band(0.15) - fillets * 0.1**2, math.pi * 19.9**2 - band(0.35)]
    assert [area(shape) for shape in built.etched(0.1)] == pytest.approx(expected, rel=1e-10)


def two_polygons(count):
    shape = pair([polygon(20, count)], [polygon(10, count + 7, x=2)])
    expected = [polygon_area(20, count, d) - polygon_area(10, count + 7, -d) for d in (0.1, -0.1)]
    assert [area(etched) for etched in shape.etched(0.1)] == pytest.approx(expected, rel=1e-10)
    fillets = 0.3**2 * (count * math.tan(math.pi / count) - math.pi)
    assert area(shape) - area(shape.milled(0.3)) == pytest.approx(fillets, rel=1e-4, abs=1e-8)
    z = np.array(shape.conductors[1].curves[0].points) @ [1, 1j]
    off_normal = np.angle(z) % (2 * math.pi / count) - math.pi / count
    gap = 20 * math.cos(math.pi / count) - (np.abs(z) * np.cos(off_normal)).max()
    assert smallest_gap(find_partition(shape)).width == pytest.approx(gap, rel=1e-12)


def a_curve_tighter_than_the_wall(count):
    convex = in_disk(polygon(0.2, count), radius=20)
    assert area(convex.milled(0.3)) == pytest.approx(area(convex), abs=1e-9)
    metal = DISK - area(in_disk(half_circle(0.2, count), radius=20).thickened(0.5))
    assert metal == pytest.approx(DISK - area(in_disk(mg.Arc((0, 0), 0.2, 0, 180), radius=20).thickened(0.5)), rel=1e-4)


def estimates(count):
    """They approach those of the true circles as 1 / count²."""
    true = mg.estimate(pair([mg.Circle((0, 0), 20)], [mg.Circle((2, 0), 10)]))
    for outer, inner in [
        (polygon(20, count), polygon(10, count + 7, x=2)),
        (polygon(20, count), mg.Circle((2, 0), 10)),
        (mg.Circle((0, 0), 20), polygon(10, count, x=2)),
    ]:
        found = mg.estimate(pair([outer], [inner]))
        assert (found.qh_length, found.gap_estimate) == pytest.approx(
            (true.qh_length, true.gap_estimate), rel=10 / count**2
        )


def two_slits(count):
    shape = pair([half_circle(12, count)], [half_circle(10, count + 7)])
    found = mg.estimate(shape)
    assert (found.qh_length, found.distance) == pytest.approx((5 * math.pi, 2), rel=20 / count**2)
    assert smallest_gap(find_partition(shape.thickened(0.5))).width == pytest.approx(found.distance - 0.5, rel=1e-12)


JOBS = [a_slit, two_polygons, a_curve_tighter_than_the_wall, estimates, two_slits]


@pytest.mark.parametrize("counts", [(250, 1000), pytest.param((2500, 10_000), marks=pytest.mark.slow)], ids=str)
@pytest.mark.parametrize("job", JOBS)
def test_four_times_the_segments_take_at_most_six_times_the_work(work, job, counts):
    few, many = (work(lambda count=count: job(count)) for count in counts)
    assert few[0] > 0 and (many <= 6 * few).all()


@pytest.mark.slow
@pytest.mark.parametrize("job", [a_slit, two_polygons])
def test_25000_segments_are_shaped_exactly_for_at_most_twice_the_work_each_of_1000(work, job):
    few, many = (work(lambda count=count: job(count))[0] / count for count in (1000, 25_000))
    assert 0 < many <= 2 * few


@pytest.mark.parametrize(("radius", "digits"), [(0.1, 15), (0.249, 15), (0.251, 15), (1, 2)])
def test_cut_parallels_leave_the_same_band_as_shapely_s(radius, digits):
    curve = half_circle(radius, 120, digits)
    stadiums = shapely.buffer(
        shapely.linestrings(np.stack([curve.points[:-1], curve.points[1:]], 1)), 0.25, quad_segs=256
    )
    metal = DISK - area(in_disk(curve, radius=20).thickened(0.5))
    assert metal == pytest.approx(shapely.union_all(stadiums).area, rel=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_a_wall_with_kinks_of_a_microradian_is_etched(seed):
    rng = np.random.default_rng(seed)
    steps = rng.uniform(0.005, 0.1, 14) * np.exp(1j * rng.normal(0, 1e-6, 14).cumsum())
    z = np.append(0, steps.cumsum())
    shrunk, _ = in_disk(mg.Polyline(np.column_stack([z.real, z.imag])), radius=20).thickened(0.5).etched(0.1)
    assert math.pi * 20.1**2 - area(shrunk) == pytest.approx(0.3 * np.abs(steps).sum() + math.pi * 0.15**2, rel=1e-6)


@pytest.mark.slow
def test_the_capacity_of_a_thickened_arc_of_2500_segments():
    built = in_disk(half_circle(10, 2500, digits=9), radius=20).thickened(0.5)
    solution = mg.solve(built, 1e-5)
    assert solution.converged
    assert_holds(solution, 6.7880827357, 1e-5)
