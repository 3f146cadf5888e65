"""Splitting, merging and joining edges, and the faces between them."""

import math

import numpy as np
import pytest
import shapely

from mazegeom.geometry.edges.arrays import Edges, arc_edges
from mazegeom.geometry.edges.proximity import crossings
from mazegeom.geometry.maps.arrangement import Graph, arrange, cluster, dissolve
from mazegeom.geometry.maps.faces import OUTSIDE, faces, outlines, stars, trails
from mazegeom.support.arrays import components, pairs
from tests.geometry.samples import chain, random_edges, random_points

EPS = 1e-10


@pytest.mark.parametrize("eps", [0.02, 0.1])
def test_clusters_are_those_of_all_pairs(eps):
    rng = np.random.default_rng(3)
    z = np.tile(random_points(rng, 300), 2)
    group = rng.integers(2, size=600)
    points, label = cluster(z, eps, group)
    together, distance = label[:, None] == label, np.abs(z[:, None] - z)
    # A point stands for those within eps / 8 of it, so links near eps may or may not count.
    sure, possible = (
        components(600, *np.nonzero((distance <= d) & (group[:, None] == group)))[1] for d in (eps * 7 / 8, eps)
    )
    assert together[sure[:, None] == sure].all() and not together[possible[:, None] != possible].any()
    assert np.array_equal(points[label], z[together.argmax(axis=1)])


def test_a_crowd_at_one_place_is_one_vertex():
    z = 1 + 1e-12 * random_points(np.random.default_rng(0), 200_000)
    assert cluster(z, EPS, np.zeros(len(z), np.intp))[0].tolist() == [z[0]]


@pytest.mark.parametrize("seed", range(4))
def test_the_pieces_make_up_the_edges_and_meet_only_at_their_ends(seed):
    given = random_edges(seed, 80)
    found = arrange(given, EPS)
    pieces = found.graph.halves[found.half]
    assert np.bincount(found.source, pieces.length) == pytest.approx(given.length, rel=1e-9)
    assert given[found.source].distance(pieces.middle).max() < EPS
    first, second = (found.graph.edges[k] for k in np.triu_indices(len(found.graph.sweep), 1))
    pair, z = crossings(first, second, EPS)
    for edges in (first[pair], second[pair]):
        assert np.minimum(np.abs(z - edges.a), np.abs(z - edges.b)).max() < 1e-7


def test_coinciding_pieces_share_the_edge_of_the_earliest():
    found = arrange(Edges.of([0, 3, 0], [2, 1, 1], [0, 0, 1]), EPS)
    assert found.graph.vertices.tolist() == [0, 1, 2, 3]
    assert found.half.tolist() == [0, 2, 4, 3, 6]
    assert found.origin.tolist() == [0, 0, 1, 2]


def test_a_near_miss_is_snapped_and_the_error_is_kept():
    graph = arrange(Edges.of([0, 1 + 5e-11j], [2, 1 + 1j]), EPS).graph
    assert graph.snap_error == pytest.approx([5e-11, 5e-11, 0], rel=1e-6, abs=0)


@pytest.mark.parametrize("past", [1.05, 1.3, 1.9])
def test_a_crossing_just_past_an_end_does_not_fold_the_edge_back(past):
    """Two outlines share a side, and one of them turns off a little sooner."""
    corner = 1 + past * EPS
    graph = arrange(Edges.of([0, corner, 0, 1], [corner, 1.4 + 0.1j, 1, 1.5 + 0.2j]), EPS).graph
    assert graph.edges.length.sum() == pytest.approx(1 + abs(0.4 + 0.1j) + abs(0.5 + 0.2j))


def test_groups_ignore_each_other():
    cross = Edges.of([-1, -1j, 1], [1, 1j, 2])
    assert len(arrange(cross, EPS).graph.sweep) == 5
    apart = arrange(cross, EPS, np.array([0, 1, 1])).graph
    assert (len(apart.sweep), len(apart.vertices)) == (3, 6)


@pytest.mark.parametrize("seed", range(4))
def test_the_faces_of_segments_are_shapely_s(seed):
    ends = np.random.default_rng(seed).integers(8, size=(2, 40, 2)) @ [1, 1j]
    ends = ends[:, ends[0] != ends[1]]
    graph = arrange(Edges.of(*ends), EPS).graph
    area = np.bincount(faces(graph), graph.halves.area())
    noded = shapely.union_all(shapely.linestrings(pairs(ends.T)))
    expected = shapely.area(shapely.get_parts(shapely.polygonize(shapely.get_parts(noded))))
    assert np.sort(area[1:]) == pytest.approx(np.sort(expected[expected > 1e-12]), abs=1e-11)


def test_nested_and_neighbouring_pieces_find_their_faces():
    circles = [(0, 5), (0, 4), (-2, 1), (2, 1), (2, 0.5), (9, 1)]
    graph = arrange(Edges.join(arc_edges(z, r, 0, 2 * np.pi) for z, r in circles), EPS).graph
    face = faces(graph)
    area = np.bincount(face, graph.halves.area()) / np.pi
    assert area[OUTSIDE] == pytest.approx(-26)
    assert np.sort(area[1:]) == pytest.approx([0.25, 0.75, 1, 1, 9, 14])
    loops = outlines(graph, np.isclose(area, 14)[face])
    assert sorted(graph.halves[loop].area().sum() / np.pi for loop in loops) == pytest.approx([-1, -1, 16])


def test_tangent_rays_are_ordered_by_their_curvature():
    following, angle = stars(np.zeros(4, np.intp), np.array([0, 0, 0, 2.0]), np.array([1, -1, 0, 0.0]), np.ones(4))
    assert following.tolist() == [3, 2, 0, 1]
    assert angle == pytest.approx([2, 0, 0, 2 * math.pi - 2], abs=1e-14)


def shuffled(edges):
    """The graph of some edges, taken in any order and direction."""
    rng = np.random.default_rng(0)
    return arrange(edges.halves()[2 * rng.permutation(len(edges)) + rng.integers(2, size=len(edges))], EPS).graph


def unmarked(graph):
    return dissolve(graph, np.zeros(len(graph.tails), np.intp))


def test_a_divided_line_is_one_edge_that_runs_as_its_earliest_part():
    graph = shuffled(chain(np.linspace(0, 0.6 + 0.3j, 1000)))
    joined, kept = unmarked(graph)
    assert kept.tolist() == [0]
    assert (joined.edges.length[0], joined.edges.heading[0]) == pytest.approx((abs(0.6 + 0.3j), graph.edges.heading[0]))


def test_a_divided_circle_keeps_a_few_edges():
    joined = unmarked(shuffled(arc_edges(0, 0.5, 0, 2 * np.pi).divided(0.05)[0]))[0]
    assert 3 <= len(joined.sweep) <= 6
    assert np.abs(joined.edges.middle) == pytest.approx(0.5, rel=1e-14)
    assert joined.edges.length.sum() == pytest.approx(np.pi, rel=1e-14)


def test_bends_branches_and_marks_keep_their_vertices():
    assert len(unmarked(shuffled(chain(np.array([0, 0.5 + 1e-14j, 1]))))[1]) == 2
    assert len(unmarked(shuffled(Edges.of([0, 0.5], [1, 0.5 + 1j])))[1]) == 3
    graph = Graph(np.arange(4) + 0j, np.array([[0, 1], [2, 1], [2, 3]]), np.zeros(3), np.zeros(3))
    assert dissolve(graph, np.array([5, 6, 6, 5, 6, 5]))[0].ends.tolist() == [[0, 2], [2, 3]]


def test_a_trail_follows_a_run_from_end_to_end():
    graph = shuffled(chain(np.exp(1j * np.linspace(0, 3, 30))))
    trail = graph.halves[trails(graph)]
    assert len(trail) == 29 and np.array_equal(trail.a[1:], trail.b[:-1])
