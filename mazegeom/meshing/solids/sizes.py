"""How long the edges of a coarse mesh may be, and where the nodes of the model's curves lie."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from mazegeom.meshing.solids.kernels import Sizes
from mazegeom.support.arrays import Real

GROWTH = 1.0  # of the size with distance. Polynomials of high degree follow a field that falls as 1/r over such cells.
FIRST_SAMPLES = 16  # along a curve
SAMPLES_IN_A_SEGMENT = 4
HALVINGS = 12  # of a curve's samples; they then resolve 1/65,000 of it
SLACK = 0.1  # of a segment, by which a curve may be too long for its number of segments
BESIDE = 0.5  # of a segment: a node that is nearer to a curve than this gets one opposite it
SLACK_BESIDE = 0.35  # between such nodes, as one more would have none opposite
SHORTEST = 0.3  # of a segment: nodes are no nearer to each other than this


@dataclass(frozen=True, eq=False)
class SizeField:
    """h(x): `longest` within the bounds and less near each *source*, growing with the distance from those."""

    bounds: Real  # (2, 3)
    longest: float
    sources: Real = field(default_factory=lambda: np.empty((0, 4)))  # x, y, z and the size there

    def with_sources(self, points: Real, sizes: Real) -> SizeField:
        return replace(self, sources=np.vstack([self.sources, np.column_stack([points, sizes])]))

    @cached_property
    def function(self) -> Sizes:
        return Sizes(self.bounds, self.longest, self.sources, GROWTH)


class CurveDivider:
    """Places the nodes of one curve after another.

    Where a curve runs close beside another, as on the two sides of a fillet or a thin gap, its nodes are put opposite
    that one's. Else the long triangles between them would have angles near 180°, and their chords might cross.
    """

    def __init__(self, sizes: SizeField, turn: float, corners: Real) -> None:
        """No segment is to turn by more than `turn`."""
        self._sizes = sizes
        self._turn = turn
        self._placed = corners

    def parameters(self, curve: Callable[[Real], Real], ends: tuple[float, float], longest: float, least: int) -> Real:
        """Return those of a curve's nodes, its ends too, for at least so many segments."""
        t, points, passed = self._sampled(curve, ends, longest)
        fixed = [0.0, *self._opposite(points, passed), passed[-1]] if passed[-1] > 2 * SHORTEST else [0.0, passed[-1]]
        slack = SLACK if len(fixed) == 2 else SLACK_BESIDE
        counts = np.maximum(np.ceil(np.diff(fixed) - slack), 1).astype(int)
        if counts.sum() < least:
            fixed, counts = [0.0, passed[-1]], np.array([least])
        inner = np.interp(np.arange(1, counts.sum()), np.r_[0, np.cumsum(counts)], fixed)
        if len(inner):
            self._placed = np.vstack([self._placed, np.column_stack([np.interp(inner, passed, x) for x in points.T])])
        return np.r_[ends[0], np.interp(inner, passed, t), ends[1]]

    def _sampled(
        self, curve: Callable[[Real], Real], ends: tuple[float, float], longest: float
    ) -> tuple[Real, Real, Real]:
        """Return parameters, their points, and how many segments the curve should have up to each."""
        t = np.linspace(*ends, FIRST_SAMPLES + 1)
        for halvings_left in reversed(range(HALVINGS)):
            points = curve(t)
            chords = np.diff(points, axis=0)
            lengths = np.linalg.norm(chords, axis=1)
            directions = chords / np.maximum(lengths, 1e-300)[:, None]
            bends = np.arccos(np.clip((directions[1:] * directions[:-1]).sum(axis=1), -1, 1))
            turns = (np.append(bends[0], bends) + np.append(bends, bends[-1])) / 2
            sizes = np.minimum(self._sizes.function((points[1:] + points[:-1]) / 2), longest)
            segments = np.maximum(lengths / sizes, turns / self._turn) + 1e-12
            too_long = segments > 1 / SAMPLES_IN_A_SEGMENT
            if not (too_long.any() and halvings_left):
                break
            t = np.union1d(t, ((t[1:] + t[:-1]) / 2)[too_long])
        return t, points, np.append(0, np.cumsum(segments))

    def _opposite(self, points: Real, passed: Real) -> list[float]:
        """Return the places along a curve, in segments, that lie opposite the nodes close beside it."""
        chords = np.diff(points, axis=0)
        squares = (chords**2).sum(axis=1) + 1e-300
        reach = BESIDE * np.sqrt(squares) / np.diff(passed)
        low, high = points.min(axis=0) - reach.max(), points.max(axis=0) + reach.max()
        nodes = self._placed[((self._placed > low) & (self._placed < high)).all(axis=1)]
        if not len(nodes):
            return []
        chord = cKDTree(points[:-1] + chords / 2).query(nodes)[1]
        shares = np.clip(((nodes - points[chord]) * chords[chord]).sum(axis=1) / squares[chord], 0, 1)
        distances = np.linalg.norm(nodes - points[chord] - shares[:, None] * chords[chord], axis=1) / reach[chord]
        places = passed[chord] + shares * np.diff(passed)[chord]
        found = [0.0, float(passed[-1])]
        for place in places[np.argsort(distances)[: (distances < 1).sum()]].tolist():
            after = min(max(bisect(found, place), 1), len(found) - 1)
            if min(place - found[after - 1], found[after] - place) > SHORTEST:
                found.insert(after, place)
        return found[1:-1]
