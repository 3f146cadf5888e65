"""A part in space, tier by tier: its gaps, and its conductors grown or shrunk in plan. The heights never change."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.model.description import Conductor, Description
from mazegeom.geometry.regions.partition import EdgeKind, Partition
from mazegeom.geometry.regions.stack import Stack, find_stack
from mazegeom.shaping.as_built import walls
from mazegeom.shaping.measures import measure
from mazegeom.shaping.measures.measure import Narrowest
from mazegeom.shaping.outlines.fill import Fill
from mazegeom.shaping.outlines.plans import Part
from mazegeom.shaping.outlines.refined import RefinedPartition
from mazegeom.shaping.solids.bodies import bodies_of, flat_sheets, free_uprights, heights_of, outlines_of, steady_runs
from mazegeom.support.arrays import NONE, Index, Mask, both, components, distinct_pairs
from mazegeom.support.errors import InputError


def section(stack: Stack, tier: int) -> Partition:
    """One tier as a partition in the plane, without its materials. All that is not metal is field."""
    metal = stack.conductor[:, tier]
    sides = metal[stack.sides]
    conductor = np.where(sides[:, 0] != sides[:, 1], sides.max(axis=1), NONE)
    conductor = np.where(both(sides == NONE), stack.upright[:, tier], conductor)
    return Partition(
        condenser=stack.condenser,
        plane=stack.plane,
        kind=np.where(conductor == NONE, EdgeKind.INTERFACE, EdgeKind.CONDUCTOR),
        conductor=conductor,
        face=components(len(metal), *stack.sides[conductor == NONE].T)[1],
        material=np.zeros(len(metal), np.intp),
        field=metal == NONE,
        unbounded=np.zeros(len(metal), bool),
        insulated=np.zeros(len(metal), bool),
    )


def _at_vertices(stack: Stack) -> Index:
    """Return the conductor (V, 2L + 1) in each tier over each vertex of the map, or NONE."""
    found = np.full((len(stack.graph.vertices), stack.conductor.shape[1]), NONE)
    np.maximum.at(found, stack.graph.tails, np.maximum(stack.conductor[stack.plane.cell], stack.upright.repeat(2, 0)))
    return found


def smallest_gap(stack: Stack) -> Narrowest | None:
    """Return the smallest gap between two conductors, or None if there is only one.

    Two prisms are hypot(p, h) apart, where p parts their plans and h their heights, and their nearest points may be
    taken on levels. So the pairs of levels are tried, the nearest first, until h alone is too large.
    """
    partitions = [section(stack, 2 * level + 1) for level in range(len(stack.levels))]
    over = _at_vertices(stack)[:, 1::2]
    pairs = combinations_with_replacement(range(len(stack.levels)), 2)
    best = None
    for rise, low, high in sorted((float(stack.levels[j] - stack.levels[i]), i, j) for i, j in pairs):
        if best is not None and rise >= best.width:
            break
        gap = _gap_in_plan(partitions[low], partitions[high], over[:, [low, high]])
        if gap is not None and (best is None or math.hypot(gap.width, rise) < best.width):
            best = replace(gap, width=math.hypot(gap.width, rise), z=float(stack.levels[low]) + rise / 2)
    return best


def _gap_in_plan(lower: Partition, upper: Partition, over: Index) -> Narrowest | None:
    """Return the gap in plan between different conductors on two levels.

    Plans that overlap share a vertex of the map. `over` is (V, 2): the conductors there on the two levels.
    """
    names = lower.condenser.names
    frame = lower.frame
    shared = np.flatnonzero(both(over != NONE) & (over[:, 0] != over[:, 1]))
    if len(shared):
        pair = tuple(names[k] for k in sorted(over[shared[0]]))
        return Narrowest(0.0, complex(frame.outward(lower.graph.vertices[shared[0]])), pair)
    if not lower.facing.any() or not upper.facing.any():
        return None
    below = lower.conductor[lower.facing]
    above = upper.conductor[upper.facing]
    edges = lower.graph.edges
    bridge = EdgeIndex(edges[upper.facing]).narrowest_between(above, edges[lower.facing], below)
    if bridge is None:
        return None
    pair = tuple(names[k] for k in sorted([below[bridge.first], above[bridge.second]]))
    return Narrowest(bridge.width * frame.scale, complex(frame.outward(bridge.middle)), pair)


def thinnest_wall(stack: Stack) -> Narrowest | None:
    """Return the least width in plan across a conductor's prism."""
    prisms = [prism for body in bodies_of(stack) if body.role.kind == "conductor" for prism in body.prisms]
    found = [(measure.thinnest_of(prism.plan), prism.z) for prism in prisms]
    raised = [replace(wall, z=sum(z) / 2) for wall, z in found if wall]
    return min(raised, key=lambda wall: wall.width, default=None)


def thickened(condenser: Description, wall: float) -> Description:
    """Every upright sheet grown by half the wall."""
    stack = find_stack(condenser)
    if not free_uprights(stack).any():
        raise InputError("In space, `wall` thickens the upright sheets, and this part has none. Leave it out.")
    return _grown(stack, lambda partition: partition.slit, wall / 2, "A wall", times=2)


def grown(condenser: Description, distance: float) -> Description:
    return _grown(find_stack(condenser), lambda partition: partition.facing, distance, "An etch")


def _grown(
    stack: Stack, core_of: Callable[[Partition], Mask], distance: float, what: str, times: int = 1
) -> Description:
    partitions = [section(stack, tier) for tier in range(stack.conductor.shape[1])]
    gaps = [gap for partition in partitions for gap in measure.closing_gaps(partition, core_of(partition))]
    narrowest = min(gaps, key=lambda gap: gap.width, default=None)
    radius = walls.checked_radius(partitions[0], narrowest, distance, what, times)

    def reshape(tier: int) -> tuple[RefinedPartition, Index]:
        partition = partitions[tier]
        core = core_of(partition)
        if not core.any():
            return RefinedPartition.of(partition), stack.conductor[:, tier]
        band = RefinedPartition.of(partition).band(partition.graph[core], partition.conductor[core], radius)
        metal = stack.conductor[band.overlay.parent, tier]
        metal[band.cell] = band.label
        return band.overlay, metal

    return _redrawn(stack, reshape)


def shrunk(condenser: Description, distance: float) -> Description:
    """Return the part with each section shrunk as a whole, so prisms that stand side by side stay joined."""
    stack = find_stack(condenser)
    asked = f"An etch of {distance:g} {condenser.units or 'mm'}"

    def reshape(tier: int) -> tuple[RefinedPartition, Index]:
        partition = section(stack, tier)
        walls.check_thick(partition, asked)
        radius = walls.checked_radius(partition, None, distance, "An etch")
        band = RefinedPartition.of(partition).band(
            partition.graph[partition.facing], partition.conductor[partition.facing], radius
        )
        before = Fill(band.overlay.field, stack.conductor[band.overlay.parent, tier])
        after = before.with_field(band.cell[before.conductor[band.cell] == band.label])
        walls.check_whole(band.overlay, before, after, asked)
        return band.overlay, after.conductor

    result = _redrawn(stack, reshape)
    broken = np.flatnonzero(_count_pieces(find_stack(result)) > _count_pieces(stack))
    if len(broken):
        raise InputError(
            f"{asked} would make conductor {condenser.names[broken[0]]!r} break where one of its prisms stands on "
            "another. It must be less than half their overlap."
        )
    return result


def _count_pieces(stack: Stack) -> Index:
    """How many connected pieces each conductor has. Upright sheets do not count."""
    metal = stack.conductor != NONE
    node = np.arange(metal.size).reshape(metal.shape)
    beside = metal[stack.sides].all(axis=1)
    above = metal[:, :-1] & metal[:, 1:]
    first = np.concatenate([node[stack.sides[:, 0]][beside], node[:, :-1][above]])
    second = np.concatenate([node[stack.sides[:, 1]][beside], node[:, 1:][above]])
    piece = components(metal.size, first, second)[1].reshape(metal.shape)
    owners = distinct_pairs(stack.conductor[metal], piece[metal])[0]
    return np.bincount(owners, minlength=len(stack.condenser.names))


def _redrawn(stack: Stack, reshape: Callable[[int], tuple[RefinedPartition, Index]]) -> Description:
    """Return the part with new plans.

    `reshape` gives a tier's new map, and the conductor in each of its cells. Endless conductors stay as given.
    """
    condenser = stack.condenser
    reshaped = cache(reshape)
    conductors: list[Conductor] = []
    for k, name in enumerate(condenser.names):
        given = [conductor for conductor in condenser.conductors if conductor.name == name]
        conductors += [conductor for conductor in given if not conductor.curves]
        for first, last in _runs(stack, k):
            overlay, metal = reshaped(first)
            plan = Part(name, overlay.patches(metal == k))
            conductors.append(replace(given[0], curves=outlines_of(plan), z=heights_of(stack, first, last)))
    return replace(condenser, conductors=conductors)


def _runs(stack: Stack, conductor: int) -> list[tuple[int, int]]:
    """The first and last tiers of the slabs in which a conductor's section stays the same, and of its flat sheets."""
    cells = stack.conductor == conductor
    runs = steady_runs(np.vstack([cells, stack.upright == conductor]))
    runs += [(tier, tier) for tier in flat_sheets(stack, conductor)]
    return sorted((first, last) for first, last in runs if not cells[:, first].all())
