"""The figures of the report on the paper, each as the bytes of an SVG file."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter, StrMethodFormatter

from mazegeom import api
from mazegeom.exporters.pictures.pages import rendered
from mazegeom.exporters.pictures.picture import image
from mazegeom.exporters.pictures.shape_picture import draw_lines
from mazegeom.exporters.styles import INK, colour
from mazegeom.exporters.subject import Subject
from mazegeom.geometry.model.curves import edges_of
from mazegeom.meshing.graded.plane_mesh import PlaneMesh
from mazegeom.metrics.conformal import ArcTriangle
from mazegeom.options import Options
from mazegeom.shapes.plane import PlaneShape
from mazegeom.solution import plane_field
from mazegeom.studies.paper import published, relief
from mazegeom.studies.paper.recompute import Recomputed
from mazegeom.studies.sweeps.rows import Row
from mazegeom.support.arrays import pairs

WIDTH = 11.0  # inches, of a row of panels: about that of the page
MARKERS = "os^Dv"
RING = {"marker": "o", "markersize": 12, "fillstyle": "none", "linestyle": "none"}  # leaves a point within it visible
SHADING_DPI = 150  # only the shading of a potential has pixels
DETAIL = 0.36  # half the side of the mesh's enlarged centre
VIEWS = ((55, 22.5), (28, 90))  # elevation and azimuth of the reliefs, in degrees; no ridge is seen quite level
CROWDED = 0.07  # of an axis; the labels of ticks that are nearer would touch


def _panels(titles: Sequence[str], height: float = 4.0) -> tuple[Figure, Any]:
    canvas = Figure(figsize=(WIDTH if len(titles) > 1 else WIDTH / 2, height), layout="constrained")
    panels = canvas.subplots(1, len(titles), squeeze=False)[0]
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(title, fontsize=11)
    return canvas, panels


def _svg(canvas: Figure) -> bytes:
    return rendered(canvas, ".svg", crop=False)


def _column(rows: list[Row], name: str) -> Any:
    return np.array([row[name] for row in rows])


def _curve(axes: Any, k: int, x: Any, y: Any, label: str) -> None:
    """Told from the others by its marker as well as its colour."""
    axes.plot(x, y, marker=MARKERS[k], markersize=4.5, linewidth=1.2, color=colour(k + 1), label=label)
    axes.grid(alpha=0.3, visible=True)


def _tick_at(axes: Any, values: Any, label: str) -> None:
    """A logarithmic x axis, with a tick at each of the values that were computed."""
    axes.set(xscale="log", xlabel=label)
    room = np.diff(np.log(values), append=np.inf) / math.log(values[-1] / values[0])
    labels = [f"{value:g}" if gap > CROWDED else "" for value, gap in zip(values, room, strict=True)]
    axes.set_xticks(values, labels)
    axes.set_xticks([], minor=True)


def _plain_ticks(axis: Any) -> None:
    """Several round numbers on a logarithmic axis, however little of a decade it spans."""
    low, high = axis.get_view_interval()
    decades = math.log10(high / low)
    multiples = (1, 1.5, 2, 3, 4, 5, 7) if decades < 1 else (1, 2, 5) if decades < 3 else (1,)
    axis.set_major_locator(LogLocator(subs=multiples))
    axis.set_major_formatter(StrMethodFormatter("{x:,.0f}") if low >= 1 else FormatStrFormatter("%g"))
    axis.set_minor_formatter(NullFormatter())


def title(family: str, *sizes: int) -> str:
    """Such as "Square maze, m = 7", or "Square maze, m = 7 to 14"."""
    span = f"{min(sizes)} to {max(sizes)}" if len(sizes) > 1 else sizes[0]
    return f"{published.NAMES[family]}, {published.SYMBOLS[family]} = {span}"


def potential(results: Recomputed, family: str, size: int) -> bytes:
    solution = results.solutions[family, size]
    subject = Subject(PlaneShape.of(solution.condenser), Options(), plane_field(solution), name=title(family, size))
    # Left as it is, a browser would shrink the shading by dropping pixels, which breaks up the equipotentials.
    return re.sub(rb"image-rendering: ?[a-z-]+;?", b"", image(subject, ".svg", SHADING_DPI))


def convergence(results: Recomputed, family: str) -> bytes:
    """The estimated error against the unknowns, and the capacity against the size."""
    sizes = list(published.CAPACITIES[family])
    rows = results.of("capacities", family)
    symbol = published.SYMBOLS[family]
    titles = [f"(a) {title(family, *sizes)}", f"(b) {title(family, *_column(rows, 'size'))}"]
    canvas, (left, right) = _panels(titles)
    for k, size in enumerate(sizes):
        degrees = [row for row in results.of("convergence", family) if row["size"] == size]
        _curve(left, k, _column(degrees, "unknowns"), _column(degrees, "estimated_error"), f"{symbol} = {size}")
    left.set(xscale="log", yscale="log", xlabel="unknowns N", ylabel="estimated error of the capacity")
    _plain_ticks(left.xaxis)
    left.legend(frameon=False, loc="lower left")

    _curve(right, 1, _column(rows, "size"), _column(rows, "capacity"), "recomputed")
    right.plot(sizes, _column(rows[: len(sizes)], "published"), color=INK, label="published", **RING)
    right.set(yscale="log", ylabel="capacity")
    _tick_at(right, _column(rows, "size"), symbol)
    _plain_ticks(right.yaxis)
    right.legend(frameon=False)
    return _svg(canvas)


def perimeter_error(results: Recomputed) -> bytes:
    rows = results.of("estimates", "circular-maze")
    sizes = _column(rows, "size")
    canvas, (axes,) = _panels([title("circular-maze", *sizes)], height=4.6)
    _curve(axes, 0, sizes, np.abs(_column(rows, "perimeter_ratio") - 1), "by the integral of ds/d")
    _curve(axes, 1, sizes, np.abs(_column(rows, "formula_ratio") - 1), "by the formula of Section 3.4")
    start = 1.3 * abs(rows[0]["perimeter_ratio"] - 1)  # clear above both curves
    guide = start * (sizes / sizes[0]) ** -published.PERIMETER_RATE
    axes.plot(sizes, guide, "--", color=INK, linewidth=1, label=f"slope −{published.PERIMETER_RATE}, as published")
    axes.set(yscale="log", ylabel="relative error of the perimeter")
    _tick_at(axes, sizes, "m")
    _plain_ticks(axes.yaxis)
    canvas.legend(frameon=False, loc="outside lower center")
    return _svg(canvas)


def ratios(results: Recomputed, columns: dict[str, str], ylabel: str, table: str = "estimates") -> bytes:
    """Columns of a table, with their labels, in a panel for each maze. Curves that coincide are drawn as one."""
    tables = {family: results.of(table, family) for family in published.CAPACITIES}
    canvas, panels = _panels([title(family, *_column(rows, "size")) for family, rows in tables.items()])
    for axes, (family, rows) in zip(panels, tables.items(), strict=True):
        sizes = _column(rows, "size")
        drawn: list[Any] = []
        for k, (column, label) in enumerate(columns.items()):
            values = _column(rows, column)
            if any(np.allclose(values, earlier) for earlier in drawn):
                axes.plot(sizes, values, color=colour(k + 1), **RING)
            else:
                _curve(axes, k, sizes, values, label)
            drawn.append(values)
        axes.axhline(1, color=INK, linewidth=0.8)
        _tick_at(axes, sizes, published.SYMBOLS[family])
    panels[0].set_ylabel(ylabel)
    if len(columns) > 1:
        handles, labels = panels[-1].get_legend_handles_labels()
        canvas.legend(handles, labels, loc="outside lower center", ncols=len(columns), frameon=False)
    return _svg(canvas)


def meshes(results: Recomputed, family: str, size: int) -> bytes:
    """The solver's own mesh, and the graded one that is exported."""
    solution = results.solutions[family, size]
    parts = ("the solver's mesh", "its centre", "the centre as exported")
    canvas, (whole, centre, exported) = _panels([f"{title(family, size)}:\n{part}" for part in parts])
    sides = plane_field(solution).inner_edges()[:, None].at(np.linspace(0, 1, 8))
    for axes in (whole, centre):
        axes.add_collection(LineCollection(pairs(sides), colors=colour(2), linewidths=0.4))
    plane = api.mesh(solution, order=1)
    assert isinstance(plane, PlaneMesh)
    exported.triplot(*plane.points.T, plane.triangles, color=colour(2), linewidth=0.3)
    domain = plane_field(solution).domain
    for axes, reach in ((whole, 1.02), (centre, DETAIL), (exported, DETAIL)):
        draw_lines(axes, domain.frame.outward_edges(domain.graph.edges), color=INK, linewidth=1.2)
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
        axes.locator_params(nbins=5)
    return _svg(canvas)


def reliefs(results: Recomputed, family: str, size: int) -> bytes:
    result = plane_field(results.solutions[family, size])
    canvas, panels = _panels([f"{title(family, size)}, from {view[0]}° above" for view in VIEWS], height=4.8)
    for axes, (elevation, azimuth) in zip(panels, VIEWS, strict=True):
        pixels = relief.surface(result, elevation, azimuth)
        drawn = axes.imshow(pixels, origin="lower", cmap=relief.PALETTE, vmin=0, vmax=1)
        axes.set_axis_off()
    canvas.colorbar(drawn, ax=panels, label="potential", shrink=0.7)
    return rendered(canvas, ".svg", dpi=200, crop=False)


def _draw_triangle(axes: Any, radii: Sequence[float]) -> None:
    triangle = ArcTriangle()
    t = np.linspace(0, 1, 90)
    for level in np.linspace(-0.75, 0.75, 7):  # the lines that the Möbius map makes upright
        axes.plot(*pairs(triangle.from_strip(level + 1j * 30 * t**3)).T, color=colour(0), linewidth=0.4, alpha=0.6)
    draw_lines(axes, edges_of(triangle.sides), color=INK)
    for name, place in {"S₁": (1.3, 0.5), "S₂": (1.3, -0.6), "S₃": (2.8, 0.8)}.items():
        axes.annotate(name, place)
    for s, dashes in zip(radii, ("--", "-"), strict=True):
        circle = 1 + s + s * np.exp(2j * np.pi * t)
        axes.plot(*pairs(circle).T, dashes, color=colour(2), label=f"s = {s:g}")
    axes.set(aspect="equal", adjustable="datalim", xlabel="x", ylabel="y")
    axes.legend(loc="center right", framealpha=1, borderaxespad=1.6)


def cuts(results: Recomputed) -> bytes:
    """What filling gains is all but what insulating loses, so the two have a panel each."""
    rows = results.tables["cuts"]
    radii = _column(rows, "cut")
    disks = title("tangent-disks", published.DISKS)
    titles = [f"(b) {disks}:\none cusp", f"(c) {disks}:\nloss of capacity", f"{disks}:\ngain of capacity"]
    canvas, (cusp, loss, gain) = _panels(titles)
    _draw_triangle(cusp, (radii[1], radii[-1]))
    _curve(loss, 0, radii, -_column(rows, "insulate_change"), "insulated")
    _curve(loss, 1, radii, -_column(rows, "notch_change"), "notched")
    _curve(gain, 2, radii, _column(rows, "fill_change"), "filled")
    gain.sharey(loss)
    for axes in (loss, gain):
        axes.set(yscale="log", ylabel="relative change")
        _tick_at(axes, radii, "cutting radius s")
        axes.tick_params(axis="x", labelsize=8.5)
        axes.legend(frameon=False, loc="lower right")
    return _svg(canvas)
