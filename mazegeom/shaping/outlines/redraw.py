"""Turn an overlay whose cells have been given to conductors, or taken from them, back into a condenser."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.maps.arrangement import Graph, dissolve
from mazegeom.geometry.maps.faces import trails
from mazegeom.geometry.maps.frame import Frame
from mazegeom.geometry.maps.points import points_within
from mazegeom.geometry.model.curves import Curve, EndlessLine, Point, curves_of, direction_of
from mazegeom.geometry.model.description import Description, Insulator
from mazegeom.geometry.regions.partition import EdgeKind
from mazegeom.shaping.outlines.fill import Fill, Roles, roles_between
from mazegeom.shaping.outlines.offsets import DEPTH
from mazegeom.shaping.outlines.refined import RefinedPartition
from mazegeom.support.arrays import NONE, Mask, both, cross
from mazegeom.support.errors import InputError


def polylines(graph: Graph, frame: Frame) -> list[Curve]:
    """Return the edges as curves in the drawing's coordinates, with as few vertices and pieces as the edges allow."""
    if not len(graph.sweep):
        return []
    graph = dissolve(graph, np.zeros(len(graph.tails), np.intp))[0]
    return curves_of(frame.outward_edges(graph.halves[trails(graph)]))


def _parallel_line(given: Sequence[Curve], z: complex, heading: complex, eps: float) -> EndlessLine:
    """The line through z that is parallel to one of the given lines: that very line, if it has not moved."""

    def shift(line: EndlessLine) -> float:
        return cross(direction_of(line), z - complex(*line.through))

    def slant(line: EndlessLine) -> float:
        return round(abs(cross(direction_of(line), heading)), 9)  # so that parallel lines tie

    lines = [curve for curve in given if isinstance(curve, EndlessLine)]
    line = min(lines, key=lambda line: (slant(line), abs(shift(line))))
    if abs(shift(line)) <= eps:
        return line
    through = complex(*line.through) + 1j * direction_of(line) * shift(line)
    return replace(line, through=(through.real, through.imag))


def _curves(overlay: RefinedPartition, fill: Fill, own: Mask, given: Sequence[Curve]) -> list[Curve]:
    """Some edges as curves. Those that reach infinity become whole lines, each parallel to one that was given."""
    frame = overlay.partition.frame
    edges = overlay.graph.edges
    tolerance = DEPTH * frame.eps
    lines: list[Curve] = []
    has_lines = any(isinstance(curve, EndlessLine) for curve in given)  # a terminal's lead may reach as far
    for edge in np.flatnonzero(own & has_lines & (frame.at_infinity(edges.a) | frame.at_infinity(edges.b))):
        if not own[edge]:
            continue
        through = complex(frame.outward(edges.middle[edge]))
        line = _parallel_line(given, through, edges.heading[edge], frame.eps * frame.scale)
        chord = frame.chord(line)
        on_line = own & (np.abs(chord.offset_of(np.stack([edges.a, edges.middle, edges.b]))).max(axis=0) < tolerance)

        # Where the line is more than those edges, it must not cut the field.
        finer = overlay.draw(chord)
        pieces = finer.piece_edge
        in_field = both(fill.field[finer.holder][finer.sides[pieces]])
        z = finer.graph.edges.middle[pieces[in_field]]
        added = z[EdgeIndex(edges[on_line]).closest(z)[1] > tolerance]
        if len(added):
            raise InputError(
                f"The endless line near {frame.place(added[0])} would move along only part of its length. "
                "Give that line ends."
            )
        lines.append(line)
        own = own & ~on_line
    return lines + polylines(overlay.graph[own], frame)


def _voids(overlay: RefinedPartition, fill: Fill) -> list[Point]:
    """Return a point in each patch of the hollow cells that are still empty."""
    empty = overlay.partition.hollow[overlay.parent] & fill.void
    if not empty.any():
        return []
    patch = overlay.joined(both(empty[overlay.sides]) & (overlay.kind == EdgeKind.INTERFACE))
    z = points_within(overlay, np.where(empty, patch, NONE))[1]
    return [(point.real, point.imag) for point in z.tolist()]


def redrawn(overlay: RefinedPartition, fill: Fill, roles: Roles | None = None) -> Description:
    """Return the condenser that an overlay now shows.

    Materials stay as they were given, and so does whatever has not changed.
    """
    partition = overlay.partition
    condenser = replace(partition.condenser, voids=_voids(overlay, fill))
    roles = roles or roles_between(overlay, fill)

    conductors = list(condenser.conductors)
    moved = roles.conductor != overlay.conductor
    changed = {*roles.conductor[moved].tolist(), *overlay.conductor[moved].tolist()}
    for k, conductor in enumerate(conductors):
        if k in changed:
            conductors[k] = replace(conductor, curves=_curves(overlay, fill, roles.conductor == k, conductor.curves))

    given = [curve for insulator in condenser.insulators for curve in insulator.curves]
    insulated = roles.kind == EdgeKind.INSULATED
    # An insulator that lay hidden under a conductor's edge must go with that edge.
    uncovered = given and ((overlay.kind == EdgeKind.CONDUCTOR) & (roles.kind == EdgeKind.INTERFACE)).any()
    if not uncovered and np.array_equal(insulated, overlay.kind == EdgeKind.INSULATED):
        return replace(condenser, conductors=conductors)
    curves = _curves(overlay, fill, insulated, given)
    return replace(
        condenser,
        conductors=conductors,
        insulators=[Insulator(curves)] if curves else [],
        exterior=bool((partition.field & partition.unbounded).any()),
    )
