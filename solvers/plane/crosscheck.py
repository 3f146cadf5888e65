"""The second solver: scikit-fem's P4 elements on the exported mesh. It shares no assembly with the first."""

from __future__ import annotations

import time

import numpy as np

from mazegeom.meshing.graded import MeshSettings, graded
from mazegeom.meshing.legacy import Region, legacy

SETTINGS = MeshSettings(grading=0.6, arc=3.0, far=1e4)


def capacity(domain: Region, potentials: Region) -> tuple[float, int, float]:
    """The capacity, without bounds; the unknowns; the seconds."""
    import skfem
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import splu
    from skfem.helpers import dot, grad

    region = legacy(domain, potentials)
    began, plane = time.perf_counter(), graded(domain, SETTINGS)
    points = (plane.points - plane.points[0]) / region.frame.scale
    order = np.argsort(plane.triangles[:, :3], axis=1)  # P4 needs each triangle's corners in rising order
    vertices, corners = np.unique(np.take_along_axis(plane.triangles, order, 1), return_inverse=True)
    straight = skfem.MeshTri(points[vertices].T.copy(), corners.reshape(-1, 3).T.copy())
    middles = np.zeros(straight.nfacets, int)
    middles[straight.t2f] = np.take_along_axis(plane.triangles, 3 + (order[:, [2, 0, 1]] + 1) % 3, 1).T
    basis = skfem.Basis(
        skfem.MeshTri2(points[np.r_[vertices, middles]].T.copy(), straight.t), skfem.ElementTriP4(), intorder=8
    )
    eps = region.permittivity[plane.subdomains][:, None]
    matrix = skfem.BilinearForm(lambda u, v, _: eps * dot(grad(u), grad(v))).assemble(basis)

    # Each conductor's values become one unknown, which stays free if the conductor floats.
    given = [conductor.potential for conductor in region.condenser.conductors]
    volts = [value for value in given if not isinstance(value, str)]
    unknown, u, free = np.arange(basis.N), basis.zeros(), np.ones(basis.N, bool)
    for name, role in plane.boundary_numbers.items():
        if 0 <= role < len(given):
            dofs, potential = (
                basis.get_dofs(np.flatnonzero(np.isin(middles, plane.boundaries[name][:, 2]))).all(),
                given[role],
            )
            unknown[dofs], free[dofs] = dofs[0], False
            if isinstance(potential, str):
                free[dofs[0]] = True
            else:
                u[dofs] = (potential - min(volts)) / (max(volts) - min(volts))
    spread = csr_array((np.ones(basis.N), (np.arange(basis.N), unknown)), shape=matrix.shape)[:, free]
    factors = splu((spread.T @ matrix @ spread).tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    u -= spread @ factors.solve(spread.T @ (matrix @ u))
    energy = skfem.Functional(lambda w: eps * dot(grad(w.u), grad(w.u))).assemble(basis, u=basis.interpolate(u))
    return float(energy), int(free.sum()), time.perf_counter() - began
