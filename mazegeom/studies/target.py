"""Find the value of one parameter that gives a wanted capacity."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from mazegeom import sources
from mazegeom.families import table as families
from mazegeom.options import DEFAULT_TOLERANCE, thread_count, tolerance
from mazegeom.studies.point import Source, evaluate, first_point, public_row
from mazegeom.studies.rows import FAILED, Row
from mazegeom.studies.sweeps import warn_of_bad_rows
from mazegeom.support import checks, units
from mazegeom.support.constants import EPSILON_0
from mazegeom.support.errors import InputError, brief, choices

_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15, "a": 1e-18}
UNITS = {f"{prefix}F{per}": size for per in ("", "/m") for prefix, size in _PREFIXES.items()} | {"": 1.0, "K/W": 1.0}
SOLVES = 60  # more than bisection needs to exhaust a float


def _measure(row: Row, unit: str) -> float:
    """A row's capacity in the target's unit."""
    if not unit:
        return row["capacity"]
    if unit.endswith("/m") and row["dimensions"] == 3:
        raise InputError(
            f"A target in {unit} is for a cross-section, and this is a part in space. Give it in {unit[:-2]}."
        )
    if unit.endswith("/m"):
        return row["capacity"] * EPSILON_0 / UNITS[unit]
    if not row["metres"]:
        raise InputError(f"A target in {unit} needs the depth of the part. Give `height`.")
    if unit == "K/W":
        return 1 / (row["capacity"] * row["metres"])
    return row["capacity"] * EPSILON_0 * row["metres"] / UNITS[unit]


def _target(target: object) -> tuple[float, str]:
    wanted, unit = units.quantity(target, "The target", "2.5pF") if isinstance(target, str) else (target, "")
    if unit not in UNITS:
        usual = ["pF", "fF", "nF", "F", "pF/m", "F/m", "K/W"]
        raise InputError(f"The target's unit {unit!r} is unknown. {choices(unit, usual)}")
    return checks.positive(wanted, "The target"), unit


def _range(between: object, name: str, step: int | None) -> tuple[float, float]:
    """For a parameter that counts, the ends move inward to values that it can take."""
    ends = checks.sequence(between, f"The range of {name}")
    if len(ends) != 2:
        raise InputError(f"The range of {name} must be two numbers, not {brief(between)}.")
    low, high = sorted(checks.number(end, f"Each end of the range of {name}") for end in ends)
    if step is None:
        return low, high
    first = math.ceil(low / step) * step
    last = math.floor(high / step) * step
    if first > last:
        raise InputError(f"{name} can take no value from {low:g} to {high:g}. Widen the range.")
    return first, last


def find_parameter(
    source: Source,
    target: float | str,
    name: str,
    between: tuple[float, float],
    values: Mapping[str, Any] | None = None,
    tol: float = DEFAULT_TOLERANCE,
    *,
    threads: int | None = None,
    **options: Any,
) -> Row:
    """The row, as in a sweep, at which the parameter `name` gives the target: a capacity, or "2.5pF", "80pF/m", "3K/W".

    `values` fixes other parameters. A parameter that is annotated as `int` gets the nearest whole number.
    The row's `reached` is the result in the target's unit.
    """
    from scipy.optimize import brentq

    wanted, unit = _target(target)
    tol = tolerance(tol, dimensions=None)
    threads = thread_count(threads)
    name = checks.text(name, "The parameter's name")
    fixed = {} if values is None else checks.by_name(values, "The other values", '{"fingers": 6}')
    first = first_point(source, [*fixed, name], tol, options, writes_field=False).at(fixed)
    function = sources.function_of(first.source)
    step = families.step_of(function, name) if function else None
    low, high = _range(between, name, step)
    rows: dict[float, Row] = {}

    def miss(value: float) -> float:
        if step is not None:
            value = round(value / step) * step
        if value not in rows:
            rows[value] = evaluate(first.at({name: value}), threads)
        if "capacity" not in rows[value]:
            raise InputError(f"At {name}={value:g}: {rows[value]['status'].removeprefix(FAILED)}")
        error = _measure(rows[value], unit) / wanted - 1
        return 0.0 if abs(error) <= rows[value]["tol"] else error

    if miss(low) * miss(high) > 0:
        ends = " and ".join(f"{_measure(row, unit):.6g} {unit}".strip() for row in rows.values())
        raise InputError(
            f"The ends of the range of {name} give {ends}, and the target {target} is not between. Widen the range."
        )
    if low < high:
        brentq(miss, low, high, xtol=step / 4 if step else 1e-13 * (high - low), maxiter=SOLVES, disp=False)
    value = min(rows, key=lambda tried: abs(miss(tried)))
    row = public_row(first.at({name: value}), rows[value], rows[value]["dimensions"] == 3)
    warn_of_bad_rows([row])
    return row | {"reached": _measure(rows[value], unit)}
