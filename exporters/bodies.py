"""The named, coloured prisms that STEP and the printing formats hold."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mazegeom.adapters import cadquery, helper
from mazegeom.exporters.styles import MATERIAL_COLOURS, colour, one_line
from mazegeom.exporters.subject import Subject
from mazegeom.shaping.parts import Part, base_part, field_parts
from mazegeom.support.errors import InputError, MazegeomError
from mazegeom.support.names import distinct

BASE_COLOUR = "#d9d4c7"
SOLID_OPTIONS = ("height", "base", "solids")  # those that `bodies` reads


@dataclass(frozen=True, eq=False)
class Body:
    """Lengths are in mm; the part's outlines are in the condenser's units, of `scale` mm."""

    name: str
    colour: str
    part: Part
    scale: float
    bottom: float
    height: float

    @property
    def volume(self) -> float:
        return self.part.area * self.scale**2 * self.height

    def solids(self) -> list[Any]:
        return cadquery.solids(self.name, self.part.patches, self.scale, self.bottom, self.height)


def part_name(name: str) -> str:
    """The kernel writes a backslash as it stands, and STEP takes that for an escape."""
    return one_line(name).replace("\\", "/").strip() or "part"


def bodies(subject: Subject, materials: bool = True) -> list[Body]:
    layout = subject.region.layout
    scale = subject.millimetres
    height = (subject.length("height") or 0) * scale
    base = (subject.length("base") or 0) * scale
    whole_field = subject.options.solids == "field"
    found = []
    if not whole_field:
        for part in subject.conductors:
            tint = colour(subject.condenser.names.index(part.name))
            found.append(Body(part.name, tint, part, scale, bottom=0.0, height=height))
    if materials or whole_field:
        for k, part in enumerate(field_parts(layout, whole_field)):
            found.append(Body(part.name, colour(k, MATERIAL_COLOURS), part, scale, bottom=0.0, height=height))
    if base:
        found.append(Body("base", BASE_COLOUR, base_part(layout), scale, bottom=-base, height=base))
    names = distinct([part_name(body.name) for body in found])
    return [replace(body, name=name) for name, body in zip(names, found, strict=True)]


def in_kernel(function: Callable[..., Any], parts: list[Body], *arguments: Any) -> Any:
    """Build and write the solids in the helper process."""
    try:
        return helper.call(function, parts, *arguments, size=sum(len(body.part.outline) for body in parts) / 300)
    except helper.KernelCrash as crash:
        raise MazegeomError(
            f"No solid was written: {crash}. Simplify the part, or export its outlines as DXF."
        ) from None


def require_height(subject: Subject, path: Path) -> None:
    if subject.options.height is None:
        raise InputError(f"Cannot write {path}: a solid needs a depth. Give `height`, such as 5mm.")
