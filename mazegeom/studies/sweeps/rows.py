"""A sweep's rows, and the rates that they show."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mazegeom.support import checks, units
from mazegeom.support.errors import InputError, brief

Row = dict[str, Any]  # the swept values, RESULTS, and as they apply `farads`, `dimensions` and quantities
RESULTS = ("capacity", "lower", "upper", "status", "unknowns", "seconds")
OK = "ok"  # a row's status; or MISSED, or FAILED and the reason
MISSED = "tolerance not reached"
FAILED = "error: "
TURN = 1.05  # a result that passes both of its ends by this factor follows no power; less may be the tolerance


@dataclass(frozen=True)
class Rate:
    """The capacity, or the rows' first quantity, goes as name^rate, with the other swept values as in `at`."""

    name: str
    at: str
    rate: float


def checked(rows: object) -> list[Row]:
    """Rows as `sweep` or `find_parameter` returns them."""
    found = [rows] if isinstance(rows, dict) else list(checks.sequence(rows, "The rows"))
    for row in found:
        if not isinstance(row, dict) or not row.keys() >= set(RESULTS) or row.keys() != found[0].keys():
            raise InputError(f"The rows must be those of one sweep, not {brief(row)}.")
    return found


def swept_names(rows: Sequence[Row]) -> list[str]:
    columns = list(rows[0]) if rows else list(RESULTS)
    return columns[: columns.index(RESULTS[0])]


def quantities_in(rows: Sequence[Row]) -> list[str]:
    """The columns of results that have bounds of their own."""
    return [name for name in (rows[0] if rows else ()) if f"{name}_lower" in rows[0] and name not in swept_names(rows)]


def main_result(rows: Sequence[Row]) -> str:
    return [*quantities_in(rows), "capacity"][0]


def value_count(rows: Sequence[Row], name: str) -> int:
    """How many different values a name takes."""
    return len({repr(row[name]) for row in rows})


def amount(value: Any) -> float | None:
    """A swept value as a number, a length being in mm and a frequency in Hz; None for other text."""
    try:
        if isinstance(value, str) and value.lower().endswith("hz"):
            return units.frequency(value, "")
        return units.length(value, None, "") if isinstance(value, str) else float(value)
    except (InputError, TypeError):
        return None


def is_solved(row: Row) -> bool:
    """With loads, a solved row may have no capacity."""
    return row["capacity"] is not None or row.get("status") in (OK, MISSED)


def series(rows: Sequence[Row], name: str) -> dict[str, list[Row]]:
    """The solved rows along one name, by the values of the other names that vary."""
    others = [other for other in swept_names(rows) if other != name and value_count(rows, other) > 1]
    found: dict[str, list[Row]] = {}
    for row in rows:
        if is_solved(row):
            found.setdefault(", ".join(f"{other}={row[other]}" for other in others), []).append(row)
    return found


def slope(x: ArrayLike, y: ArrayLike) -> float:
    """Of the straight line that fits log |y| against log x."""
    return float(np.polyfit(np.log(np.array(x, float)), np.log(np.abs(y)), 1)[0])


def rate_along(line: Sequence[Row], name: str) -> float | None:
    """None unless the name takes two or more values, all positive and finite, and the result has no peak or dip."""
    x = [amount(row[name]) or 0 for row in line]
    if len(set(x)) < 2 or not all(0 < value < np.inf for value in x):
        return None
    y = [row[main_result(line)] or 0 for row in line]
    return slope(x, y) if (min(y) > 0 or max(y) < 0) and not _turns(x, y) else None


def _turns(x: Sequence[float], y: Sequence[float]) -> bool:
    sizes = np.abs(y)[np.argsort(x)]
    ends = sizes[[0, -1]]
    return bool(sizes.max() > TURN * ends.max() or sizes.min() < ends.min() / TURN)


def rates(rows: Sequence[Row]) -> list[Rate]:
    """For a sweep's rows: the power of each name that the capacity goes with, the others being fixed.

    Args:
        rows: What `sweep` returned.

    Returns:
        A `Rate` for each name and each setting of the others.

    Example:
        >>> round(mg.rates(mg.sweep("square-maze", {"m": [20, 40]}, workers=1))[0].rate, 1)
        2.0
    """
    rows = checked(rows)
    found = []
    for name in swept_names(rows):
        for at, line in series(rows, name).items():
            rate = rate_along(line, name)
            if rate is not None:
                found.append(Rate(name, at, rate))
    return found
