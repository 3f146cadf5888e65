"""Estimates of a capacity that need no mesh."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.condenser import Condenser
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.regions.partition import EdgeKind, Partition, find_partition
from mazegeom.metrics.arguments import NO_WALLS, edges_of_k, walls_round_k
from mazegeom.metrics.formulas import paper_length
from mazegeom.metrics.gap import gap_integral
from mazegeom.metrics.length import lengths
from mazegeom.shaping.measures.measure import smallest_gap
from mazegeom.support.arrays import Mask, components, marked
from mazegeom.support.bounded import Estimated
from mazegeom.support.errors import InputError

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
    if condenser.dimensions != 2:
        raise InputError("An estimate is for a shape in the plane, and this one is in space. Give its cross-section.")
    partition = find_partition(condenser)
    in_k = edges_of_k(partition)
    of_k = in_k & partition.facing
    walls = (partition.kind == EdgeKind.CONDUCTOR) & ~in_k
    if not walls.any():
        raise InputError(NO_WALLS)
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


def hyperbolic_measures(condenser: Condenser, tol: float) -> list[Estimated]:
    """The hyperbolic length of K in Ω, and its perimeter."""
    from mazegeom.metrics.uniformization import weighted_lengths

    partition = find_partition(condenser)
    of_k = edges_of_k(partition) & partition.facing
    if partition.endless[of_k].any():
        raise InputError("K has an endless line, so its hyperbolic length is infinite. Leave out `hyperbolic`.")
    n_sides = partition.field[partition.sides[of_k]].sum(axis=1)
    edges = partition.frame.outward_edges(partition.graph.edges[of_k])
    return weighted_lengths(edges, np.array([np.ones(len(edges)), n_sides]), walls_round_k(partition), tol)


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
