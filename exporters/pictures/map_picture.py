"""A conformal map, as the lines in its domain that go onto an even grid."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from mazegeom.exporters.pictures.shape_picture import draw_lines
from mazegeom.exporters.styles import INK, colour
from mazegeom.solvers.plane.conformal.maps import Chart, DiskChart
from mazegeom.solvers.plane.fields.fieldlines import level_curves
from mazegeom.support.arrays import NONE, Real, least, pairs
from mazegeom.support.threads import working

POINTS = 150_000  # about so many are sampled
STEPS = (2, 10)  # the fewest and the most along a cell's side
CROWDED = 4.0  # a disk's picture is shaded if the map comes within 10^-this of the circle, away from the walls
LIGHT_SHARE = 0.6  # of the colours; the rest are too dark for the lines on them
GEODESIC = "#cc3311"


def draw_map(axes: Any, chart: Chart, geodesics: Sequence[Real]) -> None:
    from matplotlib.collections import LineCollection

    meshed = chart.meshed
    steps = int(np.clip(np.sqrt(POINTS / len(meshed.mesh)), *STEPS))
    z, places, triangles = meshed.tiling(steps)
    with working(1):
        grid = chart.grid(z, places)
        if isinstance(chart, DiskChart):
            _shade_crowding(axes, chart)
    second = grid.second[triangles]
    if grid.period:
        second -= grid.period * np.round((second - second[:, :1]) / grid.period)
    for k, levels in enumerate((grid.first[triangles], second)):
        segments = pairs(level_curves(z[triangles], levels))
        axes.add_collection(LineCollection(segments, color=colour(2 * k), linewidth=0.5, capstyle="round"))

    domain = meshed.mesh.domain
    walls = meshed.frame.outward_edges(domain.graph.edges[domain.boundary != NONE])
    draw_lines(axes, walls, color=INK, linewidth=float(np.clip(12 / np.sqrt(len(walls)), 0.3, 1.5)), zorder=3)
    for points in geodesics:
        axes.plot(*points.T, color=GEODESIC, linewidth=1.3, marker="o", markersize=4, markevery=[0, -1], zorder=4)
    axes.set_aspect("equal")
    if domain.unbounded:  # the square within the far circle, which is as far as the lines go
        half = meshed.frame.far * meshed.frame.scale / 2**0.5
        centre = meshed.frame.origin
        axes.set(xlim=(centre.real - half, centre.real + half), ylim=(centre.imag - half, centre.imag + half))


def _shade_crowding(axes: Any, chart: DiskChart) -> None:
    """In a maze the whole grid lies by the centre. The rest is shaded by how near to the circle it goes."""
    z, places, triangles = chart.meshed.tiling(STEPS[0] + 2)
    powers = chart.green.logarithm(z, places).value[triangles] / np.log(10)  # 1 - |w| is about g
    powers = np.fmax.reduce(powers, axis=1)
    resolved = np.isfinite(powers)
    if np.median(powers[resolved]) > -CROWDED:
        return
    # Each cell is judged by its largest value, or the points by its corners would take most of the scale.
    lowest = -least(len(chart.meshed.mesh), places.cell[triangles[resolved, 0]], -powers[resolved])
    lowest = lowest[np.isfinite(lowest)].min()
    shaded = axes.tripcolor(
        z.real, z.imag, triangles[resolved], facecolors=powers[resolved].clip(lowest), cmap="YlGnBu_r"
    )
    shaded.set(rasterized=True, clim=(lowest / LIGHT_SHARE, 0))
    axes.figure.colorbar(shaded, ax=axes, label="log₁₀(1 − |w|)", shrink=0.7).ax.set_ylim(lowest, 0)
