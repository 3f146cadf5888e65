"""A picture of a field: the potential by colour, with its equipotentials and materials."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from mazegeom.exporters.pictures import shading
from mazegeom.exporters.pictures.pages import POINTS, Legend, label, name_axes
from mazegeom.exporters.pictures.shape_picture import (
    LISTED,
    SIDE,
    draw_bodies,
    draw_edges,
    fill_part,
    view_of,
    wall_width,
)
from mazegeom.exporters.styles import INK, channels, colour
from mazegeom.exporters.subject import PlaneSubject
from mazegeom.geometry.model.description import has_loads, is_thermal
from mazegeom.solvers.plane.field import PlaneField
from mazegeom.support import digits, units
from mazegeom.support.arrays import NONE

PATTERNS = ("///", "\\\\\\", "xxx", "...", "+++")  # of materials
PATTERN_COLOURS = ("#1b5e20", "#6a1b9a", "#00695c", "#6d4c41", "#ad1457", "#827717")  # none is in the potential's scale

# The page of a field, in inches. It is laid out by hand, as matplotlib would draw it twice to find its margins.
LEFT = 0.95  # for ticks such as -0.075, and the label
BELOW = 0.6
ABOVE = 0.4
BAR_GAP = 0.16
BAR_WIDTH = 0.19
RIGHT = 0.85
LEGEND_COLUMNS = 3
ROW = 0.24  # of a legend or a title
LEAST = 1.8  # room for the title, and for the ticks of the colour bar, beside a very flat or tall shape


def _draw_materials(axes: Any, subject: PlaneSubject) -> Legend:
    """Over the field, by patterns and coloured edges, which cannot be taken for equipotentials."""
    from matplotlib.patches import Patch

    from mazegeom.shaping.solids.parts import field_parts

    if not subject.condenser.materials:
        return []
    legend = []
    permittivities = {material.name: material.permittivity for material in subject.condenser.materials}
    for k, part in enumerate(field_parts(subject.shape.region.partition, background=False)):
        style = {"facecolor": "none", "edgecolor": colour(k, PATTERN_COLOURS), "hatch": colour(k, PATTERNS)}
        patch = Patch(**style)
        for drawn in (fill_part(axes, part, **style), patch):
            drawn.set(linewidth=1.2, hatch_linewidth=0.4)
        symbol = "k" if is_thermal(subject.condenser) else "ε"
        legend.append((patch, f"{label(part.name)}, {symbol} = {permittivities[part.name]:g}"))
    return legend[:LISTED]


def _field_page(raster: shading.Raster, dpi: int, below: float, above: float) -> tuple[Any, Any]:
    """Axes whose pixels are those of the raster, and axes for the colour bar."""
    from matplotlib.figure import Figure

    wide = max(raster.columns, LEAST * dpi)
    high = max(raster.rows, LEAST * dpi)
    page = np.round([wide + (LEFT + BAR_GAP + BAR_WIDTH + RIGHT) * dpi, high + (below + above) * dpi])
    canvas = Figure(figsize=(page + 1e-6) / dpi, dpi=dpi)  # matplotlib rounds the pixels down

    def add(x: float, y: float, width: float, height: float) -> Any:
        return canvas.add_axes(np.round([x, y, width, height]) / np.tile(page, 2))

    x = LEFT * dpi + (wide - raster.columns) / 2
    y = below * dpi + (high - raster.rows) / 2
    axes = add(x, y, raster.columns, raster.rows)
    left, right, bottom, top = raster.extent
    axes.set_xlim(left, right)
    axes.set_ylim(bottom, top)
    return axes, add(x + raster.columns + BAR_GAP * dpi, below * dpi, BAR_WIDTH * dpi, high)


def potential_palette() -> shading.Pixels:
    from matplotlib import colormaps

    return colormaps["RdYlBu_r"]((np.arange(shading.BANDS) + 0.5) / shading.BANDS, bytes=True)


def draw_bar(bar: Any, palette: shading.Pixels, low: float, high: float, quantity: str = "potential") -> None:
    bar.imshow(palette[:, None], origin="lower", extent=(0, 1, low, high), aspect="auto", interpolation="nearest")
    bar.set_xticks([])
    bar.set_yticks(np.linspace(low, high, 6))
    bar.yaxis.tick_right()
    bar.yaxis.set_label_position("right")
    bar.set_ylabel(quantity)


def _caption(subject: PlaneSubject, result: PlaneField) -> str:
    condenser = subject.condenser
    if has_loads(condenser):
        highest = result.highest()
        return f"{'hottest' if is_thermal(condenser) else 'highest'} {digits.around(highest.potential, highest.error)}"
    if is_thermal(condenser):
        metres = units.metres(1, condenser.units) if condenser.is_revolved else 1.0
        value = digits.settled(metres * result.lower, metres * result.upper)
        return f"heat flow {value} {'W/K' if condenser.is_revolved else 'W/(m K)'}"
    unit = f" {subject.units or 'mm'}, revolved" if condenser.is_revolved else ""
    return f"capacity {digits.settled(result.lower, result.upper)}{unit}"


def field_figure(subject: PlaneSubject, result: PlaneField, dpi: int) -> Any:
    """The potential by colour, with its equipotentials, and field lines if they are asked for."""
    partition = subject.shape.region.partition
    corner, opposite = view_of(subject)
    view = opposite - corner
    pitch = max(view.real, view.imag) / round(SIDE * dpi)
    raster = shading.Raster(corner, pitch, columns=round(view.real / pitch), rows=round(view.imag / pitch))
    potentials = result.potentials[partition.conductor[partition.facing]]
    low = float(potentials.min())
    high = float(potentials.max())
    if subject.shape.domain.infinity != NONE:
        low, high = min(low, float(result.potentials[-1])), max(high, float(result.potentials[-1]))
    if has_loads(subject.condenser):  # the field may pass the conductors' potentials. The samples give its lower end.
        high = max(high, result.highest().potential)
        low = low if low < high else high - 1

    legend_rows = math.ceil(min(len(subject.condenser.materials), LISTED) / LEGEND_COLUMNS)

    # The solver samples without Python's lock, so with a second thread it does so while matplotlib is imported.
    with ThreadPoolExecutor(1) as pool:
        sampling = pool.submit(shading.sample, result, raster, low, high)
        if subject.threads == 1:
            sampling.result()
        axes, bar = _field_page(raster, dpi, BELOW + ROW * legend_rows, ABOVE + ROW)
    palette = potential_palette()
    samples = sampling.result()
    thermal = is_thermal(subject.condenser)
    if thermal or has_loads(subject.condenser):  # the ambient behind a film may be far colder than all that is shown
        samples, low, high = shading.stretched(samples, low, high)
    pixels = shading.painted(samples, palette, channels(INK), line_width=0.4 * dpi / POINTS)
    axes.imshow(pixels, origin="lower", extent=raster.extent, aspect="auto", interpolation="none")
    axes.set_autoscale_on(False)
    if subject.options.field_lines:
        for z in result.field_lines(subject.options.field_lines):
            axes.plot(z.real, z.imag, color=INK, linewidth=0.5)
    draw_bodies(axes, subject)
    draw_edges(axes, subject, wall_width(partition, view, cover=1 / 16))
    materials = _draw_materials(axes, subject)
    if materials:
        handles, labels = zip(*materials, strict=True)
        columns = min(len(labels), LEGEND_COLUMNS)
        axes.figure.legend(handles, [" " + text for text in labels], loc="lower center", ncols=columns, frameon=False)
    draw_bar(bar, palette, low, high, "temperature" if thermal else "potential")
    name_axes(axes, subject.units)
    caption = _caption(subject, result)
    axes.set_title(f"{label(subject.title)}\n{caption}", y=1)
    return axes.figure
