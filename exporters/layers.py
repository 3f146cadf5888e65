"""A condenser as the layers of a drawing, with the record of their roles."""

from __future__ import annotations

import re
from dataclasses import dataclass

from mazegeom.exporters.styles import INSULATED_COLOUR, MATERIAL_COLOURS, colour, one_line
from mazegeom.exporters.subject import Subject
from mazegeom.geometry import stored
from mazegeom.geometry.curves import Curve, curves_of, deviation_of, with_deviation
from mazegeom.shaping.parts import body_parts
from mazegeom.support.names import distinct

RESERVED = ("0", "Defpoints")  # the layers that every DXF file has
LONGEST_NAME = 200  # DXF allows 255, and a number may follow


@dataclass(frozen=True)
class Layer:
    name: str
    colour: str
    curves: list[Curve]


@dataclass(frozen=True)
class Sheet:
    layers: list[Layer]
    record: str  # of the roles and settings, by which the file reads back

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(layer.name for layer in self.layers)


def is_part(subject: Subject) -> bool:
    """Whether the shape has been given walls, and so is to be cut."""
    return subject.condenser.frame_width is not None or subject.options.wall is not None


def _outlines(subject: Subject) -> dict[str, list[Curve]]:
    """The closed outlines of each conductor's solids, frame included.

    Beside insulated edges or endless lines a frame would change what is read back. A conductor that would need one
    there is left out, and so is drawn as it was given.
    """
    condenser = subject.condenser
    layout = subject.region.layout
    if layout.endless.any():
        return {}
    if condenser.insulators:
        framed = {condenser.names[k] for k in layout.conductor[layout.unbacked].tolist()}
        parts = [part for part in body_parts(layout) if part.name not in framed]
    else:
        parts = subject.conductors
    deviation = {conductor.name: deviation_of(conductor.curves) for conductor in condenser.conductors}
    return {
        part.name: [
            with_deviation(curve, deviation[part.name])
            for patch in part.patches
            for loop in patch
            for curve in curves_of(loop)
        ]
        for part in parts
    }


def sheet(subject: Subject) -> Sheet:
    """A thickened shape is drawn ready to cut. The record keeps the width of any frame that is not drawn."""
    condenser = subject.condenser
    outlines = _outlines(subject) if is_part(subject) else {}
    parts = stored.parts(condenser)
    plain = [re.sub(r'[<>/\\":;?*|=`,^%]', "_", one_line(role.name)).strip()[:LONGEST_NAME] for role, _ in parts]
    names = distinct([*RESERVED, *plain])[len(RESERVED) :]
    layers = []
    roles = {}
    for k, (role, curves) in enumerate(parts):
        if role.kind == "conductor":
            layers.append(Layer(names[k], colour(k), outlines.get(role.name, curves)))
        else:
            tint = INSULATED_COLOUR if role.kind == "insulated" else colour(k, MATERIAL_COLOURS)
            layers.append(Layer(names[k], tint, curves))
        roles[names[k]] = role
    frame_width = None if len(outlines) == len(condenser.conductors) else condenser.frame_width
    record = stored.Stored(roles, condenser.units, condenser.exterior, condenser.permittivity, frame_width)
    return Sheet(layers, record.text())
