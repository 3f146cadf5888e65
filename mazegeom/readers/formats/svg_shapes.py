"""SVG's shapes and paths, as runs of a pen."""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Mapping
from typing import Any

from svg import path as paths

from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.readers.drawings.fit import bezier
from mazegeom.readers.drawings.marks import Affine, Run
from mazegeom.readers.formats.svg_view import Box, Viewport, numbers
from mazegeom.support import checks, limits
from mazegeom.support.errors import InputError, brief

SHAPES = ("path", "rect", "circle", "ellipse", "line", "polyline", "polygon")
ARGUMENTS = {"m": 2, "s": 4, "q": 4, "c": 6, "a": 7}  # the numbers that a command takes; no other takes more than m
_NUMBER = re.compile(r"[\d.]+(?:e[+-]?\d+)?")  # or several that run together
_IN_CSS = re.compile(r"""path\(\s*["'](.*)["']\s*\)""", re.DOTALL)


def traced(drawing: Drawing, tag: str, element: Mapping[str, str], view: Viewport) -> list[Run]:
    """Each shape starts and turns as SVG prescribes, which places its dashes."""
    drawing.transform = view.transform
    with drawing.tracing() as runs:
        if tag == "path":
            _path(drawing, _IN_CSS.sub(r"\1", element.get("d", "")).strip().removeprefix("none"))
        elif tag == "line":
            drawing.polyline([view.point(element, "x1", "y1"), view.point(element, "x2", "y2")])
        elif tag in ("polyline", "polygon"):
            v = numbers(element.get("points", ""), "The points")
            if len(v) % 2:
                raise InputError(f"The points hold {len(v)} numbers, which is not a list of pairs. Correct them.")
            closed = tag == "polygon" and len(v) > 4
            drawing.polyline(list(map(complex, v[::2], v[1::2])), closed=closed)
            drawing.lift(closed)
        else:
            _round_shape(drawing, tag, element, view)
            drawing.lift(closed=True)
    return runs


def traced_box(drawing: Drawing, box: Box, view: Viewport) -> list[Run]:
    drawing.transform = view.transform
    with drawing.tracing() as runs:
        _rectangle(drawing, *box, 0, 0)
    return runs


def _round_shape(drawing: Drawing, tag: str, element: Mapping[str, str], view: Viewport) -> None:
    """One without a width or a height is not shown at all."""
    rx, ry = (view.length(element, "r" if tag == "circle" else name, -1) for name in ("rx", "ry"))
    rx = rx if rx >= 0 else max(ry, 0)
    ry = ry if ry >= 0 else rx
    if tag == "rect":
        _rectangle(drawing, view.point(element, "x", "y"), view.point(element, "width", "height"), rx, ry)
    elif rx and ry:
        drawing.arc(view.point(element, "cx", "cy"), rx, 1j * ry, 0, math.tau)


def _rectangle(drawing: Drawing, origin: complex, size: complex, rx: float, ry: float) -> None:
    if min(size.real, size.imag) <= 0:
        return
    corners = [origin, origin + size.real, origin + size, origin + 1j * size.imag]
    if not (rx and ry):
        drawing.polyline(corners, closed=True)
        return
    u = min(rx, size.real / 2)
    v = 1j * min(ry, size.imag / 2)
    centres = [corner + inset for corner, inset in zip(corners, (u + v, v - u, -u - v, u - v), strict=True)]
    for k, spoke in enumerate((-v, u, v, -u)):
        following = centres[(k + 1) % 4]
        if abs(following - centres[k]) > 1e-12 * abs(size):
            drawing.polyline([centres[k] + spoke, following + spoke])
        drawing.arc(following, u, v, (k - 1) * math.pi / 2, math.pi / 2)


def _fewest_segments(text: str) -> int:
    """Of path data, without parsing it, which is slow."""
    text = text.lower()
    widest = max((count for command, count in ARGUMENTS.items() if command in text), default=1)
    return _NUMBER.subn("", text)[1] // widest - text.count("m")


def _path(drawing: Drawing, text: str) -> None:
    if len(text) > limits.limit("curves"):
        limits.require("curves", _fewest_segments(text), "The number of segments in one path")
    try:
        if text[:1] not in "Mm" or re.search(r"[^\s\d.,+\-eEMmZzLlHhVvCcSsQqTtAa]", text):
            raise ValueError("it must start with M, and hold only commands and numbers")
        segments = list(paths.parse_path(text))
    except Exception as error:  # svg.path lets several kinds of error out of bad data
        raise InputError(f"The path data {brief(text)} cannot be read: {brief(str(error))}. Correct it.") from None
    points: list[complex] = []
    bulges: list[float] = []

    def flush(then: complex) -> None:
        if len(points) > 1:
            drawing.polyline(points, [*bulges, 0.0])
        points[:] = [then]
        bulges.clear()

    for segment in [*segments, paths.Move(0j)]:
        checks.number(abs(segment.end), "Each coordinate")
        if isinstance(segment, paths.Move):
            flush(segment.end)
            drawing.lift()
        elif isinstance(segment, paths.CubicBezier | paths.QuadraticBezier):
            inner = [getattr(segment, name) for name in ("control", "control1", "control2") if hasattr(segment, name)]
            flush(segment.end)
            if len({segment.start, *inner, segment.end}) > 1:
                drawing.add(bezier([drawing.transform(z) for z in (segment.start, *inner, segment.end)]))
        elif segment.end == points[-1]:
            drawing.polyline([segment.end])  # a dot, unless its run has more
        else:
            bulge, stretch = _bulge(segment) if isinstance(segment, paths.Arc) else (0.0, None)
            if stretch is None:
                points.append(segment.end)
                bulges.append(bulge)
            else:
                flush(segment.end)
                outer = drawing.transform
                drawing.transform = drawing.transform @ stretch[0]
                drawing.polyline([0j, stretch[1]], [bulge, 0.0])
                drawing.transform = outer
        if isinstance(segment, paths.Close):
            flush(segment.end)
            drawing.lift(closed=True)


def _bulge(arc: Any) -> tuple[float, tuple[Affine, complex] | None]:
    """An elliptical arc is a circular one, from 0 to a point, under a stretch."""
    rx = abs(arc.radius.real)
    ry = abs(arc.radius.imag)
    turn = cmath.rect(1, math.radians(arc.rotation))
    if not (rx and ry):
        return 0.0, None
    chord = (arc.end - arc.start) / turn
    chord = complex(chord.real / rx, chord.imag / ry)
    half = math.asin(abs(chord) / 2) if abs(chord) < 2 - 1e-14 else math.pi / 2
    bulge = math.tan((math.pi - half if arc.arc else half) / 2) * (1 if arc.sweep else -1)
    return bulge, None if rx == ry else (Affine(rx * turn, 1j * ry * turn, arc.start), chord)
