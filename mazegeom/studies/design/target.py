"""Find the value of one parameter that gives a wanted result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from mazegeom.geometry.model.description import potentials_of
from mazegeom.options import thread_count
from mazegeom.quantities.named import Asked, quantity_of
from mazegeom.studies.design.feasible import whole_ends
from mazegeom.studies.design.parametric import Design
from mazegeom.studies.sweeps import notices
from mazegeom.studies.sweeps.point import Outcome, Source, all_warnings, build, first_point, public_rows, solved
from mazegeom.studies.sweeps.rows import FAILED, Row
from mazegeom.support import checks, units
from mazegeom.support.bounded import Bounded
from mazegeom.support.errors import InputError, MazegeomError, choices, warn
from mazegeom.support.units import Length

# What a target means by its unit alone.
BY_UNIT = {
    "": "capacity",
    "F": "farads",
    "F/m": "farads_per_metre",
    "K/W": "kelvins_per_watt",
    "K m/W": "kelvin_metres_per_watt",
    "ohm": "impedance",
    "V/m": "peak_field",
    "H/m": "inductance",
    "s/m": "delay",
    "dB/m": "loss",
}
USUAL_UNITS = ("pF", "fF", "nF", "F", "pF/m", "K/W", "Km/W", "ohm", "kV/mm", "nH/m", "ps/in", "dB/m", "N/m", "%")
SOLVES = 200  # at a jump, Brent's method may take a few times the 50 steps in which bisection exhausts a float
STEEPEST = 1e6  # a result that changes faster than this power of the parameter is taken to jump


@dataclass(frozen=True)
class Target:
    quantity: str
    wanted: float  # in its own unit
    unit: str
    size: float  # of that unit

    @staticmethod
    def of(target: object, asked: Asked) -> Target:
        wanted, unit = units.quantity(target, "The target", "2.5pF") if isinstance(target, str) else (target, "")
        found = units.in_si(unit)
        if found is None:
            raise InputError(f"The target's unit {unit!r} is unknown. {choices(unit, USUAL_UNITS)}")
        size, base = found
        if not asked.names and (base not in BY_UNIT or unit == "%"):
            raise InputError(f"A target in {unit} may mean several results. Name one with `quantity`.")
        quantity = asked.only() if asked.names else BY_UNIT[base]
        own = quantity_of(quantity).unit
        if unit and base != own:
            raise InputError(
                f"The {quantity} {f'is in {own}' if own else 'has no unit'}, so {unit} cannot be its target."
            )
        is_signed = quantity.startswith(("force", "potential", "charge"))
        return Target(quantity, (checks.number if is_signed else checks.positive)(wanted, "The target"), unit, size)

    def reached(self, row: Row) -> Bounded:
        """In the target's unit, from a row as it is stored."""
        return Bounded(*(value / self.size for value in row["quantities"][self.quantity]))

    def miss(self, row: Row) -> float:
        """The relative error; 0 if it is within the tolerance, or the bounds hold the target.

        So the sign of any other value is certain, however the midpoint of the bounds wavers from one mesh to the next,
        and a continuous result that passes the target gives 0 over a whole interval.
        """
        found = self.reached(row)
        error = (found - self.wanted) / (abs(self.wanted) or 1)
        is_met = abs(found - self.wanted) <= row["tol"] * abs(self.wanted) or found.lower <= self.wanted <= found.upper
        return 0.0 if is_met else error


def _means_a_pair(design: Design, name: str, ends: tuple[float, float]) -> bool:
    """Whether a pair is named, or two conductors are driven against each other beside a third at 0."""
    if design.point.asked.pair is not None:
        return True
    for end in ends:
        try:
            potentials = potentials_of(design.problem({name: end}).condenser)
        except MazegeomError:
            continue
        driven = [potential for potential in potentials if potential]
        return 0 in potentials and len(driven) > 1 and min(driven) == -max(driven)
    return False


def find_parameter(
    source: Source,
    target: float | str,
    name: str,
    between: tuple[Length, Length],
    values: Mapping[str, Any] | None = None,
    tol: float | None = None,
    *,
    threads: int | None = None,
    **options: Any,
) -> Row:
    """The row, as in a sweep, at which the parameter `name` gives the target: a capacity, or "2.5pF", "100ohm", "3K/W".

    The option `quantity` names the result, where its unit does not. Ohms mean the differential impedance of a pair.
    `values` fixes other parameters. The row's `reached` is the result in the target's unit, and `met` says whether
    that is the target, to the tolerance. It can be False only for a parameter that is annotated as `int`, which gets
    the nearest whole number and a warning. For any other, a jump past the target is an error.

    Args:
        source: A family's name, a file, or a function that returns a condenser.
        target: A capacity, or a result with its unit.
        name: The parameter or option to vary.
        between: Its least and greatest value.
        values: Other parameters.
        tol: The relative half width that is asked of the bounds.
        threads: By default, the number of cores.
        **options: Those of the command, such as `size`, `wall` and `height`.

    Example:
        >>> round(mg.find_parameter("microstrip", "50ohm", "width", (0.1, 1))["width"], 3)
        0.353
    """
    from scipy.optimize import brentq

    threads = thread_count(threads)
    name = checks.text(name, "The parameter's name")
    fixed = {} if values is None else checks.by_name(values, "The other values", '{"fingers": 6}')
    first = first_point(source, [*fixed, name], tol, options, writes_field=False).at(fixed)
    goal = Target.of(target, first.asked)
    design = Design(first, threads)
    step = design.step_of(name)
    low, high = whole_ends(name, design.ends(name, between, {}), step)
    if goal.quantity == "impedance" and not first.asked.names and _means_a_pair(design, name, (low, high)):
        goal = replace(goal, quantity="differential_impedance")
    first = replace(first, options=first.options | {"quantity": goal.quantity})
    first.asked.check()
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
        return goal.miss(row_at(value if step is None else round(value / step) * step))

    def result(value: float) -> str:
        return f"{goal.reached(row_at(value)):.6g} {goal.unit}".strip()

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
        value = min(tried, key=lambda value: (abs(miss(value)), abs(goal.reached(row_at(value)) - goal.wanted)))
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
    (row,) = public_rows([first.at({name: value})], [found])
    return row | {"reached": goal.reached(found), "met": met}
