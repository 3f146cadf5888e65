"""How a file is read. A reader refuses any option that does not act on what its format holds."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from mazegeom.options.declaration import CONDENSERS, SECTIONS, Content, Stage, Topic, option, options_of
from mazegeom.options.values import AS_GIVEN, FILE, NUMBER, SEVERAL, SWITCH
from mazegeom.support.units import Length

Given = Mapping[str, object] | Sequence[str] | str  # roles: {"layer:top": 1}, ["layer:top=1"] or "layer:top=1"

_drawing = partial(option, stage=Stage.READ, topic=Topic.DRAWING)
_layout = partial(option, stage=Stage.READ, topic=Topic.LAYOUT, acts_on=Content.LAYOUT)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None leaves the choice to the file."""

    roles: Given | None = _drawing(
        SEVERAL,
        "SELECTOR is layer:NAME, color:#rrggbb, net:NAME, piece:N, face:<Z, at:X,Y[,Z] or rest; ROLE is a potential "
        "or floating (either may follow NAME:), insulated, eps:4.4 or ignore; 25,film:10 or floating,heat:5 for heat",
        "SELECTOR=ROLE",
        spelled="role",
        common=True,
        acts_on=Content.DRAWING | Content.LAYOUT,
    )
    enclose: float | None = _drawing(NUMBER, "add a grounded circle F times the one round the drawing", "F", swept=True)
    units: str | None = _drawing(
        AS_GIVEN,
        "of the coordinates: m, cm, mm, um, nm, in or mil",
        "UNITS",
        common=True,
        acts_on=Content.EXACT | Content.DRAWING,
    )
    snap: Length | None = _drawing(
        AS_GIVEN,
        "close gaps up to this (default: 1e-4 of the size; 0 for none)",
        "LENGTH",
        swept=True,
        acts_on=Content.DRAWING,
    )
    fit: Length | None = _drawing(
        AS_GIVEN,
        "fit splines with arcs to this (default: 1e-5 of their size); a solve goes finer as needed. "
        "Smooth a layout's outlines to this; 0 keeps its polygons",
        "LENGTH",
        swept=True,
        acts_on=Content.DRAWING | Content.LAYOUT,
    )
    strokes: str | None = _drawing(
        AS_GIVEN,
        "an SVG stroke is its centre, or as painted (default: painted if its width matters)",
        "HOW",
        acts_on=Content.STROKES,
    )
    section: Length | Sequence[Length] | None = _drawing(
        AS_GIVEN,
        "the height at which CAD solids are cut; or the line across a layout: x=X, y=Y or X1,Y1,X2,Y2",
        "WHERE",
        swept=True,
        acts_on=Content.CAD | Content.LAYOUT,
    )
    layer: str | None = _layout(AS_GIVEN, "take this layer alone, such as F.Cu or 68/20", "NAME")
    stack: str | os.PathLike[str] | Mapping[str, Any] | None = _layout(
        FILE, "the heights and materials of the layers; it implies a part in space"
    )
    cell: str | None = _layout(AS_GIVEN, "of a chip (default: its one top cell)", "NAME", acts_on=Content.CHIP)
    window: str | Sequence[Length] | None = _layout(
        AS_GIVEN, "leave out the metal outside this rectangle", "X1,Y1,X2,Y2"
    )

    # These choose the kind of shape, and so any source takes them.
    in_space: bool | None = option(
        SWITCH,
        "take the whole part, and not its cross-section",
        stage=Stage.READ | Stage.BUILD,
        topic=Topic.SPACE,
        spelled="3d",
        common=True,
        ideal=True,
        kinds=CONDENSERS,
    )
    revolve: bool | None = _drawing(
        SWITCH,
        "turn the drawing about its y axis; x is the radius",
        stage=Stage.READ | Stage.BUILD,
        common=True,
        ideal=True,
        kinds=SECTIONS,
    )
    domain: bool | None = _drawing(
        SWITCH,
        "the drawing is a plain region to mesh, with no conductors. Layers name its edges; a ROLE is then "
        "dirichlet, neumann or region (each may follow NAME:), or ignore",
    )

    def given(self) -> list[str]:
        """The names of the options that ask something of a file."""
        values = {name: getattr(self, name) for name, own in READING.items() if own.value != SWITCH}
        if isinstance(self.roles, Mapping | Sequence) and not self.roles:
            values["roles"] = None
        return [name for name, value in values.items() if value is not None]


READING = options_of(ReadOptions)
