"""The condenser file.

Format 2 adds a part in space, films, losses and fitted curves to format 1. Format 3 adds voids, revolution, loads and
anisotropy.
"""

from __future__ import annotations

from dataclasses import MISSING, fields
from typing import Any

from mazegeom.geometry.model.curves import KINDS, Curve
from mazegeom.geometry.model.description import Conductor, Description, Insulator, Material, Placement
from mazegeom.geometry.model.fittings import Fittings
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.formats.keys import check_keys, document_of, tables_of, within
from mazegeom.support import checks, limits
from mazegeom.support.errors import InputError, brief, choices

FORMAT = 3  # the latest
_TABLES = {"conductor": Conductor, "insulator": Insulator, "material": Material}
_SETTINGS = (
    "units",
    "exterior",
    "permittivity",
    "frame_width",
    "infinity",
    "loss_tangent",
    "voids",
    "axis",
    "revolved",
)


def _arguments(table: object, kind: type) -> dict[str, Any]:
    """The file's keys are the constructor's arguments."""
    needed = [f.name for f in fields(kind) if f.default is MISSING or f.name in ("potential", "permittivity")]
    if kind in (Conductor, Material) and isinstance(table, dict) and "z" not in table:
        needed.append("curves")
    return check_keys(table, [f.name for f in fields(kind)], needed)


def _curve(table: object) -> Curve:
    if not isinstance(table, dict) or "kind" not in table:
        check_keys(table, ["kind", *dict.fromkeys(f.name for kind in KINDS.values() for f in fields(kind))], ["kind"])
    assert isinstance(table, dict)
    kind = KINDS.get(str(table["kind"]).strip().lower())
    if kind is None:
        raise InputError(f"Unknown kind {brief(table['kind'])}. {choices(table['kind'], KINDS)}")
    return kind(**_arguments({key: value for key, value in table.items() if key != "kind"}, kind))


def _parts(document: dict[str, Any], key: str) -> list[Any]:
    parts = []
    for number, table in enumerate(tables_of(document, key), 1):
        name = table.get("name") if isinstance(table, dict) else None
        with within(f"{key} {brief(name) if isinstance(name, str) else number}"):
            arguments = _arguments(table, _TABLES[key])
            curves = []
            given = checks.sequence(arguments.get("curves", []), "'curves'")
            limits.require("curves", len(given), "The number of curves")
            for k, curve in enumerate(given, 1):
                with within(f"curve {k}"):
                    curves.append(_curve(curve))
            parts.append(_TABLES[key](**arguments | {"curves": curves}))
    return parts


def read(data: bytes, options: ReadOptions) -> Description:
    document = document_of(data)
    version = checks.integer(document.get("format", FORMAT), "The format", 1)
    if version > FORMAT:
        raise InputError(f"The format is {brief(version)}, and this release reads up to {FORMAT}. Upgrade mazegeom.")
    check_keys(document, ["format", *_SETTINGS, "placement", "fittings", *_TABLES], [])
    parts: dict[str, Any] = {f"{key}s": _parts(document, key) for key in _TABLES}
    if "placement" in document:
        with within("placement"):
            parts["placement"] = Placement(**_arguments(document["placement"], Placement))
    if "fittings" in document:
        with within("fittings"):
            parts["fittings"] = Fittings.of(document["fittings"])
    settings = {key: document[key] for key in _SETTINGS if key in document}
    if options.revolve:
        settings["revolved"] = True
    if options.units is not None:  # a load or a film needs them at once
        settings["units"] = options.units
    return Description(**parts, **settings)
