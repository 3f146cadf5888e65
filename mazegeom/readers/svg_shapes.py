"""SVG's lengths, transforms, viewports, shapes and paths."""

from __future__ import annotations

import cmath
import math
import re
from dataclasses import dataclass, replace
from typing import Any

from svg import path as paths

from mazegeom.geometry.curves import EndlessLine
from mazegeom.readers.drawing import Affine, Drawing
from mazegeom.readers.fit import bezier
from mazegeom.support import checks
from mazegeom.support.errors import InputError, brief
from mazegeom.support.units import quantity

SHAPES = ("path", "rect", "circle", "ellipse", "line", "polyline", "polygon")
PIXELS = {
    "": 1.0,
    "px": 1.0,
    "in": 96.0,
    "cm": 96 / 2.54,
    "mm": 96 / 25.4,
    "q": 24 / 25.4,
    "pt": 96 / 72,
    "pc": 16.0,
    "em": 16.0,
}
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_FUNCTION = re.compile(r"[\s,]*([A-Za-z]+)\s*\(([^()]*)\)[\s,]*")


def _numbers(text: str, what: str) -> list[float]:
    if _NUMBER.sub("", text).strip(", \t\n"):
        raise InputError(f"{what} must be a list of numbers, not {brief(text)}.")
    return [checks.number(float(item), what) for item in _NUMBER.findall(text)]


def _length(text: str, whole: float, what: str) -> float:
    value, unit = quantity(text, f"The {what}", "1.5mm")
    if unit != "%" and unit.lower() not in PIXELS:
        raise InputError(
            f"The {what} {brief(text)} has an unknown unit. Use px, mm, cm, in, pt or pc, and a decimal point."
        )
    return value * (whole / 100 if unit == "%" else PIXELS[unit.lower()])


def _function(name: str, v: list[float]) -> Affine:
    match name.lower(), len(v):
        case "matrix", 6:
            return Affine(complex(*v[:2]), complex(*v[2:4]), complex(*v[4:]))
        case "translate", 1 | 2:
            return Affine(shift=complex(*v))
        case "scale", 1 | 2:
            return Affine(v[0], 1j * v[-1])
        case "rotate", 1 | 3:
            turn = cmath.rect(1, math.radians(v[0]))
            return Affine(turn, 1j * turn, complex(*v[1:]) * (1 - turn))
        case "skewx", 1:
            return Affine(1, math.tan(math.radians(v[0])) + 1j)
        case "skewy", 1:
            return Affine(1 + 1j * math.tan(math.radians(v[0])), 1j)
    raise InputError(f"The transform {name} with {len(v)} numbers is not one of SVG's. Correct it.")


@dataclass(frozen=True)
class View:
    """The transform in force, and the size that percentages refer to."""

    transform: Affine
    size: complex

    def length(self, element: Any, name: str, default: float = 0.0) -> float:
        text = element.get(name, "auto").strip()
        across = name == "width" or "x" in name
        whole = abs(self.size) / math.sqrt(2) if name == "r" else self.size.real if across else self.size.imag
        return default if text in ("auto", "") else _length(text, whole, name)

    def point(self, element: Any, x: str, y: str) -> complex:
        return complex(self.length(element, x), self.length(element, y))

    def moved(self, shift: complex) -> View:
        return replace(self, transform=self.transform @ Affine(shift=shift))

    def transformed(self, text: str, origin: str | None) -> View:
        if text.lower() in ("", "none"):
            return self
        if _FUNCTION.sub("", text):
            raise InputError(f"The transform {brief(text)} cannot be read. Correct it.")
        words = (origin or "0 0").replace("center", "50%").split()
        x, y = (*words, "50%")[:2]
        centre = complex(_length(x, self.size.real, "transform-origin"), _length(y, self.size.imag, "transform-origin"))
        transform = self.moved(centre).transform
        for name, arguments in _FUNCTION.findall(text):
            transform = transform @ _function(
                name, _numbers(re.sub("px|deg", "", arguments), f"The arguments of {name}")
            )
        return replace(self, transform=transform).moved(-centre)

    def _fitted(self, element: Any, size: complex) -> View:
        """The element's viewBox, fitted into a viewport."""
        box = _view_box(element)
        if box is None:
            return View(self.transform, size)
        fit = element.get("preserveAspectRatio", "").lower()
        x = size.real / box[1].real
        y = size.imag / box[1].imag
        if "none" not in fit:
            x = y = max(x, y) if "slice" in fit else min(x, y)
        share = [0 if axis + "min" in fit else 1 if axis + "max" in fit else 0.5 for axis in "xy"]
        spare = complex(share[0] * (size.real - x * box[1].real), share[1] * (size.imag - y * box[1].imag))
        return View(self.transform @ Affine(x, 1j * y, spare), box[1]).moved(-box[0])

    def nested(self, element: Any, use: Any) -> View:
        width = self.length(element, "width", self.size.real)
        height = self.length(element, "height", self.size.imag)
        if use is not None:
            width = self.length(use, "width", width)
            height = self.length(use, "height", height)
        return self.moved(self.point(element, "x", "y"))._fitted(element, complex(width, height))

    @staticmethod
    def page(root: Any) -> tuple[View, float]:
        """From user units to pixels, and the height of the page in those."""
        box = _view_box(root)
        outer = View(Affine(), box[1] if box else 0j)
        width, height = (0 if "%" in root.get(name, "") else outer.length(root, name) for name in ("width", "height"))
        if min(width, height) < 0:
            raise InputError("The width and height of the page must be positive. Correct them.")
        if box:
            scale = width / box[1].real or height / box[1].imag or 1
            width = width or scale * box[1].real
            height = height or scale * box[1].imag
        return outer._fitted(root, complex(width, height)), height


def _view_box(element: Any) -> tuple[complex, complex] | None:
    if not element.get("viewBox", "").strip():
        return None
    box = _numbers(element.get("viewBox"), "The viewBox")
    if len(box) != 4 or min(box[2:]) <= 1e-100:
        raise InputError(f"The viewBox {brief(element.get('viewBox'))} must be x, y and a positive width and height.")
    return complex(*box[:2]), complex(*box[2:])


def draw(drawing: Drawing, tag: str, element: Any, view: View, filled: bool) -> None:
    """A shape that is only filled has its outlines closed, as it is painted."""
    if tag == "path":
        _path(drawing, element.get("d", ""), filled)
    elif tag == "line":
        a = view.point(element, "x1", "y1")
        b = view.point(element, "x2", "y2")
        if drawing.stored and "data-endless" in element.attrib:
            through = drawing.transform((a + b) / 2)
            way = drawing.transform.vector(b - a)
            drawing.add(EndlessLine((through.real, through.imag), math.degrees(cmath.phase(way))))
        else:
            drawing.polyline([a, b])
    elif tag in ("polyline", "polygon"):
        v = _numbers(element.get("points", ""), "The points")
        if len(v) % 2:
            raise InputError(f"The points hold {len(v)} numbers, which is not a list of pairs. Correct them.")
        drawing.polyline(list(map(complex, v[::2], v[1::2])), closed=(filled or tag == "polygon") and len(v) > 4)
    else:
        rx, ry = (
            (view.length(element, "r"),) * 2 if tag == "circle" else (view.length(element, n, -1) for n in ("rx", "ry"))
        )
        rx = rx if rx >= 0 else max(ry, 0)
        ry = ry if ry >= 0 else rx
        if tag == "rect":
            _rectangle(drawing, view.point(element, "x", "y"), view.point(element, "width", "height"), rx, ry)
        else:
            drawing.arc(view.point(element, "cx", "cy"), rx * bool(ry), 1j * ry * bool(rx), 0, math.tau)


def _rectangle(drawing: Drawing, origin: complex, size: complex, rx: float, ry: float) -> None:
    if min(size.real, size.imag) <= 0:
        drawing.polyline([origin])
        return
    corners = [origin + size, origin + 1j * size.imag, origin, origin + size.real]
    if not (rx and ry):
        drawing.polyline(corners, closed=True)
        return
    u = min(rx, size.real / 2)
    v = 1j * min(ry, size.imag / 2)
    centres = [corner - inset for corner, inset in zip(corners, (u + v, v - u, -u - v, u - v), strict=True)]
    for k, spoke in enumerate((u, v, -u, -v)):
        drawing.arc(centres[k], u, v, k * math.pi / 2, math.pi / 2)
        if abs(centres[k] - centres[k - 1]) > 1e-12 * abs(size):
            drawing.polyline([centres[k - 1] + spoke, centres[k] + spoke])


def _path(drawing: Drawing, text: str, filled: bool) -> None:
    try:
        if text.strip()[:1] not in "Mm" or re.search(r"[^\s\d.,+\-eEMmZzLlHhVvCcSsQqTtAa]", text):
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

    start = 0j
    for segment in [*segments, paths.Move(0j)]:
        checks.number(abs(segment.end), "Each coordinate")
        if isinstance(segment, paths.Move):
            if filled and points and points[-1] != start:
                points.append(start)
                bulges.append(0.0)
            flush(start := segment.end)
        elif isinstance(segment, paths.CubicBezier | paths.QuadraticBezier):
            inner = (
                [segment.control]
                if isinstance(segment, paths.QuadraticBezier)
                else [segment.control1, segment.control2]
            )
            flush(segment.end)
            drawing.add(bezier([drawing.transform(z) for z in (segment.start, *inner, segment.end)]))
        elif segment.end != points[-1]:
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
