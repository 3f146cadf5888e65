"""Cut the prisms of a lattice into tetrahedra that conform.

A prism over the triangle a < b < c, from the height 0 to 1, is cut into the tetrahedra

    a0 b0 c0 c1      a0 b0 b1 c1      a0 a1 b1 c1

Each upright face is then cut from the foot of its lesser vertex to the top of its greater, so neighbours agree whatever
the order of the vertices. The tetrahedra take their nodes from the prism, and so have its map and its Jacobian.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from mazegeom.meshing.cells.lagrange import UNIT_CORNERS, node_grid
from mazegeom.meshing.layers.tile_mesh import TileMesh
from mazegeom.meshing.prisms.cell_nodes import tetrahedron_grid
from mazegeom.support.arrays import Index

STAIRS = np.array([[0, 1, 2, 2], [0, 1, 1, 2], [0, 0, 1, 2]])  # the vertex under each corner of the three tetrahedra
STAIR_HEIGHTS = np.array([[0, 0, 0, 1], [0, 0, 1, 1], [0, 1, 1, 1]])
# The triangles of an upright face, as (along the side, up), by whether the side's tail is its lesser vertex.
FACE_HALVES = {True: [[0, 1, 2], [0, 2, 3]], False: [[0, 1, 3], [1, 2, 3]]}


def tetrahedra(ranks: Index, order: int) -> Iterator[tuple[Index, Index]]:
    """Some of the triangles whose corners have the `ranks` (e, 3), and one tetrahedron of the prism over each.

    That is given by the places (n, 3) in the prism of its nodes.
    """
    rising = np.argsort(ranks, axis=1)
    for vertices in permutations(range(3)):
        chosen = np.flatnonzero((rising == vertices).all(axis=1))
        for stair, heights in zip(STAIRS, STAIR_HEIGHTS, strict=True):
            corners = np.column_stack([UNIT_CORNERS[3][np.take(vertices, stair)], heights])
            arms = corners[1:] - corners[0]
            if np.linalg.det(arms) < 0:
                arms = arms[::-1]
            yield chosen, order * corners[0] + tetrahedron_grid(order) @ arms


def face_triangles(ranks: Index, order: int) -> Iterator[tuple[Index, Index]]:
    """Yield some sides, whose tails and heads have the `ranks` (f, 2), and a triangle of the upright face over each.

    Places are (along, up).
    """
    for rises, halves in FACE_HALVES.items():
        chosen = np.flatnonzero((ranks[:, 0] < ranks[:, 1]) == rises)
        for a, b, c in UNIT_CORNERS[4][np.array(halves)]:
            yield chosen, order * a + node_grid(3, order) @ np.array([b - a, c - a])


def vertex_ranks(plan: TileMesh) -> Index:
    """An order of the plan's vertices in which those that lie close together follow each other.

    The sharp corner of a thin triangle then does not come between the other two. If it did, the middle tetrahedron
    would be a sliver with an angle near π, on which interpolation is poor however small it is (Křížek 1992).
    Chains of vertices are joined along the edges from the shortest up, as in Kruskal's algorithm.
    """
    from scipy.cluster.hierarchy import DisjointSet

    count = len(plan.vertices)
    sides = plan.sides
    ends = np.column_stack([sides.tail, sides.head])[sides.tail < sides.head]
    lengths = np.abs(plan.vertices[ends[:, 0]] - plan.vertices[ends[:, 1]])
    sets = DisjointSet(range(count))
    chains = {vertex: [vertex] for vertex in range(count)}
    for a, b in ends[np.argsort(lengths, kind="stable")].tolist():
        if not sets.connected(a, b):
            shorter, longer = sorted([chains.pop(sets[a]), chains.pop(sets[b])], key=len)
            longer += shorter
            sets.merge(a, b)
            chains[sets[a]] = longer
    return np.argsort([vertex for chain in chains.values() for vertex in chain])
