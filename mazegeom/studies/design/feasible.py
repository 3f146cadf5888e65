"""The ranges of a design's parameters, and the part of them in which it can be made. Nothing here solves."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mazegeom.shapes.table import shape_of
from mazegeom.studies.design.parametric import Design
from mazegeom.support import units
from mazegeom.support.arrays import Real
from mazegeom.support.errors import InputError, MazegeomError
from mazegeom.support.units import Length

UNBUILDABLE = -2.0  # the slack of a shape that cannot be built; that of any other is above -1
AMPLE = 10.0  # the slack of a gap or a wall that does not exist
ON_THE_LIMIT = 1e-12  # relative; what is drawn at exactly the limit passes


@dataclass(frozen=True, eq=False)
class Box:
    """A point x of the unit cube stands for the values low + x (high - low)."""

    names: list[str]
    low: Real
    high: Real
    steps: Real  # between the values of a parameter that counts; 0 for a real one

    @staticmethod
    def of(design: Design, ranges: Mapping[str, object]) -> Box:
        rows = []
        for name, between in ranges.items():
            step = design.step_of(name)
            rows.append((*whole_ends(name, design.ends(name, between, {}), step), step or 0))
        return Box(list(ranges), *np.array(rows, float).T)

    @property
    def span(self) -> Real:
        return self.high - self.low

    def values(self, x: Real) -> dict[str, float]:
        exact = (self.low + x * self.span).clip(self.low, self.high).tolist()
        return {
            name: round(value / step) * int(step) if step else value
            for name, value, step in zip(self.names, exact, self.steps.tolist(), strict=True)
        }

    def place(self, values: Mapping[str, float]) -> Real:
        """The middle, for a parameter whose value is missing or out of its range."""
        x = (np.array([values.get(name, math.nan) for name in self.names]) - self.low) / np.where(
            self.span, self.span, 1
        )
        return np.where((x >= 0) & (x <= 1), x, 0.5)


def whole_ends(name: str, ends: tuple[float, float], step: int | None) -> tuple[float, float]:
    """For a parameter that counts, the ends move inward to values that it can take."""
    if step is None:
        return ends
    first = math.ceil(ends[0] / step) * step
    last = math.floor(ends[1] / step) * step
    if first > last:
        raise InputError(f"{name} can take no value from {ends[0]:g} to {ends[1]:g}. Widen the range.")
    return first, last


class Feasible:
    """A design can be made if it can be built, and its gaps and walls are at least the `least` ones."""

    def __init__(self, design: Design, box: Box, least: Mapping[str, Length]) -> None:
        self.least = least
        self._design = design
        self._box = box
        self._slacks: dict[tuple, Real] = {}
        self._reasons: dict[tuple, str] = {}

    def __contains__(self, x: Real) -> bool:
        return bool(self.slacks(x).min() >= -ON_THE_LIMIT)

    def slacks(self, x: Real) -> Real:
        """Each width over its least, less 1; and last AMPLE, unless the shape cannot be built."""
        values = self._box.values(x)
        key = tuple(values.values())
        if key not in self._slacks:
            try:
                self._slacks[key], self._reasons[key] = self._measured(values)
            except MazegeomError as error:
                self._slacks[key] = np.full(len(self.least) + 1, UNBUILDABLE)
                self._reasons[key] = str(error)
        return self._slacks[key]

    def _measured(self, values: Mapping[str, float]) -> tuple[Real, str]:
        condenser = self._design.problem(values).condenser
        shape = shape_of(condenser)
        slacks = []
        reasons = []
        for option, least in self.least.items():
            found = shape.smallest_gap() if option == "min_gap" else shape.thinnest_wall()
            width = None if found is None else found.width
            limit = units.length(least, condenser.units, f"`{option}`")
            slacks.append(AMPLE if width is None else width / limit - 1)
            if slacks[-1] < 0:
                reasons.append(f"{width:.4g} {condenser.units or 'mm'} is less than `{option}` {limit:g}.")
        return np.array([*slacks, AMPLE]), " ".join(reasons)

    def near(self, start: Real, free: np.ndarray, tries: int) -> Real | None:
        """A feasible point that differs from the start only where it is `free`; None if none was found.

        The points of an even sequence are tried first. From the best, a simplex search then widens the least slack.
        """
        from scipy.optimize import minimize
        from scipy.stats.qmc import Halton

        def at(some: Real) -> Real:
            x = start.copy()
            x[free] = some
            return x

        def stop_if_found(some: Real) -> None:
            if at(some) in self:
                raise StopIteration

        if start in self or not free.any():
            return start if start in self else None
        count = int(free.sum())
        points = [start[free], np.ones(count), *Halton(count, scramble=False).random(tries)]
        for some in sorted(points, key=lambda some: float(np.abs(some - start[free]).sum())):
            if at(some) in self:
                return at(some)
        best = max(points, key=lambda some: self.slacks(at(some)).min())
        if self.slacks(at(best)).min() > UNBUILDABLE:
            best = minimize(
                lambda some: -self.slacks(at(some)).min(),
                best,
                method="Nelder-Mead",
                bounds=[(0, 1)] * count,
                callback=stop_if_found,
                options={"maxfev": 2 * tries},
            ).x
        return at(best) if at(best) in self else None

    def failure(self) -> InputError:
        """After `near` has found nothing."""
        key = max(self._slacks, key=lambda key: self._slacks[key].min())
        where = ", ".join(f"{name}={value:.6g}" for name, value in zip(self._box.names, key, strict=True))
        return InputError(
            f"No feasible point was found in these ranges, of {len(self._slacks)} that were tried. At {where}: "
            f"{self._reasons[key]} Change the ranges{', or ask for less' if self.least else ''}."
        )
