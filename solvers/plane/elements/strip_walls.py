"""What strips offer to a wall term: a rule along their two walls, and the traces of their functions there.

The term weights one problem by r along the wall, and the other by 1 / r. A mode slower than r itself would have no
finite energy under the second weight, so that problem leaves the slow functions of `robin_basis` off the wall: the
stream function at a corner, and the potential at infinity.

Flux may pass through both walls, and each is charged with its own change of ψ. So the vertex is a corner of the cell:

    values = the corners on the rim, the vertex, the modes on the rim, the ambients of the two walls

A function is its constant at the vertex, plus a decaying part with the coefficients that `StripNumbering` *keeps*.

Axes: e strip, w wall, q point along, n value, k load.
"""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.edges.arrays import sinc
from mazegeom.meshing.cells.strips import Strips, depth
from mazegeom.solvers.algebra.condensation import condensed
from mazegeom.solvers.algebra.quadrature import LineRule
from mazegeom.solvers.plane.elements.radial import RadialTable, RobinRadial
from mazegeom.solvers.plane.elements.strip_forms import Joined, StripNumbering
from mazegeom.solvers.plane.forms.form import Form, WallQuadrature
from mazegeom.solvers.plane.forms.formulation import FORMULATIONS, POTENTIAL, STREAM, Formulation
from mazegeom.solvers.plane.forms.terms import Traces, WallPoints
from mazegeom.support.arrays import NONE, Index, Mask, Real

DEEPEST = 1e-140  # ρ; the functions on a wall are no larger there, and 1 / ρ still fits in a float


class StripWalls:
    """The walls of a block of strips. On one wall at least of each, a term acts."""

    def __init__(
        self, form: Form, strips: Strips, cells: Index, radial: RobinRadial, numbering: StripNumbering
    ) -> None:
        self._form = form
        self._radial = radial
        self._numbering = numbering
        self._is_finite = bool(strips.finite[cells[0]])
        self._conditions = form.domain.condition(strips.walls[cells[0]])
        self._has_term = form.has_wall_term(strips.walls[cells[0]])
        self.ambients = np.where(self._has_term, strips.walls[cells], NONE)

        self._count = numbering.rim + 3  # of the values
        self._vertex = numbering.corners  # its place among them
        self._lines = (0, numbering.corners - 1)  # on which the walls lie
        self._constants = {formulation: self._constant(formulation) for formulation in FORMULATIONS}
        self._decaying_traces = decaying_traces(radial.table, numbering)
        self.quadrature = wall_quadrature(strips, cells, radial.rule)

    def traces(self, formulation: Formulation, values: Real, kept: Real) -> Traces:
        """The traces (..., q) of functions with these values (..., n), and these coefficients of their decaying part.

        The constant is taken from the ambient before the decaying part is added. At infinity the two are equal, and
        the term's weight is so great that any round-off of theirs would swamp it.
        """
        less_ambients = self._constants[formulation] - np.eye(self._count)[-2:]  # (w, n)
        constants = (values @ less_ambients.T).repeat(len(self._radial.rule.x) + 1, axis=-1)
        decaying = self._decaying_traces.combined(kept)
        return Traces(constants + decaying.value, decaying.derivative)

    def joined(self, formulation: Formulation, rows: Index, stiffness: Real) -> Joined:
        """Some strips condensed to their values, from the volume's `stiffness` (e, kept, kept) of the decaying part.

        With the wall terms, the energy is a form in the values and in the free functions on the lines. Those are then
        condensed.
        """
        count = self._count
        rim = self._numbering.rim
        constant = self._constants[formulation]
        free = self._free(formulation)
        free_lines = rim + np.flatnonzero(free[rim:])

        # The variables are the values and then those functions. From them come the values, and the decaying part.
        to_values = np.eye(count + len(free_lines), count)
        to_kept = np.zeros((len(to_values), len(free)))
        to_kept[np.delete(np.arange(rim + 1), self._vertex), np.arange(rim)] = 1
        to_kept[:count, : self._numbering.corners] -= constant[:, None]
        to_kept[count + np.arange(len(free_lines)), free_lines] = 1
        to_kept[:, ~free] = 0

        basis = self.traces(formulation, to_values, to_kept)
        whole = to_kept @ stiffness @ to_kept.T + self._form.wall_matrices(formulation, self.quadrature[rows], basis)

        # Where a wall sets the constant, the vertex's own value has no energy. A spring keeps it at the constant.
        spring = np.eye(count)[self._vertex] - constant
        whole[:, :count, :count] += np.outer(spring, spring) * stiffness[:, :1, :1]

        matrices, on_lines = condensed(whole, count)
        extension = to_kept[:count] + on_lines @ to_kept[count:]
        return Joined(matrices, extension, np.tile(constant, (len(rows), 1)))

    def _functions_along(self, wall: int) -> Index:
        """The numbers of one wall's functions along, among all that the strip keeps."""
        return np.flatnonzero(self._numbering.line == self._lines[wall])

    def _free(self, formulation: Formulation) -> Mask:
        """Which of the kept functions a problem may use: none on an essential wall, and no slow ones under 1 / r."""
        free = np.ones(len(self._numbering.line), bool)
        weighted_by_inverse = STREAM if self._is_finite else POTENTIAL
        for wall in (0, 1):
            if self._conditions[wall] == formulation.essential:
                free[self._functions_along(wall)] = False
            elif self._has_term[wall] and formulation is weighted_by_inverse:
                free[self._functions_along(wall)[self._radial.fast :]] = False
        return free

    def _constant(self, formulation: Formulation) -> Real:
        """(n,): picks the constant from the values: an essential wall's, an endless wall's ambient, or the vertex's."""
        value = np.eye(self._count)
        is_essential = self._conditions == formulation.essential
        if is_essential.any():
            return value[self._lines[is_essential.argmax()]]
        if formulation is POTENTIAL and not self._is_finite:
            return value[self._count - 2 + self._has_term.argmax()]
        return value[self._vertex]


def wall_quadrature(strips: Strips, cells: Index, along: LineRule) -> WallQuadrature:
    """The rule along each wall, and then the vertex, which has all the length that the rule leaves.

    In a cusp that is much, since ρ falls only as 1 / σ. The function is then constant, and so integrated exactly.
    """
    is_finite = bool(strips.finite[cells[0]])
    rate = strips.rate[cells, None, None]
    radius = strips.radius[cells, None, None]
    first = strips.sectors[strips.first_sector[cells]]
    last = strips.sectors[strips.first_sector[cells + 1] - 1]
    bend = np.column_stack([first.bends[:, 0], last.bends[:, 1]])[:, :, None]

    # A wall is an arc through the vertex, which at the distance ρ has turned from its chord by arcsin(bend ρ).
    rho, speed = depth(along.x / rate, strips.beta[cells, None, None])
    rho = np.maximum(rho, DEEPEST)
    distance = radius * rho ** (1 if is_finite else -1)
    dl_ds = distance * speed / rate / np.sqrt(1 - (bend * rho) ** 2)
    whole_length = radius / sinc(np.arcsin(bend))

    def with_vertex(on_walls: Real, at_vertex: Real | float) -> Real:
        both = [np.broadcast_to(on_walls, dl_ds.shape), np.broadcast_to(at_vertex, bend.shape)]
        return np.concatenate(both, axis=2).reshape(len(cells), -1)

    def weights(of_rule: Real) -> Real:
        return with_vertex(of_rule, whole_length - dl_ds @ of_rule[:, None] if is_finite else 0.0)

    far_side = last.chart(rho[:, 0])
    angle = np.stack([first.chart(rho[:, 0]).start, far_side.start + far_side.width], axis=1)
    points = WallPoints(
        boundary=strips.walls[cells].repeat(len(along.x) + 1, axis=1),
        z=strips.to_plane(cells[:, None], with_vertex(rho, DEEPEST), with_vertex(angle, 0.0)),
        speed=with_vertex(dl_ds, 1.0),
    )
    every_other = np.arange(len(along.x)) % 2 == 0
    return WallQuadrature(points, weights(along.weights), weights(2 * along.weights * every_other))


def decaying_traces(table: RadialTable, numbering: StripNumbering) -> Traces:
    """The traces (kept, q) of the decaying functions. At the vertex, which ends each wall's points, they are 0."""
    value, derivative = np.zeros((2, len(numbering.line), 2, table.values.shape[1] + 1))
    for wall, ds_dt in enumerate((-1, 1)):  # with the field on the left, the first wall runs out from the vertex
        along = numbering.line == wall * (numbering.corners - 1)
        value[along, wall, :-1] = table.values
        derivative[along, wall, :-1] = ds_dt * table.derivatives
    return Traces(value.reshape(len(value), -1), derivative.reshape(len(value), -1))
