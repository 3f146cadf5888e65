"""The option `tool`: the dialect of mesh that a program reads, and how its problem file is named and run."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path

from mazegeom.exporters.meshes.settings import flat_mesh
from mazegeom.exporters.subject import FlatSubject
from mazegeom.meshing.graded.plane_mesh import PlaneMesh
from mazegeom.meshing.graded.settings import FAR_CONDUCTOR
from mazegeom.meshing.graded.steps import MeshSettings
from mazegeom.options import Options
from mazegeom.support.arrays import NONE, cross
from mazegeom.support.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Preset:
    settings: MeshSettings
    version: str = "4.1"
    corners: bool = True  # whether the reader takes point elements and an unknown section
    highest_order: int = 10  # of the geometry
    curves_apart: bool = False  # the mesh file has straight cells, and a companion bends them
    binary: bool = True
    quads: bool = True
    ending: str = ""  # of the problem file's name. A name such as skfem.py would hide the library that it imports.
    command: str = ""  # runs the problem file, whose name replaces {}

    def script(self, mesh: Path) -> Path:
        return mesh.with_name(mesh.stem + self.ending)


PLAIN = Preset(settings=MeshSettings())
# For the readers that take only straight cells, as text, in the old version.
_OLD_DIALECT = Preset(
    settings=MeshSettings(order=1), version="2.2", corners=False, highest_order=1, binary=False, quads=False
)
# The settings reach the errors that docs/meshes.md lists, with the elements that each problem file uses.
PRESETS = {
    "skfem": Preset(
        settings=MeshSettings(grading=0.5, arc=3.0, far=1e4, highest_order=2, highest_degree=4, may_mix=False),
        highest_order=2,
        quads=False,
        ending="_skfem.py",
        command="python {}",
    ),
    "getdp": Preset(
        settings=MeshSettings(growth=0.25, grading=0.6, remainder=1e-4, highest_order=2, highest_degree=2),
        version="2.2",
        highest_order=2,
        ending=".pro",
        command="getdp {} -solve capacity",
    ),
    # Its arcs are short, as other programs read the straight cells alone.
    "ngsolve": replace(
        _OLD_DIALECT,
        settings=MeshSettings(order=4, remainder=1e-7, arc=1.5, far=1e4),
        highest_order=10,
        curves_apart=True,
        quads=True,
        ending="_ngsolve.py",
        command="python {}",
    ),
    "mfem": Preset(
        settings=MeshSettings(order=5, remainder=1e-7, far=1e4),
        version="2.2",
        corners=False,
        binary=False,  # the script reads the degrees as text
        ending="_mfem.py",
        command="python {}",
    ),
    "freefem": replace(
        _OLD_DIALECT,
        settings=MeshSettings(
            order=1, grading=0.5, remainder=1e-5, arc=1.5, highest_order=1, highest_degree=2, may_mix=False
        ),
        ending=".edp",
        command="FreeFem++ -nw -v 0 {}",
    ),
}
DOLFINX = Preset(  # it reads XDMF, with one shape of cell
    settings=MeshSettings(remainder=1e-7, arc=3.0, far=1e4, highest_order=2, highest_degree=6, may_mix=False),
    ending="_dolfinx.py",
    command="python3 {}",
)
FREEFEM_AREA = 1e-8  # its reader refuses a smaller triangle
FREEFEM_FAR = 1e4  # of a sphere that stands for infinity
FREEFEM_RANGE = 1e8  # of the lengths in a mesh. It rounds points to 2³⁰ places, and never returns if two share one.
FREEFEM_GAP = 0.05  # in a narrower gap, layers that stop at that area are too few for the preset's error


@dataclass(frozen=True, eq=False)
class PresetMesh:
    mesh: PlaneMesh
    enlarged: float = 1.0  # the factor by which its coordinates must be written larger


def preset(subject: FlatSubject) -> Preset:
    chosen = DOLFINX if subject.options.tool == "dolfinx" else PRESETS.get(subject.options.tool or "", PLAIN)
    if chosen is PLAIN or subject.shape.domain.infinity == NONE:
        return chosen
    if subject.options.tool != "freefem":
        return replace(chosen, settings=replace(chosen.settings, far=FAR_CONDUCTOR))
    smallest = FREEFEM_FAR * subject.shape.domain.frame.scale / FREEFEM_RANGE
    return replace(chosen, settings=replace(chosen.settings, far=FREEFEM_FAR, smallest=smallest))


def mesh_for(subject: FlatSubject) -> PresetMesh:
    if subject.options.tool == "freefem":
        return _for_freefem(subject)
    return PresetMesh(flat_mesh(subject, preset(subject).settings))


def _for_freefem(subject: FlatSubject) -> PresetMesh:
    """The layers stop at the smallest triangle that it reads. If that is too soon, the mesh is enlarged instead."""
    settings = preset(subject).settings
    gap = subject.shape.smallest_gap()
    if gap is None or gap.width >= FREEFEM_GAP:
        mesh = flat_mesh(subject, replace(settings, smallest=max(settings.smallest, 1.5 * math.sqrt(FREEFEM_AREA))))
        if _least_area(mesh) > 1.01 * FREEFEM_AREA:
            return PresetMesh(mesh)
    mesh = flat_mesh(subject, settings)
    decades = math.ceil(math.log10(2 * FREEFEM_AREA / _least_area(mesh)) / 2)
    return PresetMesh(mesh, 10.0 ** max(decades, 0))


def _least_area(mesh: PlaneMesh) -> float:
    a, b, c = (mesh.points @ [1, 1j])[mesh.triangles[:, :3]].T
    return float(cross(b - a, c - a).min() / 2)


def refuse_misreading(options: Options, chosen: Preset) -> None:
    if chosen is PLAIN:
        return
    misread = {
        f"`order={options.order}`": (options.order or 1) > chosen.highest_order,
        f"`msh_version={options.msh_version!r}`": options.msh_version not in (None, chosen.version),
        "`binary`": options.binary and not chosen.binary,
        "`quads`": options.quads and not chosen.quads,
        "`all_quads`": options.all_quads and not chosen.quads,
    }
    for option, given in misread.items():
        if given:
            raise InputError(
                f"{options.tool} misreads or refuses a mesh written with {option}. Leave out that, or `tool`."
            )
