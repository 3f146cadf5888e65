"""The named, coloured prisms that STEP and the printing formats hold."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mazegeom.exporters.subject import MATERIAL_COLOURS, Subject, colour, one_line

from mazegeom.adapters import cadquery, helper
from mazegeom.shaping.parts import Part, base_part, field_parts
from mazegeom.support.errors import InputError, MazegeomError
from mazegeom.support.names import distinct

BASE_COLOUR = "#d9d4c7"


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
    layout, scale = subject.region.layout, subject.millimetres
    height, base = ((subject.length(name) or 0) * scale for name in ("height", "base"))
    whole_field = subject.options.solids == "field"
    found = (
        []
        if whole_field
        else [(p, colour(subject.condenser.names.index(p.name)), 0.0, height) for p in subject.conductors]
    )
    if materials or whole_field:
        found += [(p, colour(k, MATERIAL_COLOURS), 0, height) for k, p in enumerate(field_parts(layout, whole_field))]
    if base:
        found.append((base_part(layout), BASE_COLOUR, -base, base))
    names = distinct([part_name(part.name) for part, *_ in found])
    return [Body(name, tint, part, scale, *span) for name, (part, tint, *span) in zip(names, found, strict=True)]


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
        raise InputError(f"Cannot write {path}: a solid needs a depth. Give --height, such as 5mm.")
