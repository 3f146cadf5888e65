"""Insulated slits, such as the baffles of a channel, given a thickness."""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.model.description import Description
from mazegeom.geometry.regions.partition import EdgeKind, Partition, find_partition
from mazegeom.shaping.measures.clearance import rounded_down, throats
from mazegeom.shaping.measures.measure import smallest_gap
from mazegeom.shaping.outlines.fill import Fill, roles_between
from mazegeom.shaping.outlines.redraw import redrawn
from mazegeom.shaping.outlines.refined import RefinedPartition
from mazegeom.shaping.solids.parts import baffles
from mazegeom.support.arrays import NONE, Mask, both, distinct_pairs, either, marked, taken
from mazegeom.support.errors import InputError

SHIELD = 0.3  # of the least gap and of the wall: less than half, so that the shields of two conductors stay apart


def check_open(partition: Partition, wall: float) -> None:
    """Refuse a wall at which a baffle would close a way that the flux has."""
    bounding = (
        (partition.kind != EdgeKind.INTERFACE)
        & (partition.kind != EdgeKind.FAR)
        & either(partition.field[partition.sides])
    )
    edges = partition.frame.outward_edges(partition.graph.edges[bounding])
    is_baffle = baffles(partition)[bounding]
    _, other, here, there = throats(edges, is_baffle, 2 * wall)
    if not len(other):
        return
    closing = np.abs(there - here) * np.where(is_baffle[other] | partition.slit[bounding][other], 1, 2)
    k = closing.argmin()
    if closing[k] <= wall * (1 + 1e-9):
        units = partition.condenser.units or "mm"
        where = partition.frame.place(complex(partition.frame.inward((here[k] + there[k]) / 2)))
        raise InputError(
            f"A wall of {wall:g} {units} would close the channel beside the insulated slit at {where}. "
            f"The largest that fits is {rounded_down(closing[k])} {units}."
        )


def with_thick_baffles(condenser: Description, wall: float) -> Description:
    """Every insulated slit as the outline of a hollow."""
    partition = find_partition(condenser)
    core = baffles(partition)
    if not core.any():  # the conductors' walls have covered them
        return condenser
    radius = wall / 2 / partition.frame.scale
    band = RefinedPartition.of(partition).prolonged_band(core, np.zeros(len(core), np.intp), radius)
    overlay = band.overlay
    covered = marked(len(overlay.parent), band.cell) & overlay.field
    patch = overlay.joined((overlay.kind == EdgeKind.INTERFACE) & both(covered[overlay.sides]))
    hollow = np.isin(patch, patch[overlay.sides[taken(core, overlay.origin, False)]])
    overlay, hollow, shields = _shielded(overlay, hollow, radius)

    before = Fill.of(overlay)
    fill = Fill(before.field & ~hollow, before.conductor)
    roles = roles_between(overlay, fill)
    roles.assign(taken(core, overlay.origin, False), EdgeKind.INTERFACE)
    roles.assign(shields | (either(hollow[overlay.sides]) & either(fill.field[overlay.sides])), EdgeKind.INSULATED)
    return redrawn(overlay, fill, roles)


def _shielded(overlay: RefinedPartition, hollow: Mask, radius: float) -> tuple[RefinedPartition, Mask, Mask]:
    """A face that touches two conductors holds a field. So in such a hollow, an insulated edge walls off each one.

    Returns a finer overlay, its hollow cells, and those edges.
    """
    partition = overlay.partition
    patch = overlay.patch_numbers(hollow)[overlay.sides].max(axis=1)
    contact = (patch != NONE) & (overlay.conductor != NONE)
    touching = distinct_pairs(patch[contact], overlay.conductor[contact])[0]
    if len(set(touching.tolist())) == len(touching):
        return overlay, hollow, np.zeros(len(contact), bool)
    depth = SHIELD * min(radius, smallest_gap(partition).width / partition.frame.scale)
    band = overlay.band(overlay.graph[contact], overlay.conductor[contact], depth)
    hollow = hollow[band.overlay.holder]
    near = marked(len(hollow), band.cell)[band.overlay.sides]
    return band.overlay, hollow, both(hollow[band.overlay.sides]) & (near[:, 0] != near[:, 1])
