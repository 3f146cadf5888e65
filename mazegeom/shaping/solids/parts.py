"""The outlines of what is manufactured: conductors with their frames, materials, the field, and a base plate."""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.edges.arrays import Edges, polygon, rectangle
from mazegeom.geometry.model.curves import edges_of
from mazegeom.geometry.model.description import is_thermal
from mazegeom.geometry.model.fittings import Fittings
from mazegeom.geometry.regions.partition import EdgeKind, Partition
from mazegeom.shaping.outlines.fill import Fill
from mazegeom.shaping.outlines.plans import Part, union, without
from mazegeom.shaping.outlines.refined import RefinedPartition
from mazegeom.shaping.solids.frames import framed
from mazegeom.support.arrays import Mask, both, either, marked
from mazegeom.support.errors import InputError

INSULATED = "insulated"  # the name of the insulating walls


def _part(name: str, overlay: RefinedPartition, chosen: Mask) -> Part:
    return Part(name, overlay.patches(chosen))


def _drilled(part: Part, partition: Partition) -> Part:
    drills = (partition.condenser.fittings or Fittings()).drills
    return without(part, [edges_of([hole.outline]) for hole in drills])


def require_solid(partition: Partition, only: str | None = None) -> None:
    """Refuse an edge that has neither metal nor a frame behind it: of any conductor, or of the one named."""
    thin = (partition.slit | partition.unbacked) if partition.condenser.frame_width is None else partition.slit
    if is_thermal(partition.condenser):  # the field is then the solid
        return
    if only is not None:
        thin = thin & (partition.conductor == partition.condenser.names.index(only))
    if thin.any():
        edge = thin.argmax()
        raise InputError(
            f"Conductor {partition.condenser.names[partition.conductor[edge]]!r} has no thickness at "
            f"{partition.frame.place(partition.graph.edges.middle[edge])}, so it makes no solid. "
            "Give `wall`, such as 1mm."
        )


def baffles(partition: Partition) -> Mask:
    """Which insulated edges have the field on both sides."""
    return (partition.kind == EdgeKind.INSULATED) & both(partition.field[partition.sides])


def insulating_part(overlay: RefinedPartition, fill: Fill) -> Part:
    """What stands behind the insulated edges, as thick as a frame. That fills a thickened baffle."""
    partition = overlay.partition
    width = partition.condenser.frame_width
    backed = (partition.kind == EdgeKind.INSULATED) & either(partition.void[partition.sides]) & ~partition.endless
    if width is None or not backed.any():
        return Part(INSULATED, [])
    band = overlay.band(partition.graph[backed], np.zeros(backed.sum(), np.intp), width / partition.frame.scale)
    void = fill.void[band.overlay.holder]
    # It fills only the faces that it bounds, and does not reach through a conductor's frame.
    behind = band.overlay.sides[band.overlay.kind == EdgeKind.INSULATED]
    cells = band.overlay.reached(void & marked(len(void), band.cell), marked(len(void), behind))
    return _drilled(_part(INSULATED, band.overlay, cells), partition)


def metal_parts(overlay: RefinedPartition, fill: Fill) -> list[Part]:
    names = overlay.partition.condenser.names
    return [_part(names[k], overlay, fill.conductor == k) for k in np.unique(fill.conductor[fill.metal])]


def conductor_parts(partition: Partition, only: str | None = None) -> list[Part]:
    """One for each conductor that has a body or a frame, or for the one named."""
    require_solid(partition, only)
    return [part for part in metal_parts(*framed(partition)) if only in (None, part.name)]


def field_part(partition: Partition, material: int) -> Part:
    """The field region within one material, of which 0 is the background. An unbounded one ends at the far circle."""
    name = partition.condenser.materials[material - 1].name if material else "field"
    return _part(name, RefinedPartition.of(partition), partition.field & (partition.material == material))


def field_parts(partition: Partition, background: bool = True) -> list[Part]:
    return [
        field_part(partition, k) for k in np.unique(partition.material[partition.field]).tolist() if k or background
    ]


def channel_part(partition: Partition) -> Part:
    """The whole field region."""
    return _part("channel", RefinedPartition.of(partition), partition.field)


def base_part(overlay: RefinedPartition, fill: Fill, sheets: Mask, walls: Part) -> Part:
    """With its holes. `sheets` are the edges that stand on it too, and `walls` the insulating ones."""
    corners = (overlay.partition.condenser.fittings or Fittings()).base
    outline = polygon([complex(*z) for z in corners]) if corners else _footprint(overlay, fill, sheets, walls)
    return _drilled(Part("base", [[outline]]), overlay.partition)


def _footprint(overlay: RefinedPartition, fill: Fill, sheets: Mask, walls: Part) -> Edges:
    """The silhouette of the walls and the bounded field if that is one piece, else the rectangle round it."""
    partition = overlay.partition
    open_air = (partition.unbounded & (partition.material == 0))[overlay.parent]
    covered = fill.metal | (fill.field & ~open_air)
    silhouette = _part("base", overlay, covered)
    if walls.patches:
        silhouette = union("base", [silhouette, walls])
    if len(silhouette.patches) == 1 and either(covered[overlay.sides[sheets]]).all():
        return silhouette.patches[0][0]
    standing = partition.frame.outward_edges(overlay.graph.edges[sheets])
    xmin, ymin, xmax, ymax = Edges.join([silhouette.outline, standing]).bounds()
    if min(xmax - xmin, ymax - ymin) <= partition.frame.eps * partition.frame.scale:
        raise InputError("The conductors lie on one line, so a base under them has no area. Give `wall`, such as 1mm.")
    return rectangle((xmin, ymin, xmax, ymax))


def body_parts(partition: Partition) -> list[Part]:
    """The faces that conductors fill, without frames."""
    overlay = RefinedPartition.of(partition)
    return metal_parts(overlay, Fill.of(overlay))


def slits(partition: Partition) -> dict[str, Edges]:
    """The edges with field on both sides, by their conductor's name, or as "insulated"."""
    in_field = both(partition.field[partition.sides])
    chosen = [(name, in_field & (partition.conductor == k)) for k, name in enumerate(partition.condenser.names)]
    chosen.append((INSULATED, baffles(partition)))
    edges = partition.frame.outward_edges(partition.graph.edges)
    return {name: edges[own] for name, own in chosen if own.any()}
