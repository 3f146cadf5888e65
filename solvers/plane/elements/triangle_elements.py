"""Polynomials on curved triangles. With a constant permittivity, both problems share their matrices, and so do similar
triangles. `general_triangles.py` adds volume terms and loads.

Axes: k load, e triangle, n function of the basis, q point.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from mazegeom.meshing.cells.blending import Maps, MapTable
from mazegeom.meshing.cells.interface import Places
from mazegeom.meshing.cells.triangles import Triangles
from mazegeom.solvers.algebra.condensation import condense, condensed
from mazegeom.solvers.algebra.products import by_shape
from mazegeom.solvers.algebra.quadrature import triangle_rule
from mazegeom.solvers.algebra.system import SharedMatrices
from mazegeom.solvers.plane.elements import integrals
from mazegeom.solvers.plane.elements.basis import triangle_basis, triangle_derivatives
from mazegeom.solvers.plane.elements.interface import (
    IN_CACHE,
    NO_AMBIENTS,
    Elements,
    Enrichment,
    classes,
    count_shapes,
    integrate,
    raised_places,
    samples,
)
from mazegeom.solvers.plane.elements.triangle_walls import side_quadrature, side_traces
from mazegeom.solvers.plane.forms.energies import Derivatives, Energies, Metric, Weights
from mazegeom.solvers.plane.forms.form import Form, WallQuadrature
from mazegeom.solvers.plane.forms.formulation import POTENTIAL, Formulation
from mazegeom.solvers.plane.forms.terms import Traces
from mazegeom.support.arrays import NONE, Complex, Index, Real, batches, cross
from mazegeom.support.threads import Workers

# Gauss points in each direction, beyond the degree. A straight triangle of constant ε needs none.
ASSEMBLY_POINTS = 2  # their error falls with the degree as fast as the solution's own
ENERGY_POINTS = 5  # so that the assembly's rule is much the coarser, and its difference a safe margin
SHAPES_FOR_A_BLOCK = 15  # measured: condensing so many takes as long as a block's calls
CELLS_FOR_A_BLOCK = 80  # and so does integrating so many
SIMILAR = 11  # decimal places to which the angles of triangles that share a matrix agree


@dataclass(frozen=True, eq=False)
class ReferenceTriangle:
    """The basis and the map at the points of the rules."""

    assembly_derivatives: Real  # (q, 2, n)
    assembly_weights: Real  # (1, q)
    assembly_map: MapTable
    derivatives: Real  # (2, n, q) on the points of the fine rule, and then on those of a coarser one
    weights: Weights
    map: MapTable
    x: Real
    y: Real


@cache
def reference_triangle(degree: int, is_exact: bool, apex: int = 2) -> ReferenceTriangle:
    """The tables for one rule that `is_exact`, or else for a fine rule and a coarser one. Each collapses at `apex`."""
    counts = [degree] if is_exact else [degree + ENERGY_POINTS, degree + ASSEMBLY_POINTS]
    rules = [triangle_rule(count) for count in counts]
    x = np.concatenate([rule.x for rule in rules])
    y = np.concatenate([rule.y for rule in rules])
    if apex != 2:
        x, y = np.roll([1 - x - y, x, y], apex + 1, axis=0)[1:]
    derivatives = triangle_derivatives(degree, x, y)
    last = slice(len(x) - len(rules[-1].x), None)
    fine = np.zeros((1, len(x)))
    coarse = np.zeros((1, len(x)))
    fine[0, : len(rules[0].x)] = rules[0].weights
    coarse[0, last] = rules[-1].weights
    return ReferenceTriangle(
        assembly_derivatives=np.ascontiguousarray(derivatives[:, :, last].transpose(2, 0, 1)),
        assembly_weights=rules[-1].weights[None],
        assembly_map=MapTable.at(x[last], y[last]),
        derivatives=derivatives,
        weights=Weights(fine, coarse),
        map=MapTable.at(x, y),
        x=x,
        y=y,
    )


def wall_points(form: Form, degree: int) -> tuple[int, ...]:
    """The points on each side for the wall terms: of one rule that is exact, or else of a fine and a coarser one."""
    return (degree + 1,) if form.has_uniform_walls else (degree + ENERGY_POINTS, degree + ASSEMBLY_POINTS)


class TriangleFamily:
    def __init__(self, form: Form, triangles: Triangles) -> None:
        self.form = form
        self.triangles = triangles
        self.has_wall_term = form.has_wall_term(triangles.boundary)  # (e, 3)
        self.group = triangles.curved.astype(np.intp)
        a, b, c = triangles.corners.T
        apex = (c - a) / (b - a)
        traits = [apex.real / apex.imag, (1 - apex.real) / apex.imag, triangles.sweeps]  # two cotangents, and the arcs
        if form.wall_terms:
            self.group += 2 * self.has_wall_term.any(axis=1)
        self.shape = classes(np.column_stack(traits), SIMILAR)

    def block(self, cells: Index, degree: int, workers: Workers) -> Elements:
        return TriangleElements(self, cells, degree, workers)

    def effort(self, cells: Index) -> float:
        return count_shapes(self.shape[cells]) / SHAPES_FOR_A_BLOCK + len(cells) / CELLS_FOR_A_BLOCK


@dataclass(frozen=True, eq=False)
class _Condensed:
    """The volume's part of both problems on each shape of triangle, without its interior."""

    matrices: Real  # (shapes, values, values)
    extension: Real  # (shapes, values, interior)


class TriangleElements:
    """Triangles that are all straight or all curved, and have the same kinds of term."""

    corners = 3
    sides = 3

    def __init__(self, family: TriangleFamily, cells: Index, degree: int, workers: Workers) -> None:
        triangles = family.triangles
        self.degree = degree
        self._form = family.form
        self._triangles = triangles
        self._maps = Maps.of(triangles.corners[cells], triangles.sweeps[cells])
        self._subdomain = triangles.subdomain[cells]
        self._is_exact = not triangles.curved[cells[0]]
        self._permittivity = self._form.permittivity(self._subdomain)
        self._reference = reference_triangle(degree, self._is_exact)
        self.cells_in_a_task = IN_CACHE // (4 * self._reference.derivatives.shape[2])

        self.ambients = NO_AMBIENTS
        self._walls: tuple[WallQuadrature, Traces] | None = None
        if family.has_wall_term[cells[0]].any():
            self.ambients = np.where(family.has_wall_term[cells], triangles.boundary[cells], NONE)
            counts = wall_points(self._form, degree)
            self._walls = side_quadrature(triangles, cells, counts), side_traces(degree, counts)

        sample, self._shape = samples(family.shape[cells])
        self._condensed = self._condense(sample, workers)

    def matrices(self, formulation: Formulation) -> SharedMatrices:
        scale = formulation.coefficient(self._permittivity)
        in_volume = SharedMatrices(self._condensed.matrices, self._shape, scale)
        if self._walls is None:
            return in_volume
        matrices = self._form.wall_matrices(formulation, *self._walls)
        matrices[:, : 3 * self.degree, : 3 * self.degree] += in_volume.each()
        return SharedMatrices(matrices, np.arange(len(matrices)), np.ones(len(matrices)))

    def energies(self, rows: slice, potential: Real, stream: Real) -> Energies:
        in_volume = self._in_volume(rows, potential, stream)
        if self._walls is None:
            return in_volume
        rule, basis = self._walls
        return in_volume + self._form.wall_energies(rule[rows], basis.combined(potential), basis.combined(stream))

    def by_part(self, rows: slice, potential: Real, stream: Real) -> tuple[Energies, Index]:
        return self._in_volume(rows, potential, stream), self._subdomain[rows]

    def expansion(self, functions: dict[Formulation, Real]) -> TriangleExpansion:
        own = self._coefficients(slice(None), np.array(list(functions.values())))
        return TriangleExpansion.of(self._triangles, self.degree, own)

    def enrichment(self, values: Real) -> Enrichment:
        """The paper's enrichment: edge modes of degree p + 1, and interior modes of degrees p + 1 and p + 2."""
        upper = self._stiffness(slice(None), self.degree + 2)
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

    def _metric(self, rows: Index | slice, table: MapTable) -> Metric:
        return Metric(*integrals.metric_of(self._maps[rows].derivatives(table)))

    def _stiffness(self, rows: Index | slice, degree: int) -> Real:
        """The upper triangles (e, n, n) of the whole basis's matrices, before the permittivity."""
        reference = reference_triangle(degree, self._is_exact)
        metric = self._metric(rows, reference.assembly_map)
        weights = reference.assembly_weights
        return integrals.stiffness(reference.assembly_derivatives, weights, metric.ratio, metric.shear)

    def _condense(self, sample: Index, workers: Workers) -> _Condensed:
        size = self._reference.derivatives.shape[1]
        kept = 3 * self.degree
        result = _Condensed(np.empty((len(sample), kept, kept)), np.empty((len(sample), kept, size - kept)))

        def condense_some(some: slice) -> None:
            whole = self._stiffness(sample[some], self.degree)
            condense(whole, kept, result.matrices[some], result.extension[some])

        workers.map(condense_some, batches(len(sample), IN_CACHE // (2 * size**2)))
        return result

    def _in_volume(self, rows: slice, potential: Real, stream: Real) -> Energies:
        """The energies without the wall terms."""
        coefficients = self._coefficients(rows, np.concatenate([potential, stream]))  # one extension serves both
        derivatives = coefficients.reshape(-1, coefficients.shape[2]) @ self._reference.derivatives
        derivatives = derivatives.reshape(2, 2, *potential.shape[:2], -1)  # by x or y; of u or ψ; k, e, q
        metric = self._metric(rows, self._reference.map)
        of_u = Derivatives(derivatives[0, 0], derivatives[1, 0])
        of_psi = Derivatives(derivatives[0, 1], derivatives[1, 1])
        return integrate(of_u, of_psi, metric, self._reference.weights, self._permittivity[rows])

    def _coefficients(self, rows: slice, values: Real) -> Real:
        """The coefficients (k, e, n) of the whole basis: the values without the ambients, and then the interior."""
        values = np.ascontiguousarray(values[:, :, : 3 * self.degree])
        interior = by_shape(self._condensed.extension, self._shape[rows], values)
        return np.concatenate([values, interior], axis=2)


@cache
def _derivatives(degree: int) -> Real:
    """(2, n, n): the derivatives of the basis in terms of the basis, by a least-squares fit that is exact."""
    rule = triangle_rule(degree + 2)
    table = triangle_basis(degree, rule.x, rule.y) * np.sqrt(rule.weights)
    scale = np.linalg.norm(table, axis=1)
    derivatives = triangle_derivatives(degree, rule.x, rule.y) * np.sqrt(rule.weights)
    return np.array([np.linalg.lstsq(table.T / scale, derivative.T)[0].T / scale for derivative in derivatives])


@dataclass(frozen=True, eq=False)
class TriangleExpansion:
    triangles: Triangles
    degree: int
    coefficients: Real  # (e, 3f, n) of the functions, and of their derivatives by x and by y

    @staticmethod
    def of(triangles: Triangles, degree: int, coefficients: Real) -> TriangleExpansion:
        """That of functions with these coefficients (f, e, n) in the whole basis."""
        d_dx, d_dy = coefficients @ _derivatives(degree)[:, None]
        return TriangleExpansion(triangles, degree, np.stack([*coefficients, *d_dx, *d_dy], axis=1))

    def at(self, rows: Index, places: Places) -> tuple[Real, Complex]:
        basis = np.ascontiguousarray(triangle_basis(self.degree, places.x, places.y).T)
        value, d_dx, d_dy = integrals.at_points(self.coefficients, rows, basis).reshape(3, -1, len(rows))
        _, z_x, z_y = self.triangles.jets(places)
        return value, -1j * (d_dx * z_y - d_dy * z_x) / cross(z_x, z_y)
