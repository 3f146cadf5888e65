"""VTK's Lagrange cells, with the field at their nodes."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from mazegeom.exporters.subject import Subject, describe

from mazegeom.exporters import presets
from mazegeom.meshing.graded import MeshSettings, PlaneMesh, cell_groups, split_materials
from mazegeom.meshing.lagrange import node_grid
from mazegeom.support.arrays import Array, pairs

SETTINGS = MeshSettings(order=7, far=3.0, growth=0.6, grading=0.5, remainder=1e-2, arc=10.0)
# ParaView's probes treat a curved cell as straight between its nodes, so for them nearly all cells are straight.
PROBED = replace(SETTINGS, order=8, arc=3.0, slivers=True)
LAGRANGE = {3: 69, 4: 70}
LINE = 3


def _vtk_order(corners: int, order: int) -> Array:
    """Triangles are ordered as in gmsh. A quadrilateral's sides all run forward, and its interior row by row."""
    grid = node_grid(corners, order)
    if corners == 3:
        return np.arange(len(grid))
    side = np.minimum(np.arange(len(grid) - 4) // max(order - 1, 1), 4)
    return np.r_[0:4, 4 + np.lexsort((grid[4:, 0], grid[4:, 1], side))]


def _grid(
    xyz: Array, groups: list[tuple[int, Array]], point_data: dict[str, Array], cell_data: dict[str, Array]
) -> Any:
    from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray
    from vtkmodules.vtkCommonCore import vtkPoints
    from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkUnstructuredGrid

    grid, points, cells = vtkUnstructuredGrid(), vtkPoints(), vtkCellArray()
    points.SetData(numpy_to_vtk(xyz, deep=True))
    sizes = np.concatenate([np.full(len(nodes), nodes.shape[1]) for _, nodes in groups])
    tables = np.append(0, np.cumsum(sizes)), np.concatenate([nodes.ravel() for _, nodes in groups])
    cells.SetData(*(numpy_to_vtkIdTypeArray(table.astype(np.int64), deep=True) for table in tables))
    grid.SetPoints(points)
    grid.SetCells(
        numpy_to_vtk(np.concatenate([np.full(len(n), kind, np.uint8) for kind, n in groups]), deep=True), cells
    )
    for target, data in ((grid.GetPointData(), point_data), (grid.GetCellData(), cell_data)):
        for name, values in data.items():
            array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
            array.SetName(name)
            target.AddArray(array)
    if "potential" in point_data:
        grid.GetPointData().SetActiveScalars("potential")
        grid.GetPointData().SetActiveVectors("field")
    return grid


def _save(grid: Any, path: Path) -> None:
    """Through memory, as VTK's writers do not raise when a disk is full."""
    if path.suffix.lower() == ".vtk":
        from vtkmodules.vtkIOLegacy import vtkUnstructuredGridWriter

        writer = vtkUnstructuredGridWriter()
        writer.SetFileTypeToBinary()
    else:
        from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

        writer = vtkXMLUnstructuredGridWriter()
        writer.SetDataModeToBinary()
        writer.SetCompressionLevel(1)
    writer.SetInputData(grid)
    writer.WriteToOutputStringOn()
    writer.Write()
    content = writer.GetOutputStdString() if path.suffix.lower() == ".vtk" else writer.GetOutputString()
    path.write_bytes(content if isinstance(content, bytes) else content.encode())


def _field_grid(subject: Subject, mesh: PlaneMesh) -> Any:
    groups = [(LAGRANGE[corners], cells[:, _vtk_order(corners, mesh.order)]) for corners, cells in cell_groups(mesh)]
    cell_data = {
        "material": mesh.subdomains.astype(np.int32),
        "permittivity": subject.region.domain.permittivity[mesh.subdomains],
    }
    values = subject.result.values(mesh) if subject.result else {}
    if values:
        values["field"] = _in_space(subject, values["field"], shifted=False)
    return _grid(_in_space(subject, mesh.points), groups, values, cell_data)


def _in_space(subject: Subject, xy: Array, shifted: bool = True) -> Array:
    """In the XY plane, unless the plugin has placed the condenser elsewhere."""
    origin, *axes = subject.condenser.placement or np.eye(3)[[2, 0, 1]] * [[0], [1], [1]]
    return xy @ np.array(axes) + shifted * np.array(origin)


def write(subject: Subject, path: Path) -> str:
    mesh = split_materials(subject.mesh(PROBED if subject.options.tool == "paraview" else SETTINGS))
    _save(_field_grid(subject, mesh), path)
    notes, lines = [describe(mesh)], None
    if subject.result and subject.options.field_lines:
        ends, lines = subject.result.field_lines(subject.options.field_lines), presets.lines_path(path)
        _save(
            _grid(_in_space(subject, pairs(ends.ravel())), [(LINE, np.arange(ends.size).reshape(-1, 2))], {}, {}), lines
        )
        notes.append(f"field lines in {lines.name}")
    return "; ".join(notes + presets.write_viewer(subject, path, lines))
