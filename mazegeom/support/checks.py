"""Checks on single values from users."""

import math
from numbers import Real

from mazegeom.support.errors import InputError, brief

LARGEST = 1e100  # squares and products of such numbers still fit in a float


def number(value: object, what: str) -> float:
    """A finite float. Text and booleans are refused."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{what} must be a number, not {brief(value)}.")
    if not -LARGEST <= value <= LARGEST:  # type: ignore[operator]
        raise InputError(f"{what} must be finite and below {LARGEST:g} in size, not {brief(value)}.")
    return float(value) + 0.0


def positive(value: object, what: str) -> float:
    result = number(value, what)
    if result < 1 / LARGEST:
        raise InputError(f"{what} must be greater than zero, not {brief(value)}.")
    return result


def integer(value: object, what: str, least: int, most: float = math.inf) -> int:
    """A whole number in a range; 7.0 counts as 7."""
    span = f"from {least} to {most}" if most < math.inf else f"of at least {least}"
    whole = isinstance(value, Real) and not isinstance(value, bool) and abs(value) < LARGEST and value % 1 == 0  # type: ignore[operator]
    if not whole or not least <= value <= most:  # type: ignore[operator]
        raise InputError(f"{what} must be a whole number {span}, not {brief(value)}.")
    return int(value)  # type: ignore[call-overload]


def flag(value: object, what: str) -> bool:
    if isinstance(value, bool) or type(value).__name__ == "bool":  # numpy has its own
        return bool(value)
    raise InputError(f"{what} must be true or false, not {brief(value)}.")


def sequence(value: object, what: str) -> tuple:
    """The items of a list, tuple, array or generator."""
    if isinstance(value, str | bytes | dict) or not hasattr(value, "__iter__") or getattr(value, "ndim", 1) == 0:
        raise InputError(f"{what} must be a list, not {brief(value)}.")
    return tuple(value)
