"""XDMF for FEniCSx, with its boundaries in a second file, and Abaqus input through meshio."""

from __future__ import annotations

import io
import re
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from mazegeom.exporters.blocks import Block, extruded, plane_blocks
from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.subject import Subject
from mazegeom.meshing.graded import MeshSettings
from mazegeom.meshing.plane_mesh import PlaneMesh
from mazegeom.options import Options
from mazegeom.support.arrays import Real
from mazegeom.support.errors import InputError
from mazegeom.support.names import distinct

_SECOND_ORDER = {"line": "line3", "triangle": "triangle6", "tetrahedron": "tetrahedron10"}
_TOPOLOGIES = {"line": "Polyline", "line3": "Edge_3", "triangle": "Triangle", "triangle6": "Triangle_6"}
_TOPOLOGIES |= {
    "quad": "Quadrilateral",
    "wedge": "Wedge",
    "tetrahedron": "Tetrahedron",
    "tetrahedron10": "Tetrahedron_10",
}
# XDMF numbers nodes as VTK does. These are gmsh's, in that order, where the two differ.
_XDMF_ORDER = {"wedge": [0, 2, 1, 3, 5, 4], "tetrahedron10": [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]}


def check_xdmf_name(path: Path) -> None:
    if ":" in path.name:
        raise InputError(f"Cannot write {path}: XDMF cannot refer to a file with a colon in its name. Choose another.")


def _check_xdmf(subject: Subject, path: Path) -> None:
    check_xdmf_name(path)
    _check(subject, path)


def _check(subject: Subject, path: Path) -> None:
    highest = 2 if subject.options.height is None else 1
    if (subject.options.order or 1) > highest or subject.options.quads:
        raise InputError(
            f"Cannot write {path}: this format takes triangles of order 1 or 2, and with `height` prisms of order 1. "
            "Leave out `order` and `quads`, or write .msh."
        )


def _cell_type(block: Block, order: int) -> str:
    return _SECOND_ORDER[block.shape] if order == 2 else block.shape


def save_xdmf(path: Path, points: Real, blocks: list[Block], order: int) -> None:
    """One shape of cell in a file, with its group's number as `tags`. meshio reads the names as field data.

    FEniCSx reads numbers only from an HDF5 file of the same name. That library crashes on a full disk, so the file is
    made in memory, which meshio's own writer cannot do.
    """
    import h5py

    numbers = path.with_suffix(".h5")
    memory = io.BytesIO()
    cell_type = _cell_type(blocks[0], order)
    nodes = np.concatenate([block.nodes for block in blocks])[:, _XDMF_ORDER.get(cell_type, slice(None))]
    tags = np.repeat([block.number for block in blocks], [len(block.nodes) for block in blocks]).astype(np.int32)
    items = {}
    with h5py.File(memory, "w") as store:
        for name, values in {"points": points, "cells": nodes, "tags": tags}.items():
            store.create_dataset(name, data=values, compression="gzip")
            kind = "Float" if values.dtype.kind == "f" else "Int"
            shape = " ".join(map(str, values.shape))
            form = f'DataType="{kind}" Precision="{values.itemsize}" Dimensions="{shape}" Format="HDF"'
            items[name] = f"<DataItem {form}>{escape(numbers.name)}:/{name}</DataItem>"
    numbers.write_bytes(memory.getvalue())
    names = "".join(f'<map key={quoteattr(b.name)} dim="{b.dimension}">{b.number}</map>' for b in blocks)
    lines = [
        '<Xdmf Version="3.0"><Domain><Grid Name="Grid">',
        f'<Geometry GeometryType="{"XYZ"[: points.shape[1]]}">{items["points"]}</Geometry>',
        f'<Topology TopologyType="{_TOPOLOGIES[cell_type]}" NumberOfElements="{len(nodes)}" '
        f'NodesPerElement="{nodes.shape[1]}">{items["cells"]}</Topology>',
        f'<Attribute Name="tags" AttributeType="Scalar" Center="Cell">{items["tags"]}</Attribute>',
        f'<Information Name="names" Value="{len(blocks)}">{escape(f"<main>{names}</main>")}</Information>',
        "</Grid></Domain></Xdmf>\n",
    ]
    path.write_bytes("\n".join(lines).encode("ascii", "xmlcharrefreplace"))


def _save_abaqus(path: Path, points: Real, blocks: list[Block], order: int) -> None:
    """Regions are sets of elements; boundaries and corners are sets of nodes."""
    import meshio

    labels = distinct(
        [re.sub(r"^(?![A-Za-z])", "n", re.sub(r"[^A-Za-z0-9]", "_", block.name))[:70] for block in blocks]
    )
    top = max(block.dimension for block in blocks)
    solid = [(label, block) for label, block in zip(labels, blocks, strict=True) if block.dimension == top]
    kind = _cell_type(solid[0][1], order)
    sizes = np.cumsum([0, *(len(block.nodes) for _, block in solid)])
    mesh = meshio.Mesh(
        points,
        [(kind, np.concatenate([block.nodes for _, block in solid]))],
        point_sets={label: np.unique(b.nodes) for label, b in zip(labels, blocks, strict=True) if b.dimension < top},
        cell_sets={label: [np.arange(*sizes[k : k + 2])] for k, (label, _) in enumerate(solid)},
    )
    meshio.abaqus.write(path, mesh, float_fmt=".13e")  # Abaqus reads 20 characters of a number
    # meshio names a flat triangle as a rigid one. These are the plane elements that its own reader knows too.
    path.write_text(path.read_text().replace("TYPE=R3D3", "TYPE=CPS3").replace("TYPE=STRI65", "TYPE=CPE6"))


def _meshed(subject: Subject) -> tuple[PlaneMesh, Real, list[Block]]:
    """The plane mesh, and the points and blocks to write: in the plane, or with a height in space."""
    height = subject.length("height")
    if height is not None:
        mesh = subject.mesh(MeshSettings(order=1))
        return mesh, *extruded(mesh, height)
    mesh = subject.mesh(MeshSettings(order=2))
    return mesh, mesh.points, plane_blocks(mesh)[1]


def boundaries_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}_boundaries{path.suffix}")


def xdmf_companions(path: Path, options: Options) -> list[Path]:
    second = boundaries_path(path)
    return [second, path.with_suffix(".h5"), second.with_suffix(".h5")]


def _write_xdmf(subject: Subject, path: Path) -> Written:
    mesh, points, blocks = _meshed(subject)
    dimension = points.shape[1]
    facet = "line" if dimension == 2 else "quad"
    save_xdmf(path, points, [block for block in blocks if block.dimension == dimension], mesh.order)
    save_xdmf(boundaries_path(path), points, [block for block in blocks if block.shape == facet], mesh.order)
    return Written(mesh=mesh, extruded=dimension == 3)


def _write_abaqus(subject: Subject, path: Path) -> Written:
    mesh, points, blocks = _meshed(subject)
    _save_abaqus(path, points, blocks, mesh.order)
    return Written(mesh=mesh, extruded=points.shape[1] == 3)


def _options(subject: Subject) -> tuple[str, ...]:
    return (*subject.mesh_options, "height")


XDMF = Format(write=_write_xdmf, options=_options, check=_check_xdmf, companions=xdmf_companions)
ABAQUS = Format(write=_write_abaqus, options=_options, check=_check)
