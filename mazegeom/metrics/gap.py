"""The gap estimate: the integral of ds / g, with g the distance along the normal to the opposite wall.

It is the capacity of a field whose lines run straight along the normals, as between parallel plates. The integrand
is smooth except where a normal passes the end of an edge or grazes an arc. The sides are cut there into panels, and
a panel is quartered until Gauss's rules of 5 and of 4 points agree on it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.support.arrays import Index, Mask, Real, grouped, taken

ACCURACY = 1e-8  # of the whole integral, for each panel
ROUNDS = 30  # a panel that has been quartered so often is shorter than rounding
PROBES = np.array([0.02, 0.26, 0.49, 0.73, 0.98])  # parameters that gauge a side's gap, off any axis of symmetry
MARGIN = 1.1  # times the widest gap that the probes find
WINDOWS = 8  # one behind another; refinement is left to find the breaks beyond them
SHORTEST = 1e-9  # of its side: no panel is cut off that is shorter
SKIP = 1e-11  # of the drawing's size: a normal that ends sooner has met its own side


@dataclass(frozen=True, eq=False)
class Panels:
    """Parts of sides, between two parameters."""

    side: Index
    start: Real
    stop: Real

    def at(self, x: Real) -> Real:
        """(P, X) the parameters at some fractions of each panel."""
        return self.start[:, None] + (self.stop - self.start)[:, None] * x

    def quartered(self, chosen: Mask) -> Panels:
        cuts = self.at(np.linspace(0, 1, 5))[chosen]
        return Panels(self.side[chosen].repeat(4), cuts[:, :-1].ravel(), cuts[:, 1:].ravel())


def _smooth_panels(sides: Edges, index: EdgeIndex, reach: Real) -> Panels:
    """The sides, cut wherever a normal passes the end of an edge within reach, or grazes its circle."""
    side, edge = index.abreast(sides, reach)
    own = sides[side]
    other = index.edges[edge]
    concave = own.sweep > 0  # its normals go on through its centre
    breaks = [np.where(concave | (own.offset_of(z) > 0), own.position(z), 0) for z in (other.a, other.b)]
    with np.errstate(divide="ignore", invalid="ignore"):  # NaN where there is no circle, or no normal grazes it
        centre = other.middle + 1j * other.heading / other.curvature
        lever = np.abs(1 + 1j * own.curvature * own.local(centre))  # from centre to centre, over the side's radius
        on_arc = np.arcsin(own.curvature / other.curvature / lever) / own.sweep
        half_shadow = np.where(own.sweep == 0, 1 / other.curvature / own.length, on_arc)
        breaks += [own.position(centre) - half_shadow, own.position(centre) + half_shadow]
        half_turn = np.pi / own.sweep  # between two parameters that have the same normal line
        t = np.concatenate([np.where(concave, t - half_turn * np.rint((t - 0.5) / half_turn), t) for t in breaks])
    inside = (t > SHORTEST) & (t < 1 - SHORTEST)

    every = np.arange(len(sides))
    side = np.concatenate([np.tile(side, len(breaks))[inside], every, every])
    t = np.concatenate([t[inside], np.zeros(len(sides)), np.ones(len(sides))])
    order = grouped(len(sides), side, t)
    first = np.flatnonzero(np.diff(t[order]) > SHORTEST)
    return Panels(side[order[first]], t[order[first]], t[order[first + 1]])


def _gauss(count: int) -> tuple[Real, Real]:
    """Points and weights on [0, 1]."""
    x, weights = np.polynomial.legendre.leggauss(count)
    return (x + 1) / 2, weights / 2


def gap_integral(sides: Edges, obstacles: Edges, counts: Mask, size: float) -> float:
    """Over sides with the field on their left. A normal adds nothing unless the obstacle that it meets `counts`."""
    index = EdgeIndex(obstacles)

    def normals(side: Index, t: Real) -> tuple[Index, Real]:
        """The obstacle that each normal meets, and the gap."""
        own = sides[side, None]
        edge, gap = index.cast(own.at(t).ravel(), 1j * own.tangent(t).ravel(), np.inf, SKIP * size)
        return edge.reshape(len(side), -1), gap.reshape(len(side), -1)

    def integrals(panels: Panels, x: Real, weights: Real) -> Real:
        edge, gap = normals(panels.side, panels.at(x))
        length = (panels.stop - panels.start) * sides.length[panels.side]
        return length * ((taken(counts, edge, False) / gap) @ weights)

    # Breaks are sought only as far as a side can see. A panel may turn out to be a window on something farther.
    widest = normals(np.arange(len(sides)), PROBES)[1].max(axis=1)
    for _ in range(WINDOWS):
        reach = MARGIN * widest
        panels = _smooth_panels(sides, index, reach)
        np.maximum.at(widest, panels.side, normals(panels.side, panels.at(np.array([0.5])))[1][:, 0])
        if (widest <= reach).all():
            break

    fine = _gauss(5)
    coarse = _gauss(4)
    total = 0.0
    for _ in range(ROUNDS):
        value = integrals(panels, *fine)
        rough = np.abs(value - integrals(panels, *coarse)) > ACCURACY * (total + value.sum())
        total += float(value[~rough].sum())
        if not rough.any():
            break
        panels = panels.quartered(rough)
    return total
