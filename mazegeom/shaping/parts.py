"""The outlines of what is manufactured: conductors with their frames, materials, the field, and a base plate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.arrangement import dissolve
from mazegeom.geometry.curves import Polyline, edges_of
from mazegeom.geometry.edges import Edges
from mazegeom.geometry.faces import OUTSIDE, outlines
from mazegeom.geometry.layout import INSULATED, Layout
from mazegeom.shaping.overlay import Overlay
from mazegeom.shaping.redraw import FIELD, VOID, fills
from mazegeom.support.arrays import Array, components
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
        return sum(float(loop.area(loop.a[0]).sum()) for patch in self.patches for loop in patch)


def _part(name: str, overlay: Overlay, chosen: Array) -> Part:
    """The connected patches of a set of cells."""
    cells = overlay.cell.reshape(-1, 2)
    patch = components(len(chosen), *cells[chosen[cells].all(axis=1)].T)[1]
    border = chosen[cells[:, 0]] != chosen[cells[:, 1]]
    marks = np.where(chosen, patch, -1)[cells[border]]
    graph, kept = dissolve(overlay.graph[border], marks.ravel())
    marks = marks[kept].ravel()
    half = overlay.layout.frame.outward_edges(graph.edges.halves())
    patches: dict[int, Patch] = {}
    for loop in outlines(graph, marks >= 0):
        patches.setdefault(marks[loop[0]], []).append(half[loop])
    return Part(name, [sorted(loops, key=lambda loop: -loop.area(loop.a[0]).sum()) for loops in patches.values()])


def _framed(layout: Layout) -> tuple[Overlay, Array]:
    """What fills each cell, once a conductor's edges with nothing behind them have a frame there."""
    condenser, overlay = layout.condenser, Overlay.of(layout)
    hollow = (~layout.field & (layout.body < 0))[layout.cell].reshape(-1, 2)
    # The frame runs on past the root of a thickened slit, where the wall no longer faces the field.
    back = (layout.role >= 0) & (hollow.sum(axis=1) == 1)
    run = components(len(layout.graph.vertices), *layout.graph.ends[back].T)[1][layout.graph.ends[:, 0]]
    bare = back & np.isin(run, run[layout.unbacked])
    for edge in np.flatnonzero(layout.slit | layout.unbacked & (condenser.frame_width is None))[:1]:
        raise InputError(
            f"Conductor {condenser.names[layout.role[edge]]!r} has no thickness at "
            f"{layout.frame.place(layout.graph.edges.middle[edge])}, so it makes no solid. Give --wall, such as 1mm."
        )
    if not bare.any() or condenser.frame_width is None:
        return overlay, fills(overlay)
    overlay, _, covers = overlay.band(layout.graph[bare], layout.role[bare], condenser.frame_width / layout.frame.scale)
    fill, size = fills(overlay), len(condenser.conductors)
    face = np.where(layout.unbounded, layout.face[OUTSIDE], layout.face)
    backed = face[layout.cell.reshape(-1, 2)[bare][hollow[bare]]] * size + layout.role[bare]
    covers = covers[np.isin(face[overlay.parent[covers[:, 0]]] * size + covers[:, 1], backed)]
    covers = covers[fill[covers[:, 0]] == VOID]
    fill[covers[:, 0]] = covers[:, 1]
    for cell, other in covers[fill[covers[:, 0]] != covers[:, 1]][:1]:
        where = layout.frame.place(overlay.graph.vertices[overlay.graph.tails[overlay.cell == cell][0]])
        raise InputError(
            f"The frames of {condenser.names[other]!r} and {condenser.names[fill[cell]]!r} would meet at {where}. "
            "Give a thinner --wall."
        )
    return overlay, fill


def conductor_parts(layout: Layout) -> list[Part]:
    """One for each conductor that has a body or a frame."""
    overlay, fill = _framed(layout)
    return [_part(name, overlay, fill == k) for k, name in enumerate(layout.condenser.names) if (fill == k).any()]


def field_parts(layout: Layout, background: bool = True) -> list[Part]:
    """The field region by material. An unbounded one ends at the far circle."""
    names = ["field", *(material.name for material in layout.condenser.materials)]
    present = np.unique(layout.material[layout.field])
    overlay = Overlay.of(layout)
    return [_part(names[k], overlay, layout.field & (layout.material == k)) for k in present if k or background]


def channel_part(layout: Layout) -> Part:
    """The whole field region."""
    return _part("channel", Overlay.of(layout), layout.field)


def base_part(layout: Layout) -> Part:
    """The silhouette of the conductors and the bounded field if that is one piece, else the rectangle round it."""
    overlay, fill = _framed(layout)
    taken = (fill >= 0) | (fill == FIELD) & ~(layout.unbounded & (layout.material == 0))[overlay.parent]
    silhouette = _part("base", overlay, taken)
    if len(silhouette.patches) == 1:
        return Part("base", [silhouette.patches[0][:1]])
    xmin, ymin, xmax, ymax = silhouette.outline.bounds()
    return Part("base", [[edges_of([Polyline([(xmin, ymin), (xmax, ymin), (xmax, ymax), (xmin, ymax)], True)])]])


def body_parts(layout: Layout) -> list[Part]:
    """The faces that conductors fill, without frames."""
    body, overlay = layout.body, Overlay.of(layout)
    return [_part(layout.condenser.names[k], overlay, body == k) for k in np.unique(body[body >= 0])]


def slits(layout: Layout) -> dict[str, Edges]:
    """The edges with field on both sides, by their conductor's name, or as "insulated"."""
    both, edges = layout.borders_field.reshape(-1, 2).all(axis=1), layout.frame.outward_edges(layout.graph.edges)
    names = {**dict(enumerate(layout.condenser.names)), INSULATED: "insulated"}
    return {name: edges[both & (layout.role == k)] for k, name in names.items() if (both & (layout.role == k)).any()}
