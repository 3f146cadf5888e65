"""An unstructured grid as VTK's own object, and in its two file formats."""

from __future__ import annotations

import errno
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mazegeom.support.arrays import Index, Real

Numbers = NDArray[np.number]  # in the type that the file is to hold; (n,) or (n, components)

# VTK's numbers for the kinds of cell
POLYLINE = 4
TRIANGLE, QUADRATIC_TRIANGLE, QUADRATIC_QUADRILATERAL = 5, 22, 28
WEDGE, QUADRATIC_WEDGE, QUADRATIC_TETRAHEDRON = 13, 32, 24
TETRAHEDRON_FROM_GMSH = [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]  # the nodes of a quadratic one, in VTK's order

BLOCK = 1 << 18  # bytes that are compressed together; with VTK's 32 kB, the file is a little larger
EFFORT = 1  # of zlib's 9; more gains a few percent on such numbers, at several times the time


@dataclass(frozen=True, eq=False)
class Grid:
    points: Real  # (n, 3)
    cells: dict[int, Index]  # by VTK's number for their kind: (cells, nodes)
    point_data: dict[str, Numbers] = field(default_factory=dict)
    cell_data: dict[str, Numbers] = field(default_factory=dict)
    scalars: str | None = None  # the point data that a viewer shows first
    vectors: str | None = None
    curves: Index | None = None  # in place of cells: the number of points in each, which follow each other


def curves_grid(curves: list[Real]) -> Grid:
    """Return a grid with one cell for each curve (n, 3)."""
    return Grid(np.vstack([np.empty((0, 3)), *curves]), {}, curves=np.array([len(curve) for curve in curves], np.intp))


def _array(values: Numbers, name: str | None = None) -> Any:
    """VTK's view of the numbers, which keeps them alive."""
    from vtkmodules.util.numpy_support import numpy_to_vtk

    array = numpy_to_vtk(np.ascontiguousarray(values))
    array.SetName(name)
    return array


def unstructured_grid(grid: Grid, index: type[np.integer] = np.int64) -> Any:
    """A vtkUnstructuredGrid, whose cells hold their nodes' numbers in this type."""
    from vtkmodules.vtkCommonCore import vtkPoints
    from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkUnstructuredGrid

    points = vtkPoints()
    points.SetData(_array(grid.points, "Points"))
    if grid.curves is None:
        blocks = grid.cells.values()
        sizes = np.concatenate([np.full(len(nodes), nodes.shape[1]) for nodes in blocks])
        kinds = np.repeat(list(grid.cells), [len(nodes) for nodes in blocks]).astype(np.uint8)
        connectivity = np.concatenate([nodes.ravel() for nodes in blocks], dtype=index)
    else:
        sizes, kinds = grid.curves, np.full(len(grid.curves), POLYLINE, np.uint8)
        connectivity = np.arange(len(grid.points), dtype=index)
    cells = vtkCellArray()
    cells.SetData(_array(np.append(0, sizes.cumsum()).astype(index)), _array(connectivity))

    result = vtkUnstructuredGrid()
    result.SetPoints(points)
    result.SetCells(_array(kinds), cells)
    for attributes, arrays in ((result.GetPointData(), grid.point_data), (result.GetCellData(), grid.cell_data)):
        for name, values in arrays.items():
            attributes.AddArray(_array(values, name))
    result.GetPointData().SetActiveScalars(grid.scalars)
    result.GetPointData().SetActiveVectors(grid.vectors)
    return result


def write_xml(grid: Grid, path: Path) -> None:
    """A .vtu file, with its numbers compressed."""
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

    fits_32_bits = sum(nodes.size for nodes in grid.cells.values()) + len(grid.points) < 2**31
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetHeaderTypeToUInt64()
    writer.EncodeAppendedDataOff()
    writer.SetCompressionLevel(EFFORT)
    writer.SetBlockSize(BLOCK)
    _write(writer, unstructured_grid(grid, np.int32 if fits_32_bits else np.int64), path)


def write_legacy(grid: Grid, path: Path) -> None:
    """A binary .vtk file. Its whole numbers have 64 bits, as meshio and VTK differ on the size of the type "int"."""
    from vtkmodules.vtkIOLegacy import vtkUnstructuredGridWriter

    wide = {
        name: values.astype(np.int64) if values.dtype.kind == "i" else values for name, values in grid.cell_data.items()
    }
    writer = vtkUnstructuredGridWriter()
    writer.SetFileTypeToBinary()
    _write(writer, unstructured_grid(replace(grid, cell_data=wide)), path)


def _write(writer: Any, grid: Any, path: Path) -> None:
    """VTK reports a failure by its error code, and would print it too unless the event has an observer."""
    writer.AddObserver("ErrorEvent", lambda *_: None)
    writer.SetInputData(grid)
    writer.SetFileName(str(path))
    if not writer.Write() or writer.GetErrorCode():
        raise OSError(errno.ENOSPC, "VTK could not write the whole file; the disk may be full")
