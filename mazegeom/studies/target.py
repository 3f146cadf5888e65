"""Find the value of one parameter that gives a wanted capacity."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from scipy.optimize import brentq

from mazegeom.families import table as families
from mazegeom.quantities.lines import EPSILON_0
from mazegeom.studies.point import evaluate
from mazegeom.studies.sweeps import Row, first_point, public
from mazegeom.support import checks, units
from mazegeom.support.errors import InputError, choices

_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15, "a": 1e-18}
UNITS = {f"{prefix}F{per}": size for per in ("", "/m") for prefix, size in _PREFIXES.items()} | {"": 1.0, "K/W": 1.0}
SOLVES = 60


def _measure(row: Row, unit: str) -> float:
    """A row's capacity in the target's unit."""
    if unit.endswith(("F", "K/W")) and not row["metres"]:
        raise InputError(f"A target in {unit} needs the depth of the part. Give --height.")
    if unit == "K/W":
        return 1 / (row["capacity"] * row["metres"])
    return (
        row["capacity"]
        * (sum(EPSILON_0) / 2 if unit else 1)
        * (row["metres"] if unit.endswith("F") else 1)
        / UNITS[unit]
    )


def find_parameter(
    source: str | os.PathLike[str] | families.Family,
    target: float | str,
    name: str,
    between: tuple[float, float],
    values: Mapping[str, Any] | None = None,
    tol: float = 1e-8,
    **options: Any,
) -> Row:
    """The row, as in a sweep, at which the parameter `name` gives the target: a capacity, or "2.5pF", "80pF/m", "3K/W".

    `values` fixes other parameters. A parameter that counts something gets the nearest whole number.
    The row's `reached` is the result in the target's unit.
    """
    wanted, unit = units.quantity(str(target), "The target", "2.5pF")
    if unit not in UNITS:
        raise InputError(
            f"The target's unit {unit!r} is unknown. {choices(unit, ['pF', 'fF', 'nF', 'F', 'pF/m', 'F/m', 'K/W'])}"
        )
    checks.positive(wanted, "The target")
    low, high = sorted(checks.number(end, f"Each end of the range of {name}") for end in between)
    first = first_point(source, [*(values or {}), name], tol, options).at(**values or {})
    function = families.family(first.source) if isinstance(first.source, str) else first.source
    whole = function in families.FAMILIES.values() and type(families.defaults(function).get(name, 0.0)) is int  # type: ignore[arg-type]
    step = 2 if name in ("M", "m") and function is families.FAMILIES["spiked-annulus"] else 1
    rows: dict[float, Row] = {}

    def miss(value: float) -> float:
        value = round(value / step) * step if whole else value
        if value not in rows:
            rows[value] = evaluate(first.at(**{name: value}))
        if "capacity" not in rows[value]:
            raise InputError(f"At {name}={value:g}: {rows[value]['status'].removeprefix('error: ')}")
        error = _measure(rows[value], unit) / wanted - 1
        return 0.0 if abs(error) <= tol else error

    if miss(low) * miss(high) > 0:
        ends = " and ".join(f"{_measure(row, unit):.6g} {unit}".strip() for row in rows.values())
        raise InputError(
            f"The ends of the range of {name} give {ends}, and the target {target} is not between. Widen the range."
        )
    brentq(miss, low, high, xtol=0.25 if whole else 1e-13 * (high - low), maxiter=SOLVES, disp=False)
    value = min(rows, key=lambda tried: abs(miss(tried)))
    return public(first.at(**{name: value}), rows[value]) | {"reached": _measure(rows[value], unit)}
