"""One module for each format, behind a table of suffixes.

A module's `write(subject, path)` writes the file and returns a few words about it. Its `check(subject, path)`, if it
has one, refuses what cannot be written, and runs before any solve.
"""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from types import ModuleType

from mazegeom.support.errors import InputError, choices

MODULES = {
    ".step": "step",
    ".stp": "step",
    ".stl": "printing",
    ".3mf": "printing",
    ".msh": "msh",
    ".xdmf": "interchange",
    ".inp": "interchange",
    ".vtu": "vtu",
    ".vtk": "vtu",
    ".toml": "toml",
    ".dxf": "dxf",
    ".svg": "svg",
    ".png": "picture",
    ".pdf": "picture",
}
FIELDS = ("vtu", "picture")  # the modules that show a solution


def kind(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix not in MODULES:
        found = f"the suffix {path.suffix!r} is unknown" if suffix else "it has no suffix"
        raise InputError(f"Cannot write {path}: {found}. {choices(suffix, MODULES)}")
    return MODULES[suffix]


def exporter(path: Path) -> ModuleType:
    return import_module(f"mazegeom.exporters.{kind(path)}")
