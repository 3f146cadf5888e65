"""Turn the answers of both problems into bounds.

For any potential u with the conductors' values v, and any stream function ψ whose charges are q,

    2 q·v - ∫|∇ψ|²/ε  <=  vᵀCv  <=  ∫ε|∇u|².

These are Thomson's and Dirichlet's principles (Pólya and Szegő 1951), and the width is ∫ε|∇u - curl ψ / ε|² (Prager
and Synge 1947). Both sides are integrated afresh from the computed values, so errors in the matrices and in the linear
algebra only widen the bounds. What is left, the quadrature and the rounding, is estimated and added as a margin.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from mazegeom.geometry.maps.frame import EPSILON
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.solvers.certify.capacitance_matrix import CapacitanceMatrix
from mazegeom.solvers.certify.interval import DISTORTION, SUMMATION, Interval
from mazegeom.solvers.certify.loads import FEW, Conductors, mixtures_to_integrate
from mazegeom.solvers.plane.elements.function_space import ElementBlock, FunctionSpace
from mazegeom.solvers.plane.forms.energies import Energies
from mazegeom.solvers.plane.forms.formulation import FORMULATIONS
from mazegeom.solvers.plane.particular import Particular, work_of_loads
from mazegeom.solvers.plane.problems import DiscreteSolution, solve_problem
from mazegeom.support.arrays import Real, batches
from mazegeom.support.threads import Workers

DISTRUST = 10.0  # a cell's matrix may err on a conductor by this many times what the probes show
NO_ENERGY = 1e-12  # of a conductance; a constant potential has less, from its round-off
WORTH_CORRECTING = 1e-3  # of the width; a solve's error in energy is the square of its defect


@dataclass(frozen=True, eq=False)
class Enclosure:
    """One problem's energy for each mixture, and what may separate the computed figures from the true integrals."""

    value: Real
    quadrature_error: Real
    rounding_error: Real

    @property
    def margin(self) -> Real:
        return self.quadrature_error + self.rounding_error

    @property
    def at_most(self) -> Real:
        return self.value + self.margin


@dataclass(frozen=True, eq=False)
class PlaneBounds:
    """What one solve has shown. The mixtures are those of `mixtures_to_integrate`, with the driven one last."""

    space: FunctionSpace
    capacity: Interval  # with loads, it is the energy of the whole field
    matrix: CapacitanceMatrix
    unit_potentials: Real  # (terminals,) floating ones included
    indicators: Real  # (mixtures, cells) shares of each relative width, as far as refinement can narrow it
    floor: Real  # (mixtures,) the relative width that rounding leaves
    solve_defects: Real  # (2,) by what share each problem's charges miss its energy; an exact solve gives 0
    unknowns: int
    potential: Real  # (values,) of the condenser's own potentials
    stream: Real  # (values,)


def capacity_bounds(potential: Enclosure, stream: Enclosure, charge_work: float) -> Interval:
    """2 q·v - ∫|∇ψ|²/ε <= capacity <= ∫ε|∇u|², for the driven mixture."""
    lower = max(2 * charge_work - float(stream.at_most[-1]), 0.0)
    upper = float(potential.at_most[-1])
    if not lower <= upper < np.inf:
        raise np.linalg.LinAlgError("the bounds conflict")
    return Interval(lower, upper)


def rounding_shares(mesh: Mesh) -> Real:
    """The share of each cell's energy that the rounding of the geometry and of the sums may change."""
    displacement = mesh.of_each_cell(lambda batch: batch.displacement(mesh.domain.frame.rounding))
    return DISTORTION * displacement + SUMMATION


def enclosures(energies: Energies, shares: Real) -> list[Enclosure]:
    """The enclosures of both problems' energies. NumPy sums pairwise, so round-off does not grow with the mesh."""
    return [
        Enclosure(energy.sum(axis=1), error.sum(axis=1), energy @ shares)
        for energy, error in zip(energies.energy, energies.quadrature_error, strict=True)
    ]


def integrate(space: FunctionSpace, potential: Real, stream: Real, workers: Workers) -> Energies:
    """The energies of functions with these values (k, values), with the cells in the mesh's order."""

    def of_some(task: tuple[ElementBlock, slice]) -> Energies:
        block, rows = task
        return block.elements.energies(rows, block.differences(potential, rows), block.differences(stream, rows))

    tasks = [
        (block, rows)
        for block in space.blocks
        for rows in batches(len(block.cells), block.elements.cells_in_a_task // len(potential))
    ]
    return Energies.join(workers.map(of_some, tasks))[space.position]


def products_by_matrices(
    space: FunctionSpace, problem: int, values: Real, probes: Real, integrated: Energies, rounding_shares: Real
) -> tuple[Real, Real]:
    """a(wᵢ, wⱼ) for many loads from the cells' matrices, which is cheaper than integrating each; and their margins.

    How far a cell's matrix can be trusted is measured on the `probes`, which were `integrated` afresh as well. The
    share of their energy that it misses, times DISTRUST, is taken from the energy of every load in that cell.
    """
    count = len(values)
    both = np.vstack([values, probes])
    products = np.zeros((count, count))
    parts = []
    for block in space.blocks:
        local = block.differences(both)
        forces = block.elements.matrices(FORMULATIONS[problem]).times(local)
        products += local[:count].reshape(count, -1) @ forces[:count].reshape(count, -1).T
        parts.append(np.einsum("ken,ken->ke", local, forces))
    of_loads, of_probes = np.split(np.hstack(parts)[:, space.position], [count])  # each (k, cells)

    true = integrated.energy[problem]
    missed = (np.abs(of_probes - true) + integrated.quadrature_error[problem]).sum(axis=0)
    distrust = DISTRUST * missed / np.maximum(true.sum(axis=0), 1e-300)
    running_sum = np.sqrt(len(distrust)) * EPSILON  # a matrix product does not sum pairwise
    return products, np.abs(of_loads) @ (distrust + rounding_shares + running_sum)


def energy_by_subdomain(space: FunctionSpace, potential: Real, stream: Real) -> Real:
    """(k, subdomains): the energy of the mean of the two fields, for values (k, values).

    For the fields a and b, |(a + b) / 2|² = (|a|² + |b|²) / 2 - |a - b|² / 4.
    """
    count = len(space.mesh.domain.subdomains)
    result = np.zeros((len(potential), count))
    for block in space.blocks:
        for rows in batches(len(block.cells), block.elements.cells_in_a_task // len(potential)):
            parts, subdomain = block.elements.by_part(
                rows, block.differences(potential, rows), block.differences(stream, rows)
            )
            result += (parts.energy.mean(axis=0) - parts.gap / 4) @ np.eye(count)[subdomain]
    return result.clip(0)


def certify(
    space: FunctionSpace,
    conductors: Conductors,
    potential: DiscreteSolution,
    stream: DiscreteSolution,
    workers: Workers,
) -> PlaneBounds:
    """The bounds that the two problems' solutions give when they are integrated afresh, and where their width lies."""
    mixtures = mixtures_to_integrate(conductors, potential.charges, stream.charges)
    u, psi, shares = workers.run(
        lambda: np.dot(mixtures.potential, potential.values),
        lambda: np.dot(mixtures.stream, stream.values),
        lambda: rounding_shares(space.mesh),
    )
    energies = integrate(space, u, psi, workers)
    of_u, of_psi = enclosures(energies, shares)
    work_of_u = np.diag(mixtures.potential @ potential.charges @ mixtures.potential.T)
    work_of_psi = np.diag(mixtures.stream @ stream.charges @ mixtures.stream.T)
    capacity = capacity_bounds(of_u, of_psi, float(work_of_psi[-1]))

    # The forms are U = a(u, u) and L = Q + Qᵀ - a(ψ, ψ), where Qᵢⱼ is the work of load i on the charges of load j.
    work = stream.charges + stream.charges.T
    if conductors.is_pair:
        matrix = CapacitanceMatrix.of_two(capacity)
    elif len(conductors) <= FEW:  # the mixtures are the loads themselves, and then the driven one
        of_potentials, of_streams = energies.products[:, :-1, :-1]
        matrix = CapacitanceMatrix(work - of_streams, of_potentials, (of_u.margin + of_psi.margin)[:-1])
    else:
        of_potentials, over = products_by_matrices(space, 0, potential.values, u, energies, shares)
        of_streams, under = products_by_matrices(space, 1, stream.values, psi, energies, shares)
        matrix = CapacitanceMatrix(work - of_streams, of_potentials, over + under)

    scale = np.maximum(of_u.value, 1e-300)
    return PlaneBounds(
        space=space,
        capacity=capacity,
        matrix=matrix,
        unit_potentials=mixtures.unit_potentials,
        indicators=(energies.gap + energies.quadrature_error.sum(axis=0)) / scale[:, None],
        floor=(of_u.rounding_error + of_psi.rounding_error) / scale,
        solve_defects=(np.abs([work_of_u - of_u.value, work_of_psi - of_psi.value]) / scale).max(axis=1),
        unknowns=max(potential.unknowns.shape[1], stream.unknowns.shape[1]),
        potential=u[-1].copy(),
        stream=psi[-1].copy(),
    )


def _work_and_its_margins(
    space: FunctionSpace, densities: Real, potential: Real, energy: Real, shares: Real
) -> tuple[Real, Real]:
    """The loads' work (k, m) on each mixture; and its margins (2, k, cells), for the quadrature and for rounding.

    An error e in the work of load m on case i puts 2 e xᵢ fₘ into the form. That is at most e (s xᵢ² + fₘ² / s) for any
    s, and so falls to the two margins. Here s is the ratio of the potentials that the two cases typically have.
    """
    count = densities.shape[1]
    fine, coarse = work_of_loads(space, count, potential)
    errors = np.array([np.abs(fine - coarse), np.abs(fine) * shares])
    work = fine.sum(axis=2)
    first = len(potential) - 1 - count  # the first load's case
    typical = np.append(np.ones(first), energy[first:-1] / work[:first].sum(axis=0))
    ratios = typical[:, None] / typical[first:]
    margins = np.empty((2, *fine.shape[::2]))
    margins[:, :-1] = np.einsum("rkme,km->rke", errors[:, :-1], ratios)
    margins[:, first:-1] += np.einsum("rkme,km->rme", errors[:, :-1], 1 / ratios)
    margins[:, -1] = 2 * np.abs(densities[-1]) @ errors[:, -1]
    return work, margins


def certify_with_loads(
    space: FunctionSpace,
    conductors: Conductors,
    potential: DiscreteSolution,
    stream: DiscreteSolution,
    workers: Workers,
    particular: Particular | None,
) -> PlaneBounds:
    """The same with loads. The forms are then U = a(u, u) - ℓ - ℓᵀ and L = Q + Qᵀ - a(D, D), on all terminals."""
    mixtures = mixtures_to_integrate(conductors, potential.charges, stream.charges)
    weights = mixtures.potential
    densities = weights[:, len(conductors) :]
    u, psi = weights @ potential.values, weights @ stream.values
    energies = integrate(space, u, psi, workers)
    shares = rounding_shares(space.mesh)
    quadrature = energies.quadrature_error.sum(axis=0)
    rounding = energies.energy.sum(axis=0) * shares
    scale = energies.energy[0].sum(axis=1)
    work_of_psi = weights @ stream.charges @ weights.T
    work_of_u = np.zeros(work_of_psi.shape)
    if particular:
        work, margins = _work_and_its_margins(space, densities, u, scale, shares)
        work_of_u = work @ densities.T
        work_of_psi += u @ particular.mismatch_work.T @ densities.T
        quadrature += margins[0]
        quadrature[:, : len(space.mesh.triangles)] += particular.margin(densities, energies.gap)
        rounding += margins[1]
        # A conductor that is alone with some loads has no energy of its own. Its conductance to them is the scale.
        to_loads = (work**2 / scale[len(conductors) : -1]).max(axis=1)
        scale = np.where(scale < NO_ENERGY * to_loads, to_loads, scale)

    upper = energies.products[0] - work_of_u - work_of_u.T
    lower = work_of_psi + work_of_psi.T - energies.products[1]
    margin = (quadrature + rounding).sum(axis=1)
    width = float(upper[-1, -1] - lower[-1, -1] + margin[-1])
    if not 0 <= width < np.inf:
        raise np.linalg.LinAlgError("the bounds conflict")
    scale = np.maximum(scale, 1e-300)
    by_solves = np.diag(weights @ potential.charges @ weights.T)
    return PlaneBounds(
        space=space,
        capacity=Interval(max(float(scale[-1]) - width, 0.0), float(scale[-1])),
        matrix=CapacitanceMatrix(lower[:-1, :-1], upper[:-1, :-1], margin[:-1]),
        unit_potentials=mixtures.unit_potentials,
        indicators=(energies.gap + quadrature) / scale[:, None],
        floor=rounding.sum(axis=1) / scale,
        solve_defects=np.full(2, (np.abs(by_solves - np.diag(upper)) / scale).max()),
        unknowns=max(potential.unknowns.shape[1], stream.unknowns.shape[1]),
        potential=u[-1].copy(),
        stream=psi[-1].copy(),
    )


def bracket(space: FunctionSpace, conductors: Conductors, workers: Workers, enough: float = 0.0) -> PlaneBounds:
    """Solve both problems, and certify. Where round-off in the solves keeps the error above `enough`, correct them.

    That happens along a channel a million times as long as it is wide, unless it is one cell: the condition number
    is the square of that.
    """
    loads = conductors.loads()
    term = space.topology.form.loads
    particular = Particular.of(space, term) if term else None
    solve = partial(solve_problem, space, loads=loads, workers=workers, particular=particular)
    certified = partial(certify_with_loads, particular=particular) if conductors.is_loaded else certify
    answers = workers.map(solve, FORMULATIONS)
    bounds = certified(space, conductors, answers[0], answers[1], workers)
    spoilt = np.flatnonzero(bounds.solve_defects**2 > WORTH_CORRECTING * bounds.capacity.error)
    if bounds.capacity.error <= enough or not len(spoilt):
        return bounds
    for k in spoilt:
        answers[k] = solve(FORMULATIONS[k], earlier=answers[k])
    corrected = certified(space, conductors, answers[0], answers[1], workers)
    return min(corrected, bounds, key=lambda found: found.capacity.error)
