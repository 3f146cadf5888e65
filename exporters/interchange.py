"""XDMF for FEniCSx, with its boundaries in a second file, and Abaqus input through meshio."""

from __future__ import annotations

import io
import re
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import numpy as np
from mazegeom.exporters.blocks import Block, extruded, plane_blocks
from mazegeom.exporters.subject import Subject, describe

from mazegeom.exporters import presets
from mazegeom.meshing.graded import MeshSettings
from mazegeom.support.arrays import Array
from mazegeom.support.errors import InputError
from mazegeom.support.names import distinct

_SECOND_ORDER = {"line": "line3", "triangle": "triangle6"}
_TOPOLOGIES = {"line": "Polyline", "line3": "Edge_3", "triangle": "Triangle", "triangle6": "Triangle_6"}
_TOPOLOGIES |= {"quad": "Quadrilateral", "wedge": "Wedge"}


def check(subject: Subject, path: Path) -> None:
    if path.suffix.lower() == ".xdmf" and ":" in path.name:
        raise InputError(f"Cannot write {path}: XDMF cannot refer to a file with a colon in its name. Choose another.")
    highest = 2 if subject.options.height is None else 1
    if (subject.options.order or 1) > highest or subject.options.quads:
        raise InputError(
            f"Cannot write {path}: this format takes triangles of order 1 or 2, and with --height prisms of order 1. "
            "Leave out --order and --quads, or write .msh."
        )


def _cell_type(block: Block, order: int) -> str:
    return _SECOND_ORDER[block.shape] if order == 2 else block.shape


def _write_xdmf(path: Path, points: Array, blocks: list[Block], order: int) -> None:
    """One shape of cell in a file, with its group's number as `tags`. meshio reads the names as field data.

    FEniCSx reads numbers only from an HDF5 file of the same name. That library crashes on a full disk, so the file is
    made in memory, which meshio's own writer cannot do.
    """
    import h5py

    numbers, memory, nodes = path.with_suffix(".h5"), io.BytesIO(), np.concatenate([block.nodes for block in blocks])
    tags = np.repeat([block.number for block in blocks], [len(block.nodes) for block in blocks]).astype(np.int32)
    items = {}
    with h5py.File(memory, "w") as store:
        for name, values in {"points": points, "cells": nodes, "tags": tags}.items():
            store.create_dataset(name, data=values, compression="gzip")
            kind, shape = "Float" if values.dtype.kind == "f" else "Int", " ".join(map(str, values.shape))
            form = f'DataType="{kind}" Precision="{values.itemsize}" Dimensions="{shape}" Format="HDF"'
            items[name] = f"<DataItem {form}>{escape(numbers.name)}:/{name}</DataItem>"
    numbers.write_bytes(memory.getvalue())
    names = "".join(f'<map key={quoteattr(b.name)} dim="{b.dimension}">{b.number}</map>' for b in blocks)
    lines = [
        '<Xdmf Version="3.0"><Domain><Grid Name="Grid">',
        f'<Geometry GeometryType="{"XYZ"[: points.shape[1]]}">{items["points"]}</Geometry>',
        f'<Topology TopologyType="{_TOPOLOGIES[_cell_type(blocks[0], order)]}" NumberOfElements="{len(nodes)}" '
        f'NodesPerElement="{nodes.shape[1]}">{items["cells"]}</Topology>',
        f'<Attribute Name="tags" AttributeType="Scalar" Center="Cell">{items["tags"]}</Attribute>',
        f'<Information Name="names" Value="{len(blocks)}">{escape(f"<main>{names}</main>")}</Information>',
        "</Grid></Domain></Xdmf>\n",
    ]
    path.write_bytes("\n".join(lines).encode("ascii", "xmlcharrefreplace"))


def _write_abaqus(path: Path, points: Array, blocks: list[Block], order: int) -> None:
    """Regions are sets of elements; boundaries and corners are sets of nodes."""
    import meshio

    labels = distinct(
        [re.sub(r"^(?![A-Za-z])", "n", re.sub(r"[^A-Za-z0-9]", "_", block.name))[:70] for block in blocks]
    )
    top = max(block.dimension for block in blocks)
    solid = [(label, block) for label, block in zip(labels, blocks, strict=True) if block.dimension == top]
    kind, sizes = _cell_type(solid[0][1], order), np.cumsum([0, *(len(block.nodes) for _, block in solid)])
    mesh = meshio.Mesh(
        points,
        [(kind, np.concatenate([block.nodes for _, block in solid]))],
        point_sets={label: np.unique(b.nodes) for label, b in zip(labels, blocks, strict=True) if b.dimension < top},
        cell_sets={label: [np.arange(*sizes[k : k + 2])] for k, (label, _) in enumerate(solid)},
    )
    meshio.abaqus.write(path, mesh, float_fmt=".13e")  # Abaqus reads 20 characters of a number
    # meshio names a flat triangle as a rigid one. These are the plane elements that its own reader knows too.
    path.write_text(path.read_text().replace("TYPE=R3D3", "TYPE=CPS3").replace("TYPE=STRI65", "TYPE=CPE6"))


def write(subject: Subject, path: Path) -> str:
    height = subject.length("height")
    mesh = subject.mesh(MeshSettings(order=2 if height is None else 1))
    points, blocks = plane_blocks(mesh) if height is None else extruded(mesh, height)
    points = points[:, :2] if height is None else points
    if path.suffix.lower() == ".inp":
        _write_abaqus(path, points, blocks, mesh.order)
        return describe(mesh)
    top, second = points.shape[1], presets.companions(path, "interchange", None, False)[0]
    _write_xdmf(path, points, [block for block in blocks if block.dimension == top], mesh.order)
    _write_xdmf(second, points, [b for b in blocks if b.shape == ("line" if top == 2 else "quad")], mesh.order)
    return f"{describe(mesh)}; boundaries in {second.name}, and the numbers of each in a .h5 file"
