"""How long the edges of a coarse mesh may be, and where the nodes of the model's curves lie."""

from __future__ import annotations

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


def node_parameters(
    curve: Callable[[Real], Real], ends: tuple[float, float], sizes: SizeField, longest: float, turn: float, least: int
) -> Real:
    """Return those of a curve's nodes, its ends too, for at least so many segments that turn by `turn` at most."""
    start, stop = ends
    t = np.linspace(start, stop, FIRST_SAMPLES + 1)
    for _ in range(HALVINGS):
        points = curve(t)
        chords = np.diff(points, axis=0)
        lengths = np.linalg.norm(chords, axis=1)
        directions = chords / np.maximum(lengths, 1e-300)[:, None]
        bends = np.arccos(np.clip((directions[1:] * directions[:-1]).sum(axis=1), -1, 1))
        turns = (np.r_[bends[0], bends] + np.r_[bends, bends[-1]]) / 2
        segments = np.maximum(lengths / np.minimum(sizes.function((points[1:] + points[:-1]) / 2), longest), turns / turn)
        sampled = t
        too_long = segments > 1 / SAMPLES_IN_A_SEGMENT
        if not too_long.any():
            break
        t = np.union1d(t, ((t[1:] + t[:-1]) / 2)[too_long])
    passed = np.r_[0, np.cumsum(segments)]
    count = max(int(np.ceil(passed[-1] - SLACK)), least)
    return np.r_[start, np.interp(np.arange(1, count) * passed[-1] / count, passed, sampled), stop]
