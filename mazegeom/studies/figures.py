"""The figures of the report on the paper."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter

from mazegeom import api
from mazegeom.exporters.styles import INK, colour
from mazegeom.families.paper import MODES
from mazegeom.geometry.curves import edges_of
from mazegeom.meshing.graded import MeshSettings, graded
from mazegeom.meshing.lagrange import small_triangles
from mazegeom.meshing.plane_mesh import PlaneMesh
from mazegeom.metrics.conformal import ArcTriangle
from mazegeom.solution import Solution, solved
from mazegeom.studies import published
from mazegeom.studies.recompute import Results
from mazegeom.support.arrays import pairs


def _panels(titles: Any, **labels: Any) -> tuple[Figure, Any]:
    canvas = Figure(figsize=(4.2 * len(titles), 3.8), layout="constrained")
    panels = canvas.subplots(1, len(titles), squeeze=False)[0]
    for axes, title in zip(panels, titles, strict=True):
        axes.set(title=title, **labels)
        axes.grid(alpha=0.3)
        if labels.get("xscale") == "log":
            axes.xaxis.set(
                major_locator=LogLocator(subs=(1, 2, 5)),
                major_formatter=ScalarFormatter(),
                minor_formatter=NullFormatter(),
            )
    return canvas, panels


def convergence(results: Results) -> Figure:
    canvas, panels = _panels(published.RATES, xlabel="unknowns", ylabel="estimated error", xscale="log", yscale="log")
    for axes, family in zip(panels, published.RATES, strict=True):
        for k, size in enumerate(published.CAPACITIES[family]):
            rows = [row for row in results.of("convergence", family) if row["size"] == size]
            axes.plot(
                *np.array([(row["unknowns"], row["estimated_error"]) for row in rows]).T,
                "o-",
                ms=4,
                color=colour(k),
                label=size,
            )
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.legend(title="size", frameon=False)
    return canvas


def against_size(results: Results, table: str, columns: dict[str, str], ylabel: str, yscale: str = "linear") -> Figure:
    canvas, panels = _panels(published.RATES, xlabel="size", ylabel=ylabel, xscale="log", yscale=yscale)
    for axes, family in zip(panels, published.RATES, strict=True):
        for k, (column, text) in enumerate(columns.items()):
            points = [(row["size"], row[column]) for row in results.of(table, family) if row[column] is not None]
            axes.plot(
                *np.array(points).T,
                ("o-", "x", "s-")[k] if table == "capacities" else "o-",
                ms=6,
                color=colour(k + 1),
                label=text,
            )
        if len(columns) > 1:
            axes.legend(frameon=False)
    return canvas


def perimeter_error(results: Results) -> Figure:
    canvas, (axes,) = _panels(
        ["circular-maze"], xlabel="m", ylabel="relative error of the perimeter", xscale="log", yscale="log"
    )
    for k, (column, text) in enumerate({"perimeter_ratio": "integral", "formula_ratio": "formula"}.items()):
        rows = results.of("estimates", "circular-maze")
        axes.plot(
            [row["size"] for row in rows], [abs(row[column] - 1) for row in rows], "o-", color=colour(k + 1), label=text
        )
    axes.legend(frameon=False)
    return canvas


def meshes(solution: Solution) -> Figure:
    """The solver's own mesh, and the graded one that is exported."""
    canvas, panels = _panels(["triangles and rosettes", "near the centre", "as exported"], aspect="equal")
    region = solved(solution).region
    plane = api.mesh(solution, order=1)
    assert isinstance(plane, PlaneMesh)
    sides = solved(solution).plane.inner_edges()[:, None].at(np.linspace(0, 1, 8))
    for axes, reach in zip(panels, (1.02, 0.36, 0.36), strict=True):
        if axes is panels[2]:
            axes.triplot(*plane.points.T, plane.triangles, color=colour(2), linewidth=0.3)
        else:
            axes.add_collection(LineCollection(pairs(sides), colors=colour(2), linewidths=0.4))
        edges = region.domain.frame.outward_edges(region.domain.graph.edges)
        axes.add_collection(LineCollection(pairs(edges[:, None].at(np.linspace(0, 1, 30))), colors=INK, linewidths=1.2))
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
        axes.set_axis_off()
    return canvas


def relief(solution: Solution) -> Figure:
    plane = graded(solved(solution).region.domain, MeshSettings(order=3, growth=1.0, layers=1, arc=12.0))
    height = solved(solution).plane.nodal_values(plane)["potential"]
    small = plane.triangles[:, small_triangles(3, 3)].reshape(-1, 3)
    canvas = Figure(figsize=(11, 4.5))
    for k, (elevation, azimuth) in enumerate(((55, -60), (25, 20))):
        axes = canvas.add_subplot(1, 2, k + 1, projection="3d", elev=elevation, azim=azimuth)
        axes.plot_trisurf(*plane.points.T, height, triangles=small, cmap="RdYlBu_r", linewidth=0, antialiased=False)
        axes.set_box_aspect((1, 1, 0.3), zoom=1.35)
        axes.set_axis_off()
    return canvas


def cuts(results: Results) -> Figure:
    canvas, (left, right) = _panels(["the arc triangle, and cutting circles", "change of the capacity"])
    triangle = ArcTriangle()
    t = np.linspace(0, 1, 60)
    for side in triangle.sides:
        left.plot(*pairs(edges_of([side])[:, None].at(t).ravel()).T, color=INK)
    for level in np.linspace(-0.75, 0.75, 7):
        left.plot(*pairs(triangle.from_strip(level + 1j * 30 * t**3)).T, color=colour(1), linewidth=0.5)
    for s in (0.1, 0.25):
        left.plot(*pairs(1 + s + s * np.exp(2j * np.pi * t)).T, color=colour(2))
    left.set_aspect("equal")
    rows = results.tables["cuts"]
    for k, mode in enumerate(MODES):
        right.semilogy(
            [row["cut"] for row in rows],
            [abs(row[f"{mode}_change"]) for row in rows],
            "o-",
            color=colour(k + 1),
            label=mode,
        )
    right.set(xlabel="cutting radius s", ylabel="relative change")
    right.legend(frameon=False)
    return canvas
