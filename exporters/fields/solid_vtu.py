"""The cells of a field round solids of any shape: quadratic tetrahedra, and triangles on the conductors.

The field jumps at the surface of a material and across a sheet, so each side has its own points there.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.exporters.fields.space_vtu import formats, with_field
from mazegeom.exporters.fields.vtk_files import QUADRATIC_TETRAHEDRON, QUADRATIC_TRIANGLE, TETRAHEDRON_FROM_GMSH, Grid
from mazegeom.exporters.meshes.settings import PRISM_FIELD, given_settings
from mazegeom.exporters.subject import SolidSubject
from mazegeom.meshing.graded.settings import MeshSettings
from mazegeom.meshing.solids.exported import graded, within_budget
from mazegeom.meshing.solids.graded import GradedMesh
from mazegeom.meshing.solids.lagrange import LagrangeCells, lagrange_cells, node_weights, wall_faces
from mazegeom.meshing.solids.topology import Topology
from mazegeom.solvers.solids.adapt import coarse_mesh_of, fineness_for
from mazegeom.solvers.solids.field import SolidField
from mazegeom.support.arrays import NONE, Real, components
from mazegeom.support.errors import InputError

SETTINGS = MeshSettings(layers=1, grading=0.3, growth=0.8, far=3.0)
TETRAHEDRA = 80_000  # about 9 MB
INSETS = (1e-3, 0.1, 1.0)  # of the way to its cell's middle: where a node is sampled, if no nearer point has a field


def _split_at_walls(cells: LagrangeCells) -> LagrangeCells:
    """Return the mesh in which cells share a node only if faces that are on no wall join them round it."""
    vertices = np.unique(cells.cells[:, :4], return_inverse=True)[1].reshape(-1, 4)
    order = np.argsort(vertices, axis=1)
    sides = Topology.of(np.sort(vertices), vertices.max() + 1).sides
    cell, face = np.divmod(sides[sides[:, 1] != NONE], 4)
    face = order[cell, face]
    is_open = cells.wall[cell[:, 0], face[:, 0]] == NONE
    own = replace(cells, cells=np.arange(cells.cells.size).reshape(cells.cells.shape))
    ends = []
    for side in (0, 1):
        nodes = own.faces(cell[is_open, side], face[is_open, side])
        ends.append(np.take_along_axis(nodes, np.argsort(cells.cells.ravel()[nodes]), axis=1).ravel())
    count, copy = components(cells.cells.size, ends[0], ends[1])
    node = np.empty(count, np.intp)
    node[copy] = cells.cells.ravel()
    return replace(cells, points=cells.points[node], cells=copy.reshape(cells.cells.shape))


def _sampled(result: SolidField, cells: LagrangeCells, mesh: GradedMesh) -> tuple[Real, Real]:
    """Return the potential and the field at the nodes, each from within one of its own cells."""
    middles = np.empty_like(cells.points)
    middles[cells.cells] = mesh.tetrahedra().points(node_weights(2).mean(axis=0, keepdims=True) / 2)
    potential, field = np.full(len(middles), np.nan), np.zeros_like(middles)
    for inset in INSETS:
        wanted = np.flatnonzero(np.isnan(potential))
        steps = inset * (middles[wanted] - cells.points[wanted])
        values, field[wanted] = result.sample(cells.points[wanted] + steps)
        potential[wanted] = values + (field[wanted] * steps).sum(axis=1)
    return potential, field


def grid_of(subject: SolidSubject) -> Grid:
    """Return the cells in the condenser's own coordinates. A solution lends its coarse mesh."""
    result, scene = subject.result, subject.shape.scene
    given = given_settings(subject, PRISM_FIELD)
    settings = replace(SETTINGS, **given)
    if result is None or subject.options.far is not None:
        coarse = coarse_mesh_of(scene, replace(fineness_for(1e-2), reach=settings.far))
    else:
        coarse = result.mesh.coarse
    if given.keys() & {"max_size", "layers"}:
        mesh = graded(coarse, settings)
    else:
        mesh = within_budget(coarse, TETRAHEDRA if result else 0, settings.grading)
    cells = _split_at_walls(lagrange_cells(mesh, 2))
    faces, wall, _ = wall_faces(cells)
    conductor = np.where(coarse.walls.is_fixed & ~coarse.walls.is_far, coarse.walls.conductor, NONE)[wall]
    faces, conductor = faces[conductor != NONE], conductor[conductor != NONE]
    grid = Grid(
        points=cells.points,
        cells={QUADRATIC_TETRAHEDRON: cells.cells[:, TETRAHEDRON_FROM_GMSH], QUADRATIC_TRIANGLE: faces},
        cell_data={
            "material": np.append(cells.subdomain, np.full(len(faces), NONE)).astype(np.int32),
            "conductor": np.append(np.full(len(mesh), NONE), conductor).astype(np.int32),
            "permittivity": np.append(scene.permittivities[cells.subdomain, 0], np.zeros(len(faces))),
        },
    )
    if result is None:
        return grid
    potential, field = _sampled(result, cells, mesh)
    potential[faces] = result.potentials[conductor, None]
    permittivity = np.empty_like(field)
    permittivity[cells.cells] = scene.permittivities[cells.subdomain, None]
    return with_field(grid, potential, field, permittivity, result.potentials)


def _check(subject: SolidSubject) -> None:
    if subject.options.order not in (None, 2):
        raise InputError("The field round solids has cells of order 2. Leave out `order`; `max_size` makes them finer.")


XML, LEGACY = formats(grid_of, _check)
