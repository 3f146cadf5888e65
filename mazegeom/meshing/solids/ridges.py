"""The *ridges* of a coarse mesh, towards which its cells are graded: sharp edges and tips, and narrow fillets.

In a wedge of angle ω the potential goes as r^α, where α = π/ω between like walls, and half that between a conductor
and an insulated or cooled face. Where materials meet, α is found as in the plane. The field is infinite if α < 1.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.meshing.solids.coarse import CoarseMesh
from mazegeom.meshing.solids.polynomials import EDGES, FACES, cofactors
from mazegeom.support.arrays import NONE, Index, Mask, Real, least, taken

SMOOTH = 0.98  # an exponent above this counts as 1: faces that were meant to be tangent meet at a degree or two
MIXED = 0.75  # the exponent that is assumed where materials meet at an angle; it only guides the first grading
TIP = 0.8  # of a half space's solid angle; a vertex with less metal behind it, and on no sharp edge, is a tip
_OPPOSITE = EDGES[::-1]  # the two vertices that are not on each edge, and so the two faces that are


@dataclass(frozen=True, eq=False)
class Ridges:
    exponent: Real  # at each vertex: the least α, or 1
    edge_exponent: Real
    edge_angle: Real  # of field round each edge of the model's curves, in radians
    holds: Mask  # (n, 16): whether each part of a coarse cell, by its vertices' bits, lies on a ridge


def ridges_of(coarse: CoarseMesh) -> Ridges:
    topology = coarse.topology
    angle, edge_exponent = _edge_exponents(coarse)
    exponent = np.minimum(least(topology.vertices, topology.edges.ravel(), np.repeat(edge_exponent, 2)), 1)
    exponent = np.minimum(exponent, np.where(_tips(coarse), MIXED, 1))
    holds = np.zeros((len(coarse.cells), 16), bool)
    narrow = taken(coarse.is_narrow, coarse.wall, False)
    on_strip = np.zeros(len(topology.edges), bool)
    for edge, faces in enumerate(_OPPOSITE):
        on_strip[topology.cell_edges[narrow[:, faces].any(axis=1), edge]] = True
    on_ridge = exponent < 1
    on_ridge[topology.edges[on_strip]] = True
    holds[:, 1 << np.arange(4)] = on_ridge[coarse.cells]
    holds[:, (1 << EDGES).sum(axis=1)] = (on_strip | (edge_exponent < 1))[topology.cell_edges]
    holds[:, (1 << FACES).sum(axis=1)] = narrow
    return Ridges(exponent, edge_exponent, angle, holds)


def _hat_gradients(coarse: CoarseMesh, cells: Index, at: Real) -> Real:
    """Return (n, 4, 3): the directions of ∇λᵢ at one point (n, 4) of each cell, up to one sign for the cell."""
    gradients = cofactors(coarse.mapped(cells, at)[1])
    gradients = np.concatenate([-gradients.sum(axis=1, keepdims=True), gradients], axis=1)
    return gradients / np.linalg.norm(gradients, axis=2, keepdims=True)


def _dihedral(gradients: Real, faces: Index) -> Real:
    rows = np.arange(len(faces))
    return np.arccos(np.clip(-(gradients[rows, faces[:, 0]] * gradients[rows, faces[:, 1]]).sum(axis=1), -1, 1))


def _edge_exponents(coarse: CoarseMesh) -> tuple[Real, Real]:
    topology = coarse.topology
    count = len(topology.edges)
    on_curve = np.zeros(count, bool)
    on_curve[topology.find_edges(coarse.on_curve)] = True
    cell, own = np.nonzero(on_curve[topology.cell_edges])
    edge = topology.cell_edges[cell, own]
    middles = np.eye(4)[EDGES[own]].mean(axis=1)
    angles = _dihedral(_hat_gradients(coarse, cell, middles), _OPPOSITE[own])
    angle = np.bincount(edge, angles, count).astype(float)

    wall = coarse.wall[cell[:, None], _OPPOSITE[own]]
    is_fixed = taken(coarse.walls.is_fixed, wall, False)
    is_free = (topology.sides[topology.cell_faces[cell[:, None], _OPPOSITE[own]], 1] == NONE) & ~is_fixed
    fixed, free = (np.bincount(edge, kind.sum(axis=1), count) for kind in (is_fixed, is_free))
    # A sheet that ends on a wall parts the field into wedges, which are taken to be equal.
    wedge = angle / np.maximum((fixed + free) / 2, 1)
    exponent = np.pi / np.maximum(wedge, 1e-9) * np.where((fixed > 0) & (free > 0), 0.5, 1)
    exponent[fixed + free == 0] = 1

    # Materials leave the field finite if they meet flush, or if each is square to a wall.
    kinds, kind = np.unique(np.column_stack([edge, coarse.subdomain[cell]]), axis=0, return_inverse=True)
    plain = np.where((fixed + free)[kinds[:, 0]] > 0, np.pi / 2, np.pi)
    is_slanted = np.abs(np.bincount(kind, angles) / plain - 1) > 2 * (1 - SMOOTH)
    is_mixed = (np.bincount(kinds[:, 0], minlength=count) > 1) & (np.bincount(kinds[:, 0], is_slanted, count) > 0)
    exponent[is_mixed] = np.minimum(exponent[is_mixed], MIXED)
    exponent[edge[taken(coarse.walls.is_far, wall, False).any(axis=1)]] = 1
    return angle, np.where(on_curve & (exponent < SMOOTH), exponent, 1)


def _tips(coarse: CoarseMesh) -> Mask:
    """Return which vertices are the points of cones. A solid angle is the sum of three dihedral ones, less π."""
    cell, own = np.nonzero(np.isin(coarse.cells, coarse.poles))
    gradients = _hat_gradients(coarse, cell, 0.96 * np.eye(4)[own] + 0.01)  # a map may have no normal at the tip itself
    others = FACES[own]
    angles = sum(_dihedral(gradients, others[:, pair]) for pair in ([0, 1], [0, 2], [1, 2])) - np.pi
    kinds, kind = np.unique(
        np.column_stack([coarse.cells[cell, own], coarse.subdomain[cell]]), axis=0, return_inverse=True
    )
    found = np.zeros(len(coarse.points), bool)
    found[kinds[np.bincount(kind, angles, len(kinds)) > 2 * np.pi * (2 - TIP), 0]] = True
    return found
