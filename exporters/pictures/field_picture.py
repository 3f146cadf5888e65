"""A picture of a field: the potential by colour, with its equipotentials and materials."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from mazegeom.exporters import captions
from mazegeom.exporters.pictures import shading
from mazegeom.exporters.pictures.pages import DPI, POINTS, Legend, label, name_axes
from mazegeom.exporters.pictures.shape_picture import (
    LISTED,
    SIDE,
    draw_bodies,
    draw_edges,
    fill_part,
    view_of,
    wall_width,
)
from mazegeom.exporters.styles import INK, POTENTIAL_COLOURS, STRENGTH_COLOURS, channels, colour, strongest_shown
from mazegeom.exporters.subject import PlaneSubject
from mazegeom.geometry.model.description import has_loads, is_thermal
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


def palette_of(name: str) -> shading.Pixels:
    from matplotlib import colormaps

    return colormaps[name]((np.arange(shading.BANDS) + 0.5) / shading.BANDS, bytes=True)


def draw_bar(bar: Any, palette: shading.Pixels, low: float, high: float, quantity: str) -> None:
    bar.imshow(palette[:, None], origin="lower", extent=(0, 1, low, high), aspect="auto", interpolation="nearest")
    bar.set_xticks([])
    bar.set_yticks(np.linspace(low, high, 6))
    bar.yaxis.tick_right()
    bar.yaxis.set_label_position("right")
    bar.set_ylabel(quantity)


def _ends(subject: PlaneSubject) -> tuple[float, float]:
    """Return the least and the greatest potential."""
    result, partition = subject.solved, subject.shape.region.partition
    potentials = result.potentials[partition.conductor[partition.facing]]
    if subject.shape.domain.infinity != NONE:
        potentials = np.append(potentials, result.potentials[-1])
    low, high = float(potentials.min()), float(potentials.max())
    if has_loads(subject.condenser):  # the field may pass the conductors' potentials. The samples give its lower end.
        high = max(high, result.highest().potential)
        low = low if low < high else high - 1
    return low, high


def _raster(subject: PlaneSubject, dpi: float) -> shading.Raster:
    corner, opposite = view_of(subject)
    view = opposite - corner
    pitch = max(view.real, view.imag) / round(SIDE * dpi)
    return shading.Raster(corner, pitch, columns=round(view.real / pitch), rows=round(view.imag / pitch))


def _draw(axes: Any, bar: Any, subject: PlaneSubject, raster: shading.Raster, samples: shading.Samples) -> Legend:
    """The potential or the strength by colour, with the equipotentials, and field lines if they are asked for."""
    low, high = _ends(subject)
    if is_thermal(subject.condenser) or has_loads(subject.condenser):
        samples, low, high = shading.stretched(
            samples, low, high
        )  # the ambient may be far colder than all that is shown
    palette, quantity, shade = palette_of(POTENTIAL_COLOURS), captions.potential_label(subject), samples.level
    if subject.options.show == "strength":
        strength = samples.slope * ((high - low) / raster.pitch)
        within = strength[samples.inside].astype(float)
        low, high = 0.0, strongest_shown(within, within**2) if len(within) else 1.0
        palette, quantity, shade = (
            palette_of(STRENGTH_COLOURS),
            captions.strength_label(subject),
            np.nan_to_num(strength / high),
        )
    line_width = 0.4 * max(raster.rows, raster.columns) / SIDE / POINTS
    pixels = shading.painted(samples, palette, channels(INK), line_width, shade)
    axes.imshow(pixels, origin="lower", extent=raster.extent, aspect=axes.get_aspect(), interpolation="none")
    axes.set_autoscale_on(False)
    if subject.options.field_lines:
        for z in subject.solved.field_lines(subject.options.field_lines):
            axes.plot(z.real, z.imag, color=INK, linewidth=0.5)
    draw_bodies(axes, subject)
    view = raster.pitch * complex(raster.columns, raster.rows)
    draw_edges(axes, subject, wall_width(subject.shape.region.partition, view, cover=1 / 16))
    draw_bar(bar, palette, low, high, quantity)
    name_axes(axes, subject.units)
    axes.set_title(f"{label(subject.title)}\n{captions.headline(subject)}", y=1)
    return _draw_materials(axes, subject)


def draw_field(axes: Any, subject: PlaneSubject) -> None:
    """Into a user's own axes, with the colour bar beside them."""
    raster = _raster(subject, DPI[".png"])
    axes.set_aspect("equal")
    bar = axes.inset_axes((1.03, 0, 0.04, 1))
    _draw(axes, bar, subject, raster, shading.sample(subject.solved, raster, *_ends(subject)))


def field_figure(subject: PlaneSubject, dpi: int) -> Any:
    raster = _raster(subject, dpi)
    legend_rows = math.ceil(min(len(subject.condenser.materials), LISTED) / LEGEND_COLUMNS)
    # The solver samples without Python's lock, so with a second thread it does so while matplotlib is imported.
    with ThreadPoolExecutor(1) as pool:
        sampling = pool.submit(shading.sample, subject.solved, raster, *_ends(subject))
        if subject.threads == 1:
            sampling.result()
        axes, bar = _field_page(raster, dpi, BELOW + ROW * legend_rows, ABOVE + ROW)
    materials = _draw(axes, bar, subject, raster, sampling.result())
    if materials:
        handles, labels = zip(*materials, strict=True)
        columns = min(len(labels), LEGEND_COLUMNS)
        axes.figure.legend(handles, [" " + text for text in labels], loc="lower center", ncols=columns, frameon=False)
    return axes.figure
