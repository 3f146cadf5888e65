"""Mend a drawing: close gaps and near-misses within the snap distance, drop what is repeated, and list each repair."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from mazegeom.geometry import proximity
from mazegeom.geometry.arrangement import arrange
from mazegeom.geometry.curves import curves_of
from mazegeom.geometry.edges import Edges
from mazegeom.geometry.frame import Frame
from mazegeom.readers.drawing import Stroke, stroke_edges
from mazegeom.readers.reading import Repair
from mazegeom.support.arrays import Complex, Index, Mask, Real, best, components, pairs, starts
from mazegeom.support.errors import InputError

SUSPICIOUS = 0.01  # of the drawing's size: a smaller gap at a loose end is pointed out


class Network:
    """Bounded strokes as they meet, in working coordinates. Strokes with different labels ignore each other."""

    def __init__(self, strokes: Sequence[Stroke], frame: Frame, labels: Index | None = None) -> None:
        edges, self.stroke = stroke_edges(strokes, frame.origin)
        self.strokes = strokes
        self.frame = frame
        self.edges = edges.mapped(1 / frame.scale, 0)
        self.label = np.zeros(len(edges), int) if labels is None else labels[self.stroke]
        self.arranged = arrange(self.edges, frame.eps, self.label)
        self.graph = self.arranged.graph
        if not len(self.graph.sweep):
            raise InputError("Every curve is too small beside the distances between them. Remove any stray, far one.")

    @cached_property
    def owner(self) -> Index:
        """The first given edge of each edge of the graph."""
        return self.arranged.source[np.unique(self.arranged.half // 2, return_index=True)[1]]

    @cached_property
    def piece(self) -> Index:
        """The connected piece of each vertex."""
        return components(len(self.graph.vertices), *self.graph.ends.T)[1]

    @cached_property
    def loose(self) -> Index:
        """The half-edges that start at a loose end."""
        return np.flatnonzero(np.bincount(self.graph.tails)[self.graph.tails] == 1)

    def near(self, z: Complex, edge: Index, reach: float) -> tuple[Index, Index, Real]:
        """For points on edges: the pairs (point, another edge with its label) within reach, and their distances."""
        point, other = proximity.EdgeIndex(self.graph.edges).near_points(z, reach)
        distance = self.graph.edges[other].distance(z[point])
        label = self.label[self.owner]
        keep = (distance <= reach) & (other != edge[point]) & (label[other] == label[edge[point]])
        return point[keep], other[keep], distance[keep]

    def repair(self, kind: str, z: complex, size: float = 0.0) -> Repair:
        z = z * self.frame.scale + self.frame.origin
        return Repair(kind, float(z.real), float(z.imag), float(size * self.frame.scale))


class TooCoarse(InputError):
    """The snap distance is larger than the drawing's own detail."""


def _families(network: Network, reach: float) -> Index:
    """For each stroke, a group within which curves may be joined; -1 where nothing needs mending.

    Two pieces share one if a loose end of one nearly meets the other, or if an edge lies along it. Closed outlines
    that merely come close may be different conductors.
    """
    graph = network.graph
    piece = network.piece[network.graph.ends[:, 0]]
    loose = network.loose // 2
    end, target, _ = network.near(graph.vertices[graph.tails[network.loose]], loose, reach)
    long = np.flatnonzero(graph.edges.chord > 10 * reach)
    size = len(graph.vertices)
    probes = graph.edges[long, None].at(np.array([0, 0.5, 1])).ravel()
    probe, other, _ = network.near(probes, np.repeat(long, 3), reach)
    probe, beside = np.divmod(np.unique(probe * size + piece[other]), size)
    hit, times = np.unique(probe // 3 * size + beside, return_counts=True)
    along, beside = np.divmod(hit[times == 3], size)
    links = piece[np.r_[loose[end], long[along]]], np.r_[piece[target], beside]
    family = components(size, *links)[1]
    needy = np.unique(family[np.r_[links[0], piece[loose[graph.edges.chord[loose] < reach]]]])
    number = np.full(size, -1)
    number[needy] = np.arange(len(needy))
    result = np.full(len(network.strokes), len(needy))  # for those too short to have an edge
    result[network.stroke[network.arranged.source]] = number[family[piece[network.arranged.half // 2]]]
    return result


def _redrawn(network: Network, pieces: Edges, stroke: Index, changed: Mask) -> list[Stroke]:
    """The changed strokes from their pieces, which are in order. The others stay exactly as they were drawn."""
    strokes = []
    bounds = np.searchsorted(stroke, np.arange(len(changed) + 1))
    for k, old in enumerate(network.strokes):
        curves = (
            curves_of(network.frame.outward_edges(pieces[bounds[k] : bounds[k + 1]])) if changed[k] else [old.curve]
        )
        strokes += [replace(old, curve=curve) for curve in curves]
    return strokes


def tidy(network: Network) -> list[Stroke]:
    """Make ends that meet to ten digits meet exactly, so that the bounds need not allow for the difference."""
    arranged = network.arranged
    frame = network.frame
    stroke = network.stroke[arranged.source]
    changed = np.isin(
        np.arange(len(network.strokes)), stroke[network.graph.snap_error[arranged.half // 2] > 16 * frame.rounding]
    )
    return _redrawn(network, network.graph.edges.halves()[arranged.half], stroke, changed)


def heal(network: Network, snap: float) -> tuple[list[Stroke], list[Repair]]:
    frame = network.frame
    reach = snap / network.frame.scale
    count = len(network.strokes)
    family = _families(network, reach) if reach > 2 * frame.eps else np.full(count, -1)
    given = network.edges[family[network.stroke] >= 0]
    owner = network.stroke[family[network.stroke] >= 0]
    if not len(given):
        return list(network.strokes), []
    snapped = arrange(given, reach, family[owner])
    pieces = snapped.graph.edges.halves()[snapped.half]
    stroke = owner[snapped.source]
    ends = given.halves().a
    gone = (np.bincount(stroke, minlength=count) == 0) & (family >= 0)

    # How far each end of a given edge is from the vertex that it became, and each new piece from its given edge.
    tree = cKDTree(np.column_stack([pairs(pieces.halves().a), np.repeat(family[stroke], 2)]))
    shift = np.where(
        np.repeat(gone[owner], 2), 0, tree.query(np.column_stack([pairs(ends), np.repeat(family[owner], 2)]))[0]
    )
    probes = np.stack([pieces.a, pieces.b, pieces.middle])
    stray = given[snapped.source].distance(probes)
    lengths = np.bincount(owner, given.length, count)
    if max(shift.max(), stray.max(initial=0), lengths[gone].max(initial=0) / 2) > 5 * reach or gone.all():
        where = frame.place(ends[shift.argmax()])
        raise TooCoarse(f"Snapping by {snap:.2g} would collapse fine detail near {where}. Give a smaller `snap`, or 0.")
    moved = shift > 2 * frame.eps
    strayed = stray.max(axis=0) > 2 * frame.eps
    changed = gone | np.isin(np.arange(count), np.r_[owner[np.flatnonzero(moved) // 2], stroke[strayed]])

    spots = np.r_[ends[moved], probes[stray.argmax(axis=0), np.arange(len(pieces))][strayed]]
    sizes = np.r_[shift[moved], stray.max(axis=0)[strayed]]
    repairs = [network.repair("gap", spots[k], sizes[k]) for k in _one_for_each_place(spots, sizes, 3 * reach)]
    dropped = np.flatnonzero(gone[owner] & starts(owner))
    repairs += [network.repair("zero-length", given.a[k], lengths[owner[k]]) for k in dropped]
    return _redrawn(network, pieces, stroke, changed), repairs


def _one_for_each_place(z: Complex, sizes: Real, reach: float) -> Index:
    if not len(z):
        return np.empty(0, int)
    close = cKDTree(pairs(z)).query_pairs(reach, output_type="ndarray")
    return best(components(len(z), close[:, 0], close[:, 1])[1], -sizes)


def without_repeats(network: Network, filled: Mask) -> tuple[list[Stroke], list[Repair]]:
    """Drop the strokes that earlier ones cover; one round a `filled` area only if the outline stays closed."""
    arranged = network.arranged
    edge = arranged.half // 2
    stroke = network.stroke[arranged.source]
    count = len(network.strokes)
    again = np.ones(len(edge), bool)
    again[np.unique(edge, return_index=True)[1]] = False
    covered = np.bincount(stroke, ~again, count) == 0
    label = network.label[arranged.source]
    odd = (
        np.bincount(network.graph.ends[edge[~covered[stroke]]].ravel(), minlength=len(network.graph.vertices)) % 2 == 1
    )
    opened = np.isin(label, label[odd[network.graph.ends[edge]].any(axis=1)])
    covered[stroke[opened & filled[stroke]]] = False
    shown = np.flatnonzero(again & (covered | ~filled)[stroke])
    shown = shown[np.unique(stroke[shown], return_index=True)[1]]
    middle = network.graph.edges.middle
    repairs = [network.repair("duplicate" if covered[stroke[k]] else "overlap", middle[edge[k]]) for k in shown]
    return [item for item, drop in zip(network.strokes, covered, strict=True) if not drop], repairs


def open_gaps(network: Network, size: float, conductor: Index) -> list[Repair]:
    """Loose ends that look as if they were meant to meet something, other than another conductor. Smallest first."""
    graph = network.graph
    loose = network.loose
    z = graph.vertices[graph.tails[loose]]
    stroke = network.stroke[network.owner]
    end, other, distance = network.near(z, loose // 2, SUSPICIOUS * size / network.frame.scale)
    mine = stroke[loose[end] // 2]
    theirs = stroke[other]
    length = np.bincount(network.stroke, network.edges.length)
    there = graph.edges[other].at(graph.edges[other].nearest(z[end]))
    ahead = ((there - z[end]) / graph.edges.halves()[loose[end]].tangent(0)).real < 0.5 * distance
    rivals = (conductor[mine] != conductor[theirs]) & (np.minimum(conductor[mine], conductor[theirs]) >= 0)
    keep = ahead & ~rivals & (distance < 0.1 * np.minimum(length[mine], length[theirs]))
    spots = (z[end] + there)[keep] / 2
    distance = distance[keep]
    chosen = best(end[keep], distance)
    chosen = chosen[_one_for_each_place(spots[chosen], -distance[chosen], 1e-9)]
    return sorted((network.repair("gap", spots[k], distance[k]) for k in chosen), key=lambda gap: gap.size)
