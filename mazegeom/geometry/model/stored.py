"""Roles, and the record of them that mazegeom stores in the drawings that it writes."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from mazegeom.geometry.model.curves import KINDS as CURVE_KINDS
from mazegeom.geometry.model.curves import Curve, Point
from mazegeom.geometry.model.description import Conductor, Description, Heights, Material
from mazegeom.geometry.model.loads import UNNAMED
from mazegeom.geometry.model.solid import Solid
from mazegeom.geometry.model.tables import NOT_GIVEN, PROPERTIES, Insulator, Permittivity, properties_of
from mazegeom.support.errors import InputError

VERSION = 1
VERSION_IN_SPACE = 2  # adds `space`; a record without it stays of the first version
VERSION_WITH_VOIDS = 3  # adds `voids`
VERSION_WITH_FACES = 4  # adds `patches` and `exterior` to `space`
APPLICATION = "MAZEGEOM"  # owns the record in a DXF file
DXF_UNITS = {"in": 1, "mm": 4, "cm": 5, "m": 6, "mil": 9, "nm": 12, "um": 13}  # $INSUNITS
KINDS = ("conductor", "insulated", "material", "ignore")
_CURVE_NAMES = {kind: name for name, kind in CURVE_KINDS.items()}


@dataclass(frozen=True)
class Role:
    kind: str
    name: str = ""
    value: Any = None  # a potential or a permittivity
    properties: tuple[tuple[str, float], ...] = ()  # such as its film or its load, by name

    def table(
        self, curves: Sequence[Curve] = (), z: Heights | None = None, solid: Solid | None = None
    ) -> Conductor | Material:
        kind: Any = Conductor if self.kind == "conductor" else Material
        return kind(self.name, curves, self.value, z=z, solid=solid, **dict(self.properties))

    def insulator(self, curves: Sequence[Curve] = (), solid: Solid | None = None) -> Insulator:
        """Only one with a flux has a name of its own."""
        return Insulator(curves, name=self.name if self.properties else None, solid=solid, **dict(self.properties))

    def record(self) -> dict[str, Any]:
        """The first release reads a record without properties, and refuses one with them."""
        record = {"kind": self.kind, "name": self.name, "value": self.value}
        return record | dict(self.properties)

    @staticmethod
    def of(record: dict[str, Any]) -> Role:
        known = PROPERTIES.get(record["kind"], ())
        rest = {key: _hashable(value) for key, value in record.items() if key not in known}
        return Role(**rest, properties=tuple((name, record[name]) for name in known if name in record))


def _hashable(value: Any) -> Any:
    """JSON gives principal values as a list."""
    return tuple(value) if isinstance(value, list) else value


def role_of(table: Conductor | Insulator | Material) -> Role:
    properties = tuple(properties_of(table).items())
    if isinstance(table, Insulator):
        return Role("insulated", (table.name or UNNAMED) if properties else "insulated", None, properties)
    if isinstance(table, Conductor):
        return Role("conductor", table.name, table.potential, properties)
    return Role("material", table.name, table.permittivity, properties)


@dataclass(frozen=True)
class InSpace:
    """What solids cannot say of a part in space."""

    names: Sequence[str]  # of the conductors, in their order
    infinity: float | None
    endless: Sequence[Conductor | Material]  # in plan or in height
    patches: Sequence[str] = ()  # the parts that are faces of others
    exterior: bool | None = None  # whether there is a field outside the materials, if that is not plain

    def record(self) -> dict[str, Any]:
        """JSON has no infinity, so an infinite height is null."""
        endless = [
            {
                "role": role_of(table).record(),
                "z": [z if math.isfinite(z) else None for z in table.z or ()],
                "curves": [[_CURVE_NAMES[type(curve)], vars(curve)] for curve in table.curves],
            }
            for table in self.endless
        ]
        record = {"names": list(self.names), "infinity": self.infinity, "endless": endless}
        if self.patches or self.exterior is not None:
            record |= {"patches": list(self.patches), "exterior": self.exterior}
        return record

    @staticmethod
    def of(record: dict[str, Any]) -> InSpace:
        endless = []
        for entry in record["endless"]:
            bottom, top = entry["z"]
            z = (-math.inf if bottom is None else bottom, math.inf if top is None else top)
            curves = [CURVE_KINDS[kind](**arguments) for kind, arguments in entry["curves"]]
            endless.append(Role.of(entry["role"]).table(curves, z))
        patches = list(map(str, record.get("patches", ())))
        return InSpace(list(map(str, record["names"])), record["infinity"], endless, patches, record.get("exterior"))


@dataclass(frozen=True)
class Stored:
    """The role of each layer, in the condenser's order, and the condenser's own settings."""

    layers: dict[str, Role]
    units: str | None
    exterior: bool | None
    permittivity: Permittivity
    frame_width: float | None = None  # of the frames that the drawing does not hold as outlines
    space: InSpace | None = None  # if no one section stands for the part
    loss_tangent: float | None = None
    voids: Sequence[Point] | None = None  # if the outlines do not show which faces are empty
    axis: float | None = None  # of that permittivity
    revolved: bool | None = None  # the layers are half the section of a body of revolution
    infinity: float | None = None  # of such a body

    def text(self) -> str:
        """JSON in plain ASCII, without the characters that DXF or a STEP comment would take for their own."""
        record = {"format": VERSION, **asdict(self)}
        record["layers"] = {layer: role.record() for layer, role in self.layers.items()}
        for name in ("frame_width", "loss_tangent", "voids", "axis", "revolved", "infinity"):
            if record[name] is None:  # the first release reads such a record too
                del record[name]
        if self.space is None:
            del record["space"]
        else:
            record["space"] = self.space.record()
        record["format"] = _version_of(record)
        text = json.dumps(record, separators=(",", ":")).replace("\\\\", "\\u005c")
        return "".join(f"\\u{ord(c):04x}" if c in "*^% " else c for c in text)

    @staticmethod
    def parse(text: str) -> Stored:
        try:
            record = json.loads(text)
            version = record.pop("format")
            if version == _version_of(record):
                layers = {layer: Role.of(role) for layer, role in record.pop("layers").items()}
                space = InSpace.of(record.pop("space")) if "space" in record else None
                if all(role.kind in KINDS and isinstance(role.name, str) for role in layers.values()):
                    hash(tuple(layers.values()))
                    record["permittivity"] = _hashable(record["permittivity"])
                    return Stored(layers, **record, space=space)
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            pass
        raise InputError(
            "The roles stored in the file are damaged, or from a later release. Export it again, or upgrade."
        )


def _version_of(record: dict[str, Any]) -> int:
    """Return the first version that has all the record's keys, so that an earlier release reads what it can."""
    if "patches" in record.get("space", ()):
        return VERSION_WITH_FACES
    return VERSION_WITH_VOIDS if "voids" in record else VERSION_IN_SPACE if "space" in record else VERSION


def parts(condenser: Description) -> list[tuple[Role, list[Curve]]]:
    found = [(role_of(c), list(c.curves)) for c in condenser.conductors]
    found += [(role_of(i), list(i.curves)) for i in condenser.insulators]
    return found + [(role_of(m), list(m.curves)) for m in condenser.materials]


def given_permittivity(stored: Stored | None) -> Any:
    """That of the background, for a description. A record holds 1 also where none was given."""
    return NOT_GIVEN if stored is None or stored.permittivity == 1 else stored.permittivity
