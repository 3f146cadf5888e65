"""From the shape as it is drawn to the part that is made. `building.py` applies these."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from mazegeom.options.declaration import CONDENSERS, FLAT, Content, Kind, Stage, Topic, option
from mazegeom.options.values import FILM, HOLES, LENGTH, LENGTH_OR_ZERO, NAMED_POINTS, POSITIVE, number, word
from mazegeom.support.units import Length

CUT_MODES = ("fill", "insulate")
FINISHES = ("draft", "chamfer", "fillet")

_shaping = partial(option, stage=Stage.BUILD, kinds=CONDENSERS)
_redrawing = partial(
    _shaping,
    kinds=(Kind.PLANE, Kind.PRISMS, Kind.SOLIDS),
    otherwise="Leave it out, and draw the profile as it is made.",
)
_as_built = partial(_redrawing, topic=Topic.SHAPE)
_cutting_cusps = partial(
    _as_built, kinds=(Kind.PLANE,), otherwise="Leave it out, or cut the plan before it is extruded."
)
_finishing = partial(
    _as_built,
    topic=Topic.SPACE,
    swept=True,
    kinds=(Kind.PLANE,),
    otherwise="Leave it out, or give it with the `height` of the plan.",
    acts_on=Content.SOLIDS | Content.EXTRUSION,
    purpose="it shapes the solids of a .step, .stl or .3mf file, or of a solve",
)
_fitting = partial(_redrawing, topic=Topic.TERMINALS)
_cooling = partial(_shaping, topic=Topic.HEAT, swept=True, ideal=True)
_base = partial(_shaping, topic=Topic.SPACE, kinds=FLAT, swept=True, ideal=True)


@dataclass(frozen=True, kw_only=True)
class ShapeOptions:
    size: Length | None = _as_built(
        LENGTH, "scale so that the conductors span this in x", common=True, swept=True, ideal=True, kinds=tuple(Kind)
    )
    wall: Length | None = _as_built(LENGTH, "give each slit this thickness", common=True, swept=True)
    tool_radius: Length | None = _as_built(
        LENGTH,
        "round the inside corners that this cutter cannot reach",
        swept=True,
        kinds=(Kind.PLANE,),
        otherwise="Leave it out, or mill the plan before it is extruded.",
    )
    defeature: Length | None = _cutting_cusps(LENGTH, "blunt each cusp with a circle of this radius", swept=True)
    defeature_error: float | None = _cutting_cusps(
        number(1e-10, 0.5), "or with the largest that changes the capacity by E", "E"
    )
    defeature_mode: str | None = _as_built(
        word(*CUT_MODES),
        "fill (default) or insulate",
        "HOW",
        needs=("defeature", "defeature_error"),
        purpose="it needs a cut by `defeature` or `defeature_error`",
    )
    min_gap: Length | None = _as_built(LENGTH, "refuse a smaller gap between conductors", swept=True, kinds=CONDENSERS)
    height: Length | None = _as_built(
        LENGTH,
        "the depth of the part",
        common=True,
        swept=True,
        ideal=True,
        kinds=FLAT,
        otherwise="Leave it out.",
        acts_on=Content.EXTRUDED | Content.EXTRUSION | Content.SOLUTION,
        purpose="it extrudes solids and mesh files, except those for a `tool`",
    )

    draft: float | None = _finishing(number(0, 80), "the walls lean in towards the top", "DEGREES")
    chamfer: Length | None = _finishing(LENGTH_OR_ZERO, "cut the top rims back by this")
    fillet: Length | None = _finishing(LENGTH_OR_ZERO, "or round them with this radius")

    terminals: Length | None = _fitting(LENGTH, "a round pad on each piece of every conductor", "DIAMETER")
    terminal_at: tuple[tuple, ...] | None = _fitting(NAMED_POINTS, "place one; may be repeated")
    terminal_hole: Length | None = _fitting(LENGTH, "a hole through each pad", "DIAMETER")
    base_margin: Length | None = _fitting(LENGTH, "the base is the rectangle this far round the part")
    mounting_holes: Length | None = _fitting(LENGTH, "a hole in each corner of that margin", "DIAMETER")
    holes: tuple[tuple, ...] | None = _fitting(HOLES, "may be repeated", spelled="hole")

    film: float | str | None = _cooling(
        FILM, "the coldest conductor is air behind H W/(m2 K); or still-air, an estimate for upright fins"
    )
    thermal_conductivity: float | None = _cooling(POSITIVE, "of the part, in W/(m K)", "K")
    rise: float | None = _cooling(
        POSITIVE,
        "above the room, for still air (default: the difference of the potentials, or 50 if that is 1)",
        "KELVINS",
    )

    base: Length | None = _base(
        LENGTH,
        "a plate under the part; only --3d solves it",
        otherwise="Leave it out, and give the part a material below its conductors.",
        acts_on=Content.BODIES | Content.EXTRUSION,
        purpose="it is a plate under a solid, and only `in_space` solves it",
    )
    base_permittivity: float | None = _base(
        number(1e-30, 1e30),
        "of that plate",
        "E",
        otherwise="Leave it out, and give that material its permittivity.",
        acts_on=Content.ROLES | Content.EXTRUSION,
        needs=("base",),
        purpose="it is that of a `base`, for `in_space`",
    )
