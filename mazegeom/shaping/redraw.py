"""Turn an overlay whose cells have been given to conductors, or taken from them, back into a condenser."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mazegeom.geometry.arrangement import Graph, dissolve
from mazegeom.geometry.curves import Curve, EndlessLine, curves_of, direction_of
from mazegeom.geometry.description import Description, Insulator
from mazegeom.geometry.faces import trails
from mazegeom.geometry.layout import FAR, INSULATED, OPEN, Frame
from mazegeom.shaping.overlay import Overlay
from mazegeom.support.arrays import Array, cross
from mazegeom.support.errors import InputError

FIELD, VOID = -1, -2  # what fills a cell, if no conductor does


def fills(overlay: Overlay) -> Array:
    """What fills each cell before any change."""
    body = overlay.layout.body[overlay.parent]
    return np.where(overlay.field, FIELD, np.where(body >= 0, body, VOID))


def polylines(graph: Graph, frame: Frame) -> list[Curve]:
    if not len(graph.sweep):
        return []
    graph = dissolve(graph, np.zeros(2 * len(graph.sweep)))[0]
    return curves_of(frame.outward_edges(graph.edges.halves()[trails(graph)]))


def roles(overlay: Overlay, fill: Array) -> Array:
    """The role of each edge between the given fills; OPEN for one that is no longer needed."""
    layout, role, sides = overlay.layout, overlay.role, fill[overlay.cell].reshape(-1, 2)
    high, low = sides.max(axis=1), sides.min(axis=1)
    result = np.where((high >= 0) & (low == high), OPEN, role)
    result = np.where((high >= 0) & (low == FIELD), high, result)
    # A buried insulated edge becomes the conductor's back, unless that would bring a field to the hollow behind it.
    buried = np.flatnonzero((role == INSULATED) & (high >= 0) & (low == VOID))
    behind = overlay.parent[overlay.cell[2 * buried + (sides[buried, 1] == VOID)]]
    others = layout.neighbour[behind]
    claims = np.unique(
        np.c_[np.r_[behind, behind], np.r_[high[buried], others]][np.r_[high[buried], others] >= 0], axis=0
    )
    contested = np.bincount(layout.face[claims[:, 0]], minlength=len(layout.face)) > 1
    safe = layout.unbounded[behind] | ~contested[layout.face[behind]]
    result[buried[safe]] = high[buried[safe]]
    return np.where(role == FAR, OPEN, result)


def _along(given: Sequence[Curve], z: complex, heading: complex, eps: float) -> EndlessLine:
    """The line through z that is parallel to one of the given lines: that very line, if it has not moved."""
    lines = [
        (line, cross(direction_of(line), z - complex(*line.through))) for line in given if isinstance(line, EndlessLine)
    ]
    line, shift = min(lines, key=lambda found: (round(abs(cross(direction_of(found[0]), heading)), 9), abs(found[1])))
    through = complex(*line.through) + 1j * direction_of(line) * shift
    return replace(line, through=(through.real, through.imag)) if abs(shift) > eps else line


def _endless(overlay: Overlay, fill: Array, own: Array, given: Sequence[Curve]) -> tuple[list[Curve], Array]:
    """Whole lines along those of some edges that reach infinity, and the edges that lie on none."""
    frame, edges, lines = overlay.layout.frame, overlay.graph.edges, list[Curve]()
    for edge in np.flatnonzero(own & (frame.at_infinity(edges.a) | frame.at_infinity(edges.b))):
        if not own[edge]:
            continue
        line = _along(given, complex(frame.outward(edges.middle[edge])), edges.heading[edge], frame.eps * frame.scale)
        chord = frame.chord(line)
        on = own & (np.abs(chord.offset_of(np.stack([edges.a, edges.middle, edges.b]))).max(axis=0) < 4 * frame.eps)
        # Where the line is more than those edges, it must not cut the field.
        finer, holder, _, half = overlay.draw(chord)
        wet = finer.graph.edges.middle[half[(fill[holder][finer.cell[[half, half ^ 1]]] == FIELD).all(axis=0)] // 2]
        for z in wet[edges[on].distance(wet[:, None]).min(axis=1) > 4 * frame.eps][:1]:
            raise InputError(
                f"The endless line near {frame.place(z)} would move along only part of its length. Give that line ends."
            )
        lines.append(line)
        own = own & ~on
    return lines, own


def redrawn(overlay: Overlay, fill: Array, role: Array | None = None) -> Description:
    """Materials stay as they were given, and so does whatever has not changed."""
    layout, condenser = overlay.layout, overlay.layout.condenser
    role = roles(overlay, fill) if role is None else role

    def changed(k: int) -> bool:
        return not np.array_equal(role == k, overlay.role == k)

    def curves(k: int, before: Sequence[Curve]) -> list[Curve]:
        lines, rest = _endless(overlay, fill, role == k, before)
        return lines + polylines(overlay.graph[rest], layout.frame)

    conductors = [
        replace(c, curves=curves(k, c.curves)) if changed(k) else c for k, c in enumerate(condenser.conductors)
    ]
    insulated = [curve for insulator in condenser.insulators for curve in insulator.curves]
    # An insulator that lay hidden under a conductor's edge must go with that edge.
    if not changed(INSULATED) and not (insulated and (role[overlay.role >= 0] == OPEN).any()):
        return replace(condenser, conductors=conductors)
    insulated = curves(INSULATED, insulated)
    exterior = bool((layout.field & layout.unbounded).any())
    return replace(
        condenser, conductors=conductors, insulators=[Insulator(insulated)] if insulated else [], exterior=exterior
    )
