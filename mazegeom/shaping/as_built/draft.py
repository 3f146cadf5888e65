"""Outlines moved sideways with their corners kept sharp: the sections of a finished solid, and a mitred offset.

Every edge moves to its left at the same speed, and each corner stays where the parallels of its two edges meet. A short
edge may shrink to nothing, and its neighbours then meet in a new corner, as in a straight skeleton (Aichholzer 1995).
At an inside corner the parallel of a tight arc may curl away from its neighbour's. Its tangent then carries it on.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.overlay import overlay_of
from mazegeom.shaping.measures.clearance import largest_fit
from mazegeom.shaping.outlines.plans import Part
from mazegeom.support.arrays import Complex, Index, Mask, Real, cross
from mazegeom.support.errors import InputError, place

NEWTON_STEPS = 20  # the first guess is exact for two segments, and else off by about distance² / radius
SMOOTH = 1e-4  # radians: at a smaller turn two parallels meet too flatly to be intersected, and need not be
CUSP = 1e-6  # of 1 + cos(turn): where an outline turns right back, its parallels never meet
SETTLED = 1e-7  # of the distance: how near to both parallels a corner must come
TOGETHER = 1e-5  # of the distance: edges that vanish within this of each other, or of a level, do so at once
BISECTIONS = 36  # of the distance at which an edge vanishes; far finer than TOGETHER
REACH = 1.1  # a corner that would be lost within this many times the distance already runs too fast to follow
BLUNT = "blunt the cusp with `defeature`"


class NoRoom(Exception):
    """At a place, a wall would vanish or two would cross."""

    def __init__(self, at: Any) -> None:
        self.at = complex(at)


@dataclass(frozen=True, eq=False)
class Corners:
    """Where pairs of a loop's edges meet: each at `start`, once they have moved by `born`."""

    before: Edges
    after: Edges
    start: Complex
    born: Real

    def __getitem__(self, index: Any) -> Corners:
        return Corners(self.before[index], self.after[index], self.start[index], self.born[index])

    @property
    def tangents(self) -> tuple[Complex, Complex]:
        arriving, leaving = (edges.tangent(edges.position(self.start)) for edges in (self.before, self.after))
        return arriving, leaving

    def at(self, distance: Any) -> Complex:
        """Return their places when the edges have moved by a distance; NaN where the parallels do not meet."""
        before, after = self.before, self.after
        arriving, leaving = self.tangents
        opening = 1 + (leaving / arriving).real
        is_smooth = (np.abs(cross(arriving, leaving)) < SMOOTH) & (opening > 1)
        # The mitre of the two tangents is exact for segments. Newton's method then brings both offsets to the distance.
        z = self.start + 1j * (distance - self.born) * (arriving + leaving) / np.maximum(opening, CUSP)
        blur = np.finfo(float).eps * (np.abs(self.start) + before.chord + after.chord)
        for _ in range(NEWTON_STEPS):
            short, other = (np.where(is_smooth, 0, distance - edges.offset_of(z)) for edges in (before, after))
            missed = np.maximum(np.abs(short), np.abs(other))
            if (missed <= 8 * blur).all():
                break
            first, second = (edges.tangent(edges.position(z)) for edges in (before, after))
            turn = cross(first, second)
            step = short * second - other * first
            z = z + np.divide(step, turn, out=np.zeros_like(step), where=turn != 0)
        return np.where((opening < CUSP) | ~(missed <= SETTLED * np.abs(distance) + 8 * blur), np.nan, z)


@dataclass(frozen=True, eq=False)
class Front:
    """A loop as it moves. Its corners are numbered as they appear: first corner k, at the start of edge k."""

    loop: Edges
    is_added: Mask  # (n,) the edge is a tangent, which has no length before the loop moves
    vanishes: Real  # (n,) the distance at which each edge has shrunk to nothing; infinite if it stays
    pairs: Index  # (c, 2) the edges before and after each corner
    start: Complex  # (c,)
    born: Real  # (c,)

    @property
    def corners(self) -> Corners:
        return Corners(self.loop[self.pairs[:, 0]], self.loop[self.pairs[:, 1]], self.start, self.born)

    def present(self, distance: float) -> Index:
        """Return the corners that there are just beyond a distance, in the order of the edges that they start."""
        ends = np.abs(self.vanishes[self.pairs]).min(axis=1)
        found = np.flatnonzero((np.abs(self.born) <= abs(distance)) & (abs(distance) < ends))
        return found[np.argsort(self.pairs[found, 1])]

    def at(self, distance: float) -> Edges:
        """Return the loop when it has moved by a distance."""
        corners = self.corners[self.present(distance)]
        edges, start = corners.after, corners.at(distance)
        end = np.roll(start, -1)
        return Edges(start, end, edges.sweep * (edges.position(end) - edges.position(start)))


def _lengths(first: Corners, second: Corners, distance: Any) -> Real:
    """Return what is left of the edges between these corners: not positive if nothing, and NaN if they are lost."""
    edges = first.after
    scale = 1 - edges.curvature * distance
    share = edges.position(second.at(distance)) - edges.position(first.at(distance))
    return np.where(scale > 0, share * edges.length * scale, 0.0)


def _lifetimes(first: Corners, second: Corners, since: float, until: float) -> tuple[Real, Mask]:
    """Return the last distance at which each edge between these corners is left, and whether it then is a point."""
    low, high = np.full(len(first.start), since), np.full(len(first.start), until)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        is_left = _lengths(first, second, middle) > 0
        low, high = np.where(is_left, middle, low), np.where(is_left, high, middle)
    return low, _lengths(first, second, low) < math.sqrt(TOGETHER) * abs(until)


def _at_rest(loop: Edges, until: float) -> Front:
    """Return the front before it moves, with the tangents that its inside corners will need."""
    n = len(loop)
    corners = Corners(loop[np.roll(np.arange(n), 1)], loop, loop.a, np.zeros(n))
    arriving, leaving = corners.tangents
    shrinking = [edges.curvature * until for edges in (corners.before, corners.after)]
    is_inside = cross(arriving, leaving) * np.sign(until) < -SMOOTH
    is_lost = is_inside & (np.isnan(corners.at(until * REACH)) | (np.maximum(*shrinking) * REACH >= 1))
    # Before each edge there may come the tangent of the last one, and then its own.
    tangents = [Edges.of(loop.a, loop.a + abs(until) * way) for way in (arriving, leaving)]
    is_used = np.column_stack([is_lost & (shrinking[0] > 0), is_lost & (shrinking[1] > 0), np.ones(n, bool)])
    vertex, kind = np.nonzero(is_used)
    edges = Edges.join([*tangents, loop])[kind * n + vertex]
    pairs = np.column_stack([np.roll(np.arange(len(edges)), 1), np.arange(len(edges))])
    return Front(edges, kind < 2, np.full(len(edges), np.inf), pairs, edges.a, np.zeros(len(edges)))


def front_of(loop: Edges, levels: Sequence[float]) -> Front:
    """Return how a loop moves to its left, up to the last of some distances. Each round drops an edge or more."""
    now, until = 0.0, levels[-1] * (1 + TOGETHER)
    front = _at_rest(loop, until)
    known: dict[tuple[int, int], tuple[float, bool]] = {}  # the lifetime of the edge between two corners
    while True:
        first = front.present(now)
        second = np.roll(first, -1)
        corners = front.corners
        doomed = np.flatnonzero(~(_lengths(corners[first], corners[second], until) > 0))
        if not len(doomed):
            return front
        keys = list(zip(first[doomed].tolist(), second[doomed].tolist(), strict=True))
        if new := [key for key in keys if key not in known]:
            starts, stops = np.transpose(new)
            found = _lifetimes(corners[starts], corners[stops], now, until)
            known |= dict(zip(new, zip(*found, strict=True), strict=True))
        ends, is_point = map(np.array, zip(*(known[key] for key in keys), strict=True))
        last = float(ends[np.abs(ends).argmin()])
        is_due = np.abs(ends - last) <= TOGETHER * abs(until)
        if not is_point[is_due].any() or len(first) - (is_due & is_point).sum() < 2:
            raise NoRoom(corners.after.a[first[doomed[is_due][0]]])
        now = next((level for level in (now, *levels) if abs(level - last) <= 2 * TOGETHER * abs(until)), last)
        front = _without(front, first, doomed[is_due & is_point], last, now)


def _without(front: Front, present: Index, gone: Index, last: float, now: float) -> Front:
    """Return the front after the edges that start at some of the corners have vanished, with a corner for each run."""
    edges = front.pairs[present, 1]
    vanishes = front.vanishes.copy()
    vanishes[edges[gone]] = now
    left = np.setdiff1d(np.arange(len(present)), gone)
    after = left[(left - np.roll(left, 1)) % len(present) > 1]
    before = left[np.searchsorted(left, after) - 1]
    pairs = np.column_stack([edges[before], edges[after]])
    ends = [front.corners[present[k % len(present)]].at(last) for k in (before + 1, after)]
    new = Corners(front.loop[pairs[:, 0]], front.loop[pairs[:, 1]], (ends[0] + ends[1]) / 2, np.full(len(pairs), last))
    start = new.at(now)
    if np.isnan(start).any():
        raise NoRoom(new.after.a[np.isnan(start)][0])
    born = np.append(front.born, np.full(len(pairs), now))
    return replace(
        front, vanishes=vanishes, pairs=np.vstack([front.pairs, pairs]), start=np.append(front.start, start), born=born
    )


def fronts_of(part: Part, levels: Sequence[float]) -> list[list[Front]]:
    """Return the front of each loop of each patch, up to the last of some distances; or raise `NoRoom`."""
    fronts = [[front_of(loop, levels) for loop in patch] for patch in part.patches]
    outline = Edges.join(front.at(levels[-1]) for patch in fronts for front in patch)
    plan = overlay_of([outline.divided(math.pi / 2)[0]])
    crossings = np.flatnonzero(np.bincount(plan.graph.tails) > 2)
    if len(crossings):
        raise NoRoom(plan.frame.outward(plan.graph.vertices[crossings[0]]))
    # Two loops may also pass through each other whole, as the rims of a ring do.
    inside_out = plan.piece_edge[~plan.inside(0)[plan.cell[plan.piece_half]]]
    if len(inside_out):
        raise NoRoom(plan.middle(inside_out[0]))
    return fronts


def has_room(part: Part, distance: float) -> bool:
    try:
        return bool(fronts_of(part, [distance]))
    except NoRoom:
        return False


def mitred(part: Part, distance: float) -> Part:
    """Return the part grown by a distance in mm, or shrunk if that is negative, with its corners kept sharp."""
    try:
        return Part(part.name, [[front.at(-distance) for front in own] for own in fronts_of(part, [-distance])])
    except NoRoom as fault:
        largest = largest_fit(lambda size: has_room(part, -math.copysign(size, distance)), abs(distance), "mm", BLUNT)
        raise InputError(
            f"A mitred offset of {distance:g} mm would remove a wall or close a gap at {place(fault.at, 6)}. {largest}"
        ) from None
