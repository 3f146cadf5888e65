"""A shape as a function of its parameters, and the derivatives of its results by them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from mazegeom.families import table as families
from mazegeom.geometry.model.description import has_loads
from mazegeom.options import OPTIONS
from mazegeom.quantities.derivatives import Derivative, Differentiator
from mazegeom.quantities.lines import emptied
from mazegeom.quantities.named import Results, quantity_of
from mazegeom.solution import Solution, solved
from mazegeom.studies.sweeps import notices
from mazegeom.studies.sweeps.point import Point, Problem, function_of, problem_of
from mazegeom.support import checks, units
from mazegeom.support.bounded import Bounded, around
from mazegeom.support.errors import InputError, MazegeomError, brief

STEP = 1e-5  # of a parameter, for differencing curves: its square and the rounding over it are both about 1e-10
MOVES = (1e-8, 1e-3)  # of the drawing; a step that moves it less or more is taken again, so as to move it by STEP
SMOOTH = 0.05  # derivatives on the two sides that differ by more of themselves have a kink between them
LEAST_NOISE = 1e-9  # of a solve, in the choice of a step between solves

# Multiples of the step, each with its weight for the change there: central, and of second order to one side.
STENCILS = ([(-1, -0.5), (1, 0.5)], [(1, 2.0), (2, -0.5)], [(-1, -2.0), (-2, 0.5)])

Values = Mapping[str, Any]


class Design:
    """A script is read once. The warnings of each shape are kept with it, and not shown."""

    def __init__(self, point: Point, threads: int | None) -> None:
        self.function = function_of(point.source)
        self.point = replace(point, source=self.function or point.source)
        self.threads = threads
        self.solves = 0

    def problem(self, values: Values, said: list[str] | None = None) -> Problem:
        said = [] if said is None else said
        with notices.caught() as found:
            problem = problem_of(self.point.at(values), self.threads)
        said += map(notices.text_of, found)
        return problem

    def solved(self, values: Values, progress: Callable[[str], object] | None = None) -> Trial:
        said: list[str] = []
        problem = self.problem(values, said)
        self.solves += 1
        with notices.caught() as found:
            solution = problem.job(self.threads).solve(progress)
        return Trial(self, dict(values), problem, solution, [*said, *map(notices.text_of, found)])

    def step_of(self, name: str) -> int | None:
        """How far apart the values of a parameter lie, if it counts something."""
        return families.step_of(self.function, name) if self.function else None

    def ends(self, name: str, between: object, others: Values) -> tuple[float, float]:
        """A range in rising order. Lengths such as "2in" are put into the shape's unit."""
        ends = checks.sequence(between, f"The range of {name}")
        if len(ends) != 2:
            raise InputError(f"The range of {name} must be two numbers, not {brief(between)}.")
        what = f"Each end of the range of {name}"
        if any(map(units.is_length, ends)):
            unit = self._unit(name, ends, others)
            ends = tuple(units.signed_length(end, unit, what) if units.is_length(end) else end for end in ends)
        low, high = sorted(checks.number(end, what) for end in ends)
        return low, high

    def _unit(self, name: str, ends: tuple, others: Values) -> str | None:
        """That of the first shape that can be built with a length for the parameter."""
        low, high = (units.signed_length(end, None, name) if units.is_length(end) else end for end in ends)
        middle = (checks.number(low, f"The range of {name}") + checks.number(high, f"The range of {name}")) / 2
        failures = []
        for length in (*filter(units.is_length, ends), f"{middle!r}mm"):
            try:
                return self.problem({**others, name: length}).condenser.units
            except InputError as error:
                failures.append(f"At {name}={length}: {error}")
        raise InputError(failures[0])


class Trial:
    """One solved shape of a design."""

    def __init__(
        self, design: Design, values: Values, problem: Problem, solution: Solution, warnings: list[str]
    ) -> None:
        self.values = values
        self.problem = problem
        self.solution = solution
        self.warnings = warnings
        self._design = design
        self._results = Results(solution, problem.asked, problem.tol, design.threads)

    def __getitem__(self, quantity: str) -> Bounded:
        with notices.caught() as found:
            value = self._results[quantity]
        self.warnings += map(notices.text_of, found)
        return value

    def derivative(self, quantity: str, name: str, scale: float) -> Bounded | None:
        """From this solve, for a parameter whose values are of about this scale. None if that cannot give it."""
        powers = quantity_of(quantity).powers
        if powers is None or solved(self.solution).shape.kind not in OPTIONS["sensitivity"].kinds:
            return None
        if has_loads(self.solution.condenser):  # the field that was solved is not that of the capacity
            return None
        step = STEP * scale
        found = self._logarithmic(powers, name, step)
        if found and found.speed and not MOVES[0] < found.speed * step < MOVES[1]:
            found = self._logarithmic(powers, name, STEP / found.speed) or found
        elif found and not found.speed and scale < 1:  # the step may have been lost in rounding
            found = self._logarithmic(powers, name, STEP) or found
        return None if found is None else around(self[quantity] * found.value, self[quantity] * found.error)

    def difference(self, quantity: str, name: str, scale: float) -> tuple[Bounded, bool] | None:
        """From two more solves, or from one at the end of the parameter's range; and whether the two sides agree."""
        here = self[quantity]
        step = scale * max(self.problem.tol, LEAST_NOISE) ** (1 / 3)
        derivatives = []
        for shift in (-step, step):
            try:
                there = self._design.solved({**self.values, name: self.values[name] + shift})[quantity]
            except MazegeomError:
                continue
            derivatives.append(around((there - here) / shift, (there.upper - there + here.upper - here) / step))
        if not derivatives:
            return None
        mean = sum(derivatives) / len(derivatives)
        noise = max(derivative.upper - derivative for derivative in derivatives)
        bend = abs(derivatives[0] - mean)
        return around(mean, bend + noise), len(derivatives) == 2 and bend <= SMOOTH * abs(mean) + noise

    @cached_property
    def _filled(self) -> Differentiator:
        return Differentiator(self.solution)

    @cached_property
    def _empty(self) -> Differentiator:
        return Differentiator(self._results.vacuum)

    def _logarithmic(self, powers: tuple[float, float, float], name: str, step: float) -> Derivative | None:
        """The derivative of the logarithm of a product of powers, by the first stencil that keeps the shape's kind."""
        for stencil in STENCILS:
            try:
                near = [
                    (weight / step, self._design.problem({**self.values, name: self.values[name] + shift * step}))
                    for shift, weight in stencil
                ]
            except MazegeomError:
                continue
            return self._of_powers(powers, near)
        return None

    def _of_powers(self, powers: tuple[float, float, float], near: list[tuple[float, Problem]]) -> Derivative | None:
        terms: list[tuple[float, Derivative | None]] = []
        if powers[0]:
            derivative = self._filled.derivative([(weight, problem.condenser) for weight, problem in near])
            terms.append((powers[0] / self.solution.capacity, derivative))
        if powers[1]:
            derivative = self._empty.derivative([(weight, emptied(problem.condenser)) for weight, problem in near])
            terms.append((powers[1] / self._results.vacuum.capacity, derivative))
        if powers[2] and self.problem.height:
            rate = sum(weight * ((problem.height or 0) / self.problem.height - 1) for weight, problem in near)
            terms.append((powers[2], Derivative(rate, 0.0, abs(rate))))
        derivatives = [(factor, derivative) for factor, derivative in terms if derivative is not None]
        if len(derivatives) < len(terms):
            return None
        return Derivative(
            value=sum(factor * derivative.value for factor, derivative in derivatives),
            error=sum(abs(factor) * derivative.error for factor, derivative in derivatives),
            speed=max(derivative.speed for _, derivative in derivatives),
        )
