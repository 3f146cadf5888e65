"""Estimates of a capacity that need no mesh."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.condenser import Condenser
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.model.description import potentials_of
from mazegeom.geometry.regions.partition import EdgeKind, Partition, find_partition
from mazegeom.metrics.formulas import paper_length
from mazegeom.metrics.gap import gap_integral
from mazegeom.metrics.length import lengths
from mazegeom.shaping.measures.measure import smallest_gap
from mazegeom.support.arrays import Mask, components, marked

ENDLESS = 1e3  # an endless wall goes on to this many times its part inside the far circle


@dataclass(frozen=True)
class ShapeEstimates:
    """K is the conductor at the highest potential, and Ω the domain that the others bound. None is undefined."""

    qh_length: float | None
    qh_perimeter: float | None  # each side of K that faces the field
    gap_estimate: float | None
    area: float | None  # of Ω, K included
    distance: float  # from K to the boundary of Ω
    quotient: float | None  # area / distance²
    paper_length: float | None  # by the paper's formula, for its own mazes


def estimate(condenser: Condenser) -> ShapeEstimates:
    """The paper's estimates and the gap estimate. They look at the shape alone, and not at its materials."""
    partition = find_partition(condenser)
    in_k = _highest(partition)
    of_k = in_k & partition.facing
    walls = (partition.kind == EdgeKind.CONDUCTOR) & ~in_k
    distance = smallest_gap(partition, groups=in_k.astype(np.intp)).width
    area = _area(partition, of_k, walls)
    quotient = None if area is None else area / distance**2
    if partition.endless[of_k].any():
        return ShapeEstimates(None, None, None, area, distance, quotient, None)

    edges = _prolonged(partition)
    each = lengths(edges[of_k], edges[walls])
    n_sides = partition.field[partition.sides[of_k]].sum(axis=1)
    sides = edges.halves()[of_k.repeat(2) & partition.borders_field]
    solid = (partition.kind == EdgeKind.CONDUCTOR) | (partition.kind == EdgeKind.INSULATED)
    return ShapeEstimates(
        qh_length=float(each.sum()),
        qh_perimeter=float(each @ n_sides),
        gap_estimate=gap_integral(sides, edges[solid], walls[solid], partition.frame.far),
        area=area,
        distance=distance,
        quotient=quotient,
        paper_length=paper_length(condenser),
    )


def _highest(partition: Partition) -> Mask:
    """The edges of the conductors at the highest fixed potential that faces the field."""
    potentials = potentials_of(partition.condenser)
    fixed = {
        k: value for k in set(partition.conductor[partition.facing].tolist()) if (value := potentials[k]) is not None
    }
    highest = max(fixed.values())
    return np.isin(partition.conductor, [k for k, value in fixed.items() if value == highest])


def _area(partition: Partition, of_k: Mask, walls: Mask) -> float | None:
    """Of all that can be reached from K without crossing a wall; None if that is unbounded."""
    n_patches, patch = components(len(partition.face), *partition.sides[~walls].T)
    reached = marked(n_patches, patch[partition.sides[of_k]])[patch[partition.sides]]
    if reached[partition.kind == EdgeKind.FAR].any():
        return None
    return float(partition.graph.halves.area()[reached.ravel()].sum() * partition.frame.scale**2)


def _prolonged(partition: Partition) -> Edges:
    edges = partition.graph.edges
    half = ENDLESS * (edges.b - edges.middle)
    return Edges(
        a=np.where(partition.endless, edges.middle - half, edges.a),
        b=np.where(partition.endless, edges.middle + half, edges.b),
        sweep=edges.sweep,
    )
