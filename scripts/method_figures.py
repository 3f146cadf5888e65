"""Draw the figures of docs/method.md: python scripts/method_figures.py."""

import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

import mazegeom as mg
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.regions.region import find_region
from mazegeom.geometry.regions.stack import find_stack
from mazegeom.meshing.prisms.footprint import footprint_of
from mazegeom.meshing.prisms.prism_mesh import Grading, coarse_mesh, prism_mesh
from mazegeom.meshing.triangulation.sizing import Sizing
from mazegeom.meshing.triangulation.triangulate import triangulate
from mazegeom.solvers.prisms.pilot import SIZING
from mazegeom.support.arrays import NONE, pairs

IMAGES = Path(__file__).parents[1] / "docs" / "images"
COLOURS = {"Triangles": "#f2f2f2", "Strips": "#f4b183", "Channels": "#9dc3e6"}
STEPS = 48  # along each side of a cell, so that arcs look round


def draw_edges(axes: Axes, edges: Edges, width: float) -> None:
    points = edges[:, None].at(np.linspace(0, 1, STEPS))
    axes.add_collection(LineCollection([pairs(line) for line in points], color="black", linewidth=width))


def draw_cells(axes: Axes, shape: mg.Condenser) -> None:
    domain = find_region(shape).domain
    mesh = triangulate(domain, Sizing())
    for batch in mesh.batches:
        tiling = batch.tiling(STEPS // 2)
        tiles = [pairs(tile) for tile in batch.points(tiling.places)[tiling.triangles]]
        axes.add_collection(PolyCollection(tiles, color=COLOURS[type(batch).__name__]))
    draw_edges(axes, mesh.triangles.sides[mesh.triangles.boundary == NONE], 0.4)
    draw_edges(axes, domain.graph.edges[domain.boundary != NONE], 1.4)
    axes.autoscale()
    axes.set_aspect("equal")
    axes.set_axis_off()


def cells() -> Figure:
    figure = Figure(figsize=(9, 4.8), layout="constrained")
    for axes, shape in zip(figure.subplots(1, 2), (mg.square_maze(5), mg.circular_maze(5)), strict=True):
        draw_cells(axes, shape)
    keys = [Patch(facecolor=colour, edgecolor="black", label=name.lower()) for name, colour in COLOURS.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    return figure


def bounds() -> Figure:
    shape = mg.square_maze(5)
    capacity = mg.solve(shape, 1e-12).capacity
    degrees = range(2, 10)
    with warnings.catch_warnings(action="ignore"):  # that a fixed degree misses the tolerance
        solutions = [mg.solve(shape, degree=degree) for degree in degrees]
    figure = Figure(figsize=(5.5, 3.4), layout="constrained")
    axes = figure.add_subplot(yscale="log", xlabel="degree", ylabel="relative distance from the capacity")
    axes.plot(degrees, [found.upper / capacity - 1 for found in solutions], "v-", label="upper bound, from u")
    axes.plot(degrees, [1 - found.lower / capacity for found in solutions], "^-", label="lower bound, from ψ")
    axes.legend(frameon=False)
    return figure


def plan() -> Figure:
    footprint = footprint_of(find_stack(mg.coplanar_comb(fingers=3, length=1.0)))
    grading = Grading(np.full(len(footprint.upright), 2e-3), np.full(len(footprint.turns), 2e-2), reach=5)
    mesh = prism_mesh(footprint, coarse_mesh(footprint, footprint.turns > 0, SIZING), grading)
    corner = footprint.domain.graph.vertices[footprint.turns.argmax()]
    figure = Figure(figsize=(9, 4.5), layout="constrained")
    for axes, centre, reach in zip(figure.subplots(1, 2), (0, corner), (1.0, 0.16), strict=True):
        for maps in mesh.plan.maps:
            for side in range(maps.shape.corners):
                draw_edges(axes, maps.sides[:, side], 0.3)
        draw_edges(axes, footprint.domain.graph.edges, 1.2)
        axes.set(xlim=centre.real + reach * np.array([-1, 1]), ylim=centre.imag + reach * np.array([-1, 1]))
        axes.set(aspect="equal", xticks=[], yticks=[])
    return figure


def maze() -> Figure:
    """The figure of docs/conformal.md."""
    domain = mg.load(IMAGES.parents[1] / "samples" / "maze.svg", domain=True)
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    way = mg.metrics.hyperbolic_distance((10, 10), (35, 19), domain)
    mg.metrics.map_to_disk(domain, (35, 19)).plot(figure.add_subplot(), way)
    return figure


if __name__ == "__main__":
    for draw in (cells, bounds, plan, maze):
        draw().savefig(IMAGES / f"{draw.__name__}.png", dpi=100)
