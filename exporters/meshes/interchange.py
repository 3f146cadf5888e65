"""XDMF for FEniCSx, with its boundaries in a second file, and Abaqus input through meshio."""

from __future__ import annotations

import io
import re
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.meshes import presets, problems
from mazegeom.exporters.meshes.blocks import Block, extruded, plane_blocks
from mazegeom.exporters.meshes.settings import check_flat, flat_content, flat_mesh
from mazegeom.exporters.subject import FlatSubject
from mazegeom.meshing.graded.plane_mesh import PlaneMesh
from mazegeom.meshing.graded.steps import MeshSettings
from mazegeom.options import Options
from mazegeom.options.declaration import Content
from mazegeom.support.arrays import Real
from mazegeom.support.errors import InputError
from mazegeom.support.names import distinct

_SECOND_ORDER = {"line": "line3", "triangle": "triangle6", "quad": "quad9", "tetrahedron": "tetrahedron10"}
_TOPOLOGIES = {"line": "Polyline", "line3": "Edge_3", "triangle": "Triangle", "triangle6": "Triangle_6"}
_TOPOLOGIES |= {
    "quad": "Quadrilateral",
    "quad9": "Quadrilateral_9",
    "hexahedron": "Hexahedron",
    "wedge": "Wedge",
    "tetrahedron": "Tetrahedron",
    "tetrahedron10": "Tetrahedron_10",
}
# XDMF numbers nodes as VTK does. These are gmsh's, in that order, where the two differ.
_XDMF_ORDER = {"wedge": [0, 2, 1, 3, 5, 4], "tetrahedron10": [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]}
# meshio names a flat cell as a rigid or an axisymmetric one, or as a shell. These are the plane elements.
_PLANE_ELEMENTS = {"R3D3": "CPS3", "STRI65": "CPE6", "CAX4P": "CPS4", "S8R5": "CPS8"}


def check_xdmf_name(path: Path) -> None:
    if ":" in path.name:
        raise InputError(f"Cannot write {path}: XDMF cannot refer to a file with a colon in its name. Choose another.")


def _check_xdmf(subject: FlatSubject, path: Path) -> None:
    check_xdmf_name(path)
    _check(subject, path)
    if subject.options.tool == "dolfinx":
        problems.check_equation(subject, path)


def _flat(subject: FlatSubject, path: Path) -> bool:
    """The problem for FEniCSx is a plane one, whatever the height."""
    return subject.options.height is None or _for_dolfinx(subject, path)


def _for_dolfinx(subject: FlatSubject, path: Path) -> bool:
    return subject.options.tool == "dolfinx" and path.suffix.lower() == ".xdmf"


def _check(subject: FlatSubject, path: Path) -> None:
    options = subject.options
    if (options.order or 1) > (2 if _flat(subject, path) else 1) or (options.quads and not options.all_quads):
        raise InputError(
            f"Cannot write {path}: this format takes triangles, or with `all_quads` quadrilaterals, of order 1 or 2, "
            "and with `height` prisms of order 1. Leave out `order` and `quads`, or write .msh."
        )
    check_flat(subject)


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
    of_cells = {"tags": tags}
    degrees = [block.degrees for block in blocks if block.degrees is not None]
    if degrees:
        of_cells["degree"] = np.concatenate(degrees).astype(np.int32)
    items = {}
    with h5py.File(memory, "w") as store:
        for name, values in {"points": points, "cells": nodes, **of_cells}.items():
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
        *(f'<Attribute Name="{key}" AttributeType="Scalar" Center="Cell">{items[key]}</Attribute>' for key in of_cells),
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
    cells = np.concatenate([block.nodes for _, block in solid])
    mesh = meshio.Mesh(
        points,
        [("quad8", cells[:, :8]) if kind == "quad9" else (kind, cells)],  # Abaqus has none with a centre
        point_sets={label: np.unique(b.nodes) for label, b in zip(labels, blocks, strict=True) if b.dimension < top},
        cell_sets={label: [np.arange(*sizes[k : k + 2])] for k, (label, _) in enumerate(solid)},
    )
    meshio.abaqus.write(path, mesh, float_fmt=".13e")  # Abaqus reads 20 characters of a number
    text = path.read_text()
    for written, plane in _PLANE_ELEMENTS.items():
        text = text.replace(f"TYPE={written}\n", f"TYPE={plane}\n")
    path.write_text(text)


def _meshed(subject: FlatSubject, path: Path) -> tuple[PlaneMesh, Real, list[Block]]:
    """The plane mesh, and the points and blocks to write: in the plane, or with a height in space."""
    if not _flat(subject, path):
        mesh = flat_mesh(subject, MeshSettings(order=1, highest_order=1, may_mix=False))
        return mesh, *extruded(mesh, subject.length("height") or 0)
    plain = MeshSettings(order=2, highest_order=2, may_mix=False)
    mesh = flat_mesh(subject, presets.preset(subject).settings if _for_dolfinx(subject, path) else plain)
    return mesh, mesh.points, plane_blocks(mesh)[1]


def boundaries_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}_boundaries{path.suffix}")


def xdmf_companions(path: Path, options: Options) -> list[Path]:
    second = boundaries_path(path)
    return [second, path.with_suffix(".h5"), second.with_suffix(".h5")]


def _companions(path: Path, options: Options) -> list[Path]:
    script = [presets.DOLFINX.script(path)] if options.tool == "dolfinx" else []
    return xdmf_companions(path, options) + script


def _write_xdmf(subject: FlatSubject, path: Path) -> Written:
    mesh, points, blocks = _meshed(subject, path)
    dimension = points.shape[1]
    facets = [block for block in blocks if block.shape == ("line" if dimension == 2 else "quad")]
    save_xdmf(path, points, [block for block in blocks if block.dimension == dimension], mesh.order)
    save_xdmf(boundaries_path(path), points, facets, mesh.order)
    written = Written(mesh=mesh, extruded=dimension == 3)
    if _for_dolfinx(subject, path):
        return problems.with_problem(written, subject, presets.DOLFINX, blocks, path)
    return written


def _write_abaqus(subject: FlatSubject, path: Path) -> Written:
    mesh, points, blocks = _meshed(subject, path)
    _save_abaqus(path, points, blocks, mesh.order)
    return Written(mesh=mesh, extruded=points.shape[1] == 3)


XDMF = Format(
    write=_write_xdmf,
    content=lambda subject: (
        flat_content(subject) | (Content.SCRIPT if subject.options.tool == "dolfinx" else Content.EXTRUDED)
    ),
    check=_check_xdmf,
    companions=_companions,
    needs_solution=lambda subject: subject.options.tool == "dolfinx" and subject.shape.floats,
    tools=("dolfinx",),
)
ABAQUS = Format(write=_write_abaqus, content=lambda subject: flat_content(subject) | Content.EXTRUDED, check=_check)
