"""The table of suffixes. Each names a `Format` as module.NAME; the module is imported at its first use."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path

from mazegeom.exporters.format import Format
from mazegeom.support.errors import InputError, choices

FORMATS = {
    ".step": "step.STEP",
    ".stp": "step.STEP",
    ".stl": "printing.STL",
    ".3mf": "printing.THREE_MF",
    ".msh": "msh.MSH",
    ".xdmf": "interchange.XDMF",
    ".inp": "interchange.ABAQUS",
    ".vtu": "vtu.XML",
    ".vtk": "vtu.LEGACY",
    ".toml": "toml.TOML",
    ".dxf": "dxf.DXF",
    ".svg": "svg.SVG",
    ".png": "picture.PICTURE",
    ".pdf": "picture.PICTURE",
}


def format_of(path: Path) -> Format:
    suffix = path.suffix.lower()
    if suffix not in FORMATS:
        found = f"the suffix {path.suffix!r} is unknown" if suffix else "it has no suffix"
        raise InputError(f"Cannot write {path}: {found}. {choices(suffix, FORMATS)}")
    module, name = FORMATS[suffix].split(".")
    return getattr(import_module(f"mazegeom.exporters.{module}"), name)
