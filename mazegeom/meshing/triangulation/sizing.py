"""How large the cells may be."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mazegeom.meshing.cells.box_tree import BoxTree
from mazegeom.support.arrays import Complex, Real, batches
from mazegeom.support.threads import Workers

WHOLE_FRAME = 10.0  # a size that no edge reaches, as the far circle's diameter is 5 at most
POINTS_IN_A_TASK = 4096


@dataclass(frozen=True, eq=False)
class Sizing:
    """The defaults suit the high-order solver. Lengths are in working coordinates."""

    growth: float = 0.8  # the size gained for each unit of distance from a rim or a curved edge
    sector: float = math.radians(91)  # the widest sector of a rosette: three at a reentrant right angle
    arc: float = math.radians(46)  # the most that one edge of a curved wall turns
    share: float = 0.4  # a rosette's radius over the distance to the nearest other feature
    max_radius_ratio: float = 0.8  # a circumradius over the size at its centre; an equilateral triangle has 0.58
    jacobian_ratio: float = 0.2  # the least that a triangle's least Jacobian may be of its greatest
    size_tolerance: float = 1.0  # by how much of itself the size along a wall may be misjudged between samples
    largest: float = math.inf
    channels: bool = True  # whether a channel becomes one cell
    channel_probes: int = 1  # places along each wall from which the one opposite is sought
    channel_setback: float = 0.0  # in widths: how much further than usual its rims keep from the corners
    films: bool = False  # whether rosettes on a film or a load are made for the terms that it adds
    channel_misfit: float = 0.0  # by how much of its width, beyond rounding, its walls may miss the ideal ones
    long_cells: bool = False  # whether triangles stay uncut far along a narrow, straight channel
    min_singular_weight: float = 0.0  # a corner with no more than this gets no rosette
    bytes_per_cell: float = 0.0  # that the caller will need; a mesh for which there is no room is refused
    rosettes: Mapping[int, float] = field(default_factory=dict)  # vertices that must have one, and its shrinkage
    spots: Complex = field(default_factory=lambda: np.empty(0, complex))  # places that need small cells
    sizes: Real = field(default_factory=lambda: np.empty(0))  # and how small


class SizeField:
    """The least of size + growth * distance over some sources, and over the sizing's own spots."""

    def __init__(self, sources: Complex, sizes: Real, sizing: Sizing, workers: Workers) -> None:
        points = np.concatenate([sources, sizing.spots])
        self.sizing = sizing
        self._tree = BoxTree(points, points, np.concatenate([sizes, sizing.sizes]))
        self._workers = workers

    def __call__(self, z: Complex) -> Real:
        ceiling = min(self.sizing.largest, WHOLE_FRAME)
        points = np.ascontiguousarray(z)
        parts = self._workers.map(
            lambda some: self._tree.least_cone(points[some], self.sizing.growth, ceiling),
            batches(len(z), POINTS_IN_A_TASK),
        )
        return np.concatenate([np.empty(0), *parts])
