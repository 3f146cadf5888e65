"""VTK's Lagrange cells, with the field at their nodes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from mazegeom.exporters.fields.viewer import viewer_script
from mazegeom.exporters.fields.vtk_files import Grid, Numbers, curves_grid, write_legacy, write_xml
from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.meshes.settings import check_flat, flat_content, flat_mesh
from mazegeom.exporters.subject import FlatSubject
from mazegeom.geometry.model.description import Placement
from mazegeom.meshing.cells.lagrange import node_grid
from mazegeom.meshing.graded.plane_mesh import PlaneMesh, cell_groups, split_materials
from mazegeom.meshing.graded.steps import MeshSettings
from mazegeom.options import Options
from mazegeom.options.declaration import Content
from mazegeom.solvers.plane.field import PlaneField
from mazegeom.support.arrays import Index, Real, pairs

# VTK finds a point in a cell by trying each of its order² small triangles, so filters slow down with the order. At
# this one the error of interpolation is far below a step of a colour map.
SETTINGS = MeshSettings(order=4, far=3.0, growth=0.6, grading=0.5, remainder=1e-2, arc=10.0, long_cells=True)
# Among many corners, the layers are most of the file and the deep ones are far below a pixel. Three at a slit's tip
# keep the interpolation as good as the deep ones do, from a seventh of the corner's clearance outward.
MANY_CORNERS = 200
SHALLOW = replace(SETTINGS, remainder=0.16)
# ParaView's probes treat a curved cell as straight between its nodes, so for them nearly all cells are straight. The
# first of these is taken that stays within the budget.
_SLIVERS = MeshSettings(order=7, far=3.0, growth=0.6, grading=0.5, remainder=1e-2, arc=3.0, slivers=True)
PROBED = (_SLIVERS, replace(_SLIVERS, order=5, arc=6.0), replace(_SLIVERS, order=4, arc=10.0, remainder=0.16))
NODE_BUDGET = 350_000  # about 10 MB
LAGRANGE = {3: 69, 4: 70}  # VTK's number for the kind of cell, by its corners

# The significant bits that are kept. The rest would be noise beside the error of interpolation, and does not compress.
FIELD_BITS = 19  # a relative error of 2e-6
INDICATOR_BITS = 5  # the local error is good for its order of magnitude
SINGLE_RANGE = (1e-20, 1e30)  # of the largest value, for single precision to hold those far below it too


def _vtk_order(corners: int, order: int) -> Index:
    """Triangles are ordered as in gmsh. A quadrilateral's sides all run forward, and its interior row by row."""
    grid = node_grid(corners, order)
    if corners == 3:
        return np.arange(len(grid))
    side = np.minimum(np.arange(len(grid) - 4) // max(order - 1, 1), 4)
    return np.r_[0:4, 4 + np.lexsort((grid[4:, 0], grid[4:, 1], side))]


def _vectors(placement: Placement | None, xy: Real) -> Real:
    """In the XY plane, unless the plugin has placed the condenser elsewhere."""
    if placement is None:
        xyz = np.zeros((len(xy), 3))
        xyz[:, :2] = xy
        return xyz
    return xy @ np.array([placement.x_axis, placement.y_axis])


def _points(placement: Placement | None, xy: Real) -> Real:
    xyz = _vectors(placement, xy)
    return xyz if placement is None else xyz + placement.origin


def rounded(values: Real, bits: int) -> Numbers:
    """In single precision, with only so many significant bits. Extreme values stay as they are."""
    if not SINGLE_RANGE[0] < max(values.max(), -values.min()) < SINGLE_RANGE[1]:
        return values
    single = values.astype(np.float32)
    dropped = 24 - bits
    pattern = single.view(np.uint32)
    pattern += (1 << dropped) >> 1
    pattern &= 0xFFFFFFFF ^ ((1 << dropped) - 1)
    return single


def rounded_potential(values: Real, of_conductors: Real) -> Numbers:
    """Single precision keeps it to 6e-8 of its range, unless all the potentials are far from zero."""
    return rounded(values, 24) if np.abs(of_conductors).max() <= np.ptp(of_conductors) else values


def viewer_command(viewer: Path) -> str:
    return f"paraview --script={viewer.name}"


def point_data(result: PlaneField, mesh: PlaneMesh, placement: Placement | None) -> dict[str, Numbers]:
    values = result.nodal_values(mesh)
    return {
        "potential": rounded_potential(values["potential"], result.potentials),
        "field": rounded(_vectors(placement, values["field"]), FIELD_BITS),
        "energy_density": rounded(values["energy_density"], FIELD_BITS),
        "local_error": rounded(values["local_error"], INDICATOR_BITS),
    }


def field_grid(subject: FlatSubject, mesh: PlaneMesh) -> Grid:
    placement = subject.shape.placement
    grid = Grid(
        points=_points(placement, mesh.points),
        cells={LAGRANGE[corners]: cells[:, _vtk_order(corners, mesh.order)] for corners, cells in cell_groups(mesh)},
        cell_data={
            "material": mesh.subdomains.astype(np.int32),
            "permittivity": subject.shape.domain.permittivity[mesh.subdomains],
        },
    )
    if mesh.degrees is not None:
        grid.cell_data["degree"] = mesh.degrees.astype(np.int32)
    if subject.result is None:
        return grid
    return replace(grid, point_data=point_data(subject.result, mesh, placement), scalars="potential", vectors="field")


def _settings(subject: FlatSubject) -> MeshSettings:
    if subject.options.tool == "paraview":
        for settings in PROBED[:-1]:
            cells = len(flat_mesh(subject, replace(settings, order=1)).subdomains)
            if cells * settings.order**2 / 2 <= NODE_BUDGET:
                return settings
        return PROBED[-1]
    singular = np.count_nonzero(subject.shape.domain.wedges.exponent < 1)
    return SHALLOW if singular > MANY_CORNERS else SETTINGS


def lines_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}_lines{path.suffix}")


def viewer_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}_paraview.py")


def _companions(path: Path, options: Options) -> list[Path]:
    found = []
    if options.tool == "paraview":
        found.append(viewer_path(path))
    if options.field_lines:
        found.append(lines_path(path))
    return found


def _save_lines(save: Callable[[Grid, Path], None], subject: FlatSubject, path: Path) -> Path | None:
    """Write the field lines beside a field, if they are asked for, and return their file."""
    if not (subject.result and subject.options.field_lines):
        return None
    curves = subject.result.field_lines(subject.options.field_lines)
    save(curves_grid([_points(subject.shape.placement, pairs(curve)) for curve in curves]), lines_path(path))
    return lines_path(path)


def _write(save: Callable[[Grid, Path], None], subject: FlatSubject, path: Path) -> Written:
    mesh = split_materials(flat_mesh(subject, _settings(subject)))
    grid = field_grid(subject, mesh)
    save(grid, path)
    lines = _save_lines(save, subject, path)
    if subject.options.tool != "paraview":
        return Written(mesh=mesh)
    viewer = viewer_path(path)
    viewer.write_text(viewer_script(subject, mesh, grid, path, lines), encoding="utf-8")
    return Written(mesh=mesh, command=viewer_command(viewer))


XML = Format(
    write=partial(_write, write_xml),
    content=lambda subject: flat_content(subject) | Content.SCRIPT | Content.FIELD_LINES,
    check=lambda subject, path: check_flat(subject),
    companions=_companions,
    tools=("paraview",),
    shows_field=True,
    grid=lambda subject: field_grid(subject, split_materials(flat_mesh(subject, _settings(subject)))),
)
LEGACY = replace(XML, write=partial(_write, write_legacy))
