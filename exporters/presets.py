"""`--for TOOL`: the dialect of mesh that a program reads, and a problem file beside it that prints the capacity."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

from mazegeom.exporters.blocks import Block
from mazegeom.exporters.subject import Subject

from mazegeom.exporters import problems
from mazegeom.meshing.graded import MeshSettings, PlaneMesh
from mazegeom.shaping.measure import smallest_gap
from mazegeom.support.arrays import cross
from mazegeom.support.errors import InputError, MazegeomWarning


@dataclass(frozen=True)
class Preset:
    settings: MeshSettings
    version: str = "4.1"
    corners: bool = True  # whether the reader takes point elements and an unknown section
    problem: str | None = None  # the ending of the problem file's name
    command: str = ""
    highest: int = 10  # order of geometry
    binary: bool = True
    quads: bool = True


PLAIN = Preset(MeshSettings())
# A name such as skfem.py would hide the library that the script imports, hence the longer endings.
PRESETS = {
    "skfem": Preset(MeshSettings(grading=0.5, arc=3.0, far=1e4), "4.1", True, "_skfem.py", "python {}", 2, quads=False),
    "getdp": Preset(
        MeshSettings(growth=0.25, grading=0.6, remainder=1e-4), "2.2", True, ".pro", "getdp {} -solve capacity", 2
    ),
    "ngsolve": Preset(
        MeshSettings(1, remainder=1e-4, arc=1.5), "2.2", False, "_ngsolve.py", "python {}", 1, False, False
    ),
    "freefem": Preset(
        MeshSettings(1, grading=0.5, remainder=1e-5, arc=1.5),
        "2.2",
        False,
        ".edp",
        "FreeFem++ -nw -v 0 {}",
        1,
        False,
        False,
    ),
}
FREEFEM_AREA = 1e-8  # its reader refuses a smaller triangle


def preset(subject: Subject) -> Preset:
    return PRESETS.get(subject.options.tool or "", PLAIN)


def _least_area(mesh: PlaneMesh) -> float:
    a, b, c = (mesh.points @ [1, 1j])[mesh.triangles[:, :3]].T
    return float(cross(b - a, c - a).min() / 2)


def mesh_for(subject: Subject) -> tuple[PlaneMesh, float]:
    """The mesh, and the factor by which its coordinates must be written larger.

    For FreeFEM the layers stop at the smallest triangle that it reads. Where that is too soon for the shape, the
    mesh is enlarged instead, which changes no capacity.
    """
    settings = preset(subject).settings
    if subject.options.tool != "freefem":
        return subject.mesh(settings), 1.0
    if smallest_gap(subject.region.layout).width >= 0.05:
        mesh = subject.mesh(replace(settings, smallest=1.5 * FREEFEM_AREA**0.5))
        if _least_area(mesh) > 1.01 * FREEFEM_AREA:
            return mesh, 1.0
    mesh = subject.mesh(settings)
    return mesh, 10.0 ** max(math.ceil(math.log10(2 * FREEFEM_AREA / _least_area(mesh)) / 2), 0)


def check(subject: Subject, path: Path) -> None:
    options, chosen = subject.options, preset(subject)
    if chosen.problem is None:
        return
    problems.check(str(options.tool), path.name)
    misread = {
        f"--order {options.order}": (options.order or 1) > chosen.highest,
        f"--msh-version {options.msh_version}": options.msh_version not in (None, chosen.version),
        "--binary": options.binary and not chosen.binary,
        "--quads": options.quads and not chosen.quads,
    }
    for option in (option for option, chosen_badly in misread.items() if chosen_badly):
        warnings.warn(
            f"{options.tool} misreads or refuses a mesh written with {option}. Leave it out.", MazegeomWarning, 2
        )


def companions(path: Path, kind: str, tool: str | None, field_lines: bool) -> list[Path]:
    """The other files that writing `path` makes."""
    found = [path.with_name(f"{path.stem}{PRESETS[tool].problem}")] if kind == "msh" and tool in PRESETS else []
    found += [viewer_path(path)] if kind == "vtu" and tool == "paraview" else []
    found += [lines_path(path)] if kind == "vtu" and field_lines else []
    if path.suffix.lower() == ".xdmf":
        second = path.with_name(f"{path.stem}_boundaries{path.suffix}")
        found += [second, path.with_suffix(".h5"), second.with_suffix(".h5")]
    return found


def check_used(tool: str | None, kinds: list[str]) -> None:
    needed = "vtu" if tool == "paraview" else "msh"
    if tool is not None and needed not in kinds:
        raise InputError(f"--for {tool} applies to a .{needed} file. Add one, such as -o part.{needed}.")


def viewer_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}_paraview.py")


def lines_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}_lines{path.suffix}")


def write_problem(subject: Subject, mesh: PlaneMesh, blocks: list[Block], path: Path) -> list[str]:
    chosen, tool = preset(subject), subject.options.tool
    if tool is None or chosen.problem is None:
        return []
    script = companions(path, "msh", tool, False)[0]
    script.write_text(problems.problem(tool, subject, mesh, blocks, path.name), encoding="utf-8")
    held = ["the problem file holds each floating conductor at the potential that mazegeom found"] * subject.floats
    return [*held, f"run: {chosen.command.format(script.name)}"]


def write_viewer(subject: Subject, path: Path, lines: Path | None) -> list[str]:
    if subject.options.tool != "paraview":
        return []
    viewer_path(path).write_text(problems.viewer(path.name, lines.name if lines else None), encoding="utf-8")
    return [f"run: paraview --script={viewer_path(path).name}"]
