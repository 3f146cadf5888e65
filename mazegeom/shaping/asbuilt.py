"""The shape as it is made: walls of some thickness, etching, and a cutter's rounded corners. All exact."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from mazegeom.geometry.description import Description
from mazegeom.geometry.layout import INSULATED, OPEN, Layout, lay_out
from mazegeom.shaping.measure import smallest_gap
from mazegeom.shaping.overlay import Overlay
from mazegeom.shaping.redraw import FIELD, VOID, fills, redrawn, roles
from mazegeom.support.arrays import Array, components
from mazegeom.support.errors import InputError, place

FINEST = 1e3  # an offset must be this many times the distance at which curves meet


def _radius(layout: Layout, core: Array, distance: float, what: str, times: int = 1) -> float:
    """The distance in working coordinates, if the core can grow by it. The user's figure is `times` the distance."""
    units = layout.condenser.units or "mm"
    asked = f"{what} of {times * distance:g} {units}"
    least = FINEST * layout.frame.eps * layout.frame.scale
    if distance < least:
        raise InputError(f"{asked} is too small beside the drawing. Give at least {times * least * 1.05:.2g} {units}.")
    gap = smallest_gap(layout, core)
    if distance > gap.width - least:
        largest = times * (gap.width - 2 * least)
        step = 10.0 ** (math.floor(math.log10(max(largest, least))) - 3)
        raise InputError(
            f"{asked} would short {gap.names[0]!r} and {gap.names[1]!r} at {place(gap.at)}: they meet at "
            f"{times * gap.width:.6g} {units}. The largest that fits is {math.floor(largest / step) * step:.4g} "
            f"{units}."
        )
    return distance / layout.frame.scale


def _band(overlay: Overlay, core: Array, labels: Array, radius: float) -> tuple[Overlay, Array, Array]:
    """Endless lines are prolonged, so that their bands end beyond the far circle."""
    graph, far = overlay.graph[core], overlay.layout.frame.far
    ends, vertices = graph.edges.halves(), graph.vertices.copy()
    out = overlay.layout.frame.at_infinity(ends.b)
    vertices[graph.ends[:, ::-1].ravel()[out]] += 2 * far * ends.heading[out]
    return overlay.band(replace(graph, vertices=vertices), labels[core], radius)


def _grow(layout: Layout, core: Array, radius: float) -> tuple[Overlay, Array]:
    overlay, _, covers = _band(Overlay.of(layout), core, layout.role, radius)
    fill = fills(overlay)
    # A band reaches only the faces that its conductor bounds, not those beyond an insulated edge.
    size, sides = len(layout.condenser.conductors), np.repeat(core, 2) & layout.borders_field
    bounded = layout.face[layout.cell[sides]] * size + np.repeat(layout.role, 2)[sides]
    covers = covers[np.isin(layout.face[overlay.parent[covers[:, 0]]] * size + covers[:, 1], bounded)]
    fill[covers[:, 0]] = covers[:, 1]
    # Nor does it reach round to the far side of an insulated slit, except past the slit's end.
    cells = overlay.cell.reshape(-1, 2)
    passable = (overlay.role == OPEN) & (fill[cells[:, 0]] == fill[cells[:, 1]])
    patch = components(len(fill), *cells[passable].T)[1]
    rooted = np.isin(patch, patch[cells[(overlay.origin >= 0) & core[overlay.origin]]])
    return overlay, np.where(overlay.field & ~rooted, FIELD, fill)


def thickened(condenser: Description, wall: float) -> Description:
    layout = lay_out(condenser)
    if layout.slit.any():
        overlay, fill = _grow(layout, layout.slit, _radius(layout, layout.slit, wall / 2, "A wall", 2))
        condenser = redrawn(overlay, fill)
    return replace(condenser, frame_width=wall)


def grown(condenser: Description, distance: float) -> Description:
    """Every conductor advanced into the field."""
    layout = lay_out(condenser)
    core = layout.facing
    overlay, fill = _grow(layout, core, _radius(layout, core, distance, "An etch"))
    return redrawn(overlay, fill)


def shrunk(condenser: Description, distance: float) -> Description:
    """Every conductor drawn back from the field. An outermost wall counts as solid all the way out."""
    layout, names = lay_out(condenser), condenser.names
    core, asked = layout.facing, f"An etch of {distance:g} {condenser.units or 'mm'}"
    bare = core & (layout.slit | (layout.insulated & ~layout.field)[layout.cell].reshape(-1, 2).any(axis=1))
    for edge in np.flatnonzero(bare)[:1]:
        raise InputError(
            f"{asked} would make conductor {names[layout.role[edge]]!r} vanish: it has no thickness at "
            f"{layout.frame.place(layout.graph.edges.middle[edge])}. Give slits a wall, or draw it as a closed outline."
        )
    radius = _radius(layout, core, distance, "An etch")
    overlay, _, covers = _band(Overlay.of(layout), core, layout.role, radius)
    metal = np.where(layout.insulated, -1, layout.neighbour)[overlay.parent]
    fill = np.where(metal >= 0, metal, fills(overlay))
    fill[covers[metal[covers[:, 0]] == covers[:, 1], 0]] = FIELD
    sides, role = fill[overlay.cell].reshape(-1, 2), roles(overlay, fill)
    opened = (overlay.role >= 0) & (sides.max(axis=1) == FIELD)
    role[opened] = np.where(sides[opened].min(axis=1) == VOID, INSULATED, OPEN)
    # Each piece of metal must keep a core, in one piece: a wall that is eaten through brackets nothing.
    cells = overlay.cell.reshape(-1, 2)
    before, after = (components(len(fill), *cells[(v[cells] >= 0).all(axis=1)].T)[1] for v in (metal, fill))
    left = np.bincount(np.unique(np.c_[before, after][fill >= 0], axis=0)[:, 0], minlength=len(fill))
    lost = (metal >= 0) & (fill == FIELD) & (left[before] != 1)
    for half in np.flatnonzero(lost[overlay.cell])[:1]:
        raise InputError(
            f"{asked} would make conductor {names[metal[overlay.cell[half]]]!r} vanish or break, in the piece at "
            f"{layout.frame.place(overlay.graph.edges.middle[half // 2])}. It must be less than half its thickness."
        )
    return redrawn(overlay, fill, role)


def milled(condenser: Description, tool_radius: float) -> Description:
    """Whatever part of the field a round cutter cannot reach stays with the conductor beside it."""
    layout = lay_out(condenser)
    core = layout.facing
    radius = _radius(layout, core, tool_radius, "A tool radius")
    overlay, fill = _grow(layout, core, radius)
    sides = fill[overlay.cell].reshape(-1, 2)
    path = (sides.min(axis=1) == FIELD) & (sides.max(axis=1) >= 0)  # of the cutter's centre
    finer, holder, covers = _band(overlay, path, np.zeros(len(path), int), radius)
    fill = fill[holder]
    fill[covers[finer.field[covers[:, 0]], 0]] = FIELD
    return redrawn(finer, fill)
