"""The wedges of field between neighbouring edges at each vertex, tagged with angle, kind and exponent."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.arrangement import Graph
from mazegeom.geometry.exponents import closed_exponent, open_exponent
from mazegeom.geometry.faces import stars
from mazegeom.geometry.layout import INSULATED, OPEN
from mazegeom.support.arrays import Array, components

INFINITY = -1  # as a vertex
ANGLE_NOISE = 1e-9  # radians; a smaller angle is a cusp


@dataclass(frozen=True, eq=False)
class Wedges:
    """Each wedge opens anticlockwise from one ray to the next. Wedges that share interfaces form one fan.

    At infinity, directions and curvatures are those in the chart far² / z, and rays come in along endless lines.
    The wedges of a fan stand together, in order.
    """

    vertex: Array  # (W,)
    rays: Array  # (W, 2) half-edges; -1 if nothing reaches infinity
    boundaries: Array  # (W, 2) of the rays; NONE on an interface
    curvatures: Array  # (W, 2)
    direction: Array  # (W,) of the first ray
    angle: Array  # (W,)
    subdomain: Array  # (W,)
    fan: Array  # (W,)
    exponent: Array  # (W,) of the whole fan; infinite at a cusp
    singular_weight: Array  # (W,) 0 where the field is smooth, up to 1 at a full singularity
    kind: Array  # (W,) text; empty where an edge merely goes on
    smallest_angle: Array  # (W,) the smallest angle at the vertex, field or not


def find_wedges(graph: Graph, role: Array, side: Array, permittivity: Array, far: float, beyond: int) -> Wedges:
    """`side` is the material on the left of each half-edge, or -1 without field; `beyond` is that at infinity."""
    half = graph.edges.halves()
    vertex, direction, curvature = graph.tails.copy(), np.angle(half.tangent(0)), half.curvature.copy()
    chord = half.chord.copy()
    endless = np.abs(half.a) > far * (1 - 1e-6)
    vertex[endless] = len(graph.vertices)
    direction[endless] = -np.angle(-half.heading[endless])
    curvature[endless] = 2 * (-half.heading[endless] / half.a[endless]).imag
    chord[endless] = far
    following, angle = stars(vertex, direction, curvature, chord)
    pinched = np.full(len(graph.vertices) + 1, np.inf)
    np.minimum.at(pinched, vertex, angle)
    half_role = np.repeat(role, 2)
    first, fan = _in_fans(np.flatnonzero(side >= 0), following, half_role)
    rays = np.column_stack([first, following[first]])
    columns = [np.where(endless, INFINITY, vertex)[first], rays, half_role[rays], curvature[rays], direction[first]]
    columns += [angle[first], side[first], fan, pinched[vertex[first]], chord[rays].min(axis=1)]
    if beyond >= 0 and not endless.any():
        ring = INFINITY, [-1, -1], [OPEN, OPEN], [0, 0], 0, 2 * np.pi, beyond, fan.max() + 1, 2 * np.pi, far
        columns = [np.concatenate([column, [value]]) for column, value in zip(columns, ring, strict=True)]
    vertex, rays, roles, curvatures, direction, angle, material, fan, pinched, chord = columns
    jump = np.abs(curvatures.sum(axis=1)) * chord
    exponent, strength, kind = _tags(roles, angle, jump, fan, permittivity[material])
    return Wedges(vertex, rays, roles, curvatures, direction, angle, material, fan, exponent, strength, kind, pinched)


def _in_fans(wet: Array, following: Array, role: Array) -> tuple[Array, Array]:
    """The first rays of the wedges, sorted into fans, and their fans."""
    inner = wet[role[following[wet]] == OPEN]
    fan = np.unique(components(len(role), inner, following[inner])[1][wet], return_inverse=True)[1]
    by_fan = np.lexsort((role[wet] == OPEN, fan))  # a wall first, if the fan has one
    ray = wet[by_fan][np.unique(fan[by_fan], return_index=True)[1]]
    size = np.bincount(fan)
    offset, order = np.cumsum(size) - size, np.empty(len(wet), np.intp)
    for step in range(size.max()):
        order[offset[size > step] + step] = ray[size > step]
        ray = following[ray]
    return order, np.repeat(np.arange(len(size)), size)


def _tags(roles: Array, angle: Array, jump: Array, fan: Array, permittivity: Array) -> tuple[Array, Array, Array]:
    size = np.bincount(fan)
    last = np.cumsum(size) - 1
    first = last - size + 1
    walls = np.column_stack([roles[first, 0], roles[last, 1]])
    closed, mixed = walls[:, 0] == OPEN, (walls[:, 0] == INSULATED) != (walls[:, 1] == INSULATED)
    total = np.bincount(fan, angle)
    cusp = total < ANGLE_NOISE
    exponent = np.where(closed, 1.0, np.pi / np.where(cusp, 1, total) / (1 + mixed))
    varied = np.bincount(fan, permittivity != permittivity[first][fan]) > 0
    for k in np.flatnonzero(varied & ~cusp):
        rows = slice(first[k], last[k] + 1)
        wedges = zip(angle[rows].tolist(), permittivity[rows].tolist(), strict=True)
        sectors = tuple(wedge for wedge in wedges if wedge[0] >= ANGLE_NOISE / size[k])
        exponent[k] = closed_exponent(sectors) if closed[k] else open_exponent(sectors, *(walls[k] >= 0))
    whole = np.maximum(np.round(exponent), 1)
    off = np.abs(exponent - whole) / whole
    exponent = np.where(off < ANGLE_NOISE, whole, exponent)
    # A jump in curvature matters only at a tangent joint: elsewhere a Möbius map straightens both walls.
    flat = np.abs(angle[first] - np.pi) < 0.3
    simple = (size == 1) | (closed & (size == 2) & flat) | ~varied & closed
    strength = np.where(simple, np.minimum(4 * off + flat * jump[first] / 4, 1), 1.0)
    strength = np.where(closed & ~varied | (strength < ANGLE_NOISE), 0, strength)
    strength[cusp | mixed & flat] = 1
    straight = np.abs(angle[first] - np.pi) < ANGLE_NOISE
    kind = np.select(
        [cusp, closed & ~varied, simple & straight & (strength == 0), varied, mixed, straight, total < np.pi],
        ["cusp", "", "", "material", "mixed", "joint", "convex"],
        np.where(total > 2 * np.pi - ANGLE_NOISE, "tip", "reentrant"),
    )
    return np.where(cusp, np.inf, exponent)[fan], strength[fan], kind[fan]
