"""The condenser file. Every number is written so that it reads back to the last bit."""

from __future__ import annotations

import json
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.subject import AnySubject
from mazegeom.geometry.model.curves import KINDS, Curve, deviation_of
from mazegeom.geometry.model.description import Conductor, Description, Material, all_curves, has_loads, is_anisotropic
from mazegeom.geometry.model.tables import properties_of

_NAMES = {kind: name for name, kind in KINDS.items()}
_DEFAULTS = {
    "units": None,
    "exterior": None,
    "permittivity": None,
    "frame_width": None,
    "infinity": None,
    "loss_tangent": None,
    "voids": (),
    "axis": None,
}


def _value(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_value, value))}]"
    if is_dataclass(value):
        entries = [f"{key} = {_value(item)}" for key, item in vars(value).items() if item is not None]
        return f"{{ {', '.join(entries)} }}"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _curve(curve: Curve) -> str:
    entries = {"kind": _NAMES[type(curve)]} | {field.name: getattr(curve, field.name) for field in fields(curve)}
    texts = {key: _value(value) for key, value in entries.items() if value is not False}
    if len(texts.get("points", "")) > 200:
        texts["points"] = "[\n" + "".join(f"    {_value(point)},\n" for point in entries["points"]) + "  ]"
    return "  { " + ", ".join(f"{key} = {text}" for key, text in texts.items()) + " },"


def _earliest_format(condenser: Description) -> int:
    has_terms = condenser.is_revolved or has_loads(condenser) or is_anisotropic(condenser)
    has_fillets = any(pad.fillet for pad in (condenser.fittings.terminals if condenser.fittings else ()))
    if condenser.voids or has_fillets or has_terms or any(insulator.name for insulator in condenser.insulators):
        return 3
    tables: list[Conductor | Material] = [*condenser.conductors, *condenser.materials]
    has_later_keys = condenser.fittings or condenser.loss_tangent is not None or any(map(properties_of, tables))
    return 2 if condenser.dimensions == 3 or deviation_of(all_curves(condenser)) or has_later_keys else 1


def text(condenser: Description) -> str:
    """The file's text, in the earliest format that can hold it."""
    lines = [f"format = {_earliest_format(condenser)}", *["revolved = true"] * condenser.is_revolved]
    for key, default in _DEFAULTS.items():
        if getattr(condenser, key) != default and not (key == "permittivity" and condenser.permittivity_assumed):
            lines.append(f"{key} = {_value(getattr(condenser, key))}")
    if condenser.placement is not None:
        lines += ["", "[placement]"]
        lines += [f"{name} = {_value(vector)}" for name, vector in vars(condenser.placement).items()]
    if condenser.fittings is not None:
        lines += ["", "[fittings]"]
        lines += [f"{name} = {_value(items)}" for name, items in vars(condenser.fittings).items() if items]
    for table in ("conductor", "insulator", "material"):
        for part in getattr(condenser, table + "s"):
            lines += ["", f"[[{table}]]"]
            values = {f.name: getattr(part, f.name) for f in fields(part) if f.name != "curves"}
            lines += [f"{key} = {_value(value)}" for key, value in values.items() if value is not None]
            if part.curves:
                lines += ["curves = [", *map(_curve, part.curves), "]"]
    return "\n".join(lines) + "\n"


def _write(subject: AnySubject, path: Path) -> Written:
    path.write_text(text(subject.condenser), encoding="utf-8")
    return Written()


TOML = Format(write=_write)
