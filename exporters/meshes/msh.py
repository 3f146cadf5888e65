"""gmsh's own format, written by gmsh, with physical names."""

from __future__ import annotations

import errno
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from mazegeom.adapters.gmsh import scratch_model
from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.meshes import presets, problems
from mazegeom.exporters.meshes.bends import bends_path, save_bends
from mazegeom.exporters.meshes.blocks import FAMILIES, Block, extruded, plane_blocks
from mazegeom.exporters.meshes.settings import check_flat, flat_content, flat_mesh
from mazegeom.exporters.subject import FlatSubject
from mazegeom.meshing.graded.plane_mesh import PlaneMesh, straightened
from mazegeom.options import Options
from mazegeom.options.declaration import Content
from mazegeom.support.arrays import Real
from mazegeom.support.errors import InputError, warn
from mazegeom.support.names import distinct

UNDER_PRISMS = replace(presets.PLAIN.settings, highest_order=2)


def _flat(subject: FlatSubject) -> bool:
    """A preset's problem is a plane one, whatever the height."""
    return subject.options.height is None or subject.options.tool in presets.PRESETS


def _content(subject: FlatSubject) -> Content:
    always = flat_content(subject) | Content.SCRIPT | Content.GMSH
    return always if _flat(subject) else always | Content.EXTRUDED


def problem_files(path: Path, options: Options) -> list[Path]:
    return [presets.PRESETS[options.tool].script(path)] if options.tool in presets.PRESETS else []


def _companions(path: Path, options: Options) -> list[Path]:
    apart = options.tool in presets.PRESETS and presets.PRESETS[options.tool].curves_apart
    return problem_files(path, options) + ([bends_path(path)] if apart else [])


def _needs_solution(subject: FlatSubject) -> bool:
    """A problem file holds each floating conductor at a fixed potential."""
    return subject.options.tool in presets.PRESETS and subject.shape.floats


def _preset(subject: FlatSubject) -> presets.Preset:
    return presets.PRESETS.get(subject.options.tool or "", presets.PLAIN)


def _check(subject: FlatSubject, path: Path) -> None:
    if subject.options.tool in presets.PRESETS:
        problems.check(subject.options.tool, path.name)
        problems.check_equation(subject, path)
    presets.refuse_misreading(subject.options, _preset(subject))
    if not _flat(subject) and (subject.options.order or 1) > 2:
        raise InputError(f"Cannot write {path}: prisms have order 1 or 2. Lower `order`, or leave out `height`.")
    check_flat(subject)


def save_msh(path: Path, points: Real, blocks: list[Block], order: int, version: str, binary: bool) -> None:
    options = {"Mesh.MshFileVersion": float(version), "Mesh.Binary": binary, "Mesh.SaveAll": 0, "Mesh.ScalingFactor": 1}
    options |= {
        "Mesh.SaveParametric": 0,
        "Mesh.SaveGroupsOfElements": 1,
        "Mesh.FirstNodeTag": 1,
        "Mesh.FirstElementTag": 1,
        "Mesh.PreserveNumberingMsh2": any(block.degrees is not None for block in blocks),  # they go by these numbers
    }
    with scratch_model(options) as gmsh:
        model = gmsh.model
        first = 1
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


def _degree_section(blocks: list[Block], binary: bool) -> bytes:
    """A view of the suggested degrees, in the order of the cells in the file."""
    ends = np.cumsum([len(block.nodes) for block in blocks])
    rows = [
        (tag, degree)
        for block, end in zip(blocks, ends.tolist(), strict=True)
        if block.degrees is not None
        for tag, degree in enumerate(block.degrees.tolist(), end - len(block.nodes) + 1)
    ]
    head = f'$ElementData\n1\n"degree"\n1\n0\n3\n0\n1\n{len(rows)}\n'.encode()  # its name, time, step and size
    if binary:
        return head + np.array(rows, "i4,f8").tobytes() + b"\n$EndElementData\n"
    return head + "".join(f"{tag} {degree}\n" for tag, degree in rows).encode() + b"$EndElementData\n"


def without_spaces(blocks: list[Block]) -> list[Block]:
    """NGSolve's reader ends a name at a space."""
    given = {block.number: block.name for block in blocks}
    names = dict(zip(given, distinct(["_".join(name.split()) for name in given.values()]), strict=True))
    return [replace(block, name=names[block.number]) for block in blocks]


def _write(subject: FlatSubject, path: Path) -> Written:
    options = subject.options
    preset = _preset(subject)
    flat = _flat(subject)
    if flat and preset is not presets.PLAIN:
        meshed = presets.mesh_for(subject)
    else:
        meshed = presets.PresetMesh(flat_mesh(subject, preset.settings if flat else UNDER_PRISMS))
    mesh = straightened(meshed.mesh) if preset.curves_apart else meshed.mesh
    points, blocks = plane_blocks(mesh, preset.corners) if flat else extruded(mesh, subject.length("height") or 0)
    if options.tool == "ngsolve":
        blocks = without_spaces(blocks)
    if meshed.enlarged != 1:
        unchanged = "The capacity is unchanged, but divide" if subject.has_conductors else "Divide"
        warn(
            f"The coordinates in {path.name} are {meshed.enlarged:g} times too large, as FreeFEM refuses tiny "
            f"triangles. {unchanged} any length from it by {meshed.enlarged:g}."
        )
    version = options.msh_version or preset.version
    save_msh(path, points * meshed.enlarged, blocks, mesh.order, version, bool(options.binary))
    with open(path, "ab") as file:
        if flat and mesh.degrees is not None:
            file.write(_degree_section(blocks, bool(options.binary)))
        if flat and preset.corners and mesh.corners:
            file.write(_corner_section(mesh).encode())
    if preset.curves_apart:
        save_bends(bends_path(path), meshed.mesh, blocks)
    written = Written(mesh=mesh, extruded=not flat, enlarged=meshed.enlarged)
    if preset.curves_apart:
        written = replace(written, curved=meshed.mesh)
    if preset is presets.PLAIN:
        return written
    return problems.with_problem(written, subject, preset, blocks, path)


def _arrays(subject: FlatSubject) -> PlaneMesh:
    preset = presets.preset(subject)
    content = flat_content(subject) | (Content.NOTHING if preset is presets.PLAIN else Content.SCRIPT)
    check_flat(subject)
    subject.options.warn_of_idle(content, subject.shape.kind, "on the arrays of a plane mesh")
    mesh = presets.mesh_for(subject).mesh
    return straightened(mesh) if preset.curves_apart and subject.options.order is None else mesh


MSH = Format(
    write=_write,
    content=_content,
    check=_check,
    companions=_companions,
    needs_solution=_needs_solution,
    tools=tuple(presets.PRESETS),
    arrays=_arrays,
)
