"""The unknowns of both problems on a mesh whose cells have their own degrees.

A cell's value is an index into one vector. The unknowns come first in it, then the terminals' given values, and last a
zero for each function that is left out.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.adapters.kernel import spelt
from mazegeom.meshing.solids.graded import GradedMesh
from mazegeom.meshing.solids.polynomials import FACES, bubble_count
from mazegeom.solvers.solids.reference import trace_count
from mazegeom.support.arrays import NONE, Index, least, taken
from mazegeom.support.errors import InputError

ZERO = -1  # the index of the zero
FACE_EDGES = np.array([[3, 4, 5], [1, 2, 5], [0, 2, 4], [0, 1, 3]])  # of a cell, round each of its faces


@dataclass(frozen=True, eq=False)
class Runs:
    """The indices of the functions of some vertices, edges, faces or cells. Those of each are consecutive."""

    first: Index
    count: Index

    @staticmethod
    def after(start: int, count: Index) -> Runs:
        return Runs(start + np.cumsum(count) - count, count)

    def indices(self, which: Index, width: int) -> Index:
        """Return (e, k × width): the first `width` functions of the items (e, k), or ZERO where they have fewer."""
        steps = np.arange(width)
        found = np.where(steps < self.count[which][..., None], self.first[which][..., None] + steps, ZERO)
        return found.reshape(len(which), -1)


def fixed_faces(mesh: GradedMesh, at_far: int) -> Index:
    """Return the conductor whose potential each face has, or NONE. The far box has that of `at_far`."""
    walls = mesh.coarse.walls
    of_wall = np.where(walls.is_far, at_far, np.where(walls.is_fixed, walls.conductor, NONE))
    found = np.full(len(mesh.division.topology.face_keys), NONE)
    found[mesh.division.topology.cell_faces] = taken(of_wall, mesh.wall, NONE)
    return found


class PotentialNumbering:
    """An edge or a face has the least degree of its cells, so that the potential is continuous."""

    def __init__(self, mesh: GradedMesh, degrees: Index, fixed: Index, extra: int) -> None:
        """`extra` unknowns, which belong to no cell, come last."""
        self._mesh = mesh
        topology = mesh.division.topology
        edge_degrees = least(len(topology.edge_keys), topology.cell_edges.ravel(), np.repeat(degrees, 6)).astype(int)
        face_degrees = least(len(topology.face_keys), topology.cell_faces.ravel(), np.repeat(degrees, 4)).astype(int)
        cell, face = np.nonzero(fixed[topology.cell_faces] != NONE)
        edge_degrees[topology.cell_edges[cell[:, None], FACE_EDGES[face]]] = 1
        face_degrees[fixed != NONE] = 1
        conductor = _conductors_at_vertices(mesh, fixed)
        self.count = int((conductor == NONE).sum())
        self._runs = []
        for corners, own in ((2, edge_degrees), (3, face_degrees), (4, degrees)):
            self._runs.append(Runs.after(self.count, bubble_count(own, corners)))
            self.count += int(self._runs[-1].count.sum())
        self.count += extra
        self._vertices = np.where(conductor == NONE, np.cumsum(conductor == NONE) - 1, self.count + conductor)

    def _indices(self, vertices: Index, parts: list[Index], degree: int) -> Index:
        widths = (int(bubble_count(degree, corners)) for corners in (2, 3, 4))
        bubbles = (runs.indices(own, width) for own, runs, width in zip(parts, self._runs, widths, strict=False))
        return np.hstack([self._vertices[vertices], *bubbles])

    def of_cells(self, cells: Index, degree: int) -> Index:
        topology = self._mesh.division.topology
        parts = [topology.cell_edges[cells], topology.cell_faces[cells], cells[:, None]]
        return self._indices(self._mesh.cells[cells], parts, degree)

    def of_faces(self, cells: Index, faces: Index, degree: int) -> Index:
        """Return the indices on one face of each of some cells."""
        topology = self._mesh.division.topology
        rows = cells[:, None]
        parts = [topology.cell_edges[rows, FACE_EDGES[faces]], topology.cell_faces[rows, faces[:, None]]]
        return self._indices(self._mesh.cells[rows, FACES[faces]], parts, degree)


def _conductors_at_vertices(mesh: GradedMesh, fixed: Index) -> Index:
    faces = mesh.division.topology.faces[fixed != NONE]
    own = fixed[fixed != NONE, None]
    conductor = np.full(len(mesh.division.points), NONE)
    conductor[faces] = own
    shorted = faces[conductor[faces] != own]
    if len(shorted):
        raise InputError(
            f"Two conductors touch at {spelt(mesh.division.points[shorted[0]])}, which shorts them. Leave a gap, or "
            "make them one conductor."
        )
    return conductor


class TraceNumbering:
    """The multipliers of the flux, which stand for the potential on each face.

    A face has the greater degree of its two cells. What the other cell cannot match is then held to zero.
    """

    def __init__(self, mesh: GradedMesh, degrees: Index, fixed: Index, extra: int) -> None:
        self._faces = mesh.division.topology.cell_faces
        face_degrees = np.zeros(len(fixed), int)
        np.maximum.at(face_degrees, self._faces, degrees[:, None])
        free = Runs.after(0, np.where(fixed == NONE, trace_count(face_degrees), 0))
        self.count = int(free.count.sum()) + extra
        self._runs = Runs(np.where(fixed == NONE, free.first, self.count + fixed), np.maximum(free.count, 1))

    def of_cells(self, cells: Index, degree: int) -> Index:
        return self._runs.indices(self._faces[cells], trace_count(degree))

    def of_faces(self, cells: Index, faces: Index, degree: int) -> Index:
        return self._runs.indices(self._faces[cells, faces][:, None], trace_count(degree))
