"""A condenser as one shape of the CAD kernel, for a viewer: faces and edges in the plane, and solids in space."""

from __future__ import annotations

from typing import Any

from mazegeom.adapters import cadquery, kernel
from mazegeom.exporters.solids.bodies import components
from mazegeom.exporters.solids.model_solids import components_of
from mazegeom.geometry.model.description import Description, has_solids, is_thermal
from mazegeom.geometry.regions.partition import EdgeKind, Partition, find_partition
from mazegeom.geometry.regions.stack import find_stack
from mazegeom.shaping.outlines.plans import Part
from mazegeom.shaping.solids.bodies import bodies_of, revolution
from mazegeom.shaping.solids.frames import framed
from mazegeom.shaping.solids.parts import channel_part, insulating_part, metal_parts
from mazegeom.support import units


def _made(partition: Partition) -> list[Part]:
    """With films the field is the part, and the conductors are air and the sources of heat."""
    if is_thermal(partition.condenser):
        return [] if (partition.field & partition.unbounded).any() else [channel_part(partition)]
    overlay, fill = framed(partition)
    return [*metal_parts(overlay, fill), insulating_part(overlay, fill)]


def _in_plane(condenser: Description, scale: float) -> list[Any]:
    partition = find_partition(condenser)
    faces = [face for part in _made(partition) for face in cadquery.solids(part.name, part.patches, scale, 0.0, 0.0)]
    lines = partition.frame.outward_edges(partition.graph.edges[partition.kind != EdgeKind.FAR])
    return [*faces, cadquery.sheets(lines.mapped(scale, 0), 0.0, 0.0)]


def shown(condenser: Description) -> Any:
    """Return it in mm, where its placement puts it."""
    import cadquery as cq

    scale = units.millimetres(condenser.units)
    if has_solids(condenser):
        parts = components_of(condenser)
        shapes = [shape for part in parts if not any(solid.is_patch for solid in part.own) for shape in part.shapes()]
    elif condenser.dimensions == 3 and condenser.model is not None:
        shapes = [kernel.shape_of(part.solid, scale) for part in condenser.model.placed]
    elif condenser.dimensions == 3:
        bodies = revolution(find_partition(condenser)) if condenser.is_revolved else bodies_of(find_stack(condenser))
        shapes = [shape for part in components(bodies, condenser) for shape in part.shapes()]
    else:
        shapes = _in_plane(condenser, scale)
    whole = cq.Compound.makeCompound(shapes)
    return whole if condenser.placement is None else whole.moved(cadquery.location(condenser.placement, scale))
