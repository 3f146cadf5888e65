"""The condenser that users hold: a description, with the methods that reshape and draw it."""

from __future__ import annotations

from dataclasses import fields

from mazegeom.geometry.description import Description
from mazegeom.support import units
from mazegeom.support.errors import InputError, brief
from mazegeom.support.units import Length


class Condenser(Description):
    """Two or more conductors in the plane. `insulators` takes `Insulator` objects or bare curves.

    A later material covers an earlier one, and `permittivity` fills the rest. `exterior` says whether the unbounded
    face has a field; by default it has one if it touches two conductors and no insulated edge.
    """

    def thickened(self, wall: Length) -> Condenser:
        """Each slit of a conductor grown by half of `wall` on both sides, with round ends and joins."""
        from mazegeom.shaping.asbuilt import thickened

        return public(thickened(self, units.length(wall, self.units, "The wall")))

    def milled(self, tool_radius: Length) -> Condenser:
        """With the inside corners rounded that a cutter of this radius cannot reach."""
        from mazegeom.shaping.asbuilt import milled

        return public(milled(self, units.length(tool_radius, self.units, "The tool radius")))

    def defeatured(self, radius: Length, mode: str = "fill") -> Condenser:
        """Each cusp cut by a circle of this radius. The mode "fill" raises the capacity, and "insulate" lowers it."""
        from mazegeom.geometry.region import find_region
        from mazegeom.shaping.defeature import blunted

        if mode not in ("fill", "insulate"):
            raise InputError(f"The mode must be 'fill' or 'insulate', not {brief(mode)}.")
        return public(
            blunted(find_region(self), units.length(radius, self.units, "The cutting radius"), mode == "fill")
        )

    def etched(self, distance: Length) -> tuple[Condenser, Condenser]:
        """Every conductor shrunk by `distance`, and every conductor grown by it."""
        from mazegeom.shaping.asbuilt import grown, shrunk

        amount = units.length(distance, self.units, "The etch")
        return public(shrunk(self, amount)), public(grown(self, amount))

    def _repr_png_(self) -> bytes:
        from mazegeom.api import png

        return png(self)


def public(description: Description) -> Condenser:
    """The condenser of a plain description, as the readers and the shaping return one."""
    if isinstance(description, Condenser):
        return description
    return Condenser(**{field.name: getattr(description, field.name) for field in fields(description)})
