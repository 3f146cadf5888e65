"""The outlines of what is manufactured: conductors with their frames, materials, the field, and a base plate."""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.model.curves import edges_of
from mazegeom.geometry.model.description import has_films
from mazegeom.geometry.model.fittings import Fittings
from mazegeom.geometry.regions.layout import EdgeKind, Layout
from mazegeom.shaping.outlines.fill import Fill
from mazegeom.shaping.outlines.overlay import Overlay
from mazegeom.shaping.outlines.plans import Part, part_of, polygon, reached, rectangle, union, without
from mazegeom.shaping.solids.frames import framed
from mazegeom.support.arrays import Mask, both, either, marked
from mazegeom.support.errors import InputError

INSULATED = "insulated"  # the name of the insulating walls


def _part(name: str, overlay: Overlay, chosen: Mask) -> Part:
    return part_of(name, overlay.graph, overlay.sides, overlay.layout.frame, chosen)


def _drilled(part: Part, layout: Layout) -> Part:
    drills = (layout.condenser.fittings or Fittings()).drills
    return without(part, [edges_of([hole.outline]) for hole in drills])


def require_solid(layout: Layout, only: str | None = None) -> None:
    """Refuse an edge that has neither metal nor a frame behind it: of any conductor, or of the one named."""
    thin = (layout.slit | layout.unbacked) if layout.condenser.frame_width is None else layout.slit
    if has_films(layout.condenser):  # the field is then the solid
        return
    if only is not None:
        thin = thin & (layout.conductor == layout.condenser.names.index(only))
    if thin.any():
        edge = thin.argmax()
        raise InputError(
            f"Conductor {layout.condenser.names[layout.conductor[edge]]!r} has no thickness at "
            f"{layout.frame.place(layout.graph.edges.middle[edge])}, so it makes no solid. Give `wall`, such as 1mm."
        )


def baffles(layout: Layout) -> Mask:
    """Which insulated edges have the field on both sides."""
    return (layout.kind == EdgeKind.INSULATED) & both(layout.field[layout.sides])


def insulating_part(overlay: Overlay, fill: Fill) -> Part:
    """What stands behind the insulated edges, as thick as a frame. That fills a thickened baffle."""
    layout = overlay.layout
    width = layout.condenser.frame_width
    backed = (layout.kind == EdgeKind.INSULATED) & either(layout.void[layout.sides]) & ~layout.endless
    if width is None or not backed.any():
        return Part(INSULATED, [])
    band = overlay.band(layout.graph[backed], np.zeros(backed.sum(), np.intp), width / layout.frame.scale)
    void = fill.void[band.holder]
    # It fills only the faces that it bounds, and does not reach through a conductor's frame.
    behind = band.overlay.sides[band.overlay.kind == EdgeKind.INSULATED]
    cells = reached(band.overlay.sides, void & marked(len(void), band.cell), marked(len(void), behind))
    return _drilled(_part(INSULATED, band.overlay, cells), layout)


def metal_parts(overlay: Overlay, fill: Fill) -> list[Part]:
    names = overlay.layout.condenser.names
    return [_part(names[k], overlay, fill.conductor == k) for k in np.unique(fill.conductor[fill.metal])]


def conductor_parts(layout: Layout, only: str | None = None) -> list[Part]:
    """One for each conductor that has a body or a frame, or for the one named."""
    require_solid(layout, only)
    return [part for part in metal_parts(*framed(layout)) if only in (None, part.name)]


def field_part(layout: Layout, material: int) -> Part:
    """The field region within one material, of which 0 is the background. An unbounded one ends at the far circle."""
    name = layout.condenser.materials[material - 1].name if material else "field"
    return _part(name, Overlay.of(layout), layout.field & (layout.material == material))


def field_parts(layout: Layout, background: bool = True) -> list[Part]:
    return [field_part(layout, k) for k in np.unique(layout.material[layout.field]).tolist() if k or background]


def channel_part(layout: Layout) -> Part:
    """The whole field region."""
    return _part("channel", Overlay.of(layout), layout.field)


def base_part(overlay: Overlay, fill: Fill, sheets: Mask, walls: Part) -> Part:
    """With its holes. `sheets` are the edges that stand on it too, and `walls` the insulating ones."""
    corners = (overlay.layout.condenser.fittings or Fittings()).base
    outline = polygon([complex(*z) for z in corners]) if corners else _footprint(overlay, fill, sheets, walls)
    return _drilled(Part("base", [[outline]]), overlay.layout)


def _footprint(overlay: Overlay, fill: Fill, sheets: Mask, walls: Part) -> Edges:
    """The silhouette of the walls and the bounded field if that is one piece, else the rectangle round it."""
    layout = overlay.layout
    open_air = (layout.unbounded & (layout.material == 0))[overlay.parent]
    covered = fill.metal | (fill.field & ~open_air)
    silhouette = _part("base", overlay, covered)
    if walls.patches:
        silhouette = union("base", [silhouette, walls])
    if len(silhouette.patches) == 1 and either(covered[overlay.sides[sheets]]).all():
        return silhouette.patches[0][0]
    standing = layout.frame.outward_edges(overlay.graph.edges[sheets])
    xmin, ymin, xmax, ymax = Edges.join([silhouette.outline, standing]).bounds()
    if min(xmax - xmin, ymax - ymin) <= layout.frame.eps * layout.frame.scale:
        raise InputError("The conductors lie on one line, so a base under them has no area. Give `wall`, such as 1mm.")
    return rectangle((xmin, ymin, xmax, ymax))


def body_parts(layout: Layout) -> list[Part]:
    """The faces that conductors fill, without frames."""
    overlay = Overlay.of(layout)
    return metal_parts(overlay, Fill.of(overlay))


def slits(layout: Layout) -> dict[str, Edges]:
    """The edges with field on both sides, by their conductor's name, or as "insulated"."""
    in_field = both(layout.field[layout.sides])
    chosen = [(name, in_field & (layout.conductor == k)) for k, name in enumerate(layout.condenser.names)]
    chosen.append((INSULATED, baffles(layout)))
    edges = layout.frame.outward_edges(layout.graph.edges)
    return {name: edges[own] for name, own in chosen if own.any()}
