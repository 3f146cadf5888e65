"""The connected areas that shapes paint, found on their exact overlay, so that arcs stay arcs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.arrangement import Graph, arrange, dissolve
from mazegeom.geometry.maps.faces import faces, outlines
from mazegeom.geometry.maps.frame import Frame, frame_round
from mazegeom.readers.drawings.windings import BLURS, Windings, windings
from mazegeom.readers.layouts import figures
from mazegeom.readers.layouts.artwork import Shape
from mazegeom.support import checks, limits
from mazegeom.support.arrays import NONE, Index, both, components, distinct_pairs, pairs
from mazegeom.support.errors import InputError, MeshError

TURN = 0.05  # radians of an arc to each side of the polygon in which points are sought


@dataclass(frozen=True, eq=False)
class Island:
    """A connected area, with the tags of the shapes that show in it. Islands that touch at a point share a tag."""

    loops: Sequence[Edges]  # with the island on their left: the outer one, then the holes
    tags: frozenset[Hashable] = frozenset()

    @cached_property
    def edges(self) -> Edges:
        return Edges.join(self.loops)

    @cached_property
    def area(self) -> float:
        return figures.area_of(self.edges)

    @cached_property
    def polygon(self) -> Any:
        """For shapely, with chords in place of arcs."""
        import shapely

        rings = [pairs(loop.divided(TURN)[0].a) for loop in self.loops]
        outer, *holes = (ring if len(ring) > 2 else ring[[0, 1, 1]] for ring in rings)
        return shapely.Polygon(outer, holes)

    @property
    def inner_point(self) -> complex:
        point = self.polygon.representative_point()
        return complex(self.loops[0].a[0]) if point.is_empty else complex(point.x, point.y)


def shapes_of(islands: Iterable[Island], clear: bool = False) -> list[Shape]:
    return [Shape(island.edges, clear=clear) for island in islands]


def united(shapes: Sequence[Shape]) -> Edges:
    """The outline of what some shapes paint, which winds once round all of it."""
    return Edges.join(island.edges for island in islands_of(shapes))


def within(islands: Sequence[Island], window: Edges) -> list[Island]:
    """The parts that lie inside an outline."""
    if not islands:
        return []
    xmin, ymin, xmax, ymax = Edges.join([window, *(island.edges for island in islands)]).bounds()
    margin = complex(xmax - xmin, ymax - ymin) / 4
    around = Edges.join([figures.box(complex(xmin, ymin) - margin, complex(xmax, ymax) + margin), window.reversed()])
    return islands_of([*shapes_of(islands), Shape(around, clear=True)])


def islands_of(shapes: Sequence[Shape]) -> list[Island]:
    """Of shapes that are painted in order."""
    edges = Edges.join(shape.edges for shape in shapes)
    owner = np.repeat(np.arange(len(shapes)), [len(shape.edges) for shape in shapes])
    limits.require("curves", len(edges), "The number of segments and arcs")
    if not (np.abs(edges.a) < checks.LARGEST).all() or not np.isfinite(edges.sweep).all():
        raise InputError("A shape has a size or a place that is not finite. Correct or remove it.")
    visible = edges.a != edges.b
    if not visible.any():
        return []
    frame = frame_round(edges[visible].bounds(), [])
    inward = edges.mapped(1, -frame.origin).mapped(1 / frame.scale, 0)
    if np.median(inward.chord[visible]) > BLURS[-1] * frame.eps:  # else most edges would vanish
        for blur in BLURS:
            try:
                return _painted(shapes, inward, owner, frame, blur * frame.eps)
            except MeshError:
                continue
    raise InputError(
        "The shapes cannot be told apart: their outlines nearly coincide, or are tiny beside the distances between "
        "them. Merge them in the editor, and remove any stray, far one."
    )


def _showing(shapes: Sequence[Shape], winding: Windings) -> list[int]:
    """The shapes that paint a cell after the last one that clears it."""
    showing = []
    for k in sorted(winding, reverse=True):
        if winding[k] % 2 or not shapes[k].even_odd:
            if shapes[k].clear:
                break
            showing.append(k)
    return showing


def _painted(shapes: Sequence[Shape], edges: Edges, owner: Index, frame: Frame, eps: float) -> list[Island]:
    arranged = arrange(edges, eps)
    if not len(arranged.half):
        return []
    cell = faces(arranged.graph)
    pieces = zip(arranged.half.tolist(), owner[arranged.source].tolist(), strict=True)
    found, consistent = windings(cell.tolist(), pieces)
    if not consistent:
        raise MeshError("The windings conflict.")

    showing = [_showing(shapes, found[k]) for k in range(len(found))]
    filled = np.array([bool(own) for own in showing])
    sides = cell.reshape(-1, 2)
    island = np.where(filled, components(len(filled), *sides[both(filled[sides])].T)[1], NONE)
    tags: dict[int, set[Hashable]] = defaultdict(set)
    for k, own in zip(island.tolist(), showing, strict=True):
        tags[k].update(shapes[shape].tag for shape in own)

    border = filled[sides[:, 0]] != filled[sides[:, 1]]
    if not border.any():
        return []
    beside = island[sides[border]]
    graph, kept = dissolve(arranged.graph[border], beside.ravel())
    on_left = beside[kept].ravel()
    for touching in _touching(graph, on_left):
        link = object()
        for k in touching:
            tags[k].add(link)

    half = frame.outward_edges(graph.halves)
    loops: dict[int, list[Edges]] = defaultdict(list)
    for loop in outlines(graph, on_left != NONE):
        loops[int(on_left[loop[0]])].append(half[loop])
    return [
        Island(sorted(own, key=figures.area_of, reverse=True), frozenset(tags[k] - {None})) for k, own in loops.items()
    ]


def _touching(graph: Graph, on_left: Index) -> list[list[int]]:
    """For each vertex that several islands share, those islands."""
    vertex, island = distinct_pairs(graph.tails[on_left != NONE], on_left[on_left != NONE])
    shared = np.bincount(vertex)[vertex] > 1
    found = defaultdict(list)
    for at, k in zip(vertex[shared].tolist(), island[shared].tolist(), strict=True):
        found[at].append(k)
    return list(found.values())
