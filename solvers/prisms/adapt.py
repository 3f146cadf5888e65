"""Solve, see where the bounds differ, refine there, and solve again, until they are as close as was asked."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from mazegeom.meshing.prisms.footprint import Footprint
from mazegeom.solvers.certify.capacitance_matrix import CapacitanceMatrix
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.interface import Progress, Stop, StopReason
from mazegeom.solvers.prisms.bounds import PrismBounds, bracket
from mazegeom.solvers.prisms.memory import TooLarge
from mazegeom.solvers.prisms.pilot import BARE_ERROR, PILOT_ERROR, pilot
from mazegeom.solvers.prisms.refine import Errors, PrismDesign, refined
from mazegeom.support.arrays import Real
from mazegeom.support.errors import MazegeomError, MemoryShortage, place
from mazegeom.support.threads import Workers

AIM = 0.95  # of the tolerance; forecasts mostly overstate the error by a third, which leaves room for the others
MOST_GAIN = 40.0  # that one round aims at; forecasts over a longer range waste unknowns
LEAST_GAIN = 1.5  # a round that aimed much higher, and gains less, has stalled
STALLS = 3
SPOILT = 0.1  # a round that loses so much has layers too thin for the preconditioner's single precision
LEAST_POWER = 0.2  # metal that touches water along an edge has about this
ROUNDS = 12
ITERATION_SHARE = 0.06  # of the width that is expected, for what each method's iterations may leave
MANY = 8  # conductors. With more, the matrix is found roughly, and finer meshes serve the capacity alone.
ROW_SHARE = 0.2  # as that share, for the loads of such a matrix
CAREFUL = 0.1  # times that share after a poor round: from a good start, an iteration may stop short of its slow modes
SMALLER_TRIES = 3  # after a mesh is found too large for the memory


def converge(
    footprint: Footprint, conductors: Conductors, tol: float, progress: Progress, workers: Workers
) -> tuple[PrismBounds, Stop]:
    """The closest bounds that were found, and why refinement stopped there."""
    return AdaptiveSolve(footprint, conductors, tol, progress, workers).until(tol)


class AdaptiveSolve:
    """A solve that starts from the `pilot`, and can be taken to ever closer tolerances, down to the one given here."""

    def __init__(
        self,
        footprint: Footprint,
        conductors: Conductors,
        tol: float,
        progress: Progress,
        workers: Workers,
        bare: bool = False,
    ) -> None:
        self.conductors = conductors
        self.progress = progress
        self.workers = workers
        self._haste = 1.0  # on the share that the iterations may leave
        self._power = 1.0  # of a layer's thickness, with which its error has been seen to fall
        self._matrix: CapacitanceMatrix | None = None  # once it is settled, and only the capacity is refined for
        is_many = len(conductors) > MANY and not conductors.is_loaded
        progress("meshing")
        self.design = pilot(footprint, tol, bare)
        expected = BARE_ERROR if bare else PILOT_ERROR
        try:
            self.best = self.bounds = self._solved(self.design, (ROW_SHARE if is_many else ITERATION_SHARE) * expected)
            if is_many:
                # On a busy board, floating nets are many and are not asked about, so their rows stay rough.
                self._settle_matrix(np.inf if bare and not conductors.fixed.all() else conductors.own_tolerances * tol)
        except TooLarge as error:
            failure = MemoryShortage if error.reason is StopReason.MEMORY else MazegeomError
            raise failure(f"Even the coarsest solve of this part {error}. Simplify it, or solve a piece.") from None

    def _settle_matrix(self, own: float) -> None:
        """Refine until each conductor's own capacity is within this, and then go on with the condenser's one load."""
        self._refine_until(np.append(np.full(len(self.conductors), own), np.inf))
        self._matrix = self.bounds.matrix
        expected = float(np.median(self.bounds.widths))
        self.best = self.bounds = self._solved(self.design, ITERATION_SHARE * expected)

    def _solved(self, design: PrismDesign, shares: Real | float, doing: str = "") -> PrismBounds:
        def tell(part: str) -> None:
            self.progress(doing + part)

        solve = partial(bracket, design.mesh, design.degrees, self.conductors, shares, self.workers, tell)
        if self._matrix is None:
            return solve(self.bounds.of_loads if doing else ())
        return replace(solve([self.bounds.potential], self._guess(self._matrix)), matrix=self._matrix)

    def _guess(self, matrix: CapacitanceMatrix) -> Real:
        """The unit potentials, after a step of Newton's method towards no charge on the floating conductors."""
        potentials = self.bounds.unit_potentials.copy()
        floating = self.conductors.floating
        if self.bounds.charges is not None:
            jacobian = matrix.value[floating][:, floating]  # of their charges, by their potentials
            potentials[floating] -= np.linalg.lstsq(jacobian, self.bounds.charges[floating])[0]
        return potentials.clip(0, 1)

    def until(self, tol: float) -> tuple[PrismBounds, Stop]:
        """The closest bounds after refining for this tolerance, and why refinement stopped there."""
        own = self.conductors.own_tolerances * tol
        return self._refine_until(np.append(np.full(len(self.bounds.widths) - 1, own), tol))

    def _refine_until(self, allowed: Real) -> tuple[PrismBounds, Stop]:
        """`allowed` is the width of each mixture."""
        miss = float((self.bounds.widths / allowed).max())  # the factor that is still to be gained
        stalls = 0
        credible_gain = MOST_GAIN  # what higher degrees can be trusted to give
        for _ in range(ROUNDS):
            if miss <= 1 or stalls == STALLS:
                break
            if self.bounds.floor[-1] > self.bounds.widths[-1] / 2:
                return self.best, Stop(StopReason.ROUNDING, "the margins for rounding take up the rest")
            try:
                aimed = self._refine(allowed, miss, credible_gain)
            except TooLarge as error:
                return self.best, Stop(error.reason, f"a finer mesh {error}")
            except MemoryError:
                return self.best, Stop(StopReason.MEMORY, "the memory ran out on a finer mesh")
            except np.linalg.LinAlgError:
                return self.best, Stop(StopReason.ROUNDING, "round-off spoilt the solve on a finer mesh")
            if self.bounds.capacity.error < max(self.best.capacity.error, allowed[-1]):
                self.best = self.bounds

            # A round that gains under half the digits at which it aimed shows that the forecasts fail here.
            before = miss
            miss = float((self.bounds.widths / allowed).max())
            gained = before / miss
            if gained < SPOILT:
                return self.best, Stop(StopReason.ROUNDING, "round-off spoilt the solve on a finer mesh")
            disappointed = gained < math.sqrt(aimed)
            credible_gain = 2 * max(gained, 1) if disappointed else MOST_GAIN
            self._haste = CAREFUL if disappointed else 1.0
            if disappointed and gained > 1:
                self._power = max(self._power * math.log(gained) / math.log(aimed), LEAST_POWER)
            stalls += disappointed and gained < LEAST_GAIN
        if miss <= 1:
            return self.best, Stop()
        worst = _worst_place(self.bounds)
        return self.best, Stop(
            StopReason.STALLED, f"refining gains little at {worst}, where the field is very singular"
        )

    def _refine(self, allowed: Real, miss: float, credible_gain: float) -> float:
        """Solve on one finer mesh, and return the factor that it was meant to gain.

        What is still to be gained is split evenly among the fewest rounds. If that mesh is too large, half as many
        digits are tried.
        """
        rounds_left = math.ceil(math.log(miss / AIM) / math.log(MOST_GAIN))
        gain = float((miss / AIM) ** (1 / rounds_left))
        errors = _weighted_errors(self.bounds, allowed)
        total = max(errors.total, miss)
        doing = f"within {self.best.capacity.error:.1e} so far, and refining "
        tries_left = SMALLER_TRIES
        while True:
            finer = refined(self.design, errors, total / gain, total / min(gain, credible_gain), self._power)
            try:
                self.bounds = self._solved(finer, self._haste * _shares(self.bounds, miss * allowed / gain), doing)
            except TooLarge:
                gain = math.sqrt(gain)
                if not tries_left or gain < LEAST_GAIN:
                    raise
                tries_left -= 1
            else:
                self.design = finer
                return gain


def _worst_place(bounds: PrismBounds) -> str:
    """The middle of the prism with the largest error."""
    mesh = bounds.potential.mesh
    gap = bounds.lateral_gap[-1] + bounds.vertical_gap[-1]
    tile, cell = np.unravel_index(gap.argmax(), gap.shape)
    frame = mesh.footprint.domain.frame
    height = mesh.footprint.middle + frame.scale * round(mesh.heights.nodes[cell : cell + 2].mean(), 4)
    return f"{place(complex(frame.outward(mesh.plan.middles[tile])), 4)}, z = {height:.4g}"


def _weighted_errors(bounds: PrismBounds, allowed: Real) -> Errors:
    """The errors by which to refine: in each prism, the greatest of the mixtures' over what each is allowed."""
    weights = 1 / allowed[:, None, None]
    return Errors(
        lateral=(bounds.lateral_gap * weights).max(axis=0),
        vertical=(bounds.vertical_gap * weights).max(axis=0),
        outside=float((bounds.outside / allowed).max()),
    )


def _shares(bounds: PrismBounds, widths: Real) -> Real | float:
    """The share of each load's energy that its iteration may leave, for these relative widths of the mixtures.

    The condenser's own mixture Σ cᵢwᵢ may have much less energy than its n loads. Its excess is at most n Σ cᵢ² times
    theirs, so each load's share is divided by n cᵢ² times its energy over the mixture's.
    """
    if np.isinf(widths[-1]):  # only the matrix is wanted
        return ROW_SHARE * float(widths.min())
    weights = bounds.own_mixture**2
    return ITERATION_SHARE * widths[-1] / np.maximum(np.count_nonzero(weights) * weights * bounds.own_energies, 1)
