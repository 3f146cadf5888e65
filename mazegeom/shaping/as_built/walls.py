"""The shape as it is made: walls of some thickness, etching, and a cutter's rounded corners. All exact.

With a disk for the structuring element, these are the dilation, erosion and closing of the metal (Serra, Image
Analysis and Mathematical Morphology). Each draws the outline of a band over the partition, and fills the cells anew.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.geometry.model.description import Description, has_films
from mazegeom.geometry.regions.partition import EdgeKind, Partition, find_partition
from mazegeom.shaping.as_built.baffles import check_open, with_thick_baffles
from mazegeom.shaping.measures.clearance import rounded_down
from mazegeom.shaping.measures.measure import Narrowest, smallest_gap
from mazegeom.shaping.outlines.fill import Fill, Roles, roles_between
from mazegeom.shaping.outlines.plans import offset
from mazegeom.shaping.outlines.redraw import redrawn
from mazegeom.shaping.outlines.refined import RefinedPartition, among_pairs
from mazegeom.shaping.solids.bodies import outlines_of
from mazegeom.shaping.solids.parts import baffles, channel_part
from mazegeom.support.arrays import NONE, Mask, both, distinct_pairs, either, marked, taken
from mazegeom.support.errors import InputError, place

FINEST = 1e3  # an offset must be this many times the distance at which curves meet


def _radius(partition: Partition, core: Mask, distance: float, what: str, times: int = 1) -> float:
    return checked_radius(partition, smallest_gap(partition, core), distance, what, times)


def checked_radius(partition: Partition, gap: Narrowest | None, distance: float, what: str, times: int = 1) -> float:
    """The distance in working coordinates, if it leaves the gap open. The user's figure is `times` the distance."""
    units = partition.condenser.units or "mm"
    asked = f"{what} of {times * distance:g} {units}"
    least = FINEST * partition.frame.eps * partition.frame.scale
    if distance < least:
        enough = times * least * 1.05  # even when it is rounded to two digits
        raise InputError(f"{asked} is too small beside the drawing. Give at least {enough:.2g} {units}.")
    if gap is not None and distance > gap.width - least:
        largest = max(times * (gap.width - 2 * least), least)
        raise InputError(
            f"{asked} would short {gap.names[0]!r} and {gap.names[1]!r} at {place(gap.at)}: they meet at "
            f"{times * gap.width:.6g} {units}. The largest that fits is "
            f"{rounded_down(largest)} {units}."
        )
    return distance / partition.frame.scale


def _grow(partition: Partition, core: Mask, radius: float) -> tuple[RefinedPartition, Fill]:
    band = RefinedPartition.of(partition).prolonged_band(core, partition.conductor, radius)
    overlay = band.overlay
    # A band reaches only the faces that its conductor bounds, not those beyond an insulated edge.
    bounding = np.flatnonzero(core.repeat(2) & partition.borders_field)
    reached = among_pairs(
        partition.face[overlay.parent[band.cell]],
        band.label,
        partition.face[partition.cell[bounding]],
        partition.conductor[bounding // 2],
    )
    fill = Fill.of(overlay).with_metal(band.cell[reached], band.label[reached])
    # Nor does it reach round to the far side of an insulated slit, except past the slit's end.
    left, right = fill.conductor[overlay.sides].T
    patch = overlay.joined((overlay.kind == EdgeKind.INTERFACE) & (left == right))
    rooted = marked(len(patch), patch[overlay.sides[taken(core, overlay.origin, False)]])[patch]
    return overlay, fill.with_field(overlay.field & ~rooted)


def thickened(condenser: Description, wall: float) -> Description:
    """Every slit, conducting or insulated, grown by half the wall. Where both kinds meet, the metal comes first."""
    partition = find_partition(condenser)
    has_baffles = baffles(partition).any()
    if has_baffles:
        checked_radius(partition, None, wall / 2, "A wall", times=2)
        check_open(partition, wall)
    if partition.slit.any():
        radius = _radius(partition, partition.slit, wall / 2, "A wall", times=2)
        condenser = redrawn(*_grow(partition, partition.slit, radius))
    if has_baffles:
        condenser = with_thick_baffles(condenser, wall)
    return replace(condenser, frame_width=wall)


def grown(condenser: Description, distance: float) -> Description:
    """Every conductor advanced into the field."""
    partition = find_partition(condenser)
    return redrawn(*_grow(partition, partition.facing, _radius(partition, partition.facing, distance, "An etch")))


def shrunk(condenser: Description, distance: float) -> Description:
    """Every conductor drawn back from the field. An outermost wall counts as solid all the way out."""
    partition = find_partition(condenser)
    asked = f"An etch of {distance:g} {condenser.units or 'mm'}"
    check_thick(partition, asked)
    radius = _radius(partition, partition.facing, distance, "An etch")
    band = RefinedPartition.of(partition).prolonged_band(partition.facing, partition.conductor, radius)
    overlay = band.overlay
    before = Fill(overlay.field, np.where(partition.insulated, NONE, partition.neighbour)[overlay.parent])
    after = before.with_field(band.cell[before.conductor[band.cell] == band.label])
    check_whole(overlay, before, after, asked)

    # An edge that has lost its metal lets the field pass, unless there is nothing behind it.
    roles = roles_between(overlay, after)
    sides = after[overlay.sides]
    bared = (overlay.kind == EdgeKind.CONDUCTOR) & either(sides.field) & ~either(sides.metal)
    roles.assign(bared, EdgeKind.INTERFACE)
    roles.assign(bared & either(sides.void), EdgeKind.INSULATED)
    return redrawn(overlay, after, roles)


def check_thick(partition: Partition, asked: str) -> None:
    hollow = partition.insulated & ~partition.field
    thin = partition.slit | (partition.facing & either(hollow[partition.sides]))
    if thin.any():
        edge = thin.argmax()
        raise InputError(
            f"{asked} would make conductor {partition.condenser.names[partition.conductor[edge]]!r} vanish: it has no "
            f"thickness at {partition.frame.place(partition.graph.edges.middle[edge])}. "
            "Give slits a wall, or draw it as a closed outline."
        )


def check_whole(overlay: RefinedPartition, before: Fill, after: Fill, asked: str) -> None:
    """Refuse an etch unless each piece of metal keeps one core: a wall that is eaten through brackets nothing."""
    piece = overlay.joined(both(before.metal[overlay.sides]))
    core = overlay.joined(both(after.metal[overlay.sides]))
    n_cores = np.bincount(distinct_pairs(piece[after.metal], core[after.metal])[0], minlength=len(piece))
    lost = (before.metal & after.field & (n_cores[piece] != 1))[overlay.cell]
    if lost.any():
        half = lost.argmax()
        partition = overlay.partition
        name = partition.condenser.names[before.conductor[overlay.cell[half]]]
        raise InputError(
            f"{asked} would make conductor {name!r} vanish or "
            f"break, in the piece at {partition.frame.place(overlay.graph.edges.middle[half // 2])}. "
            "It must be less than half its thickness."
        )


def milled(condenser: Description, tool_radius: float) -> Description:
    """Return the shape in which what a round cutter cannot reach of the field stays with the conductor beside it."""
    partition = find_partition(condenser)
    if has_films(condenser):
        return _milled_from_the_air(partition, tool_radius)
    radius = _radius(partition, partition.facing, tool_radius, "A tool radius")
    overlay, fill = _grow(partition, partition.facing, radius)
    sides = fill[overlay.sides]
    path = either(sides.field) & either(sides.metal)  # of the cutter's centre
    swept = overlay.prolonged_band(path, np.zeros(len(path), np.intp), radius)
    cut = swept.cell[swept.overlay.field[swept.cell]]
    result = redrawn(swept.overlay, fill[swept.overlay.holder].with_field(cut))
    if condenser.fittings is None:
        return result
    pads = [replace(pad, fillet=tool_radius) for pad in condenser.fittings.terminals]
    return replace(result, fittings=replace(condenser.fittings, terminals=pads))


def _milled_from_the_air(partition: Partition, tool_radius: float) -> Description:
    """Return the milled shape if it has films, so that the field is the part.

    It gains the air that the cutter cannot reach, where one film lines that.
    """
    if partition.condenser.materials or (partition.field & partition.unbounded).any():
        raise InputError(
            "With a film, `tool_radius` needs a closed profile of one material. Draw the inside corners round instead."
        )
    checked_radius(partition, None, tool_radius, "A tool radius")
    closing = offset(offset(channel_part(partition), tool_radius), -tool_radius)
    overlay, loops = RefinedPartition.of(partition).cover(outlines_of(closing))
    unreached = np.logical_xor.reduce(loops) & ~overlay.field
    patch = overlay.patch_numbers(unreached)[overlay.sides].max(axis=1)  # beside each edge, or NONE
    is_old = overlay.kind != EdgeKind.INTERFACE
    is_cooled = taken(partition.filmed, overlay.origin, False)
    roles = Roles(overlay.kind, overlay.conductor)
    for k in np.unique(patch[patch != NONE]).tolist():
        lining = (patch == k) & is_old
        ambients = np.unique(overlay.conductor[lining])
        if len(ambients) == 1 and is_cooled[lining].all():
            roles.assign(lining, EdgeKind.INTERFACE)
            roles.assign((patch == k) & ~is_old & ~both(unreached[overlay.sides]), EdgeKind.CONDUCTOR, ambients[0])
    for k in np.unique(overlay.conductor[is_cooled]).tolist():
        if k not in roles.conductor:
            raise InputError(
                f"A cutter of radius {tool_radius:g} {partition.condenser.units} fits nowhere in "
                f"{partition.condenser.names[k]!r}. Give a smaller `tool_radius`."
            )
    return redrawn(overlay, Fill.of(overlay), roles)
