"""Lines that part the field round a thin wire on the axis into layers.

There u goes as log r, so a cell may be only about as wide as its radius. But it may be as long as its distance from the
wire's ends. Each *guide* is the wall at a multiple of its radius, and the triangles between two are needles.

    axis |‖
         |‖ |
         |‖ |   |
         |‖ |   |
         |‖ |
         |‖
"""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.triangulation.skeleton import Skeleton
from mazegeom.support.arrays import NONE, expand, marked

RATIO = 2.5  # of the radii of two guides
SETBACK = 2.0  # of a guide's ends from the wall's, in its own radii
SLENDER = 6.0  # the least length of a wall, in the radii of a guide
CLEARANCE = 0.2  # of a guide from all else, in its radii


def with_guides(domain: TaggedDomain, skeleton: Skeleton) -> Skeleton:
    """Return the skeleton of a body of revolution, with guides along its slender straight edges."""
    edges = skeleton.edges
    outside = np.where(edges.b.imag < edges.a.imag, *skeleton.sides.T)
    may_have = (skeleton.sweep == 0) & (outside != NONE) & (skeleton.boundary != domain.axis) & ~skeleton.rim
    radii = np.array([edges.a.real, edges.b.real])
    may_have &= radii.min(axis=0) > domain.frame.eps
    room = edges.length / (SLENDER * np.where(may_have, radii.max(axis=0), np.inf))
    wall, rank = expand((np.log(np.maximum(room, 1)) / np.log(RATIO)).astype(np.intp))
    if not len(wall):
        return skeleton

    factor = RATIO ** (rank + 1.0)
    setback = SETBACK * factor * radii[:, wall] / edges.length[wall]
    feet = np.array([edges[wall].at(setback[0]), edges[wall].at(1 - setback[1])])
    ends = factor * feet.real + 1j * feet.imag
    guides = Edges(ends[0], ends[1], np.zeros(len(wall)))
    reach = CLEARANCE * ends.real.min(axis=0)
    index = EdgeIndex(edges)
    middle = feet.mean(axis=0)
    between = index.cast(middle, np.ones(len(wall), complex), guides.middle.real - middle.real, domain.frame.eps / 2)[0]
    kept = np.flatnonzero((between == NONE) & ~marked(len(wall), index.near_edges(guides, reach)[0]))
    if not len(kept):
        return skeleton
    one, other = EdgeIndex(guides[kept]).near_edges(guides[kept], reach[kept])
    kept = np.delete(kept, one[wall[kept[one]] != wall[kept[other]]])

    nodes = np.append(skeleton.nodes, ends[:, kept].T)
    numbers = np.arange(len(skeleton.nodes), len(nodes)).reshape(-1, 2)
    added = Skeleton.of_rims(nodes, numbers, np.zeros(len(kept)), outside[wall[kept]])
    added.sides[:, 0] = added.sides[:, 1]
    return Skeleton.join([skeleton, added])
