"""Triangles that take every term of the form. Each has its own matrices, with the coefficient in the quadrature.

    values = the corners, the modes of the sides, the ambients of the sides if a wall has a term, the loads' densities

Axes: k case, e triangle, n function of the basis, m load, q point.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from mazegeom.meshing.cells.blending import Maps
from mazegeom.meshing.cells.interface import Places
from mazegeom.meshing.cells.triangles import Triangles
from mazegeom.solvers.algebra.condensation import condensed
from mazegeom.solvers.algebra.system import SharedMatrices
from mazegeom.solvers.plane.elements import axis, integrals
from mazegeom.solvers.plane.elements.basis import triangle_basis
from mazegeom.solvers.plane.elements.interface import IN_CACHE, NO_AMBIENTS, Elements, Enrichment, Loaded, integrate
from mazegeom.solvers.plane.elements.triangle_elements import (
    ASSEMBLY_POINTS,
    ENERGY_POINTS,
    TriangleExpansion,
    TriangleFamily,
    reference_triangle,
)
from mazegeom.solvers.plane.elements.triangle_walls import side_quadrature, side_rule, side_traces
from mazegeom.solvers.plane.forms.energies import Derivatives, Energies, Metric
from mazegeom.solvers.plane.forms.form import Form
from mazegeom.solvers.plane.forms.formulation import FORMULATIONS, POTENTIAL, STREAM, Formulation
from mazegeom.solvers.plane.forms.terms import LoadTerm, Traces
from mazegeom.support.arrays import NONE, Complex, Index, Real, batches
from mazegeom.support.threads import Workers

PLAIN_GROUPS = 4  # those of `TriangleFamily`: straight or curved, with or without a wall term


class GeneralTriangleFamily(TriangleFamily):
    """The triangles of a form with volume terms or loads. Those that have neither stay plain."""

    def __init__(self, form: Form, triangles: Triangles) -> None:
        super().__init__(form, triangles)
        domain = form.domain
        self.is_loaded = form.has_source(triangles.subdomain) | form.has_flux(triangles.boundary).any(axis=1)
        self.is_general = self.is_loaded | form.has_volume_term(triangles.subdomain)
        on_axis = axis.is_on_axis(domain, triangles.corners)
        along_axis = (triangles.boundary == domain.axis) & domain.is_revolved
        self.apex = np.where(on_axis.any(axis=1), on_axis.argmax(axis=1), 2)  # at which the rules collapse
        self.axis_side = np.where(along_axis.any(axis=1), along_axis.argmax(axis=1), NONE)
        self.apex[self.axis_side != NONE] = 2
        self.distrust = axis.quadrature_distrust(domain, triangles)
        traits = (self.apex, self.axis_side + 1, self.is_loaded, self.has_wall_term.any(axis=1))
        self.group = np.where(self.is_general, PLAIN_GROUPS + np.ravel_multi_index(traits, (3, 4, 2, 2)), self.group)
        self.shape = np.where(self.is_general, len(triangles) + np.arange(len(triangles)), self.shape)

    def block(self, cells: Index, degree: int, workers: Workers) -> Elements:
        if not self.is_general[cells[0]]:
            return super().block(cells, degree, workers)
        return GeneralTriangles(self, cells, degree, workers)


@dataclass(frozen=True, eq=False)
class _AtPoints:
    """Some triangles at the points (e, q) of the rules."""

    z: Complex
    jacobians: Real  # (e, 4, q) of the true maps
    metric: Metric  # of the stretched ones
    scalar: Real  # that acts in that metric


@cache
def _assembly_derivatives(degree: int, apex: int, flat_side: int) -> Real:
    """(q, 2, n): those of the basis; or of the part of it that is flat across a side, unless that is NONE."""
    whole = reference_triangle(degree, False, apex).assembly_derivatives
    return whole if flat_side == NONE else whole @ axis.flat_on_side(degree, flat_side).T


@cache
def _values(degree: int, apex: int) -> Real:
    """(n, q): the basis at the points of both rules."""
    reference = reference_triangle(degree, False, apex)
    return triangle_basis(degree, reference.x, reference.y)


class GeneralTriangles(Loaded):
    """Triangles that meet the axis in the same way, and have the same kinds of term."""

    corners = 3
    sides = 3

    def __init__(self, family: GeneralTriangleFamily, cells: Index, degree: int, workers: Workers) -> None:
        first = int(cells[0])
        self.degree = degree
        self._form = family.form
        self._triangles = triangles = family.triangles
        self._cells = cells
        self._maps = Maps.of(triangles.corners[cells], triangles.sweeps[cells])
        self._subdomain = triangles.subdomain[cells]
        self._distrust = family.distrust[cells]
        self._apex = int(family.apex[first])
        self._flat_side = {POTENTIAL: NONE, STREAM: int(family.axis_side[first])}
        self._reference = reference_triangle(degree, False, self._apex)
        self._assembly = slice(-self._reference.assembly_weights.shape[1], None)  # its points, among those of both
        self.cells_in_a_task = IN_CACHE // (4 * len(self._reference.x))
        self._counts = (degree + ENERGY_POINTS, degree + ASSEMBLY_POINTS)

        self._load_term = self._form.loads if family.is_loaded[first] else None
        self.loads = self._load_term.count if self._load_term else 0
        self._has_walls = bool(family.has_wall_term[first].any())
        self.ambients = NO_AMBIENTS
        if self._has_walls:
            self.ambients = np.where(family.has_wall_term[cells], triangles.boundary[cells], NONE)
        self._size = 3 * degree + self.ambients.shape[1] + self.loads
        self._kept = np.append(np.arange(3 * degree), np.arange(self._size - self.loads, self._size))  # no ambients

        parts = workers.map(self._condense, batches(len(cells), IN_CACHE // self._reference.derivatives.shape[1] ** 2))
        self._matrices = {kind: np.concatenate([part[kind][0] for part in parts]) for kind in FORMULATIONS}
        self._extension = {kind: np.concatenate([part[kind][1] for part in parts]) for kind in FORMULATIONS}
        if self._load_term:
            self.work = np.zeros((2, len(cells), self.loads, self._size))
            on_basis = self._work_on_basis(self._load_term, slice(None), self._at_points(slice(None)))
            self.work[..., self._kept] = on_basis @ self._extension[POTENTIAL].mT

    def matrices(self, formulation: Formulation) -> SharedMatrices:
        matrices = np.zeros((len(self._cells), self._size, self._size))
        matrices[:, self._kept[:, None], self._kept] = self._matrices[formulation]
        if self._has_walls:
            rule = side_quadrature(self._triangles, self._cells, self._counts)
            matrices += self._form.wall_matrices(formulation, rule, self._wall_traces(formulation, slice(None)))
        return SharedMatrices(matrices, np.arange(len(matrices)), np.ones(len(matrices)))

    def energies(self, rows: slice, potential: Real, stream: Real) -> Energies:
        in_volume = self._in_volume(rows, potential, stream)
        if not self._has_walls:
            return in_volume

        def traces(formulation: Formulation, values: Real) -> Traces:
            basis = self._wall_traces(formulation, rows)
            return Traces(*(np.einsum("ken,neq->keq", values, part) for part in (basis.value, basis.derivative)))

        rule = side_quadrature(self._triangles, self._cells[rows], self._counts)
        return in_volume + self._form.wall_energies(rule, traces(POTENTIAL, potential), traces(STREAM, stream))

    def by_part(self, rows: slice, potential: Real, stream: Real) -> tuple[Energies, Index]:
        return self._in_volume(rows, potential, stream), self._subdomain[rows]

    def expansion(self, functions: dict[Formulation, Real]) -> _GeneralExpansion:
        own = np.concatenate([self._coefficients(kind, slice(None), part[None]) for kind, part in functions.items()])
        densities = [part[:, self._size - self.loads :] * (kind is STREAM) for kind, part in functions.items()]
        polynomials = TriangleExpansion.of(self._triangles, self.degree, own)
        return _GeneralExpansion(polynomials, self._load_term, np.array(densities))

    def enrichment(self, values: Real) -> Enrichment:
        raise NotImplementedError("the auxiliary subspace is that of the plain form")

    def particular_on_sides(self, t: Real) -> Real:
        return self._particular_on_sides(slice(None), t)

    def _particular_on_sides(self, rows: slice, t: Real) -> Real:
        assert self._load_term
        sides = self._triangles.sides[self._cells[rows]][:, :, None]
        particular = self._load_term.particular(sides.at(t), self._subdomain[rows, None, None])
        return (particular * sides.tangent(t).conj()).real * sides.length

    def _wall_traces(self, formulation: Formulation, rows: slice) -> Traces:
        """The traces (n, e, q) of the values. Those of the densities are the particular fluxes'."""
        basis = side_traces(self.degree, self._counts)
        value, derivative = np.zeros((2, self._size, len(self._cells[rows]), basis.value.shape[1]))
        value[: len(basis.value)] = basis.value[:, None]
        derivative[: len(basis.value)] = basis.derivative[:, None]
        if self.loads and formulation is STREAM:
            on_sides = self._particular_on_sides(rows, side_rule(self._counts)[0])
            derivative[-self.loads :] = on_sides.reshape(self.loads, *derivative.shape[1:])
        return Traces(value, derivative)

    def _at_points(self, rows: slice) -> _AtPoints:
        maps = self._maps[rows]
        z = maps.points(self._reference.map)
        jacobians = maps.derivatives(self._reference.map)
        scalar, stretched = self._form.as_isotropic(self._subdomain[rows], z, jacobians)
        return _AtPoints(z, jacobians, Metric(*integrals.metric_of(stretched)), scalar)

    def _particular(self, loads: LoadTerm, rows: slice, at: _AtPoints) -> Real:
        """(2, m, e, q): the components of each ω along the reference axes."""
        particular = loads.particular(at.z, self._subdomain[rows, None])
        along_axes = at.jacobians[:, :2] + 1j * at.jacobians[:, 2:]
        return (particular * along_axes.swapaxes(0, 1).conj()[:, None]).real

    def _work_on_basis(self, loads: LoadTerm, rows: slice, at: _AtPoints) -> Real:
        """(2, e, m, n): the loads' work on the whole basis, by both rules."""
        weights = self._reference.weights
        area = at.jacobians[:, 0] * at.jacobians[:, 3] - at.jacobians[:, 1] * at.jacobians[:, 2]
        source = (loads.source(at.z, self._subdomain[rows, None]) * area).swapaxes(0, 1)
        work = np.array([source * rule for rule in (weights.fine, weights.coarse)]) @ _values(self.degree, self._apex).T
        walls = side_quadrature(self._triangles, self._cells[rows], self._counts)
        flux = (loads.flux(walls.points.z, walls.points.boundary) * walls.points.speed).swapaxes(0, 1)
        on_sides = side_traces(self.degree, self._counts).value[: 3 * self.degree]
        work[..., : 3 * self.degree] += (
            np.array([flux * rule[:, None] for rule in (walls.fine, walls.coarse)]) @ on_sides.T
        )
        return work

    def _condense(self, rows: slice) -> dict[Formulation, tuple[Real, Real]]:
        """Each problem's matrices on the values and densities, and their extension (e, those, n) to the basis."""
        at = self._at_points(rows)
        ratio, shear = (np.ascontiguousarray(part[:, self._assembly]) for part in (at.metric.ratio, at.metric.shear))
        outline = 3 * self.degree
        result = {}
        for formulation, flat_side in self._flat_side.items():
            derivatives = _assembly_derivatives(self.degree, self._apex, flat_side)
            weights = self._reference.assembly_weights * formulation.coefficient(at.scalar[:, self._assembly])
            whole = integrals.stiffness(derivatives, weights, ratio, shear)
            if self._load_term and formulation is POTENTIAL:
                work = self._work_on_basis(self._load_term, rows, at)[1]
                whole = bordered(whole, outline, -work, np.zeros((len(whole), self.loads, self.loads)))
            elif self._load_term:
                particular = self._particular(self._load_term, rows, at)[..., self._assembly]
                forces = Metric(ratio, shear).times(particular) * weights
                with_basis = np.tensordot(forces, derivatives, ([0, 3], [1, 0])).swapaxes(0, 1)
                whole = bordered(whole, outline, with_basis, np.einsum("dmeq,dleq->eml", forces, particular))
            matrices, interior = condensed(whole, outline + self.loads)
            own = np.broadcast_to(np.eye(outline + self.loads, outline), (len(whole), outline + self.loads, outline))
            extension = np.concatenate([own, interior], axis=2)
            if flat_side != NONE:
                extension = extension @ axis.flat_on_side(self.degree, flat_side)
            result[formulation] = matrices, extension
        return result

    def _coefficients(self, formulation: Formulation, rows: slice, values: Real) -> Real:
        """The coefficients (k, e, n) of the whole basis."""
        return (values[:, :, self._kept].swapaxes(0, 1) @ self._extension[formulation][rows]).swapaxes(0, 1)

    def _in_volume(self, rows: slice, potential: Real, stream: Real) -> Energies:
        """The energies without the wall terms: those of √κ ∇u, and of (∇ψ + ω) / √κ."""
        at = self._at_points(rows)
        of_u, of_psi = (
            self._coefficients(kind, rows, values) @ self._reference.derivatives[:, None]
            for kind, values in ((POTENTIAL, potential), (STREAM, stream))
        )
        if self._load_term:
            particular = self._particular(self._load_term, rows, at)
            of_psi += np.einsum("kem,dmeq->dkeq", stream[:, :, -self.loads :], particular)
        root = np.sqrt(at.scalar)
        u, psi = (Derivatives(*np.ascontiguousarray(part)) for part in (of_u * root, of_psi / root))
        found = integrate(u, psi, at.metric, self._reference.weights, np.ones(len(root)))
        found.quadrature_error[1] *= self._distrust[rows]
        return found


def bordered(whole: Real, outline: int, with_basis: Real, among_loads: Real) -> Real:
    """Matrices (e, n, n), of which the upper triangles count, with rows for the loads after the first few.

    Those rows have the entries `with_basis` (e, m, n), and `among_loads` (e, m, m).
    """
    count = among_loads.shape[1]
    size = whole.shape[1] + count
    old = np.delete(np.arange(size), outline + np.arange(count))
    new = slice(outline, outline + count)
    result = np.empty((len(whole), size, size))
    result[:, old[:, None], old] = whole
    result[:, new, old] = with_basis
    result[:, old, new] = with_basis.mT
    result[:, new, new] = among_loads
    return result


@dataclass(frozen=True, eq=False)
class _GeneralExpansion:
    """The gradient of the stream function is given with the particular flux."""

    polynomials: TriangleExpansion
    loads: LoadTerm | None
    densities: Real  # (f, e, m)

    def at(self, rows: Index, places: Places) -> tuple[Real, Complex]:
        value, gradient = self.polynomials.at(rows, places)
        if self.loads:
            triangles = self.polynomials.triangles
            particular = self.loads.particular(triangles.points(places), triangles.subdomains(places))
            gradient += np.einsum("fpm,mp->fp", self.densities[:, rows], particular)
        return value, gradient
