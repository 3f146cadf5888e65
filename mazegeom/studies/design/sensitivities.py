"""The derivatives of a result by every real parameter, and its spread under tolerances."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mazegeom.families import table as families
from mazegeom.options import OPTIONS, thread_count
from mazegeom.shapes.table import kind_of
from mazegeom.solution import Solution
from mazegeom.studies.design.parametric import Design, Trial
from mazegeom.studies.sweeps.point import Source, first_point
from mazegeom.support import checks, units
from mazegeom.support.bounded import Bounded
from mazegeom.support.errors import InputError, brief, choices, warn

LINEAR = 0.2  # of a result; a larger spread is poorly told by its derivatives


@dataclass(frozen=True)
class Spread:
    """To first order, in the unit of the result."""

    worst_case: float  # with every parameter at the end of its tolerance
    root_sum_square: float  # for independent parameters: at as many standard deviations as their tolerances are
    contributions: dict[str, float]  # each derivative times its tolerance


@dataclass(frozen=True)
class Sensitivity:
    """The bounds of the derivatives are estimates. One is None where there is none, as at a layer of no thickness."""

    quantity: str
    value: Bounded
    parameters: dict[str, float]
    derivatives: dict[str, Bounded | None]
    solution: Solution = field(repr=False)

    def spread(self, tolerances: Mapping[str, float | str]) -> Spread:
        """For parameters that may each be off by so much either way: a number, a length such as "10um", or "5%"."""
        contributions = {}
        for name, size in sizes_of(tolerances, self.parameters, self.solution.condenser.units).items():
            derivative = self.derivatives[name]
            if derivative is None:
                raise InputError(f"The {self.quantity} has no derivative by {name} here. Sweep that parameter instead.")
            contributions[name] = derivative * size
        worst = sum(map(abs, contributions.values()))
        if worst > LINEAR * abs(self.value):
            raise InputError(
                f"These tolerances change the {self.quantity} by more than {LINEAR:.0%}, too much for its derivatives "
                "to tell. Sweep the parameters over the ends of their tolerances instead."
            )
        return Spread(worst, math.hypot(*contributions.values()), contributions)


def sizes_of(tolerances: object, parameters: Mapping[str, float], unit: str | None) -> dict[str, float]:
    """In the parameters' own units."""
    sizes = {}
    for name, given in checks.by_name(tolerances, "The tolerances", '{"width": "10um"}').items():
        what = f"The tolerance of {name}"
        if name not in parameters:
            raise InputError(f"{brief(name)} is no real parameter, so it has no tolerance. {choices(name, parameters)}")
        if isinstance(given, str) and given.strip().endswith("%"):
            sizes[name] = checks.positive(units.quantity(given, what, "5%")[0], what) * abs(parameters[name]) / 100
        else:
            sizes[name] = units.length(given, unit, what)
    return sizes


def design_of(
    source: Source, values: Mapping[str, Any], tol: float | None, threads: int | None, options: dict
) -> Design:
    design = Design(first_point(source, list(values), tol, options, writes_field=False).at(values), threads)
    if design.function is None:
        raise InputError(f"{source} is a file, and has no parameters to differentiate by. Give a family or a function.")
    return design


def parameters_of(design: Design) -> dict[str, float]:
    """The real ones, with their values."""
    assert design.function is not None
    condenser = design.problem({}).condenser
    if kind_of(condenser) not in OPTIONS["sensitivity"].kinds:
        raise InputError(
            "Derivatives are found in the plane or revolved, and this is a part in space. Sweep it instead."
        )
    return families.real_parameters(design.function, design.point.values, condenser.units)


def sensitivity(
    source: Source,
    values: Mapping[str, Any] | None = None,
    tol: float | None = None,
    *,
    threads: int | None = None,
    **options: Any,
) -> Sensitivity:
    """The derivative of the capacity by each real parameter of a family or function, from one solve in the plane.

    `values` sets parameters, and the options are those of `sweep`. With `quantity` it is that of another result.

    Args:
        source: A family's name, a file, or a function that returns a condenser.
        values: The parameters at which to differentiate.
        tol: The relative half width that is asked of the bounds.
        threads: By default, the number of cores.
        **options: Those of the command, such as `size`, `wall` and `height`.

    Returns:
        A `Sensitivity`. Each derivative is in the result's unit over the parameter's.

    Example:
        >>> round(mg.sensitivity("microstrip", quantity="impedance").derivatives["width"], 1)
        -79.1
    """
    given = {} if values is None else checks.by_name(values, "The values", '{"gap": 0.2}')
    design = design_of(source, given, tol, thread_count(threads), options)
    trial = design.solved(parameters_of(design))
    found = sensitivity_of(trial)
    for warning in dict.fromkeys(trial.warnings):
        warn(warning)
    return found


def sensitivity_of(trial: Trial) -> Sensitivity:
    """By all of the trial's values. One that only takes whole numbers, and does not say so, is left out."""
    quantity = trial.problem.asked.only()
    derivatives: dict[str, Bounded | None] = {}
    for name, value in trial.values.items():
        scale = abs(value) or 1.0
        derivatives[name] = trial.derivative(quantity, name, scale)
        if derivatives[name] is None and value:  # at 0 a feature appears, and the result need not be linear in it
            found = trial.difference(quantity, name, scale)
            if found is None and isinstance(value, int):
                del derivatives[name]
            elif found is not None and found[1]:
                derivatives[name] = found[0]
    parameters = {name: trial.values[name] for name in derivatives}
    return Sensitivity(quantity, trial[quantity], parameters, derivatives, trial.solution)
