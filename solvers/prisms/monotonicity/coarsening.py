r"""Fewer edges for a region, by steps that only ever add to it. The region is on the left of its loops.

    . . . . . .            a reflex corner is cut off              .  .  .  p         an edge gives way to the point
    a \       / c          by the chord a c                       a _____ .           where its two neighbours meet
    ###\     /###                                                 #######\ .
    #### \ / ####                                                 ######## b
    ##### b #####

Each step adds a triangle to the winding number. So however the new loops cross, the nonzero rule fills a superset.
The cheapest step goes first, as in Visvalingam and Whyatt (1993). To take away from a region, add to its complement.
"""

from __future__ import annotations

import cmath
import heapq
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.edges.arrays import Edges, rectangle
from mazegeom.geometry.maps.islands import PaintedShape, islands_of
from mazegeom.shaping.outlines.plans import contains
from mazegeom.support.arrays import Complex, Real, cross, expand, pairs

Room = Callable[[Edges], Real]  # how far each edge may move

LARGEST_TRIANGLE = 60.0  # squares of the room. A chord of a circle adds less; to tilt a long edge would add more.
SHARPEST_TIP = 0.7 * math.pi  # the most that the outline turns where two edges are extended to meet
MOST_POINTS = 50  # along one edge, when narrow gaps are sought
FLATTEST = 1e-3  # a triangle's area over its longest side squared; a flatter one lies along an edge


def coarsened(loops: Sequence[Edges], room: Room, grow: bool) -> list[Edges]:
    """A superset or a subset of a bounded region, in which pieces or holes that are near each other have united."""
    loops = filled(_all_reduced(loops, room, grow), grow)
    if not loops:
        return []
    bridges = _bridges(loops, room, grow)
    loops = filled([*loops, bridges if grow else bridges.reversed()], grow)
    return filled(_all_reduced(loops, room, grow), grow)


def backwards(edges: Edges) -> Edges:
    return edges.reversed()[::-1]


def reduced(edges: Edges, room: Real) -> Edges:
    """A loop, or a chain between the same ends, that has moved only to its right."""
    parts, source = edges.divided(math.pi / 2)
    return _Ring(parts, room[source], is_closed=edges.a[0] == edges.b[-1]).reduced()


def _all_reduced(loops: Sequence[Edges], room: Room, grow: bool) -> list[Edges]:
    if not loops:
        return []
    rooms = zip(loops, np.split(room(Edges.join(loops)), np.cumsum(list(map(len, loops)))[:-1]), strict=True)
    return [reduced(loop, own) if grow else backwards(reduced(backwards(loop), own[::-1])) for loop, own in rooms]


def filled(parts: Sequence[Edges], grown: bool) -> list[Edges]:
    """The loops of the region that some edges wind round. Once it has shrunk, they may wind less than never."""
    edges = Edges.join(parts)
    if not len(edges):
        return []
    shapes = [PaintedShape(edges)]
    if not grown:
        around = rectangle(edges.bounds(), margin=float(edges.chord.max()) / 8)
        shapes = [PaintedShape(around), PaintedShape(Edges.join([around, edges.reversed()]), clear=True)]
    return [loop for island in islands_of(shapes) for loop in island.loops]


def _bridges(loops: Sequence[Edges], room: Room, grow: bool) -> Edges:
    """The small Delaunay triangles between points of the outline, which make an alpha shape (Edelsbrunner 1983)."""
    from scipy.spatial import Delaunay

    edges = Edges.join(loops)
    rooms = room(edges)
    counts = np.ceil(edges.length / rooms).astype(np.intp)
    counts = np.where((counts > MOST_POINTS) | (edges.sweep != 0), 1, counts)
    edge, rank = expand(counts)
    z = edges[edge].at(rank / counts[edge])
    if len(z) < 4:
        return Edges.join([])
    corners = Delaunay(pairs(z - z.mean()), qhull_options="QJ").simplices
    triangles = z[corners]
    longest = np.abs(triangles - np.roll(triangles, 1, axis=1)).max(axis=1)
    area = cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2
    is_small = (longest < 2 * rooms[edge[corners]].min(axis=1)) & (np.abs(area) > FLATTEST * longest**2)
    triangles = np.where(area[:, None] > 0, triangles, triangles[:, ::-1])[is_small]
    triangles = triangles[contains(edges, triangles.mean(axis=1)) != grow]
    return Edges.of(triangles.ravel(), np.roll(triangles, -1, axis=1).ravel())


@dataclass(eq=False)
class _RingSide:
    """An edge of a ring, from its own `start` to that of the next."""

    start: complex
    sweep: float
    room: float
    moved: float = 0.0  # from the outline that it stands for
    before: _RingSide = None  # type: ignore[assignment]
    after: _RingSide = None  # type: ignore[assignment]
    is_gone: bool = False

    @property
    def way(self) -> complex:
        return self.after.start - self.start


@dataclass(frozen=True)
class _Step:
    """A side goes, and the next one then starts at `corner`."""

    cost: float
    corner: complex
    moved: float
    room: float


class _Ring:
    def __init__(self, loop: Edges, room: Real, is_closed: bool) -> None:
        """An arc stays, unless its chord will do, or for a convex one its two tangents."""
        self.sides: list[_RingSide] = []
        tips: Complex = loop.a + (loop.b - loop.a) / 2 * (1 - 1j * np.tan(loop.sweep / 2))
        off = np.where(loop.sweep > 0, np.abs(tips - loop.middle), loop.sagitta)
        rows = zip(loop.a.tolist(), loop.sweep.tolist(), tips.tolist(), off.tolist(), room.tolist(), strict=True)
        for start, sweep, tip, moved, own in rows:
            if moved > own:
                self.sides.append(_RingSide(start, sweep, own))
            else:
                self.sides += [_RingSide(z, 0.0, own, moved) for z in ([start, tip] if sweep > 0 else [start])]
        if not is_closed:  # a side that never moves holds both ends
            self.sides.append(_RingSide(complex(loop.b[-1]), math.nan, 0.0))
        for side, after in zip(self.sides, [*self.sides[1:], self.sides[0]], strict=True):
            side.after = after
            after.before = side

    def reduced(self) -> Edges:
        number = {side: k for k, side in enumerate(self.sides)}
        queue = [(0.0, k) for k in range(len(self.sides))]
        left = len(self.sides)
        while queue and left > 2:
            cost, k = heapq.heappop(queue)
            side = self.sides[k]
            step = None if side.is_gone else min(_steps(side), key=lambda step: step.cost, default=None)
            if step is None:
                continue
            if step.cost > cost:  # its neighbours have changed since
                heapq.heappush(queue, (step.cost, k))
                continue
            _take(side, step)
            left -= 1
            for near in (side.before.before, side.before, side.after, side.after.after):
                heapq.heappush(queue, (0.0, number[near]))
        kept = [side for side in self.sides if not side.is_gone and not math.isnan(side.sweep)]
        edges = Edges.of([side.start for side in kept], [side.after.start for side in kept], [s.sweep for s in kept])
        return edges[edges.a != edges.b]


def _distance(z: complex, a: complex, b: complex) -> float:
    """The distance from a point to a segment."""
    along = ((z - a) / (b - a)).real if a != b else 0.0
    return abs(z - a - min(max(along, 0.0), 1.0) * (b - a))


def _steps(side: _RingSide) -> list[_Step]:
    """The steps by which a side could go within its room: one at a reflex corner, or one between two convex ones."""
    before = side.before
    after = side.after
    if side.sweep or after.sweep:
        return []
    a, b, c = side.start, after.start, after.after.start
    turn = (side.way.conjugate() * after.way).imag
    if turn <= 0:
        return _within_room(-turn / 2, a, _distance(b, a, c), [side, after])
    if before.sweep or not before.way:
        return []
    first_turn = cmath.phase(side.way / before.way)
    if first_turn <= 0 or first_turn + cmath.phase(after.way / side.way) > SHARPEST_TIP:
        return []
    tip = a + before.way * (turn / (before.way.conjugate() * after.way).imag)
    area = ((tip - a).conjugate() * side.way).imag / 2
    return _within_room(area, tip, _distance(tip, a, b), [side])


def _within_room(area: float, corner: complex, height: float, sides: list[_RingSide]) -> list[_Step]:
    room = min(side.room for side in sides)
    moved = height + max(side.moved for side in sides)
    fits = moved <= room and area <= LARGEST_TRIANGLE * room**2
    return [_Step(area / room**2, corner, moved, room)] if fits else []


def _take(side: _RingSide, step: _Step) -> None:
    side.is_gone = True
    side.before.after = side.after
    side.after.before = side.before
    side.after.start = step.corner
    for changed in [side.after] if step.corner == side.start else [side.before, side.after]:
        changed.moved = max(changed.moved, step.moved)
        changed.room = min(changed.room, step.room)
