"""The capacity of a STEP assembly by NGSolve, with boundary or hp finite elements: the speed baseline for solids.

Solids are named like `pin_1V`, `shell_0V` and `bead_eps4`. With a conductor at 0 no charge escapes, and without one
infinity is at 0. TUNED has the quickest of 3 to 14 settings that met 1e-3 against each known answer.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import occ
from netgen.meshing import MeshingStep

# Netgen starts spinning threads of its own unless it is told not to.
MESHING = {"parallel_meshing": False, "nthreads": 1, "segmentsperedge": 0.3, "closeedgefac": 0, "optsteps2d": 2}
SMOOTH = 0.99  # the cosine between two normals, above which their edge needs no layers


def _array(point: Any) -> np.ndarray:
    return np.array([point.x, point.y, point.z])


def _normal(face: Any, point: np.ndarray) -> np.ndarray:
    """At a point of the face, up to its sign. Gauss-Newton steps find the point's parameters."""
    uv = np.array([0.3, 0.2])
    for _ in range(8):
        at, du, dv = map(_array, face.surf.D1(*uv))
        step = np.linalg.lstsq(np.c_[du, dv], point - at, rcond=1e-9)[0]
        uv += step
        if abs(step).max() < 1e-3:
            break
    return np.cross(du, dv) / np.linalg.norm(np.cross(du, dv))


def _mark_sharp_edges(solid: Any) -> None:
    normals = defaultdict(list)
    for face in solid.faces:
        for edge in set(face.edges):
            if edge.mass > 1e-9:
                normals[edge].append(_normal(face, _array(edge.Value(sum(edge.parameter_interval) / 2))))
    for edge, pair in normals.items():
        if len(pair) == 2 and abs(pair[0] @ pair[1]) < SMOOTH:
            edge.hpref = edge.vertices.hpref = 1


def _read(path: Path) -> tuple[dict[str, Any], np.ndarray, float]:
    """The solids by name, and the centre and radius of a ball round them. Netgen keeps only the names' order."""
    names = re.findall(r"PRODUCT\('(\w+_(?:[01]V|eps[\d.]+))'", path.read_text())
    solids = dict(zip(names, occ.OCCGeometry(str(path)).shape.solids, strict=True))
    for name, solid in solids.items():
        solid.name = solid.faces.name = name
        _mark_sharp_edges(solid)
    low, high = map(_array, occ.Compound(list(solids.values())).bounding_box)
    return solids, (low + high) / 2, float(np.linalg.norm(high - low) / 2)


def finite_elements(
    path: Path,
    order: int,
    far: float,
    maxh: float,
    grading: float,
    residual: float,
    layers: int = 0,
    ratio: float = 0.2,
    curvature: float = 1,
) -> float:
    """In a far box. Its Robin condition is exact for a point charge, and a neutral system needs none."""
    solids, centre, radius = _read(path)
    metal = [name for name in solids if name.endswith("V")]
    permittivities = {name: float(name.split("eps")[1]) for name in solids if name not in metal}
    air = occ.Box(tuple(centre - far * radius), tuple(centre + far * radius))
    air.faces.name = "far"
    for solid in solids.values():
        solid.faces.maxh = maxh * radius
        air -= solid
    geometry = occ.OCCGeometry(occ.Glue([air, *(solids[name] for name in permittivities)]))
    mesh = ng.Mesh(geometry.GenerateMesh(grading=grading, curvaturesafety=curvature, optsteps3d=1, **MESHING))
    if layers:
        mesh.RefineHP(layers, ratio)
    mesh.Curve(order)

    space = ng.H1(mesh, order=order, dirichlet="|".join(metal))
    u, v = space.TnT()
    form = ng.BilinearForm(space, symmetric=True)
    form += ng.BFI("laplace", coef=mesh.MaterialCF(permittivities, 1))
    if not any(name.endswith("0V") for name in metal):
        x = ng.CF((ng.x, ng.y, ng.z)) - ng.CF(tuple(centre))
        form += far * radius / (x * x) * u * v * ng.ds("far", bonus_intorder=4)
    bddc = ng.Preconditioner(form, "bddc")
    matrix = form.Assemble().mat
    inverse = ng.CGSolver(matrix, bddc.mat, tol=residual, maxiter=500, printrates=False)
    potential = ng.GridFunction(space).vec
    potential.FV().NumPy()[: mesh.nv] = np.array(list(space.GetDofs(mesh.Boundaries(".*1V"))))[: mesh.nv]
    potential.data -= inverse * (matrix * potential)
    return ng.InnerProduct(potential, (matrix * potential).Evaluate())


def boundary_elements(path: Path, order: int, bonus: int, quads: bool = True, curvature: float = 0.7) -> float:
    """Galerkin's method for the single layer, with conductors alone."""
    from ngsolve.bem import LaplaceSL

    solids, _, radius = _read(path)
    geometry = occ.OCCGeometry(occ.Compound([face for solid in solids.values() for face in solid.faces]))
    sizes = {"grading": 0.7, "curvaturesafety": curvature, "maxh": 9 * radius, "quad_dominated": quads}
    mesh = ng.Mesh(geometry.GenerateMesh(perfstepsend=MeshingStep.MESHSURFACE, **sizes, **MESHING))
    mesh.Curve(order + 2)

    space = ng.SurfaceL2(mesh, order=order, dual_mapping=True)
    u, v = space.TnT()
    ds = ng.ds(bonus_intorder=bonus)
    matrix = (LaplaceSL(u * ds, use_fmm=False) * v * ds).mat
    mass = ng.BilinearForm(u * v * ng.ds, diagonal=True).Assemble().mat.Inverse()
    inverse = ng.CGSolver(matrix, mass, tol=1e-3, maxiter=500, printrates=False)
    conductors = [where for where in (".*1V", ".*0V") if any(re.match(where, name) for name in solids)]
    loads = [ng.LinearForm(v * ng.ds(where, bonus_intorder=4)).Assemble().vec for where in conductors]
    charges = [(inverse * load).Evaluate() for load in loads]
    maxwell = np.array([[ng.InnerProduct(load, charge) for load in loads] for charge in charges])
    return maxwell[0, 0] if len(maxwell) == 1 else np.linalg.det(maxwell) / maxwell.sum()


_with_a_dielectric = partial(finite_elements, order=4, far=12, maxh=0.3, grading=0.5, residual=0.002, curvature=1.5)
_with_layers = partial(finite_elements, layers=2, residual=0.005)
TUNED: dict[str, Callable[[Path], float]] = {
    "cube": partial(boundary_elements, order=6, bonus=0),
    "cubes": partial(boundary_elements, order=6, bonus=0),
    "tetrahedron": partial(_with_layers, order=3, ratio=0.15, far=5, maxh=0.4, grading=0.45),
    "octahedron": partial(boundary_elements, order=6, bonus=0),
    "filleted-cube": partial(boundary_elements, order=1, bonus=1),
    "drilled-cube": partial(boundary_elements, order=4, bonus=1),
    "crossed-rods": partial(boundary_elements, order=1, bonus=1),
    "three-spheres": partial(boundary_elements, order=1, bonus=2, quads=False, curvature=1),
    "drafted-block": partial(_with_layers, order=4, ratio=0.12, far=16, maxh=0.3, grading=0.6),
    "sphere-by-dielectric-cube": _with_a_dielectric,
    "sphere-by-dielectric-sphere": _with_a_dielectric,
    "chamfered-maze": partial(_with_layers, order=3, ratio=0.17, far=12, maxh=0.25, grading=0.5),
}
