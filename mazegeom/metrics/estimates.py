"""Estimates of a capacity that need no mesh."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.condenser import Condenser
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.model.description import potentials_of
from mazegeom.geometry.regions.layout import EdgeKind, Layout, lay_out
from mazegeom.metrics.formulas import paper_length
from mazegeom.metrics.gap import gap_integral
from mazegeom.metrics.length import lengths
from mazegeom.shaping.measures.measure import smallest_gap
from mazegeom.support.arrays import Mask, components, marked

ENDLESS = 1e3  # an endless wall goes on to this many times its part inside the far circle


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
    in_k = _highest(layout)
    of_k = in_k & layout.facing
    walls = (layout.kind == EdgeKind.CONDUCTOR) & ~in_k
    distance = smallest_gap(layout, groups=in_k.astype(np.intp)).width
    area = _area(layout, of_k, walls)
    quotient = None if area is None else area / distance**2
    if layout.endless[of_k].any():
        return Estimates(None, None, None, area, distance, quotient, None)

    edges = _prolonged(layout)
    each = lengths(edges[of_k], edges[walls])
    n_sides = layout.field[layout.sides[of_k]].sum(axis=1)
    sides = edges.halves()[of_k.repeat(2) & layout.borders_field]
    solid = (layout.kind == EdgeKind.CONDUCTOR) | (layout.kind == EdgeKind.INSULATED)
    return Estimates(
        qh_length=float(each.sum()),
        qh_perimeter=float(each @ n_sides),
        gap_estimate=gap_integral(sides, edges[solid], walls[solid], layout.frame.far),
        area=area,
        distance=distance,
        quotient=quotient,
        paper_length=paper_length(condenser),
    )


def _highest(layout: Layout) -> Mask:
    """The edges of the conductors at the highest fixed potential that faces the field."""
    potentials = potentials_of(layout.condenser)
    fixed = {k: value for k in set(layout.conductor[layout.facing].tolist()) if (value := potentials[k]) is not None}
    highest = max(fixed.values())
    return np.isin(layout.conductor, [k for k, value in fixed.items() if value == highest])


def _area(layout: Layout, of_k: Mask, walls: Mask) -> float | None:
    """Of all that can be reached from K without crossing a wall; None if that is unbounded."""
    n_patches, patch = components(len(layout.face), *layout.sides[~walls].T)
    reached = marked(n_patches, patch[layout.sides[of_k]])[patch[layout.sides]]
    if reached[layout.kind == EdgeKind.FAR].any():
        return None
    return float(layout.graph.halves.area()[reached.ravel()].sum() * layout.frame.scale**2)


def _prolonged(layout: Layout) -> Edges:
    edges = layout.graph.edges
    half = ENDLESS * (edges.b - edges.middle)
    return Edges(
        a=np.where(layout.endless, edges.middle - half, edges.a),
        b=np.where(layout.endless, edges.middle + half, edges.b),
        sweep=edges.sweep,
    )
