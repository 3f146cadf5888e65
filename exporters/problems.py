"""Problem files for other solvers, and the script for ParaView. They use the mesh's physical numbers, not its names."""

from __future__ import annotations

import re
from pathlib import Path
from string import Template

from mazegeom.exporters.blocks import Block
from mazegeom.exporters.subject import Subject
from mazegeom.meshing.plane_mesh import PlaneMesh
from mazegeom.support.errors import InputError


def filled(name: str, **values: object) -> str:
    return Template((Path(__file__).parent / "templates" / name).read_text("utf-8")).substitute(values)


def check(tool: str | None, name: str) -> None:
    if tool in ("getdp", "freefem") and re.search(r'["\\\x00-\x1f]', name):
        raise InputError(f"{tool} cannot name the file {name!r}. Choose a name without quotes or backslashes.")


def potentials(subject: Subject) -> list[float]:
    """Of the conductors. Those that float need the solution."""
    if subject.result is not None:
        return subject.result.potentials.tolist()
    return [float(conductor.potential) for conductor in subject.condenser.conductors]


def problem(subject: Subject, mesh: PlaneMesh, blocks: list[Block], file: str) -> str:
    """Potentials run from 0 to 1, so the energy is the capacity."""
    tool = subject.options.tool
    given = potentials(subject)
    numbered = enumerate(mesh.boundary_numbers.values(), 1)
    volts = {
        k: (given[number] - min(given)) / (max(given) - min(given))
        for k, number in numbered
        if 0 <= number < len(given)
    }
    cells = enumerate(mesh.regions.values(), len(mesh.boundaries) + 1)
    eps = {k: float(subject.region.domain.permittivity[mesh.subdomains[own[0]]]) for k, own in cells}
    if tool == "getdp":
        return filled("getdp.pro.txt", **getdp_values(file, volts, eps, mesh.order))
    if tool == "freefem":
        return filled(
            "freefem.edp.txt",
            mesh=file,
            permittivity=" + ".join(f"{value!r} * (region == {k})" for k, value in eps.items()),
            potentials=" ".join(f"+ on({k}, u = {value!r})" for k, value in volts.items()),
        )
    if tool == "ngsolve":  # its reader keeps the names, and forgets the numbers
        names = {block.number: block.name for block in blocks}
        return filled(
            "ngsolve.py.txt",
            mesh=ascii(file),
            potentials=ascii({names[k]: v for k, v in volts.items()}),
            permittivities=ascii({names[k]: v for k, v in eps.items()}),
        )
    return filled("skfem.py.txt", mesh=ascii(file), potentials=volts, permittivities=eps)


def getdp_values(file: str, volts: dict[int, float], eps: dict[int, float], order: int) -> dict[str, str]:
    """For its templates. The potentials and permittivities are by physical number."""
    return {
        "regions": ", ".join(map(str, eps)),
        "conductors": ", ".join(map(str, volts)),
        "permittivities": "\n".join(f"  eps[Region[{k}]] = {value!r};" for k, value in eps.items()),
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


def viewer(field: str, lines: str | None) -> str:
    return filled("paraview.py.txt", field=ascii(field), lines=ascii(lines))
