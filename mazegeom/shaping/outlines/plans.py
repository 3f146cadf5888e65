"""Unions, differences and offsets of free outlines: the plans of solids, pads, holes and tabs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.edges.arrays import Edges, area_of
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.maps.overlay import Patch, overlay_of
from mazegeom.geometry.maps.points import ASKEW
from mazegeom.shaping.outlines.offsets import DEPTH, raw_offsets
from mazegeom.support.arrays import NONE, Complex, Mask, cross, marked


@dataclass(frozen=True, eq=False)
class Part:
    """A named area, in the condenser's coordinates."""

    name: str
    patches: list[Patch]

    @property
    def outline(self) -> Edges:
        return Edges.join(loop for patch in self.patches for loop in patch)

    @property
    def area(self) -> float:
        return sum(area_of(loop) for patch in self.patches for loop in patch)

    def scaled(self, factor: float) -> Part:
        return Part(self.name, [[loop.mapped(factor, 0) for loop in patch] for patch in self.patches])


def union(name: str, parts: Sequence[Part]) -> Part:
    """Return all that any of the parts covers."""
    overlay = overlay_of([part.outline for part in parts])
    return Part(name, overlay.patches(overlay.inside(*range(len(parts)))))


def without(part: Part, holes: Sequence[Edges]) -> Part:
    """Return the part less all that some closed outlines enclose."""
    if not holes or not part.patches:
        return part
    overlay = overlay_of([part.outline, *holes])
    return Part(part.name, overlay.patches(overlay.inside(0) & ~overlay.inside(*range(1, len(holes) + 1))))


def offset(part: Part, distance: float) -> Part:
    """Return the part grown by a disk of this radius, or shrunk if it is negative.

    It gains or loses the band of all points within that distance of its outline. A cell lies in the band if it is on
    the inner side of an offset, or has an edge well inside the band.
    """
    own = overlay_of([part.outline])
    offsets = own.frame.outward_edges(raw_offsets(own.graph, abs(distance) / own.frame.scale)[0])
    overlay = overlay_of([part.outline, offsets])
    frame = overlay.frame
    from_outline = EdgeIndex(part.outline).closest(frame.outward(overlay.graph.edges.middle))[1]
    band = marked(overlay.n_cells, overlay.cell[overlay.piece_half[overlay.piece_group == 1]])
    band[overlay.sides[from_outline < abs(distance) - DEPTH * frame.eps * frame.scale]] = True
    inside = overlay.inside(0)
    return Part(part.name, overlay.patches(inside | band if distance > 0 else inside & ~band))


def contains(outline: Edges, z: Complex) -> Mask:
    """Return which points lie in a region that is on its outline's left: a ray from one first meets that side."""
    edge, distance = EdgeIndex(outline).cast(z, np.full(len(z), ASKEW), np.inf, 0.0)
    met = outline[edge]
    there = z + np.where(edge == NONE, 0, distance) * ASKEW
    return (edge != NONE) & (cross(ASKEW, met.tangent(met.nearest(there))) > 0)
