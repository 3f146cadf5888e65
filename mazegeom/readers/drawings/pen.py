"""Dashes, and the outline of what a pen paints (SVG 2, "Computing the shape of the stroke").

A stroke is the union of a strip along each edge, a wedge at each corner and a cap at each end. Their outlines, all
run the same way round, add up to one loop: out along one side and back along the other, passing through the vertex
on the inside of each corner. The nonzero rule fills it.
"""

from __future__ import annotations

import cmath
import math
from itertools import cycle

import numpy as np

from mazegeom.geometry.edges.arrays import Edges, arc_edges
from mazegeom.readers.drawings.marks import Pen
from mazegeom.support import limits

SMOOTH = 1e-7  # radians; a smaller corner gets no join, which would be too small to resolve


def dashed(edges: Edges, closed: bool, pen: Pen) -> list[tuple[Edges, bool]]:
    """The dashes of a run, each with whether it is closed. One of no length is a dot, in the run's direction."""
    period = sum(pen.dashes)
    if not period:
        return [(edges, closed)]
    along = np.append(0, edges.length.cumsum())
    total = along[-1]
    limits.require("curves", len(pen.dashes) * total / period, "The number of dashes")
    stretches: list[tuple[float, float]] = []
    start = -(pen.dash_offset % period)
    for on, off in cycle(zip(pen.dashes[::2], pen.dashes[1::2], strict=True)):
        if start >= total:
            break
        if stretches and stretches[-1][1] >= start:
            stretches[-1] = (stretches[-1][0], min(start + on, total))
        elif start + on > 0 or start == 0:
            stretches.append((max(start, 0), min(start + on, total)))
        start += on + off

    def part(start: float, stop: float) -> Edges:
        first = min(int(along.searchsorted(start, "right")) - 1, len(edges) - 1)
        k = np.arange(first, max(int(along.searchsorted(stop, "left")), first + 1))
        return edges[k].between(*(((end - along[k]) / edges.length[k]).clip(0, 1) for end in (start, stop)))

    if stretches == [(0, total)]:
        return [(edges, closed)]
    parts = [part(start, max(stop, start + SMOOTH * period)) for start, stop in stretches]
    if closed and stretches and stretches[0][0] == 0 and stretches[-1][1] == total:
        parts = [Edges.join([parts[-1], parts[0]]), *parts[1:-1]]
    return [(dash[dash.a != dash.b], False) for dash in parts if (dash.a != dash.b).any()]


class _Loop:
    """Points, and the sweep of the edge that arrives at each."""

    def __init__(self) -> None:
        self.points: list[complex] = []
        self.sweeps: list[float] = []

    def to(self, z: complex, sweep: float = 0.0) -> None:
        self.points.append(z)
        self.sweeps.append(sweep)

    def edges(self) -> Edges:
        b = np.array(self.points)
        edges = Edges(np.roll(b, 1), b, np.array(self.sweeps))
        return edges[edges.a != edges.b]


def outline(edges: Edges, closed: bool, pen: Pen) -> list[Edges]:
    """Anticlockwise loops. Each side is followed with the run on its left."""
    loops = [_Loop()]
    sectors = []
    for way in (edges, edges.reversed()[::-1]):
        if closed and loops[-1].points:
            loops.append(_Loop())
        sectors += _side(loops[-1], way, closed, pen)
    return [loop.edges() for loop in loops] + sectors


def grown(loop: Edges, pen: Pen) -> list[Edges]:
    """Loops that wind once more than a closed one round all that the pen paints on its right."""
    side = _Loop()
    sectors = _side(side, loop, True, pen)
    return [side.edges(), *sectors]


def dot(z: complex, pen: Pen) -> list[Edges]:
    """What the caps alone paint."""
    half = pen.width / 2
    if pen.cap == "round":
        return [arc_edges(z, half, 0, math.tau)]
    corners = z + half * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
    return [Edges.of(corners, np.roll(corners, -1))] if pen.cap == "square" else []


def _side(loop: _Loop, edges: Edges, closed: bool, pen: Pen) -> list[Edges]:
    """Add the right side and the cap at its end. Returns the sectors that the pen sweeps beyond tight arcs' centres."""
    half = pen.width / 2
    out_at_start = (-1j * half * edges.tangent(0)).tolist()
    out_at_end = (-1j * half * edges.tangent(1)).tolist()
    rows = zip(edges.a.tolist(), edges.b.tolist(), edges.sweep.tolist(), edges.curvature.tolist(), strict=True)
    sectors = []
    if not closed:
        loop.to(complex(edges.a[0]) + out_at_start[0])
    for k, (a, b, sweep, curvature) in enumerate(rows):
        is_last = k + 1 == len(edges) and not closed
        before = out_at_end[k]
        after = out_at_start[(k + 1) % len(edges)]
        turn = cmath.phase(after / before)
        smooth = abs(turn) < SMOOTH and not is_last
        end = b + (after if smooth else before)
        if -curvature * half > 1 - SMOOTH:
            centre = a + out_at_start[k] / (-curvature * half)
            loop.to(centre)
            loop.to(end)
            if -curvature * half > 1 + SMOOTH:
                start = a + out_at_start[k]
                sectors.append(Edges.of([centre, end, start], [end, start, centre], [0, -sweep, 0]))
        else:
            loop.to(end, sweep)
        if is_last:
            _cap(loop, b, before, pen)
        elif not smooth:
            _join(loop, b, before, after, math.pi if abs(turn) > math.pi - SMOOTH else turn, pen)
    return sectors


def _cap(loop: _Loop, end: complex, out: complex, pen: Pen) -> None:
    if pen.cap == "square":
        loop.to(end + out + 1j * out)
        loop.to(end - out + 1j * out)
    loop.to(end - out, math.pi if pen.cap == "round" else 0.0)


def _join(loop: _Loop, vertex: complex, before: complex, after: complex, turn: float, pen: Pen) -> None:
    if turn < 0:
        loop.to(vertex)
    elif pen.join == "miter" and math.cos(turn / 2) * pen.miter_limit >= 1:
        loop.to(vertex + before * complex(1, math.tan(turn / 2)))
    loop.to(vertex + after, turn if turn > 0 and pen.join == "round" else 0.0)
