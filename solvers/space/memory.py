"""Foresee how much memory a solve needs, before it is taken."""

from __future__ import annotations

from mazegeom.solvers.space.problem import Problem
from mazegeom.support import limits
from mazegeom.support.machine import free_memory

WORKING_VECTORS = 7  # of an iteration: residual, direction, their images, the modes, and the products' parts
SHARE_OF_FREE = 0.8  # the forecast is good to a tenth or so, and other programs need some too
BYTES = 8


class TooLarge(Exception):
    """Its message is a phrase that says how much is needed, and how much there is."""


def needed(problem: Problem, n_loads: int, factors: int) -> float:
    """Bytes beyond those in use now, for factors that hold so many numbers. With none, the tiles' matrices count."""
    rows, columns = problem.shape
    numbers = (WORKING_VECTORS + n_loads) * rows * columns + factors
    tile_matrices = sum(unknowns.size * unknowns.shape[1] for unknowns in problem.tile_unknowns)
    # K, M and the lifts; or a copy of K for each thread that factorises.
    numbers += tile_matrices * (problem.workers.count if factors else 3)
    return float(BYTES * numbers)


def require(problem: Problem, n_loads: int, factors: int) -> None:
    wanted = needed(problem, n_loads, factors)
    allowed = limits.limit("memory")
    free = SHARE_OF_FREE * free_memory()
    if wanted > min(allowed, free):
        reason = f"{limits.variable('memory')} allows {allowed / 1e9:.2g} GB"
        reason = reason if allowed < free else f"{free / 1e9:.2g} GB can be had"
        raise TooLarge(f"needs at least {wanted / 1e9:.2g} GB of memory, and {reason}")
