"""How large the cells may be."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import cKDTree

from mazegeom.support.arrays import Array, pairs


@dataclass(frozen=True, eq=False)
class Sizing:
    """The defaults suit the high-order solver. Lengths are in working coordinates."""

    growth: float = 0.8  # the size gained for each unit of distance from a rosette or a curved edge
    sector: float = math.radians(91)  # the widest sector of a rosette: three at a reentrant right angle
    arc: float = math.radians(46)  # the most that one edge of a curved wall turns
    share: float = 0.4  # a rosette's radius over the distance to the nearest other feature
    roomy: float = 0.8  # a triangle's circumradius over the size at its circumcentre; an equilateral one has 0.58
    even: float = 0.2  # the least Jacobian of a triangle over its greatest
    stray: float = 1.0  # by how much of itself the size along a wall may be misjudged between samples
    largest: float = math.inf
    long_cells: bool = True  # a narrow, straight channel is not cut far from its ends
    faint: float = 0.0  # a corner no stronger than this gets no rosette
    rosettes: Mapping[int, float] = field(default_factory=dict)  # vertices that must have one, and its shrinkage
    spots: Array = field(default_factory=lambda: np.empty(0, complex))  # places that need small cells
    sizes: Array = field(default_factory=lambda: np.empty(0))  # and how small


class SizeField:
    """The least of size + growth * distance over some sources."""

    NEAREST = 6  # sources are graded among themselves, so the nearest few decide

    def __init__(self, spots: Array, sizes: Array, sizing: Sizing) -> None:
        self._sizes = np.r_[sizes, sizing.sizes, np.inf]
        self._tree = cKDTree(pairs(np.r_[spots, sizing.spots]), balanced_tree=False)
        self.sizing, self._largest = sizing, min(sizing.largest, 10.0)

    def __call__(self, z: Array) -> Array:
        distance, source = self._tree.query(pairs(z), self.NEAREST)
        return np.minimum((self._sizes[source] + self.sizing.growth * distance).min(axis=-1), self._largest)
