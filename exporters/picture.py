"""A picture: the potential with its equipotentials, or without a solution the shape as it was read."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from mazegeom.exporters.subject import COLOURS, MATERIAL_COLOURS, Marks, Result, Subject, colour, one_line

from mazegeom.geometry.curves import EndlessLine
from mazegeom.geometry.edges import Edges
from mazegeom.geometry.layout import EdgeKind
from mazegeom.meshing.graded import MeshSettings, graded
from mazegeom.meshing.lagrange import small_triangles
from mazegeom.shaping.parts import Part, body_parts, channel_part, field_parts
from mazegeom.support.arrays import Array, pairs

SETTINGS = MeshSettings(order=5, far=4.0, growth=1.0, layers=3, arc=12.0)
INK, PALE = "#1a202c", "#f1f5f9"
MARKERS = {"tip": "o", "reentrant": "s", "convex": "^", "cusp": "*", "joint": ".", "mixed": "D", "material": "P"}


def label(name: str) -> str:
    """Users' text, which matplotlib must not take for mathematics."""
    return one_line(name).replace("$", r"\$")[:60]


def _lines(axes: Any, edges: Edges, **style: Any) -> Any:
    from matplotlib.collections import LineCollection

    parts = edges.divided(0.6)[0]
    return axes.add_collection(
        LineCollection(pairs(parts[:, None].at(np.linspace(0, 1, 13))), capstyle="round", **style)
    )


def _fill(axes: Any, part: Part, **style: Any) -> Any:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path as Outline

    loops = [loop.divided(0.04)[0].a for patch in part.patches for loop in patch]
    outline = Outline.make_compound_path(*(Outline(pairs(np.append(z, z[0])), closed=True) for z in loops))
    return axes.add_artist(PathPatch(outline, linewidth=0, **style))


def _draw_field(axes: Any, subject: Subject, result: Result) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.tri import Triangulation

    mesh = graded(
        subject.region.domain, replace(SETTINGS, max_size=np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1).max() / 6)
    )
    potential = result.values(mesh)["potential"]
    small = Triangulation(*mesh.points.T, mesh.triangles[:, small_triangles(3, mesh.order)].reshape(-1, 3))
    low, high = potential.min(), potential.max()
    potential = potential.clip(low + 1e-9 * (high - low), high - 1e-9 * (high - low))
    shading = axes.tricontourf(small, potential, np.linspace(low, high, 41), cmap="RdYlBu_r")
    axes.tricontour(
        small, potential, np.linspace(low, high, 11)[1:-1], colors=INK, linewidths=0.3, alpha=0.6, linestyles="-"
    )
    if subject.options.field_lines:
        axes.add_collection(
            LineCollection(pairs(result.field_lines(subject.options.field_lines)), colors=INK, linewidths=0.5)
        )
    bar = axes.inset_axes([1.03, 0, 0.035, 1])
    axes.figure.colorbar(shading, cax=bar, label="potential", ticks=np.linspace(low, high, 6))
    axes.set_title(result.caption)


def _draw_shape(axes: Any, subject: Subject) -> list[tuple[Any, str]]:
    layout, condenser, plain = subject.region.layout, subject.condenser, subject.result is None
    edges, legend = layout.frame.outward_edges(layout.graph.edges), []
    if plain:
        legend.append((_fill(axes, channel_part(layout), color=PALE), "field"))
        for k, part in enumerate(field_parts(layout, background=False)):
            legend.append((_fill(axes, part, color=colour(k, MATERIAL_COLOURS), alpha=0.6), label(part.name)))
    for part in body_parts(layout):
        _fill(axes, part, color=colour(condenser.names.index(part.name)) if plain else "#a0aec0", alpha=0.5, zorder=2)
    width = float(np.clip(30 / np.sqrt(len(edges)), 0.3, 1.5))
    _lines(axes, edges[layout.kind == EdgeKind.INTERFACE], colors=INK, linewidths=0.5, linestyles=":", zorder=2)
    insulated = edges[layout.kind == EdgeKind.INSULATED]
    if len(insulated):
        legend.append(
            (_lines(axes, insulated, colors="#117733", linewidths=width, linestyles="--", zorder=3), "insulated")
        )
    for k, conductor in enumerate(condenser.conductors):
        handle = _lines(
            axes, edges[layout.conductor == k], colors=colour(k) if plain else INK, linewidths=width, zorder=4
        )
        at = conductor.potential if isinstance(conductor.potential, str) else f"at {conductor.potential:g}"
        if plain and k < 12:
            legend.append((handle, f"{label(conductor.name)}, {at}"))
    return legend


def _draw_marks(axes: Any, subject: Subject, marks: Marks) -> list[tuple[Any, str]]:
    corners, legend = [corner for corner in subject.region.domain.corners() if corner.singular], []
    size = float(np.clip(1500 / (len(corners) + 1), 3, 22))

    def scatter(z: Array, text: str, **style: Any) -> None:
        if len(z):
            legend.append((axes.scatter(z.real, z.imag, zorder=5, linewidths=0.7, **style), f"{text} ({len(z)})"))

    for kind, marker in MARKERS.items():
        z = np.array([complex(c.x, c.y) for c in corners if c.kind == kind])
        scatter(z, f"{kind} corner", s=size, marker=marker, facecolors="white", edgecolors=INK)
    scatter(np.array(marks.repairs), "repair", s=24, marker="x", color="#cc3311")
    scatter(np.array(marks.gaps), "open gap", s=120, facecolors="none", edgecolors="#ee3377")
    _number(axes, marks.pieces)
    return legend


def _number(axes: Any, anchors: Sequence[complex]) -> None:
    box = {"boxstyle": "round,pad=0.15", "facecolor": "#fefcbf", "linewidth": 0.3}
    for k, z in enumerate(anchors[:200], 1):
        axes.annotate(
            str(k), (z.real, z.imag), xytext=(4, 4), textcoords="offset points", fontsize=7, bbox=box, zorder=6
        )


def _view(subject: Subject) -> tuple[float, float, float, float]:
    """The drawing's bounds, widened to show the nearest point of each endless conductor."""
    frame, (xmin, ymin, xmax, ymax) = subject.region.domain.frame, subject.condenser.bounds
    lines = [curve for c in subject.condenser.conductors for curve in c.curves if isinstance(curve, EndlessLine)]
    feet = [frame.outward(frame.chord(line).middle[0]) for line in lines]
    z = np.array([complex(xmin, ymin), complex(xmax, ymax), *feet])
    return z.real.min(), z.imag.min(), z.real.max(), z.imag.max()


def figure(subject: Subject) -> Any:
    from matplotlib.figure import Figure

    xmin, ymin, xmax, ymax = _view(subject)
    size = max(xmax - xmin, ymax - ymin)
    margin = size * (0.3 if subject.region.domain.unbounded else 0.03)
    canvas = Figure(figsize=(7, 7))
    axes = canvas.add_subplot(aspect="equal", xlim=(xmin - margin, xmax + margin), ylim=(ymin - margin, ymax + margin))
    axes.set_autoscale_on(False)
    if subject.result:
        _draw_field(axes, subject, subject.result)
    legend = _draw_shape(axes, subject) + (_draw_marks(axes, subject, subject.marks) if subject.marks else [])
    if legend and not subject.result:
        handles, labels = zip(*legend, strict=True)
        axes.legend(handles, [" " + text for text in labels], loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False)
    unit = f" ({subject.condenser.units})" if subject.condenser.units else ""
    axes.set(xlabel="x" + unit, ylabel="y" + unit)
    return canvas


def rendered(canvas: Any, suffix: str = ".png", dpi: int = 150) -> bytes:
    buffer = io.BytesIO()
    canvas.savefig(buffer, format=suffix[1:].lower(), dpi=dpi, bbox_inches="tight")
    return buffer.getvalue()


def write_pieces(edges: Edges, piece: Array, anchors: Array, path: Path) -> None:
    """A drawing whose roles are not known yet, with its pieces numbered."""
    from matplotlib.figure import Figure

    canvas = Figure(figsize=(7, 7))
    axes = canvas.add_subplot(aspect="equal", title="pieces, for --role piece:N=ROLE")
    for k in range(len(COLOURS)):
        _lines(axes, edges[(piece - 1) % len(COLOURS) == k], colors=COLOURS[k], linewidths=1)
    axes.autoscale_view()
    _number(axes, anchors.tolist())
    path.write_bytes(rendered(canvas, path.suffix))


def write(subject: Subject, path: Path) -> str:
    path.write_bytes(rendered(figure(subject), path.suffix))
    return "potential and equipotentials" if subject.result else "the shape and its roles"
