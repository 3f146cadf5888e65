"""Solve both methods on one mesh, and turn their functions into bounds.

For any potential u with the conductors' values v, and any flux εσ without sources that puts the charges q on them,

    2 q·v - ∫ε|σ|²  <=  vᵀCv  <=  ∫ε|∇u|².

The flux method's σ still has the sources r that the iteration has left. Taking them away costs the energy r·A⁻¹r, its
*excess*, which comes off the lower bound. The margins for quadrature and rounding are those of the plane.

One conductor is the *reference*, at 0 in every load: the one at infinity if there is one. Where there is none, no flux
leaves the far cylinder, and the potential takes one constant on it and beyond. Any constant gives a valid bound.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mazegeom.meshing.space.heights import level_rounding
from mazegeom.meshing.space.prisms import PrismMesh
from mazegeom.solvers.plane.bounds import DISTORTION, SUMMATION, Interval
from mazegeom.solvers.plane.loads import Conductors
from mazegeom.solvers.plane.maxwell import Maxwell, of_two
from mazegeom.solvers.space import memory
from mazegeom.solvers.space.boxes import Boxes
from mazegeom.solvers.space.energies import Energies, Mixed, integrate
from mazegeom.solvers.space.methods import FluxMethod, PotentialMethod
from mazegeom.solvers.space.minimise import minimise
from mazegeom.solvers.space.problem import Problem
from mazegeom.support.arrays import NONE, Index, Real
from mazegeom.support.threads import Workers

EXCESS_SAFETY = 2.0  # the bound on the excess rests on solves that are exact only to round-off


@dataclass(frozen=True, eq=False)
class Bounds:
    """Capacities are in the condenser's units. The mixtures are those of `Loads.mixtures`."""

    capacity: Interval
    matrix: Maxwell
    unit_potentials: Real  # (conductors,) floating ones included
    widths: Real  # (mixtures,) half the distance between each one's bounds, over their middle
    gap: Real  # (mixtures, tiles, cells in z) the share of each prism in that
    outside: Real  # (mixtures,) the share of the flux beyond the far cylinder
    unfinished: Real  # (mixtures,) the share of what the iterations have left
    floor: Real  # (mixtures,) the share of the margins for rounding
    own_energies: Real  # (loads,) over the capacity
    unknowns: int
    steps: int  # the most that any load took
    problem: Problem  # of the potential
    potential: Real  # (N, Z) of the condenser's own potentials, less that of the reference
    reference: int
    far_potential: float  # in the same terms


@dataclass(frozen=True, eq=False)
class Loads:
    """Each conductor but the reference is at 1 in turn."""

    conductors: Conductors
    reference: int

    @property
    def driven(self) -> Index:
        return np.delete(np.arange(len(self.conductors)), self.reference)

    @property
    def differences(self) -> Real:
        """T (loads, conductors), which takes potentials to the mixture of the loads that has them, less a constant."""
        result = np.eye(len(self.conductors))[self.driven]
        result[:, self.reference] = -1
        return result

    def unit_potentials(self, energies: Real) -> Real:
        """The condenser's own, with the floating ones at which these energies of the loads (k, k) are least."""
        return self.conductors.unit_potentials(self.differences.T @ energies @ self.differences)

    def mixtures(self, unit_potentials: Real) -> Real:
        """Each conductor at 1 in turn, and last the condenser's own potentials. Of two, those say all."""
        own = self.differences @ unit_potentials
        return own[None] if len(self.conductors) == 2 else np.vstack([self.differences.T, own])


@dataclass(frozen=True, eq=False)
class _Answer:
    mixed: Mixed
    unit_potentials: Real
    excess: Real  # (mixtures,)
    far_potentials: Real  # (loads,)
    steps: int


def bracket(
    mesh: PrismMesh,
    conductors: Conductors,
    degree: int,
    shares: Real | float,
    workers: Workers,
    progress: Callable[[str], object] = lambda words: None,
) -> Bounds:
    """The iterations for each load go on until they leave no more than its share of its energy."""
    at_infinity = mesh.footprint.stack.far_conductor
    loads = Loads(conductors, int(conductors.fixed.argmax()) if at_infinity == NONE else at_infinity)
    each = np.broadcast_to(shares, len(loads.driven))
    progress("the lower bound")
    flux = _solved(Problem(mesh, FluxMethod(degree), workers), loads, each, np.zeros(len(each)))
    progress("the upper bound")
    potential = _solved(Problem(mesh, PotentialMethod(degree), workers), loads, each, flux.far_potentials)
    return _certified(loads, potential, flux)


def _solved(problem: Problem, loads: Loads, shares: Real, far_potentials: Real) -> _Answer:
    n_loads = len(shares)
    memory.require(problem, n_loads, factors=0)
    boxes = Boxes(problem)
    memory.require(problem, n_loads, boxes.size)
    found = [
        minimise(problem, boxes, problem.lifted(potentials, far_potential), share)
        for potentials, far_potential, share in zip(
            np.eye(len(loads.conductors))[loads.driven], far_potentials.tolist(), shares.tolist(), strict=True
        )
    ]
    functions = [minimum.function for minimum in found]
    energies = np.zeros((n_loads, n_loads))
    for k in range(n_loads if not loads.conductors.fixed.all() else 0):
        forces = problem.times(functions[k])
        energies[k] = [np.vdot(forces, function) for function in functions]
    unit_potentials = loads.unit_potentials(energies)
    mixed = Mixed(problem, functions, loads.mixtures(unit_potentials))

    # The root of the excess is a norm, so a mixture's is at most that mixture of the loads'.
    excess = (np.abs(mixed.mixtures) @ np.sqrt([minimum.excess for minimum in found])) ** 2
    if problem.is_flux and n_loads > 1:
        for k in (loads.reference, -1):
            excess[k] = min(excess[k], boxes.excess(problem.times(_mixture(mixed, k))))
    if problem.is_flux and problem.mesh.footprint.stack.far_conductor == NONE:
        inside_cells = np.arange(len(problem.line)) % problem.line.step != 0
        far_potentials = np.array([function[problem.rim[1]][:, :, inside_cells].mean() for function in functions])
    return _Answer(mixed, unit_potentials, excess, far_potentials, max(minimum.steps for minimum in found))


def _mixture(mixed: Mixed, k: int) -> Real:
    result = np.zeros(mixed.problem.shape)
    for weight, function in zip(mixed.mixtures[k].tolist(), mixed.functions, strict=True):
        result += weight * function
    return result


def _outside(mixed: Mixed) -> Real:
    """(m, m) the energies of the flux beyond the far cylinder."""
    problem = mixed.problem
    of_loads = np.zeros((len(mixed.functions),) * 2)
    for k, function in enumerate(mixed.functions if problem.outer_terms else []):
        forces = problem.times(function, problem.outer_terms)
        of_loads[k] = [np.vdot(forces, other) for other in mixed.functions]
    return mixed.mixtures @ of_loads @ mixed.mixtures.T


def _rounding_error(mesh: PrismMesh, energies: Energies) -> Real:
    """Each prism's energy times the distortion that rounding and snapping may have caused, sideways and in z."""
    domain = mesh.footprint.domain
    sideways = (domain.frame.rounding + domain.graph.snap_error.max(initial=0)) / mesh.plan.widths
    slabs = np.diff(mesh.footprint.levels, prepend=-np.inf, append=np.inf)
    upward = level_rounding(mesh.footprint) / slabs[mesh.heights.slab]
    shares = DISTORTION * (sideways[:, None] + upward) + SUMMATION
    return np.einsum("mtc,tc->m", np.abs(energies.by_prism), shares) + energies.round_off


def _certified(loads: Loads, potential: _Answer, flux: _Answer) -> Bounds:
    mesh = potential.mixed.problem.mesh
    integrals = integrate(potential.mixed, flux.mixed)
    outside = _outside(flux.mixed)
    work = integrals.flux.by_matrices
    high = integrals.potential.afresh
    low = work + work.T - integrals.flux.afresh + outside
    rounding = [_rounding_error(mesh, energies) for energies in (integrals.potential, integrals.flux)]
    over = integrals.potential.quadrature_error + rounding[0]
    under = integrals.flux.quadrature_error + 3 * rounding[1] + EXCESS_SAFETY * flux.excess

    uppers = np.diag(high) + over
    lowers = np.maximum(np.diag(low) - under, 0)
    lowers[-1] = max(lowers[-1] - _floating_loss(low, under, ~loads.conductors.fixed), 0)
    if not (lowers <= uppers).all() or not np.isfinite(uppers).all():
        raise np.linalg.LinAlgError("the bounds conflict")

    scale = mesh.footprint.domain.frame.scale * (2 if mesh.heights.mirrored else 1)
    capacity = Interval(scale * float(lowers[-1]), scale * float(uppers[-1]))
    if len(loads.conductors) == 2:
        matrix = of_two(capacity.lower, capacity.upper)
    else:
        matrix = _maxwell(scale * high[:-1, :-1], scale * low[:-1, :-1], scale * (over + under)[:-1])
    sums = np.maximum(uppers + lowers, 1e-300)
    return Bounds(
        capacity=capacity,
        matrix=matrix,
        unit_potentials=potential.unit_potentials,
        widths=(uppers - lowers) / sums,
        gap=integrals.gap / sums[:, None, None],
        outside=np.diag(outside) / sums,
        unfinished=(EXCESS_SAFETY * flux.excess + potential.excess) / sums,
        floor=(rounding[0] + 3 * rounding[1]) / sums,
        own_energies=(sums / sums[-1])[loads.driven] if len(sums) > 1 else np.ones(1),
        unknowns=int(flux.mixed.problem.free.sum()),
        steps=max(potential.steps, flux.steps),
        problem=potential.mixed.problem,
        potential=_mixture(potential.mixed, -1),
        reference=loads.reference,
        far_potential=float(potential.mixed.mixtures[-1] @ potential.far_potentials),
    )


def _floating_loss(low: Real, margins: Real, floating: np.ndarray) -> float:
    """The true floating potentials differ from the flux's by some δ. This is the most by which that lowers its bound.

    With f floating conductors, the margin of the changed mixture is at most (√m + Σ|δᵢ|√mᵢ)² <= 2m + 2f Σ δᵢ² mᵢ. What
    is left of the bound is a quadratic in δ, whose least value follows from its gradient g and Hessian H.
    """
    chosen = np.flatnonzero(floating)
    if not len(chosen):
        return 0.0
    hessian = low[np.ix_(chosen, chosen)] - 2 * len(chosen) * np.diag(margins[chosen])
    if np.linalg.eigvalsh(hessian).min() <= 0:
        return np.inf
    gradient = low[chosen, -1]
    return float(margins[-1] + gradient @ np.linalg.solve(hessian, gradient))


def _maxwell(high: Real, low: Real, margins: Real) -> Maxwell:
    """As in the plane: L <= C <= U as forms, so an entry is within ½ √(Dii Djj) of the mean, for D = U - L."""
    width = np.sqrt(np.abs(np.diag(high - low)) + margins)
    slack = np.sqrt(margins)
    mean = (high + low) / 2
    return Maxwell((mean + mean.T) / 2, np.outer(width, width) / 2 + np.outer(slack, slack))
