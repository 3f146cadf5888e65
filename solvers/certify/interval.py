"""A number between two bounds, and the margins for rounding by which every solver widens its own."""

from __future__ import annotations

from dataclasses import dataclass

from mazegeom.geometry.maps.frame import EPSILON

# Moving the nodes of a cell by δ distorts it by up to 2δ / height, which changes its energy by at most that share.
# As much again covers the round-off in its gradients, which grows in the same way.
DISTORTION = 4.0
SUMMATION = 32 * EPSILON  # sums over a cell's points and then over the cells, both in several running parts


@dataclass(frozen=True)
class Interval:
    lower: float
    upper: float

    @property
    def middle(self) -> float:
        return (self.lower + self.upper) / 2

    @property
    def error(self) -> float:
        """Half the width, over the middle."""
        return (self.upper - self.lower) / (self.upper + self.lower)
