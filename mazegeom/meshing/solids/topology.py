"""The edges and faces of tetrahedra, each of which lists its vertices by rising number."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mazegeom.meshing.solids.polynomials import EDGES, FACES
from mazegeom.support.arrays import NONE, Index, distinct


@dataclass(frozen=True, eq=False)
class Topology:
    vertices: int
    edge_keys: Index  # rising
    face_keys: Index
    cell_edges: Index  # (n, 6)
    cell_faces: Index  # (n, 4)

    @staticmethod
    def of(cells: Index, vertices: int) -> Topology:
        edge_keys, cell_edges = distinct((cells[:, EDGES[:, 0]] * vertices + cells[:, EDGES[:, 1]]).ravel())
        cell_edges = cell_edges.reshape(-1, 6)
        first_edges = cell_edges[:, [3, 1, 0, 0]]  # between the first two vertices of each face
        face_keys, cell_faces = distinct((first_edges * vertices + cells[:, FACES[:, 2]]).ravel())
        return Topology(vertices, edge_keys, face_keys, cell_edges, cell_faces.reshape(-1, 4))

    @cached_property
    def edges(self) -> Index:
        """The two vertices of each edge."""
        return np.column_stack(np.divmod(self.edge_keys, self.vertices))

    @cached_property
    def faces(self) -> Index:
        """The three vertices of each face."""
        edge, last = np.divmod(self.face_keys, self.vertices)
        return np.column_stack([self.edges[edge], last])

    @cached_property
    def sides(self) -> Index:
        """For each face (faces, 2): 4 × cell + the face's number in it, on either side. The second may be NONE."""
        faces = self.cell_faces.ravel()
        found = np.full((len(self.face_keys), 2), NONE)
        found[faces, 0] = np.arange(len(faces))
        second = np.flatnonzero(found[faces, 0] != np.arange(len(faces)))
        found[faces[second], 1] = second
        return found

    def find_edges(self, pairs: Index) -> Index:
        """Return the edge between each rising pair of vertices (..., 2), or NONE."""
        return _position(self.edge_keys, pairs[..., 0] * self.vertices + pairs[..., 1])

    def find_faces(self, triples: Index) -> Index:
        """Return the face of each rising triple of vertices (n, 3), or NONE."""
        return _position(self.face_keys, self.find_edges(triples[:, :2]) * self.vertices + triples[:, 2])


def _position(keys: Index, wanted: Index) -> Index:
    found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[found] == wanted, found, NONE)
