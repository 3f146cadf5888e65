"""Strokes as they meet: their pieces, their loose ends, and the features to which tolerances belong."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mazegeom.geometry.edges import proximity
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.arrangement import arrange
from mazegeom.geometry.maps.frame import Frame, frame_of
from mazegeom.geometry.model.curves import curves_of
from mazegeom.readers.drawings.marks import Stroke, stroke_edges
from mazegeom.readers.reading import Repair
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, components, least
from mazegeom.support.errors import InputError

CRUMB = 1e-7  # of its feature: so short an edge is left where two points should have been one
SLENDER = 10  # an edge lies along another only if it is this many times as long as their distance


class Network:
    """Bounded strokes in working coordinates. Strokes with different labels ignore each other."""

    def __init__(self, strokes: Sequence[Stroke], frame: Frame | None = None, labels: Index | None = None) -> None:
        self.frame = frame = frame or frame_of([stroke.curve for stroke in strokes])
        edges, self.stroke = stroke_edges(strokes, frame.origin)
        limits.require("curves", len(edges), "The number of segments and arcs")
        self.strokes = strokes
        self.edges = edges.mapped(1 / frame.scale, 0)
        self.label = np.zeros(len(edges), int) if labels is None else labels[self.stroke]
        self.arranged = arrange(self.edges, frame.eps, self.label)
        self.graph = self.arranged.graph
        if not len(self.graph.sweep):
            raise InputError("Every curve is too small beside the distances between them. Remove any stray, far one.")

    @cached_property
    def deviation(self) -> Real:
        """Of each stroke."""
        return np.array([stroke.deviation for stroke in self.strokes]) / self.frame.scale

    @cached_property
    def edge_stroke(self) -> Index:
        """The first stroke along each edge of the graph."""
        return self.stroke[self.arranged.origin]

    @cached_property
    def piece(self) -> Index:
        """The connected piece of each edge."""
        return components(len(self.graph.vertices), *self.graph.ends.T)[1][self.graph.ends[:, 0]]

    @cached_property
    def degree(self) -> Index:
        return np.bincount(self.graph.tails, minlength=len(self.graph.vertices))

    @cached_property
    def loose(self) -> Index:
        """The half-edges that start at a loose end of a line. In a body's outline, that is a crack that has closed."""
        is_line = np.array([stroke.body == NONE for stroke in self.strokes])[self.edge_stroke]
        return np.flatnonzero((self.degree[self.graph.tails] == 1) & is_line.repeat(2))

    @cached_property
    def index(self) -> proximity.EdgeIndex:
        return proximity.EdgeIndex(self.graph.edges)

    def near(self, z: Complex, edge: Index, reach: Real | float) -> tuple[Index, Index, Real]:
        """For points on edges: the pairs (point, another edge with its label) within reach, and their distances."""
        point, other = self.index.near_points(z, reach)
        distance = self.graph.edges[other].distance(z[point])
        label = self.label[self.arranged.origin]
        keep = (distance <= np.full(len(z), reach)[point]) & (other != edge[point])
        keep &= label[other] == label[edge[point]]
        return point[keep], other[keep], distance[keep]

    def contacts(self, reach: Real | float) -> Contacts:
        """Within a reach that may be given for each edge."""
        graph = self.graph
        reach = np.full(len(graph.sweep), reach)
        loose = self.loose // 2
        end, target, _ = self.near(graph.vertices[graph.tails[self.loose]], loose, reach[loose])

        # An edge lies along a piece if its middle and both its ends do. The middle is tried first, as few pass.
        reach = np.minimum(reach, graph.edges.chord / SLENDER)
        tried = np.unique(self.near(graph.edges.middle, np.arange(len(reach)), reach)[0])
        probes = graph.edges[tried, None].at(np.array([0, 0.5, 1])).ravel()
        probe, other, _ = self.near(probes, tried.repeat(3), reach[tried].repeat(3))
        count = len(graph.vertices)
        probe, beside = np.divmod(np.unique(probe * count + self.piece[other]), count)
        hit, times = np.unique(probe // 3 * count + beside, return_counts=True)
        along, beside = np.divmod(hit[times == 3], count)
        first = np.concatenate([loose[end], tried[along]])
        feature = components(count, self.piece[first], np.concatenate([self.piece[target], beside]))[1][self.piece]
        is_crumb = graph.edges.chord < CRUMB * self.sizes(feature)
        return Contacts(feature, np.isin(feature, np.append(feature[first], feature[is_crumb])))

    def boxes(self, group: Index) -> Real:
        """(groups, 4) xmin, ymin, xmax, ymax round the edges of each group."""
        count = int(group.max()) + 1
        sides = [least(count, group, -(self.graph.edges.extreme(d) * np.conj(d)).real) for d in (-1, -1j, 1, 1j)]
        return np.column_stack(sides) * [1, 1, -1, -1]

    def sizes(self, group: Index) -> Real:
        """For each edge, the diagonal of the box round its group."""
        boxes = self.boxes(group)[group]
        return np.hypot(*(boxes[:, 2:] - boxes[:, :2]).T)

    def repair(self, kind: str, z: complex, size: float = 0.0) -> Repair:
        z = z * self.frame.scale + self.frame.origin
        return Repair(kind, float(z.real), float(z.imag), float(size * self.frame.scale))

    def redrawn(self, pieces: Edges, stroke: Index, changed: Mask, deviation: Real | None = None) -> list[list[Stroke]]:
        """What each stroke becomes: a changed one its pieces, which are in order. The others stay exactly as drawn."""
        bounds = np.searchsorted(stroke, np.arange(len(changed) + 1))
        found = [[old] for old in self.strokes]
        for k in np.flatnonzero(changed).tolist():
            old = self.strokes[k]
            if deviation is not None:
                old = replace(old, deviation=float(deviation[k] * self.frame.scale))
            curves = curves_of(self.frame.outward_edges(pieces[bounds[k] : bounds[k + 1]]))
            found[k] = [replace(old, curve=curve) for curve in curves]
        return found


@dataclass(frozen=True, eq=False)
class Contacts:
    """Two pieces are one feature if a loose end of one nearly meets the other, or if an edge lies along it.

    Closed outlines that merely come close may be different conductors.
    """

    feature: Index  # (E,)
    near_miss: Mask  # (E,) whether anything in the edge's feature nearly meets


def joined(parts: Sequence[Sequence[Stroke]]) -> list[Stroke]:
    return [stroke for part in parts for stroke in part]
