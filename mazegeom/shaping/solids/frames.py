"""The metal outside the field: frames behind bare edges, and the terminals and holes that a part has there."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.faces import OUTSIDE, turning
from mazegeom.geometry.model.fittings import Fittings
from mazegeom.geometry.regions.partition import EdgeKind, Partition
from mazegeom.shaping.outlines.fill import Fill
from mazegeom.shaping.outlines.refined import Band, RefinedPartition, among_pairs
from mazegeom.support.arrays import NONE, Mask, both, components, either, marked, taken
from mazegeom.support.errors import InputError, place

OPEN = (EdgeKind.INTERFACE, EdgeKind.FAR)  # the edges that part nothing
LONGEST_MITRE = 20  # frame widths, which is reached in a wedge of 6 degrees


def framed(partition: Partition) -> tuple[RefinedPartition, Fill]:
    """What fills each cell of the part as it is made: with its frames, terminals and holes."""
    return _with_fittings(*_with_frames(partition))


def _with_fittings(overlay: RefinedPartition, fill: Fill) -> tuple[RefinedPartition, Fill]:
    """What they change of the field is in the partition already. Here pads fill the void, and holes empty the metal."""
    condenser = overlay.partition.condenser
    fittings = condenser.fittings or Fittings()
    if not fittings.terminals and not fittings.holes:
        return overlay, fill
    pads = [pad.outline for pad in fittings.terminals]
    overlay, covered = overlay.cover([*pads, *(hole.outline for hole in fittings.drills)])
    fill = fill[overlay.holder]
    for pad, cells in zip(fittings.terminals, covered, strict=False):
        fill = fill.with_metal(cells & fill.void, np.array(condenser.names.index(pad.conductor)))
    for hole, cells in zip(fittings.drills, covered[len(fittings.terminals) :], strict=True):
        if fill.metal[cells].any() and fill.field[cells].any():
            raise InputError(
                f"The hole at {place(complex(*hole.center), 6)} cuts metal that the shape still has. Drill it last."
            )
        overlay = replace(overlay, origin=np.where(both(cells[overlay.sides]), NONE, overlay.origin))
        fill = Fill(fill.field, np.where(cells, NONE, fill.conductor))
    return overlay, fill


def _with_frames(partition: Partition) -> tuple[RefinedPartition, Fill]:
    """A conductor's edges with nothing behind them get a frame there."""
    width = partition.condenser.frame_width
    overlay = RefinedPartition.of(partition)
    if width is None or not partition.unbacked.any():
        return overlay, Fill.of(overlay)

    # The frame runs on past the root of a thickened slit, where the wall no longer faces the field.
    hollow = partition.void[partition.sides]
    walled = (partition.insulated & ~partition.unbounded)[partition.sides]
    hollow &= ~(walled & (both(hollow) & ~both(walled))[:, None])  # nor does it stop for an insulating wall
    backs = (partition.kind == EdgeKind.CONDUCTOR) & (hollow.sum(axis=1) == 1)
    n_runs, run_of_vertex = components(len(partition.graph.vertices), *partition.graph.ends[backs].T)
    run = run_of_vertex[partition.graph.ends[:, 0]]
    backed = backs & marked(n_runs, run[partition.unbacked])[run]

    # It fills only the void behind its own edges, and may go on beyond the far circle.
    radius = width / partition.frame.scale
    band = _mitred(overlay.band(partition.graph[backed], partition.conductor[backed], radius), backed, radius)
    overlay = band.overlay
    fill = Fill.of(overlay)
    face = np.where(partition.unbounded, partition.face[OUTSIDE], partition.face)
    behind = face[partition.sides[backed][hollow[backed]]]
    own = among_pairs(face[overlay.parent[band.cell]], band.label, behind, partition.conductor[backed])
    own &= fill.void[band.cell]
    fill = fill.with_metal(band.cell[own], band.label[own])

    clash = own & (fill.conductor[band.cell] != band.label)
    if clash.any():
        cell = band.cell[clash][0]
        names = partition.condenser.names
        where = partition.frame.place(overlay.graph.vertices[overlay.graph.tails[overlay.cell == cell][0]])
        raise InputError(
            f"The frames of {names[band.label[clash][0]]!r} and {names[fill.conductor[cell]]!r} would meet at {where}. "
            "Give a thinner `wall`."
        )
    return overlay, fill


def _mitred(band: Band, backed: Mask, radius: float) -> Band:
    """Cut off where a conductor's edge ends on an insulated one: metal behind that would touch the field."""
    partition = band.overlay.partition
    walls = np.flatnonzero((partition.kind == EdgeKind.CONDUCTOR) | (partition.kind == EdgeKind.INSULATED))
    graph = partition.graph[walls]
    following, angle = turning(graph)
    is_framed = backed[walls].repeat(2)
    is_insulated = ((partition.kind == EdgeKind.INSULATED) & either(partition.field[partition.sides]))[walls].repeat(2)
    meets = (is_framed & is_insulated[following]) | (is_insulated & is_framed[following])
    wedge = np.flatnonzero(meets & partition.void[partition.sides[walls].ravel()])
    if not len(wedge):
        return band
    corner = graph.halves.a[wedge]
    bisector = graph.halves[wedge].tangent(0) * np.exp(0.5j * angle[wedge])
    through = 2 * radius / np.maximum(np.sin(np.minimum(angle[wedge], np.pi) / 2), 1 / LONGEST_MITRE)
    overlay = band.overlay.draw(Edges.of(corner, corner + through * bisector))

    kept = []
    is_cut = marked(len(overlay.origin), overlay.piece_edge)
    for label in np.unique(band.label):
        inside = marked(len(band.overlay.holder), band.cell[band.label == label])[overlay.holder]
        patch = overlay.joined(both(inside[overlay.sides]) & ~is_cut & np.isin(overlay.kind, OPEN))
        own = taken(backed, overlay.origin, False) & (overlay.conductor == label)
        kept.append(np.flatnonzero(inside & np.isin(patch, patch[overlay.sides[own]])))
    labels = np.unique(band.label).repeat([len(cells) for cells in kept])
    return Band(replace(overlay, holder=band.overlay.holder[overlay.holder]), np.concatenate(kept), labels)
