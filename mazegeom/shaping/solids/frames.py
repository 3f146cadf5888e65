"""The metal outside the field: frames behind bare edges, and the terminals and holes that a part has there."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.maps.faces import OUTSIDE, turning
from mazegeom.geometry.model.curves import Curve, curves_of, edges_of
from mazegeom.geometry.model.fittings import Fittings, Terminal
from mazegeom.geometry.regions.partition import EdgeKind, Partition
from mazegeom.shaping.outlines.fill import Fill
from mazegeom.shaping.outlines.plans import Part, offset, union, without
from mazegeom.shaping.outlines.refined import Band, RefinedPartition, among_pairs
from mazegeom.support.arrays import NONE, Mask, both, components, either, marked, taken
from mazegeom.support.errors import InputError, place

OPEN = (EdgeKind.INTERFACE, EdgeKind.FAR)  # the edges that part nothing
ON_PAD = 1e-6  # of its diameter: an edge that is so near lies on its rim
LONGEST_MITRE = 20  # frame widths, which is reached in a wedge of 6 degrees


def framed(partition: Partition) -> tuple[RefinedPartition, Fill]:
    """Return what fills each cell of the part as it is made: with its frames, terminals and holes."""
    return _with_fittings(*_with_frames(partition))


def _fillets(overlay: RefinedPartition, fill: Fill, pad: Terminal) -> list[Curve]:
    """Return the outlines of what a cutter cannot reach beside a pad: the closing of the metal by a disk, less that."""
    if pad.fillet is None:
        return []
    rim = edges_of([pad.outline])
    own = overlay.patches(fill.conductor == overlay.partition.condenser.names.index(pad.conductor))
    metal = union("", [Part("", own), Part("", [[rim]])])
    unreached = without(offset(offset(metal, pad.fillet), -pad.fillet), [metal.outline])
    beside = [
        loop for loop, *_ in unreached.patches if EdgeIndex(rim).closest(loop.middle)[1].min() < ON_PAD * pad.diameter
    ]
    return [curve for loop in beside for curve in curves_of(loop)]


def _with_fittings(overlay: RefinedPartition, fill: Fill) -> tuple[RefinedPartition, Fill]:
    """What they change of the field is in the partition already. Here pads fill the void, and holes empty the metal."""
    condenser = overlay.partition.condenser
    fittings = condenser.fittings or Fittings()
    if not fittings.terminals and not fittings.holes:
        return overlay, fill
    lands = [(pad, outline) for pad in fittings.terminals for outline in (pad.outline, *_fillets(overlay, fill, pad))]
    overlay, covered = overlay.cover([*(outline for _, outline in lands), *(hole.outline for hole in fittings.drills)])
    fill = fill[overlay.holder]
    for (pad, _), cells in zip(lands, covered, strict=False):
        fill = fill.with_metal(cells & fill.void, np.array(condenser.names.index(pad.conductor)))
    for hole, cells in zip(fittings.drills, covered[len(lands) :], strict=True):
        if fill.metal[cells].any() and fill.field[cells].any():
            raise InputError(
                f"The hole at {place(complex(*hole.center), 6)} cuts metal that the shape still has. Drill it last."
            )
        overlay = replace(overlay, origin=np.where(both(cells[overlay.sides]), NONE, overlay.origin))
        fill = Fill(fill.field, np.where(cells, NONE, fill.conductor))
    return overlay, fill


def _with_frames(partition: Partition) -> tuple[RefinedPartition, Fill]:
    """Return the partition with a frame behind each conductor's edge that has no metal behind it.

    A frame is the band of `frame_width` along such edges, as far as that lies in the void behind them.
    """
    width = partition.condenser.frame_width
    overlay = RefinedPartition.of(partition)
    if width is None or not partition.unbacked.any():
        return overlay, Fill.of(overlay)
    is_back = _backs(partition)
    edges = either(is_back)
    radius = width / partition.frame.scale
    band = overlay.band(partition.graph[edges], partition.conductor[edges], radius)
    band = _mitred(band, edges, radius)

    fill = Fill.of(band.overlay)
    is_frame = _is_behind_own_edges(band, is_back) & fill.void[band.cell]
    frames = Band(band.overlay, band.cell[is_frame], band.label[is_frame])
    fill = fill.with_metal(frames.cell, frames.label)
    _require_apart(frames, fill)
    return band.overlay, fill


def _backs(partition: Partition) -> Mask:
    """Return (E, 2) on which side of each edge a frame stands, if on either.

    Besides the edges that face the field, the frame follows those that continue them. It thus runs on past the root
    of a thickened slit, where the wall faces that slit's metal, and past an insulating wall.
    """
    is_void = partition.void[partition.sides]
    in_insulating_wall = (partition.insulated & ~partition.unbounded)[partition.sides]
    ends_such_a_wall = both(is_void) & ~both(in_insulating_wall)  # its back is then the other side
    is_back = is_void & ~(in_insulating_wall & ends_such_a_wall[:, None])
    has_one_back = (partition.kind == EdgeKind.CONDUCTOR) & (is_back.sum(axis=1) == 1)

    n_chains, chain_of_vertex = components(len(partition.graph.vertices), *partition.graph.ends[has_one_back].T)
    chain = chain_of_vertex[partition.graph.ends[:, 0]]
    meets_field = marked(n_chains, chain[partition.unbacked])
    return is_back & (has_one_back & meets_field[chain])[:, None]


def _is_behind_own_edges(band: Band, is_back: Mask) -> Mask:
    """Return for each cell of a conductor's band whether it is in a face at the back of that conductor's edges."""
    partition = band.overlay.partition
    face = np.where(partition.unbounded, partition.face[OUTSIDE], partition.face)  # it goes on beyond the far circle
    faces_behind = face[partition.sides[is_back]]
    their_conductors = partition.conductor[either(is_back)]
    return among_pairs(face[band.overlay.parent[band.cell]], band.label, faces_behind, their_conductors)


def _require_apart(frames: Band, fill: Fill) -> None:
    """A cell in the frames of two conductors has been filled by only one of them."""
    lost = np.flatnonzero(fill.conductor[frames.cell] != frames.label)
    if not len(lost):
        return
    overlay = frames.overlay
    cell = frames.cell[lost[0]]
    first, second = (overlay.partition.condenser.names[k] for k in (frames.label[lost[0]], fill.conductor[cell]))
    corner = overlay.graph.vertices[overlay.graph.tails[overlay.cell == cell][0]]
    raise InputError(
        f"The frames of {first!r} and {second!r} would meet at {overlay.frame.place(corner)}. Give a thinner `wall`."
    )


def _mitres(partition: Partition, is_framed: Mask, radius: float) -> Edges:
    """Return a cut for each corner where a framed edge ends on an insulated one: it halves the void's angle there."""
    walls = np.flatnonzero((partition.kind == EdgeKind.CONDUCTOR) | (partition.kind == EdgeKind.INSULATED))
    graph = partition.graph[walls]
    is_insulated = (partition.kind == EdgeKind.INSULATED) & either(partition.field[partition.sides])

    # By half-edge: the wedge on its left reaches round to the `following` one that leaves the same vertex.
    following, angle = turning(graph)
    framed_half = is_framed[walls].repeat(2)
    insulated_half = is_insulated[walls].repeat(2)
    between_the_two = (framed_half & insulated_half[following]) | (insulated_half & framed_half[following])
    wedges = np.flatnonzero(between_the_two & partition.void[partition.sides[walls].ravel()])

    corner = graph.halves.a[wedges]
    bisector = graph.halves[wedges].tangent(0) * np.exp(0.5j * angle[wedges])
    sine = np.sin(np.minimum(angle[wedges], np.pi) / 2)  # the bisector leaves the band at radius / sine
    length = 2 * radius / np.maximum(sine, 1 / LONGEST_MITRE)
    return Edges.of(corner, corner + length * bisector)


def _mitred(band: Band, is_framed: Mask, radius: float) -> Band:
    """Return the band without what lies beyond its mitres: metal behind an insulated edge would touch the field."""
    cuts = _mitres(band.overlay.partition, is_framed, radius)
    if not len(cuts):
        return band
    overlay = band.overlay.draw(cuts)
    is_passable = np.isin(overlay.kind, OPEN) & ~marked(len(overlay.origin), overlay.piece_edge)
    conductors = np.unique(band.label)
    kept = []
    for conductor in conductors:
        in_band = marked(len(band.overlay.holder), band.cell[band.label == conductor])[overlay.holder]
        patch = overlay.joined(both(in_band[overlay.sides]) & is_passable)
        own_edges = taken(is_framed, overlay.origin, False) & (overlay.conductor == conductor)
        kept.append(np.flatnonzero(in_band & np.isin(patch, patch[overlay.sides[own_edges]])))
    labels = conductors.repeat([len(cells) for cells in kept])
    return Band(replace(overlay, holder=band.overlay.holder[overlay.holder]), np.concatenate(kept), labels)
