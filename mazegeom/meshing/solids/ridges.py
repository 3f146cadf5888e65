"""The *ridges* of a coarse mesh, towards which its cells are graded: sharp edges and tips, and narrow fillets.

In a wedge of angle ω the potential goes as r^α, where α = π/ω between like walls, and half that between a conductor
and an insulated or cooled face. Where materials meet, α is found as in the plane. The field is infinite if α < 1.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import lpmv

from mazegeom.geometry.regions.exponents import WedgeList, closed_exponent, open_exponent
from mazegeom.meshing.solids.coarse import CoarseMesh
from mazegeom.meshing.solids.polynomials import EDGES, FACES, cofactors
from mazegeom.support.arrays import NONE, Index, Mask, Real, least, taken

SMOOTH = 0.98  # an exponent above this counts as 1: faces that were meant to be tangent meet at a degree or two
ASSUMED = 0.75  # the exponent on the edges of an enclosure; it only guides the grading
ANGLE_DIGITS = 4  # with which like wedges are known as such, and solved once
TIP = 0.05  # the sine of the slope below which a cone counts as flat; a sphere's pole has none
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
    exponent = np.minimum(exponent, _tip_exponents(coarse))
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
    exponent = np.pi / np.maximum(angle, 1e-9) * np.where((fixed > 0) & (free > 0), 0.5, 1)
    exponent[fixed + free == 0] = 1

    permittivity = coarse.permittivities[coarse.subdomain[cell]]
    faces = topology.cell_faces[cell[:, None], _OPPOSITE[own]]
    is_mixed = np.bincount(edge, permittivity > least(count, edge, permittivity)[edge], count) > 0
    by_edge = np.argsort(edge, kind="stable")
    first = np.searchsorted(edge[by_edge], np.arange(count + 1))
    for hard in np.flatnonzero(is_mixed | (fixed + free > 2)):
        some = by_edge[first[hard] : first[hard + 1]]
        traits = (own[some].tolist() for own in (faces, is_fixed, is_free, angles, permittivity))
        exponent[hard] = _least_exponent([_Wedge(*row) for row in zip(*traits, strict=True)])
    on_enclosure = edge[coarse.enclosure[cell] != NONE]
    exponent[on_enclosure] = np.minimum(exponent[on_enclosure], ASSUMED)
    exponent[edge[taken(coarse.walls.is_far, wall, False).any(axis=1)]] = 1
    return angle, np.where(on_curve & (exponent < SMOOTH), exponent, 1)


class _Wedge(NamedTuple):
    """A cell at an edge, between two of its faces."""

    faces: list[int]
    is_fixed: list[bool]
    is_free: list[bool]
    angle: float
    permittivity: float


def _least_exponent(wedges: list[_Wedge]) -> float:
    """Return the least of those of the fans of cells round an edge: from wall to wall, or all the way round."""
    found = []
    while wedges:
        ends = [(own, side) for own in wedges for side in (0, 1) if own.is_fixed[side] or own.is_free[side]]
        wedge, side = ends[0] if ends else (wedges[0], 0)
        starts_fixed = wedge.is_fixed[side]
        fan = []
        while True:
            wedges.remove(wedge)
            fan.append(wedge)
            face = wedge.faces[1 - side]
            following = [own for own in wedges if face in own.faces]
            if wedge.is_fixed[1 - side] or not following:
                break
            wedge = following[0]
            side = wedge.faces.index(face)
        materials = groupby(fan, key=lambda own: own.permittivity)
        sectors = tuple((round(sum(own.angle for own in run), ANGLE_DIGITS), value) for value, run in materials)
        found.append(_exponent(sectors, (starts_fixed, wedge.is_fixed[1 - side]) if ends else None))
    return min(found)


@lru_cache(maxsize=1024)
def _exponent(sectors: WedgeList, fixed_ends: tuple[bool, bool] | None) -> float:
    if not any(angle for angle, _ in sectors):
        return 1.0
    return closed_exponent(sectors) if fixed_ends is None else open_exponent(sectors, *fixed_ends)


def _tip_exponents(coarse: CoarseMesh) -> Real:
    """Return the exponent at each vertex that is the point of a cone, and else 1.

    In a cone of field with the half angle θ, u = r^ν P_ν(cos θ), and ν is the first degree at which that vanishes. This
    is exact on a conductor, and a guess on a material.
    """
    found = np.ones(len(coarse.points))
    for tip in coarse.poles:
        cosine = max(_cone_cosine(coarse, tip), -0.9999)
        if cosine < -TIP:
            found[tip] = brentq(lambda degree, x: lpmv(0, degree, x), 1e-3, 1, args=(cosine,))
    return found


def _cone_cosine(coarse: CoarseMesh, tip: int) -> float:
    """Return cos θ for the widest cone of field at a vertex; 0 if too few edges leave it to tell.

    The wall's edges leave the tip in directions d with d · a = 1, where a lies along the axis and |a| = 1 / |cos θ|.
    """
    cell, own = np.nonzero(coarse.cells == tip)
    tangents = coarse.mapped(cell, np.eye(4)[own])[1]
    tangents = np.concatenate([np.zeros((len(cell), 1, 3)), tangents], axis=1)
    leaving = tangents - tangents[np.arange(len(cell)), own, None]  # (cells, 4, 3) towards each vertex
    leaving /= np.maximum(np.linalg.norm(leaving, axis=2, keepdims=True), 1e-300)
    is_other = np.arange(4) != own[:, None]
    is_wall = (coarse.wall[cell] != NONE) & is_other  # the face opposite that vertex, which holds the tip
    on_wall = is_other & (is_wall.sum(axis=1, keepdims=True) > is_wall)
    axis, _, rank, _ = np.linalg.lstsq(leaving[on_wall], np.ones(on_wall.sum()), rcond=TIP)
    if rank < 3:
        return 0.0
    is_outside = (leaving[is_other & ~on_wall] @ axis < 1).any()
    return (-1 if is_outside else 1) / float(np.linalg.norm(axis))
