"""The mesh of the field round a part in space: gmsh's format with its problem files, and XDMF for FEniCSx."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.meshes import interchange, msh, presets, problems
from mazegeom.exporters.meshes.blocks import Block, space_blocks
from mazegeom.exporters.meshes.settings import (
    PRISM_MESH,
    check_in_space,
    given_settings,
)
from mazegeom.exporters.subject import PrismSubject
from mazegeom.geometry.model.description import potential_at_infinity, potentials_of, refuse_anisotropy, refuse_loads
from mazegeom.meshing.graded.steps import MeshSettings
from mazegeom.meshing.prisms.cell_nodes import HIGHEST_PRISM_ORDER
from mazegeom.meshing.prisms.graded import graded_lattice
from mazegeom.meshing.prisms.lattice import Lattice
from mazegeom.meshing.prisms.space_mesh import SpaceMesh, check_size, space_mesh
from mazegeom.options.declaration import Content, Kind
from mazegeom.support.arrays import NONE
from mazegeom.support.errors import InputError

# The field of no net charge falls as a dipole's, and 1e-4 of its energy lies beyond `far`.
SETTINGS = MeshSettings(order=2, grading=0.3, growth=1.0, far=30.0, long_cells=True)
FAR_OF_A_CHARGE = 3000.0  # where infinity is a conductor; the capacity is then too large by less than 1 / far
TOOLS = ("getdp", "ngsolve")  # both read tetrahedra of order 1 or 2, as text, in the version 2.2
HIGHEST_READ_ORDER = 2  # by those, and in XDMF


def _lattice(subject: PrismSubject) -> Lattice:
    charged = potential_at_infinity(subject.condenser) is not None
    defaults = replace(SETTINGS, far=FAR_OF_A_CHARGE if charged else SETTINGS.far)
    return graded_lattice(subject.shape.stack, replace(defaults, **given_settings(subject, PRISM_MESH)))


def _mesh(subject: PrismSubject) -> SpaceMesh:
    return space_mesh(_lattice(subject), bool(subject.options.quads))


def _check_options(subject: PrismSubject) -> None:
    if subject.options.tool in TOOLS:
        for refuse in (refuse_loads, refuse_anisotropy):
            refuse(subject.condenser, f"The problem file for {subject.options.tool}")
    if subject.options.quads and (subject.options.order or 1) > HIGHEST_PRISM_ORDER:
        raise InputError("With `quads`, a mesh in space has order 1 or 2. Lower `order`, or leave out `quads`.")
    check_in_space(subject)


def _arrays(subject: PrismSubject) -> SpaceMesh:
    """What a .msh file would hold."""
    subject.options.warn_of_idle(PRISM_MESH | Content.EXTRUSION, Kind.PRISMS, "on the arrays of a mesh")
    _check_options(subject)
    return _mesh(subject)


def _check(subject: PrismSubject) -> None:
    """The plan and the heights are quick to make, and tell whether the mesh would be too large."""
    _check_options(subject)
    check_size(_lattice(subject), bool(subject.options.quads))


def _check_msh(subject: PrismSubject, path: Path) -> None:
    options = subject.options
    if options.tool in presets.PRESETS:
        if options.tool not in TOOLS:
            raise InputError(
                f"Cannot write {path}: there is no problem file for {options.tool} in space. Set `tool` to "
                f"{' or '.join(TOOLS)}, or leave it out for the mesh alone."
            )
        problems.check(options.tool, path.name)
        presets.refuse_misreading(options, replace(presets.PRESETS[options.tool], highest_order=2, quads=False))
    _check(subject)


def _problem(subject: PrismSubject, mesh: SpaceMesh, blocks: list[Block], file: str) -> str:
    """Potentials run from 0 to 1, so the energy is the capacity. A floating conductor's potential is an unknown."""
    given = potentials_of(subject.condenser)
    low = min(value for value in given if value is not None)
    high = max(value for value in given if value is not None)
    held: dict[int, float] = {}
    floating: dict[int, int] = {}
    for number, conductor in enumerate(mesh.conductors.values(), 1):
        if conductor == NONE:
            continue
        potential = given[conductor]
        if potential is not None:
            held[number] = (potential - low) / (high - low)
        elif conductor not in floating:  # "far" comes after an endless conductor, and is left free if that floats
            floating[conductor] = number
    eps = dict(enumerate(mesh.permittivities.values(), len(mesh.boundaries) + 1))
    if subject.options.tool == "getdp":
        return problems.filled(
            "getdp_space.pro.txt",
            floating=", ".join(map(str, floating.values())),
            **problems.getdp_values(file, held, eps, mesh.order),
        )
    names = {block.number: block.name for block in blocks}  # NGSolve keeps the names, and forgets the numbers
    return problems.filled(
        "ngsolve_space.py.txt",
        mesh=ascii(file),
        potentials=ascii({names[k]: value for k, value in held.items()}),
        floating=ascii([names[k] for k in floating.values()]),
        permittivities=ascii({names[k]: value for k, value in eps.items()}),
    )


def _write_msh(subject: PrismSubject, path: Path) -> Written:
    options = subject.options
    preset = presets.PRESETS.get(options.tool or "", presets.PLAIN)
    mesh = _mesh(subject)
    blocks = space_blocks(mesh)
    if options.tool == "ngsolve":
        blocks = msh.without_spaces(blocks)
    msh.save_msh(path, mesh.points, blocks, mesh.order, options.msh_version or preset.version, bool(options.binary))
    if preset is presets.PLAIN:
        return Written(space_mesh=mesh)
    script = preset.script(path)
    script.write_text(_problem(subject, mesh, blocks, path.name), encoding="utf-8")
    return Written(space_mesh=mesh, command=preset.command.format(script.name))


def _check_xdmf(subject: PrismSubject, path: Path) -> None:
    interchange.check_xdmf_name(path)
    if subject.options.tool == "dolfinx":
        raise InputError("There is no problem file for dolfinx in space. Leave out `tool`: it reads the .xdmf file.")
    if (subject.options.order or 1) > HIGHEST_READ_ORDER or subject.options.quads:
        raise InputError(
            f"Cannot write {path}: in space this format takes tetrahedra of order 1 or 2. Leave out `order` and "
            "`quads`, or write .msh."
        )
    _check(subject)


def _write_xdmf(subject: PrismSubject, path: Path) -> Written:
    mesh = _mesh(subject)
    blocks = space_blocks(mesh)
    for file, dimension in ((path, 3), (interchange.boundaries_path(path), 2)):
        interchange.save_xdmf(
            file, mesh.points, [block for block in blocks if block.dimension == dimension], mesh.order
        )
    return Written(space_mesh=mesh)


MSH = Format(
    write=_write_msh,
    content=lambda subject: PRISM_MESH | Content.SCRIPT | Content.GMSH,
    check=_check_msh,
    companions=msh.problem_files,
    tools=tuple(presets.PRESETS),
    arrays=_arrays,
)
XDMF = Format(
    write=_write_xdmf,
    content=lambda subject: PRISM_MESH,
    check=_check_xdmf,
    companions=interchange.xdmf_companions,
    tools=("dolfinx",),
)
