"""The values of a solution: at like points of many cells, and at any points."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mazegeom.meshing.solids import polynomials
from mazegeom.meshing.solids.locate import locate
from mazegeom.meshing.solids.maps import drawing_derivatives, drawn_in, drawn_out
from mazegeom.meshing.solids.polynomials import cofactors, determinants
from mazegeom.solvers.solids import reference
from mazegeom.solvers.solids.bounds import SolidBounds
from mazegeom.solvers.solids.cells import Cells
from mazegeom.support.arrays import NONE, Index, Real, batches

POINTS_AT_ONCE = 4000


@dataclass(frozen=True, eq=False)
class CellValues:
    """Of the driven solution, for potentials from 0 to 1, at q points in each of some like cells."""

    cells: Index
    places: Real  # (e, q, 3)
    tangents: Real  # (e, q, 3, 3): the derivatives of the places by the cells' coordinates after any drawing in
    potential: Real  # (e, q)
    field: Real  # (e, q, 3): -∇u


def in_cells(bounds: SolidBounds, cells: Index, elements: Cells, own: Real) -> CellValues:
    """Return the values at the points (q, 4), as the polynomials of the cells know them."""
    kind = elements.kind
    at = drawn_in(own, kind.on_ridge)
    values = bounds.potential[bounds.problem.potentials.of_cells(cells, kind.degree)]
    coefficients = values @ polynomials.hierarchical(kind.degree).T
    table = np.linalg.inv(drawing_derivatives(own, kind.on_ridge)).mT @ polynomials.bernstein_gradients(
        kind.degree, own
    )
    tangents = elements.maps.tangents(at)
    field = -_gradients(tangents, np.tensordot(coefficients, table, (1, 2)))
    return CellValues(
        cells, elements.maps.points(at), tangents, coefficients @ polynomials.bernstein(kind.degree, own).T, field
    )


def each_cell(bounds: SolidBounds, own: Real, which: Index | None = None) -> Iterator[CellValues]:
    """Yield the values at those points in all cells, or in some, in groups."""
    for cells, elements in bounds.problem.like_cells(np.arange(len(bounds.problem.mesh)) if which is None else which):
        yield in_cells(bounds, cells, elements, own)


def flux_in_cells(bounds: SolidBounds, values: CellValues, elements: Cells, own: Real) -> Real:
    """Return the flux D (e, q, 3) at the same points. It is found again from the multipliers."""
    kind, problem = elements.kind, bounds.problem
    traces = bounds.traces[problem.traces.of_cells(values.cells, kind.degree)]
    if kind.has_sources:
        source = problem.source_in(values.cells, elements)
        traces = np.hstack([traces, source.moments * bounds.unit_potentials[source.terminal, None]])
    coefficients = elements.flux_coefficients(traces[..., None], elements.matrices()[2])[:, 0]
    drawing = drawing_derivatives(own, kind.on_ridge)
    table = drawing / determinants(drawing)[:, None, None] @ reference.flux_values(kind.degree, kind.has_sources, own)
    in_reference = np.tensordot(coefficients, table, (1, 2))
    return np.einsum("eqi,eqid->eqd", in_reference, values.tangents) / np.abs(determinants(values.tangents))[..., None]


def _gradients(tangents: Real, derivatives: Real) -> Real:
    return np.einsum("...id,...i->...d", cofactors(tangents), derivatives) / determinants(tangents)[..., None]


def at_points(bounds: SolidBounds, points: Real) -> tuple[Real, Real]:
    """Return u and -∇u at any points (n, 3); NaN where there is no field. Beyond the far box u falls along the rays."""
    problem = bounds.problem
    far = problem.mesh.coarse.far
    if far is None:
        return _within(bounds, points)
    with np.errstate(invalid="ignore"):
        rays = points - far.centre
        distance = np.maximum(np.abs(rays).max(axis=1, initial=0) / far.reach, 1)
        rays /= distance[:, None]
    potential, field = _within(bounds, np.where(distance[:, None] > 1, far.centre + rays, points))
    beyond = np.flatnonzero((distance > 1) & np.isfinite(potential))
    terminal = problem.scene.infinity if problem.endless == NONE else problem.endless
    at_infinity = bounds.potential[problem.potentials.count + terminal]
    rays, axis = rays[beyond], np.abs(rays[beyond]).argmax(axis=1)
    excess = potential[beyond] - at_infinity
    along_ray = (field[beyond] * rays).sum(axis=1)
    field[beyond, axis] += (excess - along_ray) / rays[np.arange(len(rays)), axis]
    field[beyond] /= distance[beyond, None] ** 2
    potential[beyond] = at_infinity + excess / distance[beyond]
    return potential, field


def _within(bounds: SolidBounds, points: Real) -> tuple[Real, Real]:
    problem = bounds.problem
    mesh = problem.mesh
    holder, where = locate(mesh, points)
    potential, field = np.full(len(points), np.nan), np.full(points.shape, np.nan)
    degrees = np.where(holder == NONE, 0, problem.degrees[holder])
    for degree in np.unique(degrees[degrees > 0]).tolist():
        alike = np.flatnonzero(degrees == degree)
        for some in (alike[batch] for batch in batches(len(alike), POINTS_AT_ONCE)):
            cells, at = holder[some], where[some]
            on_ridge = mesh.on_ridge(mesh.cells[cells])
            own = drawn_out(at, on_ridge)
            coefficients = (
                bounds.potential[problem.potentials.of_cells(cells, degree)] @ polynomials.hierarchical(degree).T
            )
            potential[some] = (polynomials.bernstein(degree, own) * coefficients).sum(axis=1)
            corners = mesh.division.corners[cells]
            of_parent = mesh.coarse.mapped(mesh.division.parent[cells], (at[:, None] @ corners)[:, 0])[1]
            tangents = drawing_derivatives(own, on_ridge).mT @ (corners[:, 1:, 1:] - corners[:, :1, 1:]) @ of_parent
            field[some] = -_gradients(
                tangents, (polynomials.bernstein_gradients(degree, own) @ coefficients[..., None])[..., 0]
            )
    return potential, field
