"""Foresee how much memory a solve needs, before it is taken."""

from __future__ import annotations

from collections.abc import Sequence

from mazegeom.solvers.interface import StopReason
from mazegeom.solvers.prisms.elements.problem import PrismProblem
from mazegeom.support import limits
from mazegeom.support.machine import free_memory

WORKING_VECTORS = 7  # of an iteration: residual, direction, their images, the modes, and the products' parts
MATRICES_OF_A_TILE = 2.5  # K, and M or the lifts, in units of K
SHARE_OF_FREE = 0.8  # the forecast is good to a tenth or so, and other programs need some too
BYTES = 8


class TooLarge(Exception):
    """Its message is a phrase that says how much is needed, and how much there is."""

    def __init__(self, phrase: str, reason: StopReason) -> None:
        super().__init__(phrase)
        self.reason = reason


def needed(problems: Sequence[PrismProblem], n_loads: int, factors: int) -> float:
    """Bytes at the peak, while the last problem is solved with factors that hold so many single numbers."""
    vectors = [problem.shape[0] * problem.shape[1] for problem in problems]
    matrices = [sum(block.unknowns.size * block.unknowns.shape[1] for block in own.blocks) for own in problems]
    kept = n_loads * sum(vectors) + MATRICES_OF_A_TILE * sum(matrices)
    factorising = problems[-1].workers.count * matrices[-1]
    return float(BYTES * (kept + factors / 2 + WORKING_VECTORS * vectors[-1] + factorising))


def require(problems: Sequence[PrismProblem], n_loads: int, factors: int) -> None:
    unknowns = problems[-1].shape[0] * problems[-1].shape[1]
    if unknowns > limits.limit("space_unknowns"):
        most = f"{limits.variable('space_unknowns')} allows {limits.limit('space_unknowns'):,}"
        raise TooLarge(f"needs {unknowns:,} unknowns, and {most}", StopReason.TOO_LARGE)
    wanted = needed(problems, n_loads, factors)
    allowed = limits.limit("memory")
    free = SHARE_OF_FREE * free_memory()
    if wanted > min(allowed, free):
        reason = f"{limits.variable('memory')} allows {allowed / 1e9:.2g} GB"
        reason = reason if allowed < free else f"{free / 1e9:.2g} GB can be had"
        raise TooLarge(f"needs at least {wanted / 1e9:.2g} GB of memory, and {reason}", StopReason.MEMORY)
