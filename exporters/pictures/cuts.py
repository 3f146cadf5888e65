"""Where to cut a part in space so that a plan and a section show the most of it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.exporters.pictures.shape_picture import TURN
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.faces import OUTSIDE
from mazegeom.geometry.regions.stack import Stack
from mazegeom.support.arrays import NONE, Index, Mask, Real, distinct

TRIALS = 15  # lines in each direction, of each of two kinds
MOST_GAPS = 16  # in a section; of more, only those in the middle are shown
MARGIN = 0.2  # of the part's size, on each side


@dataclass(frozen=True, eq=False)
class Crossings:
    """Of a line with a stack's map. Places are distances along it, in the condenser's units."""

    places: Real  # (n,) rising
    edge: Index  # (n,)
    cell: Index  # (n + 1,) before each, and after the last


@dataclass(frozen=True, eq=False)
class Cuts:
    """In the condenser's coordinates. The section's line is the points (place + i offset) * direction."""

    tier: int  # of the plan
    height: float
    direction: complex
    offset: float
    span: tuple[float, float]  # the places between which the section is shown
    crossings: Crossings

    @property
    def start(self) -> complex:
        return complex(self.span[0], self.offset) * self.direction

    @property
    def stop(self) -> complex:
        return complex(self.span[1], self.offset) * self.direction


def cuts_of(stack: Stack) -> Cuts:
    """The section meets the most conductors, then crosses the most gaps between them, and else is most central."""
    drawn = np.flatnonzero(~stack.plane.far)
    chords, owner = stack.frame.outward_edges(stack.graph.edges[drawn]).divided(TURN)
    edge = drawn[owner]
    metal = metal_edges(stack)[edge].any(axis=1)
    candidates = []
    for direction in _directions(chords[metal]):
        turned = chords.mapped(direction.conjugate(), 0)
        for offset, centrality in _offsets(turned[metal]):
            crossings = _crossings(stack, turned, edge, offset)
            conductors, gaps = _met(stack, crossings)
            candidates.append(((conductors, len(gaps), centrality), direction, offset, crossings, gaps))
    _, direction, offset, crossings, gaps = max(candidates, key=lambda candidate: candidate[0])

    first, last = crossings.places[[0, -1]]
    margin = MARGIN * max(last - first, np.ptp((chords.a * direction.conjugate()).real))
    span = (first - margin, last + margin)
    if len(gaps) > MOST_GAPS:
        skipped = (len(gaps) - MOST_GAPS) // 2
        span = (gaps[skipped], gaps[skipped + MOST_GAPS])
    tier = _plan_tier(stack)
    height = (stack.levels[(tier - 1) // 2] + stack.levels[tier // 2]) / 2
    return Cuts(tier, float(height), direction, offset, span, crossings)


def metal_edges(stack: Stack) -> Mask:
    """(edges, tiers): where the outline of some metal, or an upright sheet, runs."""
    left, right = stack.conductor[stack.sides.T]
    return (left != right) | (stack.upright != NONE)


def _plan_tier(stack: Stack) -> int:
    """The one with the most conductors, then with the longest outlines; a slab before a level, and else the highest."""
    outline = metal_edges(stack)
    lengths = stack.graph.edges.length @ outline

    def merit(tier: int) -> tuple[int, float, bool, int]:
        present = np.append(stack.conductor[:, tier], stack.upright[:, tier])
        return len(set(present.tolist()) - {NONE}), round(lengths[tier], 9), tier % 2 == 0, tier

    return max(np.flatnonzero(lengths > 0).tolist(), key=merit)


def _directions(chords: Edges) -> list[complex]:
    """The axes; or, if the walls mostly run at one other angle and square to it, those two."""
    mean = (chords.chord * chords.heading**4).sum() / chords.chord.sum()
    angle = np.angle(mean) / 4 if abs(mean) > 0.5 else 0.0
    first = complex(np.exp(1j * angle)) if abs(angle) > 0.01 else 1 + 0j
    return [first, 1j * first]


def _offsets(chords: Edges) -> list[tuple[float, float]]:
    """Of lines along x, each with how near it is to the middle. None runs along a wall, or through a vertex.

    Some are evenly spread. Others pass midway between the ends of walls, and so find what is narrow.
    """
    heights = np.column_stack([chords.a.imag, chords.b.imag])
    telling = (chords.sweep == 0) | (np.abs(chords.heading.imag) < TURN)  # an arc counts only where it turns back
    ends = np.unique(np.append(heights[telling], [heights.min(), heights.max()]))
    size = ends[-1] - ends[0]
    wide = np.flatnonzero(np.diff(ends) > 1e-9 * size)
    if size <= 1e-9 * np.ptp(np.append(chords.a.real, chords.b.real)):
        return []
    even = np.searchsorted(ends[wide + 1], np.linspace(ends[0], ends[-1], TRIALS + 2)[1:-1])
    by_rank = np.linspace(0, len(wide) - 1, TRIALS).round().astype(np.intp)
    band = wide[distinct(np.append(even, by_rank))[0]]
    offsets = ends[band] + (ends[band + 1] - ends[band]) * (0.5 + 1e-7)  # off any vertex on an axis of symmetry
    centrality = -np.abs((offsets - ends[0]) / size - 0.5).round(1)
    order = np.argsort(np.abs(offsets - ends[0] - size / 2), kind="stable")
    return list(zip(offsets[order].tolist(), centrality[order].tolist(), strict=True))


def _crossings(stack: Stack, chords: Edges, edge: Index, offset: float) -> Crossings:
    """With the line y = offset."""
    hit = np.flatnonzero((chords.a.imag < offset) != (chords.b.imag < offset))
    a = chords.a[hit]
    step = chords.b[hit] - a
    places = a.real + step.real * (offset - a.imag) / step.imag
    order = np.argsort(places)
    after = stack.sides[edge[hit], (step.imag > 0).astype(np.intp)][order]
    outermost = stack.sides[np.flatnonzero(stack.plane.far)[0]]
    return Crossings(places[order], edge[hit][order], np.append(outermost[outermost != OUTSIDE], after))


def _met(stack: Stack, crossings: Crossings) -> tuple[int, Real]:
    """How many conductors a line meets; and the places at which it passes from one to another, in the busiest tier."""
    met = np.empty((2 * len(crossings.edge), stack.conductor.shape[1]), np.intp)
    met[0::2] = stack.upright[crossings.edge]
    met[1::2] = stack.conductor[crossings.cell[1:]]
    places = np.append(crossings.places.repeat(2)[1:], np.inf)  # at which each of those ends
    gaps = np.empty(0)
    for in_tier in met.T:
        metal = np.flatnonzero(in_tier != NONE)
        changes = np.flatnonzero(np.diff(in_tier[metal]))
        if len(changes) > len(gaps):
            gaps = (places[metal[changes]] + crossings.places[metal[changes + 1] // 2]) / 2
    return len(set(np.unique(met).tolist()) - {NONE}), gaps
