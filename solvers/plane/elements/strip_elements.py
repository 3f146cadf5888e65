"""Strips, condensed to their rims. Strips of one shape are condensed once.

In a strip a function is a constant, its value at the vertex, plus products of polynomials across each sector and of
`Radial` functions along it. On an essential wall, along which it may not vary, it has only that constant.

Axes: e strip, s sector, i j functions across, a b functions along, p point across, q point along, k load.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.regions.domain import Condition, TaggedDomain
from mazegeom.meshing.cells.interface import Places
from mazegeom.meshing.cells.strips import CENTRE, Strips, depth, distance
from mazegeom.solvers.algebra.condensation import condensed
from mazegeom.solvers.algebra.products import assembled, by_shape
from mazegeom.solvers.algebra.system import SharedMatrices
from mazegeom.solvers.plane.elements import integrals
from mazegeom.solvers.plane.elements.basis import interval_basis, interval_derivatives
from mazegeom.solvers.plane.elements.interface import (
    IN_CACHE,
    NO_AMBIENTS,
    Elements,
    Enrichment,
    classes,
    count_shapes,
    integrate,
    samples,
    whole_enrichment,
)
from mazegeom.solvers.plane.elements.radial import (
    Radial,
    RobinRadial,
    Spectrum,
    class_exponent,
    exponent_class,
    long_basis,
    radial_basis,
    robin_basis,
    robin_class,
)
from mazegeom.solvers.plane.elements.strip_forms import (
    Joined,
    StripChart,
    across_table,
    join,
    sector_stiffness,
    strip_numbering,
)
from mazegeom.solvers.plane.elements.strip_walls import StripWalls
from mazegeom.solvers.plane.forms.energies import Derivatives, Energies, Metric, Weights
from mazegeom.solvers.plane.forms.form import Form
from mazegeom.solvers.plane.forms.formulation import FORMULATIONS, POTENTIAL, STREAM, Formulation
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, batches
from mazegeom.support.threads import SERIAL, Workers

# A cusp of one material inside a fan is widened at its very end, as its stiffness grows without bound: by this
# angle, over the exponent if that is small. A wall moves by about the square, and the energy there counts as an error.
THINNEST = 1e-10
# Deep in a cusp, a function that is the same right across has less energy than the rounding of the stiffness across.
# Beside a wall term, this share more on the diagonal keeps the matrix positive. The bounds never use the matrix.
FIRMNESS = 1e-14
STRAIGHT = 1e-13  # a wall that bends less brings in no modes of its own
SIMILAR = 9  # decimal places. A strip's energy is integrated on its own geometry, so a shared shape need only be close.
SHAPES_FOR_A_BLOCK = 4  # measured: condensing so many more takes as long as a block's calls and its first shape
CELLS_FOR_A_BLOCK = 70  # and so does integrating so many
AT_THE_VERTEX = 4  # roundings; nearer than this, a point's distance from a vertex is not known


def _reach(form: Form, strips: Strips) -> Index:
    """How far in τ a wedge that narrows to nothing, such as an endless layer, still counts by its material.

    It carries as much flux as the rest while its angle, which falls as exp(-τ), exceeds one over the contrast.
    """
    sectors = strips.sectors
    first = strips.first_sector[:-1]
    permittivity = form.domain.permittivity[sectors.subdomain]
    contrast = np.maximum.reduceat(permittivity, first) / np.minimum.reduceat(permittivity, first)
    at_rim = sectors.rim_angle / sectors.share
    narrowing = np.maximum.reduceat(at_rim / (sectors.angle + 1 / contrast[sectors.strip]), first)
    return np.ceil(np.log(np.maximum(narrowing * strips.beta, 1))).astype(np.intp)


class StripFamily:
    def __init__(self, form: Form, strips: Strips) -> None:
        domain = form.domain
        sectors = strips.sectors
        first = strips.first_sector[:-1]
        self.form = form
        self.strips = strips
        self.walls = domain.condition(strips.walls)
        varied = np.maximum.reduceat(sectors.subdomain, first) != np.minimum.reduceat(sectors.subdomain, first)
        mixed = self.walls[:, 0] != self.walls[:, 1]
        self.spectrum = np.where(varied, Spectrum.ANY, np.where(mixed, Spectrum.ODD, Spectrum.WHOLE))
        self.widened = varied  # see THINNEST
        self.curved = np.maximum.reduceat(np.abs(sectors.bends).sum(axis=1), first) > STRAIGHT
        self.size = exponent_class(domain.wedges.exponent[strips.wedge])
        self.reach = _reach(form, strips)
        traits = [strips.sector_counts, self.walls, self.size, self.spectrum, self.curved, self.reach]
        self.group = classes(np.column_stack(traits).astype(float), 0)
        self.shape = _shapes(strips)
        self.has_wall_term: Mask = np.asarray(form.has_wall_term(strips.walls).any(axis=1))
        if form.wall_terms:
            self._part_by_wall_terms()

    def _part_by_wall_terms(self) -> None:
        """Give the strips with a wall term their own classes of basis, groups and shapes."""
        strips = self.strips
        has_term = self.has_wall_term
        exponent = self.form.domain.wedges.exponent[strips.wedge]
        tapering = np.isinf(exponent) & strips.finite & has_term  # a cusp, whose modes are then powers of r
        self.widened = self.widened | tapering
        self.robin_class = np.where(has_term, robin_class(np.where(tapering, strips.rate, exponent)), 0)
        self.group = classes(np.column_stack([self.group, self.robin_class, tapering, strips.sense * has_term]), 0)

        # A wall term does not scale with the strip, so like strips must also have one size and the same terms.
        boundaries = np.where(self.form.has_wall_term(strips.walls), strips.walls, NONE)
        likeness = np.log(strips.radius) if self.form.has_uniform_walls else np.arange(len(strips))
        self.shape = classes(np.column_stack([self.shape, boundaries, has_term * likeness]), SIMILAR)

    def block(self, cells: Index, degree: int, workers: Workers) -> Elements:
        return StripElements(self, cells, degree, workers)

    def effort(self, cells: Index) -> float:
        return (count_shapes(self.shape[cells]) - 1) / SHAPES_FOR_A_BLOCK + len(cells) / CELLS_FOR_A_BLOCK

    def radial(self, strip: int, degree: int, extra: int) -> Radial:
        """The basis along a strip, and along all those of its group."""
        if self.has_wall_term[strip]:
            return robin_basis(degree, float(self.robin_class[strip]))
        size = int(self.size[strip])
        if self.reach[strip]:
            return long_basis(degree, size, int(self.reach[strip]), extra)
        return radial_basis(degree, size, Spectrum(self.spectrum[strip]), bool(self.curved[strip]), extra)


class StripElements:
    """Strips with the same number of sectors, the same kinds of wall and one basis along."""

    def __init__(self, family: StripFamily, cells: Index, degree: int, workers: Workers, raised: int = 0) -> None:
        """`raised` adds that many degrees, to a basis that contains the one for `degree`."""
        first = int(cells[0])
        strips = family.strips
        self._family = family
        self._cells = cells
        self._conditions = family.walls[first]
        self.degree = degree + raised
        self.sides = int(strips.sector_counts[first])
        self.corners = self.sides + int(self._conditions[0] != Condition.INTERFACE)
        self._radial = family.radial(first, degree, raised)
        self._numbering = strip_numbering(self.degree, len(self._radial), self.sides, self.corners)
        self._sectors = strips.sectors[strips.first_sector[cells, None] + np.arange(self.sides)]
        self._permittivity = family.form.permittivity(self._sectors.subdomain)
        self._thinnest = 1e-300
        if family.widened[first]:
            self._thinnest = THINNEST / min(class_exponent(family.size[first]), 1)
        self.cells_in_a_task = IN_CACHE // (2 * self.sides * (self.degree + 1) * len(self._radial.rule.x))

        self.ambients = NO_AMBIENTS
        self._walls = None
        if isinstance(self._radial, RobinRadial):
            self._walls = StripWalls(family.form, strips, cells, self._radial, self._numbering)
            self.ambients = self._walls.ambients
            self.corners += 1  # the vertex

        sample, self._shape = samples(family.shape[cells])
        at_once = IN_CACHE // (self.sides * len(self._numbering.place) ** 2)
        parts = workers.map(self._condense, [sample[some] for some in batches(len(sample), at_once)])
        self._interior = np.concatenate([interior for interior, _ in parts])
        self._joined = {kind: Joined.join([joined[kind] for _, joined in parts]) for kind in FORMULATIONS}

    def matrices(self, formulation: Formulation) -> SharedMatrices:
        return SharedMatrices(self._joined[formulation].matrices, self._shape, np.ones(len(self._shape)))

    def energies(self, rows: slice, potential: Real, stream: Real) -> Energies:
        in_volume = self._integrated(rows, potential, stream, "e")
        walls = self._walls
        if walls is None:
            return in_volume
        u = walls.traces(POTENTIAL, potential, self._kept(POTENTIAL, rows, potential))
        psi = walls.traces(STREAM, stream, self._kept(STREAM, rows, stream))
        return in_volume + self._family.form.wall_energies(walls.quadrature[rows], u, psi)

    def by_part(self, rows: slice, potential: Real, stream: Real) -> tuple[Energies, Index]:
        return self._integrated(rows, potential, stream, "es"), self._sectors.subdomain[rows].ravel()

    def _integrated(self, rows: slice, potential: Real, stream: Real, kept_axes: str) -> Energies:
        """The energies in the volume of each strip ("e"), or of each of its sectors ("es").

        Each line of points along a sector is integrated as a cell of its own, in the order (p, e, s).
        """
        across = across_table(self.degree)
        along = self._radial.rule
        chart = self._chart(rows)
        ratio, shear = np.empty((2, len(across.x), *chart.width.shape[:2], len(along.x)))
        ratio[:] = chart.speed / chart.width
        shear[:] = chart.start_shear + across.x[:, None, None, None] * chart.width_shear
        metric = Metric(ratio.reshape(-1, len(along.x)), shear.reshape(-1, len(along.x)))
        fine = along.weights[None]
        coarse = 2 * fine * (np.arange(len(along.x)) % 2 == 0)
        of_u = self._derivatives(self._coefficients(POTENTIAL, rows, potential))
        of_psi = self._derivatives(self._coefficients(STREAM, rows, stream))
        permittivity = np.tile(self._permittivity[rows].ravel(), len(across.x))
        found = integrate(of_u, of_psi, metric, Weights(fine, coarse), permittivity)
        error = found.quadrature_error
        opened = chart.width <= self._thinnest
        if opened.any():  # the energy there may be all wrong, and the true sector's is about as much again
            there = (fine * opened).reshape(-1, len(along.x))
            error = error + 2 * integrate(of_u, of_psi, metric, Weights(there, there), permittivity).energy

        def summed(of_lines: Real) -> Real:
            leading = of_lines.shape[:-1]
            return np.einsum(f"...pes->...{kept_axes}", of_lines.reshape(*leading, *ratio.shape[:3])).reshape(
                *leading, -1
            )

        return Energies(summed(found.energy), summed(error), summed(found.gap), found.products)

    def expansion(self, functions: dict[Formulation, Real]) -> StripExpansion:
        constants = []
        coefficients = []
        for formulation, values in functions.items():
            constants.append((self._joined[formulation].constant[self._shape] * values).sum(axis=1))
            coefficients.append(self._coefficients(formulation, slice(None), values[None])[0])
        family = self._family
        return StripExpansion(
            family.form.domain, family.strips, self._radial, np.array(constants), np.hstack(coefficients)
        )

    def enrichment(self, values: Real) -> Enrichment:
        return whole_enrichment(self, StripElements(self._family, self._cells, self.degree, SERIAL, raised=2), values)

    def _chart(self, rows: Index | slice) -> StripChart:
        strips = self._family.strips
        rate = strips.rate[self._cells[rows], None, None]
        s = self._radial.rule.x if self._sectors.bends.any() else np.zeros(1)  # straight walls give one value all along
        rho, speed = depth(s / rate, strips.beta[self._cells[rows], None, None])
        chart = self._sectors[rows].chart(rho)
        width = np.maximum(chart.width, self._thinnest)
        speed = speed / rate
        return StripChart(
            speed=speed,
            width=width,
            start_shear=chart.start_rate * speed / width,
            width_shear=np.where(width > self._thinnest, chart.width_rate * speed / width, 0),
        )

    def _condense(self, rows: Index) -> tuple[Real, dict[Formulation, Joined]]:
        """The extension into each sector's interior, which both problems share; and each problem on the values."""
        whole = sector_stiffness(self._chart(rows), self._radial, self._numbering)
        outlines, interior = condensed(whole, self._numbering.kept.shape[1])
        return interior, {formulation: self._join(rows, outlines, formulation) for formulation in FORMULATIONS}

    def _join(self, rows: Index, outlines: Real, formulation: Formulation) -> Joined:
        """One problem's matrices on the values, from those of the sectors' outlines."""
        numbering = self._numbering
        coefficient = formulation.coefficient(self._permittivity[rows])
        if self._walls is None:
            walls = zip((0, self.sides), self._conditions, strict=True)
            essential = [line for line, condition in walls if condition == formulation.essential]
            return join(outlines, coefficient, numbering, essential)
        stiffness = assembled(outlines, coefficient, numbering.kept, len(numbering.line))
        if self._family.widened[self._cells[0]]:
            stiffness *= 1 + FIRMNESS * np.eye(len(numbering.line))
        return self._walls.joined(formulation, rows, stiffness)

    def _kept(self, formulation: Formulation, rows: slice, values: Real) -> Real:
        """The coefficients (k, e, kept) of the decaying part, on the rim and on the lines."""
        return by_shape(self._joined[formulation].extension, self._shape[rows], np.ascontiguousarray(values))

    def _coefficients(self, formulation: Formulation, rows: slice, values: Real) -> Real:
        """The coefficients (k, e s, i, a) of the decaying part, in the whole basis of each sector."""
        shape = self._shape[rows]
        on_lines = self._kept(formulation, rows, values)
        kept = on_lines.take(self._numbering.kept, axis=2).reshape(len(values), len(shape) * self.sides, -1)
        inside = by_shape(self._interior, (shape[:, None] * self.sides + np.arange(self.sides)).ravel(), kept)
        every = np.concatenate([kept, inside], axis=2).take(self._numbering.place, axis=2)
        return every.reshape(*kept.shape[:2], self.degree + 1, len(self._radial))

    def _derivatives(self, coefficients: Real) -> Derivatives:
        """The derivatives (k, p e s, q), times the roots of the weights across, by sum factorisation."""
        across = across_table(self.degree)
        along = self._radial.table
        loads = len(coefficients)
        by_polynomial = coefficients.transpose(0, 2, 1, 3).reshape(loads, self.degree + 1, -1)

        def at_points(of_x: Real, of_s: Real) -> Real:
            lines = (of_x * np.sqrt(across.weights)).T @ by_polynomial
            return (lines.reshape(-1, len(of_s)) @ of_s).reshape(loads, -1, of_s.shape[1])

        return Derivatives(at_points(across.derivatives, along.values), at_points(across.values, along.derivatives))


def _shapes(strips: Strips) -> Index:
    """A number for each strip, which strips share if their sectors are alike, one by one."""
    sectors = strips.sectors
    traits = np.column_stack([sectors.angle, sectors.bends, sectors.span[:, 1], sectors.subdomain])
    table = np.full((len(strips), strips.sector_counts.max()), -1.0)
    table[sectors.strip, np.arange(len(sectors)) - strips.first_sector[sectors.strip]] = classes(traits, SIMILAR)
    return classes(table, 0)


@dataclass(frozen=True, eq=False)
class StripExpansion:
    domain: TaggedDomain
    strips: Strips
    radial: Radial
    constants: Real  # (f, e)
    coefficients: Real  # (e s, f i, a)

    def at(self, rows: Index, places: Places) -> tuple[Real, Complex]:
        """The values and the gradients. At a vertex where it is infinite, the gradient is NaN."""
        strips = self.strips
        strip = places.cell
        rho = np.maximum(places.y, CENTRE)
        sigma = distance(rho, strips.beta[strip])
        along = self.radial(sigma * strips.rate[strip])
        sector = rows * (len(self.coefficients) // self.constants.shape[1]) + places.part - strips.first_sector[strip]
        shape = (len(self.constants), -1, len(rows))
        line = integrals.at_points(self.coefficients, sector, np.ascontiguousarray(along.values.T)).reshape(shape)
        line_ds = integrals.at_points(self.coefficients, sector, np.ascontiguousarray(along.derivatives.T)).reshape(
            shape
        )
        across = interval_basis(line.shape[1] - 1, places.x)
        d_dx = np.einsum("fip,ip->fp", line, interval_derivatives(line.shape[1] - 1, places.x))
        d_dsigma = np.einsum("fip,ip->fp", line_ds, across) * strips.rate[strip]
        gradient = strip_gradient(strips, places, d_dx, d_dsigma / depth(sigma, strips.beta[strip])[1])

        singular = strips.finite[strip] & (self.domain.wedges.exponent[strips.wedge[strip]] < 1)
        at_vertex = singular & (rho * strips.radius[strip] <= AT_THE_VERTEX * self.domain.frame.rounding)
        value = self.constants[:, rows] + np.where(at_vertex, 0, np.einsum("fip,ip->fp", line, across))
        return value, np.where(at_vertex, complex(np.nan, np.nan), gradient)


def strip_gradient(strips: Strips, places: Places, d_dx: Real, d_dtau: Real) -> Complex:
    """The gradient in the plane, from the derivatives by x and by τ at some places."""
    rho = np.maximum(places.y, CENTRE)
    chart = strips.sectors[places.part].chart(rho[:, None])
    d_dphi = d_dx / np.maximum(chart.width[:, 0], 1e-100)
    turning = chart.start_rate[:, 0] + places.x * chart.width_rate[:, 0]
    # The chart is w = ±log(z - z₀) + constant, so a gradient in it is divided by ±conj(z - z₀).
    sense = strips.sense[places.cell]
    phi = chart.start[:, 0] + places.x * chart.width[:, 0]
    by_chart = sense * rho**-sense / strips.radius[places.cell] * np.exp(1j * sense * phi)
    return np.asarray((1j * d_dphi - (d_dtau - turning * d_dphi)) * by_chart, complex)
