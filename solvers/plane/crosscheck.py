"""The second solver: scikit-fem's P4 elements on the exported mesh. It shares no assembly with the first."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.graded.plane_mesh import PlaneMesh
from mazegeom.meshing.graded.settings import FAR_CONDUCTOR
from mazegeom.meshing.graded.steps import MeshSettings, graded
from mazegeom.solvers.algebra.quadrature import interval_rule
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.support.arrays import NONE, Index, Real

SETTINGS = MeshSettings(grading=0.6, arc=3.0, far=1e4)  # for an error near 1e-8, with geometry of order 2


def _basis(plane: PlaneMesh, scale: float) -> tuple[Any, Index]:
    """scikit-fem's basis, and the node in the middle of each of its facets."""
    import skfem

    points = (plane.points - plane.points[0]) / scale
    order = np.argsort(plane.triangles[:, :3], axis=1)  # P4 needs each triangle's corners in rising order
    vertices, corners = np.unique(np.take_along_axis(plane.triangles, order, 1), return_inverse=True)
    straight = skfem.MeshTri(points[vertices].T.copy(), corners.reshape(-1, 3).T.copy())
    middles = np.zeros(straight.nfacets, np.intp)
    opposite_corner = order[:, [2, 0, 1]]  # of its facets 01, 12 and 02
    middles[straight.t2f] = np.take_along_axis(plane.triangles, 3 + (opposite_corner + 1) % 3, 1).T
    curved = skfem.MeshTri2(points[np.append(vertices, middles)].T.copy(), straight.t)
    return skfem.Basis(curved, skfem.ElementTriP4(), intorder=8), middles


def _film_matrix(basis: Any, facets: Index, ambient: int, size: int, weight: Callable[[Real], Real]) -> Any:
    """∫(u - v)² on some facets, where v is the unknown `ambient`.

    The rule is laid on the reference cell's sides: scikit-fem's own facets invert the map, which tiny cells defeat.
    """
    import skfem
    from scipy.sparse import csr_array, eye_array

    rule = interval_rule(6)
    mass = csr_array((basis.N, basis.N))
    for side, (start, end) in enumerate(basis.mesh.refdom.p.T[basis.mesh.refdom.facets]):
        cells = np.flatnonzero(np.isin(basis.mesh.t2f[side], facets))
        if len(cells):
            points = start[:, None] + np.outer(end - start, rule.x)
            on_side = skfem.Basis(basis.mesh, basis.elem, elements=cells, quadrature=(points, rule.weights))
            speed = np.linalg.norm(np.einsum("ijeq,j->ieq", basis.mapping.DF(points, cells), end - start), axis=0)
            per_area = speed * rule.weights / on_side.dx
            mass += skfem.BilinearForm(lambda u, v, w: w.per_area * weight(w.x) * u * v).assemble(
                on_side, per_area=per_area
            )
    constant = csr_array((basis.ones(), (np.arange(basis.N), np.full(basis.N, ambient))), shape=(basis.N, size))
    difference = eye_array(basis.N, size) - constant
    return difference.T @ mass @ difference


def capacity(domain: TaggedDomain, conductors: Conductors) -> tuple[float, int, float]:
    """The capacity, without bounds; the unknowns; the seconds."""
    import skfem
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import splu
    from skfem.helpers import grad

    began = time.perf_counter()
    plane = graded(domain, SETTINGS if domain.infinity == NONE else replace(SETTINGS, far=FAR_CONDUCTOR))
    basis, middles = _basis(plane, domain.frame.scale)
    a, b, c = (domain.anisotropy.T * domain.permittivity)[:, plane.subdomains, None]

    def weight(x: Real) -> Real:
        return domain.weight(x[0] + plane.points[0, 0] / domain.frame.scale + 0j)

    def form(du: Real, dv: Real, x: Real) -> Real:
        return weight(x) * (a * du[0] * dv[0] + b * (du[0] * dv[1] + du[1] * dv[0]) + c * du[1] * dv[1])

    matrix = skfem.BilinearForm(lambda u, v, w: form(grad(u), grad(v), w.x)).assemble(basis)

    # Each conductor has one more unknown, which stays free if it floats. The values on it become that unknown,
    # unless a film lies between.
    size = basis.N + len(conductors)
    matrix.resize((size, size))
    unknown = np.arange(size)
    free = np.append(np.ones(basis.N, bool), np.zeros(len(conductors), bool))
    films = []
    for name, k in plane.boundary_numbers.items():
        k = domain.infinity if k == NONE else k  # the far circle
        if k == NONE or k >= len(conductors):
            continue
        facets = np.flatnonzero(np.isin(middles, plane.boundaries[name][:, 2]))
        free[basis.N + k] = not conductors.fixed[k]
        if domain.boundaries[k].film:
            films.append(domain.boundaries[k].film * _film_matrix(basis, facets, basis.N + k, size, weight))
        else:
            values = basis.get_dofs(facets).all()
            unknown[values] = basis.N + k
            free[values] = False
    matrix = sum(films, matrix)
    u = np.append(basis.zeros(), (conductors.volts - conductors.lowest) / conductors.range)[unknown]
    prolongation = csr_array((np.ones(size), (np.arange(size), unknown)), shape=matrix.shape)[:, free]
    reduced = (prolongation.T @ matrix @ prolongation).tocsc()
    factors = splu(reduced, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    u -= prolongation @ factors.solve(prolongation.T @ (matrix @ u))
    energy = skfem.Functional(lambda w: form(grad(w.u), grad(w.u), w.x))
    in_field = energy.assemble(basis, u=basis.interpolate(u[: basis.N]))
    return float(in_field + sum(u @ film @ u for film in films)), int(free.sum()), time.perf_counter() - began
