"""The stack file, which gives a layout's layers their heights and materials."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mazegeom.geometry.model.description import Conductor, Heights, Material
from mazegeom.geometry.model.tables import checked_loss_tangent
from mazegeom.readers.files import read_bytes
from mazegeom.readers.formats.keys import check_keys, document_of, tables_of, within
from mazegeom.readers.layouts.artwork import EDGE, Artwork
from mazegeom.readers.layouts.places import window_of
from mazegeom.readers.layouts.stackup import Dielectric, Metal, Stackup, own_stackup
from mazegeom.support import checks, units
from mazegeom.support.errors import InputError, brief

SETTINGS = ["units", "permittivity", "loss_tangent", "metal", "material"]
METAL_KEYS = ["layer", "z", "conductivity", "minus"]
MATERIAL_KEYS = ["name", "permittivity", "z", "layer", "follows", "openings", "window", "loss_tangent"]
DIGITS = 14  # that a height keeps when its unit is changed, so that equal ones stay equal
# Heights are often sums that a program has made, even in single precision. Two that agree to this are one.
SAME_HEIGHT = 3e-7
SAME_AS_ZERO = 1e-12  # of the greatest height; a difference that should be 0 has no digits of its own


def read_stack(given: object, artwork: Artwork, only_layer: str | None) -> Stackup:
    """From a file or its tables. One without metal adds to a board's own stack-up, which covers its materials."""
    if not isinstance(given, str | os.PathLike | Mapping):
        raise InputError(f"`stack` must be the name of a stack file, or its tables, not {brief(given)}.")
    with within("The stack" if isinstance(given, Mapping) else f"The stack {os.fspath(given)}"):
        tables = dict(given) if isinstance(given, Mapping) else document_of(read_bytes(checks.path(given, "`stack`")))
        found = _StackReader(artwork, only_layer, tables).stackup()
        if found.metals:
            return found
        if not artwork.is_board:
            raise InputError("It has no [[metal]]. Give one for each conducting layer, with its layer and z.")
    own = own_stackup(artwork)
    materials = [*found.materials, *own.materials]
    return replace(own, materials=materials, permittivity=found.permittivity, loss_tangent=found.loss_tangent)


class _StackReader:
    def __init__(self, artwork: Artwork, only_layer: str | None, document: dict[str, Any]) -> None:
        self.artwork = artwork
        self.only_layer = only_layer
        self.document = check_keys(document, SETTINGS, ["units"] if {"metal", "material"} & set(document) else [])
        self.units = units.unit(document.get("units", "mm"))
        self.scale = units.millimetres(self.units) / units.millimetres(artwork.units)
        self.metals: dict[str, Metal] = {}
        self.levels = [0.0]

    def stackup(self) -> Stackup:
        for number, table in enumerate(tables_of(self.document, "metal"), 1):
            with within(f"metal {number}"):
                self._add_metal(check_keys(table, METAL_KEYS, ["z"]))
        materials = []
        for number, table in enumerate(tables_of(self.document, "material"), 1):
            with within(f"material {number}"):
                materials.append(self._material(check_keys(table, MATERIAL_KEYS, MATERIAL_KEYS[:3])))
        return Stackup(
            metals=list(self.metals.values()),
            materials=sorted(materials, key=lambda material: material.follows is not None),
            permittivity=checks.positive(self.document.get("permittivity", 1.0), "The permittivity"),
            loss_tangent=checked_loss_tangent(self.document.get("loss_tangent"), "The loss tangent") or 0.0,
        )

    def _heights(self, z: Heights | None) -> Heights:
        """Return two heights in the layout's units. One that differs from an earlier one by rounding is that one."""
        if z is None:
            raise InputError("Its z must be [bottom, top].")
        ends = z if self.scale == 1 else [float(f"{end * self.scale:.{DIGITS}g}") for end in z]
        self.levels += filter(math.isfinite, ends)
        noise = SAME_AS_ZERO * max(map(abs, self.levels))
        bottom, top = (
            next((level for level in self.levels if math.isclose(level, end, rel_tol=SAME_HEIGHT, abs_tol=noise)), end)
            for end in ends
        )
        return bottom, top

    def _add_metal(self, table: dict[str, Any]) -> None:
        drawn = self.artwork.drawn_metal
        if "layer" in table:
            layer = self.artwork.layer(table["layer"], "It", self.artwork.metal)
        elif self.only_layer or len(drawn) == 1:
            layer = self.only_layer or drawn[0]
        else:
            raise InputError(f"It names no layer, and the layout has several. Give it one of {', '.join(drawn)}.")
        if layer in self.metals:
            raise InputError(f"An earlier one has the layer {layer} too. Give each layer once.")
        checked = Conductor(layer, (), 0, z=table["z"], conductivity=table.get("conductivity"))
        minus = self.artwork.layer(table["minus"], "'minus'") if "minus" in table else None
        if minus == layer:
            raise InputError(f"It takes {layer} away from itself, which leaves nothing. Give 'minus' another layer.")
        self.metals[layer] = Metal(layer, self._heights(checked.z), checked.conductivity, minus)

    def _material(self, table: dict[str, Any]) -> Dielectric:
        checked = Material(
            table["name"], (), table["permittivity"], z=table["z"], loss_tangent=table.get("loss_tangent")
        )
        z = self._heights(checked.z)
        for unread in self.artwork.unread:
            if table.get("layer") == unread.layer == EDGE and EDGE not in self.artwork.layers:
                raise InputError(f"{unread.problem}. {unread.remedy}.")
        layer, openings = (
            self.artwork.layer(table[key], "It") if key in table else None for key in ("layer", "openings")
        )
        follows = self.artwork.layer(table["follows"], "'follows'", list(self.metals)) if "follows" in table else None
        if follows:
            bottom, top = self.metals[follows].z
            if (z[0] != bottom and z[1] != top) or z[1] - z[0] > checks.LARGEST:
                raise InputError(
                    f"It follows {follows}, so its z must be finite, and begin at that metal's bottom or end at its "
                    "top. Give the heights that it has beside the metal."
                )
        window = window_of(table["window"], self.units, "'window'").mapped(self.scale, 0) if "window" in table else None
        return Dielectric(
            name=checked.name,
            permittivity=checked.permittivity,
            z=z,
            layer=layer,
            follows=follows,
            openings=openings,
            loss_tangent=checked.loss_tangent or 0.0,
            window=window,
        )
