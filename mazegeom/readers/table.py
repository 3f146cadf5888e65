"""One reader for each format, behind a table of suffixes."""

from __future__ import annotations

from dataclasses import replace
from importlib import import_module
from pathlib import Path

from mazegeom.geometry.description import Description, all_curves
from mazegeom.readers import toml
from mazegeom.readers.files import apparent_format, read_bytes
from mazegeom.readers.interpret import Reading, enclosure, interpret
from mazegeom.readers.roles import Given
from mazegeom.support import units as lengths
from mazegeom.support.errors import InputError, MazegeomError, choices
from mazegeom.support.units import Length

FORMATS = {".toml": "TOML", ".dxf": "DXF", ".svg": "SVG", ".step": "STEP", ".stp": "STEP"}


def exact(condenser: Description, enclose: float | None = None, units: str | None = None, **unused: object) -> Reading:
    """The reading of a condenser that has its roles already."""
    for name in (name for name, value in unused.items() if value is not None and value != []):
        option = "--role" if name == "roles" else f"--{name}"
        raise InputError(f"{option} is for drawings (DXF, SVG, STEP); this source is exact already. Leave it out.")
    if enclose is not None:
        circle = enclosure(all_curves(condenser), enclose, condenser.names)
        condenser = replace(condenser, conductors=[*condenser.conductors, circle])
    return Reading(replace(condenser, units=units) if units is not None else condenser)


def read(
    path: Path,
    roles: Given | None = None,
    enclose: float | None = None,
    units: str | None = None,
    snap: Length | None = None,
    fit: Length | None = None,
    section: Length | None = None,
) -> Reading:
    """Every message starts with the file's name."""
    try:
        kind = FORMATS.get(path.suffix.lower())
        if kind is None:
            raise InputError(f"Files with the suffix {path.suffix!r} cannot be read. {choices(path.suffix, FORMATS)}")
        data, units = read_bytes(path), None if units is None else lengths.unit(units)
        found = apparent_format(data)
        if found not in (None, kind):
            remedy = "Rename it." if found in FORMATS.values() else f"Save it as {kind}."
            raise InputError(f"The suffix says {kind}, but the content is {found}. {remedy}")
        if kind == "TOML":
            return exact(toml.read(data), enclose, units, roles=roles, snap=snap, fit=fit, section=section)
        if section is not None and kind != "STEP":
            raise InputError("--section is for STEP solids. Leave it out.")
        reader = import_module(f"mazegeom.readers.{kind.lower()}")
        drawing = reader.read(data, units, section, fit) if kind == "STEP" else reader.read(data, units)
        return interpret(drawing, roles, enclose, snap, fit)
    except MazegeomError as error:
        error.args = (f"{path}: {error}",)
        raise
