"""Between the cells of an overlay and points: a point in each cell, and the cell that holds each point."""

from __future__ import annotations

import cmath

import numpy as np

from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.maps.faces import OUTSIDE
from mazegeom.geometry.maps.overlay import Overlay
from mazegeom.support.arrays import NONE, Complex, Index, cross

ASKEW = cmath.rect(1, 0.7390851)  # a direction in which no drawing lines up its vertices
OFF_CENTRE = 0.4371  # a share of a length at which no symmetry puts a vertex, a centre or a chord


def points_within(overlay: Overlay, patch: Index) -> tuple[Index, Complex]:
    """Return the numbers of some bounded patches, and a point well inside each, in the drawing's coordinates.

    `patch` has a number for each cell, or NONE. The point lies across from the patch's longest edge.
    """
    graph = overlay.graph
    on_left = patch[overlay.cell]
    halves = np.flatnonzero(on_left != NONE)
    halves = halves[np.argsort(-graph.halves.length[halves], kind="stable")]
    numbers, first = np.unique(on_left[halves], return_index=True)
    longest = graph.halves[halves[first]]
    foot = longest.at(OFF_CENTRE)
    inward = 1j * longest.tangent(OFF_CENTRE)
    width = EdgeIndex(graph.edges).cast(foot, inward, np.inf, overlay.eps / 2)[1]
    return numbers, overlay.frame.outward(foot + OFF_CENTRE * np.where(np.isfinite(width), width, 0) * inward)


def cells_at(overlay: Overlay, z: Complex) -> Index:
    """Return the cell that holds each of the drawing's points: that before the first edge which a ray from it meets."""
    z = overlay.frame.inward(z)
    edge, distance = EdgeIndex(overlay.graph.edges).cast(z, np.full(len(z), ASKEW), np.inf, 0.0)
    met = overlay.graph.edges[edge]
    there = z + np.where(edge == NONE, 0, distance) * ASKEW
    is_on_right = cross(ASKEW, met.tangent(met.nearest(there))) < 0
    return np.where(edge == NONE, OUTSIDE, overlay.cell[2 * edge + is_on_right])
