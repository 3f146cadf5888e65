"""Places on a layout, as users give them: a window, and the line of a section."""

from __future__ import annotations

import re
from dataclasses import dataclass

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.readers.layouts import figures
from mazegeom.support import checks, units
from mazegeom.support.errors import InputError, brief, too_many_numbers


@dataclass(frozen=True)
class Cut:
    """The points origin + s way. Only the metal with 0 <= s <= length counts, if it has a length."""

    origin: complex
    way: complex  # of length 1
    length: float | None
    words: str


def _coordinate(value: object, unit: str, what: str) -> float:
    if not isinstance(value, str):
        return checks.number(value, what)
    amount, suffix = units.quantity(value, what, "-1.5mm")
    return amount * units.millimetres(units.unit(suffix or unit)) / units.millimetres(unit)


def two_points(given: object, unit: str, what: str, form: str = "X1,Y1,X2,Y2") -> tuple[complex, complex]:
    parts = given.split(",") if isinstance(given, str) else given
    if not isinstance(parts, list | tuple) or len(parts) != 4:
        hint = too_many_numbers(len(parts), 4) if isinstance(parts, list) else ""
        raise InputError(f"{what} must be {form}, not {brief(given)}.{hint}")
    x1, y1, x2, y2 = (_coordinate(part, unit, f"Each number in {what}") for part in parts)
    return complex(x1, y1), complex(x2, y2)


def window_of(given: object, unit: str, what: str = "`window`") -> Edges:
    first, second = two_points(given, unit, what)
    if first.real == second.real or first.imag == second.imag:
        raise InputError(f"{what} has no area. Give two opposite corners.")
    return figures.box(first, second)


def cut_of(given: object, unit: str) -> Cut:
    """Along x=X the abscissa of the section is y, and along y=Y it is x."""
    if isinstance(given, str) and (found := re.fullmatch(r"\s*([xy])\s*=(.*)", given, re.IGNORECASE)):
        at = _coordinate(found[2], unit, "The place in `section`")
        if found[1].lower() == "x":
            return Cut(complex(at, 0), 1j, None, f"x = {at:g}, with y to the right")
        return Cut(complex(0, at), 1, None, f"y = {at:g}, with x to the right")
    start, end = two_points(given, unit, "`section`", "a line across the layout: x=X, y=Y or X1,Y1,X2,Y2")
    if start == end:
        raise InputError("`section` starts where it ends. Give two different points.")
    words = f"the line from ({start.real:g}, {start.imag:g}), which is 0, to ({end.real:g}, {end.imag:g})"
    return Cut(start, (end - start) / abs(end - start), abs(end - start), words)
