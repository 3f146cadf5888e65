"""Close the gaps at loose ends, and trim the ends that overshoot. Nothing else moves, so nothing can collapse."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.geometry.maps.faces import trails
from mazegeom.readers.drawings.marks import Stroke
from mazegeom.readers.drawings.network import Network, joined
from mazegeom.readers.reading import Repair
from mazegeom.support.arrays import Index, Mask, Real, best, cross, marked

LARGEST_SHARE = 0.25  # of the length of the run that it ends: a wider gap is part of the design
STUB_SHARE = 0.05  # of its stroke: a longer piece past a crossing is no overshoot
DETOUR = 4  # an end is not joined to what it reaches along its own run within this many times the distance
BLEND = 20  # an end's move fades out over at least this many times its size
PARALLEL = 0.02  # the sine of the angle within which two segments run side by side


class _Runs:
    """The graph as runs of edges, each between vertices that are loose ends or junctions."""

    def __init__(self, network: Network) -> None:
        graph = network.graph
        self.halves = trails(graph)
        tails = graph.tails[self.halves]
        heads = graph.tails[self.halves ^ 1]
        is_first = (network.degree[tails] != 2) | np.append(True, tails[1:] != heads[:-1])
        self.firsts = np.append(np.flatnonzero(is_first), len(tails))
        lengths = graph.edges.length[self.halves // 2]
        run = is_first.cumsum() - 1
        before = lengths.cumsum() - lengths
        before -= before[self.firsts[run]]
        self.length = np.bincount(run, lengths)
        self.run = np.empty(len(tails), np.intp)  # of each edge
        self.run[self.halves // 2] = run
        self.station = np.empty(2 * len(tails))  # of each half-edge's start, along its run
        self.station[self.halves] = before
        self.station[self.halves ^ 1] = before + lengths

    def from_end(self, loose: int) -> Index:
        """The half-edges of a run, from one of its loose ends."""
        run = self.run[loose // 2]
        halves = self.halves[self.firsts[run] : self.firsts[run + 1]]
        return halves if halves[0] == loose else halves[::-1] ^ 1


def close_ends(network: Network, reach: Real) -> tuple[list[Stroke], list[Repair]] | None:
    """`reach` is given for each edge. None if there is nothing to do."""
    if not len(network.loose):
        return None
    runs = _Runs(network)
    return _trimmed(network, runs, reach) or _moved(network, runs, reach)


def _trimmed(network: Network, runs: _Runs, reach: Real) -> tuple[list[Stroke], list[Repair]] | None:
    edge = network.loose // 2
    run = runs.run[edge]
    stroke_length = np.bincount(network.stroke, network.edges.length)[network.edge_stroke[edge]]
    is_stub = runs.length[run] <= np.minimum(reach[edge], STUB_SHARE * stroke_length)
    if not is_stub.any():
        return None
    graph = network.graph
    gone = np.isin(runs.run, run[is_stub])[network.arranged.half // 2]
    stroke = network.stroke[network.arranged.source]
    changed = marked(len(network.strokes), stroke[gone])
    strokes = network.redrawn(graph.halves[network.arranged.half[~gone]], stroke[~gone], changed)
    ends = graph.halves.a[network.loose[is_stub]]
    repairs = [network.repair("gap", z, size) for z, size in zip(ends, runs.length[run[is_stub]], strict=True)]
    return joined(strokes), repairs


def _targets(network: Network, runs: _Runs, reach: Real) -> tuple[Index, Index, Index]:
    """The loose half-edges that nearly meet an edge, nearest first; that edge; and a vertex to meet instead, or -1."""
    graph = network.graph
    loose = network.loose
    z = graph.halves.a[loose]
    own_run = runs.run[loose // 2]
    limit = np.minimum(reach[loose // 2], LARGEST_SHARE * runs.length[own_run])
    end, other, distance = network.near(z, loose // 2, limit)

    t = graph.edges[other].nearest(z[end])
    station = (1 - t) * runs.station[2 * other] + t * runs.station[2 * other + 1]
    detour = np.abs(station - runs.station[loose[end]])
    keep = (runs.run[other] != own_run[end]) | (detour > DETOUR * limit[end] * (1 - LARGEST_SHARE))
    keep &= ~_side_by_side(network, runs, loose[end], other, distance)
    end, other, distance = end[keep], other[keep], distance[keep]

    # A corner or an end within reach is preferred to the side next to it. The joints of a fit are neither.
    corners = graph.ends[other]
    apart = np.abs(graph.vertices[corners] - z[end, None])
    is_fitted = network.deviation[network.edge_stroke[other], None] > 0
    apart[(is_fitted & (network.degree[corners] == 2)) | (apart > limit[end, None])] = np.inf
    to_corner = np.isfinite(apart.min(axis=1, initial=np.inf))
    vertex = np.where(to_corner, np.where(apart[:, 0] <= apart[:, 1], *corners.T), -1)
    chosen = best(end, np.where(to_corner, np.minimum(*apart.T), distance + limit[end]))
    chosen = chosen[np.argsort(distance[chosen], kind="stable")]
    return loose[end[chosen]], other[chosen], vertex[chosen]


def _side_by_side(network: Network, runs: _Runs, loose: Index, other: Index, distance: Real) -> Mask:
    """Whether the run that ends at each loose half-edge keeps beside the other edge, as neighbouring fingers do."""
    graph = network.graph
    own = graph.halves[loose]
    theirs = graph.edges[other]
    inward = own.a + own.tangent(0) * DETOUR * distance
    parallel = np.abs(cross(own.tangent(0), theirs.tangent(theirs.nearest(own.a)))) < PARALLEL
    found = parallel & (theirs.distance(inward) < 2 * distance)
    for k in np.flatnonzero(found & ((own.sweep != 0) | (theirs.sweep != 0))).tolist():  # a tangent arc soon leaves
        halves = runs.from_end(int(loose[k]))
        middle = graph.halves.middle[halves[len(halves) // 2]]
        found[k] = graph.edges[runs.run == runs.run[other[k]]].distance(middle).min() < 2 * distance[k]
    return found


def _moved(network: Network, runs: _Runs, reach: Real) -> tuple[list[Stroke], list[Repair]] | None:
    graph = network.graph
    vertices = graph.vertices.copy()
    deviation = network.deviation.copy()
    places: dict[int, complex] = {}  # of the vertices that have moved or been moved to
    repairs = []
    for loose, other, vertex in zip(*(found.tolist() for found in _targets(network, runs, reach)), strict=True):
        end = int(graph.tails[loose])
        if end in places:
            continue
        here = complex(graph.vertices[end])
        own, theirs = network.edge_stroke[[loose // 2, other]]
        if vertex >= 0:
            there = places.setdefault(vertex, complex(vertices[vertex]))
        else:
            there = complex(graph.edges[other].at(graph.edges[other].nearest(here)))
            deviation[own] = max(deviation[own], network.deviation[own] + network.deviation[theirs])
        places[end] = there
        gap = abs(there - here)
        if gap > network.deviation[own] + network.deviation[theirs] or vertex >= 0:
            repairs.append(network.repair("gap", here, gap))

        # A fit bends as a whole, so that the result does not depend on the number of its arcs.
        halves = runs.from_end(loose)
        lengths = graph.halves.length[halves]
        bent = lengths[network.edge_stroke[halves // 2] == own].sum() if network.deviation[own] else lengths[0]
        blend = min(max(bent, BLEND * gap), lengths.sum())
        share = 1 - (lengths.cumsum() - lengths) / blend
        moving = share > 1e-9
        vertices[graph.tails[halves[moving]]] += (there - here) * share[moving]
    if not places:
        return None
    vertices[list(places)] = list(places.values())
    half = network.arranged.half
    stroke = network.stroke[network.arranged.source]
    has_moved = (vertices != graph.vertices)[graph.ends].any(axis=1)
    changed = marked(len(network.strokes), stroke[has_moved[half // 2]])
    return joined(network.redrawn(replace(graph, vertices=vertices).halves[half], stroke, changed, deviation)), repairs
