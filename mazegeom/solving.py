"""From a shape to its solution: run its solver, and warn of what the result leaves out."""

from __future__ import annotations

import time
from contextlib import suppress

from mazegeom.condenser import Condenser, public
from mazegeom.geometry.model.description import Description, all_curves, has_solids, is_thermal
from mazegeom.options import Options, thread_count
from mazegeom.options.declaration import Kind
from mazegeom.shapes.interface import Shape
from mazegeom.shapes.table import kind_of, shape_of
from mazegeom.solution import Solution, Solved
from mazegeom.solvers.interface import Progress, Request, StopReason
from mazegeom.solvers.table import solver_for
from mazegeom.support import checks, digits
from mazegeom.support.errors import InputError, MemoryShortage, ToleranceWarning, warn

MANY_CURVES = 10_000  # fewer are thickened within seconds
TALL = 10  # gaps; in a lower part the field that fringes over its ends is more than about a tenth


def tolerance(options: Options, kind: Kind) -> float:
    """The one that was given, or else the default for such a shape."""
    return solver_for(kind).default_tolerance if options.tol is None else options.tol


def _request(options: Options, kind: Kind, progress: Progress | None = None) -> Request:
    tell = checks.callback(progress, "`progress`")
    return Request(tolerance(options, kind), thread_count(options.threads), tell, options.degree)


def routed(condenser: Condenser) -> Condenser:
    """The condenser to solve: solids that are a body of revolution become their section, and keep their model."""
    if not has_solids(condenser):
        return condenser
    from mazegeom.readers.cad.turned import as_revolved

    revolved = as_revolved(condenser)
    if revolved is None:
        return condenser
    shape_of(condenser)  # a section does not show that one conductor lies in another's metal
    return public(revolved)


def require_room(drawn: Description, options: Options) -> None:
    """Refuse a large shape that could not be solved, before long work is spent on building a part from it."""
    if len(all_curves(drawn)) > MANY_CURVES:
        kind = kind_of(drawn)
        with suppress(InputError):  # the part as built may be sound, or has an error of its own
            solver_for(kind).require_room(shape_of(drawn), _request(options, kind))


def solution_of(
    shape: Shape, options: Options, progress: Progress | None = None, height: float | None = None, spent: float = 0.0
) -> Solution:
    """Every solve goes through here.

    `height` is the depth that a cross-section stands for. The seconds `spent` on making the shape count in the time.
    """
    began = time.perf_counter() - spent
    request = _request(options, shape.kind, progress)
    if options.thermal or is_thermal(shape.condenser):
        shape.check_for_heat()
    for omission in shape.omissions():
        warn(omission)
    try:
        field = solver_for(shape.kind).solve(shape, request)
    except MemoryError:
        raise MemoryShortage("There is not enough memory for this shape. Try a looser tolerance.") from None
    seconds = time.perf_counter() - began
    converged = bool(field.error <= request.tol)
    if not converged and field.stop.reason is not StopReason.FIXED_DEGREE:
        reached = f"reach only {digits.at_most(field.error)} where {request.tol:g} was asked"
        warning = ToleranceWarning(f"The bounds are valid, but {reached}: {field.stop.explanation}.")
        warning.reason = field.stop.reason
        warn(warning)
    if height is not None and not is_thermal(shape.condenser):
        _warn_of_fringing(shape, height)
    return Solution(Solved(shape, field, converged, seconds, height, Request(request.tol, request.threads)))


def solution_within(
    condenser: Description, tol: float | None, threads: int | None, progress: Progress | None = None
) -> Solution:
    """A further solve that some result needs, of a condenser that is built already."""
    return solution_of(shape_of(condenser), Options(tol=tol, threads=threads), progress)


def _warn_of_fringing(shape: Shape, height: float) -> None:
    gap = shape.smallest_gap()
    if gap is not None and height < TALL * gap.width:
        warn(
            f"The height is only {height / gap.width:.2g} times the smallest gap, so end fringing, which is left out, "
            "may add a tenth or more. To include it, solve the extruded part, as `in_space` does."
        )
