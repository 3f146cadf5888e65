"""A picture of any part in space, from the cells of its field: a plan and a section."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from mazegeom.exporters import captions
from mazegeom.exporters.fields.scenery import Scenery
from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.pictures import shading
from mazegeom.exporters.pictures.pages import DPI, NOTEBOOK_DPI, label, rendered
from mazegeom.exporters.pictures.shape_picture import LISTED, METAL
from mazegeom.exporters.styles import INK, MATERIAL_COLOURS, PALE, POTENTIAL_COLOURS, STRENGTH_COLOURS, colour
from mazegeom.exporters.subject import AnySubject
from mazegeom.exporters.table import scenery_of
from mazegeom.options.declaration import Content
from mazegeom.support.arrays import NONE, Real

WIDTH = 5.6  # inches, of the views


def _name(axis: Real, subject: AnySubject) -> str:
    name = "xyz"[np.abs(axis).argmax()] if np.abs(axis).max() == 1 else "along the cut"
    return f"{name} ({subject.units})" if subject.units else name


def _draw_metal(axes: Any, scenery: Scenery, normal: Real, frame: Real) -> None:
    """The lines in which the conductors' surfaces meet the cut, each in its own colour."""
    from matplotlib.collections import LineCollection

    metal = scenery.metal
    corners = metal.points[metal.triangles]
    heights = (corners - scenery.section.point) @ normal
    following, next_heights = np.roll(corners, -1, axis=1), np.roll(heights, -1, axis=1)
    crosses = (heights > 0) != (next_heights > 0)
    share = heights[crosses] / (heights - next_heights)[crosses]
    ends = (corners[crosses] + share[:, None] * (following - corners)[crosses]) @ frame.T
    conductor = scenery.conductor[metal.cell[crosses.any(axis=1)]]
    labels = captions.conductor_labels(scenery.subject)
    for rank, k in enumerate(np.unique(conductor).tolist()):
        name = " " + label(labels[k]) if rank < LISTED else None
        own = ends.reshape(-1, 2, 2)[conductor == k]
        axes.add_collection(LineCollection(own, colors=colour(k), linewidths=1.3, label=name, zorder=4))


def draw_cut(axes: Any, scenery: Scenery, is_plan: bool = False) -> Any:
    """Draw the section, or the plan, and return what a colour bar takes; None if no field is shown."""
    from matplotlib.collections import LineCollection
    from matplotlib.colors import ListedColormap

    subject, section = scenery.subject, scenery.section
    normal = section.up if is_plan else section.behind
    frame = np.eye(3)[:2] if is_plan else np.array([section.along, section.up])
    cut = scenery.cut(section.point, normal)
    middle, half = frame @ scenery.window.mean(axis=0), np.abs(frame) @ np.ptp(scenery.window, axis=0) / 2
    axes.set(xlim=middle[0] + half[0] * np.array([-1, 1]), ylim=middle[1] + half[1] * np.array([-1, 1]))
    axes.set(aspect="equal", xlabel=_name(frame[0], subject), ylabel=_name(frame[1], subject))
    axes.set_facecolor(METAL if scenery.is_open else "white")
    axes.set_autoscale_on(False)
    _draw_metal(axes, scenery, normal, frame)
    if not len(cut.cell):
        return None

    flat = cut.points @ frame.T
    mesh = (*flat.T, cut.triangles)
    material = scenery.grid.cell_data["material"][cut.cell].astype(np.intp)
    show = subject.options.show
    sides = flat[cut.sides(cut.cell if show == "mesh" else material)]
    axes.add_collection(LineCollection(sides, colors=INK, linewidths=0.25 if show == "mesh" else 0.5, zorder=3))
    if subject.result is None or show == "mesh":
        tints = ListedColormap([PALE, *(colour(k, MATERIAL_COLOURS) for k in range(max(material.max(), NONE + 1)))])
        axes.tripcolor(*mesh, facecolors=material, cmap=tints, vmin=-0.5, vmax=tints.N - 0.5, rasterized=True)
        return None
    name, palette, (low, high) = "potential", POTENTIAL_COLOURS, scenery.potentials
    if show == "strength":
        name, palette, (low, high) = "strength", STRENGTH_COLOURS, (0.0, scenery.strong)
    else:
        levels = np.linspace(low, high, shading.STEPS + 1)[1:-1]
        axes.tricontour(*mesh, cut.values[name], levels=levels, colors=INK, linewidths=0.4, alpha=0.6, zorder=2)
    bands = np.linspace(low, high, shading.BANDS + 1)
    return axes.tricontourf(*mesh, np.clip(cut.values[name], low, high), levels=bands, cmap=palette)


def add_bar(axes: Any, shaded: Any, subject: AnySubject) -> None:
    """`axes` are one or several, beside which it stands."""
    if shaded is None:
        return
    name = captions.strength_label if subject.options.show == "strength" else captions.potential_label
    figure = np.ravel(axes)[0].figure
    bar = figure.colorbar(shaded, ax=axes, label=name(subject), shrink=0.7, format="%.4g")
    low, high = shaded.get_clim()
    bar.set_ticks(np.linspace(low, high, 6))


def _title(subject: AnySubject) -> str:
    return label(subject.title) + ("" if subject.result is None else f": {captions.headline(subject)}")


def figure(subject: AnySubject) -> Any:
    from matplotlib.figure import Figure

    scenery = scenery_of(subject)
    section = scenery.section
    wide, deep, high = np.ptp(scenery.window, axis=0)
    shapes = np.clip([deep / wide, high / (np.abs(section.along) @ [wide, deep, high])], 0.25, 1.1)
    canvas = Figure(figsize=(WIDTH + 2, WIDTH * shapes.sum() + 2.2), layout="constrained")
    plan, side = canvas.subplots(2, height_ratios=shapes)
    shaded = [draw_cut(plan, scenery, is_plan=True), draw_cut(side, scenery)]
    add_bar([plan, side], shaded[0] or shaded[1], subject)

    ends = section.point + scenery.size * np.outer([-2, 2], section.along)
    plan.plot(*ends[:, :2].T, color="#aa3377", linewidth=0.9, linestyle="-.", zorder=6)
    side.axhline(section.point[2], color="#aa3377", linewidth=0.9, linestyle="-.", zorder=6)
    plan.set_title(f"{_title(subject)}\nplan", fontsize="medium")
    side.set_title("section", fontsize="medium")
    named = {
        name: drawn for axes in (plan, side) for drawn, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if named:
        canvas.legend(named.values(), named, loc="outside lower center", ncols=min(len(named), 3), frameon=False)
    return canvas


def write(subject: AnySubject, path: Path) -> Written:
    path.write_bytes(rendered(figure(subject), path.suffix, DPI[path.suffix.lower()], crop=False))
    return Written()


def plot(subject: AnySubject, axes: Any) -> None:
    """In space, the section is drawn."""
    add_bar(axes, draw_cut(axes, scenery_of(subject)), subject)
    axes.set_title(_title(subject), fontsize="medium")


PICTURE = Format(
    write=write,
    content=lambda subject: Content.TITLE | Content.PICTURE,
    needs_solution=lambda subject: subject.options.show == "strength",
    shows_field=True,
    preview=lambda subject: rendered(figure(subject), ".png", NOTEBOOK_DPI, crop=False),
    plot=plot,
)
