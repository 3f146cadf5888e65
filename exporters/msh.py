"""gmsh's own format, written by gmsh, with physical names."""

from __future__ import annotations

import errno
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
from mazegeom.exporters.blocks import FAMILIES, Block, extruded, plane_blocks
from mazegeom.exporters.subject import Subject, describe

from mazegeom.adapters.gmsh import scratch_model
from mazegeom.exporters import presets
from mazegeom.meshing.graded import PlaneMesh
from mazegeom.support.errors import InputError
from mazegeom.support.names import distinct


def _flat(subject: Subject) -> bool:
    """A preset's problem is a plane one, whatever the height."""
    return subject.options.height is None or presets.preset(subject).problem is not None


def check(subject: Subject, path: Path) -> None:
    presets.check(subject, path)
    if not _flat(subject) and (subject.options.order or 1) > 2:
        raise InputError(f"Cannot write {path}: prisms have order 1 or 2. Lower --order, or leave out --height.")


def _save(path: Path, points: np.ndarray, blocks: list[Block], order: int, version: str, binary: bool) -> None:
    options = {"Mesh.MshFileVersion": float(version), "Mesh.Binary": binary, "Mesh.SaveAll": 0, "Mesh.ScalingFactor": 1}
    options |= {
        "Mesh.SaveParametric": 0,
        "Mesh.SaveGroupsOfElements": 1,
        "Mesh.FirstNodeTag": 1,
        "Mesh.FirstElementTag": 1,
    }
    with scratch_model(options) as gmsh:
        model, first = gmsh.model, 1
        for tag, block in enumerate(blocks, 1):
            model.addDiscreteEntity(block.dimension, tag)
        top = max(range(len(blocks)), key=lambda k: blocks[k].dimension)
        model.mesh.addNodes(blocks[top].dimension, top + 1, np.arange(1, len(points) + 1), points.ravel())
        for tag, block in enumerate(blocks, 1):
            kind = model.mesh.getElementType(FAMILIES[block.shape], order * (block.dimension > 0))
            model.mesh.addElementsByType(tag, kind, first + np.arange(len(block.nodes)), block.nodes.ravel() + 1)
            first += len(block.nodes)
        for number, group in {block.number: block for block in blocks}.items():
            members = [tag for tag, block in enumerate(blocks, 1) if block.number == number]
            model.addPhysicalGroup(group.dimension, members, number, group.name)
        draft = path.with_name("draft.msh")  # gmsh picks the format by a suffix in lower case
        try:
            gmsh.write(str(draft))
        except Exception as error:  # gmsh raises nothing more specific
            raise OSError(errno.EIO, str(error)) from None
    os.replace(draft, path)
    with open(path, "rb") as file:
        file.seek(max(path.stat().st_size - 20, 0))
        if b"$EndElements" not in file.read():
            raise OSError(errno.ENOSPC, "gmsh could not write the whole file; the disk may be full")


def _corner_section(mesh: PlaneMesh) -> str:
    """Readers skip a section that they do not know."""
    rows = [
        f"{node + 1} {corner.kind} {corner.angle!r} {corner.exponent or float('inf')!r}\n"
        for node, corner in zip(mesh.corner_nodes.tolist(), mesh.corners, strict=True)
    ]
    return f"$CornerTags\n{len(rows)}\n{''.join(rows)}$EndCornerTags\n"


def write(subject: Subject, path: Path) -> str:
    preset, height = presets.preset(subject), subject.length("height")
    mesh, enlarged = presets.mesh_for(subject)
    flat = _flat(subject)
    points, blocks = plane_blocks(mesh, preset.corners) if flat else extruded(mesh, height or 0)
    if subject.options.tool == "ngsolve":  # its reader ends a name at a space
        names = dict(
            zip(
                groups := {b.number: b.name for b in blocks},
                distinct(["_".join(n.split()) for n in groups.values()]),
                strict=True,
            )
        )
        blocks = [replace(block, name=names[block.number]) for block in blocks]
    _save(
        path,
        points * enlarged,
        blocks,
        mesh.order,
        subject.options.msh_version or preset.version,
        bool(subject.options.binary),
    )
    if flat and preset.corners and mesh.corners:
        with open(path, "a", encoding="utf-8") as file:
            file.write(_corner_section(mesh))
    notes = [
        describe(mesh),
        *([] if flat else ["extruded to prisms"]),
        *presets.write_problem(subject, mesh, blocks, path),
    ]
    notes += [f"written {enlarged:g} times too large, as FreeFEM refuses tiny triangles"] * (enlarged != 1)
    return "; ".join(notes)
