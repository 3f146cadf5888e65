"""A picture of a mesh: the whole, with its named edges and regions, beside a close view of a graded corner."""

from __future__ import annotations

from typing import Any

import numpy as np

from mazegeom.exporters.pictures.pages import (
    NOTEBOOK_DPI,
    Box,
    Legend,
    add_legend,
    axes_or_new,
    label,
    name_axes,
    rendered,
)
from mazegeom.exporters.styles import COLOURS, INK, MATERIAL_COLOURS, PALE, colour
from mazegeom.meshing.cells.lagrange import side_nodes
from mazegeom.meshing.graded.plane_mesh import PlaneMesh, cell_groups
from mazegeom.support.arrays import NONE, Complex, Index, pairs
from mazegeom.support.errors import InputError, place

CHORDS = 12  # to a curved side, in a mesh of few cells
MOST_CHORDS = 1_000_000  # in a picture
LISTED = 12  # names of each kind in the legend
CLOSE = 0.04  # of the whole view: the close one's half width
LAYERS_IN_VIEW = 30  # or this many times the smallest cell, if that is more
EDGE_COLOURS = (*COLOURS[1:], COLOURS[0])  # the grey last, as the cells' sides are dark too


def _along(mesh: PlaneMesh, sides: Index) -> Complex:
    """Points on the polynomials through the nodes of some sides, (..., order + 1), whose ends come first."""
    order = mesh.order
    n_cells = len(mesh.triangles) + len(mesh.quads)
    chords = 1 if order == 1 else int(np.clip(MOST_CHORDS // (4 * n_cells), 2, CHORDS))
    nodes = np.r_[0, order, 1:order] * 2 / order - 1
    weights = np.vander(np.linspace(-1, 1, chords + 1), order + 1) @ np.linalg.inv(np.vander(nodes))
    z: Complex = mesh.points[:, 0] + 1j * mesh.points[:, 1]
    return z[sides] @ weights.T


def _fills(mesh: PlaneMesh) -> tuple[np.ndarray, Legend]:
    """The colour of each cell: by its suggested degree, or else by its region."""
    from matplotlib import colormaps
    from matplotlib.colors import to_rgba_array
    from matplotlib.patches import Patch

    if mesh.degrees is not None:
        degrees, kind = np.unique(mesh.degrees, return_inverse=True)
        tints = colormaps["YlGn"](0.5 * degrees / degrees.max())
        names = [f"degree {degree}" for degree in degrees]
    else:
        kind = np.empty(len(mesh.subdomains), np.intp)
        for k, cells in enumerate(mesh.regions.values()):
            kind[cells] = k
        tints = to_rgba_array([PALE, *(colour(k, MATERIAL_COLOURS) for k in range(len(mesh.regions) - 1))])
        names = list(map(label, mesh.regions))[:LISTED]
    return tints[kind], [
        (Patch(facecolor=tint, edgecolor=INK, linewidth=0.3), name) for tint, name in zip(tints, names, strict=False)
    ]


def draw_mesh(axes: Any, mesh: PlaneMesh, view: Box) -> Legend:
    from matplotlib.collections import LineCollection, PolyCollection

    low, high = view
    axes.set(aspect="equal", xlim=(low.real, high.real), ylim=(low.imag, high.imag))
    fills, legend = _fills(mesh)
    outlines = [_along(mesh, cells[:, side_nodes(corners, mesh.order)]) for corners, cells in cell_groups(mesh)]
    outlines = [z[:, :, :-1].reshape(len(z), -1) for z in outlines]
    seen = [_in_view(z, view) for z in outlines]
    n_seen = sum(int(own.sum()) for own in seen)
    width = float(np.clip(25 / np.sqrt(n_seen + 1), 0.08, 0.6))  # in points, so that fine cells do not turn black
    for z, own, tints in zip(outlines, seen, np.split(fills, [len(outlines[0])]), strict=False):
        polygons = np.stack([z[own].real, z[own].imag], axis=-1)
        axes.add_collection(PolyCollection(polygons, facecolors=tints[own], edgecolors=INK, linewidths=width))
    edges = []
    for k, (name, lines) in enumerate(mesh.boundaries.items()):
        z = _along(mesh, lines)
        z = z[_in_view(z, view)]
        style = {"colors": colour(k, EDGE_COLOURS), "linewidths": 3.5 * width, "capstyle": "round"}
        drawn = axes.add_collection(LineCollection(pairs(z.ravel()).reshape(*z.shape, 2), **style))
        if len(z):
            edges.append((drawn, label(name)))
    return edges[:LISTED] + legend


def _in_view(outlines: Complex, view: Box) -> np.ndarray:
    low, high = view
    across = (outlines.real.max(axis=1) >= low.real) & (outlines.real.min(axis=1) <= high.real)
    return across & (outlines.imag.max(axis=1) >= low.imag) & (outlines.imag.min(axis=1) <= high.imag)


def whole_view(mesh: PlaneMesh) -> Box:
    """An unbounded mesh is shown round the edges that do not reach its far circle, if there are any."""
    z = mesh.points @ [1, 1j]
    margin = 0.03
    far = [lines for name, lines in mesh.boundaries.items() if mesh.boundary_numbers[name] == NONE]
    near = [lines.ravel() for lines in mesh.boundaries.values() if far and not np.isin(lines, far[0]).any()]
    if near:
        z = z[np.concatenate(near)]
        margin = 0.3
    margin *= max(np.ptp(z.real), np.ptp(z.imag))
    return complex(z.real.min() - margin, z.imag.min() - margin), complex(z.real.max() + margin, z.imag.max() + margin)


def _close(mesh: PlaneMesh, whole: Box, zoom: complex | None) -> Box | None:
    """Round the point that was asked for, or else the sharpest corner."""
    z = mesh.points @ [1, 1j]
    if zoom is None:
        if not mesh.corners:
            return None
        sharpest = np.argmin([corner.exponent or np.inf for corner in mesh.corners])
        zoom = complex(z[mesh.corner_nodes[sharpest]])
    size = max((whole[1] - whole[0]).real, (whole[1] - whole[0]).imag)
    vertices = z[np.unique(np.append(mesh.triangles[:, :3], mesh.quads[:, :4]))]
    distance = np.abs(vertices - zoom)
    half = min(max(CLOSE * size, LAYERS_IN_VIEW * distance[distance > 0].min()), size / 8)
    return zoom - half * (1 + 1j), zoom + half * (1 + 1j)


def check_zoom(zoom: complex | None, whole: Box) -> None:
    if zoom is not None and not _in_view(np.array([[zoom]]), whole)[0]:
        raise InputError(
            f"The point {place(zoom)}, which `zoom` gives, is outside the picture. Give one between "
            f"{place(whole[0], 3)} and {place(whole[1], 3)}."
        )


def mesh_figure(
    mesh: PlaneMesh, title: str = "", units: str | None = None, zoom: complex | None = None, view: Box | None = None
) -> Any:
    from matplotlib.figure import Figure
    from matplotlib.patches import Rectangle

    whole = view or whole_view(mesh)
    check_zoom(zoom, whole)
    close = _close(mesh, whole, zoom)
    span = whole[1] - whole[0]
    shape = float(np.clip(span.real / span.imag, 0.5, 2))
    canvas = Figure(figsize=(5.5 * shape**0.5 + (5.5 if close else 1), 5.5 / shape**0.5))
    grid = canvas.add_gridspec(1, 2, width_ratios=[5.5 * shape**0.5, 4]) if close else canvas.add_gridspec()
    axes = canvas.add_subplot(grid[0])
    legend = draw_mesh(axes, mesh, whole)
    name_axes(axes, units)
    axes.set_title("\n".join(filter(None, [label(title), mesh.size_in_words()])), fontsize=10)
    if close:
        low, high = close
        side = (high - low).real
        axes.add_patch(Rectangle((low.real, low.imag), side, side, fill=False, edgecolor="#cc3311", zorder=5))
        axes = canvas.add_subplot(grid[1], xticks=[], yticks=[])
        draw_mesh(axes, mesh, close)
        axes.set_title(f"at {place((low + high) / 2, 4)}, {side:.2g} {units or 'units'} wide", fontsize=10)
    add_legend(axes, legend)
    return canvas


def plot_mesh(axes: Any, mesh: PlaneMesh, units: str | None = None, view: Box | None = None) -> Any:
    """Into a user's own axes, which are returned; or into new ones."""
    axes = axes_or_new(axes)
    draw_mesh(axes, mesh, view or whole_view(mesh))
    name_axes(axes, units)
    return axes


def for_notebook(mesh: PlaneMesh) -> bytes:
    return rendered(mesh_figure(mesh), dpi=NOTEBOOK_DPI)
