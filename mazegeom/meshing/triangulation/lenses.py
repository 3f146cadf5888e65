"""Cut each curved wall until no other edge comes within a few sagittas of its chord.

The triangulation knows only chords. An edge inside the lens between an arc and its chord would cross that chord, and
one just outside would fold the triangle on the arc.
"""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex, closest_points, crossings
from mazegeom.geometry.maps.frame import EPSILON
from mazegeom.meshing.triangulation.skeleton import Skeleton
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, batches, expand

ROUNDS = 60  # each at least halves the edges that it touches, and no feature is below 2^-34 of the whole
SAGITTAS_IN_FIELD = 3.5  # across a narrower gap, the triangle on a curved edge is too distorted
SAGITTAS_ELSEWHERE = 2.0  # enough to keep chords from crossing
WIDEST_BULGE = 0.6  # an arc through the same ends that bulges more, by a turn of 124°, is no longer near the edge
FIRST_REACH = 10  # over the number of edges: a drawing of size 1 has room for about ten side by side within that
REACH_GROWTH = 8  # so that a few passes span the whole drawing. Both only steer the cost.
MOST_PARTS = 3  # in one round: the obstacle is usually near only one of them
AT_AN_END = 1e-4  # of the chord: nearer to an end than this, a point says nothing about the bulge
PAIRS_IN_A_BATCH = 8192  # each takes over a kilobyte
PROBES = np.array([[0.2], [0.5], [0.8]])  # the other edge is sampled where it is nearest to these parameters


def clear_lenses(skeleton: Skeleton) -> Skeleton:
    """Return the skeleton with its arcs cut clear.

    Near obstacles come first, lest a long arc pair with a whole stack of others.
    """
    if not skeleton.sweep[~skeleton.rim].any():
        return skeleton
    index = EdgeIndex(skeleton.edges)
    origin = np.arange(len(skeleton))
    cleared = 0.0
    reach = FIRST_REACH / len(skeleton)
    for _ in range(ROUNDS):
        room = SAGITTAS_IN_FIELD * skeleton.edges.sagitta * ~skeleton.rim
        waiting = np.flatnonzero(room > cleared)
        if not len(waiting):
            break
        edge, other = index.near_edges(skeleton.edges[waiting], np.minimum(room[waiting], reach))
        foreign = origin[waiting[edge]] != other
        skeleton, parent = _cleared(skeleton, waiting[edge[foreign]], index.edges[other[foreign]])
        origin = origin[parent]
        cleared = reach
        reach *= REACH_GROWTH
    return skeleton


def _cleared(skeleton: Skeleton, edge: Index, obstacles: Edges) -> tuple[Skeleton, Index]:
    """Return the skeleton cut clear of some obstacles, and each new edge's ancestor.

    Cutting moves no curve, so an edge keeps its ancestor's obstacles.
    """
    obstacle = np.arange(len(edge))
    parent = np.arange(len(skeleton))
    for _ in range(ROUNDS):
        crowding = np.empty(len(edge))
        for some in batches(len(edge), PAIRS_IN_A_BATCH):
            own = edge[some]
            crowding[some] = _crowding(skeleton.edges[own], obstacles[obstacle[some]], skeleton.sides[own] != NONE)
        crowded = crowding > 1
        if not crowded.any():
            break
        edge = edge[crowded]
        counts = np.ones(len(skeleton), np.intp)
        parts = np.ceil(np.sqrt(crowding[crowded]))  # a sagitta falls as the square of the length
        np.maximum.at(counts, edge, np.minimum(parts, MOST_PARTS).astype(np.intp))
        pair, rank = expand(counts[edge])
        skeleton = skeleton.cut(counts)
        edge = (np.cumsum(counts) - counts)[edge][pair] + rank
        obstacle = obstacle[crowded][pair]
        parent = np.repeat(parent, counts)
    return skeleton, parent


def _crowding(edges: Edges, others: Edges, borders_field: Mask) -> Real:
    """Return how many times too near each other edge is to its arc; more than 1 asks for a cut.

    The arc from end to end through a point turns by twice the angle between its two chords there, and its height over
    the whole chord goes as the tangent of a quarter of that. So each probe's height is known in the edge's sagittas.
    """
    probes = others.at(others.nearest(edges.at(PROBES)))
    # A tight arc can dip into the lens between two probes, or leave it before the first.
    z = np.concatenate([probes, [others.a, others.b, closest_points(edges, others)[1], _on_chords(edges, others)]])
    before = z - edges.a
    after = edges.b - z
    bulge = np.tan(edges.sweep / 4)
    sagittas = np.tan(np.angle(after * before.conj()) / 2) / bulge  # 0 on the chord, and 1 on the arc
    on_left = (sagittas < 1) == (bulge > 0)
    in_field = np.where(on_left, borders_field[:, 0], borders_field[:, 1])
    room = np.where(in_field, SAGITTAS_IN_FIELD, SAGITTAS_ELSEWHERE)
    room = np.minimum(room, np.maximum(WIDEST_BULGE / np.abs(bulge), SAGITTAS_ELSEWHERE))
    return np.where(_apart_from_ends(edges, z), room / np.maximum(np.abs(sagittas - 1), 1e-9), 0).max(axis=0)


def _on_chords(edges: Edges, others: Edges) -> Complex:
    """A point at which each other edge crosses the chord, or else its own start."""
    pair, z = crossings(Edges.of(edges.a, edges.b), others, EPSILON)
    inside = _apart_from_ends(edges[pair], z)
    result = others.a.copy()
    result[pair[inside]] = z[inside]
    return result


def _apart_from_ends(edges: Edges, z: Complex) -> Mask:
    return np.minimum(np.abs(z - edges.a), np.abs(z - edges.b)) > AT_AN_END * edges.chord
