"""The overlay of curves that may be endless, and the cells that their closed outlines enclose."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.edges.arrays import Edges, arc_edges
from mazegeom.geometry.maps.frame import frame_round
from mazegeom.geometry.maps.overlay import Overlay, Windings, overlay_in
from mazegeom.geometry.model.curves import Curve, EndlessLine, bounds_of, chains_of
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, Index, Mask, firsts, marked, taken
from mazegeom.support.errors import InputError

FAR_START = 0.3  # radians; the far circle's own vertices keep off the axes, along which endless lines mostly run


@dataclass(frozen=True, eq=False)
class PlaneMap(Overlay):
    """The overlay of some curves and of the far circle round them. Beyond that circle lies only infinity.

    The curves come in groups, such as conductors and materials. Where pieces of several curves coincide, they share
    an edge, and it counts as that of the earliest group.
    """

    curves: tuple[Curve, ...]
    curve: Index  # (E,) NONE on the far circle
    group: Index  # (E,) NONE on the far circle
    endless: Mask  # (E,) part of an endless line
    lines: tuple[tuple[EndlessLine, int], ...]  # the endless ones, each with its group

    @property
    def far(self) -> Mask:
        """Which edges make up the far circle."""
        return self.curve == NONE


def map_curves(groups: Sequence[Sequence[Curve]], holding: Sequence[Curve] = ()) -> PlaneMap:
    """Return the plane map of some groups of curves. Its far circle goes round those in `holding` too."""
    curves = tuple([curve for group in groups for curve in group])
    group = np.arange(len(groups)).repeat([len(group) for group in groups])
    lines = {k: curve for k, curve in enumerate(curves) if isinstance(curve, EndlessLine)}
    endless = marked(len(curves), np.array(list(lines), np.intp))
    chains = chains_of(curves)
    bounds = bounds_of([*curves, *holding]) if holding else chains.bounds()
    frame = frame_round(bounds, list(lines.values()))

    edges, curve = chains.edges(frame.origin)
    edges = edges.mapped(1 / frame.scale, 0)
    if lines:  # first in their groups, so that what is drawn along one counts as endless
        curve = np.concatenate([list(lines), curve])
        order = group[curve].argsort(kind="stable")
        edges = Edges.join([*map(frame.chord, lines.values()), edges])[order]
        curve = curve[order]
    far_circle = arc_edges(0, frame.far, FAR_START, 2 * np.pi)
    curve = np.concatenate([curve, np.full(len(far_circle), NONE)])
    limits.require("curves", len(curve), "The number of segments and arcs")

    overlay = overlay_in(frame, Edges.join([edges, far_circle]), taken(group, curve, NONE), frame.eps)
    earliest = firsts(len(overlay.sides), overlay.piece_edge)  # of the pieces along each edge
    edge_curve = curve[overlay.piece_source[earliest]]
    return PlaneMap(
        **vars(overlay),
        curves=curves,
        curve=edge_curve,
        group=overlay.piece_group[earliest],
        endless=taken(endless, edge_curve, False),
        lines=tuple((line, int(group[k])) for k, line in lines.items()),
    )


def enclosing(plane: PlaneMap, first_group: int, labels: Sequence[str]) -> Index:
    """Return for each cell the last outline that encloses it, counted from 1; 0 if none does.

    The outlines are the groups from `first_group` on, under the even-odd rule, and `labels` name them in errors.
    """
    if not labels:
        return np.zeros(plane.n_cells, np.intp)
    last = [max(groups, default=first_group - 1) for groups in _windings(plane, first_group, labels)]
    return np.array(last, np.intp) - first_group + 1


def enclosed_cells(plane: PlaneMap, first_group: int, labels: Sequence[str]) -> list[Index]:
    """Return for each outline all the cells that it encloses. The arguments are those of `enclosing`."""
    cells: list[list[int]] = [[] for _ in labels]
    for cell, groups in enumerate(_windings(plane, first_group, labels)):
        for group in groups:
            cells[group - first_group].append(cell)
    return [np.array(found, np.intp) for found in cells]


def _windings(plane: PlaneMap, first_group: int, labels: Sequence[str]) -> list[Windings]:
    """Return the windings of each cell, and refuse an outline that is open.

    An endless line encloses the half-plane on its left, so the far circle's edges on that side close its outline.
    """
    far = np.flatnonzero(plane.far)
    middles = plane.graph.edges.middle[far]
    halves = [plane.piece_half]
    groups = [plane.piece_group]
    for line, group in plane.lines:
        closing = far[plane.frame.chord(line).offset_of(middles) > 0]
        halves.append(2 * closing)
        groups.append(np.full(len(closing), group))
    closed = replace(plane, piece_half=np.concatenate(halves), piece_group=np.concatenate(groups))

    outlines = range(first_group, first_group + len(labels))
    vertex, outline = closed.loose_ends(outlines)
    if len(vertex):
        raise InputError(
            f"The outline of {labels[outline[0] - first_group]} is open at "
            f"{plane.frame.place(plane.graph.vertices[vertex[0]])}. Join its ends, or set closed = true."
        )
    return closed.windings(outlines)
