"""Both bounds on one mesh.

Any continuous potential u gives the upper form U. A flux D that has the given sources gives the lower one, and by
Prager and Synge's identity that is U less the *gap*, ∫|ε∇u + D|²/ε. The gap is a sum over the cells, and so says
where to refine.

Three margins widen both forms:

- A curved cell's integrals are not exact. They are taken again by a finer rule.
- Rounding leaves the flux small jumps between cells, and spoils the energy of a thin cell.
- The cells miss the true surfaces by a distance d. Moving the surfaces out or in by d at each vertex distorts a cell
  by Σ d |∇λ|, and changes its energy by a multiple of that share. The true solid lies between the two that result.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mazegeom.solvers.certify.capacitance_matrix import CapacitanceMatrix
from mazegeom.solvers.certify.interval import DISTORTION, SUMMATION, Interval
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.solids.problem import Block, Load, Problem
from mazegeom.solvers.solids.systems import System, dissection
from mazegeom.support.arrays import Real
from mazegeom.support.threads import Workers

QUADRATURE = 1.5  # times the difference of the two rules: the finer one's own error is taken as at most half of that


@dataclass(frozen=True, eq=False)
class CellSums:
    """For each cell and each of k mixtures of the cases, (n, k). What lies beyond a face counts with its cell."""

    energy: Real  # of the potential
    gap: Real  # with the margins that a finer mesh narrows
    beyond: Real  # the part of that gap which lies outside the far box
    misfit: Real  # the margin for the geometry
    rounding: Real


@dataclass(frozen=True, eq=False)
class SolidBounds:
    problem: Problem
    driven: Interval  # the energy at the condenser's own potentials: without loads, the capacity
    matrix: CapacitanceMatrix
    unit_potentials: Real
    sums: CellSums  # of each case, and last of the driven mixture
    potential: Real  # the driven one's vector
    traces: Real  # and that of its flux's multipliers
    energies: Real  # of the mean of its two fields, in each subdomain


@dataclass(frozen=True, eq=False)
class _Functions:
    """k potentials and fluxes, with the values (k, terminals) that they take at the terminals."""

    given: Real
    potentials: Real  # (entries, k)
    traces: Real

    def mixed(self, weights: Real) -> _Functions:
        return _Functions(weights @ self.given, self.potentials @ weights.T, self.traces @ weights.T)

    def on(self, block: Block) -> tuple[Real, Real]:
        """Return a block's values (e, n, k) and (e, m, k). A constant is taken off, to keep digits in thin cells."""
        potential = self.potentials[block.potential_indices]
        flux = self.traces[block.flux_indices]
        constant = block.moments @ block.constant
        if block.source is not None:
            count = block.source.moments.shape[1]
            flux[:, -count:] = block.source.moments[..., None] * self.densities(block.source)[:, None]
            constant[-count:] = 0
        return potential - block.constant[:, None] * potential[:, :1], flux - constant[:, None] * flux[:, :1]

    def densities(self, load: Load) -> Real:
        return self.given.T[load.terminal]


@dataclass(frozen=True, eq=False)
class _Terms:
    """The forms (k, k) of one block, and their diagonals for each of its members (e, k)."""

    energy_form: Real
    gap_form: Real
    energy: Real
    flux_energy: Real
    gap: Real
    quadrature: Real
    rounding: Real
    inflows: Real  # (e, m, k)


def bounds_on(problem: Problem, conductors: Conductors, workers: Workers) -> SolidBounds:
    blocks = problem.blocks(workers)
    loads = [block.source for block in blocks if block.source] + problem.face_loads()
    cases, jumps = _solved(problem, blocks, loads, conductors.loads(), workers)
    terms = workers.map(lambda block: _terms(block, cases, check=False), blocks)
    work = sum((_work(load, cases).T @ cases.densities(load) for load in loads), np.zeros((1, 1)))
    upper = sum(own.energy_form for own in terms) - work - work.T
    lower = upper - sum(own.gap_form for own in terms)

    # Each problem finds its own floating potentials. With loads, the interval only measures how far the solve has come.
    unit_potentials = conductors.unit_potentials(upper)
    weights = [np.ones(1) if conductors.is_pair else conductors.unit_potentials(form) for form in (lower, upper)]
    mixtures = np.eye(1) if conductors.is_pair else np.vstack([np.eye(len(upper)), weights[1]])
    functions = cases.mixed(mixtures)
    terms = workers.map(lambda block: _terms(block, functions, check=True), blocks)
    sums, margins = _cell_sums(problem, blocks, loads, functions, terms, jumps @ mixtures.T)
    energy = float(sums.energy[:, -1].sum())
    least = float(weights[0] @ lower @ weights[0])
    if conductors.is_loaded:
        least = energy - float(weights[1] @ (upper - lower) @ weights[1])
    driven = Interval(max(least - float(margins[-1]), 0.0), energy + float(margins[-1]))
    matrix = (
        CapacitanceMatrix.of_two(driven) if conductors.is_pair else CapacitanceMatrix(lower, upper, 2 * margins[:-1])
    )

    energies = np.zeros(len(problem.scene.permittivities))
    for block, own in zip(blocks, terms, strict=True):
        of_mean = (own.energy + own.flux_energy) / 2 - own.gap / 4
        is_film = block.elements is None and not block.is_far
        np.add.at(energies, problem.mesh.subdomain[block.cells], 0 if is_film else of_mean[:, -1])
    last = functions.potentials[:, -1].copy(), functions.traces[:, -1].copy()
    return SolidBounds(problem, driven, matrix, unit_potentials, sums, *last, energies)


def _solved(
    problem: Problem, blocks: Sequence[Block], loads: Sequence[Load], given: Real, workers: Workers
) -> tuple[_Functions, Real]:
    """Return the cases' solutions, and the jumps (multipliers, k) that rounding has left in their fluxes."""
    counts = problem.potentials.count, problem.traces.count
    cases = _Functions(given, *(np.vstack([np.zeros((n, len(given))), given.T, np.zeros(len(given))]) for n in counts))
    on_potentials, on_traces = np.zeros(cases.potentials.shape), np.zeros(cases.traces.shape)
    for load in loads:
        densities = cases.densities(load)[:, None]
        np.add.at(on_potentials, load.potential_indices, load.work[..., None] * densities)
        if load.flux_indices is not None:
            np.add.at(on_traces, load.flux_indices, load.moments[..., None] * densities)

    cells = [block.cells for block in blocks]
    systems = (
        System(cells, [block.potential_indices for block in blocks], [block.potential for block in blocks], counts[0]),
        System(cells, [block.flux_indices for block in blocks], [block.flux for block in blocks], counts[1]),
    )

    def residuals(which: int) -> Real:
        system = systems[which]
        images = [matrices @ cases.on(block)[which] for block, matrices in zip(blocks, system.matrices, strict=True)]
        return (on_potentials, on_traces)[which][: system.count] - system.gathered(images)

    tree = dissection(problem.mesh.division.topology, problem.degrees)
    cases.traces[: counts[1]] = systems[1].solved(residuals(1), tree, workers)  # the larger first, if it must fail
    cases.potentials[: counts[0]] = systems[0].solved(residuals(0), tree, workers)
    return cases, residuals(1)


def _work(load: Load, functions: _Functions) -> Real:
    """Return (e, k): the integral of each potential over each cell or face of a load."""
    return np.einsum("en,enk->ek", load.work, functions.potentials[load.potential_indices])


def _terms(block: Block, functions: _Functions, check: bool) -> _Terms:
    """The flux's energy is μ·Sμ, and its product with -∇u is Sμ times u's moments. A source adds its own parts."""
    potential, flux = functions.on(block)
    pushes = block.potential @ potential
    inflows = block.flux @ flux
    if block.source is not None:
        sources = slice(-block.source.moments.shape[1], None)
        coupled = inflows.copy()
        coupled[:, sources] = flux[:, sources]
        inflows[:, sources] *= -1
    else:
        coupled = inflows
    moments = block.moments @ potential

    def form(first: Real, second: Real) -> Real:
        return first.reshape(-1, first.shape[2]).T @ second.reshape(-1, second.shape[2])

    def each(first: Real, second: Real) -> Real:
        return np.einsum("enk,enk->ek", first, second)

    energy_form, cross_form = form(potential, pushes), form(moments, coupled)
    flux_form = form(flux, inflows)
    energy, flux_energy = each(potential, pushes), each(flux, inflows)
    quadrature = np.zeros(energy.shape)
    if check and block.elements is not None and block.extension is not None:
        finer = block.elements.finer_energies(potential.mT, block.elements.flux_coefficients(flux, block.extension))
        quadrature = QUADRATURE * (np.abs(finer[0] - energy) + np.abs(finer[1] - flux_energy))
    sizes = [np.abs(np.einsum("enn->en", matrices))[..., None] for matrices in (block.potential, block.flux)]
    return _Terms(
        energy_form=energy_form,
        gap_form=energy_form + (flux_form + flux_form.T) / 2 - cross_form - cross_form.T,
        energy=energy,
        flux_energy=flux_energy,
        gap=np.maximum(energy + flux_energy - 2 * each(moments, coupled), 0),
        quadrature=quadrature,
        rounding=SUMMATION * (each(sizes[0] * potential, potential) + each(sizes[1] * flux, flux)),
        inflows=inflows,
    )


def distortions(problem: Problem) -> Real:
    """Return the share by which the energy of each cell may differ from that between the true surfaces."""
    coarse = problem.mesh.coarse
    return DISTORTION * (coarse.misfit[coarse.cells] * coarse.hat_slopes).sum(axis=1)[problem.mesh.division.parent]


def _cell_sums(
    problem: Problem,
    blocks: Sequence[Block],
    loads: Sequence[Load],
    functions: _Functions,
    terms: Sequence[_Terms],
    jumps: Real,
) -> tuple[CellSums, Real]:
    """Return the sums, and the whole margin of each mixture."""
    shape = len(problem.mesh), len(functions.given)
    energy, gap, beyond, distorted, refinable, rounding, oscillation = np.zeros((7, *shape))
    for block, own in zip(blocks, terms, strict=True):
        np.add.at(energy, block.cells, own.energy)
        np.add.at(gap, block.cells, own.gap)
        np.add.at(beyond, block.cells, own.gap * block.is_far)
        np.add.at(distorted, block.cells, np.maximum(own.energy, own.flux_energy))
        np.add.at(refinable, block.cells, own.quadrature)
        np.add.at(rounding, block.cells, own.rounding)
    for load in loads:
        densities = np.abs(functions.densities(load))
        np.add.at(distorted, load.cells, 2 * densities * np.abs(_work(load, functions)))
        np.add.at(oscillation, load.cells, densities * load.oscillation[:, None])
    refinable += oscillation * (2 * np.sqrt(gap) + oscillation)
    misfit = distortions(problem)[:, None] * distorted
    # A jump does work on the error of the potential, which is at most the greatest potential.
    rounding += 2 * np.abs(jumps).sum(axis=0) * np.abs(functions.traces).max(axis=0) / shape[0]
    return CellSums(energy, gap + 2 * refinable, beyond, misfit, rounding), (refinable + misfit + rounding).sum(axis=0)
