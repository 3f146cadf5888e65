"""Local settings of a mesh, such as a size or a depth of grading, as WHERE=VALUE. A place is a name or a point."""

from __future__ import annotations

import numbers
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from mazegeom.support import checks
from mazegeom.support.errors import InputError, brief

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_POINT = re.compile(rf"\s*\(?{_NUMBER},{_NUMBER}\)?\s*")


@dataclass(frozen=True)
class LocalSetting:
    """Text such as "1,2" is both a name and a point. The name counts, if anything has it."""

    name: str
    point: complex | None  # in the shape's own coordinates
    value: Any  # None where it was left out


def _is_point(value: object) -> bool:
    if isinstance(value, str | Mapping) or not hasattr(value, "__len__") or getattr(value, "ndim", 1) != 1:
        return False
    items = checks.sequence(value, "A point")
    return len(items) == 2 and all(isinstance(item, numbers.Real) for item in items)


def place_of(where: object, what: str) -> LocalSetting:
    """A name, a pair of numbers or the text "X,Y", as a setting without a value."""
    if _is_point(where):
        x, y = (checks.number(item, f"Each coordinate in {what}") for item in checks.sequence(where, what))
        return LocalSetting(f"({x:g}, {y:g})", complex(x, y), None)
    if not isinstance(where, str) or not where.strip():
        raise InputError(f"A place in {what} must be a name or a point (x, y), not {brief(where)}.")
    found = _POINT.fullmatch(where)
    point = place_of((float(found[1]), float(found[2])), what).point if found else None
    return LocalSetting(where, point, None)


def point_of(where: object, what: str) -> complex:
    point = place_of(where, what).point
    if point is None:
        raise InputError(f"{what} must be a point, such as 0,1.5, not {brief(where)}.")
    return point


def parsed(
    given: object, what: str, check: Callable[[Any, str], Any], example: str | None = None
) -> tuple[LocalSetting, ...]:
    """From {WHERE: VALUE}, or from one or several of WHERE and "WHERE=VALUE".

    `check` takes a value and its description. With an `example` to show, every place needs a value.
    """
    if isinstance(given, Mapping):
        items = list(given.items())
    else:
        listed = [given] if isinstance(given, str) or _is_point(given) else checks.sequence(given, what)
        items = [_parted(item) for item in listed]
    found = []
    for where, value in items:
        setting = place_of(where, what)
        if value is None and example:
            raise InputError(f"{what} needs a length for {setting.name!r}, as in {example}.")
        found.append(
            LocalSetting(
                setting.name, setting.point, None if value is None else check(value, f"{what} at {setting.name!r}")
            )
        )
    return tuple(found)


def _parted(item: object) -> tuple[object, object]:
    if isinstance(item, str) and "=" in item:
        where, _, value = item.rpartition("=")
        return where, value
    return item, None


@dataclass(frozen=True)
class Depth:
    """How far a corner is graded: by a number of layers, or as the solution's exponent there needs."""

    layers: int | None = None
    exponent: float | None = None


MOST_LAYERS = 100  # even at the largest ratio, more are below the rounding of the coordinates in any drawing
EXPONENTS = (0.01, 100.0)


def depth(value: object, what: str) -> Depth:
    """From a whole number, or from text such as "12" or "r^0.54"."""
    if not isinstance(value, str):
        return Depth(layers=checks.integer(value, what, 0, MOST_LAYERS))
    found = re.fullmatch(rf"\s*(r\^)?{_NUMBER}", value)
    if found is None:
        raise InputError(f"{what} must be a number of layers, or an exponent such as r^0.54, not {brief(value)}.")
    if found[1]:
        return Depth(exponent=checks.within(float(found[2]), f"The exponent of {what}", *EXPONENTS))
    return depth(float(found[2]), what)
