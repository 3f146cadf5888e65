"""Problem files for other solvers, and the script for ParaView. They use the mesh's physical numbers, not its names."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from string import Template

import numpy as np

from mazegeom.exporters.format import Written
from mazegeom.exporters.meshes.bends import bends_path
from mazegeom.exporters.meshes.blocks import Block
from mazegeom.exporters.meshes.presets import Preset
from mazegeom.exporters.subject import FlatSubject
from mazegeom.geometry.model.description import potentials_of, refuse_anisotropy, refuse_films, refuse_loads
from mazegeom.geometry.regions.domain import Condition
from mazegeom.meshing.graded.plane_mesh import PlaneMesh
from mazegeom.support.arrays import NONE
from mazegeom.support.errors import InputError

DEGREE = 5  # of the elements, where the tool has any degree and the user names none


def filled(name: str, **values: object) -> str:
    return Template((Path(__file__).parent / "templates" / name).read_text("utf-8")).substitute(values)


def check(tool: str | None, name: str) -> None:
    if tool in ("getdp", "freefem") and re.search(r'["\\\x00-\x1f]', name):
        raise InputError(f"{tool} cannot name the file {name!r}. Choose a name without quotes or backslashes.")


def check_equation(subject: FlatSubject, path: Path) -> None:
    """Refuse a problem file that would solve another problem than the shape's."""
    if subject.has_conductors:
        for refuse in (refuse_films, refuse_loads, refuse_anisotropy):
            refuse(subject.condenser, f"The problem file for {subject.options.tool}")
    elif subject.options.tool == "getdp":
        raise InputError(
            f"Cannot write {path}: the problem file for getdp is for a capacity, and a plain domain has none. For "
            'the mesh alone, give `msh_version="2.2"` instead of `tool`.'
        )


def with_problem(written: Written, subject: FlatSubject, preset: Preset, blocks: list[Block], path: Path) -> Written:
    """Write the problem file beside a mesh: a condenser's capacity, or a plain domain's first eigenvalue."""
    mesh = written.mesh
    assert mesh is not None
    script = preset.script(path)
    written = replace(written, command=preset.command.format(script.name))
    if not subject.has_conductors:
        script.write_text(_eigenvalue(subject, mesh, blocks, path, written.enlarged), encoding="utf-8")
        return written
    script.write_text(_capacity(subject, mesh, blocks, path, written.enlarged), encoding="utf-8")
    conductors = zip(subject.condenser.conductors, _potentials(subject), strict=False)  # without infinity
    held = {conductor.name: potential for conductor, potential in conductors if isinstance(conductor.potential, str)}
    return replace(written, held=held)


def _potentials(subject: FlatSubject) -> list[float]:
    """Of the conductors. Those that float need the solution."""
    if subject.result is not None:
        return subject.result.potentials.tolist()
    return [potential or 0.0 for potential in potentials_of(subject.condenser)]


def _groups(subject: FlatSubject, blocks: list[Block]) -> dict[int, int | str]:
    """What the tool calls each physical number. NGSolve's reader keeps the names, and forgets the numbers."""
    return {block.number: block.name if subject.options.tool == "ngsolve" else block.number for block in blocks}


def _script(subject: FlatSubject, mesh: PlaneMesh, path: Path, equation: str, **values: object) -> str:
    """In Python: the tool's own way to read the mesh, and then its way to solve the equation."""
    options = subject.options
    tool = options.tool
    lean = mesh.degrees is not None and options.for_degree is None
    head = filled(
        f"{tool}.py.txt",
        quantity="the capacity" if equation == "capacity" else "the Laplacian's first eigenvalue",
        mesh=ascii(path.name),
        bends=ascii(bends_path(path).name),
        boundaries=ascii(f"{path.stem}_boundaries{path.suffix}"),
        degree=options.for_degree or (DEGREE if mesh.degrees is None else int(mesh.degrees.max())),
        lean=lean,
        data="\n".join(f"{name.upper()} = {value!a}" for name, value in values.items()),
    )
    return head + filled(f"{tool}_{equation}.py.txt")


def _capacity(subject: FlatSubject, mesh: PlaneMesh, blocks: list[Block], path: Path, enlarged: float) -> str:
    """Potentials run from 0 to 1, so the energy is the capacity. That of a body of revolution has the weight 2πr."""
    tool = subject.options.tool
    given = _potentials(subject)
    domain = subject.shape.domain
    numbered = enumerate((domain.infinity if k == NONE else k for k in mesh.boundary_numbers.values()), 1)
    volts = {
        k: (given[number] - min(given)) / (max(given) - min(given))
        for k, number in numbered
        if 0 <= number < len(given)
    }
    cells = enumerate(mesh.regions.values(), len(mesh.boundaries) + 1)
    eps = {k: float(subject.shape.domain.permittivity[mesh.subdomains[own[0]]]) for k, own in cells}
    if tool == "getdp":
        return filled(
            "getdp.pro.txt", **getdp_values(path.name, volts, eps, mesh.order, " * 2 * Pi * X[]" * domain.is_revolved)
        )
    if tool == "freefem":
        return filled(
            "freefem.edp.txt",
            mesh=path.name,
            weight=f"2 * pi * x / {enlarged!r}" if domain.is_revolved else "1.0",
            permittivity=" + ".join(f"{value!r} * (region == {k})" for k, value in eps.items()),
            potentials=" ".join(f"+ on({k}, u = {value!r})" for k, value in volts.items()),
        )
    group = _groups(subject, blocks)
    potentials = {group[k]: value for k, value in volts.items()}
    permittivities = {group[k]: value for k, value in eps.items()}
    return _script(
        subject,
        mesh,
        path,
        "capacity",
        potentials=potentials,
        permittivities=permittivities,
        revolved=domain.is_revolved,
    )


def _eigenvalue(subject: FlatSubject, mesh: PlaneMesh, blocks: list[Block], path: Path, enlarged: float) -> str:
    """Each solver looks for the eigenvalue nearest to a shift below zero, which is the least, even if it is zero."""
    conditions = subject.shape.domain.condition(np.array(list(mesh.boundary_numbers.values())))
    dirichlet = (np.flatnonzero(conditions == Condition.DIRICHLET) + 1).tolist()
    shift = -float(f"{np.ptp(mesh.points, axis=0).max() ** -2:.1g}")
    if subject.options.tool == "freefem":
        held = "".join(f" + on({k}, u = 0)" for k in dirichlet)
        return filled("freefem_eigenvalue.edp.txt", mesh=path.name, held=held, shift=shift, enlarged=enlarged)
    group = _groups(subject, blocks)
    return _script(subject, mesh, path, "eigenvalue", dirichlet=[group[k] for k in dirichlet], shift=shift)


def getdp_values(
    file: str, volts: dict[int, float], eps: dict[int, float], order: int, weight: str = ""
) -> dict[str, str]:
    """For its templates. The potentials and permittivities are by physical number."""
    return {
        "regions": ", ".join(map(str, eps)),
        "conductors": ", ".join(map(str, volts)),
        "permittivities": "\n".join(f"  eps[Region[{k}]] = {value!r}{weight};" for k, value in eps.items()),
        "potentials": "\n".join(f"    {{ Region Region[{k}]; Value {value!r}; }}" for k, value in volts.items()),
        "mesh": file,
        **_getdp_order(order),
    }


def _getdp_order(order: int) -> dict[str, str]:
    """A mesh of order 2 has nodes enough; on straight triangles the edges get functions of their own."""
    edges = "{ Name e; NameOfCoef ue; Function BF_Node_2E; Support Region[{Field, Conductors}]; Entity EdgesOf[All]; }"
    held = "{ NameOfCoef ue; EntityType EdgesOf; NameOfConstraint Zero; }"
    if order > 1:
        return {"edge_functions": "", "edge_constraints": ""}
    return {"edge_functions": edges, "edge_constraints": held}
