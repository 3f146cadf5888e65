"""Blunt the cusps. Filling them can only raise the capacity, and insulating them can only lower it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.geometry.edges.arrays import Edges, arc_edges
from mazegeom.geometry.maps.faces import turning
from mazegeom.geometry.model.description import Description, Insulator
from mazegeom.geometry.regions.corners import INFINITY
from mazegeom.geometry.regions.partition import EdgeKind
from mazegeom.geometry.regions.region import Region
from mazegeom.shaping.outlines.fill import Roles
from mazegeom.shaping.outlines.redraw import polylines
from mazegeom.shaping.outlines.refined import RefinedPartition
from mazegeom.support.arrays import NONE, Index, both, distinct_pairs
from mazegeom.support.errors import InputError

SHARP = 1e-4  # radians; a narrower wedge counts as a cusp
SMALLEST_CUT = 1e-4  # in working coordinates; the mouth goes as its square, and must stay wider than curves that meet
LARGEST_CUT = 1 / 5  # of the far circle's radius, so that a cutting circle stays inside that


def cusps(region: Region) -> Index:
    """The wedges that are cusps between two walls."""
    wedges = region.domain.wedges
    walled = both(wedges.boundaries != NONE)
    return np.flatnonzero((wedges.angle < SHARP) & walled & (wedges.vertex != INFINITY))


def blunted(region: Region, radius: float, fill: bool) -> Description:
    """Each cusp is cut by a circle through its point that crosses both walls at right angles, as in the paper."""
    condenser = region.condenser
    frame = region.domain.frame
    if not len(cusps(region)):
        return condenser
    overlay = RefinedPartition.of(region.partition).draw(_cutting_circles(region, radius))
    rims = _rims(overlay, radius, fill)

    conductors = [
        replace(conductor, curves=[*conductor.curves, *polylines(overlay.graph[rims.conductor == k], frame)])
        for k, conductor in enumerate(condenser.conductors)
    ]
    insulated = polylines(overlay.graph[rims.kind == EdgeKind.INSULATED], frame)
    if not insulated:
        return replace(condenser, conductors=conductors)
    return replace(
        condenser,
        conductors=conductors,
        insulators=[*condenser.insulators, Insulator(insulated)],
        exterior=region.domain.unbounded,
    )


def _cutting_circles(region: Region, radius: float) -> Edges:
    domain = region.domain
    smallest = SMALLEST_CUT * domain.frame.scale
    largest = LARGEST_CUT * domain.frame.far * domain.frame.scale
    if not smallest <= radius <= largest:
        raise InputError(f"`defeature` must lie between {smallest:.2g} and {largest:.2g} for this shape.")
    s = radius / domain.frame.scale
    chosen = cusps(region)
    tips = domain.graph.vertices[domain.wedges.vertex[chosen]]
    return Edges.join(
        arc_edges(tip + s * np.exp(1j * direction), s, direction + np.pi, 2 * np.pi)
        for tip, direction in zip(tips, domain.wedges.direction[chosen], strict=True)
    )


def _rims(overlay: RefinedPartition, radius: float, fill: bool) -> Roles:
    """Return the roles of the arcs that close off each cusp: a wall's conductor with `fill`, or else insulated.

    The walls and the circles divide the plane into patches. That at a cusp may have only the cusp's own two walls and
    drawn arcs round it.
    """
    kind = overlay.kind
    conductor = overlay.conductor
    drawn = overlay.origin == NONE
    patch = overlay.joined((kind == EdgeKind.INTERFACE) & ~drawn)[overlay.cell]
    border_patch, border_edge = distinct_pairs(patch, np.arange(len(patch)) // 2)
    following, angle = turning(overlay.graph)
    is_wall = (kind != EdgeKind.INTERFACE).repeat(2)

    rims = Roles(np.full(len(kind), EdgeKind.INTERFACE, np.intp), np.full(len(kind), NONE))
    for half in np.flatnonzero((angle < SHARP) & is_wall & is_wall[following] & overlay.field[overlay.cell]):
        start, stop = border_patch.searchsorted([patch[half], patch[half] + 1])
        border = border_edge[start:stop]
        own = [half // 2, following[half] // 2]
        others = border[kind[border] != EdgeKind.INTERFACE]
        if (kind[border] == EdgeKind.FAR).any() or not np.isin(conductor[others], conductor[own]).all():
            tip = overlay.graph.vertices[overlay.graph.tails[half]]
            raise InputError(
                f"A cut of radius {radius:g} at the cusp at {overlay.partition.frame.place(tip)} reaches other edges. "
                "Give a smaller `defeature`."
            )
        metal = int(conductor[own].max())
        if fill and metal != NONE:
            rims.assign(border[drawn[border]], EdgeKind.CONDUCTOR, metal)
        else:
            rims.assign(border[drawn[border]], EdgeKind.INSULATED)
    return rims
