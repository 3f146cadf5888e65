"""Solve both methods on one mesh, and turn their functions into bounds.

For any potential u with the conductors' values v, and any flux εσ without sources that puts the charges q on them,

    2 q·v - ∫ε|σ|²  <=  vᵀCv  <=  ∫ε|∇u|².

The flux method's σ still has the sources r that the iteration has left. Taking them away costs the energy r·A⁻¹r, its
*excess*, which comes off the lower bound. The margins for quadrature and rounding are those of the plane.

One conductor is the *reference*, at 0 in every load: the one at infinity if there is one. Where there is none, no flux
leaves the far cylinder, and the potential takes one constant on it and beyond. Any constant gives a valid bound.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from mazegeom.meshing.prisms.heights import level_rounding
from mazegeom.meshing.prisms.prism_mesh import PrismMesh
from mazegeom.solvers.certify.capacitance_matrix import CapacitanceMatrix
from mazegeom.solvers.certify.interval import DISTORTION, SUMMATION, Interval
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.prisms import memory
from mazegeom.solvers.prisms.elements import reference
from mazegeom.solvers.prisms.elements.energies import Integrals, Mixed, PrismEnergies, integrate
from mazegeom.solvers.prisms.elements.methods import FluxMethod, PotentialMethod
from mazegeom.solvers.prisms.elements.problem import Degrees, KroneckerTerm, PrismProblem
from mazegeom.solvers.prisms.fits import displacements
from mazegeom.solvers.prisms.iteration.boxes import SchwarzBoxes
from mazegeom.solvers.prisms.iteration.minimise import minimise
from mazegeom.solvers.prisms.iteration.transfer import transferred
from mazegeom.solvers.prisms.sampling import PrismPotential
from mazegeom.support.arrays import NONE, Index, Mask, Real
from mazegeom.support.threads import Workers

EXCESS_SAFETY = 2.0  # the bound on the excess rests on solves in single precision


@dataclass(frozen=True, eq=False)
class PrismBounds:
    """What one solve has shown. Capacities are in the condenser's units, and the mixtures are `Loads.mixtures`."""

    capacity: Interval
    matrix: CapacitanceMatrix
    unit_potentials: Real  # (conductors,) floating ones included
    widths: Real  # (mixtures,) half the distance between each one's bounds, over their middle
    lateral_gap: Real  # (mixtures, tiles, cells in z) the share of each prism in that, for want of a finer plan
    vertical_gap: Real  # and for want of a finer mesh in z
    outside: Real  # (mixtures,) the share of the flux beyond the far cylinder
    floor: Real  # (mixtures,) the share of the margins for rounding
    own_mixture: Real  # (loads,) that of the condenser's own potentials
    own_energies: Real  # (loads,) over the capacity
    energies: Real  # in the background and in each material: of the mean of the two fields, for the unit potentials
    unknowns: int
    potential: PrismPotential  # for the unit potentials; monotonicity bounds give the greater part's, and no `energies`
    charges: Real | None  # (conductors,) where floating potentials were guessed
    of_loads: Sequence[PrismPotential]  # from which the next mesh starts


@dataclass(frozen=True, eq=False)
class Loads:
    """The loads of a solve in space: each conductor but the reference is at 1 in turn; or just one, which is given."""

    conductors: Conductors
    reference: int
    scale: float  # of an energy in the mesh, to the condenser's units
    given: Real | None = None  # (conductors,) unit potentials, with a guess at those that float

    @property
    def driven(self) -> Index:
        return np.delete(np.arange(len(self.conductors)), self.reference)

    @property
    def cases(self) -> Real:
        """(loads, conductors): the potentials in each load."""
        if self.given is not None:
            return self.given[None] - self.given[self.reference]
        return np.eye(len(self.conductors))[self.driven]

    @property
    def differences(self) -> Real:
        """T (loads, conductors), which takes potentials to the mixture of the loads that has them, less a constant."""
        result = np.eye(len(self.conductors))[self.driven]
        result[:, self.reference] = -1
        return result

    def unit_potentials(self, energies: Real) -> Real:
        """The condenser's own potentials, with the floating ones at which these energies (k, k) are least."""
        return self.conductors.unit_potentials(self.scale * self.differences.T @ energies @ self.differences)

    def mixtures(self, unit_potentials: Real) -> Real:
        """The mixtures (m, loads) with each conductor at 1 in turn, and last with the condenser's own potentials.

        Of two conductors, the last says all.
        """
        if self.given is not None:
            return np.ones((1, 1))
        own = self.differences @ unit_potentials
        return own[None] if self.conductors.is_pair else np.vstack([self.differences.T, own])


@dataclass(frozen=True, eq=False)
class _Minimisers:
    """The functions that one method has found for the loads."""

    mixed: Mixed
    unit_potentials: Real
    excess: Real  # (mixtures,) by which the iteration has left each above its least energy
    charges: Real | None  # (conductors,) of the flux, where floating potentials were guessed


def bracket(
    mesh: PrismMesh,
    degrees: Degrees,
    conductors: Conductors,
    shares: Real | float,
    workers: Workers,
    progress: Callable[[str], object] = lambda words: None,
    before: Sequence[PrismPotential] = (),
    given: Real | None = None,
) -> PrismBounds:
    """The bounds on one mesh. Each load is iterated until it is within its share of its least energy.

    `before` are the loads' potentials on an earlier mesh, if there is one. With `given` unit potentials those are the
    one load, and the bounds have no matrix.
    """
    at_infinity = mesh.footprint.stack.far_conductor
    # In space a capacity is a length. A mirrored mesh holds half of the field.
    scale = mesh.footprint.domain.frame.scale * (2 if mesh.heights.mirrored else 1)
    loads = Loads(conductors, int(conductors.fixed.argmax()) if at_infinity == NONE else at_infinity, scale, given)
    each = np.broadcast_to(shares, len(loads.cases)).tolist()
    of_potential = PrismProblem(mesh, PotentialMethod(), degrees, workers)
    of_flux = PrismProblem(mesh, FluxMethod(), degrees, workers)
    memory.require([of_potential, of_flux], len(each), factors=0)
    flux_boxes = SchwarzBoxes(of_flux)
    memory.require([of_potential, of_flux], len(each), flux_boxes.size)

    progress("the upper bound")
    guesses: Iterable[Real | None] = transferred(before, of_potential) if before else [None] * len(each)
    if given is not None:  # `before` then has the condenser's own potentials, and the load has the reference at 0
        guesses = (own - given[loads.reference] * of_potential.numbering.constant[:, None] for own in guesses)
    potential = _solved(of_potential, SchwarzBoxes(of_potential), loads, each, guesses, given)
    progress("the lower bound")
    starts = (_projected(of_potential, function, of_flux) for function in potential.mixed.functions)
    flux = _solved(
        of_flux, flux_boxes, loads, each, starts, potential.unit_potentials if conductors.is_loaded else given
    )
    del flux_boxes
    far_potentials = np.zeros(len(each))
    if at_infinity == NONE:
        far_potentials = np.array([_close_off(of_potential, function) for function in potential.mixed.functions])
    return _certified(loads, potential, flux, far_potentials)


def _projected(of_potential: PrismProblem, function: Real, of_flux: PrismProblem) -> Real:
    """The flux method's function with the moments of a potential. Its energy is no more than that potential's."""
    at_heights = function @ of_potential.line.interpolation(of_flux.line.points)[0].T
    result = np.empty(of_flux.shape)
    for given, block in zip(of_potential.blocks, of_flux.blocks, strict=True):
        local = at_heights[given.unknowns] * given.signs[:, :, None]
        result[block.unknowns] = reference.projection(block.corners, block.degree) @ local * block.signs[:, :, None]
    return result


def _close_off(problem: PrismProblem, function: Real) -> float:
    """Give a potential that was left free on the far cylinder one value there, its mean, and return that."""
    constant = problem.numbering.constant
    mean = float(function[problem.on_rim & (constant != 0)].mean())
    function[problem.on_rim] = mean * constant[problem.on_rim, None]
    function[:, problem.line.open_ends] = mean * constant[:, None]
    return mean


def _solved(
    problem: PrismProblem,
    boxes: SchwarzBoxes,
    loads: Loads,
    shares: list[float],
    starts: Iterable[Real | None],
    unit_potentials: Real | None = None,
) -> _Minimisers:
    """One method's function for each load, within that load's share of its least energy.

    It finds its own floating potentials, unless it is given them all: with a given charge, both must take the same.
    """
    found = [
        minimise(problem, boxes, problem.lifted(potentials, start), share)
        for potentials, start, share in zip(loads.cases, starts, shares, strict=True)
    ]
    functions = [minimum.function for minimum in found]
    if unit_potentials is None:
        floats = not loads.conductors.fixed.all()
        unit_potentials = loads.unit_potentials(_products(problem, functions, problem.terms if floats else []))
    mixed = Mixed(problem, functions, loads.mixtures(unit_potentials))

    # The root of the excess is a norm, so a mixture's is at most that mixture of the loads'.
    excess = (np.abs(mixed.mixtures) @ np.sqrt([minimum.excess for minimum in found])) ** 2
    charges = None
    if problem.is_flux:  # for a mixture of several, its own bound is closer
        for k in np.flatnonzero(np.count_nonzero(mixed.mixtures, axis=1) > 1).tolist():
            excess[k] = min(excess[k], boxes.excess(problem.times(_mixture(mixed, k))))
        if loads.given is not None and not loads.conductors.fixed.all():  # the guess leaves charges on those that float
            forces = problem.times(functions[0])
            excess[0] = boxes.excess(forces, ~loads.conductors.fixed)
            charges = loads.scale * problem.on_conductors(forces, len(loads.conductors))
    return _Minimisers(mixed, unit_potentials, excess, charges)


def _products(problem: PrismProblem, functions: Sequence[Real], terms: list[KroneckerTerm]) -> Real:
    """(k, k): a(wᵢ, wⱼ) between some functions, for these terms of the form alone."""
    result = np.zeros((len(functions), len(functions)))
    for k, function in enumerate(functions if terms else []):
        forces = problem.times(function, terms)
        result[k] = [np.vdot(forces, other) for other in functions]
    return result


def _mixture(mixed: Mixed, k: int) -> Real:
    """(N, Z): the function of mixture k."""
    result = np.zeros(mixed.problem.shape)
    for weight, function in zip(mixed.mixtures[k].tolist(), mixed.functions, strict=True):
        result += weight * function
    return result


def _rounding_error(mesh: PrismMesh, energies: PrismEnergies) -> Real:
    """Each prism's energy times the distortion that rounding and snapping may have caused, sideways and in z."""
    sideways = displacements(mesh.footprint.domain, mesh.plan)
    slabs = np.diff(mesh.footprint.levels, prepend=-np.inf, append=np.inf)
    upward = level_rounding(mesh.footprint) / slabs[mesh.heights.slab]
    shares = DISTORTION * (sideways[:, None] + upward) + SUMMATION
    return np.einsum("mtc,tc->m", np.abs(energies.by_prism), shares) + energies.round_off


@dataclass(frozen=True, eq=False)
class _QuadraticBound:
    """One side of the inequality as a quadratic form in the mixtures, and the margins that move it outward."""

    form: Real  # (mixtures, mixtures)
    margin: Real  # (mixtures,) on the diagonal
    rounding: Real  # (mixtures,) the part of that margin which no finer mesh removes


def _dirichlet_bound(mesh: PrismMesh, energies: PrismEnergies) -> _QuadraticBound:
    """The upper bound ∫ε ∇uᵢ·∇uⱼ, from the potential method's energies."""
    rounding = _rounding_error(mesh, energies)
    return _QuadraticBound(energies.afresh, energies.quadrature_error + rounding, rounding)


def _thomson_bound(mesh: PrismMesh, energies: PrismEnergies, outside: Real, excess: Real) -> _QuadraticBound:
    """The lower bound Q + Qᵀ - (the flux's energy), from the flux method's energies.

    Qᵢⱼ is the work of the potentials j on the charges of the flux i. By the definition of the weak gradient it is the
    method's own form a(wᵢ, wⱼ): that of the tiles' matrices, plus the Robin term O that stands for the `outside`.
    The flux's energy is its integral inside the mesh, plus at most the same O. So the bound is

        (by_matrices + O) + (by_matrices + O)ᵀ - (afresh + O).

    Rounding may change each of those three terms.
    """
    form = energies.by_matrices + energies.by_matrices.T - energies.afresh + outside
    rounding = 3 * _rounding_error(mesh, energies)
    return _QuadraticBound(form, energies.quadrature_error + rounding + EXCESS_SAFETY * excess, rounding)


def _intervals(below: _QuadraticBound, above: _QuadraticBound, floating: Mask) -> tuple[Real, Real]:
    """The lower and the upper bound of each mixture's energy, with their margins.

    The last mixture's true energy is the least over all floating potentials. Any guess at those gives an upper bound,
    but the lower bound must hold for the best.
    """
    uppers = np.diag(above.form) + above.margin
    lowers = np.maximum(np.diag(below.form) - below.margin, 0)
    lowers[-1] = max(lowers[-1] - _floating_loss(below, floating), 0)
    if not (lowers <= uppers).all() or not np.isfinite(uppers).all():
        raise np.linalg.LinAlgError("the bounds conflict")
    return lowers, uppers


def _certified(loads: Loads, potential: _Minimisers, flux: _Minimisers, far_potentials: Real) -> PrismBounds:
    """The bounds that both methods' functions give when they are integrated afresh, and where their width lies."""
    problem = flux.mixed.problem
    mesh = problem.mesh
    integrals = integrate(potential.mixed, flux.mixed)
    outside_of_loads = _products(problem, flux.mixed.functions, problem.outer_terms)
    outside = flux.mixed.mixtures @ outside_of_loads @ flux.mixed.mixtures.T
    above = _dirichlet_bound(mesh, integrals.potential)
    below = _thomson_bound(mesh, integrals.flux, outside, flux.excess)
    # With loads no least energy is sought, and for a given load the excess covers the floating potentials.
    is_free = loads.conductors.floating & (not loads.conductors.is_loaded and loads.given is None)
    lowers, uppers = _intervals(below, above, is_free)

    scale = loads.scale
    capacity = Interval(scale * float(lowers[-1]), scale * float(uppers[-1]))
    if len(lowers) == 1:
        matrix = CapacitanceMatrix.of_two(capacity)
    else:  # all mixtures but the last put one conductor at 1
        margins = (below.margin + above.margin)[:-1]
        matrix = CapacitanceMatrix(scale * below.form[:-1, :-1], scale * above.form[:-1, :-1], scale * margins)

    # A part of the width, over the sum of the bounds, is that part of the relative error.
    sums = np.maximum(uppers + lowers, 1e-300)
    return PrismBounds(
        capacity=capacity,
        matrix=matrix,
        unit_potentials=potential.unit_potentials,
        widths=(uppers - lowers) / sums,
        lateral_gap=integrals.lateral_gap / sums[:, None, None],
        vertical_gap=integrals.vertical_gap / sums[:, None, None],
        outside=np.diag(outside) / sums,
        floor=(above.rounding + below.rounding) / sums,
        own_mixture=potential.mixed.mixtures[-1],
        own_energies=(sums / sums[-1])[loads.driven] if len(sums) > 1 else np.ones(1),
        energies=scale * _by_material(mesh, integrals),
        unknowns=int(problem.free.sum()),
        potential=_own_potential(potential, loads, far_potentials),
        charges=flux.charges,
        of_loads=[
            _as_potential(potential, *own) for own in zip(potential.mixed.functions, far_potentials, strict=True)
        ],
    )


def _by_material(mesh: PrismMesh, integrals: Integrals) -> Real:
    """The energy of the last mixture's mean field, in the background and in each material.

    For the two fields a and b, |(a + b) / 2|² = (|a|² + |b|²) / 2 - |a - b|² / 4.
    """
    gap = integrals.lateral_gap[-1] + integrals.vertical_gap[-1]
    mean = (integrals.potential.by_prism[-1] + integrals.flux.by_prism[-1]) / 2 - gap / 4
    material = mesh.footprint.material[mesh.plan.subdomain][:, mesh.heights.slab]
    sums = np.zeros(1 + len(mesh.footprint.stack.condenser.materials))
    np.add.at(sums, material, mean.clip(0))
    return sums


def _own_potential(found: _Minimisers, loads: Loads, far_potentials: Real) -> PrismPotential:
    """The condenser's own potential. Its mixture has the reference at 0, so that conductor's potential is added."""
    problem = found.mixed.problem
    shift = float(found.unit_potentials[loads.reference])
    unknowns = _mixture(found.mixed, -1) + shift * problem.numbering.constant[:, None]
    beyond = shift + float(found.mixed.mixtures[-1] @ far_potentials)
    return _as_potential(found, unknowns, beyond)


def _as_potential(found: _Minimisers, unknowns: Real, beyond: float) -> PrismPotential:
    problem = found.mixed.problem
    return PrismPotential(problem.mesh, problem.numbering, problem.line, unknowns, beyond)


def _floating_loss(below: _QuadraticBound, floating: Mask) -> float:
    """The most by which the last mixture's lower bound falls, if its floating potentials change by any δ.

    The form L then changes by 2 g·δ + δᵀLδ, where g is its column for that mixture. The root of a margin is a norm,
    so with f floating conductors the margin m grows to at most

        (√m + Σ |δᵢ| √mᵢ)²  <=  2m + 2f Σ δᵢ² mᵢ.

    The bound thus changes by at least  -m + 2 g·δ + δᵀHδ,  with H = L - 2f diag(mᵢ). If H is positive definite, the
    least of that is -m - gᵀH⁻¹g. Otherwise there is no bound.
    """
    chosen = np.flatnonzero(floating)
    if not len(chosen):
        return 0.0
    hessian = below.form[np.ix_(chosen, chosen)] - 2 * len(chosen) * np.diag(below.margin[chosen])
    if np.linalg.eigvalsh(hessian).min() <= 0:
        return np.inf
    gradient = below.form[chosen, -1]
    return float(below.margin[-1] + gradient @ np.linalg.solve(hessian, gradient))
