"""A condenser as the layers of a drawing, with the record of their roles."""

from __future__ import annotations

import re
from dataclasses import dataclass

from mazegeom.exporters.subject import MATERIAL_COLOURS, Subject, colour, one_line

from mazegeom.geometry import stored
from mazegeom.geometry.curves import Curve, curves_of
from mazegeom.shaping.parts import body_parts
from mazegeom.support.names import distinct

INSULATED_COLOUR = "#117733"


@dataclass(frozen=True)
class Layer:
    name: str
    colour: str
    curves: list[Curve]


def layers(subject: Subject) -> tuple[list[Layer], str]:
    """A thickened shape is drawn as the closed outlines of its solids, frame included, ready to cut.

    Beside insulated edges or endless lines a frame would change what is read back, so there is none.
    """
    condenser, layout = subject.condenser, subject.region.layout
    parts = stored.parts(condenser)
    if condenser.frame_width is not None and not layout.endless.any():
        solid = {part.name: part for part in (body_parts(layout) if condenser.insulators else subject.conductors)}
        framed = set(layout.conductor[layout.unbacked].tolist()) if condenser.insulators else set()
        for k, name in enumerate(condenser.names):
            if name in solid and k not in framed:
                parts[k] = parts[k][0], [c for patch in solid[name].patches for loop in patch for c in curves_of(loop)]
    plain = [re.sub(r'[<>/\\":;?*|=`,^%]', "_", one_line(role.name)).strip()[:200] for role, _ in parts]
    names = distinct(["0", "Defpoints", *plain])[2:]
    found = []
    for k, (name, (role, curves)) in enumerate(zip(names, parts, strict=True)):
        tints = {"conductor": colour(k), "insulated": INSULATED_COLOUR, "material": colour(k, MATERIAL_COLOURS)}
        found.append(Layer(name, tints[role.kind], curves))
    roles = {name: role for name, (role, _) in zip(names, parts, strict=True)}
    return found, stored.Stored(roles, condenser.units, condenser.exterior, condenser.permittivity).text()
