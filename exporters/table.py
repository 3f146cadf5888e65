"""The one table of the formats that are written. A writer's module is imported at its first use."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from mazegeom.options.declaration import Kind
from mazegeom.support.errors import InputError, choices

if TYPE_CHECKING:
    from mazegeom.exporters.fields.scenery import Scenery
    from mazegeom.exporters.format import Format
    from mazegeom.exporters.subject import AnySubject


@dataclass(frozen=True)
class Entry:
    topic: str  # in the help
    writers: dict[Kind, str]  # each a `Format` of this package, as module:NAME


def _entry(topic: str, plane: str, prisms: str | None = None, solids: str | None = None, domain: bool = False) -> Entry:
    """The writer of a plane condenser may take a plain `domain` too."""
    writers = {Kind.PLANE: plane, Kind.PRISMS: prisms, Kind.SOLIDS: solids, Kind.DOMAIN: plane if domain else None}
    return Entry(topic, {kind: name for kind, name in writers.items() if name})


def _any_part(topic: str, writer: str) -> Entry:
    return _entry(topic, writer, writer, writer)


def _any_condenser(topic: str, writer: str) -> Entry:
    return _entry(topic, writer, writer)


LINES = "lines"  # the topic whose files need a solve of the transmission line
_PICTURES = ("pictures.picture:PICTURE", "pictures.prism_picture:PICTURE", "pictures.cut_picture:PICTURE")
FORMATS = {
    ".step": _entry("parts", "solids.step:STEP", "solids.prism_solids:STEP", "solids.model_solids:STEP"),
    ".stl": _entry("parts", "solids.printing:STL", "solids.prism_solids:STL", "solids.model_solids:STL"),
    ".3mf": _entry("parts", "solids.printing:THREE_MF", "solids.prism_solids:THREE_MF", "solids.model_solids:THREE_MF"),
    ".msh": _entry("meshes", "meshes.msh:MSH", "meshes.prism_meshes:MSH", "meshes.solid_meshes:MSH", domain=True),
    ".xdmf": _entry(
        "meshes", "meshes.interchange:XDMF", "meshes.prism_meshes:XDMF", "meshes.solid_meshes:XDMF", domain=True
    ),
    ".inp": _entry("meshes", "meshes.interchange:ABAQUS", domain=True),
    ".vtu": _entry("fields", "fields.vtu:XML", "fields.prism_vtu:XML", "fields.solid_vtu:XML", domain=True),
    ".vtk": _entry("fields", "fields.vtu:LEGACY", "fields.prism_vtu:LEGACY", "fields.solid_vtu:LEGACY", domain=True),
    ".toml": _any_condenser("shapes", "toml:TOML"),
    ".dxf": _any_condenser("shapes", "drawings.dxf:DXF"),
    ".svg": _any_condenser("shapes", "drawings.svg:SVG"),
    ".gbr": _any_condenser("layouts", "layouts.gerber:GERBER"),
    ".kicad_mod": _any_condenser("layouts", "layouts.kicad:FOOTPRINT"),
    ".gds": _any_condenser("layouts", "layouts.chip:GDSII"),
    ".oas": _any_condenser("layouts", "layouts.chip:OASIS"),
    ".png": _entry("pictures", *_PICTURES, domain=True),
    ".pdf": _entry("pictures", *_PICTURES, domain=True),
    ".html": _entry("pictures", "web.scenes:PLANE", "web.scenes:SPACE", "web.scenes:SPACE", domain=True),
    ".drawing.pdf": _any_part("dimensioned", "drawings.dimensioned.formats:PRINTED"),
    ".drawing.png": _any_part("dimensioned", "drawings.dimensioned.formats:PRINTED"),
    ".drawing.dxf": _any_part("dimensioned", "drawings.dimensioned.formats:DXF"),
    ".cir": _entry(LINES, "circuits.spice:SPICE"),
    ".s2p": _entry(LINES, "circuits.touchstone:TOUCHSTONE"),
}
# A body of revolution is written turned. Where no writer is named, it is its half-plane as a shape in the plane.
_TURNED = {
    ".step": "solids.revolved_solids:STEP",
    ".stl": "solids.revolved_solids:STL",
    ".3mf": "solids.revolved_solids:THREE_MF",
    ".vtu": "fields.revolved_vtu:XML",
    ".vtk": "fields.revolved_vtu:LEGACY",
    ".html": "web.scenes:SPACE",
    **dict.fromkeys([".msh", ".xdmf", ".toml", ".dxf", ".svg", ".png", ".pdf"]),
    **dict.fromkeys([".drawing.pdf", ".drawing.png", ".drawing.dxf"]),
}
for _suffix, _writer in _TURNED.items():
    FORMATS[_suffix].writers[Kind.REVOLVED] = _writer or FORMATS[_suffix].writers[Kind.PLANE]
# Other suffixes that these go by. Touchstone's holds the number of ports.
_ALSO = {r"\.stp": ".step", r"\.sp|\.spice": ".cir", r"\.s\d+p": ".s2p"}


def entry_of(path: Path) -> Entry:
    suffix = path.suffix.lower()
    both = Path(path.stem).suffix.lower() + suffix
    usual = next((usual for pattern, usual in _ALSO.items() if re.fullmatch(pattern, suffix)), suffix)
    entry = FORMATS.get(both) or FORMATS.get(usual)
    if entry is None or not suffix:
        found = f"the suffix {path.suffix!r} is unknown" if suffix else "it has no suffix"
        raise InputError(f"Cannot write {path}: {found}. {choices(suffix, FORMATS)}")
    return entry


def format_of(path: Path, kind: Kind) -> Format[Any]:
    """The writer of this file, for such a shape."""
    writer = entry_of(path).writers.get(kind)
    if writer is None:
        possible = ", ".join(suffix for suffix, entry in FORMATS.items() if kind in entry.writers)
        raise InputError(f"Cannot write {path}: it cannot hold {kind.value}. Write one of {possible}.")
    return resolve_name(f"mazegeom.exporters.{writer}")


def scenery_of(subject: AnySubject) -> Scenery:
    """What is seen of a part in space and of its field."""
    made = format_of(Path("field.vtu"), subject.shape.kind).scenery
    assert made is not None
    return made(subject)


def listing() -> str:
    """The suffixes by topic, for the help."""
    topics: dict[str, list[str]] = {}
    for suffix, entry in FORMATS.items():
        topics.setdefault(entry.topic, []).append(suffix)
    return ", ".join(f"{' '.join(suffixes)} ({topic})" for topic, suffixes in topics.items())
