"""The second solver: scikit-fem's P4 elements on the exported mesh. It shares no assembly with the first."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from mazegeom.geometry.domain import Domain
from mazegeom.meshing.graded import MeshSettings, graded
from mazegeom.meshing.plane_mesh import PlaneMesh
from mazegeom.solvers.plane.loads import Conductors
from mazegeom.support.arrays import NONE, Index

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


def capacity(domain: Domain, potentials: Sequence[float | None]) -> tuple[float, int, float]:
    """The capacity, without bounds; the unknowns; the seconds."""
    import skfem
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import splu
    from skfem.helpers import dot, grad

    began = time.perf_counter()
    plane = graded(domain, SETTINGS)
    basis, middles = _basis(plane, domain.frame.scale)
    permittivity = domain.permittivity[plane.subdomains][:, None]
    matrix = skfem.BilinearForm(lambda u, v, _: permittivity * dot(grad(u), grad(v))).assemble(basis)

    # Each conductor's values become one unknown, which stays free if the conductor floats.
    conductors = Conductors.of(potentials)
    unknown = np.arange(basis.N)
    free = np.ones(basis.N, bool)
    u = basis.zeros()
    for name, k in plane.boundary_numbers.items():
        if k == NONE or k >= len(conductors):
            continue
        values = basis.get_dofs(np.flatnonzero(np.isin(middles, plane.boundaries[name][:, 2]))).all()
        unknown[values] = values[0]
        free[values] = False
        if conductors.fixed[k]:
            u[values] = (conductors.volts[k] - conductors.lowest) / conductors.range
        else:
            free[values[0]] = True
    prolongation = csr_array((np.ones(basis.N), (np.arange(basis.N), unknown)), shape=matrix.shape)[:, free]
    reduced = (prolongation.T @ matrix @ prolongation).tocsc()
    factors = splu(reduced, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    u -= prolongation @ factors.solve(prolongation.T @ (matrix @ u))
    energy = skfem.Functional(lambda w: permittivity * dot(grad(w.u), grad(w.u)))
    return float(energy.assemble(basis, u=basis.interpolate(u))), int(free.sum()), time.perf_counter() - began
