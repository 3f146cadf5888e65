"""A condenser as the layers of a drawing, with the record of their roles."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path

from mazegeom.exporters.drawings.cutting import Outline, has_base, outlines, parts_to_cut
from mazegeom.exporters.solids.bodies import warn_of_making
from mazegeom.exporters.solids.prism_solids import warn_of_endless
from mazegeom.exporters.styles import INSULATED_COLOUR, MATERIAL_COLOURS, colour, one_line
from mazegeom.exporters.subject import AnySubject, PlaneSubject
from mazegeom.geometry.model import stored
from mazegeom.geometry.model.curves import Curve, bounds_of, deviation_of, with_deviation
from mazegeom.geometry.model.description import is_thermal
from mazegeom.shapes.plane import PlaneShape
from mazegeom.shapes.prisms import PrismShape
from mazegeom.shaping.solids.bodies import outlines_of, shop_outlines
from mazegeom.shaping.solids.parts import body_parts
from mazegeom.support.names import distinct

RESERVED = ("0", "Defpoints")  # the layers that every DXF file has
LONGEST_NAME = 200  # DXF allows 255, and a number may follow


@dataclass(frozen=True)
class SheetLayer:
    name: str
    colour: str
    curves: list[Curve]


@dataclass(frozen=True)
class Sheet:
    layers: list[SheetLayer]
    record: str  # of the roles and settings, by which the file reads back

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(layer.name for layer in self.layers)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return bounds_of([curve for layer in self.layers for curve in layer.curves])


def is_part(subject: AnySubject) -> bool:
    """Whether the shape has been given walls, fittings or the like, and so is to be cut."""
    condenser = subject.condenser
    options = subject.options
    signs = (condenser.frame_width, condenser.fittings, options.wall, options.kerf, options.tabs)
    return any(sign is not None for sign in signs)


def _outlines(subject: PlaneSubject) -> dict[str, list[Curve]]:
    """The closed outlines of each conductor's solids, frame included.

    Beside insulated edges or endless lines a frame would change what is read back. A conductor that would need one
    there is left out, and so is drawn as it was given.
    """
    condenser = subject.condenser
    partition = subject.shape.region.partition
    if partition.endless.any() or is_thermal(condenser):
        return {}
    if condenser.insulators:
        framed = {condenser.names[k] for k in partition.conductor[partition.unbacked].tolist()}
        parts = [part for part in body_parts(partition) if part.name not in framed]
    else:
        parts = subject.shape.conductors
    deviation = {conductor.name: deviation_of(conductor.curves) for conductor in condenser.conductors}
    return {part.name: [with_deviation(curve, deviation[part.name]) for curve in outlines_of(part)] for part in parts}


def _is_cut(subject: PlaneSubject) -> bool:
    return subject.options.kerf is not None or subject.options.tabs is not None


def _shape(subject: PlaneSubject) -> tuple[list[Outline], float | None]:
    """A thickened shape is drawn ready to cut. Also returns the width of any frame that is not drawn."""
    condenser = subject.condenser
    solid = _outlines(subject) if is_part(subject) else {}
    found = []
    for k, (role, curves) in enumerate(stored.parts(condenser)):
        if role.kind == "conductor":
            found.append(Outline(role, colour(k), solid.get(role.name, curves)))
        else:
            found.append(
                Outline(role, INSULATED_COLOUR if role.kind == "insulated" else colour(k, MATERIAL_COLOURS), curves)
            )
    if has_base(subject):
        base = parts_to_cut(subject)[-1]
        found.append(Outline(base.body.role, base.colour, shop_outlines(base.body.prisms[0].plan)))
    return found, None if len(solid) == len(condenser.conductors) else condenser.frame_width


def layer_names(names: list[str]) -> list[str]:
    """As DXF allows them, and all different."""
    plain = [re.sub(r'[<>/\\":;?*|=`,^%]', "_", one_line(name)).strip()[:LONGEST_NAME] for name in names]
    return distinct([*RESERVED, *plain])[len(RESERVED) :]


def sheet(subject: AnySubject) -> Sheet:
    condenser = subject.condenser
    if isinstance(subject.shape, PlaneShape) and not _is_cut(subject):
        found, frame_width = _shape(subject)
    else:
        found, frame_width = outlines(subject), None
    names = layer_names([item.role.name for item in found])
    roles = {name: item.role for name, item in zip(names, found, strict=True)}
    settings = (condenser.units, condenser.exterior, condenser.permittivity, frame_width)
    voids = None if is_part(subject) else condenser.voids or None  # a part is drawn as the outlines of its solids
    record = stored.Stored(roles, *settings, loss_tangent=condenser.loss_tangent, voids=voids, axis=condenser.axis)
    if condenser.is_revolved:
        record = replace(record, revolved=True, infinity=condenser.infinity)
    return Sheet(
        [SheetLayer(name, item.colour, item.curves) for name, item in zip(names, found, strict=True)], record.text()
    )


def check_sheet(subject: AnySubject, path: Path) -> None:
    sheet(subject)
    if isinstance(subject.shape, PrismShape):
        warn_of_endless(subject.condenser, str(path), recorded=False)
    elif not is_part(subject) or subject.shape.region.partition.endless.any():
        return
    warn_of_making(subject, parts_to_cut(subject))
