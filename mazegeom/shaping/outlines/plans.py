"""Unions, differences and offsets of free outlines: the plans of solids, pads, holes and tabs."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.maps.arrangement import Graph, arrange, dissolve
from mazegeom.geometry.maps.faces import OUTSIDE, faces, outlines
from mazegeom.geometry.maps.frame import Frame, frame_round
from mazegeom.shaping.outlines.offsets import DEPTH, raw_offsets
from mazegeom.support.arrays import NONE, Complex, Index, Mask, both, components, cross, marked

Patch = list[Edges]  # closed loops with the patch on their left: the outer one, then the holes

ASKEW = cmath.rect(1, 0.7390851)  # a direction in which no drawing lines up its vertices


@dataclass(frozen=True, eq=False)
class Part:
    """In the condenser's coordinates."""

    name: str
    patches: list[Patch]

    @property
    def outline(self) -> Edges:
        return Edges.join(loop for patch in self.patches for loop in patch)

    @property
    def area(self) -> float:
        return sum(_area(loop) for patch in self.patches for loop in patch)


def _area(loop: Edges) -> float:
    return float(loop.area(loop.a[0]).sum())


def part_of(name: str, graph: Graph, sides: Index, frame: Frame, chosen: Mask) -> Part:
    """The connected patches of a set of cells. `sides` is (E, 2): the cells on the left and right of each edge."""
    if not chosen.any():
        return Part(name, [])
    inside = chosen[sides]
    patch = patches_of(sides, chosen)
    border = inside[:, 0] != inside[:, 1]
    beside = patch[sides[border]]
    graph, kept = dissolve(graph[border], beside.ravel())
    on_left = beside[kept].ravel()
    half = frame.outward_edges(graph.halves)
    patches: dict[int, Patch] = {}
    for loop in outlines(graph, on_left != NONE):
        patches.setdefault(on_left[loop[0]], []).append(half[loop])
    return Part(name, [sorted(loops, key=_area, reverse=True) for loops in patches.values()])


def patches_of(sides: Index, chosen: Mask) -> Index:
    """A number for each connected patch of some cells, by cell; NONE for the other cells."""
    return np.where(chosen, components(len(chosen), *sides[both(chosen[sides])].T)[1], NONE)


def reached(sides: Index, chosen: Mask, seeds: Mask) -> Mask:
    """The patches of the chosen cells that hold a seed."""
    patch = patches_of(sides, chosen)
    return chosen & np.isin(patch, patch[seeds])


def enclosed(sides: Index, outline: Index) -> Mask:
    """The cells within some edges of a map, by the even-odd rule.

    Each cell has an even and an odd copy, and to cross the outline leads from one kind to the other.
    """
    n_cells = int(sides.max()) + 1
    crossing = np.bincount(outline, minlength=len(sides)) % 2
    left, right = 2 * sides.T
    first = np.concatenate([left, left + 1])
    second = np.concatenate([right + crossing, right + 1 - crossing])
    kind = components(2 * n_cells, first, second)[1]
    return kind[1::2] == kind[2 * OUTSIDE]


@dataclass(frozen=True, eq=False)
class PlanMap:
    """The arrangement of some groups of edges, which are numbered in the order given."""

    frame: Frame
    graph: Graph
    sides: Index  # (E, 2) the cells on the left and on the right of each edge
    half: Index  # (P,) the half-edge along each piece of a given edge
    group: Index  # (P,)

    @staticmethod
    def of(groups: Sequence[Edges], meeting: float = 0.0) -> PlanMap:
        """Edges within `meeting` of each other meet, if that is farther than rounding."""
        edges = Edges.join(groups)
        frame = frame_round(edges.bounds(), [])
        inward = edges.mapped(1, -frame.origin).mapped(1 / frame.scale, 0)
        arranged = arrange(inward, max(frame.eps, meeting / frame.scale))
        group = np.arange(len(groups)).repeat([len(group) for group in groups])
        sides = faces(arranged.graph).reshape(-1, 2)
        return PlanMap(frame, arranged.graph, sides, arranged.half, group[arranged.source])

    @property
    def n_cells(self) -> int:
        return int(self.sides.max()) + 1

    def edges(self, group: int) -> Index:
        return self.half[self.group == group] // 2

    def inside(self, group: int) -> Mask:
        """The cells that a group of closed outlines encloses."""
        return enclosed(self.sides, self.edges(group))

    def inside_any(self, groups: Sequence[int]) -> Mask:
        return np.any([np.zeros(self.n_cells, bool), *map(self.inside, groups)], axis=0)

    def vertices_of(self, cells: Mask) -> Mask:
        """The vertices in the closure of some cells."""
        return marked(len(self.graph.vertices), self.graph.tails[cells[self.sides.ravel()]])

    def middle(self, edge: int) -> complex:
        return complex(self.frame.outward(self.graph.edges.middle[edge]))

    def part(self, name: str, cells: Mask) -> Part:
        return part_of(name, self.graph, self.sides, self.frame, cells)


def union(name: str, parts: Sequence[Part]) -> Part:
    plan = PlanMap.of([part.outline for part in parts])
    return plan.part(name, plan.inside_any(range(len(parts))))


def without(part: Part, holes: Sequence[Edges]) -> Part:
    """Less all that some outlines enclose, which must not overlap."""
    if not holes or not part.patches:
        return part
    plan = PlanMap.of([part.outline, Edges.join(holes)])
    return plan.part(part.name, plan.inside(0) & ~plan.inside(1))


def offset(part: Part, distance: float) -> Part:
    """Grown by a disk of this radius, or shrunk if it is negative. `Overlay.band` tells how the cells are chosen."""
    own = PlanMap.of([part.outline])
    offsets = own.frame.outward_edges(raw_offsets(own.graph, abs(distance) / own.frame.scale)[0])
    plan = PlanMap.of([part.outline, offsets])
    middles = plan.frame.outward(plan.graph.edges.middle)
    well_inside = (
        EdgeIndex(part.outline).closest(middles)[1] < abs(distance) - DEPTH * plan.frame.eps * plan.frame.scale
    )
    band = marked(plan.n_cells, plan.sides.ravel()[plan.half[plan.group == 1]])
    band[plan.sides[well_inside]] = True
    return plan.part(part.name, plan.inside(0) | band if distance > 0 else plan.inside(0) & ~band)


def contains(outline: Edges, z: Complex) -> Mask:
    """Which points lie in a region that is on its outline's left: a ray from such a point first meets that side."""
    edge, distance = EdgeIndex(outline).cast(z, np.full(len(z), ASKEW), np.inf, 0.0)
    met = outline[edge]
    there = z + np.where(edge == NONE, 0, distance) * ASKEW
    return (edge != NONE) & (cross(ASKEW, met.tangent(met.nearest(there))) > 0)


def polygon(corners: Sequence[complex]) -> Edges:
    return Edges.of(corners, np.roll(corners, -1))


def rectangle(bounds: tuple[float, float, float, float], margin: float = 0.0) -> Edges:
    """Anticlockwise, round xmin, ymin, xmax, ymax."""
    xmin, ymin, xmax, ymax = np.add(bounds, [-margin, -margin, margin, margin])
    return polygon([complex(xmin, ymin), complex(xmax, ymin), complex(xmax, ymax), complex(xmin, ymax)])
