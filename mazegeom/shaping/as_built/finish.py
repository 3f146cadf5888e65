"""The finish of a part's walls: a draft, and a chamfer or a fillet on their top rims."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.options import Options
from mazegeom.shaping.as_built.draft import BLUNT, Front, NoRoom, fronts_of, has_room
from mazegeom.shaping.measures.clearance import largest_fit
from mazegeom.shaping.outlines.plans import Part
from mazegeom.shaping.solids.bodies import COOLED, TABS, Body
from mazegeom.support import units
from mazegeom.support.errors import InputError, place

NO_FLANK = 1e-6  # of the height: a rim that leaves less of the wall takes all of it


@dataclass(frozen=True)
class Finish:
    """The draft is in degrees, and the others are in mm. A chamfer is as long down the wall as across the top."""

    draft: float = 0.0
    chamfer: float = 0.0
    fillet: float = 0.0

    @staticmethod
    def of(options: Options, unit: str | None) -> Finish | None:
        """Return the finish that the options ask for; None if the walls stay upright and sharp."""
        if options.chamfer and options.fillet:
            raise InputError("A rim is either cut or rounded. Give `chamfer` or `fillet`, and not both.")
        rims = [
            units.coordinate(rim or 0.0, unit, "A rim") * units.millimetres(unit)
            for rim in (options.chamfer, options.fillet)
        ]
        finish = Finish(options.draft or 0.0, *rims)
        return None if finish == Finish() else finish

    def profile(self, height: float) -> Edges | None:
        """Return a wall's side, from its foot up, as inset + i z; None if the rim is taller than the wall."""
        lean = math.radians(self.draft)
        turn = math.pi / 2 - lean
        corner = complex(height * math.tan(lean), height)
        reach = self.chamfer or self.fillet * math.tan(turn / 2)  # of the rim, from the sharp corner both ways
        flank = abs(corner) - reach
        if not reach:
            return Edges.of(0, corner)
        if flank < -NO_FLANK * height:
            return None
        shoulder = corner * flank / abs(corner) if flank > NO_FLANK * height else 0
        rim = Edges.of(shoulder, corner + reach, -turn if self.fillet else 0.0)
        return Edges.join([Edges.of(0, shoulder), rim]) if shoulder else rim

    def fronts(self, part: Part, height: float, word: str = "draft") -> tuple[Edges, list[list[Front]]]:
        """Return the profile, and how each loop of a plan in mm moves along it. `word` is the user's for the draft."""
        profile = self.profile(height)
        fault = "is taller than the wall"
        if profile is not None:
            try:
                return profile, fronts_of(part, profile.b.real.tolist())
            except NoRoom as error:
                fault = f"would remove a wall of {part.name!r} or close a gap at {place(error.at, 6)}"

        def fits(name: str, size: float) -> bool:
            trial = replace(base, **{name: size}).profile(height)
            return trial is not None and has_room(part, float(trial.b[-1].real))

        base = Finish(self.draft)
        name = "chamfer" if self.chamfer else "fillet"
        if getattr(self, name) and fits("draft", self.draft):
            largest = largest_fit(lambda size: fits(name, size), getattr(self, name), "mm", BLUNT)
            raise InputError(f"A {name} of {getattr(self, name):g} mm {fault}. {largest}")
        sign = math.copysign(1, self.draft)
        largest = largest_fit(lambda angle: fits("draft", sign * angle), abs(self.draft), "degrees", BLUNT)
        raise InputError(f"A {word} of {self.draft:g} degrees over {height:g} mm {fault}. {largest}")


def require_finishable(bodies: Sequence[Body]) -> None:
    """Refuse the parts that a finish would take apart, or that have no rim."""
    for body in bodies:
        if body.uprights:
            where = body.uprights[0].frame.place(body.uprights[0].graph.edges.middle[0])
            raise InputError(
                f"Conductor {body.role.name!r} has no thickness at {where}, so it has no walls to finish. "
                "Give `wall`, such as 1mm."
            )
        if body.role.kind == "ignore" and body.role.name == TABS:
            raise InputError("`tabs` are for a part that is cut from a sheet, which has no finish. Leave them out.")
    is_cooled = not any(body.role.kind == "conductor" for body in bodies)
    if is_cooled and any(body.role != COOLED for body in bodies):
        raise InputError("The profile has materials of its own, which a finish would part. Leave the finish out.")
