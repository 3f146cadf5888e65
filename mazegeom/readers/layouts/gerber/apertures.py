"""Gerber's apertures: the four standard ones, and macros (Ucamco, The Gerber Layer Format Specification, 4.4, 4.5)."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import PaintedShape, united
from mazegeom.readers.layouts import figures
from mazegeom.support import checks, limits
from mazegeom.support.errors import InputError, brief, choices

_TOKEN = re.compile(r"\$\d+|\d+\.?\d*(?:[eE][-+]?\d+)?|\.\d+|\S")
MOST_CORNERS = 1000  # of a regular polygon; the format allows 12, and some programs write more
MOST_RINGS = 100


@dataclass(frozen=True, eq=False)
class Aperture:
    """About its origin, in mm."""

    shapes: Sequence[PaintedShape]  # only a block has several
    diameter: float | None = None  # of a circle, which can draw any line
    convex: Edges | None = None  # another standard one, without its hole, can draw segments


def _needing(values: Sequence[float], count: int, what: str, optional: int = 1) -> list[float]:
    """With zeros for the optional values that are left out."""
    if len(values) < count:
        raise InputError(f"{what} needs {count} values, and has {len(values)}. Write the file again.")
    return [*values, *[0.0] * optional][: count + optional]


def aperture(name: str, values: Sequence[float], macros: Mapping[str, Sequence[str]], unit: float) -> Aperture:
    """`unit` is the file's, in mm."""
    if name in macros:
        return Aperture([PaintedShape(_macro(name, macros[name], values).mapped(unit, 0))])
    what = f"The aperture {name}"
    if name == "C":
        width, *hole = _needing(values, 1, what, 2)
        height = width
        solid = figures.disk(width)
    elif name in ("R", "O"):
        width, height, *hole = _needing(values, 2, what, 2)
        solid = figures.rectangle(width, height) if name == "R" else figures.obround(width, height)
    elif name == "P":
        width, corners, degrees, *hole = _needing(values, 2, what, 3)
        height = width
        solid = figures.regular(width, checks.integer(corners, "The number of corners", 3, MOST_CORNERS), degrees)
    else:
        raise InputError(f"The aperture macro {name!r} is not defined. {choices(name, ['C', 'R', 'O', 'P', *macros])}")
    if min(width, height, *hole) < 0:
        raise InputError(f"{what} has a negative size. Write the file again.")
    flash = solid
    if hole[0]:
        opening = figures.rectangle(hole[0], hole[1]) if hole[1] else figures.disk(hole[0])
        flash = united([PaintedShape(solid), PaintedShape(opening, clear=True)])
    shapes = [PaintedShape(flash.mapped(unit, 0))]
    return Aperture(shapes, diameter=width * unit) if name == "C" else Aperture(shapes, convex=solid.mapped(unit, 0))


class _Expression:
    """Sums of products of numbers, variables and brackets, by recursive descent. An unset variable is 0."""

    def __init__(self, text: str, variables: Mapping[int, float]) -> None:
        self.text = text
        self.variables = variables
        self.tokens = _TOKEN.findall(text)[::-1]

    def value(self) -> float:
        try:
            result = self._sum(0)
        except (ValueError, IndexError, ZeroDivisionError):
            result = math.nan
        if self.tokens or not abs(result) < checks.LARGEST:
            raise InputError(f"The expression {brief(self.text)} has no value. Write the file again.")
        return result

    def _sum(self, depth: int) -> float:
        result = self._product(depth)
        while self.tokens and self.tokens[-1] in "+-":
            sign = 1 if self.tokens.pop() == "+" else -1
            result += sign * self._product(depth)
        return result

    def _product(self, depth: int) -> float:
        result = self._factor(depth)
        while self.tokens and self.tokens[-1] in "xX/":
            result = result / self._factor(depth) if self.tokens.pop() == "/" else result * self._factor(depth)
        return result

    def _factor(self, depth: int) -> float:
        if depth > limits.limit("nesting"):
            raise ValueError
        token = self.tokens.pop()
        if token in "+-":
            return self._factor(depth + 1) * (1 if token == "+" else -1)
        if token == "(":
            result = self._sum(depth + 1)
            return result if self.tokens.pop() == ")" else math.nan
        return self.variables.get(int(token[1:]), 0.0) if token[0] == "$" else float(token)


def _macro(name: str, statements: Sequence[str], values: Sequence[float]) -> Edges:
    """A primitive that is not exposed erases within the macro alone. Each turns about the macro's origin."""
    variables = dict(enumerate(values, 1))
    shapes = []
    for statement in statements:
        if re.match(r"0(?![\d.])", statement):  # a comment
            continue
        if assigned := re.fullmatch(r"\$(\d{1,9})\s*=(.*)", statement):
            variables[int(assigned[1])] = _Expression(assigned[2], variables).value()
            continue
        code, *given = (_Expression(text, variables).value() for text in statement.rstrip(",").split(","))
        if code not in _PRIMITIVES:
            raise InputError(f"The macro {name!r} has the unknown primitive {code:g}. Write the file again.")
        exposed = code in (6, 7) or _needing(given, 1, "A primitive")[0] != 0
        edges, degrees = _PRIMITIVES[code](given if code in (6, 7) else given[1:])
        shapes.append(PaintedShape(edges.mapped(figures.turn(degrees), 0), clear=not exposed))
    return united(shapes)


def _circle(values: Sequence[float]) -> tuple[Edges, float]:
    diameter, x, y, degrees = _needing(values, 3, "A circle")
    return figures.disk(diameter, complex(x, y)), degrees


def _vector_line(values: Sequence[float]) -> tuple[Edges, float]:
    width, x0, y0, x1, y1, degrees = _needing(values, 5, "A line")
    along = complex(x1 - x0, y1 - y0)
    if not along:
        return figures.NOTHING, degrees
    return figures.rectangle(abs(along), width).mapped(along / abs(along), complex(x0, y0) + along / 2), degrees


def _centre_line(values: Sequence[float]) -> tuple[Edges, float]:
    width, height, x, y, degrees = _needing(values, 4, "A rectangle")
    return figures.rectangle(width, height).mapped(1, complex(x, y)), degrees


def _lower_left_line(values: Sequence[float]) -> tuple[Edges, float]:
    width, height, x, y, degrees = _needing(values, 4, "A rectangle")
    return figures.box(complex(x, y), complex(x + width, y + height)), degrees


def _outline(values: Sequence[float]) -> tuple[Edges, float]:
    count = checks.integer(_needing(values, 1, "An outline")[0], "The number of an outline's points", 1)
    *xy, degrees = _needing(values[1:], 2 * count + 2, "An outline")
    return figures.polygon(list(map(complex, xy[0::2], xy[1::2]))), degrees


def _polygon(values: Sequence[float]) -> tuple[Edges, float]:
    corners, x, y, diameter, degrees = _needing(values, 4, "A polygon")
    count = checks.integer(corners, "The number of corners", 3, MOST_CORNERS)
    return figures.regular(diameter, count).mapped(1, complex(x, y)), degrees


def _ring(outer: float, inner: float) -> list[PaintedShape]:
    return [PaintedShape(figures.disk(outer)), PaintedShape(figures.disk(inner), clear=True)]


def _moire(values: Sequence[float]) -> tuple[Edges, float]:
    x, y, diameter, thickness, gap, rings, width, length, degrees = _needing(values, 8, "A moiré")
    shapes = []
    for k in range(checks.integer(rings, "The number of rings", 0, MOST_RINGS)):
        outer = diameter - 2 * k * (thickness + gap)
        shapes += _ring(outer, outer - 2 * thickness)
    shapes += [PaintedShape(figures.rectangle(length, width)), PaintedShape(figures.rectangle(width, length))]
    return united(shapes).mapped(1, complex(x, y)), degrees


def _thermal(values: Sequence[float]) -> tuple[Edges, float]:
    x, y, outer, inner, gap, degrees = _needing(values, 5, "A thermal")
    gaps = [PaintedShape(figures.rectangle(2 * outer, gap).mapped(way, 0), clear=True) for way in (1, 1j)]
    return united(_ring(outer, inner) + gaps).mapped(1, complex(x, y)), degrees


# Each takes the values after the exposure, and gives its figure and the angle by which that is to be turned.
_PRIMITIVES: dict[float, Callable[[Sequence[float]], tuple[Edges, float]]] = {
    1: _circle,
    2: _vector_line,
    4: _outline,
    5: _polygon,
    6: _moire,
    7: _thermal,
    20: _vector_line,
    21: _centre_line,
    22: _lower_left_line,
}
