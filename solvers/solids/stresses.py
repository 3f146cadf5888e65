"""The greatest strength of the field, and the force on each conductor, for potentials from 0 to 1."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from mazegeom.meshing.solids import polynomials
from mazegeom.meshing.solids.coarse import CoarseMesh
from mazegeom.meshing.solids.polynomials import FACES, cofactors, determinants
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.solids import reference
from mazegeom.solvers.solids.adapt import Outcome
from mazegeom.solvers.solids.bounds import SolidBounds, bounds_on
from mazegeom.solvers.solids.problem import Problem
from mazegeom.solvers.solids.sampling import flux_in_cells, in_cells
from mazegeom.support.arrays import NONE, Mask, Real, marked
from mazegeom.support.errors import MemoryShortage
from mazegeom.support.threads import Workers

PEAK_ROUNDS = 5
PEAK_DEGREE = 7
LATTICE = 8  # of the points at which each cell is searched
PARALLEL = 1e-6  # the sine of an angle at which a wall counts as parallel to a motion


@dataclass(frozen=True)
class Peak:
    strength: float
    error: float
    place: Real
    subdomain: int


def peak(outcome: Outcome, conductors: Conductors, tol: float, workers: Workers) -> Peak:
    """Return the peak of a finite field. The cells that may hold it are refined until both problems agree there."""
    discretisation, bounds = outcome.discretisation, outcome.bounds
    for rounds_left in reversed(range(PEAK_ROUNDS)):
        strengths, doubts, places = _strongest_in_cells(bounds)
        top = int(strengths.argmax())
        may_hold = strengths + doubts >= strengths[top]
        error = float((strengths + doubts).max() - strengths[top])
        if error <= tol * strengths[top] or not rounds_left:
            break
        cells = discretisation.mesh.cells
        near = marked(cells.max() + 1, cells[may_hold].ravel())[cells].sum(axis=1) > 0
        discretisation = discretisation.raised(near, PEAK_DEGREE)
        problem = Problem(bounds.problem.scene, discretisation.mesh, discretisation.degrees, len(conductors))
        try:
            bounds = bounds_on(problem, conductors, workers)
        except MemoryShortage:
            break
    # The rest of the field is as good as its energy. A misfit d in a cell of size h ripples the field by order × d / h.
    mesh = bounds.problem.mesh
    parent = mesh.division.parent[top]
    ripple = mesh.coarse.order * float(mesh.coarse.misfit[mesh.coarse.cells[parent]] @ mesh.coarse.hat_slopes[parent])
    error += strengths[top] * (2 * bounds.driven.error + ripple)
    return Peak(float(strengths[top]), error, places[top], int(mesh.subdomain[top]))


def _strongest_in_cells(bounds: SolidBounds) -> tuple[Real, Real, Real]:
    """Return each cell's greatest strength, how far the two problems differ in the cell, and the place.

    |∇u| has no maximum inside a material without sources, so only the cells on the walls are searched.
    """
    mesh = bounds.problem.mesh
    own = polynomials.lattice(LATTICE)
    strengths, doubts, places = np.zeros(len(mesh)), np.zeros(len(mesh)), np.zeros((len(mesh), 3))
    for cells, elements in bounds.problem.like_cells(np.flatnonzero((mesh.wall != NONE).any(axis=1))):
        values = in_cells(bounds, cells, elements, own)
        other = flux_in_cells(bounds, values, elements, own) / elements.lower[:, None]
        on_wall = ((own == 0) & (mesh.wall[cells] != NONE)[:, None]).any(axis=2)
        mean = np.linalg.norm(values.field + other, axis=2) / 2 * on_wall
        differences = np.abs(np.linalg.norm(values.field, axis=2) - np.linalg.norm(other, axis=2)) * on_wall
        strengths[cells] = mean.max(axis=1)
        doubts[cells] = (mean + differences).max(axis=1) - strengths[cells]
        places[cells] = values.places[np.arange(len(cells)), mean.argmax(axis=1)]
    return strengths, doubts, places


def forces(bounds: SolidBounds, conductors: int) -> tuple[Real, Real]:
    """Return the force (conductors, 3) over ε₀ and its error; NaN for a motion that would tear a material.

    By virtual work it is -∫T∇w, for Maxwell's stress T = E Dᵀ - ½ (E·D) I and any w that is 1 on the conductor and 0 on
    all that stays. Both problems give it, and the error is their difference, with each cell's gap times |∇w|.
    """
    problem = bounds.problem
    mesh = problem.mesh
    motions = np.array([[_motion(problem, conductor, axis) for axis in range(3)] for conductor in range(conductors)])
    found, error = np.zeros((2, conductors, 3)), np.zeros((conductors, 3))
    widths = bounds.sums.gap[:, -1] + 2 * bounds.sums.misfit[:, -1]
    for cells, elements in problem.like_cells(np.arange(len(mesh))):
        points = reference.rule(4, elements.kind.on_ridge, elements.kind.degree + 1)
        values = in_cells(bounds, cells, elements, points.own)
        flux = flux_in_cells(bounds, values, elements, points.own)
        corners = mesh.division.corners[cells]
        at_corners = np.einsum("ecp,kaep->ekac", corners, motions[..., mesh.coarse.cells[mesh.division.parent[cells]]])
        steps = at_corners[..., 1:] - at_corners[..., :1]
        volumes = determinants(values.tangents)
        inverses = cofactors(values.tangents) / volumes[..., None, None]  # ∇w = Σᵢ stepsᵢ inverses[i]
        weights = np.abs(volumes) * points.weights
        permittivities = elements.lower[:, None]
        for total, field in zip(found, (values.field, flux / permittivities), strict=True):
            stress = field[..., :, None] * (permittivities * field)[..., None, :]
            stress -= np.einsum("eqdd->eq", stress)[..., None, None] / 2 * np.eye(3)
            total -= np.einsum("ekai,eai->ka", steps, (weights[..., None, None] * stress @ inverses.mT).sum(axis=1))
        slopes = np.linalg.norm(steps @ inverses.mean(axis=1)[:, None], axis=3)
        error += np.einsum("e,eka->ka", widths[cells] / 2, slopes)
    return found.mean(axis=0), error + np.abs(found[0] - found[1])


def _motion(problem: Problem, conductor: int, axis: int) -> Real:
    """Return w at the coarse vertices, for one conductor's motion along an axis; NaN if there is none."""
    coarse = problem.mesh.coarse
    walls = coarse.walls
    cell, face = np.nonzero(coarse.wall != NONE)
    wall = coarse.wall[cell, face]
    vertices = coarse.cells[cell[:, None], FACES[face]]
    is_own = walls.conductor[wall] == conductor
    is_in_the_way = (walls.conductor[wall] != NONE) | ~_are_parallel(coarse, cell, face, axis)
    moves = marked(len(coarse.points), vertices[is_own].ravel())
    stays = marked(len(coarse.points), vertices[~is_own & ~walls.is_far[wall] & is_in_the_way].ravel())
    stays[problem.mesh.coarse.cells[problem.mesh.division.parent[problem.source != NONE]]] = True
    if not moves.any() or (moves & stays).any():
        return np.full(len(coarse.points), np.nan)
    stays[vertices[walls.is_far[wall]]] = True
    stays &= ~moves
    to_moving, to_staying = (cKDTree(coarse.points[own]).query(coarse.points)[0] for own in (moves, stays))
    return to_staying / (to_moving + to_staying)


def _are_parallel(coarse: CoarseMesh, cells: np.ndarray, faces: np.ndarray, axis: int) -> Mask:
    """Return which faces of coarse cells lie along an axis, as far as their misfit lets one tell."""
    middles = (1 - np.eye(4)[faces]) / 3
    normals = np.einsum("ni,nid->nd", reference.HAT_GRADIENTS[faces], cofactors(coarse.mapped(cells, middles)[1]))
    slack = coarse.order**2 * (coarse.misfit[coarse.cells[cells]] * coarse.hat_slopes[cells]).sum(axis=1)
    return np.abs(normals[:, axis]) <= (PARALLEL + slack) * np.linalg.norm(normals, axis=1)
