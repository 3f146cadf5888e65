"""The best design within some ranges.

Real parameters go by SciPy's SLSQP, with the derivatives that each solve gives, and with the least gap and wall as
constraints. Whole ones go by a compass search round that: each of their values gets the best real ones.

A search also comes to rest at a saddle, or where it starts at the opposite extreme. So its result is challenged: along
the direction of least curvature, and at both ends of every range. If a challenger is better, the search goes on there.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from mazegeom.exporters.format import Written
from mazegeom.families import table as families
from mazegeom.options import thread_count
from mazegeom.solution import Solution
from mazegeom.studies.design.feasible import Box, Feasible
from mazegeom.studies.design.parametric import Design, Trial
from mazegeom.studies.sweeps import tables
from mazegeom.studies.sweeps.point import Source, first_point
from mazegeom.support import checks, units
from mazegeom.support.arrays import Real
from mazegeom.support.bounded import Bounded
from mazegeom.support.errors import InputError, MazegeomError, warn
from mazegeom.support.units import Length

FIRST_STEP = 0.3  # of the ranges: the objective is scaled so that SLSQP's first step is this long
SETTLED = 3  # solves in a row that are as good as the best, to the tolerance, after which there is nothing to gain
ITERATIONS = 100
INSIDE = 1e-7  # of a least gap or wall: SLSQP aims this far inside, as it comes to a constraint from both sides
GEOMETRY_STEP = 1e-6  # of a range, for the derivatives of gaps and walls
TRIES = (128, 16)  # shapes that are built to find a feasible one: at first, and for each value of the whole parameters
HALVINGS = 30
AT_A_LIMIT = 1e-4
PROBE = 0.02  # of the ranges: far enough for a second-order change to exceed the tolerance, and still local
RETREATS = 8  # halvings of the way back from a challenger that cannot be made
CHALLENGES = 10  # each that succeeds gives a better optimum, and few shapes have more than two or three


@dataclass(frozen=True)
class Optimum:
    """No design near it is better, nor one with a parameter at an end of its range. One elsewhere may be."""

    parameters: dict[str, float]  # those that were varied
    quantity: str
    value: Bounded
    capacity: float
    lower: float
    upper: float
    converged: bool  # the search came to rest, and the solve met its tolerance
    limits: tuple[str, ...]  # what holds it back: parameters at an end of their ranges, "min_gap" and "min_wall"
    solves: int
    history: list[dict[str, Any]] = field(repr=False)  # the parameters, the quantity and `feasible`, for each design
    solution: Solution = field(repr=False)

    def export_history(self, path: str | os.PathLike[str]) -> Written:
        """Write the course of the search, as a .png or .pdf plot or a .csv table."""
        return tables.export_history(self.history, self.quantity, self.parameters, checks.path(path, "The path"))


class _RestError(Exception):
    """Ends a run of SLSQP from inside."""


class _Search:
    def __init__(self, design: Design, box: Box, feasible: Feasible, sign: int, most: int, tell: Callable) -> None:
        self.quantity = design.point.asked.only()
        self.history: list[dict[str, Any]] = []
        self.best: Trial | None = None
        self.at_rest = True
        self._design = design
        self._box = box
        self._feasible = feasible
        self._sign = sign
        self._most = most
        self._tell = tell
        self._real = (box.steps == 0) & (box.span > 0)
        self._costs: dict[tuple, float] = {}
        self._last: Trial | None = None  # solutions are large, so only this and the best are kept

    def run(self, start: Real) -> None:
        for _ in range(CHALLENGES):
            self._come_to_rest(start)
            assert self.best is not None
            here = self._box.place(self.best.values)
            to_beat = self._cost(here) - 2 * self.best.problem.tol * abs(self._cost(here))
            better = [x for x in self._challengers(here) if self._cost(x) < to_beat]
            if not better:
                return
            start = min(better, key=self._cost)
        self.at_rest = False

    def _challengers(self, here: Real) -> Iterator[Real]:
        """Feasible designs that are better than this one if it is no optimum, while solves are left."""
        for far in chain(self._along_least_curvature(here), self._at_the_ends(here)):
            if self._design.solves >= self._most:
                self.at_rest = False
                return
            yield self._last_feasible(here, far, RETREATS)

    def _at_the_ends(self, here: Real) -> Iterator[Real]:
        for k in np.flatnonzero(self._box.span > 0):
            for end in (0.0, 1.0):
                if abs(here[k] - end) > AT_A_LIMIT:
                    yield np.where(np.arange(len(here)) == k, end, here)

    def _along_least_curvature(self, here: Real) -> Iterator[Real]:
        """A step to either side, if the cost curves downward in some direction. The Hessian is by differences."""
        is_free = self._real & (np.minimum(here, 1 - here) > AT_A_LIMIT)
        if not is_free.any() or self._design.solves >= self._most:
            return
        axes = np.eye(len(here))[is_free]
        steps = np.where(here[is_free] < 0.5, PROBE, -PROBE)
        try:
            derivatives = [self._gradient(x)[is_free[self._real]] for x in (here, *(here + steps[:, None] * axes))]
        except _RestError:  # a neighbour cannot be built, so a limit holds this design
            return
        hessian = (np.array(derivatives[1:]) - derivatives[0]) / steps[:, None]
        curvatures, directions = np.linalg.eigh(hessian + hessian.T)
        if curvatures[0] < 0:
            for step in (PROBE, -PROBE):
                yield (here + step * directions[:, 0] @ axes).clip(0, 1)

    def _last_feasible(self, inside: Real, outside: Real, halvings: int) -> Real:
        """The feasible point that is nearest to the second, on the way there from the first, which is feasible."""
        if outside in self._feasible:
            return outside
        for _ in range(halvings):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if middle in self._feasible else (inside, middle)
        return inside

    def _come_to_rest(self, start: Real) -> None:
        box = self._box
        here, cost = self._descend(start)
        counting = np.flatnonzero((box.steps > 0) & (box.span > 0))
        strides = np.ceil(box.span[counting] / box.steps[counting] / 4)
        tried = {self._counts(here)}
        while len(counting) and self._design.solves < self._most:
            before = cost
            for k, stride in zip(counting, strides, strict=True):
                for way in (1, -1):
                    x = box.place(box.values(here))
                    x[k] = np.clip(x[k] + way * stride * box.steps[k] / box.span[k], 0, 1)
                    if self._counts(x) in tried:
                        continue
                    tried.add(self._counts(x))
                    found = self._feasible.near(x, self._real, TRIES[1])
                    there, its_cost = (x, np.inf) if found is None else self._descend(found)
                    if its_cost < cost:
                        here, cost = there, its_cost
                        break
            if cost == before and (strides == 1).all():
                return
            strides = strides if cost < before else np.ceil(strides / 2)
        self.at_rest &= self._design.solves < self._most

    def _counts(self, x: Real) -> tuple:
        return tuple(np.array(list(self._box.values(x).values()))[self._box.steps > 0])

    def _trial(self, x: Real) -> Trial:
        values = self._box.values(x)
        for kept in (self._last, self.best):
            if kept is not None and kept.values == values:
                return kept
        self._last = self._design.solved(values)
        return self._last

    def _cost(self, x: Real) -> float:
        """Infinite where there is no result. Only the first design must have one."""
        values = self._box.values(x)
        key = tuple(values.values())
        if key in self._costs:
            return self._costs[key]
        try:
            trial = self._trial(x)
            value = trial[self.quantity]
        except MazegeomError:
            if self.best is None:
                raise
            return self._costs.setdefault(key, np.inf)
        is_feasible = not self._feasible.least or x in self._feasible
        self.history.append(values | {self.quantity: float(value), "feasible": is_feasible})
        if is_feasible and (self.best is None or self._sign * (value - self.best[self.quantity]) < 0):
            self.best = trial
        assert self.best is not None
        self._tell(self._design.solves, dict(self.best.values), self.best[self.quantity])
        return self._costs.setdefault(key, self._sign * value)

    def _gradient(self, x: Real) -> Real:
        """By the real coordinates of the box."""
        if self._cost(x) == np.inf:
            raise _RestError
        trial = self._trial(x)
        derivatives = []
        for k in np.flatnonzero(self._real):
            name = self._box.names[k]
            span = float(self._box.span[k])
            derivative = trial.derivative(self.quantity, name, span)
            if derivative is None and (differenced := trial.difference(self.quantity, name, span)):
                derivative = differenced[0]
            derivatives.append(self._sign * (derivative or 0.0) * span)
        return np.array(derivatives)

    def _descend(self, start: Real) -> tuple[Real, float]:
        """From a feasible point, to the best one with the same whole parameters; and its cost."""
        from scipy.optimize import minimize

        first = self._cost(start)
        if not self._real.any() or first == np.inf:
            return start, first
        noise = self._trial(start).problem.tol * abs(first)
        scale = float(np.linalg.norm(self._gradient(start))) / FIRST_STEP
        if scale <= noise:
            return start, first
        visited = [start]

        def at(some: Real) -> Real:
            x = start.copy()
            x[self._real] = some.clip(0, 1)
            return x

        def objective(some: Real) -> float:
            recent = [self._cost(x) for x in visited[-SETTLED:]]
            if len(visited) > SETTLED and max(recent) < np.inf and np.ptp(recent) <= noise:
                raise _RestError
            if self._design.solves >= self._most:
                self.at_rest = False
                raise _RestError
            visited.append(at(some))
            return min((self._cost(at(some)) - first) / scale, 1.0)  # a step that is worse still is just taken back

        limits = {"type": "ineq", "fun": lambda some: self._feasible.slacks(at(some))[:-1] - INSIDE}
        with suppress(_RestError):
            result = minimize(
                objective,
                start[self._real],
                jac=lambda some: self._gradient(at(some)) / scale,
                method="SLSQP",
                bounds=[(0, 1)] * int(self._real.sum()),
                constraints=[limits] if self._feasible.least else [],
                options={"ftol": noise / scale / 10, "maxiter": ITERATIONS, "eps": GEOMETRY_STEP},
            )
            self.at_rest &= result.nit < ITERATIONS
        return self._best_feasible(visited)

    def _best_feasible(self, visited: list[Real]) -> tuple[Real, float]:
        """If the last point is better but just outside, the feasible one nearest to it is solved too."""
        if not self._feasible.least:
            best = min(visited, key=self._cost)
            return best, self._cost(best)
        best = min((x for x in visited if x in self._feasible), key=self._cost)
        if self._cost(visited[-1]) < self._cost(best):
            best = min(best, self._last_feasible(best, visited[-1], HALVINGS), key=self._cost)
        return best, self._cost(best)


def optimize(
    source: Source,
    ranges: Mapping[str, tuple[Length, Length]],
    values: Mapping[str, Any] | None = None,
    tol: float | None = None,
    *,
    maximize: bool = False,
    min_gap: Length | None = None,
    min_wall: Length | None = None,
    max_solves: int = 500,
    progress: Callable[[int, dict[str, float], float], object] | None = None,
    threads: int | None = None,
    **options: Any,
) -> Optimum:
    """The parameters within `ranges`, such as {"gap": (0.1, 1)}, with the least or greatest capacity or `quantity`.

    The optimum is local. The search starts from the `values`, or the defaults, or else the middle of each range; the
    other `values` stay fixed. A parameter that is annotated as `int` stays whole. The options are those of `sweep`.
    `progress` is called after each design with the solves so far, and the best parameters and result.

    Args:
        source: A family's name, a file, or a function that returns a condenser.
        ranges: Each parameter's least and greatest value.
        values: Other parameters, and where to start.
        tol: The relative half width that is asked of the bounds.
        maximize: Whether the greatest is wanted, and not the least.
        min_gap: The least gap between conductors that a design may have.
        min_wall: The least thickness of its metal.
        max_solves: The search stops after so many.
        progress: Called after each design.
        threads: By default, the number of cores.
        **options: Those of the command, such as `size`, `wall` and `height`.

    Returns:
        An `Optimum`.

    Example:
        >>> best = mg.optimize("radial-fins", {"length": (5, 19.5)}, min_gap=2, maximize=True)
        >>> round(best.parameters["length"], 1)
        18.0
    """
    ranges = checks.by_name(ranges, "The ranges", '{"gap": (0.1, 1)}')
    if not ranges:
        raise InputError("There is nothing to vary. Give a parameter a range, as in `vary=gap=0.1:1`.")
    given = {} if values is None else checks.by_name(values, "The values", '{"fingers": 6}')
    sign = -1 if checks.flag(maximize, "`maximize`") else 1
    least = {name: size for name, size in (("min_gap", min_gap), ("min_wall", min_wall)) if size is not None}
    for name, size in least.items():
        units.length(size, None, f"`{name}`")
    first = first_point(source, list({**given, **ranges}), tol, options, writes_field=False).at(given)
    design = Design(first, thread_count(threads))
    box = Box.of(design, ranges)
    feasible = Feasible(design, box, least)
    most = checks.integer(max_solves, "`max_solves`", 1)
    search = _Search(design, box, feasible, sign, most, checks.callback(progress, "`progress`"))

    start = feasible.near(box.place(_starting_values(design, given)), box.span > 0, TRIES[0])
    if start is None:
        raise feasible.failure()
    search.run(start)
    best = search.best
    assert best is not None
    for warning in dict.fromkeys(best.warnings):
        warn(warning)
    if not search.at_rest:
        warn(f"The search stopped after {design.solves} solves, before it came to rest. Raise `max_solves` to go on.")
    x = box.place(best.values)
    limits = [name for k, name in enumerate(box.names) if box.span[k] and min(x[k], 1 - x[k]) < AT_A_LIMIT]
    limits += [name for name, slack in zip(least, feasible.slacks(x), strict=False) if slack < AT_A_LIMIT]
    return Optimum(
        parameters=dict(best.values),
        quantity=search.quantity,
        value=best[search.quantity],
        capacity=best.solution.capacity,
        lower=best.solution.lower,
        upper=best.solution.upper,
        converged=bool(search.at_rest) and best.solution.converged,
        limits=tuple(limits),
        solves=design.solves,
        history=search.history,
        solution=best.solution,
    )


def _starting_values(design: Design, given: Mapping[str, Any]) -> dict[str, float]:
    every = (families.defaults(design.function) if design.function else {}) | dict(given)
    for name, value in given.items():
        if units.is_length(value):
            with suppress(InputError):
                every[name] = design.ends(name, (value, value), {})[0]
    return {name: value for name, value in every.items() if isinstance(value, int | float)}
