"""The table of suffixes. Each names a `Format` as module.NAME; the module is imported at its first use."""

from __future__ import annotations

import re
from importlib import import_module
from pathlib import Path
from typing import Any

from mazegeom.exporters.format import Format
from mazegeom.support.errors import InputError, choices

FORMATS = {
    ".step": "solids.step.STEP",
    ".stp": "solids.step.STEP",
    ".stl": "solids.printing.STL",
    ".3mf": "solids.printing.THREE_MF",
    ".msh": "meshes.msh.MSH",
    ".xdmf": "meshes.interchange.XDMF",
    ".inp": "meshes.interchange.ABAQUS",
    ".vtu": "fields.vtu.XML",
    ".vtk": "fields.vtu.LEGACY",
    ".toml": "toml.TOML",
    ".dxf": "drawings.dxf.DXF",
    ".svg": "drawings.svg.SVG",
    ".gbr": "layouts.gerber.GERBER",
    ".kicad_mod": "layouts.kicad.FOOTPRINT",
    ".gds": "layouts.gdsii.GDSII",
    ".oas": "layouts.oasis.OASIS",
    ".png": "pictures.picture.PICTURE",
    ".pdf": "pictures.picture.PICTURE",
}
IN_SPACE = {
    ".step": "solids.prism_solids.STEP",
    ".stp": "solids.prism_solids.STEP",
    ".stl": "solids.prism_solids.STL",
    ".3mf": "solids.prism_solids.THREE_MF",
    ".msh": "meshes.prism_meshes.MSH",
    ".xdmf": "meshes.prism_meshes.XDMF",
    ".vtu": "fields.prism_vtu.XML",
    ".vtk": "fields.prism_vtu.LEGACY",
    ".toml": "toml.TOML",
    ".dxf": "drawings.dxf.DXF",
    ".svg": "drawings.svg.SVG",
    ".gbr": "layouts.gerber.GERBER",
    ".kicad_mod": "layouts.kicad.FOOTPRINT",
    ".gds": "layouts.gdsii.GDSII",
    ".oas": "layouts.oasis.OASIS",
    ".png": "pictures.prism_picture.PICTURE",
    ".pdf": "pictures.prism_picture.PICTURE",
}
# A dimensioned drawing, in the plane or in space, is named like part.drawing.pdf.
DRAWINGS = {
    ".pdf": "drawings.dimensioned.formats.PRINTED",
    ".png": "drawings.dimensioned.formats.PRINTED",
    ".dxf": "drawings.dimensioned.formats.DXF",
}
OF_A_DOMAIN = (".msh", ".xdmf", ".inp", ".vtu", ".vtk", ".png", ".pdf")  # it has only meshes, and their pictures


def check_for_domain(path: Path) -> None:
    if path.suffix.lower() not in OF_A_DOMAIN or Path(path.stem).suffix.lower() == ".drawing":
        raise InputError(
            f"Cannot write {path}: a plain domain makes only a mesh. Write one of {', '.join(OF_A_DOMAIN)}."
        )


def format_of(path: Path, dimensions: int = 2) -> Format[Any]:
    suffix = path.suffix.lower()
    if re.fullmatch(r"\.(s\d+p|cir|sp|spice)", suffix):
        raise InputError(
            f"Cannot write {path}: a model of a line needs a solve. Use the command solve with `length`, or in "
            "Python export_line."
        )
    if suffix not in FORMATS:
        found = f"the suffix {path.suffix!r} is unknown" if suffix else "it has no suffix"
        raise InputError(f"Cannot write {path}: {found}. {choices(suffix, FORMATS)}")
    if dimensions == 3 and suffix not in IN_SPACE:
        raise InputError(f"Cannot write {path}: it cannot hold a part in space. Write one of {', '.join(IN_SPACE)}.")
    table = FORMATS if dimensions == 2 else IN_SPACE
    if Path(path.stem).suffix.lower() == ".drawing":
        table = table | DRAWINGS
    module, _, name = table[suffix].rpartition(".")
    return getattr(import_module(f"mazegeom.exporters.{module}"), name)
