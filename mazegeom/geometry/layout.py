"""A condenser as a plane map: what each edge is, and what fills each face."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from mazegeom.geometry.arrangement import Arrangement, Graph, arrange
from mazegeom.geometry.curves import EndlessLine, edges_of
from mazegeom.geometry.description import FLOATING, Description, all_curves
from mazegeom.geometry.edges import Edges, arc_edges
from mazegeom.geometry.faces import OUTSIDE, faces
from mazegeom.geometry.frame import Frame, frame_of
from mazegeom.support import limits
from mazegeom.support.arrays import Array, components, least
from mazegeom.support.errors import InputError

# The role of an edge. Conductors count from 0.
OPEN = -1  # the field passes: an interface between materials, or an edge inside a mesh
INSULATED = -2
FAR = -3  # the circle beyond which the plane is treated as one vertex at infinity
RIM = -4  # the outer edge of a rosette


class EdgeKind(IntEnum):
    """What an edge of a layout is."""

    INTERFACE = 0
    CONDUCTOR = 1
    INSULATED = 2
    FAR = 3


@dataclass(frozen=True, eq=False)
class Layout:
    """Cells are the faces of all curves together. Materials do not divide the field, so cells share a `face`."""

    condenser: Description
    frame: Frame
    graph: Graph
    role: Array  # (E,)
    endless: Array  # (E,) bool: part of an endless line
    cell: Array  # (2E,) on the left of each half-edge
    face: Array  # (C,)
    material: Array  # (C,) 0 is the background, k is the condenser's material k - 1
    field: Array  # (C,) bool
    unbounded: Array  # (C,) bool, for every cell of a face that reaches the far circle

    @property
    def kind(self) -> Array:
        """(E,) the `EdgeKind` of each edge."""
        kinds = [self.role >= 0, self.role == INSULATED, self.role == FAR]
        return np.select(kinds, [EdgeKind.CONDUCTOR, EdgeKind.INSULATED, EdgeKind.FAR], EdgeKind.INTERFACE)

    @property
    def conductor(self) -> Array:
        """(E,) the conductor that each edge belongs to, or NONE."""
        return np.maximum(self.role, -1)

    @property
    def borders_field(self) -> Array:
        """Which half-edges have the field on their left."""
        return self.field[self.cell]

    @property
    def slit(self) -> Array:
        """Which edges of conductors have the field on both sides."""
        return (self.role >= 0) & self.borders_field.reshape(-1, 2).all(axis=1)

    @property
    def facing(self) -> Array:
        """Which edges of conductors have the field on at least one side."""
        return (self.role >= 0) & self.borders_field.reshape(-1, 2).any(axis=1)

    @property
    def unbacked(self) -> Array:
        """Which edges of conductors have the field on one side, and neither field nor metal on the other."""
        return self.facing & (~self.field & (self.body < 0))[self.cell].reshape(-1, 2).any(axis=1)

    @property
    def insulated(self) -> Array:
        """Which cells belong to a face with an insulated edge."""
        return np.isin(self.face, self.face[self.cell[np.repeat(self.role, 2) == INSULATED]])

    @property
    def neighbour(self) -> Array:
        """For each cell without field, the conductor that its face touches; -1 for the others."""
        result = np.full(len(self.face), -1)
        np.maximum.at(result, self.face[self.cell], np.repeat(self.role, 2))
        return np.where(self.field, -1, result[self.face])

    @property
    def body(self) -> Array:
        """For each cell, the conductor that fills it, or -1."""
        return np.where(self.unbounded | self.insulated, -1, self.neighbour)


def lay_out(condenser: Description) -> Layout:
    """Split the curves, find the faces, fill them, and refuse a shape that has no capacity."""
    frame = frame_of(all_curves(condenser))
    groups = [(conductor.curves, k, 0) for k, conductor in enumerate(condenser.conductors)]
    groups += [(insulator.curves, INSULATED, 0) for insulator in condenser.insulators]
    groups += [(material.curves, OPEN, k + 1) for k, material in enumerate(condenser.materials)]
    parts = [
        Edges.join(
            [frame.chord(curve) for curve in curves if isinstance(curve, EndlessLine)]
            + [edges_of(curves, frame.origin).mapped(1 / frame.scale, 0)]
        )
        for curves, _, _ in groups
    ]
    parts.append(arc_edges(0, frame.far, 0.3, 2 * np.pi))
    sizes, given = [len(part) for part in parts], Edges.join(parts)
    limits.require("curves", sum(sizes), "The number of segments and arcs")
    arranged = arrange(given, frame.eps)
    graph, edge = arranged.graph, arranged.half // 2
    first = np.unique(edge, return_index=True)[1]  # so a conductor wins over an insulator
    piece_role = np.repeat([*(group[1] for group in groups), FAR], sizes)[arranged.source]
    piece_material = np.repeat([*(group[2] for group in groups), 0], sizes)[arranged.source]
    role = piece_role[first]
    endless = (np.abs(given.a[arranged.source[first]]) > frame.far * 0.99) & (role != FAR)
    _check_apart(condenser, frame, graph.vertices, graph.ends[edge], piece_role)

    cell = faces(graph)
    count = int(cell.max()) + 1
    sides = cell.reshape(-1, 2)
    face = components(count, *sides[role == OPEN].T)[1]
    half_role, half_face = np.repeat(role, 2), face[cell]
    contacts = np.unique(np.c_[half_face, half_role][half_role >= 0], axis=0)
    unbounded = np.isin(face, half_face[half_role == FAR])
    field = np.bincount(contacts[:, 0], minlength=count)[face] >= 2
    if condenser.exterior is None:
        field &= ~(unbounded & np.isin(face, half_face[half_role == INSULATED]))
    elif not condenser.exterior:
        field &= ~unbounded
    _check_driven(condenser, contacts[np.isin(contacts[:, 0], face[field])], len(contacts) > len(set(contacts[:, 0])))
    material = _materials(condenser, frame, arranged, piece_material, role, cell)
    return Layout(condenser, frame, graph, role, endless, cell, face, material, field, unbounded)


def _check_apart(condenser: Description, frame: Frame, vertices: Array, ends: Array, role: Array) -> None:
    vertex, conductor = ends[role >= 0].ravel(), np.repeat(role[role >= 0], 2)
    for k in sorted(set(range(len(condenser.conductors))) - set(conductor.tolist())):
        raise InputError(
            f"Conductor {condenser.names[k]!r} is smaller than {frame.eps:.0e} of the whole drawing, too small to "
            "resolve. Enlarge it, or draw less round it."
        )
    first = least(len(vertices), vertex, conductor)[vertex].astype(int)
    clash = np.flatnonzero(first != conductor)
    if len(clash):
        k, places = clash[0], len(set(vertex[clash].tolist()))
        more = f" and at {places - 1} more place{'s' * (places > 2)}" if places > 1 else ""
        raise InputError(
            f"Conductors {condenser.names[first[k]]!r} and {condenser.names[conductor[k]]!r} touch at "
            f"{frame.place(vertices[vertex[k]])}{more}, which shorts them. Leave a gap, or make them one conductor."
        )


def _check_driven(condenser: Description, contacts: Array, excluded: bool) -> None:
    """Some chain of field faces and floating conductors must join two different potentials."""
    if not len(contacts):
        remedy = (
            "Only the unbounded face does. Set exterior = true to solve there, or close the outline round them."
            if excluded
            else "Remove the insulated edge that parts them."
        )
        raise InputError(f"There is no field region: no face that may hold a field touches two conductors. {remedy}")
    count = len(condenser.conductors)
    group = components(count + int(contacts[:, 0].max()) + 1, count + contacts[:, 0], contacts[:, 1])[1]
    potentials = defaultdict(set)
    for k, conductor in enumerate(condenser.conductors):
        if conductor.potential != FLOATING:
            potentials[group[k]].add(conductor.potential)
    if all(len(found) < 2 for found in potentials.values()):
        raise InputError(
            "No field region joins two conductors at different potentials, so there is no field. "
            "Check the potentials, and the insulated edges between the conductors."
        )
    for k, name in enumerate(condenser.names):
        if group[k] not in potentials:
            raise InputError(
                f"No field links the floating conductor {name!r} to a fixed potential, so it has none. "
                "Give it a potential, or remove it."
            )


def _materials(
    condenser: Description, frame: Frame, arranged: Arrangement, owner: Array, role: Array, cell: Array
) -> Array:
    """The even-odd rule, by walking from cell to cell with one bit for each material."""
    graph = arranged.graph
    result = np.zeros(int(cell.max()) + 1, int)
    if not condenser.materials:
        return result
    toggles = [0] * len(role)
    for edge, k in zip((arranged.half[owner > 0] // 2).tolist(), owner[owner > 0].tolist(), strict=True):
        toggles[edge] ^= 1 << (k - 1)
    parity: dict[int, int] = defaultdict(int)
    neighbours = defaultdict(list)
    for edge in np.flatnonzero(role != FAR).tolist():
        for side in (0, 1):
            parity[graph.ends[edge, side]] ^= toggles[edge]
            neighbours[cell[2 * edge + side]].append((cell[2 * edge + 1 - side], toggles[edge]))
    far = np.flatnonzero(role == FAR)
    for vertex in sorted({v for v, odd in parity.items() if odd} - set(graph.ends[far].ravel())):
        name = condenser.materials[parity[vertex].bit_length() - 1].name
        raise InputError(
            f"The outline of material {name!r} is open at {frame.place(graph.vertices[vertex])}. "
            "Join its ends, or set closed = true."
        )
    edge = far[np.argmax(graph.edges.length[far])]
    probe, start = graph.edges.middle[edge], 0
    for k, material in enumerate(condenser.materials):
        for line in material.curves:
            if isinstance(line, EndlessLine) and frame.chord(line).offset_of(probe)[0] > 0:
                start ^= 1 << k
    queue = [max(cell[2 * edge], cell[2 * edge + 1])]
    inside = {OUTSIDE: 0, queue[0]: start}
    for here in queue:
        result[here] = inside[here].bit_length()
        for there, toggle in neighbours[here]:
            if there not in inside:
                inside[there] = inside[here] ^ toggle
                queue.append(there)
    return result
