"""The losses of a line, as quadratic forms in what drives its conductors. Both are of first order in the loss."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from mazegeom.geometry.regions.corners import INFINITY
from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.solvers.plane.bounds import energy_by_subdomain
from mazegeom.solvers.plane.derivatives.motions import Vertices, recession
from mazegeom.solvers.plane.field import PlaneField
from mazegeom.solvers.plane.fields.evaluation import DiscreteField
from mazegeom.solvers.plane.forms.formulation import POTENTIAL, STREAM
from mazegeom.support.arrays import NONE, Real
from mazegeom.support.threads import working

# Against eddy currents in bars, the error was up to 0.1 of the loss within a skin depth of a right-angled corner.
CORNER_SHARE = 0.16
CORNER_SCALES = 10.0 ** -np.arange(4)  # of the skin depth; the last covers corners down to a knife's edge


def _polarised(form: Callable[[list[int]], float], count: int) -> Real:
    """The matrix of a quadratic form, which is given for the sum of some loads."""
    matrix = np.diag([form([k]) for k in range(count)])
    for i, j in combinations(range(count), 2):
        matrix[i, j] = matrix[j, i] = (form([i, j]) - matrix[i, i] - matrix[j, j]) / 2
    return matrix


@dataclass(frozen=True, eq=False)
class SurfaceLosses:
    matrix: Real  # (k, k) ∮ Rs σᵢ σⱼ dl
    error: float  # an estimate for that integral, relative to the diagonal
    at_corners: Real  # (k,) an estimate of what the skin's depth takes from each load's loss at corners


def surface_losses(vacuum: PlaneField, loads: Real, resistance: Real, depth: Real) -> SurfaceLosses:
    """The loss in the skin for potentials (k, conductors), and each boundary's surface resistance and skin depth.

    The current on a good conductor is spread as the charge σ is in a vacuum. The integral is the rate at which the
    energy falls as each wall recedes at the speed Rs (Wheeler's rule). Lengths are in working coordinates.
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
        matrix = _polarised(form, len(loads))

    stretches = depth * _turning(vacuum.domain)
    at_corners = np.zeros(len(loads))
    for k, sample in enumerate(samples):
        boundary, charge, length = pressures.wall_charges(sample)
        for lossy in np.flatnonzero(resistance).tolist():
            own = boundary == lossy
            at_corners[k] += resistance[lossy] * _corner_error(charge[own] ** 2, length[own], stretches[lossy])
    return SurfaceLosses(matrix, max(errors), at_corners)


def _turning(domain: TaggedDomain) -> Real:
    """The angle through which each boundary turns in all, along its arcs and at its corners, whichever way."""
    count = len(domain.boundaries)
    is_wall = domain.boundary != NONE
    along_arcs = np.bincount(domain.boundary[is_wall], np.abs(domain.graph.edges.sweep[is_wall]), count)
    wedges = domain.wedges
    wedge, ray = np.nonzero((wedges.boundaries != NONE) & (wedges.vertex != INFINITY)[:, None])
    at_corners = np.bincount(wedges.boundaries[wedge, ray], np.abs(wedges.angle[wedge] - np.pi) / 2, count)
    return (along_arcs + at_corners).astype(float)


def _corner_error(density: Real, length: Real, stretch: float) -> float:
    """An estimate of what a thin skin overstates of ∮ density dl, where the density peaks within a skin depth.

    A true current cannot follow the peak at a corner closer than that. The corners are taken to be where the density
    is greatest, along a `stretch` of wall that is one skin depth for each radian of turning. So it does not matter
    whether a corner is drawn sharp, slightly rounded, or as several.

    The integral within r of a right angle goes as r^(1/3). Divided by that power, it is the same on every scale. At a
    sharper corner, whose error is greater, it grows on the smaller scales, and the greatest is taken.
    """
    order = np.argsort(-density)
    before = np.cumsum(length[order]) - length[order]
    within = np.clip(stretch * CORNER_SCALES[:, None] - before, 0, length[order]) @ density[order]
    return CORNER_SHARE * float((within / np.cbrt(CORNER_SCALES)).max())


def volume_losses(filled: PlaneField, loads: Real, tangents: Real) -> Real:
    """∫ ε tan δ ∇uᵢ·∇uⱼ, for potentials (k, conductors) and each subdomain's loss tangent."""
    potential, stream = filled.each_load(loads)

    def form(chosen: list[int]) -> float:
        u, psi = (values[chosen].sum(axis=0, keepdims=True) for values in (potential, stream))
        return float(energy_by_subdomain(filled.bounds.space, u, psi)[0] @ tangents)

    with working(1):
        return _polarised(form, len(loads))
