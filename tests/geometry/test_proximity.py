"""Each search of the tree against all pairs, by the NumPy formulas of `Edges`."""

import signal

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.geometry.edges.arrays import Edges, arc_edges
from mazegeom.geometry.edges.proximity import EdgeIndex, closest_points, crossings
from mazegeom.support.arrays import NONE, best
from tests.geometry.samples import chain, concentric_arcs, random_edges, random_points, slanted_lines, spokes

SETS = {
    "random": random_edges(0, 150),
    "one": random_edges(1, 1),
    "far from the origin": random_edges(2, 60).mapped(1, 1e4),
    "concentric": concentric_arcs(80),
    "spokes": spokes(80),
    "slanted": slanted_lines(80),
}
every_set = pytest.mark.parametrize("edges", SETS.values(), ids=SETS)


def points_round(edges, count=200):
    return edges.a.mean() + 1.5 * random_points(np.random.default_rng(5), count)


def all_pairs(first, second):
    return np.divmod(np.arange(len(first) * len(second)), len(second))


def widths(first, second):
    """The distance between each edge of one set and each of another."""
    i, j = all_pairs(first, second)
    width = np.abs(np.subtract(*closest_points(first[i], second[j])))
    width[crossings(first[i], second[j], 1e-11)[0]] = 0
    return width.reshape(len(first), len(second))


def as_set(pairs):
    return set(zip(*pairs, strict=True))


def test_crossings_and_nearest_points_agree_with_sampling():
    rng = np.random.default_rng(1)
    p, q = (
        Edges(*rng.normal(size=(2, 300, 2)) @ [1, 1j], rng.uniform(-1.5, 1.5, 300) * (rng.random(300) < 0.8))
        for _ in "pq"
    )
    sampled = q.distance(p.at(np.linspace(0, 1, 4001)[:, None])).min(axis=0)
    which, z = crossings(p, q, 1e-12)
    assert max(p[which].distance(z).max(), q[which].distance(z).max()) < 1e-13
    apart = ~np.isin(np.arange(300), which)
    assert (~apart).sum() > 30 and sampled[~apart].max() < 1e-3
    here, there = closest_points(p[apart], q[apart])
    assert np.all(np.abs(here - there) <= sampled[apart] + 1e-12)
    assert np.abs(here - there) == pytest.approx(sampled[apart], abs=1e-4)


@pytest.mark.parametrize(("height", "count"), [(1 + 1e-9, 0), (1 + 1e-11, 1), (1 - 1e-11, 1), (1 - 1e-9, 2)])
def test_crossings_that_stay_together_are_one_tangency(height, count):
    line = Edges.of(-2 + 1j * height, 3 + 1j * height)
    assert len(crossings(arc_edges(0, 1, 1, 1.2), line, 1e-10)[0]) == count


@every_set
def test_near_points_and_closest(edges):
    z, index = points_round(edges), EdgeIndex(edges)
    distance = edges.distance(z[:, None])
    reach = np.linspace(0, 1, len(z))
    found = index.near_points(z, reach)
    assert as_set(np.nonzero(distance <= reach[:, None])) <= as_set(found)
    assert list(zip(*found, strict=True)) == sorted(as_set(found))
    edge, least = index.closest(z)
    assert least == pytest.approx(distance.min(axis=1), abs=1e-11)
    assert least == pytest.approx(distance[np.arange(len(z)), edge], abs=1e-11)
    assert as_set((np.arange(len(edges)),) * 2) <= as_set(index.near_points(edges.b, 0.0))


@every_set
@pytest.mark.parametrize("reach", [0.0, 0.1])
def test_near_edges_and_neighbours(edges, reach):
    others, index = random_edges(3, 100).mapped(1, edges.a.mean()), EdgeIndex(edges)
    width = widths(others, edges)
    found = index.near_edges(others, reach)
    assert as_set(np.nonzero(width <= reach)) <= as_set(found)
    assert len(found[0]) <= 2 * (width <= reach).sum() + 5
    assert as_set(np.nonzero(np.triu(widths(edges, edges) <= reach, 1))) <= as_set(index.neighbours(reach))


@every_set
def test_abreast(edges):
    sides = random_edges(4, 60).mapped(1, edges.a.mean())
    t, distance = sides[:, None].position(edges.a), sides[:, None].distance(edges.a)
    assert as_set(np.nonzero((t > 0) & (t < 1) & (distance < 1))) <= as_set(EdgeIndex(edges).abreast(sides, 1.0))


@every_set
def test_labels_near(edges):
    z, labels = points_round(edges), np.arange(len(edges)) * 4 // len(edges)
    point, edge = np.nonzero(edges.distance(z[:, None]) < 0.4)
    found = EdgeIndex(edges).labels_near(z, 0.4, labels)
    assert list(zip(*found, strict=True)) == sorted(as_set((point, labels[edge])))


def first_hits(rays, edges, ray, edge, skip):
    """Of candidate pairs, each ray's first crossing farther than `skip` from its start: the ray, edge and point."""
    pair, z = crossings(rays[ray], edges[edge], 1e-14 * float(rays.chord.max(initial=1)))
    distance = np.abs(z - rays.a[ray[pair]])
    beyond = np.flatnonzero(distance >= skip)
    first = beyond[best(ray[pair[beyond]], distance[beyond])]
    return ray[pair[first]], edge[pair[first]], z[first]


@every_set
@pytest.mark.parametrize(("reach", "skip"), [(20.0, 0.0), (1.0, 0.3)])
def test_cast(edges, reach, skip):
    origins = points_round(edges)
    directions = np.exp(1j * np.arange(len(origins)))
    rays, shift = Edges.of(origins, origins + reach * directions), -edges.a.mean()
    ray, edge, z = first_hits(rays.mapped(1, shift), edges.mapped(1, shift), *all_pairs(rays, edges), skip)
    found, distance = EdgeIndex(edges).cast(origins, directions, reach, skip)
    assert np.array_equal(np.flatnonzero(found != NONE), ray) and np.array_equal(found[ray], edge)
    assert distance[ray] == pytest.approx(np.abs(z - shift - origins[ray]), abs=1e-9)
    assert np.isinf(distance[found == NONE]).all()


@pytest.mark.parametrize("sweep", [0, 0.004])
def test_no_ray_slips_through_a_vertex(sweep):
    z = 0.3 + np.exp(2j * np.pi * np.arange(1000) / 1000)
    origin = 0.1 + 0.2j
    ways = (z - origin) / np.abs(z - origin)
    distance = EdgeIndex(Edges.of(z, np.roll(z, -1), sweep)).cast(np.full(1000, origin), ways, np.inf, 0.0)[1]
    assert distance == pytest.approx(np.abs(z - origin), abs=1e-13)


def test_a_ray_along_a_segment_misses_it_and_one_from_an_arc_meets_it_again():
    origin, way = np.array([0j]), np.exp([0.3j])
    assert EdgeIndex(Edges.of(way, 2 * way)).cast(origin, way, 9.0, 0.0)[0] == NONE
    assert EdgeIndex(Edges.of(0, way, 3.0)).cast(origin, way, 9.0, 1e-9)[1] == pytest.approx(1)


@pytest.mark.parametrize("name", ["concentric", "spokes", "slanted"])
def test_narrowest_between(name):
    edges = SETS[name][np.random.default_rng(2).random(80) < 0.5]
    labels = np.arange(len(edges)) // 5
    found = EdgeIndex(edges).narrowest_between(labels, edges, labels)
    assert found.width == pytest.approx(widths(edges, edges)[labels[:, None] != labels].min(), rel=1e-13)
    assert labels[found.first] != labels[found.second]
    assert EdgeIndex(edges).narrowest_between(0 * labels, edges, 0 * labels) is None


@pytest.mark.parametrize("seed", range(8))
def test_narrowest_across(seed):
    rng = np.random.default_rng(seed)
    z = rng.uniform(0.8, 1, 50) * np.exp(2j * np.pi * np.arange(50) / 50)
    outline = Edges.of(z, np.roll(z, -1), rng.uniform(-0.3, 0.3, 50))
    first, second = (outline[k] for k in np.triu_indices(50, 1))
    here, there = closest_points(first, second)
    way = there - here
    lean = np.minimum(
        (way / first.tangent(first.nearest(here))).imag, (-way / second.tangent(second.nearest(there))).imag
    )
    facing = (lean > 0.8 * np.abs(way)) & (np.abs(way) > 1e-9)
    found = EdgeIndex(outline).narrowest_across(0.8, 1e-9, np.inf)
    assert found.width == pytest.approx(np.abs(way[facing]).min(), rel=1e-13)


@pytest.mark.parametrize("make", [concentric_arcs, spokes, slanted_lines])
def test_long_edges_side_by_side_do_not_pair(make):
    steps = []
    for count in (1000, 10_000):
        index = EdgeIndex(make(count))
        assert len(index.neighbours(1e-10)[0]) == 0
        assert len(index.near_edges(index.edges, 1e-10)[0]) == count
        steps.append(index.steps)
    assert steps[1] < 16 * steps[0]


def test_the_nearest_of_many_short_segments_takes_few_steps():
    index = EdgeIndex(chain(np.exp(1j * np.linspace(0, 3, 30_000))))
    index.closest(np.outer([0.5, 2], np.exp(1j * np.linspace(0, 3, 500))).ravel())
    assert index.steps < 100 * 1000


def test_nothing_and_nonsense_are_answered():
    empty = EdgeIndex(Edges.join([]))
    assert len(empty.near_points(np.array([0j]), 1.0)[0]) == len(empty.neighbours(1.0)[0]) == 0
    assert empty.closest(np.array([0j])) == (NONE, np.inf)
    z = np.array([0, 1, 1, np.nan, np.inf, 2, 3] * 9, complex)
    assert len(EdgeIndex(chain(z)).closest(z)[0]) == len(z)
    with pytest.raises(IndexError):
        EdgeIndex(spokes(5)).cast(np.zeros(3, complex), np.ones(2, complex), 1.0, 0.0)


def test_too_many_pairs_are_refused(monkeypatch):
    monkeypatch.setenv("MAZEGEOM_MAX_CROSSINGS", "1000")
    index = EdgeIndex(spokes(2000))
    with pytest.raises(mg.InputError, match="MAZEGEOM_MAX_CROSSINGS"):
        index.neighbours(9.0)
    assert index.steps < 10_000


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer's signal")
def test_a_long_search_answers_a_signal():
    """From the centre of a regular polygon all sides are nearest, so the whole search would take 2e9 steps."""
    index = EdgeIndex(chain(np.exp(2j * np.pi * np.linspace(0, 1, 10_000))))
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            index.closest(np.zeros(100_000, complex))
    finally:
        signal.signal(signal.SIGALRM, before)
    assert index.steps < 2e8
