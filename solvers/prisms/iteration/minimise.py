"""Minimise a problem's energy for given values on the conductors, by preconditioned conjugate gradients."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.solvers.prisms.elements.problem import PrismProblem
from mazegeom.solvers.prisms.iteration.boxes import SchwarzBoxes
from mazegeom.support.arrays import Real

MOST_STEPS = 400  # ten times the usual number; a load that is cut off there only gives wider bounds
CAUTION = 1.5  # after a failed check of the excess, which costs a step, go this much further before the next
LOOK_BACK = 2  # the energy that the last so many steps gained is taken for what is still to be gained


@dataclass(frozen=True, eq=False)
class Minimum:
    function: Real  # (N, Z)
    excess: float  # over the least energy: for the flux method a bound, and else an estimate
    steps: int


def minimise(problem: PrismProblem, boxes: SchwarzBoxes, start: Real, share: float) -> Minimum:
    """A function whose excess is below a share of its energy. `start` is overwritten.

    Each step lowers the energy by its length times r·P⁻¹r (Hestenes and Stiefel 1952), so that is known at no cost.
    """
    from scipy.linalg.blas import daxpy

    function = start
    residual = problem.times(function)
    energy = float(np.vdot(function, residual))
    residual *= problem.free
    direction = boxes(residual)
    size = float(np.vdot(residual, direction))
    gains: list[float] = []
    optimism = 1.0  # by how much the bound on the excess was last found to exceed its estimate
    while size > 0 and len(gains) < MOST_STEPS:
        image = problem.times(direction)
        image *= problem.free
        length = size / float(np.vdot(direction, image))
        daxpy(direction.ravel(), function.ravel(), a=-length)
        daxpy(image.ravel(), residual.ravel(), a=-length)
        del image
        gains.append(length * size)
        energy -= gains[-1]
        estimate = sum(gains[-LOOK_BACK:]) / LOOK_BACK
        goal = share * abs(energy)
        if optimism * estimate <= goal and len(gains) >= LOOK_BACK:
            excess = boxes.excess(problem.times(function)) if problem.is_flux else estimate
            if excess <= goal:
                return Minimum(function, excess, len(gains))
            optimism = CAUTION * excess / estimate
        preconditioned = boxes(residual)
        before = size
        size = float(np.vdot(residual, preconditioned))
        daxpy(direction.ravel(), preconditioned.ravel(), a=size / before)
        direction = preconditioned
    return Minimum(function, boxes.excess(problem.times(function)) if problem.is_flux else size, len(gains))
