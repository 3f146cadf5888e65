"""The field of a body of revolution, turned about the y axis: a ring of curved wedges over each triangle."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.exporters.fields import vtu
from mazegeom.exporters.fields.space_vtu import formats
from mazegeom.exporters.fields.vtk_files import QUADRATIC_QUADRILATERAL, QUADRATIC_WEDGE, Grid, Numbers
from mazegeom.exporters.meshes.settings import check_flat, flat_mesh
from mazegeom.exporters.subject import PlaneSubject
from mazegeom.meshing.graded.plane_mesh import PlaneMesh, split_materials
from mazegeom.meshing.graded.steps import MeshSettings
from mazegeom.support.arrays import NONE, Index, Real
from mazegeom.support.errors import InputError

SETTINGS = MeshSettings(order=2, far=3.0, growth=0.3, grading=0.6, remainder=3e-2, arc=10.0, long_cells=True)
WEDGES = 12  # in a ring. A parabola then misses its circle by 1.5e-4 of the radius.


def _turned(xy: Numbers) -> Real:
    """(2 WEDGES n, 3): points or vectors of the half-plane, at each of the angles in turn."""
    angle = np.pi / WEDGES * np.arange(2 * WEDGES)[:, None]
    x, y = xy[:, 0], xy[:, 1]
    return np.stack([x * np.cos(angle), y + 0 * angle, x * np.sin(angle)], axis=2).reshape(-1, 3)


def _wedges(mesh: PlaneMesh) -> Index:
    """The nodes in VTK's order: the corners of both ends, the middles of their sides, and then all those halfway."""
    planes = (2 * np.arange(WEDGES)[:, None] + [0, 1, 2]) % (2 * WEDGES)
    first, halfway, last = (mesh.triangles + len(mesh.points) * plane[:, None, None] for plane in planes.T)
    nodes = [first[..., :3], last[..., :3], first[..., 3:], last[..., 3:], halfway]
    return np.concatenate(nodes, axis=2).reshape(-1, 18)


def _bands(mesh: PlaneMesh, lines: Index) -> Index:
    """Return the quadrilaterals that lines sweep, in VTK's order: the corners, the middles of the sides, the centre."""
    planes = (2 * np.arange(WEDGES)[:, None] + [0, 1, 2]) % (2 * WEDGES)
    nodes = lines[:, [0, 1, 1, 0, 2, 1, 2, 0, 2]] + len(mesh.points) * planes[:, None, [0, 0, 2, 2, 0, 1, 2, 1, 1]]
    return nodes.reshape(-1, 9).astype(np.intp)


def _grid(subject: PlaneSubject) -> Grid:
    mesh = split_materials(flat_mesh(subject, SETTINGS))
    conductors = len(subject.condenser.names)
    metal = [(mesh.boundaries[name], k) for name, k in mesh.boundary_numbers.items() if 0 <= k < conductors]
    lines = np.concatenate([own for own, _ in metal])
    conductor = np.tile(np.concatenate([np.full(len(own), k) for own, k in metal]), WEDGES)
    subdomains = np.tile(mesh.subdomains, WEDGES)
    grid = Grid(
        points=_turned(mesh.points),
        cells={QUADRATIC_WEDGE: _wedges(mesh), QUADRATIC_QUADRILATERAL: _bands(mesh, lines)},
        cell_data={
            "material": np.append(subdomains, np.full(len(conductor), NONE)).astype(np.int32),
            "conductor": np.append(np.full(len(subdomains), NONE), conductor).astype(np.int32),
            "permittivity": np.append(subject.shape.domain.permittivity[subdomains], np.zeros(len(conductor))),
        },
    )
    if subject.result is None:
        return grid
    flat = vtu.point_data(subject.result, mesh, None)
    flat["strength"] = vtu.rounded(np.linalg.norm(flat["field"].astype(float), axis=1), vtu.FIELD_BITS)
    point_data = {name: np.tile(values, 2 * WEDGES) for name, values in flat.items() if name != "field"}
    point_data["field"] = vtu.rounded(_turned(flat["field"]), vtu.FIELD_BITS)
    return replace(grid, point_data=point_data, scalars="potential", vectors="field")


def _check(subject: PlaneSubject) -> None:
    options = subject.options
    for name in ("quads", "all_quads", "for_degree", "for_accuracy", "order"):
        if getattr(options, name) and (name, options.order) != ("order", 2):
            raise InputError(f"A turned field has wedges of order 2. Leave out `{name}`.")
    check_flat(subject)


XML, LEGACY = (replace(own, content=vtu.XML.content) for own in formats(_grid, _check))
