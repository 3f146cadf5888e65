"""Checks on a solution: by a second solver, and of the paper's error estimate by a finer solve."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from mazegeom.condenser import Condenser
from mazegeom.geometry.model.description import refuse_films
from mazegeom.geometry.regions.region import find_region
from mazegeom.options import Options, checked, require_kind, thread_count
from mazegeom.options.solving import FINEST_TOLERANCE
from mazegeom.shapes.solids import SolidShape
from mazegeom.shapes.table import kind_of
from mazegeom.solution import Solution, condenser_of, plane_field, solved
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solving import routed, solution_of, solution_within
from mazegeom.support.bounded import Bounded
from mazegeom.support.errors import InputError, warn

AGREEMENT = 1e-4  # the second solver's own error is below a tenth of this on every reference case
FINEST_IN_SPACE = 1e-3  # a closer check by the general solver would take minutes
FINER = 1e3  # the true error comes from bounds this much narrower than those that are judged
COARSEST_TRUTH = 1e-6
RESOLVED = 10  # the true error counts as known if it is this many times its own uncertainty
ESTIMATE_NOISE = 1e-3  # relative; the estimate comes from inexact local solves


@dataclass(frozen=True)
class SecondOpinion:
    """The capacity by a second solver. Only `verify` compares it with the first solver's.

    In the plane that is scikit-fem, which gives no bounds. In space it is the general solver for solids.
    """

    capacity: float
    unknowns: int
    seconds: float
    difference: float | None = None  # relative
    agrees: bool | None = None
    lower: float | None = None
    upper: float | None = None


def solve_with_skfem(condenser: Condenser | Solution) -> SecondOpinion:
    """The second solver alone: P4 elements on the exported mesh.

    Args:
        condenser: The shape, or a solution of it.

    Returns:
        A `SecondOpinion`.

    Example:
        >>> round(mg.solve_with_skfem(mg.load("samples/coax.toml")).capacity, 5)
        4.40796
    """
    return _second_opinion(condenser_of(condenser))


def _second_opinion(condenser: Condenser) -> SecondOpinion:
    from mazegeom.solvers.plane.crosscheck import capacity

    conductors = Conductors.of_condenser(condenser)
    unloaded = conductors.unloaded() if conductors.is_loaded else conductors
    if unloaded is None:
        raise InputError("The second solver gives only a capacity, and with these loads there is none. Leave it out.")
    value, unknowns, seconds = capacity(find_region(condenser).domain, unloaded)
    return SecondOpinion(value, unknowns, seconds)


def verify(condenser: Condenser | Solution, tol: float = 1e-8, *, threads: int | None = None) -> SecondOpinion:
    """Compare two solvers, and warn if they differ by more than 1e-4. A solution is not solved again.

    In space both give bounds, which must overlap, and the general solver is asked for no less than 1e-3.

    Args:
        condenser: The shape, or a solution of it.
        tol: The relative half width that is asked of the bounds.
        threads: By default, the number of cores.

    Returns:
        A `SecondOpinion`.

    Example:
        >>> mg.verify(mg.load("samples/coax.toml")).agrees
        True
    """
    tol = checked("tol", tol)
    threads = thread_count(threads)
    shape = routed(condenser_of(condenser))
    require_kind("verify", kind_of(shape))
    if shape.dimensions == 3 and (shape.model or not shape.is_revolved):
        return _by_solids(condenser if isinstance(condenser, Solution) else shape, tol, threads)
    first = condenser if isinstance(condenser, Solution) else solution_within(shape, tol, threads)
    second = _second_opinion(shape)
    difference = second.capacity / first.capacity - 1
    agrees = bool(first.lower * (1 - AGREEMENT) <= second.capacity <= first.upper * (1 + AGREEMENT))
    if not agrees:
        warn(f"The two solvers differ by {difference:+.1e}, more than {AGREEMENT:g}. Trust neither until you know why.")
    return replace(second, difference=difference, agrees=agrees)


def _by_solids(subject: Condenser | Solution, tol: float, threads: int) -> SecondOpinion:
    first = subject if isinstance(subject, Solution) else solution_within(subject, max(tol, FINEST_IN_SPACE), threads)
    options = Options(tol=max(solved(first).request.tol, FINEST_IN_SPACE), threads=threads)
    second = solution_of(SolidShape.of(first.condenser), options)
    difference = second.capacity / first.capacity - 1
    agrees = bool(first.lower <= second.upper and second.lower <= first.upper)
    if not agrees:
        warn(f"The two solvers differ by {difference:+.1e}, beyond their bounds. Trust neither until you know why.")
    return SecondOpinion(
        second.capacity, second.unknowns, second.seconds, difference, agrees, second.lower, second.upper
    )


def effectivity(
    solution: Solution, *, progress: Callable[[str], object] | None = None, threads: int | None = None
) -> Bounded | None:
    """A solution's `estimated_error` over the true error of its upper bound; None if that is lost in round-off.

    Args:
        solution: One that was solved at a fixed `degree`.
        progress: Called with a few words at each stage.
        threads: By default, the number of cores.

    Example:
        >>> round(mg.effectivity(mg.solve(mg.square_maze(3), degree=4)), 1)
        0.8
    """
    estimate = plane_field(solution).estimated_error
    refuse_films(solution.condenser, "The auxiliary-subspace estimate")
    if estimate is None:
        raise InputError("Only a solution at a fixed degree has an estimate to judge. Solve with `degree`.")
    width = (solution.upper - solution.lower) / solution.capacity
    tol = min(max(width / FINER, FINEST_TOLERANCE), COARSEST_TRUTH)
    truth = solution_within(solution.condenser, tol, threads, progress)
    least = solution.upper - truth.upper
    most = solution.upper - truth.lower
    if least <= RESOLVED * (most - least):
        return None
    return Bounded(
        2 * estimate / (least + most),
        lower=estimate / most * (1 - ESTIMATE_NOISE),
        upper=estimate / least * (1 + ESTIMATE_NOISE),
    )
