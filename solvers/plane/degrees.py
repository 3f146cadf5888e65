"""Foresee how fast each cell's part of the width falls with its degree. A wrong guess only costs another solve."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from mazegeom.meshing.mesh import Mesh
from mazegeom.support.arrays import Array, pairs

# Fitted to the gains from degree 2 to 9, cell by cell, on a dozen shapes.
OVER_ELLIPSE = 1.25  # the gain over ρ²
CURVED_SIDE = 1.3  # a rim bends away from its corner, so its ρ is larger than its chord's
SLENDER = 30.0  # a channel's own modes die within a few widths: a cell n times as long as wide gains this over n
NEAR = 5.0  # widths from a corner, beyond which those modes are gone
LEAST, MOST, IN_A_STRIP = 5.0, 40.0, 12.0


def gains(mesh: Mesh) -> Array:
    """The factor that one degree gains on each cell.

    Along a side, polynomials converge as ρ^-p, where ρ is the size of the largest ellipse with the side's ends as
    foci that holds no singularity: no corner, and no centre of a curved wall. The energy goes as the square.
    """
    sides, graph = mesh.sides, mesh.region.graph
    arcs = graph.edges[np.abs(graph.sweep) > 1e-3]
    centres = np.unique((arcs.middle + 1j * arcs.heading / arcs.curvature).round(9))
    spots = np.r_[mesh.strips.centre[mesh.strips.sense > 0], centres, 1e9]
    nearest = cKDTree(pairs(spots)).query(pairs(mesh.centres[: len(sides)]), [1, 2, 3])[1].clip(max=len(spots) - 1)
    away = np.abs(sides.a - spots[nearest.T, None])
    axis = ((away + np.roll(away, -1, axis=2)).min(axis=0) / sides.chord).clip(1)
    rho = ((axis + np.sqrt(axis**2 - 1)) * np.where(sides.sweep != 0, CURVED_SIDE, 1)).min(axis=1)
    length = sides.chord.max(axis=1)
    width = 2 * mesh.areas / length
    slender = np.where(away.min(axis=(0, 2)) < NEAR * width, SLENDER * width / length, np.inf)
    return np.r_[np.minimum(OVER_ELLIPSE * rho**2, slender).clip(LEAST, MOST), np.full(len(mesh.strips), IN_A_STRIP)]


def steps_needed(excess: Array, gain: Array | float, aim: float) -> Array:
    """The degrees to add to bring every cell below one level, at which the sum is expected to come out at the aim."""
    rate, size = np.log(gain), np.log(np.maximum(excess, 1e-300))

    def steps(level: float) -> Array:
        return np.ceil(np.maximum(size - level, 0) / rate)

    low, high = math.log(aim / len(excess)), math.log(aim)
    for _ in range(7):
        level = (low + high) / 2
        low, high = (level, high) if np.exp(size - rate * steps(level)).sum() <= aim else (low, level)
    return steps(low).astype(int)
