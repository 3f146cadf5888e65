"""A picture of a shape as it was read, and the pieces of it that other pictures draw too."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mazegeom.exporters.pictures.pages import POINTS, Box, Legend, add_legend, label, name_axes, rendered
from mazegeom.exporters.styles import COLOURS, INK, INSULATED_COLOUR, MATERIAL_COLOURS, PALE, colour
from mazegeom.exporters.subject import Marks, PlaneSubject
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.model.curves import EndlessLine, bounds_of
from mazegeom.geometry.regions.partition import EdgeKind, Partition
from mazegeom.support.arrays import NONE, Complex, Index, pairs

if TYPE_CHECKING:
    from mazegeom.shaping.solids.parts import Part

METAL = "#a0aec0"
MARKERS = {"tip": "o", "reentrant": "s", "convex": "^", "cusp": "*", "joint": ".", "mixed": "D", "material": "P"}
TURN = 0.04  # radians of an arc to each chord, whose sagitta is then 2e-4 of the radius
LISTED = 12  # conductors in a legend
OPEN_MARGIN = 0.3  # of an open shape's size, on each side
NUMBERED = 1000  # pieces, at most
ROOMY = 60  # pieces; for more, the picture grows
NUMBER_SIZE = 7  # points
MARKED = 300  # corners; the marks of more would hide the drawing
SIDE = 5.4  # inches: the longer one of the axes


def draw_lines(axes: Any, edges: Edges, **style: Any) -> Any:
    """As one line with breaks, which is far quicker to draw than many."""
    chords = edges.divided(TURN)[0]
    z = np.column_stack([chords.a, chords.b, np.full(len(chords), np.nan)])
    keep = np.ones(z.shape, bool)
    keep[:-1, 1:] = (chords.b[:-1] != chords.a[1:])[:, None]  # no break where the next chord goes on
    return axes.plot(z[keep].real, z[keep].imag, solid_capstyle="round", snap=False, **style)[0]


def fill_part(axes: Any, part: Part, **style: Any) -> Any:
    return fill_loops(axes, [loop.divided(TURN)[0].a for patch in part.patches for loop in patch], **style)


def fill_loops(axes: Any, loops: list[Complex], **style: Any) -> Any:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path as Outline

    outline = Outline.make_compound_path(*(Outline(pairs(np.append(z, z[0])), closed=True) for z in loops))
    return axes.add_artist(PathPatch(outline, linewidth=0, **style))


def view_of(subject: PlaneSubject) -> Box:
    """The drawing's box and a margin. An open shape is framed by its conductors, with room for the field round them."""
    frame = subject.shape.domain.frame
    condenser = subject.condenser
    xmin, ymin, xmax, ymax = condenser.bounds
    if condenser.is_revolved:
        xmin = 0.0
    if not subject.shape.domain.unbounded:
        margin = 0.03 * max(xmax - xmin, ymax - ymin) * (1 + 1j)
        return complex(xmin, ymin) - margin, complex(xmax, ymax) + margin

    curves = [curve for conductor in condenser.conductors for curve in conductor.curves]
    bounded = [curve for curve in curves if not isinstance(curve, EndlessLine)]
    if bounded:
        xmin, ymin, xmax, ymax = bounds_of(bounded)
    box = np.array([complex(0 if condenser.is_revolved else xmin, ymin), complex(xmax, ymax)])
    planes = [frame.outward_edges(frame.chord(curve)) for curve in curves if isinstance(curve, EndlessLine)]
    z = np.concatenate([box, *(plane.at(plane.nearest(box.mean(keepdims=True))) for plane in planes)])
    margin = OPEN_MARGIN * max(np.ptp(z.real), np.ptp(z.imag)) * (1 + 1j)
    low = complex(z.real.min(), z.imag.min()) - margin
    high = complex(z.real.max(), z.imag.max()) + margin

    # Little is shown of the side of a ground plane on which there is no field.
    partition = subject.shape.region.partition
    field = frame.outward_edges(partition.graph.halves[partition.borders_field])
    left, bottom, right, top = field.bounds()
    behind = margin.real / 8
    return (
        complex(max(low.real, left - behind), max(low.imag, bottom - behind)),
        complex(min(high.real, right + behind), min(high.imag, top + behind)),
    )


def wall_width(partition: Partition, view: complex, cover: float) -> float:
    """In points: thin enough that the walls of a dense maze cover at most this share of a view of this size."""
    walls = partition.graph.edges[(partition.kind == EdgeKind.CONDUCTOR) & ~partition.endless]
    length = max(float(walls.length.sum()) * partition.frame.scale, view.real)
    spacing = view.real * view.imag / length * SIDE * POINTS / max(view.real, view.imag)
    return float(np.clip(min(spacing * cover, 30 / np.sqrt(len(partition.kind))), 0.15, 1.5))


def draw_edges(axes: Any, subject: PlaneSubject, width: float) -> Legend:
    partition = subject.shape.region.partition
    edges = partition.frame.outward_edges(partition.graph.edges)
    interfaces = edges[partition.kind == EdgeKind.INTERFACE]
    insulated = edges[partition.kind == EdgeKind.INSULATED]
    legend = []
    if subject.condenser.is_revolved:
        interfaces = interfaces[interfaces.middle.real > 0]  # and not their mirror images
        legend.append((axes.axvline(0, color=INK, linewidth=0.6, linestyle="-.", zorder=3), "axis"))
    if len(interfaces) and subject.result is None:
        draw_lines(axes, interfaces, color=INK, linewidth=0.5, linestyle=":", zorder=2)
    if len(insulated):
        drawn = draw_lines(axes, insulated, color=INSULATED_COLOUR, linewidth=width, linestyle="--", zorder=3)
        legend.append((drawn, "insulated"))
    if subject.result is not None:
        draw_lines(axes, edges[partition.kind == EdgeKind.CONDUCTOR], color=INK, linewidth=width, zorder=4)
        return legend
    owner = partition.conductor
    for k, conductor in enumerate(subject.condenser.conductors):
        drawn = draw_lines(axes, edges[owner == k], color=colour(k), linewidth=width, zorder=4)
        at = conductor.potential if isinstance(conductor.potential, str) else f"at {conductor.potential:g}"
        if k < LISTED:
            legend.append((drawn, f"{label(conductor.name)}, {at}"))
    return legend


def draw_bodies(axes: Any, subject: PlaneSubject) -> None:
    partition = subject.shape.region.partition
    if (partition.body == NONE).all():
        return
    from mazegeom.shaping.solids.parts import body_parts

    for part in body_parts(partition):
        tint = METAL if subject.result else colour(subject.condenser.names.index(part.name))
        fill_part(axes, part, color=tint, alpha=0.5, zorder=2)


def _draw_marks(axes: Any, subject: PlaneSubject, marks: Marks) -> Legend:
    corners = [corner for corner in subject.shape.region.domain.corners() if corner.singular]
    size = float(np.clip(1500 / (len(corners) + 1), 3, 22))
    legend = []

    def scatter(points: Sequence[complex], text: str, **style: Any) -> None:
        z = np.array(points)
        if len(z):
            legend.append((axes.scatter(z.real, z.imag, zorder=5, linewidths=0.7, **style), f"{text} ({len(z)})"))

    for kind, marker in MARKERS.items() if len(corners) <= MARKED else ():
        points = [complex(corner.x, corner.y) for corner in corners if corner.kind == kind]
        scatter(points, f"{kind} corner", s=size, marker=marker, facecolors="white", edgecolors=INK)
    scatter(marks.repairs, "repair", s=24, marker="x", color="#cc3311")
    scatter(marks.gaps, "open gap", s=120, facecolors="none", edgecolors="#ee3377")
    number_pieces(axes, marks.pieces)
    return legend


def number_pieces(axes: Any, anchors: Sequence[complex]) -> None:
    """Each number goes to a free corner beside its piece. One that finds none is left out, and a note says so."""
    from matplotlib.patheffects import withStroke

    axes.apply_aspect()
    on_paper = axes.transData.transform(pairs(np.array(anchors, complex))) @ [1, 1j] * POINTS / axes.figure.dpi
    halo = [withStroke(linewidth=1.6, foreground="#fefcbf")]
    middles = np.full(len(anchors), complex(np.inf, np.inf))
    halves = NUMBER_SIZE * np.array([0.33 * len(str(k + 1)) + 0.45j for k in range(len(anchors))])
    for k, half in enumerate(halves[:NUMBERED]):
        corner = half + 1.5 + 1.5j
        for offset in (corner, -corner.conjugate(), corner.conjugate(), -corner):
            apart, needed = middles - (on_paper[k] + offset), halves + half
            if ((np.abs(apart.real) > needed.real) | (np.abs(apart.imag) > needed.imag)).all():
                middles[k] = on_paper[k] + offset
                place = {
                    "xytext": (offset.real, offset.imag),
                    "textcoords": "offset points",
                    "ha": "center",
                    "va": "center",
                }
                at = anchors[k].real, anchors[k].imag
                axes.annotate(str(k + 1), at, fontsize=NUMBER_SIZE, path_effects=halo, zorder=6, **place)
                break
    if left_out := int(np.isinf(middles).sum()):
        note = f"{left_out} pieces have no room for a number; name those by a point, as at:X,Y"
        axes.annotate(note, (0, 0), xycoords="axes fraction", xytext=(0, -42), textcoords="offset points", fontsize=9)


def _canvas(pieces: int) -> Any:
    """Return a figure that grows with the numbers that it is to hold."""
    from matplotlib.figure import Figure

    side = 7 * float(np.clip(np.sqrt(pieces / ROOMY), 1, 2))
    return Figure(figsize=(side, side))


def shape_figure(subject: PlaneSubject) -> Any:
    canvas = _canvas(len(subject.marks.pieces) if subject.marks else 0)
    axes = canvas.add_subplot()
    add_legend(axes, draw_shape(axes, subject))
    return canvas


def draw_shape(axes: Any, subject: PlaneSubject) -> Legend:
    """The conductors, materials and field region by colour."""
    from mazegeom.shaping.solids.parts import channel_part, field_parts

    partition = subject.shape.region.partition
    low, high = view_of(subject)
    axes.set(aspect="equal", xlim=(low.real, high.real), ylim=(low.imag, high.imag))
    axes.set_autoscale_on(False)
    legend = [(fill_part(axes, channel_part(partition), color=PALE), "field")]
    for k, part in enumerate(field_parts(partition, background=False)):
        legend.append((fill_part(axes, part, color=colour(k, MATERIAL_COLOURS), alpha=0.6), label(part.name)))
    draw_bodies(axes, subject)
    legend += draw_edges(axes, subject, wall_width(partition, high - low, cover=1 / 5))
    if subject.marks:
        legend += _draw_marks(axes, subject, subject.marks)
    axes.set_title(label(subject.title))
    name_axes(axes, subject.units)
    return legend


def write_pieces(edges: Edges, piece: Index, anchors: Complex, path: Path) -> None:
    """A drawing whose roles are not known yet, with its pieces numbered."""
    canvas = _canvas(len(anchors))
    axes = canvas.add_subplot(aspect="equal", title="pieces, for the selector piece:N")
    for k, tint in enumerate(COLOURS):
        draw_lines(axes, edges[(piece - 1) % len(COLOURS) == k], color=tint, linewidth=1)
    axes.autoscale_view()
    number_pieces(axes, anchors.tolist())
    path.write_bytes(rendered(canvas, path.suffix))
