"""Find the value of one parameter that gives a wanted capacity."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from mazegeom.families import table as families
from mazegeom.options import DEFAULT_TOLERANCE, thread_count, tolerance
from mazegeom.studies import notices
from mazegeom.studies.point import Outcome, Source, all_warnings, build, first_point, function_of, public_row, solved
from mazegeom.studies.rows import FAILED, Row
from mazegeom.support import checks, units
from mazegeom.support.constants import EPSILON_0
from mazegeom.support.errors import InputError, brief, choices, warn

_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15, "a": 1e-18}
UNITS = {f"{prefix}F{per}": size for per in ("", "/m") for prefix, size in _PREFIXES.items()} | {"": 1.0, "K/W": 1.0}
SOLVES = 200  # at a jump, Brent's method may take a few times the 50 steps in which bisection exhausts a float
STEEPEST = 1e6  # a result that changes faster than this power of the parameter is taken to jump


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


def _miss(row: Row, wanted: float, unit: str) -> float:
    """The relative error; 0 if it is within the tolerance, or the bounds hold the target.

    So the sign of any other value is certain, however the midpoint of the bounds wavers from one mesh to the next,
    and a continuous capacity that passes the target gives 0 over a whole interval.
    """
    error = _measure(row, unit) / wanted - 1
    low, high = sorted(_measure(row | {"capacity": max(row[end], 1e-100)}, unit) for end in ("lower", "upper"))
    return 0.0 if abs(error) <= row["tol"] or low <= wanted <= high else error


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

    `values` fixes other parameters. The row's `reached` is the result in the target's unit, and `met` says whether
    that is the target, to the tolerance. It can be False only for a parameter that is annotated as `int`, which gets
    the nearest whole number and a warning. For any other, a jump past the target is an error.
    """
    from scipy.optimize import brentq

    wanted, unit = _target(target)
    tol = tolerance(tol, dimensions=None)
    threads = thread_count(threads)
    name = checks.text(name, "The parameter's name")
    fixed = {} if values is None else checks.by_name(values, "The other values", '{"fingers": 6}')
    first = first_point(source, [*fixed, name], tol, options, writes_field=False).at(fixed)
    function = function_of(first.source)
    step = families.step_of(function, name) if function else None
    low, high = _range(between, name, step)
    tried: dict[float, Outcome] = {}
    rows: dict[str | None, Row] = {}  # by key: beside a jump, many values often give one shape

    def row_at(value: float) -> Row:
        if value not in tried:
            outcome, problem = build(first.at({name: value}), threads)
            if outcome.key not in rows:
                rows[outcome.key] = solved(outcome, problem, None, threads).row or {}
            tried[value] = replace(outcome, row=rows[outcome.key])
        row = rows[tried[value].key]
        if "capacity" not in row:
            raise InputError(f"At {name}={value:g}: {row['status'].removeprefix(FAILED)}")
        return row

    def miss(value: float) -> float:
        return _miss(row_at(value if step is None else round(value / step) * step), wanted, unit)

    def result(value: float) -> str:
        return f"{_measure(row_at(value), unit):.6g} {unit}".strip()

    try:
        if miss(low) * miss(high) > 0:
            raise InputError(
                f"The ends of the range of {name} give {result(low)} and {result(high)}, and the target {target} is "
                "not between. Widen the range."
            )
        if low < high:
            absolute = step / 4 if step else 1e-13 * (high - low)
            relative = max(row_at(low)["tol"] / STEEPEST, 1e-15)
            brentq(miss, low, high, xtol=absolute, rtol=relative, maxiter=SOLVES, disp=False)
        value = min(tried, key=lambda value: (abs(miss(value)), abs(_measure(row_at(value), unit) - wanted)))
        met = miss(value) == 0
        if not met:
            below, above = next((a, b) for a, b in pairwise(sorted(tried)) if miss(a) * miss(b) < 0)
            if step is None:
                raise InputError(
                    f"The search found no {name} that gives the target {target}: the result jumps from {result(below)} "
                    f"to {result(above)} at {name}={above:.7g}. Choose another target, or a range on one side of that. "
                    f"If {name} counts something, annotate it as int."
                )
            value = min(below, above, key=lambda value: abs(miss(value)))
            warn(
                f"The target {target} is not met, as {name} is a whole number: {name}={below} gives {result(below)}, "
                f"and {name}={above} gives {result(above)}. The nearer is {name}={value}."
            )
    except InputError:  # the warnings may give its reason
        notices.warn_of([all_warnings(outcome) for outcome in tried.values()], [{name: value} for value in tried])
        raise
    found = row_at(value)
    notices.warn_of([all_warnings(tried[value])], [{name: value}])
    notices.warn_of_bad_rows([found])
    row = public_row(first.at({name: value}), found, found["dimensions"] == 3)
    return row | {"reached": _measure(found, unit), "met": met}
