"""The condenser that users hold: a description, with the methods that reshape and draw it."""

from __future__ import annotations

from dataclasses import fields

from mazegeom.geometry.description import Description
from mazegeom.options import CUT_MODES, Options
from mazegeom.support import checks, units
from mazegeom.support.errors import InputError, brief
from mazegeom.support.units import Length


class Condenser(Description):
    """Two or more conductors in the plane. `insulators` takes `Insulator` objects or bare curves.

    A later material covers an earlier one, and `permittivity` fills the rest. `exterior` says whether the unbounded
    face has a field; by default it has one if it touches two conductors and no insulated edge.

    `thickened` sets `frame_width`: in a solid, a conductor's edge with nothing behind it gets a frame that wide.
    The CadQuery plugin sets `placement`: where the plane lies in space, for an exported field.
    """

    def thickened(self, wall: Length) -> Condenser:
        """Each slit of a conductor grown by half of `wall` on both sides, with round ends and joins.

        A shape that needs neither walls nor a frame is returned as it is.
        """
        from mazegeom.geometry.layout import lay_out
        from mazegeom.shaping.asbuilt import thickened

        result = public(thickened(self, units.length(wall, self.units, "`wall`")))
        if result.conductors == self.conductors and not lay_out(self).unbacked.any():
            return self
        return result

    def milled(self, tool_radius: Length) -> Condenser:
        """With the inside corners rounded that a cutter of this radius cannot reach."""
        from mazegeom.shaping.asbuilt import milled

        return public(milled(self, units.length(tool_radius, self.units, "`tool_radius`")))

    def defeatured(self, radius: Length, mode: str = "fill") -> Condenser:
        """Each cusp cut by a circle of this radius. The mode "fill" raises the capacity, and "insulate" lowers it."""
        from mazegeom.geometry.region import find_region
        from mazegeom.shaping.defeature import blunted

        fill = checks.one_of(mode, "the mode", CUT_MODES) == "fill"
        return public(blunted(find_region(self), units.length(radius, self.units, "The cutting radius"), fill))

    def etched(self, distance: Length) -> tuple[Condenser, Condenser]:
        """Every conductor shrunk by `distance`, and every conductor grown by it."""
        from mazegeom.shaping.asbuilt import grown, shrunk

        amount = units.length(distance, self.units, "The etch")
        return public(shrunk(self, amount)), public(grown(self, amount))

    def _repr_png_(self) -> bytes:
        from mazegeom.exporters.picture import for_notebook
        from mazegeom.exporters.subject import Subject
        from mazegeom.geometry.region import find_region

        return for_notebook(Subject(find_region(self), Options()))


def public(description: object) -> Condenser:
    """The condenser of a plain description, as the readers and the shaping return one. Anything else is refused."""
    if isinstance(description, Condenser):
        return description
    if not isinstance(description, Description):
        raise InputError(f"A condenser is needed, not {brief(description)}. Make one with a family, Condenser or load.")
    return Condenser(**{field.name: getattr(description, field.name) for field in fields(description)})
