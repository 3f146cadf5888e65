r"""The wedges of field between neighbouring edges at each vertex, tagged with angle, kind and exponent.

        wall        interface
           \  wedge  /
            \   2   /  wedge         Two wedges that make one fan. Near the vertex the potential varies as r^λ,
             \     /     1           and the exponent λ belongs to the whole fan.
              vertex -------- wall

In one material, a fan of angle ω has λ = π/ω between two walls of the same condition, and π/2ω between a Dirichlet
wall and a Neumann one (Grisvard, Elliptic Problems in Nonsmooth Domains, chapter 4). For several, see `exponents.py`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mazegeom.geometry.maps.arrangement import Graph
from mazegeom.geometry.maps.faces import directions, stars
from mazegeom.geometry.maps.frame import Frame
from mazegeom.geometry.regions.conditions import Boundary, Condition, conditions_on, in_the_limit
from mazegeom.geometry.regions.exponents import closed_exponent, open_exponent
from mazegeom.support.arrays import NONE, Index, Mask, Real, interleaved, least, marked
from mazegeom.support.graphs import label_chains

INFINITY = -1  # as a vertex
ANGLE_NOISE = 1e-9  # radians; a smaller angle is a cusp

# The scales of `_singular_weights`. They steer the cost of a solve, and never the validity of its bounds.
FULL_DEFECT = 1 / 4  # an exponent that is this share away from a whole number is fully singular, as at 240°
FULL_JUMP = 4.0  # and so is this jump in curvature times chord, the most that two half circles can have
NEARLY_FLAT = 0.3  # radians from a straight angle, within which two walls count as one that goes on


@dataclass(frozen=True, eq=False)
class Wedges:
    """Each wedge opens anticlockwise from one ray to the next. Wedges that share interfaces form one fan.

    At infinity, directions and curvatures are those in the chart far² / z, and rays come in along endless lines.
    The wedges of a fan stand together, in order.
    """

    vertex: Index  # (W,)
    rays: Index  # (W, 2) half-edges; NONE if nothing reaches infinity
    boundaries: Index  # (W, 2) of the rays; NONE on an interface
    curvatures: Real  # (W, 2)
    direction: Real  # (W,) of the first ray
    angle: Real  # (W,)
    subdomain: Index  # (W,)
    fan: Index  # (W,)
    exponent: Real  # (W,) of the whole fan; infinite at a cusp
    singular_weight: Real  # (W,) 0 where the field is smooth, up to 1 at a full singularity
    kind: NDArray[np.str_]  # (W,) empty where an edge merely goes on
    smallest_angle: Real  # (W,) the smallest angle at the vertex, field or not


@dataclass(frozen=True, eq=False)
class Rays:
    """The half-edges as they leave their vertices. Infinity is the vertex after the last."""

    vertex: Index
    half: Index
    boundary: Index
    subdomain: Index  # on the left
    direction: Real
    curvature: Real
    chord: Real


@dataclass(frozen=True, eq=False)
class Fans:
    """What the tags of each fan depend on."""

    first: Index  # its first wedge
    size: Index  # its number of wedges
    walls: Index  # (F, 2) the conditions on its first and last rays
    angle: Real  # of all its wedges
    first_angle: Real
    jump: Real  # |the jump in curvature| from one ray of its first wedge to the other, times their shorter chord
    closed: Mask  # it goes all round the vertex, with no wall
    mixed: Mask  # its walls have different conditions
    varied: Mask  # its permittivities differ
    cusp: Mask


def find_wedges(
    graph: Graph,
    frame: Frame,
    boundaries: Sequence[Boundary],
    permittivity: Real,
    boundary: Index,
    subdomain: Index,
    at_infinity: int,
) -> Wedges:
    """Return the wedges of field at all vertices.

    `boundary` is given for each edge, `subdomain` for each half-edge, and `permittivity` for each subdomain.
    `at_infinity` is the subdomain far away, or NONE.
    """
    rays = _rays(graph, frame, boundary, subdomain, at_infinity)
    following, angle = stars(rays.vertex, rays.direction, rays.curvature, rays.chord)
    condition = conditions_on(boundaries, rays.boundary)
    first, fan = _in_fans(rays.subdomain != NONE, following, condition == Condition.INTERFACE)
    second = following[first]
    sides = interleaved(first, second).reshape(-1, 2)

    # One ray runs against the boundary's direction, so a smooth boundary has opposite curvatures on the two.
    jump = np.abs(rays.curvature[first] + rays.curvature[second]) * np.minimum(rays.chord[first], rays.chord[second])
    wedge_permittivity = permittivity[rays.subdomain[first]]
    limit = in_the_limit(condition, rays.vertex == len(graph.vertices))
    fans = _fans(fan, limit[sides], angle[first], jump, wedge_permittivity)
    exponent = _exponents(fans, angle[first], wedge_permittivity)
    singular_weight = _singular_weights(fans, exponent)
    on_film = (condition[sides] == Condition.FILM).any(axis=1)
    if on_film.any():
        singular_weight[fan[on_film & ~_smooth_on_film(rays, sides, angle[first])]] = 1

    vertex = rays.vertex[first]
    return Wedges(
        vertex=np.where(vertex == len(graph.vertices), INFINITY, vertex),
        rays=rays.half[sides],
        boundaries=rays.boundary[sides],
        curvatures=rays.curvature[sides],
        direction=rays.direction[first],
        angle=angle[first],
        subdomain=rays.subdomain[first],
        fan=fan,
        exponent=np.where(fans.cusp, np.inf, exponent)[fan],
        singular_weight=singular_weight[fan],
        kind=_kinds(fans, singular_weight)[fan],
        smallest_angle=least(len(graph.vertices) + 1, rays.vertex, angle)[vertex],
    )


def _rays(graph: Graph, frame: Frame, boundary: Index, subdomain: Index, at_infinity: int) -> Rays:
    half = graph.halves
    infinity = len(graph.vertices)
    rays = Rays(
        vertex=graph.tails.copy(),
        half=np.arange(len(half)),
        boundary=boundary.repeat(2),
        subdomain=subdomain,
        direction=directions(half),
        curvature=half.curvature.copy(),
        chord=half.chord.copy(),
    )
    endless = frame.at_infinity(half.a)
    if endless.any():
        # In the chart far² / z, the line a + s u is a circle through 0, which it leaves in the direction of 1 / u.
        outward = -half.heading[endless]
        rays.vertex[endless] = infinity
        rays.direction[endless] = -np.angle(outward)
        rays.curvature[endless] = 2 * (outward / half.a[endless]).imag
        rays.chord[endless] = frame.far
    elif at_infinity != NONE:
        # Nothing reaches infinity. One ray that is no edge gives it a wedge of a full turn.
        return Rays(
            vertex=np.append(rays.vertex, infinity),
            half=np.append(rays.half, NONE),
            boundary=np.append(rays.boundary, NONE),
            subdomain=np.append(rays.subdomain, at_infinity),
            direction=np.append(rays.direction, 0.0),
            curvature=np.append(rays.curvature, 0.0),
            chord=np.append(rays.chord, frame.far),
        )
    return rays


def _in_fans(borders_field: Mask, following: Index, is_interface: Mask) -> tuple[Index, Index]:
    """The first rays of the wedges, sorted into fans, and their fans. A fan starts at a wall if it has one."""
    first = borders_field.nonzero()[0]
    wedge = borders_field.cumsum() - 1  # of each first ray
    second = following[first]
    order, fan = label_chains(np.where(is_interface[second], wedge[second], NONE))
    return first[order], fan


def _fans(fan: Index, conditions: Index, angle: Real, jump: Real, permittivity: Real) -> Fans:
    """Return the fans, given the fan and the properties of each wedge."""
    size = np.bincount(fan)
    last = size.cumsum() - 1
    first = last - size + 1
    walls = interleaved(conditions[first, 0], conditions[last, 1]).reshape(-1, 2)
    total = np.bincount(fan, angle).astype(float)
    return Fans(
        first=first,
        size=size,
        walls=walls,
        angle=total,
        first_angle=angle[first],
        jump=jump[first],
        closed=walls[:, 0] == Condition.INTERFACE,
        mixed=walls[:, 0] != walls[:, 1],
        varied=marked(len(size), fan[permittivity != permittivity[first][fan]]),
        cusp=total < ANGLE_NOISE,
    )


def _exponents(fans: Fans, angle: Real, permittivity: Real) -> Real:
    """Return the exponent of each fan, from the angles and permittivities of the wedges.

    That of a cusp means nothing.
    """
    exponent = np.where(fans.mixed, np.pi / 2, np.pi) / np.where(fans.cusp, 1, fans.angle)
    exponent[fans.closed] = 1
    for k in (fans.varied & ~fans.cusp).nonzero()[0]:
        rows = slice(fans.first[k], fans.first[k] + fans.size[k])
        wedges = zip(angle[rows].tolist(), permittivity[rows].tolist(), strict=True)
        sectors = tuple(wedge for wedge in wedges if wedge[0] >= ANGLE_NOISE / fans.size[k])
        if fans.closed[k]:
            exponent[k] = closed_exponent(sectors)
        else:
            exponent[k] = open_exponent(sectors, *(fans.walls[k] == Condition.DIRICHLET))
    return np.where(_defect(exponent) < ANGLE_NOISE, np.rint(exponent), exponent)


def _defect(exponent: Real) -> Real:
    """|λ - n| / n, for the nearest whole number n >= 1."""
    whole = np.maximum(np.rint(exponent), 1)
    return np.abs(exponent - whole) / whole


def _singular_weights(fans: Fans, exponent: Real) -> Real:
    """How far the field in each fan is from a polynomial: a heuristic amplitude, from 0 to 1.

    Two things bring in a logarithm, each in proportion to a small number:

    - An exponent λ near a whole number n, since r^λ = r^n (1 + (λ - n) log r + ...).
    - A jump in curvature where a wall goes on, which adds a term in r² log r. At any other angle a Möbius map
      straightens both walls, so their curvature does not count.

        weight = min(1, defect / FULL_DEFECT + jump / FULL_JUMP)

    That holds for a single wedge, and for an interface that nearly goes on through the vertex. Where there is no
    wall and only one permittivity, there is nothing for the field to see. Every other fan has the full weight, and so
    has a cusp, and a nearly flat wall whose condition changes.
    """
    flat = np.abs(fans.first_angle - np.pi) < NEARLY_FLAT
    weight = np.minimum(_defect(exponent) / FULL_DEFECT + np.where(flat, fans.jump / FULL_JUMP, 0), 1)
    weight[weight < ANGLE_NOISE] = 0
    simple = (fans.size == 1) | (fans.closed & (fans.size == 2) & flat)
    weight[~simple] = 1
    weight[fans.closed & ~fans.varied] = 0
    weight[fans.cusp | (fans.mixed & flat)] = 1
    return weight


def _smooth_on_film(rays: Rays, sides: Index, angle: Real) -> Mask:
    """The wedges to which a film adds no logarithm: it goes on nearly flat, or turns a right angle between lines."""
    one_film = rays.boundary[sides[:, 0]] == rays.boundary[sides[:, 1]]
    square = (np.abs(angle - np.pi / 2) < ANGLE_NOISE) & ~rays.curvature[sides].any(axis=1)
    return one_film & (square | (np.abs(angle - np.pi) < NEARLY_FLAT))


def _kinds(fans: Fans, singular_weight: Real) -> NDArray[np.str_]:
    """Return the name of each fan's kind. A later rule overrides an earlier one."""
    straight = np.abs(fans.first_angle - np.pi) < ANGLE_NOISE
    kind = np.full(len(fans.size), "reentrant")
    kind[fans.angle > 2 * np.pi - ANGLE_NOISE] = "tip"
    kind[fans.angle < np.pi + ANGLE_NOISE] = "convex"
    kind[straight] = "joint"
    kind[fans.mixed] = "mixed"
    kind[fans.varied] = "material"
    kind[(singular_weight == 0) & (straight | (fans.closed & ~fans.varied))] = ""
    kind[fans.cusp] = "cusp"
    return kind
