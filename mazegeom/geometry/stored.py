"""Roles, and the record of them that mazegeom stores in the drawings that it writes."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from typing import Any

from mazegeom.geometry.curves import Curve
from mazegeom.geometry.description import Description
from mazegeom.support.errors import InputError

VERSION = 1
APPLICATION = "MAZEGEOM"  # owns the record in a DXF file
DXF_UNITS = {"in": 1, "mm": 4, "cm": 5, "m": 6, "mil": 9, "nm": 12, "um": 13}  # $INSUNITS
KINDS = ("conductor", "insulated", "material", "ignore")


@dataclass(frozen=True)
class Role:
    kind: str
    name: str = ""
    value: Any = None  # a potential or a permittivity


@dataclass(frozen=True)
class Stored:
    """The role of each layer, in the condenser's order, and the condenser's own settings."""

    layers: dict[str, Role]
    units: str | None
    exterior: bool | None
    permittivity: float
    frame_width: float | None = None  # of the frames that the drawing does not hold as outlines

    def text(self) -> str:
        """JSON in plain ASCII, without the characters that DXF or a STEP comment would take for their own."""
        record = {"format": VERSION, **asdict(self)}
        if self.frame_width is None:  # the first release reads such a record too
            del record["frame_width"]
        text = json.dumps(record, separators=(",", ":")).replace("\\\\", "\\u005c")
        return "".join(f"\\u{ord(c):04x}" if c in "*^% " else c for c in text)

    @staticmethod
    def parse(text: str) -> Stored:
        try:
            record = json.loads(text)
            version = record.pop("format")
            if version == VERSION:
                stored = Stored({layer: Role(**role) for layer, role in record.pop("layers").items()}, **record)
                if all(role.kind in KINDS and isinstance(role.name, str) for role in stored.layers.values()):
                    hash(tuple(stored.layers.values()))
                    return stored
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            pass
        raise InputError(
            "The roles stored in the file are damaged, or from a later release. Export it again, or upgrade."
        )


def parts(condenser: Description) -> list[tuple[Role, list[Curve]]]:
    found = [(Role("conductor", c.name, c.potential), list(c.curves)) for c in condenser.conductors]
    found += [(Role("insulated", "insulated"), list(i.curves)) for i in condenser.insulators]
    return found + [(Role("material", m.name, m.permittivity), list(m.curves)) for m in condenser.materials]
