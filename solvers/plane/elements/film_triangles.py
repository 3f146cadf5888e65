"""Triangles with a film on a side. The film sees only the values on that side, so the interior condenses as ever."""

from __future__ import annotations

from functools import cache

import numpy as np

from mazegeom.geometry.regions.conditions import films_on
from mazegeom.geometry.regions.domain import Domain
from mazegeom.meshing.cells.triangles import Triangles
from mazegeom.solvers.algebra.quadrature import interval_rule
from mazegeom.solvers.algebra.system import SharedMatrices
from mazegeom.solvers.plane.elements.basis import interval_basis, interval_slopes
from mazegeom.solvers.plane.elements.triangle_elements import TriangleElements, TriangleFamily
from mazegeom.solvers.plane.forms.energies import Energies
from mazegeom.solvers.plane.forms.films import FilmRule
from mazegeom.solvers.plane.forms.formulation import POTENTIAL, STREAM, Formulation
from mazegeom.support.arrays import NONE, Index, Real
from mazegeom.support.threads import Workers


@cache
def _traces(degree: int) -> dict[Formulation, Real]:
    """(q, n): from a cell's values to v - u and to dψ/dt, at Gauss's points on the three sides in turn."""
    t = interval_rule(degree + 1).x
    drop = np.zeros((3, len(t), 3 * degree + 3))
    flux = np.zeros(drop.shape)
    for side in range(3):
        own = [side, (side + 1) % 3, *(3 + side * (degree - 1) + np.arange(degree - 1))]
        drop[side][:, own] = -interval_basis(degree, t).T
        drop[side][:, 3 * degree + side] = 1
        flux[side][:, own] = interval_slopes(degree, t).T
    return {POTENTIAL: np.vstack(list(drop)), STREAM: np.vstack(list(flux))}


class FilmTriangleFamily(TriangleFamily):
    def __init__(self, domain: Domain, triangles: Triangles) -> None:
        super().__init__(domain, triangles)
        self.film = films_on(domain.boundaries, triangles.boundary)
        self.group = self.group + 2 * self.film.any(axis=1)

    def block(self, cells: Index, degree: int, workers: Workers) -> TriangleElements:
        if self.film[cells[0]].any():
            return FilmTriangleElements(self, cells, degree, workers)
        return super().block(cells, degree, workers)


class FilmTriangleElements(TriangleElements):
    """Each side has an ambient's value. Its parameter goes with length, so Gauss's rule is exact on an arc too."""

    def __init__(self, family: FilmTriangleFamily, cells: Index, degree: int, workers: Workers) -> None:
        super().__init__(family, cells, degree, workers)
        film = family.film[cells]
        self.ambients = np.where(film > 0, family.triangles.boundary[cells], NONE)
        self._conductance = film * family.triangles.sides[cells].length

    def matrices(self, formulation: Formulation) -> SharedMatrices:
        matrices = self._rule(slice(None)).matrices(formulation, _traces(self.degree)[formulation][None])
        matrices[:, :-3, :-3] += super().matrices(formulation).each()
        return SharedMatrices(matrices, np.arange(len(matrices)), np.ones(len(matrices)))

    def energies(self, rows: slice, potential: Real, stream: Real) -> Energies:
        traces = _traces(self.degree)
        field = super().energies(rows, potential, stream)
        return self._rule(rows).added_to(field, potential @ traces[POTENTIAL].T, stream @ traces[STREAM].T)

    def _rule(self, rows: slice) -> FilmRule:
        weights = np.tile(interval_rule(self.degree + 1).weights, (1, 3))
        return FilmRule(self._conductance[rows].repeat(self.degree + 1, axis=1), weights, weights)

    def _coefficients(self, rows: slice, values: Real) -> Real:
        return super()._coefficients(rows, values[:, :, :-3])
