"""Curves as a plane map in working coordinates, and the cells that closed outlines enclose."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mazegeom.geometry.edges.arrays import Edges, arc_edges
from mazegeom.geometry.maps.arrangement import Graph, arrange
from mazegeom.geometry.maps.faces import OUTSIDE, faces
from mazegeom.geometry.maps.frame import Frame, frame_round
from mazegeom.geometry.model.curves import Curve, EndlessLine, chains_of
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, Index, Mask, components, marked, taken
from mazegeom.support.errors import InputError

FAR_START = 0.3  # radians; the far circle's own vertices keep off the axes, along which endless lines mostly run


@dataclass(frozen=True, eq=False)
class PlaneMap:
    """Curves and the far circle round them, split where they meet. Beyond that circle lies only infinity.

    The curves come in groups, such as conductors and materials. Where pieces of several curves coincide, they share
    an edge, and it counts as that of the earliest group.
    """

    frame: Frame
    graph: Graph
    curves: tuple[Curve, ...]
    curve: Index  # (E,) NONE on the far circle
    group: Index  # (E,) NONE on the far circle
    endless: Mask  # (E,) part of an endless line
    piece_edge: Index  # (P,) for every piece of every curve
    piece_group: Index  # (P,)
    lines: tuple[tuple[EndlessLine, int], ...]  # the endless ones, each with its group

    @property
    def far(self) -> Mask:
        """Which edges make up the far circle."""
        return self.curve == NONE

    @cached_property
    def cell(self) -> Index:
        """(2E,) the face of the map on the left of each half-edge."""
        return faces(self.graph)


def map_curves(groups: Sequence[Sequence[Curve]]) -> PlaneMap:
    curves = tuple([curve for group in groups for curve in group])
    group = np.arange(len(groups)).repeat([len(group) for group in groups])
    lines = {k: curve for k, curve in enumerate(curves) if isinstance(curve, EndlessLine)}
    endless = marked(len(curves), np.array(list(lines), np.intp))
    chains = chains_of(curves)
    frame = frame_round(chains.bounds(), list(lines.values()))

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

    arranged = arrange(Edges.join([edges, far_circle]), frame.eps)
    given_group = taken(group, curve, NONE)
    return PlaneMap(
        frame=frame,
        graph=arranged.graph,
        curves=curves,
        curve=curve[arranged.origin],
        group=given_group[arranged.origin],
        endless=taken(endless, curve[arranged.origin], False),
        piece_edge=arranged.half // 2,
        piece_group=given_group[arranged.source],
        lines=tuple((line, int(group[k])) for k, line in lines.items()),
    )


def enclosing(plane: PlaneMap, first_group: int, labels: Sequence[str]) -> Index:
    """For each cell, the last outline that encloses it, counted from 1; 0 if none does.

    The outlines are the groups from `first_group` on, and `labels` name them in errors.
    """
    if not labels:
        return np.zeros(int(plane.cell.max()) + 1, np.intp)
    patch, bits = _patches(plane, first_group, labels)
    return np.array([number.bit_length() for number in bits], np.intp)[patch]


def enclosed_cells(plane: PlaneMap, first_group: int, labels: Sequence[str]) -> list[Index]:
    """For each outline, all the cells that it encloses. The arguments are those of `enclosing`."""
    patch, bits = _patches(plane, first_group, labels)
    cells: list[list[int]] = [[] for _ in labels]
    for cell, own in enumerate(patch.tolist()):
        number = bits[own]
        while number:
            outline = number.bit_length() - 1
            cells[outline].append(cell)
            number ^= 1 << outline
    return [np.array(found, np.intp) for found in cells]


def _patches(plane: PlaneMap, first_group: int, labels: Sequence[str]) -> tuple[Index, list[int]]:
    """The patch of each cell, and for each patch a number whose bit k says that outline k encloses it.

    By the even-odd rule, to cross a piece of outline k toggles bit k. The walk starts just inside the far circle.
    """
    n_cells = int(plane.cell.max()) + 1
    toggles: dict[int, int] = defaultdict(int)  # by edge
    own = plane.piece_group >= first_group
    for edge, group in zip(plane.piece_edge[own].tolist(), plane.piece_group[own].tolist(), strict=True):
        toggles[edge] ^= 1 << (group - first_group)
    _check_closed(plane, toggles, labels)

    # Cells that no outline parts are one patch.
    sides = plane.cell.reshape(-1, 2)
    parting = marked(len(sides), plane.piece_edge[own]) | plane.far
    n_patches, patch = components(n_cells, *sides[~parting].T)
    neighbours = defaultdict(list)
    for (left, right), toggle in zip(patch[sides[list(toggles)]].tolist(), toggles.values(), strict=True):
        neighbours[left].append((right, toggle))
        neighbours[right].append((left, toggle))

    far_edge = np.where(plane.far, plane.graph.edges.length, 0).argmax()
    queue = [int(patch[sides[far_edge, 0]])]
    inside = {int(patch[OUTSIDE]): 0, queue[0]: 0}
    for line, group in plane.lines:  # each encloses the half-plane on its left
        if group >= first_group and plane.frame.chord(line).offset_of(plane.graph.edges.middle[far_edge])[0] > 0:
            inside[queue[0]] ^= 1 << (group - first_group)
    for here in queue:
        for there, toggle in neighbours[here]:
            if there not in inside:
                inside[there] = inside[here] ^ toggle
                queue.append(there)
    return patch, [inside.get(k, 0) for k in range(n_patches)]


def _check_closed(plane: PlaneMap, toggles: dict[int, int], labels: Sequence[str]) -> None:
    """An even number of each outline's pieces must end at every vertex but infinity."""
    parity: dict[int, int] = defaultdict(int)
    for ends, toggle in zip(plane.graph.ends[list(toggles)].tolist(), toggles.values(), strict=True):
        for vertex in ends:
            parity[vertex] ^= toggle
    loose = {vertex for vertex, odd in parity.items() if odd} - set(plane.graph.ends[plane.far].ravel().tolist())
    if loose:
        vertex = min(loose)
        raise InputError(
            f"The outline of {labels[parity[vertex].bit_length() - 1]} is open at "
            f"{plane.frame.place(plane.graph.vertices[vertex])}. Join its ends, or set closed = true."
        )
