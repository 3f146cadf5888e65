"""Strips with a film on a wall.

Along such a wall the film weights one problem by r, and the other by 1 / r. A mode slower than r itself would have no
finite energy under the second weight, so that problem leaves the slow functions of `film_basis` off the wall: the
stream function at a corner, and the potential at infinity.

Heat may pass through both walls, and each is charged with its own change of ψ. So the vertex is a corner of the cell:

    values = the corners on the rim, the vertex, the modes on the rim, the ambients of the two walls

Axes: e strip, w wall, q point along, a function along, n value, k load.
"""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.edges.arrays import sinc
from mazegeom.geometry.regions.conditions import films_on
from mazegeom.geometry.regions.domain import Domain
from mazegeom.meshing.cells.strips import Strips, depth
from mazegeom.solvers.algebra.condensation import condensed
from mazegeom.solvers.algebra.products import assembled, by_shape
from mazegeom.solvers.plane.elements.interface import classes
from mazegeom.solvers.plane.elements.radial import FilmRadial, Radial, film_basis, film_class
from mazegeom.solvers.plane.elements.strip_elements import SIMILAR, StripElements, StripFamily
from mazegeom.solvers.plane.elements.strip_forms import Joined
from mazegeom.solvers.plane.forms.energies import Energies
from mazegeom.solvers.plane.forms.films import FilmRule
from mazegeom.solvers.plane.forms.formulation import POTENTIAL, STREAM, Formulation
from mazegeom.support.arrays import NONE, Index, Mask, Real
from mazegeom.support.threads import Workers

DEEPEST = 1e-140  # ρ; the functions on a wall are no larger there, and 1 / ρ still fits in a float
# Deep in a cusp, a function that is the same right across has less energy than the rounding of the stiffness across.
# This share more on the diagonal keeps the matrix positive. The bounds never use the matrix.
FIRMNESS = 1e-14


class FilmStripFamily(StripFamily):
    def __init__(self, domain: Domain, strips: Strips) -> None:
        super().__init__(domain, strips)
        self.film = films_on(domain.boundaries, strips.walls)
        exponent = domain.wedges.exponent[strips.wedge]
        tapering = np.isinf(exponent) & strips.finite & strips.filmed
        self.held_open = self.held_open | tapering
        self.film_class = np.where(strips.filmed, film_class(np.where(tapering, strips.rate, exponent)), 0)
        self.group = classes(np.column_stack([self.group, self.film_class, tapering, strips.sense * strips.filmed]), 0)
        conductance = np.log(np.where(self.film > 0, self.film * strips.radius[:, None], 1))
        self.shape = classes(np.column_stack([self.shape, conductance]), SIMILAR)

    def block(self, cells: Index, degree: int, workers: Workers) -> StripElements:
        kind = FilmStripElements if self.strips.filmed[cells[0]] else StripElements
        return kind(self, cells, degree, workers)

    def radial(self, strip: int, degree: int, extra: int) -> Radial:
        if self.strips.filmed[strip]:
            return film_basis(degree, float(self.film_class[strip]))
        return super().radial(strip, degree, extra)


class FilmStripElements(StripElements):
    _family: FilmStripFamily
    _radial: FilmRadial

    def __init__(self, family: FilmStripFamily, cells: Index, degree: int, workers: Workers) -> None:
        self._finite = bool(family.strips.finite[cells[0]])
        self._filmed = family.film[cells[0]] > 0
        super().__init__(family, cells, degree, workers)
        self.corners += 1
        self.ambients = np.where(self._filmed, family.strips.walls[cells], NONE)

    def energies(self, rows: slice, potential: Real, stream: Real) -> Energies:
        traces = []
        for formulation, values in ((POTENTIAL, potential), (STREAM, stream)):
            kept = by_shape(self._joined[formulation].extension, self._shape[rows], np.ascontiguousarray(values))
            of_values, of_kept = self._traces(formulation)
            traces.append(values @ of_values.T + kept @ of_kept.T)
        return self._rule(rows).added_to(super().energies(rows, potential, stream), *traces)

    def _join(self, rows: Index, outlines: Real, formulation: Formulation) -> Joined:
        """The energy is a form in the values and in the free functions on the lines, and those are condensed."""
        layout = self._layout
        count = layout.rim + 3
        free = self._free(formulation)
        free_lines = layout.rim + np.flatnonzero(free[layout.rim :])
        constant = self._constant(formulation)

        # From both to all that the strip keeps, which is the decaying part.
        decaying = np.zeros((len(free), count + len(free_lines)))
        decaying[np.arange(layout.rim), np.delete(np.arange(layout.rim + 1), layout.corners)] = 1
        decaying[: layout.corners, :count] -= constant
        decaying[free_lines, count + np.arange(len(free_lines))] = 1
        decaying[~free] = 0

        stiffness = assembled(outlines, formulation.coefficient(self._permittivity[rows]), layout.kept, len(free))
        if self._family.held_open[self._cells[0]]:
            stiffness *= 1 + FIRMNESS * np.eye(len(free))
        of_values, of_kept = self._traces(formulation)
        traces = of_kept @ decaying
        traces[:, :count] += of_values
        whole = decaying.T @ stiffness @ decaying + self._rule(rows).matrices(formulation, traces[None])

        # Where a wall sets the constant, the vertex's own value has no energy. A spring keeps it at the constant.
        spring = np.eye(count)[layout.corners] - constant
        whole[:, :count, :count] += np.outer(spring, spring) * stiffness[:, :1, :1]

        matrices, on_lines = condensed(whole, count)
        extension = decaying[:, :count].T + on_lines @ decaying[:, count:].T
        return Joined(matrices, extension, np.tile(constant, (len(rows), 1)))

    def _wall_functions(self) -> list[Index]:
        """For each wall, the numbers of its functions along, among all that the strip keeps."""
        return [np.flatnonzero(self._layout.line == line) for line in (0, self.sides)]

    def _free(self, formulation: Formulation) -> Mask:
        free = np.ones(len(self._layout.line), bool)
        weighted_by_inverse = STREAM if self._finite else POTENTIAL
        for functions, wall, filmed in zip(self._wall_functions(), self._walls, self._filmed, strict=True):
            if wall == formulation.held:
                free[functions] = False
            elif filmed and formulation is weighted_by_inverse:
                free[functions[self._radial.fast :]] = False
        return free

    def _constant(self, formulation: Formulation) -> Real:
        """(n,): picks the value at the vertex. It is that of a held wall, of an endless film's ambient, or its own."""
        value = np.eye(self._layout.rim + 3)
        held = self._held_lines(formulation)
        if held:
            return value[held[0]]
        if formulation is POTENTIAL and not self._finite:
            return value[self._layout.rim + 1 + self._filmed.argmax()]
        return value[self._layout.corners]

    def _traces(self, formulation: Formulation) -> tuple[Real, Real]:
        """To v - u or to dψ/dt at the points of `_rule`: from the values, and from all that the strip keeps."""
        table = self._radial.table
        count = self._layout.rim + 3
        of_values = np.zeros((2, table.values.shape[1] + 1, count))
        of_kept = np.zeros((2, table.values.shape[1] + 1, len(self._layout.line)))
        for wall, functions in enumerate(self._wall_functions()):
            if formulation is POTENTIAL:
                of_values[wall] = np.eye(count)[count - 2 + wall] - self._constant(formulation)
                of_kept[wall][:-1, functions] = -table.values.T
            else:  # with the field on the left, the first wall runs out from the vertex
                of_kept[wall][:-1, functions] = table.slopes.T * (1 if wall else -1)
        return np.vstack(list(of_values)), np.vstack(list(of_kept))

    def _rule(self, rows: Index | slice) -> FilmRule:
        """On each wall the rule along, and then the vertex, which has all the length that the rule leaves.

        In a cusp that is much, since ρ falls only as 1 / σ. The function is then constant, and so integrated exactly.
        """
        strips = self._family.strips
        cells = self._cells[rows]
        along = self._radial.rule
        rate = strips.rate[cells, None, None]
        rho, speed = depth(along.x / rate, strips.beta[cells, None, None])
        sectors = self._sectors[rows]
        bend = np.column_stack([sectors.bends[:, 0, 0], sectors.bends[:, -1, 1]])[:, :, None]
        radius = strips.radius[cells, None, None]
        distance = radius * np.maximum(rho, DEEPEST) ** (1 if self._finite else -1)
        length_rate = distance * speed / rate / np.sqrt(1 - (bend * rho) ** 2)

        def with_vertex(weights: Real) -> Real:
            rest = radius / sinc(np.arcsin(bend)) - length_rate @ weights[:, None]
            every = [np.broadcast_to(weights, length_rate.shape), rest if self._finite else np.zeros(rest.shape)]
            return np.concatenate(every, axis=2).reshape(len(cells), -1)

        conductance = np.concatenate([length_rate, np.ones(bend.shape)], axis=2) * self._family.film[cells, :, None]
        return FilmRule(
            conductance=conductance.reshape(len(cells), -1),
            fine=with_vertex(along.weights),
            coarse=with_vertex(2 * along.weights * (np.arange(len(along.x)) % 2 == 0)),
        )
