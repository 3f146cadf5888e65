"""SVG's lengths, transforms and viewports."""

from __future__ import annotations

import cmath
import math
import re
from dataclasses import dataclass, replace
from typing import Any

from mazegeom.readers.drawings.marks import Affine
from mazegeom.support import checks
from mazegeom.support.errors import InputError, brief
from mazegeom.support.units import quantity

CSS_DPI = 96.0
INCHES = {"in": 1.0, "cm": 1 / 2.54, "mm": 1 / 25.4, "q": 1 / 101.6, "pt": 1 / 72, "pc": 1 / 6}
EMS = {"em": 1.0, "ex": 0.5, "ch": 0.5}  # half an em is what CSS prescribes where the font is unknown
DEGREES = {"": 1.0, "deg": 1.0, "rad": 180 / math.pi, "grad": 0.9, "turn": 360.0}
FONT_SIZES = {"xx-small": 9, "x-small": 10, "small": 13, "medium": 16, "large": 18, "x-large": 24, "xx-large": 32}
FONT_STEPS = {"smaller": 1 / 1.2, "larger": 1.2}
SIDES = {"left": "0%", "top": "0%", "center": "50%", "right": "100%", "bottom": "100%"}

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_QUANTITY = re.compile(rf"({_NUMBER.pattern})([a-zA-Z%]*)")
_FUNCTION = re.compile(r"[\s,]*([A-Za-z3]+)\s*\(([^()]*)\)[\s,]*")

Box = tuple[complex, complex]  # a corner and the size


def numbers(text: str, what: str) -> list[float]:
    if _NUMBER.sub("", text).strip(", \t\n"):
        raise InputError(f"{what} must be a list of numbers, not {brief(text)}.")
    return [checks.number(float(item), what) for item in _NUMBER.findall(text)]


def is_absolute(text: str) -> bool:
    """Whether a length is in mm, inches or the like."""
    return text.strip().lower().endswith(tuple(INCHES))


@dataclass(frozen=True)
class Viewport:
    """The transform in force, and what relative lengths refer to."""

    transform: Affine
    size: complex
    dpi: float = CSS_DPI
    em: float = 16.0
    root_em: float = 16.0

    @property
    def diagonal(self) -> float:
        """What a percentage refers to that is neither across nor down."""
        return abs(self.size) / math.sqrt(2)

    def measure(self, text: str, whole: float, what: str) -> float:
        value, unit = quantity(text, f"The {what}", "1.5mm")
        unit = unit.lower()
        factors = {"": 1.0, "px": 1.0, "%": whole / 100, "rem": self.root_em}
        if unit in factors:
            return value * factors[unit]
        if unit in INCHES or unit in EMS:
            return value * (INCHES[unit] * self.dpi if unit in INCHES else EMS[unit] * self.em)
        raise InputError(
            f"The {what} {brief(text)} has an unknown unit. Use px, mm, cm, in, pt, pc or em, and a decimal point."
        )

    def length(self, element: Any, name: str, default: float = 0.0) -> float:
        text = element.get(name, "auto").strip()
        across = name == "width" or "x" in name
        whole = self.diagonal if name == "r" else self.size.real if across else self.size.imag
        return default if text in ("auto", "") else self.measure(text, whole, name)

    def point(self, element: Any, x: str, y: str) -> complex:
        return complex(self.length(element, x), self.length(element, y))

    def with_font(self, size: str) -> Viewport:
        """A size that cannot be read is ignored, as in a browser."""
        word = size.lower()
        if word in FONT_SIZES or word in FONT_STEPS:
            return replace(self, em=FONT_SIZES.get(word) or self.em * FONT_STEPS[word])
        try:
            return replace(self, em=self.measure(size, self.em, "font-size"))
        except InputError:
            return self

    def mapped(self, by: Affine) -> Viewport:
        return replace(self, transform=self.transform @ by)

    def moved(self, shift: complex) -> Viewport:
        return self.mapped(Affine(shift=shift))

    def transformed(self, text: str, origin: str, box: Box) -> Viewport:
        """The origin, and any percentages, refer to `box`."""
        if _FUNCTION.sub("", text):
            raise InputError(f"The transform {brief(text)} cannot be read. Correct it.")
        x, y = (*origin.lower().split(), "center", "center")[:2]
        if x in ("top", "bottom") or y in ("left", "right"):
            x, y = y, x
        centre = box[0] + complex(
            self.measure(SIDES.get(x, x), box[1].real, "transform-origin"),
            self.measure(SIDES.get(y, y), box[1].imag, "transform-origin"),
        )
        view = self.moved(centre)
        for name, arguments in _FUNCTION.findall(text):
            if _QUANTITY.sub("", arguments).strip(", \t\n"):
                raise InputError(f"The arguments of {name} must be a list of numbers, not {brief(arguments)}.")
            view = view.mapped(self._function(name, _QUANTITY.findall(arguments), box[1]))
        return view.moved(-centre)

    def _function(self, name: str, arguments: list[tuple[str, str]], size: complex) -> Affine:
        what = f"argument of {name}"

        def length(k: int, whole: float) -> float:
            return self.measure("".join(arguments[k]), whole, what) if k < len(arguments) else 0.0

        def angle(k: int) -> float:
            value, unit = arguments[k] if k < len(arguments) else ("0", "")
            if unit.lower() not in DEGREES:
                raise InputError(f"The {what} {brief(value + unit)} is no angle. Give it in degrees.")
            return math.radians(checks.number(float(value), f"The {what}") * DEGREES[unit.lower()])

        match name.lower(), len(arguments):
            case "matrix", 6:
                return Affine(*(complex(length(k, 1), length(k + 1, 1)) for k in (0, 2, 4)))
            case ("translate", 1 | 2) | ("translatex", 1) | ("translate3d", 3):
                return Affine(shift=complex(length(0, size.real), length(1, size.imag)))
            case "translatey", 1:
                return Affine(shift=1j * length(0, size.imag))
            case ("scale", 1 | 2) | ("scale3d", 3):
                return Affine(length(0, 1), 1j * length(min(len(arguments) - 1, 1), 1))
            case "scalex", 1:
                return Affine(length(0, 1))
            case "scaley", 1:
                return Affine(1, 1j * length(0, 1))
            case ("rotate", 1 | 3) | ("rotatez", 1):
                turn = cmath.rect(1, angle(0))
                return Affine(turn, 1j * turn, complex(length(1, 0), length(2, 0)) * (1 - turn))
            case ("skew", 1 | 2) | ("skewx", 1):
                return Affine(1 + 1j * math.tan(angle(1)), math.tan(angle(0)) + 1j)
            case "skewy", 1:
                return Affine(1 + 1j * math.tan(angle(0)), 1j)
        raise InputError(f"The transform {name} with {len(arguments)} numbers is not one of SVG's. Correct it.")

    def fitted(self, element: Any, size: complex) -> Viewport:
        """The element's viewBox, fitted into a viewport."""
        box = view_box(element)
        if box is None:
            return replace(self, size=size)
        fit = element.get("preserveAspectRatio", "").lower()
        x = size.real / box[1].real
        y = size.imag / box[1].imag
        if "none" not in fit:
            x = y = max(x, y) if "slice" in fit else min(x, y)
        share = [0 if axis + "min" in fit else 1 if axis + "max" in fit else 0.5 for axis in "xy"]
        spare = complex(share[0] * (size.real - x * box[1].real), share[1] * (size.imag - y * box[1].imag))
        return replace(self.mapped(Affine(x, 1j * y, spare)), size=box[1]).moved(-box[0])

    def viewport(self, element: Any, use: Any) -> Box:
        """Of a nested svg or a symbol."""
        width = self.length(element, "width", self.size.real)
        height = self.length(element, "height", self.size.imag)
        if use is not None:
            width = self.length(use, "width", width)
            height = self.length(use, "height", height)
        return self.point(element, "x", "y"), complex(width, height)


def page_size(root: Any, view: Viewport) -> complex:
    """In pixels; 0 if the file does not say."""
    box = view_box(root)
    width, height = (0 if "%" in root.get(name, "") else view.length(root, name) for name in ("width", "height"))
    if min(width, height) < 0:
        raise InputError("The width and height of the page must be positive. Correct them.")
    if box:
        scale = width / box[1].real or height / box[1].imag or 1
        width = width or scale * box[1].real
        height = height or scale * box[1].imag
    return complex(width, height)


def view_box(element: Any) -> Box | None:
    if not element.get("viewBox", "").strip():
        return None
    box = numbers(element.get("viewBox"), "The viewBox")
    if len(box) != 4 or min(box[2:]) <= 1e-100:
        raise InputError(f"The viewBox {brief(element.get('viewBox'))} must be x, y and a positive width and height.")
    return complex(*box[:2]), complex(*box[2:])
