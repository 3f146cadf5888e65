"""Ever finer spaces on a domain, and the loops that climb them until a result is close enough.

A value at a point has half the digits of an energy, and is wanted to the same share of itself in the faintest corridor
as by the pole. So all cells get one degree.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from mazegeom.geometry.maps.frame import EPSILON
from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.options.solving import HIGHEST_DEGREE
from mazegeom.solvers.certify.interval import Interval
from mazegeom.solvers.plane.adapt import first_degree
from mazegeom.solvers.plane.conformal.meshes import SIZINGS, Meshed
from mazegeom.solvers.plane.elements.function_space import FunctionSpace
from mazegeom.support.arrays import Complex, Real
from mazegeom.support.errors import MazegeomError, ToleranceWarning, warn
from mazegeom.support.threads import working

T = TypeVar("T")

NOWHERE: Complex = np.empty(0, complex)
COARSE_ENOUGH = 1e-5  # a result at a point with this tolerance or more starts on the coarsest mesh
STEP = 2  # degrees, so that a function which is even or odd on a cell gains too
LOWEST_DEGREE = 6  # below it, two results too often agree by chance
ROUGH_DEGREE = 10
GAINS = (4.0, 12.0)  # one step mostly gains 12 to 60. The first is assumed, and up to the second is believed if seen.
BY_CHANCE = 0.05  # of the tolerance. No less is claimed, as two results may agree better than either is right.
ROUND_OFF = 256 * EPSILON  # what no result at a point gets below
STALLED = 0.5  # bounds that narrow by less in one step are held by their margin for rounding


@dataclass(frozen=True, eq=False)
class Measured(Generic[T]):
    """Some numbers as one space gives them, and what they came from."""

    values: NDArray[Any]
    scale: Real | float  # beside which each is to be right
    source: T


def _spaces(domain: TaggedDomain, level: int, degree: int, wanted_at: Complex) -> Iterator[tuple[Meshed, int]]:
    """From one mesh and degree upward. Each finer mesh starts one step below the highest degree."""
    degree = min(degree + degree % STEP, HIGHEST_DEGREE - STEP)
    for finer in range(level, len(SIZINGS)):
        meshed = Meshed(domain, finer, wanted_at)
        for each in range(degree, HIGHEST_DEGREE + 1, STEP):
            yield meshed, each
        degree = HIGHEST_DEGREE - STEP


def rough_space(domain: TaggedDomain, wanted_at: Complex, thorough: bool) -> tuple[Meshed, FunctionSpace]:
    """One on which values at points have about six digits."""
    meshed = Meshed(domain, 1, wanted_at, thorough)
    return meshed, meshed.space(ROUGH_DEGREE)


def settled(
    domain: TaggedDomain,
    tol: float,
    measure: Callable[[Meshed, FunctionSpace], Measured[T]],
    wanted_at: Complex = NOWHERE,
) -> tuple[Measured[T], Real]:
    """The first result that the last step changed little enough, and an estimate of each value's error."""
    digits = round(-math.log10(tol))
    # A degree gains half a digit on the coarsest mesh, and nearly one on the next.
    level, degree = (0, 2 * digits) if tol >= COARSE_ENOUGH else (1, digits + 2)
    best: tuple[Measured[T], Real] | None = None
    least = math.inf
    history: list[NDArray[Any]] = []  # on the present mesh
    previous = None
    try:
        with working(1):
            for meshed, each in _spaces(domain, level, max(degree, LOWEST_DEGREE), wanted_at):
                found = measure(meshed, meshed.space(each))
                history = [*history, found.values] if meshed is previous else [found.values]
                previous = meshed
                if len(history) == 1:
                    continue
                error = np.maximum(_error(history, found.scale), max(BY_CHANCE * tol, ROUND_OFF) * found.scale)
                share = float(np.nan_to_num(error / found.scale, nan=math.inf, posinf=math.inf).max())
                if best is None or share < least:
                    best, least = (found, error), share
                if least <= tol:
                    return best
    except (MazegeomError, MemoryError, np.linalg.LinAlgError) as failure:
        if best is None:
            raise _explained(failure) from None
    assert best is not None
    if math.isfinite(least):  # else the caller names the point that is not resolved
        warn(f"The result is right to about {least:.1e}, and not to `tol` = {tol:g}.", ToleranceWarning)
    return best


def _error(history: list[NDArray[Any]], scale: Real | float) -> Real:
    """What is left of a geometric series whose latest terms are the changes from degree to degree."""
    changes = np.abs(np.diff(history, axis=0))
    largest = (changes / scale).max(axis=1)
    seen = largest[-2] / largest[-1] if len(changes) > 1 and largest[-1] > 0 else 0
    return changes[-1] / (np.clip(seen, *GAINS) - 1)


def narrowed(domain: TaggedDomain, tol: float, bounds: Callable[[Meshed, FunctionSpace], Interval]) -> Interval:
    """The first bounds on a logarithm whose half width is within the tolerance, or else the narrowest."""
    best = Interval(-math.inf, math.inf)
    previous = None
    try:
        with working(1):
            for meshed, degree in _spaces(domain, 0, first_degree(tol) + 1, NOWHERE):
                found = bounds(meshed, meshed.space(degree))
                width = best.upper - best.lower
                best = Interval(max(best.lower, found.lower), min(best.upper, found.upper))
                if best.upper - best.lower <= 2 * tol:
                    return best
                if meshed is previous and best.upper - best.lower > STALLED * width:
                    break
                previous = meshed
    except (MazegeomError, MemoryError, np.linalg.LinAlgError) as failure:
        if math.isinf(best.upper):
            raise _explained(failure) from None
    warn(f"The bounds are within {(best.upper - best.lower) / 2:.1e}, and not `tol` = {tol:g}.", ToleranceWarning)
    return best


def _explained(failure: Exception) -> Exception:
    if isinstance(failure, np.linalg.LinAlgError):
        return MazegeomError(f"The equations cannot be solved in double precision: {failure}. Widen the narrowest gap.")
    return failure
