"""From a condenser to its solution: check the request, run the solver, and warn of what the result leaves out."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from mazegeom.condenser import Condenser
from mazegeom.geometry.model.curves import deviation_of
from mazegeom.geometry.model.description import Description, all_curves, has_films, potentials_of, refitted
from mazegeom.geometry.regions.omissions import omissions
from mazegeom.geometry.regions.region import Region, find_region
from mazegeom.geometry.regions.stack import Stack, find_stack
from mazegeom.options import DEFAULT_TOLERANCE, thread_count, tolerance
from mazegeom.solution import Solution, Solved, SolvedInSpace, condenser_of
from mazegeom.solvers.plane import curved, memory
from mazegeom.solvers.plane import solve as plane
from mazegeom.solvers.plane.adapt import first_degree
from mazegeom.support import checks, digits, units
from mazegeom.support.errors import InputError, MazegeomError, ToleranceWarning, warn
from mazegeom.support.units import Length

NO_MEMORY = "There is not enough memory for this shape. Try a looser tolerance."
FINER_IN_SPACE = 0.02  # the factor on the fits of a part that misses its tolerance: under four times the arcs
MANY_CURVES = 10_000  # fewer are thickened within seconds
TALL = 10  # gaps; in a lower part the field that fringes over its ends is more than about a tenth


def fixed_degree(degree: object) -> int | None:
    return None if degree is None else checks.integer(degree, "`degree`", 1, plane.HIGHEST_DEGREE)


def solve(
    condenser: Condenser | Solution | Any,
    tol: float = DEFAULT_TOLERANCE,
    *,
    degree: int | None = None,
    progress: Callable[[str], object] | None = None,
    height: Length | None = None,
    threads: int | None = None,
    in_space: bool = False,
) -> Solution:
    """Bound the capacity, to within `tol` of it if that can be done; if not, warn and set `converged` to False.

    For a part in space the default tolerance is 1e-2, and there is no `degree` or `height`.
    With `degree` nothing adapts, and the solution carries the auxiliary-subspace estimate of its error.
    `progress` is called with a few words at each stage. `height` is the depth of the part, for `farads` and
    `kelvins_per_watt`. `threads` is by default the number of cores, and changes no digit.

    A model from CadQuery, build123d or OCP is solved by its cross-section. `in_space` takes its solids whole, and
    extrudes a condenser in the plane to its `height`.

    Args:
        condenser: The shape, a solution of it, or a CAD model.
        tol: The relative half width that is asked of the bounds.
        degree: One polynomial degree for all cells, 1 to 14.
        progress: Called with a few words at each stage.
        height: The depth of the part, as a length.
        threads: By default, the number of cores.
        in_space: Whether to solve the whole part, with the field round its ends.

    Returns:
        A `Solution`.

    Example:
        >>> solution = mg.solve(mg.load("samples/coax.toml"), height="100mm")
        >>> round(solution.capacity, 6), round(solution.farads * 1e12, 3)
        (4.407963, 3.903)
    """
    began = time.perf_counter()
    shape = condenser_of(condenser, checks.flag(in_space, "`in_space`"))
    if in_space and shape.dimensions == 2:
        depth: Any = height  # `extruded` asks for one that is missing
        shape = shape.extruded(depth)
        height = None
    if shape.dimensions == 3:
        for name, value in {"degree": degree, "height": height}.items():
            if value is not None:
                raise InputError(f"`{name}` is for a shape in the plane, and this is a part in space. Leave it out.")
        stack = find_stack(shape)
        return solve_stack(stack, tol, progress=progress, threads=threads, spent=time.perf_counter() - began)
    region = find_region(shape)
    spent = time.perf_counter() - began
    return solve_region(region, tol, degree=degree, progress=progress, height=height, threads=threads, spent=spent)


def require_room(drawn: Description, tol: float, degree: int | None) -> None:
    """Refuse a large plane shape that could not be solved, before long work is spent on building a part from it."""
    if drawn.dimensions == 2 and len(list(all_curves(drawn))) > MANY_CURVES:
        with suppress(InputError):  # the part as built may be sound, or has an error of its own
            memory.require_for_domain(find_region(drawn).domain, degree or first_degree(tol))


def solve_region(
    region: Region,
    tol: float,
    *,
    degree: int | None = None,
    progress: Callable[[str], object] | None = None,
    height: Length | None = None,
    threads: int | None = None,
    spent: float = 0.0,
) -> Solution:
    """`solve`, for a caller that has the region already. The seconds `spent` on that count in the solution's."""
    began = time.perf_counter() - spent
    tol = tolerance(tol)
    degree = fixed_degree(degree)
    tell: Callable = checks.callback(progress, "`progress`")
    depth = None if height is None else units.length(height, region.condenser.units, "`height`")
    for omission in omissions(region.partition):
        warn(omission)
    try:
        found = curved.solve(region, tol, degree=degree, progress=tell, threads=thread_count(threads))
    except MemoryError:
        raise MazegeomError(NO_MEMORY) from None
    seconds = time.perf_counter() - began
    converged = bool(found.error <= tol)
    if not converged and degree is None:
        _warn_of_shortfall(found.error, tol, found.shortfall)
    if depth is not None and not has_films(region.condenser):
        _warn_of_fringing(region, depth)
    return Solution(Solved(region, found, converged, seconds, depth))


def solve_stack(
    stack: Stack,
    tol: float,
    *,
    progress: Callable[[str], object] | None = None,
    threads: int | None = None,
    spent: float = 0.0,
) -> Solution:
    """Like `solve_region`, for a part in space."""
    from mazegeom.solvers.prisms import solve as space

    began = time.perf_counter() - spent
    tol = tolerance(tol, dimensions=3)
    tell: Callable = checks.callback(progress, "`progress`")
    solved = partial(
        space.solve, potentials=potentials_of(stack.condenser), tol=tol, progress=tell, threads=thread_count(threads)
    )
    try:
        found = solved(stack)
        if found.error > tol:
            with suppress(MazegeomError):  # the first bounds stand
                finer = refitted(stack.condenser, FINER_IN_SPACE)
                found = found if finer is None else min(found, solved(find_stack(finer)), key=lambda item: item.error)
    except MemoryError:
        raise MazegeomError(NO_MEMORY) from None
    converged = bool(found.error <= tol)
    if not converged:
        is_fitted = deviation_of(all_curves(stack.condenser)) > 0
        remedy = (
            ". The margins also allow for fitted curves, and a smaller `fit` narrows that part" if is_fitted else ""
        )
        _warn_of_shortfall(found.error, tol, found.shortfall + remedy)
    return Solution(SolvedInSpace(stack, found, converged, time.perf_counter() - began))


def _warn_of_shortfall(error: float, tol: float, reason: str) -> None:
    reached = digits.at_most(error)
    warn(f"The bounds are valid, but reach only {reached} where {tol:g} was asked: {reason}.", ToleranceWarning)


def _warn_of_fringing(region: Region, height: float) -> None:
    from mazegeom.shaping.measures.measure import smallest_gap

    gaps = height / smallest_gap(region.partition).width
    if gaps < TALL:
        warn(
            f"The height is only {gaps:.2g} times the smallest gap, so end fringing, which is left out, may add a "
            "tenth or more. To include it, solve the extruded part, as `in_space` does."
        )
