"""Strips that take every term of the form. Each is a block of its own, with the coefficient in the quadrature.

The functions are those of `strip_elements.py`: a constant, plus polynomials across times `Radial` functions along. But
the two problems share no matrices, and no integral across is known beforehand.

    values = the corners on the rim, the vertex if a wall has a term, the modes on the rim, two ambients, the densities

The ambients are those of the walls. If infinity is a conductor, it is the first ambient, and the constant of u. The
stream function then differs on the two walls, by the charge at infinity, and its first function along is constant.

Axes: k case, s sector, i j functions across, a b functions along, m load, p point across, q point along.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mazegeom.geometry.regions.domain import Condition
from mazegeom.meshing.cells.interface import Places
from mazegeom.meshing.cells.strips import depth
from mazegeom.solvers.algebra.condensation import condensed
from mazegeom.solvers.algebra.products import assembled
from mazegeom.solvers.algebra.system import SharedMatrices
from mazegeom.solvers.plane.elements import axis, integrals
from mazegeom.solvers.plane.elements.basis import interval_basis, interval_derivatives
from mazegeom.solvers.plane.elements.general_triangles import bordered
from mazegeom.solvers.plane.elements.interface import Enrichment, Loaded, integrate
from mazegeom.solvers.plane.elements.radial import (
    Radial,
    RobinRadial,
    WeightedRadial,
    class_exponent,
)
from mazegeom.solvers.plane.elements.strip_elements import (
    FIRMNESS,
    THINNEST,
    StripExpansion,
    strip_gradient,
)
from mazegeom.solvers.plane.elements.strip_forms import strip_numbering
from mazegeom.solvers.plane.elements.strip_loads import particular_flux
from mazegeom.solvers.plane.elements.strip_walls import decaying_traces, wall_quadrature
from mazegeom.solvers.plane.elements.triangle_elements import ASSEMBLY_POINTS, ENERGY_POINTS
from mazegeom.solvers.plane.elements.triangle_walls import side_rule
from mazegeom.solvers.plane.forms.energies import Derivatives, Energies, Metric, Weights
from mazegeom.solvers.plane.forms.formulation import FORMULATIONS, POTENTIAL, STREAM, Formulation
from mazegeom.solvers.plane.forms.terms import LoadTerm, Traces
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real

if TYPE_CHECKING:
    from mazegeom.solvers.plane.elements.general_strip_family import GeneralStripFamily


@dataclass(frozen=True, eq=False)
class _AtPoints:
    """A strip's sectors at the points (s, p q) of both rules."""

    metric: Metric
    scalar: Real  # that acts in that metric
    weights: Weights
    is_opened: Mask  # see THINNEST
    particular: Real  # (2, m, s, p q) each load's ω, by x and by s
    source: Real  # (m, s, p q) for each unit of x and s


@dataclass(frozen=True, eq=False)
class _Problem:
    """One problem on a strip, condensed to the values. A function is given by linear maps from those."""

    matrix: Real  # (n, n)
    constant: Real  # (n,)
    kept: Real  # (n, kept) the decaying part on the rim and on the lines
    coefficients: Real  # (n, s, i, a) all of the decaying part


class GeneralStrip(Loaded):
    cells_in_a_task = 1

    def __init__(self, family: GeneralStripFamily, strip: int, degree: int) -> None:
        strips = family.strips
        form = family.form
        self.degree = degree
        self._family = family
        self._strip = strip
        self._sectors = strips.sectors_of(strip)
        self._conditions = family.walls[strip]
        self._has_term = form.has_wall_term(strips.walls[strip])
        self._load_term = form.loads if family.is_loaded[strip] else None
        self.loads = self._load_term.count if self._load_term else 0

        self._plain = family.radial(strip, degree, 0)
        self._radial = {POTENTIAL: self._weighted(-1), STREAM: self._weighted(1)}
        self.sides = len(self._sectors)
        lines = self.sides + int(self._conditions[0] != Condition.INTERFACE)
        self._numbering = strip_numbering(degree, len(self._plain), self.sides, lines)
        self.corners = lines + int(strips.filmed[strip])
        self.ambients = np.where(self._has_term, strips.walls[strip], NONE)[None]
        if family.holds_infinity[strip]:
            self.ambients[0, 0] = form.domain.infinity
        self._first_ambient = self.corners + self.sides * (degree - 1)
        self._size = self._first_ambient + 2 + self.loads

        x = side_rule((degree + ENERGY_POINTS, degree + ASSEMBLY_POINTS))[0]
        self._across = np.array([interval_basis(degree, x), interval_derivatives(degree, x)])  # (2, i, p)
        self._at = self._at_points()
        if self._has_term.any() or self.loads:
            self._walls = wall_quadrature(strips, np.array([strip]), self._plain.rule)
        if self._load_term:
            self._work = self._work_on_functions(self._load_term)
        self._problems = {formulation: self._condense(formulation) for formulation in FORMULATIONS}
        if self._load_term:
            on_basis, on_constant = self._work
            potential = self._problems[POTENTIAL]
            on_values = np.einsum("rmsia,nsia->rmn", on_basis, potential.coefficients)
            self.work = (on_values + np.outer(on_constant, potential.constant))[:, None]

    def matrices(self, formulation: Formulation) -> SharedMatrices:
        return SharedMatrices(self._problems[formulation].matrix[None], np.zeros(1, np.intp), np.ones(1))

    def energies(self, rows: slice, potential: Real, stream: Real) -> Energies:
        parts = self.by_part(rows, potential, stream)[0]
        summed = (part.sum(axis=-1, keepdims=True) for part in (parts.energy, parts.quadrature_error, parts.gap))
        found = Energies(*summed, products=parts.products)  # type: ignore[misc]
        if not self._has_term.any():
            return found
        u, psi = (
            self._traces(kind, values, values @ self._problems[kind].constant, values @ self._problems[kind].kept)
            for kind, values in ((POTENTIAL, potential), (STREAM, stream))
        )
        return found + self._family.form.wall_energies(self._walls, u, psi)

    def by_part(self, rows: slice, potential: Real, stream: Real) -> tuple[Energies, Index]:
        at = self._at
        of_psi = self._derivatives(STREAM, stream[:, 0])
        of_psi += np.einsum("km,dmsq->dksq", stream[:, 0, self._size - self.loads :], at.particular)
        root = np.sqrt(at.scalar)
        u = Derivatives(*self._derivatives(POTENTIAL, potential[:, 0]) * root)
        psi = Derivatives(*of_psi / root)
        found = integrate(u, psi, at.metric, at.weights, np.ones(self.sides))
        if at.is_opened.any():  # the energy there may be all wrong, and the true sector's is about as much again
            there = at.weights.fine * at.is_opened
            found.quadrature_error[:] += (
                2 * integrate(u, psi, at.metric, Weights(there, there), np.ones(self.sides)).energy
            )
        return found, self._sectors.subdomain

    def expansion(self, functions: dict[Formulation, Real]) -> _GeneralExpansion:
        family = self._family
        parts = []
        for formulation, values in functions.items():
            problem = self._problems[formulation]
            coefficients = np.tensordot(values[0], problem.coefficients, 1)
            constant = (values @ problem.constant)[None]
            parts.append(
                StripExpansion(family.form.domain, family.strips, self._radial[formulation], constant, coefficients)
            )
        densities = [own[0, self._size - self.loads :] * (kind is STREAM) for kind, own in functions.items()]
        return _GeneralExpansion(parts, self._load_term, np.array(densities))

    def enrichment(self, values: Real) -> Enrichment:
        raise NotImplementedError("the auxiliary subspace is that of the plain form")

    def particular_on_sides(self, t: Real) -> Real:
        return self._particular(t, np.ones(1))[0].reshape(self.loads, 1, self.sides, len(t))

    # The geometry and the loads, at the points of the rules

    def _weighted(self, sign: int) -> Radial:
        strips = self._family.strips
        power = sign * self._family.weight_power[self._strip] / 2
        beta, rate = strips.beta[self._strip], strips.rate[self._strip]
        return WeightedRadial(self._plain.rates, self._plain, power, beta, rate) if power else self._plain

    def _particular(self, x: Real, rho: Real) -> Real:
        """(2, m, s, p, q): each load's ω by x and by τ."""
        if self._load_term is None:
            return np.empty((2, 0, self.sides, len(x), len(rho)))
        strips = self._family.strips
        sector, x, rho = np.meshgrid(strips.first_sector[self._strip] + np.arange(self.sides), x, rho, indexing="ij")
        places = Places(np.full(x.size, self._strip), sector.ravel(), x.ravel(), rho.ravel())
        return particular_flux(self._load_term, strips, places).reshape(2, self.loads, *x.shape)

    def _at_points(self) -> _AtPoints:
        family = self._family
        strips = family.strips
        strip = self._strip
        x, fine, coarse = side_rule((self.degree + ENERGY_POINTS, self.degree + ASSEMBLY_POINTS))
        along = self._plain.rule
        rho, speed = depth(along.x / strips.rate[strip], strips.beta[strip])
        speed /= strips.rate[strip]  # dτ/ds
        chart = self._sectors.chart(rho)
        thinnest = THINNEST / min(class_exponent(family.size[strip]), 1) if family.widened[strip] else 1e-300
        is_opened = (chart.width <= thinnest)[:, None]
        width = np.maximum(chart.width, thinnest)[:, None]
        phi = chart.start[:, None] + x[:, None] * chart.width[:, None]
        turning = chart.start_rate[:, None] + x[:, None] * np.where(is_opened, 0, chart.width_rate[:, None])

        def flat(values: np.ndarray) -> np.ndarray:
            return np.broadcast_to(values, phi.shape).reshape(self.sides, -1)

        # Only the shape of the map counts, so its derivatives are taken over the distance from the centre.
        z = flat(strips.to_plane(strip, rho, phi))
        outward = strips.sense[strip] * np.exp(1j * strips.sense[strip] * phi)
        z_x, z_s = flat(1j * width * outward), flat((1j * turning - 1) * speed * outward)
        jacobians = np.stack([z_x.real, z_s.real, z_x.imag, z_s.imag], axis=1)
        scalar, stretched = family.form.as_isotropic(self._sectors.subdomain, z, jacobians)

        particular = self._particular(x, rho)
        particular[1] *= speed
        source = np.empty((0, *z.shape))
        if self._load_term:
            area = flat((strips.radius[strip] * rho) ** 2 * chart.width[:, None] * speed)
            source = self._load_term.source(z, self._sectors.subdomain[:, None]) * area
        every_other = 2 * along.weights * (np.arange(len(along.x)) % 2 == 0)
        weights = Weights(np.outer(fine, along.weights).reshape(1, -1), np.outer(coarse, every_other).reshape(1, -1))
        metric = Metric(*integrals.metric_of(stretched))
        return _AtPoints(metric, scalar, weights, flat(is_opened), particular.reshape(2, *source.shape), source)

    def _work_on_functions(self, loads: LoadTerm) -> tuple[Real, Real]:
        """The loads' work on the decaying functions (2, m, s, i, a) by both rules, and on the constant (m,)."""
        along = self._radial[POTENTIAL].table.values
        weights = np.array([self._at.weights.fine, self._at.weights.coarse])[:, None]
        source = (self._at.source * weights).reshape(2, self.loads, self.sides, -1, along.shape[1])
        work = self._across[0] @ source @ along.T
        points = self._walls.points
        flux = (loads.flux(points.z, points.boundary) * points.speed)[:, 0]
        on_walls = (flux * np.array([self._walls.fine, self._walls.coarse])).reshape(2, self.loads, 2, -1)
        work[:, :, 0, 0] += on_walls[:, :, 0, :-1] @ along.T
        work[:, :, -1, 1] += on_walls[:, :, 1, :-1] @ along.T
        x, fine, _ = side_rule((self.degree + ENERGY_POINTS,))
        return work, -(self.particular_on_sides(x) @ fine).sum(axis=(1, 2))  # all that is given off leaves by the rim

    # From the functions to the values

    def _flattening(self, formulation: Formulation) -> Real:
        """(s, i, i): the polynomials across that a problem has in each sector, in terms of the plain ones."""
        domain = self._family.form.domain
        is_axis = (self._family.strips.walls[self._strip] == domain.axis) & domain.is_revolved & (formulation is STREAM)
        ends = [(bool(is_axis[0]) and k == 0, bool(is_axis[1]) and k == self.sides - 1) for k in range(self.sides)]
        return np.array([axis.flat_across(self.degree, *own) for own in ends])

    def _sector_matrices(self, formulation: Formulation, flattening: Real) -> Real:
        """Each sector's form (s, n, n): on its outline, then the densities, then its interior."""
        at = self._at
        table = self._radial[formulation].table
        along = np.array([table.values, table.derivatives])
        across = flattening @ self._across[::-1, None]  # (2, s, i, p) so that factor d of both is differentiated by d
        shape = (self.sides, across.shape[3], along.shape[2])
        weights = at.weights.fine * formulation.coefficient(at.scalar)

        # The sums across come first. Each of the four products of derivatives is then a short sum along.
        tensor = [at.metric.times(np.eye(2)[d][:, None, None]) * weights for d in range(2)]
        count = across.shape[2] * along.shape[1]
        whole = np.zeros((self.sides, across.shape[2] ** 2, along.shape[1] ** 2))
        for d, e in np.ndindex(2, 2):
            pairs_across = (across[d][:, :, None] * across[e][:, None]).reshape(self.sides, -1, shape[1])
            pairs_along = (along[d][:, None] * along[e]).reshape(-1, shape[2])
            whole += pairs_across @ tensor[d][e].reshape(shape) @ pairs_along.T
        whole = whole.reshape(self.sides, *[across.shape[2]] * 2, *[along.shape[1]] * 2).transpose(0, 1, 3, 2, 4)
        whole = whole.reshape(self.sides, count, count)
        is_spent = ~flattening.any(axis=2).repeat(along.shape[1], axis=1)
        whole[:, np.arange(count), np.arange(count)] += is_spent & (np.arange(count) % along.shape[1] > 0)

        order = np.argsort(self._numbering.place)
        whole = whole[:, order[:, None], order]
        if not self.loads:
            return whole
        if formulation is POTENTIAL:
            with_basis, among = -self._work[0][0], np.zeros((self.sides, self.loads, self.loads))
        else:
            forces = at.metric.times(at.particular) * weights
            with_basis = sum(across[d] @ forces[d].reshape(-1, *shape) @ along[d].T for d in range(2))
            among = np.einsum("dmsq,dlsq->sml", forces, at.particular)
        with_basis = with_basis.reshape(self.loads, self.sides, count)[:, :, order].swapaxes(0, 1)
        return bordered(whole, self._numbering.kept.shape[1], with_basis, among)

    def _free(self, formulation: Formulation) -> Mask:
        """Which of the kept functions a problem may use: none on an essential wall, and no slow ones under 1 / r."""
        line = self._numbering.line
        free = np.ones(len(line), bool)
        weighted_by_inverse = STREAM if self._family.strips.finite[self._strip] else POTENTIAL
        for wall in (0, 1):
            along = np.flatnonzero(line == wall * (self._numbering.corners - 1))
            if self._conditions[wall] == formulation.essential:
                free[along[int(self._family.holds_infinity[self._strip]) :]] = False
            elif self._has_term[wall] and formulation is weighted_by_inverse and isinstance(self._plain, RobinRadial):
                free[along[self._plain.fast :]] = False
        return free

    def _constant(self, formulation: Formulation) -> int:
        """The value that is the constant: an essential wall's, an ambient at infinity, or the vertex's; else NONE."""
        is_essential = self._conditions == formulation.essential
        if is_essential.any():
            return int(is_essential.argmax()) * (self._numbering.corners - 1)
        has_ambient = self.ambients[0] != NONE
        if formulation is POTENTIAL and not self._family.strips.finite[self._strip] and has_ambient.any():
            return self._first_ambient + int(has_ambient.argmax())
        return self.corners - 1 if self._has_term.any() else NONE

    def _traces(self, formulation: Formulation, values: Real, constant: Real, kept: Real) -> Traces:
        """The traces (..., q) of functions with these values (..., n), constants, and kept coefficients."""
        less_ambients = constant[..., None] - values[..., self._first_ambient : self._first_ambient + 2]
        decaying = decaying_traces(self._radial[formulation].table, self._numbering).combined(kept)
        return Traces(less_ambients.repeat(len(self._plain.rule.x) + 1, axis=-1) + decaying.value, decaying.derivative)

    def _condense(self, formulation: Formulation) -> _Problem:
        """Condense each sector's interior, and then the functions on the lines and any constant that is free."""
        numbering = self._numbering
        size = self._size
        n_kept = len(numbering.line)
        flattening = self._flattening(formulation)
        rows = np.hstack([numbering.kept, np.tile(n_kept + np.arange(self.loads), (self.sides, 1))])
        outlines, interior = condensed(self._sector_matrices(formulation, flattening), rows.shape[1])
        stiffness = assembled(outlines, np.ones((1, self.sides)), rows, n_kept + self.loads)[0]
        if self._family.widened[self._strip] and self._has_term.any():
            stiffness *= 1 + FIRMNESS * np.eye(len(stiffness))

        # The variables are the values, then those functions, then that constant.
        free = self._free(formulation)
        free_lines = numbering.rim + np.flatnonzero(free[numbering.rim :])
        own_constant = self._constant(formulation)
        variables = np.eye(size + len(free_lines) + (own_constant == NONE))
        constant = variables[own_constant]
        on_rim = np.delete(np.arange(self._first_ambient), np.arange(numbering.corners, self.corners))
        densities = variables[:, size - self.loads : size]
        to_kept = np.zeros((len(variables), n_kept))
        to_kept[on_rim, np.arange(numbering.rim)] = 1
        to_kept[:, : numbering.corners] -= constant[:, None]
        to_kept[size + np.arange(len(free_lines)), free_lines] = 1
        to_kept[:, ~free] = 0
        to_all = np.hstack([to_kept, densities])

        whole = to_all @ stiffness @ to_all.T
        if self.loads and formulation is POTENTIAL:
            work = np.outer(constant, densities @ self._work[1])
            whole -= work + work.T
        if self._has_term.any():
            basis = self._traces(formulation, variables, constant, to_kept)
            whole += self._family.form.wall_matrices(formulation, self._walls, basis)[0]
            # Where the vertex's own value has no energy, it stays at the constant.
            spring = variables[self.corners - 1] - constant
            whole += np.outer(spring, spring) * stiffness[0, 0]

        matrices, rest = condensed(whole[None], size)
        extension = np.hstack([np.eye(size), rest[0]])
        on_outlines = (extension @ to_all)[:, rows].swapaxes(0, 1)  # (s, n, outline and loads)
        every = np.concatenate([on_outlines[..., : numbering.kept.shape[1]], on_outlines @ interior], axis=2)
        coefficients = every[..., numbering.place].reshape(self.sides, size, self.degree + 1, -1)
        coefficients = flattening.mT[:, None] @ coefficients
        return _Problem(matrices[0], extension @ constant, extension @ to_kept, coefficients.swapaxes(0, 1).copy())

    def _derivatives(self, formulation: Formulation, values: Real) -> Real:
        """(2, k, s, p q): the derivatives by x and by s of the functions with these values (k, n)."""
        coefficients = np.tensordot(values, self._problems[formulation].coefficients, 1)
        table = self._radial[formulation].table
        values_across, derivatives_across = self._across
        both = [derivatives_across.T @ coefficients @ table.values, values_across.T @ coefficients @ table.derivatives]
        return np.array(both).reshape(2, len(values), self.sides, -1)


@dataclass(frozen=True, eq=False)
class _GeneralExpansion:
    """The gradient of the stream function is given with the particular flux."""

    parts: list[StripExpansion]  # one for each function
    loads: LoadTerm | None
    densities: Real  # (f, m)

    def at(self, rows: Index, places: Places) -> tuple[Real, Complex]:
        value, gradient = (
            np.concatenate(own) for own in zip(*(part.at(rows, places) for part in self.parts), strict=True)
        )
        if self.loads and self.densities.any():
            strips = self.parts[0].strips
            gradient += strip_gradient(strips, places, *self.densities @ particular_flux(self.loads, strips, places))
        return value, gradient
