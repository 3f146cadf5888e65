"""The mesh of the field round a part in space: gmsh's format with its problem files, and XDMF for FEniCSx."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.meshes import interchange, msh, presets, problems
from mazegeom.exporters.meshes.blocks import Block, space_blocks
from mazegeom.exporters.meshes.settings import (
    PRISM_MESH,
    check_in_space,
)
from mazegeom.exporters.subject import AnySubject
from mazegeom.geometry.model.description import potential_at_infinity, potentials_of, refuse_anisotropy, refuse_loads
from mazegeom.meshing.prisms.space_mesh import SpaceMesh
from mazegeom.options.declaration import Content
from mazegeom.support.arrays import NONE
from mazegeom.support.errors import InputError

# The field of no net charge falls as a dipole's, and 1e-4 of its energy lies beyond `far`.
FAR = 30.0
FAR_OF_A_CHARGE = 3000.0  # where infinity is a conductor; the capacity is then too large by less than 1 / far
TOOLS = ("getdp", "ngsolve")  # both read tetrahedra of order 1 or 2, as text, in the version 2.2
HIGHEST_READ_ORDER = 2  # by those, and in XDMF


Mesher = Callable[[AnySubject], SpaceMesh]


def usual_far(subject: AnySubject) -> float:
    return FAR if potential_at_infinity(subject.condenser) is None else FAR_OF_A_CHARGE


def _check_msh(subject: AnySubject, path: Path) -> None:
    options = subject.options
    if options.tool in presets.PRESETS:
        if options.tool not in TOOLS:
            raise InputError(
                f"Cannot write {path}: there is no problem file for {options.tool} in space. Set `tool` to "
                f"{' or '.join(TOOLS)}, or leave it out for the mesh alone."
            )
        problems.check(options.tool, path.name)
        for refuse in (refuse_loads, refuse_anisotropy):
            refuse(subject.condenser, f"The problem file for {options.tool}")
        if any(item.film and isinstance(item.potential, str) for item in subject.condenser.conductors):
            raise InputError(f"The problem file for {options.tool} takes no film that floats. Leave out `tool`.")
        presets.refuse_misreading(options, replace(presets.PRESETS[options.tool], highest_order=2, quads=False))


def _problem(subject: AnySubject, mesh: SpaceMesh, blocks: list[Block], file: str) -> str:
    """Potentials run from 0 to 1, so the energy is the capacity. A floating conductor's potential is an unknown."""
    given = potentials_of(subject.condenser)
    low = min(value for value in given if value is not None)
    high = max(value for value in given if value is not None)
    held: dict[int, float] = {}
    floating: dict[int, int] = {}
    films: dict[int, tuple[float, float]] = {}  # the coefficient, and the potential behind it
    for number, (name, conductor) in enumerate(mesh.conductors.items(), 1):
        if conductor == NONE:
            continue
        potential = given[conductor]
        if potential is not None and name in mesh.films:
            films[number] = (mesh.films[name], (potential - low) / (high - low))
        elif potential is not None:
            held[number] = (potential - low) / (high - low)
        elif conductor not in floating:  # "far" comes after an endless conductor, and is left free if that floats
            floating[conductor] = number
    eps = dict(enumerate(mesh.permittivities.values(), len(mesh.boundaries) + 1))
    if subject.options.tool == "getdp":
        values = problems.getdp_values(file, held, eps, mesh.order)
        return problems.filled(
            "getdp_space.pro.txt",
            floating=", ".join(map(str, floating.values())),
            cooled=", ".join(map(str, films)),
            films="\n".join(f"  h[Region[{k}]] = {h!r}; ambient[Region[{k}]] = {u!r};" for k, (h, u) in films.items()),
            **{key: text.replace("Conductors}", "Conductors, Cooled}") for key, text in values.items()},
        )
    names = {block.number: block.name for block in blocks}  # NGSolve keeps the names, and forgets the numbers
    return problems.filled(
        "ngsolve_space.py.txt",
        mesh=ascii(file),
        potentials=ascii({names[k]: value for k, value in held.items()}),
        films=ascii({names[k]: film for k, film in films.items()}),
        floating=ascii([names[k] for k in floating.values()]),
        permittivities=ascii({names[k]: value for k, value in eps.items()}),
    )


def _write_msh(mesher: Mesher, subject: AnySubject, path: Path) -> Written:
    options = subject.options
    preset = presets.PRESETS.get(options.tool or "", presets.PLAIN)
    mesh = mesher(subject)
    blocks = space_blocks(mesh)
    if options.tool == "ngsolve":
        blocks = msh.without_spaces(blocks)
    msh.save_msh(path, mesh.points, blocks, mesh.order, options.msh_version or preset.version, bool(options.binary))
    if preset is presets.PLAIN:
        return Written(space_mesh=mesh)
    script = preset.script(path)
    script.write_text(_problem(subject, mesh, blocks, path.name), encoding="utf-8")
    return Written(space_mesh=mesh, command=preset.command.format(script.name))


def _check_xdmf(subject: AnySubject, path: Path) -> None:
    interchange.check_xdmf_name(path)
    if subject.options.tool == "dolfinx":
        raise InputError("There is no problem file for dolfinx in space. Leave out `tool`: it reads the .xdmf file.")
    if (subject.options.order or 1) > HIGHEST_READ_ORDER or subject.options.quads:
        raise InputError(
            f"Cannot write {path}: in space this format takes tetrahedra of order 1 or 2. Leave out `order` and "
            "`quads`, or write .msh."
        )


def _write_xdmf(mesher: Mesher, subject: AnySubject, path: Path) -> Written:
    mesh = mesher(subject)
    blocks = space_blocks(mesh)
    for file, dimension in ((path, 3), (interchange.boundaries_path(path), 2)):
        interchange.save_xdmf(
            file, mesh.points, [block for block in blocks if block.dimension == dimension], mesh.order
        )
    return Written(space_mesh=mesh)


def formats(mesher: Mesher, check_cells: Callable[[AnySubject], None]) -> tuple[Format, Format]:
    """Return .msh and .xdmf, for a kind of shape that is meshed and checked so."""

    def check(own: Callable[[AnySubject, Path], None], subject: AnySubject, path: Path) -> None:
        own(subject, path)
        check_in_space(subject)
        check_cells(subject)

    def arrays(subject: AnySubject) -> SpaceMesh:
        subject.options.warn_of_idle(PRISM_MESH | Content.EXTRUSION, subject.shape.kind, "on the arrays of a mesh")
        check_in_space(subject)
        check_cells(subject)
        return mesher(subject)

    return (
        Format(
            write=partial(_write_msh, mesher),
            content=lambda subject: PRISM_MESH | Content.SCRIPT | Content.GMSH,
            check=partial(check, _check_msh),
            companions=msh.problem_files,
            tools=tuple(presets.PRESETS),
            arrays=arrays,
        ),
        Format(
            write=partial(_write_xdmf, mesher),
            content=lambda subject: PRISM_MESH,
            check=partial(check, _check_xdmf),
            companions=interchange.xdmf_companions,
            tools=("dolfinx",),
        ),
    )
