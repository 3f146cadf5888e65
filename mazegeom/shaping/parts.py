"""The outlines of what is manufactured: conductors with their frames, materials, the field, and a base plate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.arrangement import Graph, dissolve
from mazegeom.geometry.curves import Polyline, edges_of
from mazegeom.geometry.edges import Edges
from mazegeom.geometry.faces import OUTSIDE, outlines
from mazegeom.geometry.frame import Frame
from mazegeom.geometry.layout import EdgeKind, Layout
from mazegeom.shaping.fill import Fill
from mazegeom.shaping.overlay import Overlay, among_pairs
from mazegeom.support.arrays import NONE, Index, Mask, both, components, either, marked
from mazegeom.support.errors import InputError

Patch = list[Edges]  # closed loops with the patch on their left: the outer one, then the holes


@dataclass(frozen=True, eq=False)
class Part:
    """In the condenser's coordinates."""

    name: str
    patches: list[Patch]

    @property
    def outline(self) -> Edges:
        return Edges.join(loop for patch in self.patches for loop in patch)

    @property
    def area(self) -> float:
        return sum(_area(loop) for patch in self.patches for loop in patch)


def _area(loop: Edges) -> float:
    return float(loop.area(loop.a[0]).sum())


def part_of(name: str, graph: Graph, sides: Index, frame: Frame, chosen: Mask) -> Part:
    """The connected patches of a set of cells. `sides` is (E, 2): the cells on the left and right of each edge."""
    if not chosen.any():
        return Part(name, [])
    inside = chosen[sides]
    patch = np.where(chosen, components(len(chosen), *sides[both(inside)].T)[1], NONE)
    border = inside[:, 0] != inside[:, 1]
    beside = patch[sides[border]]
    graph, kept = dissolve(graph[border], beside.ravel())
    on_left = beside[kept].ravel()
    half = frame.outward_edges(graph.halves)
    patches: dict[int, Patch] = {}
    for loop in outlines(graph, on_left != NONE):
        patches.setdefault(on_left[loop[0]], []).append(half[loop])
    return Part(name, [sorted(loops, key=_area, reverse=True) for loops in patches.values()])


def _part(name: str, overlay: Overlay, chosen: Mask) -> Part:
    return part_of(name, overlay.graph, overlay.sides, overlay.layout.frame, chosen)


def framed(layout: Layout) -> tuple[Overlay, Fill]:
    """What fills each cell, once a conductor's edges with nothing behind them have a frame there."""
    width = layout.condenser.frame_width
    overlay = Overlay.of(layout)
    if width is None or not layout.unbacked.any():
        return overlay, Fill.of(overlay)

    # The frame runs on past the root of a thickened slit, where the wall no longer faces the field.
    hollow = layout.void[layout.sides]
    backs = (layout.kind == EdgeKind.CONDUCTOR) & (hollow.sum(axis=1) == 1)
    n_runs, run_of_vertex = components(len(layout.graph.vertices), *layout.graph.ends[backs].T)
    run = run_of_vertex[layout.graph.ends[:, 0]]
    backed = backs & marked(n_runs, run[layout.unbacked])[run]

    # It fills only the void behind its own edges, and may go on beyond the far circle.
    band = overlay.band(layout.graph[backed], layout.conductor[backed], width / layout.frame.scale)
    overlay = band.overlay
    fill = Fill.of(overlay)
    face = np.where(layout.unbounded, layout.face[OUTSIDE], layout.face)
    behind = face[layout.sides[backed][hollow[backed]]]
    own = among_pairs(face[overlay.parent[band.cell]], band.label, behind, layout.conductor[backed])
    own &= fill.void[band.cell]
    fill = fill.with_metal(band.cell[own], band.label[own])

    clash = own & (fill.conductor[band.cell] != band.label)
    if clash.any():
        cell = band.cell[clash][0]
        names = layout.condenser.names
        where = layout.frame.place(overlay.graph.vertices[overlay.graph.tails[overlay.cell == cell][0]])
        raise InputError(
            f"The frames of {names[band.label[clash][0]]!r} and {names[fill.conductor[cell]]!r} would meet at {where}. "
            "Give a thinner `wall`."
        )
    return overlay, fill


def require_solid(layout: Layout) -> None:
    """Refuse a conductor's edge that has neither metal nor a frame behind it."""
    thin = (layout.slit | layout.unbacked) if layout.condenser.frame_width is None else layout.slit
    if thin.any():
        edge = thin.argmax()
        raise InputError(
            f"Conductor {layout.condenser.names[layout.conductor[edge]]!r} has no thickness at "
            f"{layout.frame.place(layout.graph.edges.middle[edge])}, so it makes no solid. Give `wall`, such as 1mm."
        )


def _metal_parts(overlay: Overlay, fill: Fill) -> list[Part]:
    names = overlay.layout.condenser.names
    return [_part(names[k], overlay, fill.conductor == k) for k in np.unique(fill.conductor[fill.metal])]


def conductor_parts(layout: Layout) -> list[Part]:
    """One for each conductor that has a body or a frame."""
    require_solid(layout)
    return _metal_parts(*framed(layout))


def field_part(layout: Layout, material: int) -> Part:
    """The field region within one material, of which 0 is the background. An unbounded one ends at the far circle."""
    name = layout.condenser.materials[material - 1].name if material else "field"
    return _part(name, Overlay.of(layout), layout.field & (layout.material == material))


def field_parts(layout: Layout, background: bool = True) -> list[Part]:
    return [field_part(layout, k) for k in np.unique(layout.material[layout.field]).tolist() if k or background]


def channel_part(layout: Layout) -> Part:
    """The whole field region."""
    return _part("channel", Overlay.of(layout), layout.field)


def base_part(overlay: Overlay, fill: Fill, sheets: Mask) -> Part:
    """The silhouette of the conductors and the bounded field if that is one piece, else the rectangle round it.

    `sheets` are the edges that stand on it too.
    """
    layout = overlay.layout
    open_air = (layout.unbounded & (layout.material == 0))[overlay.parent]
    covered = fill.metal | (fill.field & ~open_air)
    silhouette = _part("base", overlay, covered)
    if len(silhouette.patches) == 1 and either(covered[overlay.sides[sheets]]).all():
        return Part("base", [silhouette.patches[0][:1]])
    standing = layout.frame.outward_edges(overlay.graph.edges[sheets])
    xmin, ymin, xmax, ymax = Edges.join([silhouette.outline, standing]).bounds()
    if min(xmax - xmin, ymax - ymin) <= layout.frame.eps * layout.frame.scale:
        raise InputError("The conductors lie on one line, so a base under them has no area. Give `wall`, such as 1mm.")
    return Part("base", [[edges_of([Polyline([(xmin, ymin), (xmax, ymin), (xmax, ymax), (xmin, ymax)], True)])]])


def body_parts(layout: Layout) -> list[Part]:
    """The faces that conductors fill, without frames."""
    overlay = Overlay.of(layout)
    return _metal_parts(overlay, Fill.of(overlay))


def slits(layout: Layout) -> dict[str, Edges]:
    """The edges with field on both sides, by their conductor's name, or as "insulated"."""
    in_field = both(layout.field[layout.sides])
    chosen = [(name, in_field & (layout.conductor == k)) for k, name in enumerate(layout.condenser.names)]
    chosen.append(("insulated", in_field & (layout.kind == EdgeKind.INSULATED)))
    edges = layout.frame.outward_edges(layout.graph.edges)
    return {name: edges[own] for name, own in chosen if own.any()}
