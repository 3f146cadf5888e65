"""The gap estimate: the integral of ds / g, with g the distance along the normal to the opposite wall."""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.edges import Edges
from mazegeom.geometry.proximity import Index, first_hits
from mazegeom.support.arrays import Array

ACCURACY = 1e-7
ROUNDS = 30


def _gaps(index: Index, z: Array, normal: Array, reach: Array, farthest: float) -> tuple[Array, Array]:
    """How far each normal runs, and the edge that stops it; infinity and -1 if none does."""
    gap, stop, waiting = np.full(len(z), np.inf), np.full(len(z), -1), np.arange(len(z))
    while len(waiting):
        rays = Edges.of(z[waiting], z[waiting] + (normal * reach)[waiting])
        ray, edge, hit = first_hits(rays, index.edges, *index.near_edges(rays, 0.0), skip=1e-11 * farthest)
        gap[waiting[ray]], stop[waiting[ray]] = np.abs(hit - z[waiting[ray]]), edge
        waiting, reach = waiting[(stop[waiting] < 0) & (reach[waiting] < farthest)], reach * 4
    return gap, stop


def _breaks(sides: Edges, index: Index, reach: Array) -> tuple[Array, Array]:
    """Where a normal passes the end of an edge or grazes an arc: the side and the parameter."""
    side, edge = index.near_edges(sides, reach)
    own, other = sides[side], index.edges[edge]
    found = [np.where(own.offset_of(z) > 0, own.position(z), 0) for z in (other.a, other.b)]
    with np.errstate(divide="ignore", invalid="ignore"):
        centre = other.middle + 1j * other.heading / other.curvature
        lever = np.abs(1 + 1j * own.curvature * own.local(centre))
        turn = np.arcsin(own.curvature / other.curvature / lever) / own.sweep
        half = np.where(own.sweep == 0, 1 / other.curvature / own.length, turn)
        found += [own.position(centre) - half, own.position(centre) + half]
    t, side = np.concatenate(found), np.tile(side, 4)
    inside, every = (t > 1e-9) & (t < 1 - 1e-9), np.arange(len(sides))
    side, t = np.r_[side[inside], every, every], np.r_[t[inside], 0.0 * every, 0.0 * every + 1]
    order = np.lexsort((t, side))
    return side[order], t[order]


def gap_integral(sides: Edges, obstacles: Edges, counts: Array, nearest: float, farthest: float) -> float:
    """Over sides with the field on their left. A normal adds nothing unless the obstacle that it meets `counts`."""
    index = Index(obstacles)

    def look(side: Array, t: Array, reach: Array) -> tuple[Array, Array]:
        own = sides[side, None]
        gap, stop = _gaps(
            index, own.at(t).ravel(), 1j * own.tangent(t).ravel(), np.repeat(reach, t.shape[-1]), farthest
        )
        return gap.reshape(len(side), -1), (counts[stop] / gap).reshape(len(side), -1)

    every = np.arange(len(sides))
    gaps = look(every, np.array([0.02, 0.26, 0.49, 0.73, 0.98]), np.maximum(1.3 * nearest, sides.length / 200))[0]
    reach = np.minimum(1.3 * gaps.min(axis=1), farthest)
    side, t = _breaks(sides, index, np.minimum(1.1 * gaps.max(axis=1), farthest))
    keep = np.diff(t) > 1e-9
    side, start, stop, total = side[:-1][keep], t[:-1][keep], t[1:][keep], 0.0
    (x, fine), (y, coarse) = np.polynomial.legendre.leggauss(5), np.polynomial.legendre.leggauss(4)
    for last in np.arange(ROUNDS) == ROUNDS - 1:
        values = look(side, start[:, None] + (stop - start)[:, None] * (np.r_[x, y] + 1) / 2, reach[side])[1]
        values *= ((stop - start) * sides.length[side] / 2)[:, None]
        value = values[:, :5] @ fine
        done = last | (np.abs(value - values[:, 5:] @ coarse) <= ACCURACY * (total + value.sum()) / 10)
        total += float(value[done].sum())
        if done.all():
            break
        cuts = start[~done, None] + (stop - start)[~done, None] * np.linspace(0, 1, 5)
        side, start, stop = np.repeat(side[~done], 4), cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
    return total
