"""One module for each format, behind a table of suffixes.

A module's `read(data: bytes, options: ReadOptions)` returns a `Drawing`, which is then healed and given its roles, or
a `Description`, which is exact already, or a finished `Reading`. The module is imported at its first use.
That of a board or a chip returns an `Artwork`, from which `layouts/read.py` goes on.
"""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from mazegeom.geometry.model.description import Description, all_curves
from mazegeom.options.declaration import Content
from mazegeom.options.reading import READING, ReadOptions
from mazegeom.readers.enclosure import enclosure
from mazegeom.readers.files import apparent_format, read_bytes
from mazegeom.readers.reading import Reading
from mazegeom.support import units
from mazegeom.support.errors import InputError, MazegeomError, choices

if TYPE_CHECKING:
    from mazegeom.readers.drawings.drawing import Drawing


@dataclass(frozen=True)
class InputFormat:
    name: str  # as `apparent_format` gives it
    module: str
    content: Content  # an option that acts on none of this is refused

    @property
    def is_layout(self) -> bool:
        return Content.LAYOUT in self.content


_STEP = InputFormat("STEP", "formats.step", Content.DRAWING | Content.CAD)
_BREP = InputFormat("BREP", "formats.brep", Content.DRAWING | Content.CAD)
_GERBER = InputFormat("Gerber", "layouts.gerber.plots", Content.LAYOUT)
_ARCHIVE = InputFormat("ZIP", "layouts.gerber.plots", Content.LAYOUT)
_KICAD = InputFormat("KiCad", "layouts.kicad.pcb", Content.LAYOUT)
_GDSII = InputFormat("GDSII", "layouts.chips.library", Content.LAYOUT | Content.CHIP)
_OASIS = InputFormat("OASIS", "layouts.chips.library", Content.LAYOUT | Content.CHIP)
FORMATS = {
    ".toml": InputFormat("TOML", "formats.toml", Content.EXACT),
    ".dxf": InputFormat("DXF", "formats.dxf", Content.DRAWING),
    ".svg": InputFormat("SVG", "formats.svg", Content.DRAWING | Content.STROKES),
    ".step": _STEP,
    ".stp": _STEP,
    ".brep": _BREP,
    ".stl": InputFormat("STL", "formats.stl", Content.DRAWING | Content.CAD),
    ".gbr": _GERBER,
    ".zip": _ARCHIVE,
    ".kicad_pcb": _KICAD,
    ".kicad_mod": _KICAD,
    ".gds": _GDSII,
    ".oas": _OASIS,
}
# Other suffixes that these formats go by. Most of Gerber's say which layer it is.
_ALSO = {
    r"\.(g[tb][lsop]|gko|gml|g[mpl]?\d{1,2}l?|gbx|grb|ger|gdo|fph|pho|art|cmp|sol|top|bot|drl|xln)": _GERBER,
    r"\.gds(2|ii)": _GDSII,
    r"\.brp": _BREP,
    r"\.oasis": _OASIS,
}


def format_of(path: Path) -> InputFormat | None:
    """A folder holds the Gerber plots of a board."""
    suffix = path.suffix.lower()
    if suffix in FORMATS:
        return FORMATS[suffix]
    if os.path.isdir(path):
        return _GERBER
    return next((format for pattern, format in _ALSO.items() if re.fullmatch(pattern, suffix)), None)


def exact(condenser: Description, options: ReadOptions) -> Reading:
    """The reading of a condenser that has its roles already."""
    _require_known(options, Content.EXACT, "this source is exact already")
    if options.enclose is not None:
        if condenser.dimensions == 3 and not condenser.is_revolved:
            raise InputError("`enclose` draws a circle in the plane. In space, leave it out, and set infinity = 0.")
        circle = enclosure(all_curves(condenser), options.enclose, condenser.names, condenser.is_revolved)
        condenser = replace(condenser, conductors=[*condenser.conductors, circle])
    if options.units is not None:
        condenser = replace(condenser, units=options.units)
    return Reading(condenser)


def read(path: Path, options: ReadOptions) -> Reading:
    """Every message starts with the file's name."""
    try:
        return _read(path, options)
    except MazegeomError as error:
        error.args = (f"{path}: {error}",)
        raise


def parsed(path: Path, options: ReadOptions) -> Drawing | Description | Reading:
    """What the format's own module makes of a file."""
    format = format_of(path)
    if format is None:
        raise InputError(f"Files with the suffix {path.suffix!r} cannot be read. {choices(path.suffix, FORMATS)}")
    is_folder = format is _GERBER and os.path.isdir(path)
    data = b"" if is_folder else read_bytes(path)
    _require_content(data, format)
    _require_known(options, format.content, f"this is {format.name}")
    if options.units is not None:
        options = replace(options, units=units.unit(options.units))
    module = import_module(f"mazegeom.readers.{format.module}")
    if not format.is_layout:
        return module.read(data, options)
    from mazegeom.readers.layouts.read import interpret

    if format in (_GERBER, _ARCHIVE):  # a plot's name may say which layer it is
        return interpret(module.read_folder(path) if is_folder else module.read_file(data, path.name), options)
    return interpret(module.read(data, options), options)


def _read(path: Path, options: ReadOptions) -> Reading:
    found = parsed(path, options)
    if isinstance(found, Reading):
        return found
    if isinstance(found, Description):
        return exact(found, options)
    from mazegeom.readers.drawings.interpret import interpret

    return interpret(found, options)


def _require_content(data: bytes, format: InputFormat) -> None:
    found = apparent_format(data)
    if found not in (None, format.name):
        readable = any(found == other.name for other in FORMATS.values())
        remedy = "Rename it." if readable else f"Save it as {format.name}."
        raise InputError(f"The suffix says {format.name}, but the content is {found}. {remedy}")


def _require_known(options: ReadOptions, content: Content, because: str) -> None:
    """Refuse the options that act on none of this content."""
    for name in options.given():
        option = READING[name]
        if not option.acts(content):
            takers = [format for format in FORMATS.values() if option.acts(format.content)]
            kind = "layouts" if all(format.is_layout for format in takers) else "drawings"
            names = ", ".join(dict.fromkeys(format.name for format in takers))
            raise InputError(f"`{name}` is for {kind} ({names}), and {because}. Leave it out.")
