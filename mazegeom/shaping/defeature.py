"""Blunt the cusps. Filling them can only raise the capacity, and insulating them can only lower it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.geometry.description import Description, Insulator
from mazegeom.geometry.edges import Edges, arc_edges
from mazegeom.geometry.faces import turning
from mazegeom.geometry.layout import FAR, INSULATED, OPEN
from mazegeom.geometry.region import Region
from mazegeom.shaping.overlay import Overlay
from mazegeom.shaping.redraw import polylines
from mazegeom.support.arrays import components
from mazegeom.support.errors import InputError

SHARP = 1e-4  # radians; a narrower wedge counts as a cusp


def cusps(region: Region) -> np.ndarray:
    """The wedges that are cusps between two walls."""
    wedges = region.domain.wedges
    return np.flatnonzero((wedges.angle < SHARP) & (wedges.boundaries >= 0).all(axis=1) & (wedges.vertex >= 0))


def blunted(region: Region, radius: float, fill: bool) -> Description:
    """Each cusp is cut by a circle through its point that crosses both walls at right angles, as in the paper."""
    condenser, frame, chosen = region.condenser, region.domain.frame, cusps(region)
    if not len(chosen):
        return condenser
    tips, s = region.domain.graph.vertices[region.domain.wedges.vertex[chosen]], radius / frame.scale
    if not 1e-4 <= s <= frame.far / 5:
        raise InputError(
            f"--defeature must lie between {1e-4 * frame.scale:.2g} and {frame.far / 5 * frame.scale:.2g} for this "
            "shape."
        )
    circles = [
        arc_edges(z + s * np.exp(1j * way), s, way + np.pi, 2 * np.pi)
        for z, way in zip(tips, region.domain.wedges.direction[chosen], strict=True)
    ]
    overlay = Overlay.of(region.layout).draw(Edges.join(circles))[0]
    graph, role, cells = overlay.graph, overlay.role, overlay.cell.reshape(-1, 2)
    patch = components(len(overlay.parent), *cells[(role == OPEN) & (overlay.origin >= 0)].T)[1][overlay.cell]
    following, angle = turning(graph)
    walled = np.repeat(role, 2) != OPEN
    points = np.flatnonzero((angle < SHARP) & walled & walled[following] & overlay.field[overlay.cell])
    new = np.full(len(role), OPEN)
    for half in points:
        border = np.unique(np.flatnonzero(patch == patch[half]) // 2)
        walls = {role[half // 2], role[following[half] // 2]}
        if not set(role[border]) <= walls | {OPEN} or FAR in role[border]:
            raise InputError(
                f"A cut of radius {radius:g} at the cusp at {frame.place(graph.vertices[graph.tails[half]])} reaches "
                "other edges. Give a smaller --defeature."
            )
        new[border[overlay.origin[border] < 0]] = max(walls) if fill else INSULATED
    conductors = [
        replace(c, curves=[*c.curves, *polylines(graph[new == k], frame)]) for k, c in enumerate(condenser.conductors)
    ]
    rims = polylines(graph[new == INSULATED], frame)
    if not rims:
        return replace(condenser, conductors=conductors)
    return replace(
        condenser,
        conductors=conductors,
        insulators=[*condenser.insulators, Insulator(rims)],
        exterior=region.domain.unbounded,
    )
