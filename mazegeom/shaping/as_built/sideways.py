"""Etching on a cross-section: the metal's sides move along the board, and its thickness stays.

 shrunk  +--+--------+--+  grown       These are the erosion and the dilation of the metal by a segment
         :  |        |  :              that lies along the board. A point changes if it sees a side of
---------+--+--------+--+---------     the metal within the distance, looking along the board.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.model.curves import EndlessLine, direction_of
from mazegeom.geometry.model.description import Description
from mazegeom.geometry.regions.partition import EdgeKind, Partition, find_partition
from mazegeom.shaping.as_built.walls import check_whole, checked_radius
from mazegeom.shaping.outlines.fill import Fill, roles_between
from mazegeom.shaping.outlines.redraw import redrawn
from mazegeom.shaping.outlines.refined import RefinedPartition
from mazegeom.support.arrays import NONE, Complex, Index, Mask, both, cross, either, taken
from mazegeom.support.errors import InputError

PARALLEL = 1e-9  # radians
INSIDE = 30  # times the distance at which curves meet: a point this far from a cell's longest edge stands for the cell


def board_direction(condenser: Description) -> complex | None:
    """The direction of the layers, if the shape is the cross-section of a board or a chip.

    It is one if it has layers, and a trace: metal with a face along them, and with sides or ends that can move.
    """
    if condenser.dimensions == 3 or not condenser.materials:
        return None
    partition = find_partition(condenser)
    along = _layers_direction(partition)
    if along is None or not (_level(partition, along) & partition.facing & ~partition.endless).any():
        return None
    return along if _sides(partition, along).any() or len(_tips(partition)[0]) else None


def _level(partition: Partition, along: complex) -> Mask:
    """Return which edges are straight and lie along the board."""
    edges = partition.graph.edges
    return (edges.sweep == 0) & (np.abs(cross(edges.heading, along)) < PARALLEL)


def _sides(partition: Partition, along: complex) -> Mask:
    """The edges of solid metal that an etch moves."""
    return partition.facing & either(partition.body[partition.sides] != NONE) & ~_level(partition, along)


def _layers_direction(partition: Partition) -> complex | None:
    """Return the direction of parallel endless layers, or of a material's straight edge that goes on under metal."""
    outlines = [curve for material in partition.condenser.materials for curve in material.curves]
    lines = [direction_of(curve) for curve in outlines if isinstance(curve, EndlessLine)]
    if lines:
        return lines[0] if all(abs(cross(lines[0], line)) < PARALLEL for line in lines) else None
    halves = partition.graph.halves
    straight = halves.sweep == 0
    between_materials = (partition.kind == EdgeKind.INTERFACE) & both(partition.field[partition.sides])
    for half in np.flatnonzero(between_materials.repeat(2) & straight):
        same_vertex = partition.graph.tails == partition.graph.tails[half]
        onward = np.abs(halves.heading + halves.heading[half]) < PARALLEL
        if (same_vertex & onward & straight & partition.facing.repeat(2)).any():
            return complex(halves.heading[half])
    return None


@dataclass(frozen=True, eq=False)
class _Sweep:
    """All that the sides of the metal pass over, as they move both ways."""

    overlay: RefinedPartition
    seen: Index  # (2, C) the conductor whose side each cell sees, looking each way; or NONE
    by_tip: Index  # (E,) for an edge that the end of a sheet passes over, the sheet's conductor; or NONE
    asked: str


def _swept(partition: Partition, distance: float, along: complex) -> _Sweep:
    """Return the partition cut by the outline of the sweep, with the side that passes over each cell."""
    asked = f"An etch of {distance:g} {partition.condenser.units or 'mm'}"
    reach = checked_radius(partition, None, distance, "An etch")
    step = reach * along
    edges = partition.graph.edges
    _check_sheets(partition, partition.slit & ~_level(partition, along), asked)
    moving = _sides(partition, along)
    sides = edges[moving]
    tips, tip_conductor = _tips(partition)
    if not len(sides) and not len(tips):
        raise InputError(f'{asked} moves nothing sideways, as no conductor has sides. Give `etch_mode="all-round"`.')

    # What a side sweeps is bounded by its two copies, and by the paths of its ends and of its points farthest across.
    ends = np.unique(np.concatenate([sides.a, sides.b, sides.extreme(1j * along), sides.extreme(-1j * along), tips]))
    copies = [sides.mapped(1, step), sides.mapped(1, -step)]
    overlay = RefinedPartition.of(partition).draw(Edges.join([*copies, Edges.of(ends - step, ends + step)]))

    seen = np.full((2, len(overlay.parent)), NONE)
    if len(sides):
        inside = _points_inside(overlay)
        index = EdgeIndex(sides)
        for k, way in enumerate((along, -along)):
            hit = index.cast(inside, np.full(len(inside), way), reach, 0.0)[0]
            seen[k] = taken(partition.conductor[moving], hit, NONE)
    by_tip = np.full(len(overlay.origin), NONE)
    if len(tips):
        nearest, gap = EdgeIndex(Edges.of(tips - step, tips + step)).closest(overlay.graph.edges.middle)
        by_tip = np.where(gap < partition.frame.eps, tip_conductor[nearest], NONE)
    return _Sweep(overlay, seen, by_tip, asked)


def _check_sheets(partition: Partition, lost: Mask, asked: str) -> None:
    if lost.any():
        edge = lost.argmax()
        raise InputError(
            f"{asked} would make conductor {partition.condenser.names[partition.conductor[edge]]!r} vanish at "
            f"{partition.frame.place(partition.graph.edges.middle[edge])}. Make it wider there, or the etch smaller."
        )


def _tips(partition: Partition) -> tuple[Complex, Index]:
    """The free ends of sheets, and their conductors."""
    graph = partition.graph
    meeting = np.bincount(graph.ends[partition.kind == EdgeKind.CONDUCTOR].ravel(), minlength=len(graph.vertices))
    free = partition.slit.repeat(2) & (meeting[graph.tails] == 1) & ~partition.frame.at_infinity(graph.halves.a)
    return graph.halves.a[free], partition.conductor.repeat(2)[free]


def _points_inside(overlay: RefinedPartition) -> Complex:
    """Return a point in each cell, just beside the middle of its longest edge."""
    halves = overlay.graph.halves
    rising = np.argsort(halves.length)
    longest = np.zeros(len(overlay.parent), np.intp)
    longest[overlay.cell[rising]] = rising
    return (halves.middle + 1j * halves.heading * INSIDE * overlay.partition.frame.eps)[longest]


def grown(condenser: Description, distance: float, along: complex) -> Description:
    """Every side advanced by the distance, in the direction `along` or against it."""
    sweep = _swept(find_partition(condenser), distance, along)
    overlay = sweep.overlay
    nearest = sweep.seen.max(axis=0)
    covered = overlay.field & (nearest != NONE)
    fill = Fill.of(overlay).with_metal(covered, nearest[covered])
    roles = roles_between(overlay, fill)
    longer = (sweep.by_tip != NONE) & both(fill.field[overlay.sides]) & (roles.kind == EdgeKind.INTERFACE)
    roles.assign(longer, EdgeKind.CONDUCTOR, sweep.by_tip[longer])

    # Two conductors that have met share a vertex, or a cell.
    ends = overlay.graph.ends
    owner = np.maximum(roles.conductor, fill.conductor[overlay.sides].max(axis=1))
    at_vertex = np.full(len(overlay.graph.vertices), NONE)
    np.maximum.at(at_vertex, ends.ravel(), owner.repeat(2))
    shorted = (owner != NONE) & (at_vertex[ends].max(axis=1) != owner)
    if shorted.any():
        edge = shorted.argmax()
        first, second = (condenser.names[k] for k in (owner[edge], at_vertex[ends[edge]].max()))
        raise InputError(
            f"{sweep.asked} would short {first!r} and {second!r} near "
            f"{overlay.partition.frame.place(overlay.graph.edges.middle[edge])}. It must be less than half their gap."
        )
    return redrawn(overlay, fill, roles)


def shrunk(condenser: Description, distance: float, along: complex) -> Description:
    """Every side drawn back. What it leaves is filled by the material that is drawn there."""
    partition = find_partition(condenser)
    sweep = _swept(partition, distance, along)
    overlay = sweep.overlay
    before = Fill.of(overlay)
    after = before.with_field(before.metal & (sweep.seen == before.conductor).any(axis=0))
    check_whole(overlay, before, after, sweep.asked)
    roles = roles_between(overlay, after)
    sides = after[overlay.sides]
    bared = (overlay.kind == EdgeKind.CONDUCTOR) & either(before.metal[overlay.sides]) & ~either(sides.metal)
    roles.assign(bared, EdgeKind.INTERFACE)
    roles.assign(bared & either(sides.void), EdgeKind.INSULATED)
    sheet = taken(partition.slit, overlay.origin, False)
    roles.assign(sheet & (sweep.by_tip == overlay.conductor), EdgeKind.INTERFACE)
    left = np.bincount(overlay.origin[sheet & (roles.kind == EdgeKind.CONDUCTOR)], minlength=len(partition.kind))
    _check_sheets(partition, partition.slit & (left == 0), sweep.asked)
    return redrawn(overlay, after, roles)
