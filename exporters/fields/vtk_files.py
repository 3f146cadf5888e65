"""An unstructured grid in VTK's two file formats. They are written here, as importing VTK takes longer than writing."""

from __future__ import annotations

import zlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mazegeom.support.arrays import Index, Real

Numbers = NDArray[np.number]  # in the type that the file is to hold; (n,) or (n, components)

BLOCK = 1 << 18  # bytes that are compressed together: enough to repay a thread's turn, and many to a file
EFFORT = 1  # of zlib's 9; more gains a few percent on such numbers, at several times the time
_XML_TYPES = {"f8": "Float64", "f4": "Float32", "i8": "Int64", "i4": "Int32", "u1": "UInt8"}
_LEGACY_TYPES = {"f8": "double", "f4": "float", "i8": "vtktypeint64", "i4": "int"}


@dataclass(frozen=True, eq=False)
class Grid:
    points: Real  # (n, 3)
    cells: dict[int, Index]  # by VTK's number for their kind: (cells, nodes)
    point_data: dict[str, Numbers] = field(default_factory=dict)
    cell_data: dict[str, Numbers] = field(default_factory=dict)
    scalars: str | None = None  # the point data that a viewer shows first
    vectors: str | None = None

    @property
    def cell_count(self) -> int:
        return sum(map(len, self.cells.values()))

    @property
    def connectivity(self) -> Index:
        return np.concatenate([nodes.ravel() for nodes in self.cells.values()])

    @property
    def ends(self) -> Index:
        """Of each cell's nodes in the connectivity."""
        return np.cumsum(np.concatenate([np.full(len(nodes), nodes.shape[1]) for nodes in self.cells.values()]))

    @property
    def kinds(self) -> Index:
        return np.concatenate([np.full(len(nodes), kind) for kind, nodes in self.cells.items()])


def write_xml(grid: Grid, path: Path, threads: int) -> None:
    """A .vtu file. The numbers follow the XML raw, each array as a header and blocks that zlib has compressed."""
    connectivity = grid.connectivity
    index = np.int32 if max(len(connectivity), len(grid.points)) < 2**31 else np.int64
    sections: dict[str, dict[str, Numbers]] = {
        "Points": {"Points": grid.points},
        "Cells": {
            "connectivity": connectivity.astype(index),
            "offsets": grid.ends.astype(index),
            "types": grid.kinds.astype(np.uint8),
        },
        "PointData": grid.point_data,
        "CellData": grid.cell_data,
    }
    shown = f' Scalars="{grid.scalars}" Vectors="{grid.vectors}"' if grid.scalars else ""
    lines = [
        '<?xml version="1.0"?>',
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64"'
        ' compressor="vtkZLibDataCompressor">',
        f'<UnstructuredGrid><Piece NumberOfPoints="{len(grid.points)}" NumberOfCells="{grid.cell_count}">',
    ]
    appended: list[bytes] = []
    with ThreadPoolExecutor(threads) as pool:
        for section, arrays in sections.items():
            lines.append(f"<{section}{shown if section == 'PointData' else ''}>")
            for name, values in arrays.items():
                components = f' NumberOfComponents="{values.shape[1]}"' if values.ndim > 1 else ""
                lines.append(
                    f'<DataArray type="{_XML_TYPES[values.dtype.str[1:]]}" Name="{name}"{components}'
                    f' format="appended" offset="{sum(map(len, appended))}"/>'
                )
                appended += _compressed(values, pool)
            lines.append(f"</{section}>")
    lines += ["</Piece></UnstructuredGrid>", '<AppendedData encoding="raw">', "_"]
    with open(path, "wb") as file:
        file.write("\n".join(lines).encode())
        file.writelines(appended)
        file.write(b"\n</AppendedData>\n</VTKFile>\n")


def _compressed(values: Numbers, pool: ThreadPoolExecutor) -> list[bytes]:
    """The header holds the number of blocks, their size, that of the last, and then each one's compressed size."""
    raw = np.ascontiguousarray(values, values.dtype.newbyteorder("<")).reshape(-1).view(np.uint8).data
    blocks = [raw[start : start + BLOCK] for start in range(0, len(raw), BLOCK)]
    packed = list(pool.map(lambda block: zlib.compress(block, EFFORT), blocks))
    header = [len(blocks), BLOCK, len(blocks[-1]) if blocks else 0, *map(len, packed)]
    return [np.array(header, "<u8").tobytes(), *packed]


def write_legacy(grid: Grid, path: Path, threads: int) -> None:
    """A binary .vtk file of version 5.1: lines of text, each followed by big-endian numbers."""
    connectivity = grid.connectivity
    with open(path, "wb") as file:

        def put(head: str, values: Numbers) -> None:
            """The name of the numbers' type replaces {}."""
            file.write(f"{head.format(_LEGACY_TYPES[values.dtype.str[1:]])}\n".encode())
            file.write(values.astype(values.dtype.newbyteorder(">")).tobytes() + b"\n")

        def put_fields(arrays: dict[str, Numbers]) -> None:
            file.write(f"FIELD FieldData {len(arrays)}\n".encode())
            for name, values in arrays.items():
                whole = values.dtype.kind == "i"  # meshio takes the type "int" for 64 bits, and VTK for 32
                put(
                    f"{name} {values.size // len(values)} {len(values)} {{}}",
                    values.astype(np.int64) if whole else values,
                )

        file.write(b"# vtk DataFile Version 5.1\nmazegeom\nBINARY\nDATASET UNSTRUCTURED_GRID\n")
        put(f"POINTS {len(grid.points)} {{}}", grid.points)
        put(f"CELLS {grid.cell_count + 1} {len(connectivity)}\nOFFSETS {{}}", np.append(0, grid.ends).astype(np.int64))
        put("CONNECTIVITY {}", connectivity.astype(np.int64))
        put(f"CELL_TYPES {grid.cell_count}", grid.kinds.astype(np.int32))
        if grid.cell_data:
            file.write(f"CELL_DATA {grid.cell_count}\n".encode())
            put_fields(grid.cell_data)
        if grid.point_data:
            others = dict(grid.point_data)
            file.write(f"POINT_DATA {len(grid.points)}\n".encode())
            if grid.scalars:
                put(f"SCALARS {grid.scalars} {{}}\nLOOKUP_TABLE default", others.pop(grid.scalars))
            if grid.vectors:
                put(f"VECTORS {grid.vectors} {{}}", others.pop(grid.vectors))
            put_fields(others)
