"""Estimates of a capacity that need no mesh."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.condenser import Condenser
from mazegeom.geometry.edges import Edges
from mazegeom.geometry.layout import FAR, OPEN, lay_out
from mazegeom.metrics.formulas import paper_length
from mazegeom.metrics.gap import gap_integral
from mazegeom.metrics.quasihyperbolic import lengths
from mazegeom.shaping.measure import smallest_gap
from mazegeom.support.arrays import components


@dataclass(frozen=True)
class Estimates:
    """K is the conductor at the highest potential, and Ω the domain that the others bound. None is undefined."""

    qh_length: float | None
    qh_perimeter: float | None  # each side of K that faces the field
    gap_estimate: float | None
    area: float | None  # of Ω, K included
    distance: float  # from K to the boundary of Ω
    quotient: float | None  # area / distance²
    paper_length: float | None  # by the paper's formula, for its own mazes


def estimate(condenser: Condenser) -> Estimates:
    """The paper's estimates and the gap estimate. They look at the shape alone, and not at its materials."""
    layout = lay_out(condenser)
    given = np.array([-np.inf if isinstance(c.potential, str) else c.potential for c in condenser.conductors])
    given[np.setdiff1d(np.arange(len(given)), layout.role[layout.facing])] = -np.inf
    edges, role, scale = layout.graph.edges, layout.role, layout.frame.scale
    in_k = np.isin(role, np.flatnonzero(given == given.max()))
    wall, own = (role >= 0) & ~in_k, in_k & layout.facing
    distance = smallest_gap(layout, groups=in_k * 1).width

    patch = components(len(layout.face), *layout.cell.reshape(-1, 2)[~wall].T)[1]
    domain = np.isin(patch[layout.cell], patch[layout.cell[np.repeat(own, 2)]])
    area = None if domain[np.repeat(role, 2) == FAR].any() else float(edges.halves().area()[domain].sum() * scale**2)
    quotient = None if area is None else area / distance**2
    if layout.endless[own].any():
        return Estimates(None, None, None, area, distance, quotient, None)

    sides, solid = layout.borders_field.reshape(-1, 2).sum(axis=1), (role != OPEN) & (role != FAR)
    far = edges.middle + (edges.a - edges.middle) * np.where(layout.endless, 1e3, 1)  # an endless wall goes on
    edges = Edges(
        np.where(layout.endless, far, edges.a), np.where(layout.endless, 2 * edges.middle - far, edges.b), edges.sweep
    )
    each = lengths(edges[own], edges[wall])
    wet = edges.halves()[np.repeat(own, 2) & layout.borders_field]
    gap = gap_integral(wet, edges[solid], wall[solid], distance / scale, 1e3 if layout.endless.any() else 3.0)
    return Estimates(
        float(each.sum()), float(each @ sides[own]), gap, area, distance, quotient, paper_length(condenser)
    )
