"""Checks on single values from users. Each returns a plain Python value; `what` names it in the message."""

import math
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from mazegeom.support.errors import InputError, brief, choices, decimal_comma

LARGEST = 1e100  # squares and products of such numbers still fit in a float


def _as_float(value: object) -> float | None:
    """In double precision, so that no comparison overflows a narrower type. None for text, booleans and the rest."""
    if type(value) is float:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return None
    try:
        return float(value)
    except OverflowError:
        return math.inf


def number(value: object, what: str) -> float:
    """A finite float."""
    result = _as_float(value)
    if result is None:
        raise InputError(f"{what} must be a number, not {brief(value)}.{decimal_comma(value)}")
    if not -LARGEST <= result <= LARGEST:
        raise InputError(f"{what} must be finite and below {LARGEST:g} in size, not {brief(value)}.")
    return result + 0.0  # without the sign of a zero


def positive(value: object, what: str) -> float:
    result = number(value, what)
    if result < 1 / LARGEST:
        raise InputError(f"{what} must be greater than zero, not {brief(value)}.")
    return result


def within(value: object, what: str, low: float, high: float) -> float:
    result = number(value, what)
    if not low <= result <= high:
        raise InputError(f"{what} must lie between {low:g} and {high:g}, not {result:g}.")
    return result


def integer(value: object, what: str, least: int, most: float = math.inf) -> int:
    """A whole number in a range; 7.0 counts as 7."""
    size = _as_float(value)
    if size is None or not size.is_integer() or not least <= size <= min(most, LARGEST):
        span = f"from {least} to {most}" if most < math.inf else f"of at least {least}"
        raise InputError(f"{what} must be a whole number {span}, not {brief(value)}.")
    return int(value)  # type: ignore[call-overload]


def flag(value: object, what: str) -> bool:
    if isinstance(value, bool) or type(value).__name__ == "bool":  # numpy has its own
        return bool(value)
    raise InputError(f"{what} must be true or false, not {brief(value)}.")


def one_of(value: object, what: str, known: Iterable[str]) -> str:
    """In lower case."""
    word = str(value).lower()
    if word not in known:
        raise InputError(f"Unknown value {brief(value)} of {what}. {choices(value, known)}")
    return word


def text(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{what} must be text, not {brief(value)}.")
    return value


def sequence(value: object, what: str) -> tuple:
    """The items of a list, tuple, array or generator."""
    if isinstance(value, str | bytes | dict) or not hasattr(value, "__iter__") or getattr(value, "ndim", 1) == 0:
        raise InputError(f"{what} must be a list, not {brief(value)}.")
    return tuple(value)


def by_name(value: object, what: str, example: str) -> dict[str, Any]:
    """A dictionary whose keys are text."""
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise InputError(f"{what} must be a dictionary by name, such as {example}, not {brief(value)}.")
    return dict(value)


def path(value: object, what: str) -> Path:
    name = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(name, str) or not name or "\0" in name:
        raise InputError(f"{what} must be the name of a file or folder, not {brief(value)}.")
    return Path(name)


def callback(value: object, what: str) -> Callable[..., object]:
    """For None, a function that does nothing."""
    if value is None:
        return lambda *_: None
    if not callable(value):
        raise InputError(f"{what} must be a function, such as print, not {brief(value)}.")
    return value
