"""A page as PDF or PNG, at its true size. In a PDF all is lines and text."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from mazegeom.exporters.drawings.dimensioned.page import ARROW, CLEAR, LETTER, PENS, Dimension, Page, figure
from mazegeom.exporters.pictures.shape_picture import TURN, draw_lines, fill_loops
from mazegeom.exporters.styles import INK, channels
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.model.curves import edges_of

INCH = 25.4  # mm
POINT = INCH / 72
CAPITAL = 0.73  # the height of one in DejaVu Sans, over the font's size
TINT = 0.4  # of a part's colour, on white
PIXELS = 2400  # across a PNG


def _tint(colour: str) -> tuple[float, ...]:
    return tuple(1 - TINT * (1 - value / 255) for value in channels(colour))


def _stroke(axes: Any, pen: str, edges: Edges) -> None:
    width, dashes = PENS[pen]
    style = (0, [dash / width for dash in dashes]) if dashes else "-"
    if len(edges):
        draw_lines(axes, edges, color=INK, linewidth=width / POINT, linestyle=style, zorder=2)


def _write(axes: Any, at: complex, words: str, height: float, **style: Any) -> None:
    font = {"fontsize": height / CAPITAL / POINT, "family": "DejaVu Sans", "parse_math": False, "usetex": False}
    axes.text(at.real, at.imag, words, color=INK, rotation_mode="anchor", **font, **style)


def _arrow(axes: Any, tip: complex, way: complex) -> None:
    fill_loops(axes, [tip - ARROW * way * np.array([0, 1 + 0.15j, 1 - 0.15j])], color=INK, zorder=3)


def _dimension(axes: Any, dimension: Dimension, scale: float) -> None:
    """The arrows of a short one stand outside it."""
    points = np.array([dimension.first, dimension.second])
    feet = dimension.line + 1j * points.imag if dimension.is_vertical else points.real + 1j * dimension.line
    outward = (feet - points) / np.abs(feet - points)
    _stroke(axes, "dimensions", Edges.of(points + CLEAR * outward, feet + CLEAR * outward))
    length = abs(feet[1] - feet[0])
    way = 1j if dimension.is_vertical else 1
    is_short = length < 2.2 * ARROW
    tail = 1.8 * ARROW * way * is_short
    _stroke(axes, "dimensions", Edges.of(feet[0] - tail, feet[1] + tail))
    for foot, sign in zip(feet, (-1, 1), strict=True):
        _arrow(axes, foot, (-sign if is_short else sign) * way)
    at = feet.mean() + 1j * way * CLEAR
    if is_short:  # and so does its figure, which the extension lines would cross
        _write(axes, feet[1] + (1 + 1j) * way * CLEAR, figure(length / scale), LETTER, rotation=np.angle(way, True))
    else:
        _write(axes, at, figure(length / scale), LETTER, rotation=np.angle(way, True), ha="center")


def save(page: Page, path: Path) -> None:
    from matplotlib.figure import Figure

    canvas = Figure(figsize=(page.size.real / INCH, page.size.imag / INCH))
    axes = canvas.add_axes((0, 0, 1, 1), xlim=(0, page.size.real), ylim=(0, page.size.imag))
    axes.set_axis_off()
    for shape in page.shapes:
        if shape.loops:
            loops = [loop.mapped(page.scale, page.origin).divided(TURN)[0].a for loop in shape.loops]
            fill_loops(axes, loops, color=_tint(shape.colour))
        edges = edges_of(shape.curves).mapped(page.scale, page.origin)
        draw_lines(axes, edges, color=INK, linewidth=0.18 / POINT, zorder=2)
    for colour, outlines in page.tints:
        fill_loops(axes, [loop.divided(TURN)[0].a for loop in outlines], color=_tint(colour))
    for pen in PENS:
        _stroke(axes, pen, Edges.join(edges for own, edges in page.lines if own == pen))
    for dimension in page.dimensions:
        _dimension(axes, dimension, page.scale)
    for leader in page.leaders:
        _stroke(axes, "dimensions", Edges.of(leader.tip, leader.tail))
        _arrow(axes, leader.tip, (leader.tip - leader.tail) / abs(leader.tip - leader.tail))
    for text in page.texts:
        _write(axes, text.at, text.words, text.height)
    kind = path.suffix.lower()[1:]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # such a letter is shown as a box
        metadata = {"CreationDate": None} if kind == "pdf" else None
        canvas.savefig(path, format=kind, dpi=PIXELS * INCH / page.size.real, facecolor="white", metadata=metadata)
