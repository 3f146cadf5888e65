"""The overlay of outlines: the one place where unions, differences and paintings are worked out.

All edges are split where they meet, so that each *cell* of the overlay lies wholly inside or wholly outside each
outline. A walk from the outside finds how often each outline winds round each cell. A Boolean operation is then a
choice of cells, and its result is the border of that choice (de Berg, Cheong, van Kreveld and Overmars, Computational
Geometry, sections 2.3 and 2.4). Arcs stay arcs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from mazegeom.geometry.edges.arrays import Edges, area_of
from mazegeom.geometry.maps.arrangement import Graph, arrange, dissolve
from mazegeom.geometry.maps.faces import OUTSIDE, faces, outlines
from mazegeom.geometry.maps.frame import Frame, frame_round
from mazegeom.support.arrays import NONE, Index, Mask, both, components, distinct_pairs, marked
from mazegeom.support.errors import MeshError

# Times the distance at which curves meet. Outlines that are just about that far apart may be taken to meet at one
# place and not at the next, so that the windings conflict. A larger distance then makes them one.
BLURS = (1, 7, 50, 350)

Patch = list[Edges]  # a connected area, as closed loops with the area on their left: the outer one, then the holes
Windings = dict[int, int]  # how often each outline winds round a cell, for those outlines that enclose it
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Overlay:
    """Numbered groups of edges, split where they meet. Pieces of the given edges that coincide share an edge.

    The graph is in the frame's working coordinates. The pieces are in the order of the given edges.
    """

    frame: Frame
    eps: float  # the distance at which edges were taken to meet
    graph: Graph
    cell: Index  # (2E,) on the left of each half-edge
    piece_half: Index  # (P,) the half-edge that runs the same way as each piece
    piece_source: Index  # (P,) the given edge
    piece_group: Index  # (P,) the group of that edge

    @property
    def sides(self) -> Index:
        """(E, 2) the cells on the left and on the right of each edge."""
        return self.cell.reshape(-1, 2)

    @property
    def n_cells(self) -> int:
        return int(self.cell.max(initial=OUTSIDE)) + 1

    @property
    def piece_edge(self) -> Index:
        """(P,) the edge along each piece."""
        return self.piece_half // 2

    def edges_of(self, group: int) -> Index:
        """Return the edge along each piece of a group."""
        return self.piece_edge[self.piece_group == group]

    def middle(self, edge: int) -> complex:
        """Return the middle of an edge, in the drawing's coordinates."""
        return complex(self.frame.outward(self.graph.edges.middle[edge]))

    def loose_ends(self, groups: Sequence[int]) -> tuple[Index, Index]:
        """Return the sorted pairs of a vertex and a group that is open there: an odd number of its pieces end at it."""
        own = np.isin(self.piece_group, groups)
        stride = max(groups, default=0) + 1
        ends = self.graph.ends[self.piece_edge[own]] * stride + self.piece_group[own, None]
        pairs, count = np.unique(ends, return_counts=True)
        return np.divmod(pairs[count % 2 == 1], stride)

    def windings(self, groups: Sequence[int], even_odd: Sequence[bool] | bool = True) -> list[Windings]:
        """Return for each cell the winding numbers, other than 0, of some groups that are closed outlines.

        To cross a piece from its right to its left adds 1 to the winding number of its outline. Under the even-odd
        rule that number is taken modulo 2, and the direction of the pieces does not matter. A `MeshError` says that
        two ways into a cell disagree.
        """
        modulo_two = dict(zip(groups, np.broadcast_to(even_odd, len(groups)).tolist(), strict=True))
        own = np.isin(self.piece_group, groups)
        jumps = defaultdict(list)  # by edge: what is added to which outline's number, from its right to its left
        for half, group in zip(self.piece_half[own].tolist(), self.piece_group[own].tolist(), strict=True):
            jumps[half // 2].append((group, -1 if half % 2 else 1))

        # Cells that none of these outlines parts have the same numbers, so the walk takes them as one zone.
        zone = self.joined(~marked(len(self.sides), self.piece_edge[own]))
        beside = zone[self.sides[list(jumps)]].tolist()
        exits = defaultdict(list)
        crossings = zip(beside, jumps.values(), strict=True)
        for left, right, jump in {(left, right, tuple(jump)) for (left, right), jump in crossings}:
            exits[right].append((left, jump, 1))
            exits[left].append((right, jump, -1))

        queue = [int(zone[OUTSIDE])]
        found: dict[int, Windings] = {queue[0]: {}}
        for here in queue:
            for there, jump, direction in exits[here]:
                numbers = dict(found[here])
                for group, step in jump:
                    turns = numbers.pop(group, 0) + direction * step
                    turns = turns % 2 if modulo_two[group] else turns
                    if turns:
                        numbers[group] = turns
                if there not in found:
                    found[there] = numbers
                    queue.append(there)
                elif found[there] != numbers:
                    raise MeshError(
                        "Some outlines so nearly meet that their insides cannot be told apart. Make them meet, or "
                        "part them."
                    )
        return [found[k] for k in zone.tolist()]

    def inside(self, *groups: int) -> Mask:
        """Return which cells any of some closed outlines encloses, each by the even-odd rule."""
        return np.array([bool(numbers) for numbers in self.windings(groups)])

    def joined(self, passable: Mask) -> Index:
        """Return a number for each cell, which is the same on both sides of every passable edge."""
        return components(self.n_cells, *self.sides[passable].T)[1]

    def patch_numbers(self, chosen: Mask) -> Index:
        """Return for each chosen cell the number of its patch, and NONE for the others."""
        return np.where(chosen, self.joined(both(chosen[self.sides])), NONE)

    def reached(self, chosen: Mask, seeds: Mask) -> Mask:
        """Return the chosen cells whose patch holds a seed."""
        patch = self.patch_numbers(chosen)
        return chosen & np.isin(patch, patch[seeds])

    def border(self, chosen: Mask) -> Mask:
        """Return which edges have a chosen cell on one side only."""
        return chosen[self.sides[:, 0]] != chosen[self.sides[:, 1]]

    def vertices_of(self, chosen: Mask) -> Mask:
        """Return which vertices lie in the closure of the chosen cells."""
        return marked(len(self.graph.vertices), self.graph.tails[chosen[self.cell]])

    def patches(self, chosen: Mask) -> list[Patch]:
        """Return the connected areas that the chosen cells make, in the drawing's coordinates."""
        return list(self.numbered_patches(self.patch_numbers(chosen)).values())

    def numbered_patches(self, patch: Index) -> dict[int, Patch]:
        """Return the loops of each patch, given the `patch_numbers`. They have no needless vertex."""
        border = self.border(patch != NONE)
        if not border.any():
            return {}
        beside = patch[self.sides[border]]
        graph, kept = dissolve(self.graph[border], beside.ravel())
        on_left = beside[kept].ravel()
        halves = self.frame.outward_edges(graph.halves)
        loops = defaultdict(list)
        for loop in outlines(graph, on_left != NONE):
            loops[int(on_left[loop[0]])].append(halves[loop])
        return {number: sorted(own, key=area_of, reverse=True) for number, own in loops.items()}

    def contacts(self, patch: Index) -> tuple[Index, Index]:
        """Return the pairs of a vertex and a patch at it, for the vertices at which several patches touch."""
        on_left = patch[self.cell]
        vertex, number = distinct_pairs(self.graph.tails[on_left != NONE], on_left[on_left != NONE])
        shared = np.bincount(vertex)[vertex] > 1
        return vertex[shared], number[shared]


def overlay_in(frame: Frame, edges: Edges, group: Index, eps: float) -> Overlay:
    """Return the overlay of edges that are given in a frame's working coordinates, each with its group."""
    arranged = arrange(edges, eps)
    cell = faces(arranged.graph) if len(arranged.half) else np.zeros(0, np.intp)
    return Overlay(frame, eps, arranged.graph, cell, arranged.half, arranged.source, group[arranged.source])


def in_frame(groups: Sequence[Edges]) -> tuple[Frame, Edges, Index]:
    """Return a frame round some groups of edges, all edges in its working coordinates, and the group of each."""
    edges = Edges.join(groups)
    group = np.arange(len(groups)).repeat([len(group) for group in groups])
    visible = edges.a != edges.b
    frame = frame_round(edges[visible].bounds(), [])
    return frame, frame.inward_edges(edges[visible]), group[visible]


def overlay_of(groups: Sequence[Edges], meeting: float = 0.0) -> Overlay:
    """Return the overlay of some groups of edges. They meet within `meeting`, if that is farther than rounding."""
    frame, edges, group = in_frame(groups)
    return overlay_in(frame, edges, group, max(frame.eps, meeting / frame.scale))


def at_each_blur(frame: Frame, edges: Edges, group: Index, use: Callable[[Overlay], T]) -> Iterator[T]:
    """Yield what `use` makes of the overlay at each of the `BLURS` that raises no `MeshError`, the least first.

    This is for outlines from files, which often coincide but for their rounding. Nothing is yielded if most edges
    are so short that a blur would swallow them.
    """
    if np.median(edges.chord) <= BLURS[-1] * frame.eps:
        return
    for blur in BLURS:
        with suppress(MeshError):
            yield use(overlay_in(frame, edges, group, blur * frame.eps))
