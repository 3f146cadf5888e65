"""The triangulation against Qhull, the predicates against fractions, and the tree against brute force."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from scipy.spatial import Delaunay

from mazegeom.meshing.cells.adjacency import chains, twins
from mazegeom.meshing.cells.box_tree import BoxTree, point_tree
from mazegeom.meshing.triangulation.delaunay import TangleError, Triangulation, turn
from mazegeom.support.arrays import cross, pairs


def cloud(count, seed=0):
    return np.random.default_rng(seed).uniform(-1, 1, (count, 2)) @ [1, 1j]


def triangulated(z, walls=()):
    chords = Triangulation(z, np.arange(len(z)))
    chords.set_walls(np.array(walls, np.intp).reshape(-1, 2), np.arange(len(walls)))
    return chords


def assert_tiles_the_frame(chords):
    a, b, c = chords.points[chords.corners].T
    assert all(turn(*corners) > 0 for corners in zip(a, b, c, strict=True))
    assert cross(b - a, c - a).sum() / 2 == pytest.approx(np.ptp(chords.points.real) ** 2)
    assert len(a) == 2 * len(chords.points) - 6


def edges_of(chords):
    return {(a, b) for corners in chords.corners.tolist() for a, b in zip(corners, np.roll(corners, 1), strict=True)}


def test_the_sign_of_a_turn_is_exact():
    random = np.random.default_rng(0)
    signs = set()
    for _ in range(2000):
        a, b = cloud(2, random.integers(1 << 30))
        c = a + (b - a) * random.choice([0.0, 0.5, random.uniform(-2, 2)])
        ax, ay, bx, by, cx, cy = map(Fraction, (a.real, a.imag, b.real, b.imag, c.real, c.imag))
        exact = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
        signs.add(np.sign(turn(a, b, c)))
        assert np.sign(turn(a, b, c)) == (exact > 0) - (exact < 0)
    assert signs == {-1, 0, 1}


def test_the_triangles_are_qhull_s():
    chords = triangulated(cloud(500))
    expected = Delaunay(pairs(chords.points)).simplices
    assert sorted(np.sort(chords.corners).tolist()) == sorted(np.sort(expected).tolist())


@pytest.mark.parametrize(
    "z",
    [
        (np.arange(20)[:, None] + 1j * np.arange(20)).ravel(),
        np.exp(2j * np.pi * np.arange(200) / 200),
        np.linspace(0.1, 1, 100) * (0.3 + 0.7j),
        0.5 + np.geomspace(1e-13, 1, 60) * np.exp(1j * np.arange(60)),
    ],
    ids=["grid", "circle", "slanted line", "spiral of scales"],
)
def test_degenerate_points_are_all_connected(z):
    assert_tiles_the_frame(triangulated(z))


def test_walls_are_recovered_and_the_rest_stays_delaunay():
    z = np.append([-1.1 - 0.3j, 1.1 - 0.2j, -1.1 + 0.4j, 1.1 + 0.1j], cloud(300))
    chords = triangulated(z, [(0, 1), (3, 2)])
    assert_tiles_the_frame(chords)
    assert {(0, 1), (2, 3)} <= edges_of(chords)
    assert sorted(chords.walls[chords.walls >= 0]) == [0, 1, 2, 3]
    apex = {(t[k], t[(k + 1) % 3]): t[k - 1] for t in chords.corners.tolist() for k in range(3)}
    p = chords.points
    for (a, b), c in apex.items():
        if (b, a) in apex and {a, b} not in ({0, 1}, {2, 3}):
            d = apex[b, a]
            assert np.angle((p[b] - p[c]) / (p[a] - p[c])) + np.angle((p[a] - p[d]) / (p[b] - p[d])) < np.pi + 1e-9


def test_crossing_walls_and_repeated_points_are_refused():
    square = np.array([0, 1, 1 + 1j, 1j])
    with pytest.raises(TangleError):
        triangulated(square, [(0, 2), (1, 3)])
    with pytest.raises(TangleError):
        triangulated(np.append(square, 1))


def test_new_points_keep_clear_of_walls_and_inherit_their_side():
    chords = triangulated(np.array([0, 1, 1 + 1j, 1j]), [(0, 1), (1, 2), (2, 3), (3, 0)])
    chords.flood(np.tile([7, -1], 4))
    for z, added in ((0.5 + 0.1j, 0), (0.5 - 0.6j, 0), (0.5 + 0.5j, 1)):
        chords.take_changed()
        assert chords.insert(np.array([z]), np.flatnonzero(chords.labels == 7)[:1], 0.4) == added
    assert (chords.labels == 7).sum() == 4 == len(chords.take_changed())
    assert_tiles_the_frame(chords)


def test_a_wall_bends_though_another_stands_where_the_walk_first_turns():
    """The new point is also beyond the line from 1 to 2 + 0.2i, and past that edge the wall down from 1 hides it."""
    z = np.array([0, 1, 2 + 0.2j, 1 - 1j])
    for order in permutations(range(4)):
        a, b, c, d = np.argsort(order)
        chords = triangulated(z[list(order)], [(a, b), (b, d), (a, c)])
        chords.open_walls(np.array([[a, b]]), np.array([0.5 - 0.3j]), np.arange(3))
        assert chords.points[-1] == 0.5 - 0.3j
        assert_tiles_the_frame(chords)


def test_walls_that_disagree_about_a_side_are_a_tangle():
    chords = triangulated(np.array([0, 1, 1 + 1j, 1j]), [(0, 1), (1, 2), (2, 3), (3, 0)])
    with pytest.raises(TangleError):
        chords.flood(np.array([7, -1, 7, -1, 7, -1, 8, -1]))


@pytest.mark.parametrize("count", [0, 1, 9, 500])
def test_the_tree_agrees_with_brute_force(count):
    items = cloud(count, 1).round(1)  # with many ties
    z = cloud(100, 2)
    gaps = np.column_stack([np.abs(z[:, None] - items), np.full((100, 3), np.inf)])
    assert point_tree(items).nearest(z, 3)[1] == pytest.approx(np.sort(gaps)[:, :3])
    weights = np.random.default_rng(3).uniform(0, 0.5, count)
    least = (weights + 0.8 * gaps[:, :count]).min(axis=1, initial=0.7)
    assert BoxTree(items, items, weights).least_cone(z, 0.8, 0.7) == pytest.approx(least)
    offset = z[:, None] - items
    inside = (offset.real >= 0) & (offset.real <= 0.5) & (offset.imag >= 0) & (offset.imag <= 0.3)
    found = BoxTree(items, items + (0.5 + 0.3j), weights).containing(z)
    assert sorted(zip(*found, strict=True)) == sorted(zip(*np.nonzero(inside), strict=True))


def test_twins_and_chains():
    tails = np.array([0, 1, 2, 2, 1, 0])
    heads = np.array([1, 2, 0, 1, 0, 2])
    assert twins(tails, heads, np.arange(6) != 5, 3).tolist() == [4, 3, -1, 1, 0, -1]
    order, chain, offset = chains(np.array([3, -1, 1, 0, -1]), np.arange(5) < 4, np.arange(1.0, 6))
    assert (order.tolist(), chain.tolist(), offset.tolist()) == ([2, 1, 0, 3], [0, 0, 1, 1], [0, 3, 0, 1])
