"""The losses of a line, as quadratic forms in what drives its conductors. Both are of first order in the loss."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations

import numpy as np

from mazegeom.solvers.plane.bounds import energy_by_subdomain
from mazegeom.solvers.plane.derivatives.motions import Vertices, recession
from mazegeom.solvers.plane.fields.evaluation import DiscreteField
from mazegeom.solvers.plane.forms.formulation import POTENTIAL, STREAM
from mazegeom.solvers.plane.solution import PlaneSolution
from mazegeom.support.arrays import Real
from mazegeom.support.threads import working


def _polarised(form: Callable[[list[int]], float], count: int) -> Real:
    """The matrix of a quadratic form, which is given for the sum of some loads."""
    matrix = np.diag([form([k]) for k in range(count)])
    for i, j in combinations(range(count), 2):
        matrix[i, j] = matrix[j, i] = (form([i, j]) - matrix[i, i] - matrix[j, j]) / 2
    return matrix


def surface_losses(vacuum: PlaneSolution, loads: Real, resistance: Real) -> tuple[Real, float]:
    """∮ Rs σᵢ σⱼ dl in working coordinates, for potentials (k, conductors) and each boundary's surface resistance.

    The current on a good conductor is spread as the charge σ is in a vacuum. The integral is the rate at which the
    energy falls as each wall recedes at the speed Rs (Wheeler's rule). With it comes an estimate of its relative error.
    """
    potential, stream = vacuum.each_load(loads)
    pressures = vacuum.pressures
    motion = recession(vacuum.domain, Vertices(vacuum.domain), resistance)
    errors: list[float] = []

    def form(chosen: list[int]) -> float:
        total = samples[chosen[0]] + samples[chosen[1]] if len(chosen) == 2 else samples[chosen[0]]
        rate, error = pressures.gradient(total).rate(motion, vacuum.error)
        errors.append(error / abs(rate) if rate and len(chosen) == 1 else 0.0)
        return -rate

    with working(1):
        fields = (
            DiscreteField(vacuum.bounds.space, {POTENTIAL: u, STREAM: psi})
            for u, psi in zip(potential, stream, strict=True)
        )
        samples = [pressures.sample(field, load) for field, load in zip(fields, loads, strict=True)]
        return _polarised(form, len(loads)), max(errors)


def volume_losses(filled: PlaneSolution, loads: Real, tangents: Real) -> Real:
    """∫ ε tan δ ∇uᵢ·∇uⱼ, for potentials (k, conductors) and each subdomain's loss tangent."""
    potential, stream = filled.each_load(loads)

    def form(chosen: list[int]) -> float:
        u, psi = (values[chosen].sum(axis=0, keepdims=True) for values in (potential, stream))
        return float(energy_by_subdomain(filled.bounds.space, u, psi)[0] @ tangents)

    with working(1):
        return _polarised(form, len(loads))
