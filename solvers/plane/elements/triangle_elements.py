"""Polynomials on curved triangles. Both problems share their matrices, and so do similar triangles."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from mazegeom.geometry.regions.domain import Domain
from mazegeom.meshing.cells.blending import Maps, MapTable
from mazegeom.meshing.cells.interface import Places
from mazegeom.meshing.cells.triangles import Triangles
from mazegeom.solvers.algebra.condensation import condense, condensed
from mazegeom.solvers.algebra.products import by_shape
from mazegeom.solvers.algebra.quadrature import triangle_rule
from mazegeom.solvers.algebra.system import SharedMatrices
from mazegeom.solvers.plane.elements import integrals
from mazegeom.solvers.plane.elements.basis import triangle_basis, triangle_slopes
from mazegeom.solvers.plane.elements.interface import (
    IN_CACHE,
    NO_AMBIENTS,
    Enrichment,
    classes,
    count_shapes,
    integrate,
    raised_places,
    samples,
)
from mazegeom.solvers.plane.forms.energies import Energies, Metric, Slopes, Weights
from mazegeom.solvers.plane.forms.formulation import POTENTIAL, Formulation
from mazegeom.support.arrays import Complex, Index, Real, batches, cross
from mazegeom.support.threads import Workers

# Gauss points in each direction, beyond the degree. A straight triangle needs none, and is integrated exactly.
ASSEMBLY_POINTS = 2  # their error falls with the degree as fast as the solution's own
ENERGY_POINTS = 5  # so that the assembly's rule is much the coarser, and its difference a safe margin
SHAPES_FOR_A_BLOCK = 15  # measured: condensing so many takes as long as a block's calls
CELLS_FOR_A_BLOCK = 80  # and so does integrating so many
SIMILAR = 11  # decimal places to which the angles of triangles that share a matrix agree


@dataclass(frozen=True, eq=False)
class _Reference:
    """The basis and the map at the points of the rules."""

    assembly_slopes: Real  # (q, 2, n)
    assembly_weights: Real
    assembly_map: MapTable
    slopes: Real  # (2, n, q) on the points of the fine rule, followed on a curved triangle by those of the assembly's
    weights: Weights
    map: MapTable


@cache
def _reference(degree: int, curved: bool) -> _Reference:
    counts = [degree + ENERGY_POINTS, degree + ASSEMBLY_POINTS] if curved else [degree]
    rules = [triangle_rule(count) for count in counts]
    x = np.concatenate([rule.x for rule in rules])
    y = np.concatenate([rule.y for rule in rules])
    slopes = triangle_slopes(degree, x, y)
    last = slice(len(x) - len(rules[-1].x), None)
    fine = np.zeros((1, len(x)))
    coarse = np.zeros((1, len(x)))
    fine[0, : len(rules[0].x)] = rules[0].weights
    coarse[0, last] = rules[-1].weights
    return _Reference(
        assembly_slopes=np.ascontiguousarray(slopes[:, :, last].transpose(2, 0, 1)),
        assembly_weights=rules[-1].weights,
        assembly_map=MapTable.at(x[last], y[last]),
        slopes=slopes,
        weights=Weights(fine, coarse),
        map=MapTable.at(x, y),
    )


def full_matrices(maps: Maps, degree: int, curved: bool) -> Real:
    """The upper triangles of ∫∇φᵢ·∇φⱼ, (e, n, n), before condensation."""
    reference = _reference(degree, curved)
    ratio, shear = integrals.metric_of(maps.slopes(reference.assembly_map))
    return integrals.stiffness(reference.assembly_slopes, reference.assembly_weights, ratio, shear)


class TriangleFamily:
    def __init__(self, domain: Domain, triangles: Triangles) -> None:
        self.triangles = triangles
        self.group = triangles.curved.astype(np.intp)
        self.permittivity = domain.permittivity[triangles.subdomain]
        a, b, c = triangles.corners.T
        apex = (c - a) / (b - a)
        cotangents = [apex.real / apex.imag, (1 - apex.real) / apex.imag]
        self.shape = classes(np.column_stack([*cotangents, triangles.sweeps]), SIMILAR)

    def block(self, cells: Index, degree: int, workers: Workers) -> TriangleElements:
        return TriangleElements(self, cells, degree, workers)

    def effort(self, cells: Index) -> float:
        return count_shapes(self.shape[cells]) / SHAPES_FOR_A_BLOCK + len(cells) / CELLS_FOR_A_BLOCK


class TriangleElements:
    """Triangles that are all straight or all curved."""

    corners = 3
    sides = 3
    ambients = NO_AMBIENTS

    def __init__(self, family: TriangleFamily, cells: Index, degree: int, workers: Workers) -> None:
        self.degree = degree
        self._triangles = family.triangles
        self._curved = bool(family.triangles.curved[cells[0]])
        self._maps = Maps.of(family.triangles.corners[cells], family.triangles.sweeps[cells])
        self._permittivity = family.permittivity[cells]
        self._subdomain = family.triangles.subdomain[cells]
        self._reference = _reference(degree, self._curved)
        self.cells_in_a_task = IN_CACHE // (4 * self._reference.slopes.shape[2])
        sample, self._shape = samples(family.shape[cells])
        size = self._reference.slopes.shape[1]
        kept = 3 * degree
        self._condensed = np.empty((len(sample), kept, kept))
        self._extension = np.empty((len(sample), kept, size - kept))

        def condense_some(some: slice) -> None:
            whole = full_matrices(self._maps[sample[some]], degree, self._curved)
            condense(whole, kept, self._condensed[some], self._extension[some])

        workers.map(condense_some, batches(len(sample), IN_CACHE // (2 * size**2)))

    def matrices(self, formulation: Formulation) -> SharedMatrices:
        return SharedMatrices(self._condensed, self._shape, formulation.coefficient(self._permittivity))

    def energies(self, rows: slice, potential: Real, stream: Real) -> Energies:
        coefficients = self._coefficients(rows, np.concatenate([potential, stream]))
        slopes = coefficients.reshape(-1, coefficients.shape[2]) @ self._reference.slopes
        by_x, by_y = slopes.reshape(2, 2, *potential.shape[:2], -1)
        of_u = Slopes(by_x[0], by_y[0])
        of_psi = Slopes(by_x[1], by_y[1])
        metric = Metric(*integrals.metric_of(self._maps[rows].slopes(self._reference.map)))
        return integrate(of_u, of_psi, metric, self._reference.weights, self._permittivity[rows])

    def by_part(self, rows: slice, potential: Real, stream: Real) -> tuple[Energies, Index]:
        return TriangleElements.energies(self, rows, potential, stream), self._subdomain[rows]

    def expansion(self, functions: dict[Formulation, Real]) -> _Expansion:
        own = self._coefficients(slice(None), np.array(list(functions.values())))
        by_x, by_y = own @ _derivatives(self.degree)[:, None]
        return _Expansion(self._triangles, self.degree, np.stack([*own, *by_x, *by_y], axis=1))

    def enrichment(self, values: Real) -> Enrichment:
        """The paper's space: edge modes of degree p + 1, and interior modes of degrees p + 1 and p + 2."""
        upper = full_matrices(self._maps, self.degree + 2, self._curved)
        whole = upper + np.triu(upper, 1).transpose(0, 2, 1)
        whole *= POTENTIAL.coefficient(self._permittivity)[:, None, None]
        coefficients = self._coefficients(slice(None), values[None])[0]
        old_values, new_modes = raised_places(self)
        first_interior = 3 * (self.degree + 2)
        first_new = first_interior + coefficients.shape[1] - len(old_values)
        old = np.append(old_values, np.arange(first_interior, first_new))
        new = np.append(new_modes, np.arange(first_new, whole.shape[1]))

        # The residual is one more kept row, so that condensation carries it along.
        bordered = np.zeros((len(values), 1 + len(new), 1 + len(new)))
        bordered[:, 0, 1:] = np.einsum("eij,ej->ei", whole[:, new[:, None], old], coefficients)
        bordered[:, 1:, 1:] = whole[:, new[:, None], new]
        kept = condensed(bordered, 1 + self.sides)[0]
        return Enrichment(kept[:, 1:, 1:], kept[:, 0, 1:], float(-kept[:, 0, 0].sum()))

    def _coefficients(self, rows: slice, values: Real) -> Real:
        """(k, e, n) of the whole basis."""
        values = np.ascontiguousarray(values)
        return np.concatenate([values, by_shape(self._extension, self._shape[rows], values)], axis=2)


@cache
def _derivatives(degree: int) -> Real:
    """(2, n, n): the derivatives of the basis in terms of the basis, by a least-squares fit that is exact."""
    rule = triangle_rule(degree + 2)
    table = triangle_basis(degree, rule.x, rule.y) * np.sqrt(rule.weights)
    scale = np.linalg.norm(table, axis=1)
    slopes = triangle_slopes(degree, rule.x, rule.y) * np.sqrt(rule.weights)
    return np.array([np.linalg.lstsq(table.T / scale, slope.T)[0].T / scale for slope in slopes])


@dataclass(frozen=True, eq=False)
class _Expansion:
    triangles: Triangles
    degree: int
    coefficients: Real  # (e, 3f, n) of the functions, and of their derivatives by x and by y

    def at(self, rows: Index, places: Places) -> tuple[Real, Complex]:
        basis = np.ascontiguousarray(triangle_basis(self.degree, places.x, places.y).T)
        value, by_x, by_y = integrals.at_points(self.coefficients, rows, basis).reshape(3, -1, len(rows))
        _, z_x, z_y = self.triangles.jets(places)
        return value, -1j * (by_x * z_y - by_y * z_x) / cross(z_x, z_y)
