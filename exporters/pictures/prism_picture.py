"""A picture of a part in space: a plan, and under it a section. Each is marked in the other."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mazegeom.exporters import captions
from mazegeom.exporters.format import Written
from mazegeom.exporters.pictures import cut_picture, shading, views
from mazegeom.exporters.pictures.cuts import Cuts, cuts_of
from mazegeom.exporters.pictures.field_picture import (
    ABOVE,
    BAR_GAP,
    BAR_WIDTH,
    BELOW,
    LEFT,
    RIGHT,
    draw_bar,
    palette_of,
)
from mazegeom.exporters.pictures.pages import DPI, NOTEBOOK_DPI, POINTS, Legend, label, rendered
from mazegeom.exporters.pictures.shape_picture import LISTED, METAL, SIDE, draw_lines, fill_loops
from mazegeom.exporters.pictures.views import View, Window
from mazegeom.exporters.styles import INK, MATERIAL_COLOURS, POTENTIAL_COLOURS, channels, colour
from mazegeom.exporters.subject import PrismSubject
from mazegeom.geometry.model.description import potentials_of
from mazegeom.solvers.prisms.field import PrismField
from mazegeom.support.arrays import Complex

HATCHES = ("//", "..", "\\\\", "xx", "oo")  # of the materials, over a field
HATCH_COLOUR = (1.0, 1.0, 1.0, 0.55)
CUT_STYLE = {"color": "#aa3377", "linewidth": 0.9, "linestyle": (0, (9, 3, 1.5, 3)), "zorder": 6}
HIDDEN_STYLE = {"color": INK, "linewidth": 0.6, "linestyle": (0, (4, 3)), "zorder": 3}
WIDEST_LINE = 1.5  # points
EQUIPOTENTIAL = 0.4
CAPTION = 0.3  # inches


def _page(windows: list[Window], dpi: int) -> tuple[list[Any], list[int], Any]:
    """Axes for the views, from the top; the columns of pixels in each; and axes for the colour bar."""
    from matplotlib.figure import Figure

    columns = [round(SIDE * dpi / max(window.aspect, 1)) for window in windows]
    rows = [len(window.pixels(count)[1]) for window, count in zip(windows, columns, strict=True)]
    between = (BELOW + ABOVE) * dpi
    page = np.round([(LEFT + SIDE + BAR_GAP + BAR_WIDTH + RIGHT) * dpi, sum(rows) + 2 * between + CAPTION * dpi])
    canvas = Figure(figsize=(page + 1e-6) / dpi, dpi=dpi)  # matplotlib rounds the pixels down

    def add(x: float, y: float, width: float, height: float) -> Any:
        return canvas.add_axes(np.round([x, y, width, height]) / np.tile(page, 2))

    feet = [BELOW * dpi + rows[1] + between, BELOW * dpi]
    both = []
    for window, foot, wide, high in zip(windows, feet, columns, rows, strict=True):
        axes = add((LEFT + SIDE / 2) * dpi - wide / 2, foot, wide, high)
        axes.set(xlim=(window.low.real, window.high.real), ylim=(window.low.imag, window.high.imag))
        both.append(axes)
    return both, columns, add((LEFT + SIDE + BAR_GAP) * dpi, feet[1], BAR_WIDTH * dpi, rows[1])


def _material_style(k: int, solved: bool) -> dict[str, Any]:
    if solved:
        return {"facecolor": "none", "hatch": colour(k - 1, HATCHES), "edgecolor": HATCH_COLOUR}
    return {"facecolor": colour(k - 1, MATERIAL_COLOURS), "alpha": 0.6}


def _metal_style(k: int, solved: bool) -> dict[str, Any]:
    return {"facecolor": METAL} if solved else {"facecolor": colour(k), "alpha": 0.6}


def _draw(axes: Any, view: View, solved: bool) -> None:
    def fill(loops: list[Complex], **style: Any) -> None:
        if loops:
            fill_loops(axes, loops, zorder=2, **style)

    for k, loops in view.materials.items():
        fill(loops, **_material_style(k, solved))
    for k, loops in view.metal.items():
        fill(loops, **_metal_style(k, solved))
    draw_lines(axes, view.interfaces, color=INK, linewidth=0.5, linestyle=":", zorder=3)
    draw_lines(axes, view.hidden, **HIDDEN_STYLE)
    for k, edges in view.edges.items():
        draw_lines(axes, edges, color=INK if solved else colour(k), linewidth=_line_width(view), zorder=4)


def _line_width(view: View) -> float:
    """In points: thin enough that the walls of a dense part cover at most a fifth of the view."""
    size = view.window.size
    length = max(sum(float(edges.length.sum()) for edges in view.edges.values()), size.real)
    spacing = size.imag * view.window.stretch / length * SIDE * POINTS / max(view.window.aspect, 1)
    return float(np.clip(spacing / 5, 0.15, WIDEST_LINE))


def _mark_cuts(plan: Any, section: Any, cuts: Cuts, subject: PrismSubject) -> None:
    """With the titles and the names of the axes."""
    unit = f" ({subject.condenser.units})" if subject.condenser.units else ""
    ends = np.array([cuts.start, cuts.stop])
    plan.plot(ends.real, ends.imag, **CUT_STYLE)
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0, "alpha": 0.8}
    for letter, share in (("A", 0.02), ("B", 0.98)):
        z = ends[0] + share * (ends[1] - ends[0])
        style = {"color": CUT_STYLE["color"], "ha": "center", "va": "center", "bbox": box, "zorder": 7}
        plan.text(z.real, z.imag, letter, **style)
        section.text(share, 0.9, letter, transform=section.transAxes, **style)
    section.axhline(cuts.height, **CUT_STYLE | {"zorder": 3})  # under a sheet that lies there
    along = {1 + 0j: "x", 1j: "y"}.get(cuts.direction, "along AB")
    plan.set(xlabel="x" + unit, ylabel="y" + unit)
    section.set(xlabel=along + unit, ylabel="z" + unit)


def _titles(cuts: Cuts, stretch: float) -> tuple[str, str]:
    offset = round(cuts.offset, 5 - int(np.log10(cuts.span[1] - cuts.span[0])))  # without the noise round 0
    where = {1 + 0j: f" at y = {offset + 0:.4g}", 1j: f" at x = {0 - offset:.4g}"}.get(cuts.direction, "")
    scale = "" if stretch == 1 else f", heights drawn {stretch:g} times their size"
    return f"plan at z = {cuts.height:.4g}", f"section AB{where}{scale}"


def _legend(axes: Any, subject: PrismSubject, both: list[View]) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    condenser = subject.condenser
    solved = subject.result is not None
    entries: Legend = []
    if solved:
        entries.append((Patch(facecolor=METAL, edgecolor=INK), "metal"))
    else:
        potentials = potentials_of(condenser)
        for k in sorted({k for view in both for k in view.edges})[:LISTED]:
            at = "floating" if potentials[k] is None else f"at {potentials[k]:g}"
            entries.append((Patch(**_metal_style(k, solved)), f"{label(condenser.names[k])}, {at}"))
    for k in sorted({k for view in both for k in view.materials})[:LISTED]:
        material = condenser.materials[k - 1]
        style = _material_style(k, solved) | ({"facecolor": "#74add1"} if solved else {})
        entries.append((Patch(**style), f"{label(material.name)}, ε = {material.permittivity:g}"))
    if len(both[0].hidden):
        entries.append((Line2D([], [], **HIDDEN_STYLE), "metal at other heights"))
    entries.append((Line2D([], [], **CUT_STYLE), "the other view"))
    handles, labels = zip(*entries, strict=True)
    # Without the space, matplotlib would leave out a name that starts with an underscore.
    texts = [" " + text for text in labels]
    axes.legend(handles, texts, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, handleheight=1.4)


def _shade_plan(axes: Any, view: View, subject: PrismSubject, result: PrismField, cuts: Cuts) -> None:
    points, triangles, level = views.plan_samples(subject.shape.stack, result, cuts)
    surface = (points.real, points.imag, triangles, level)
    bands = np.linspace(0, 1, shading.BANDS + 1)
    bands[[0, -1]] = -1, 2  # so that a region at just 0 or 1 is filled
    axes.tricontourf(*surface, levels=bands, colors=palette_of(POTENTIAL_COLOURS) / 255, rasterized=True, zorder=0)
    if _line_width(view) > WIDEST_LINE / 2:  # or else they would crowd
        lines = np.arange(1, shading.STEPS) / shading.STEPS
        axes.tricontour(*surface, levels=lines, colors=INK, linewidths=EQUIPOTENTIAL, alpha=shading.LINE_OPACITY)


def _shade_section(axes: Any, window: Window, columns: int, result: PrismField, cuts: Cuts) -> None:
    samples = views.section_samples(result, cuts, window, columns)
    width = EQUIPOTENTIAL * axes.figure.dpi / POINTS
    pixels = shading.painted(samples, palette_of(POTENTIAL_COLOURS), channels(INK), line_width=width)
    extent = (window.low.real, window.high.real, window.low.imag, window.high.imag)
    axes.imshow(pixels, origin="lower", extent=extent, aspect="auto", interpolation="none")


def figure(subject: PrismSubject, dpi: int) -> Any:
    """Its first axes are the plan, and its second the section."""
    cuts = cuts_of(subject.shape.stack)
    both = [views.plan_view(subject.shape.stack, cuts), views.section_view(subject.shape.stack, cuts)]
    axes, columns, bar = _page([view.window for view in both], dpi)
    plan, section = axes
    titles = list(_titles(cuts, both[1].window.stretch))
    if subject.result is None:
        bar.remove()
        titles[0] = f"{label(subject.title)}\n{titles[0]}"
    else:
        _shade_plan(plan, both[0], subject, subject.result, cuts)
        _shade_section(section, both[1].window, columns[1], subject.result, cuts)
        volts = subject.result.potentials
        draw_bar(
            bar,
            palette_of(POTENTIAL_COLOURS),
            float(volts.min()),
            float(volts.max()),
            captions.potential_label(subject),
        )
        titles[0] = f"{label(subject.title)}: {captions.headline(subject)}\n{titles[0]}"
    for own, view, title in zip(axes, both, titles, strict=True):
        own.set_autoscale_on(False)
        own.set_title(title, fontsize="medium", y=1)
        _draw(own, view, solved=subject.result is not None)
    _mark_cuts(plan, section, cuts, subject)
    _legend(plan, subject, both)
    return plan.figure


def _preview(subject: PrismSubject) -> bytes:
    return rendered(figure(subject, NOTEBOOK_DPI), ".png", NOTEBOOK_DPI)


def _write(subject: PrismSubject, path: Path) -> Written:
    if subject.options.show in ("strength", "mesh"):
        return cut_picture.write(subject, path)
    dpi = DPI[path.suffix.lower()]
    path.write_bytes(rendered(figure(subject, dpi), path.suffix, dpi))
    return Written()


PICTURE = replace(cut_picture.PICTURE, write=_write, preview=_preview)
