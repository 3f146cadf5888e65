"""The condenser that users hold: a description, with the methods that reshape and draw it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from mazegeom.adapters import editor, models
from mazegeom.exporters.subject import AnySubject, Subject
from mazegeom.geometry.model.description import (
    Description,
    has_solids,
    is_thermal,
    refuse_anisotropy,
    refuse_films,
    repeatable,
)
from mazegeom.geometry.model.loads import over_length
from mazegeom.options import Options, checked, require_kind
from mazegeom.options.shaping import CUT_MODES
from mazegeom.shapes.table import kind_of, shape_of
from mazegeom.showing import Shown
from mazegeom.support import checks, units
from mazegeom.support.errors import InputError, brief
from mazegeom.support.units import Length


class Condenser(Description, Shown):
    """Conductors in the plane, or with `z` in space. `insulators` takes `Insulator` objects or bare curves.

    A later material covers an earlier one, and `permittivity` fills the rest. `exterior` says whether the unbounded
    face has a field; by default it has one if it touches two conductors and no insulated edge.

    `thickened` sets `frame_width`: in a solid, a conductor's edge with nothing behind it gets a frame that wide.
    `with_terminals`, `with_margin` and `drilled` keep their record in `fittings`.
    The CadQuery plugin sets `placement`: where the plane lies in space, for an exported field and for STEP.
    `load` sets `refit` for a drawing with splines or ellipses, by which `solve` fits them as finely as it needs.
    It sets `model` for a CAD model, whose own solids are then the ones that are exported, until the curves change.

    Args:
        conductors: `Conductor` objects; two or more in the plane.
        insulators: Curves that no flux crosses.
        materials: `Material` objects.
        units: Of all coordinates: "m", "cm", "mm", "um", "nm", "in" or "mil".
        exterior: Whether the unbounded face has a field.
        permittivity: Relative, outside all materials; by default 1. For heat it is a conductivity, and has no default.
        infinity: In space, the potential at infinity.
        axis: In the plane, the angle of the first of two permittivities, in degrees from x.
        revolved: Whether the drawing turns about its y axis, as by the method `revolved`. `is_revolved` then says so.
        voids: A point in each face that holds no field and is empty, such as a bore. Any other such face is metal.

    Example:
        >>> rings = [mg.Conductor(f"ring{k}", [mg.Circle((0, 0), 1 + k)], potential=k) for k in (0, 1)]
        >>> round(mg.solve(mg.Condenser(rings, units="mm")).capacity, 4)
        9.0647
    """

    def thickened(self, wall: Length) -> Condenser:
        """Each slit, conducting or insulated, grown by half of `wall` on both sides, with round ends and joins.

        A shape that needs neither walls nor a frame is returned as it is. In space, the upright sheets are grown.
        """
        from mazegeom.geometry.regions.partition import find_partition
        from mazegeom.shaping.as_built import sections, walls

        require_kind("wall", kind_of(self))
        width = units.length(wall, self.units, "`wall`")
        if self.dimensions == 3:
            return _reshaped(self, sections.thickened, width)
        result = _reshaped(self, walls.thickened, width)
        if result.conductors == self.conductors and not self.insulators and not find_partition(self).unbacked.any():
            return self
        return result

    def milled(self, tool_radius: Length) -> Condenser:
        """With the inside corners rounded that a cutter of this radius cannot reach."""
        from mazegeom.shaping.as_built.walls import milled

        require_kind("tool_radius", kind_of(self))
        return _reshaped(self, milled, units.length(tool_radius, self.units, "`tool_radius`"))

    def defeatured(self, radius: Length, mode: str = "fill") -> Condenser:
        """Each cusp cut by a circle of this radius. The mode "fill" raises the capacity, and "insulate" lowers it."""
        require_kind("defeature", kind_of(self))
        fill = checks.one_of(mode, "the mode", CUT_MODES) == "fill"
        return _reshaped(self, _blunted, units.length(radius, self.units, "The cutting radius"), fill)

    def etched(self, distance: Length, mode: str | None = None) -> tuple[Condenser, Condenser]:
        """Every conductor shrunk by `distance`, and every one grown by it. In space that is in plan: heights stay.

        On the cross-section of a board the metal moves "sideways", and in any other shape "all-round". `mode` chooses.
        """
        from mazegeom.shaping.as_built import sections, sideways, walls

        require_kind("etch", kind_of(self))
        amount = units.length(distance, self.units, "The etch")
        mode = checked("etch_mode", mode)
        refuse_films(self, "An etch")
        if self.dimensions == 3:
            return _reshaped(self, sections.shrunk, amount), _reshaped(self, sections.grown, amount)
        along = None if mode == "all-round" else sideways.board_direction(self)
        if along is None and mode != "sideways":
            return _reshaped(self, walls.shrunk, amount), _reshaped(self, walls.grown, amount)
        along = along or 1 + 0j
        return _reshaped(self, sideways.shrunk, amount, along), _reshaped(self, sideways.grown, amount, along)

    def cooled(
        self,
        film: float | str | None,
        thermal_conductivity: float | None = None,
        *,
        height: Length | None = None,
        rise: float | None = None,
    ) -> Condenser:
        """A heat sink: the field is a metal of this conductivity in W/(m K), and the coldest conductor is air.

        `film` is in W/(m² K), or "still-air" for an estimate from the `height` and the `rise` above the room, in K.
        """
        from mazegeom.shaping.as_built.cooling import cooled, cooled_solids

        if has_solids(self):
            return public(cooled_solids(self, film, thermal_conductivity, rise))
        if film is not None and self.fittings is not None:  # its holes would be in neither the solid nor the solve
            raise InputError("With a film, the part is the field itself, and has no fittings. Draw its holes into it.")
        depth = None if height is None else units.length(height, self.units, "`height`")
        return _reshaped(self, cooled, film, thermal_conductivity, depth, rise)

    def with_terminals(
        self, diameter: Length, at: Mapping[str, Sequence[Length]] | None = None, *, hole: Length | None = None
    ) -> Condenser:
        """With a round pad on each piece of every conductor that does not float, and perhaps a hole through each.

        `at` gives centres by the conductor's name; a pad beside its conductor gets a lead. Any other pad is an ear
        on the outside if the piece reaches there, and else lies on it where there is most room.
        """
        from mazegeom.shaping.fittings import fitting

        require_kind("terminals", kind_of(self))
        result = public(fitting.with_terminals(self, diameter, checked("terminal_at", at) or ()))
        return result if hole is None else result.with_terminal_holes(hole)

    def with_terminal_holes(self, diameter: Length) -> Condenser:
        """With a hole through each terminal that has none. A printed comb needs its margin before that."""
        from mazegeom.shaping.fittings import fitting

        return public(fitting.with_terminal_holes(self, diameter))

    def with_margin(self, margin: Length) -> Condenser:
        """With a base that is the rectangle this far round the part. In space, the endless layers are cut to it."""
        from mazegeom.shaping.fittings.holes import with_margin

        require_kind("base_margin", kind_of(self))
        return _reshaped(self, with_margin, units.length(margin, self.units, "`base_margin`"))

    def drilled(self, diameter: Length, at: Sequence[Sequence[Length]] | None = None) -> Condenser:
        """With holes through the whole part: at these points, or else in the four corners of the base's margin."""
        from mazegeom.shaping.fittings import fitting

        require_kind("holes", kind_of(self))
        return public(fitting.drilled(self, diameter, at))

    def extruded(
        self,
        height: Length,
        base: Length | None = None,
        base_permittivity: float | None = None,
        *,
        draft: float | None = None,
        chamfer: Length | None = None,
        fillet: Length | None = None,
    ) -> Condenser:
        """The part in space that a STEP export with these options holds: from z = 0 up, on a base below that.

        A conductor's edge that has no thickness becomes an upright sheet. `permittivity` fills all the space round it.
        A conductor's charge or heat for each metre is multiplied by the height.
        The walls lean in by `draft` degrees, and their top rims are cut by a `chamfer` or rounded by a `fillet`.
        A heat sink has its ends in the air. If it has a base, that is heated from below in place of its source.
        """
        from mazegeom.shaping.as_built.finish import Finish
        from mazegeom.shaping.solids.bodies import extruded

        require_kind("height", kind_of(self))
        refuse_anisotropy(self, "A part in space")
        sizes = {"height": height, "base": base, "base_permittivity": base_permittivity}
        options = Options.of(sizes | {"draft": draft, "chamfer": chamfer, "fillet": fillet})
        top = options.in_units("height", self.units)
        if top is None:
            raise InputError(
                "The shape lies in the plane, and a part in space needs a depth. Give `height`, such as 5mm."
            )
        finish = Finish.of(options, self.units)
        arguments = top, options.in_units("base", self.units), options.base_permittivity
        if finish is None and not is_thermal(self):
            return public(over_length(_reshaped(self, extruded, *arguments), top))
        from mazegeom.shapes.made.extrusions import as_solids

        return public(over_length(as_solids(self, *arguments, finish), top))

    def revolved(self) -> Condenser:
        """The body that the drawing makes as it turns about its y axis. x >= 0 is then the radius.

        A conductor's charge or heat, which was for each metre, is then for the whole body.
        """
        require_kind("revolve", kind_of(self))
        return public(repeatable(self, _revolved))

    @property
    def wrapped(self) -> Any:
        """As one shape of the CAD kernel, in mm. CAD viewers look for this name."""
        from mazegeom.exporters.solids.shown import shown

        return shown(self).wrapped

    def _subject(self, options: Options) -> AnySubject:
        return Subject(shape_of(self), options)


def _reshaped(condenser: Condenser, change: Callable[..., Description], *arguments: object) -> Condenser:
    from mazegeom.shaping.outlines.fits import reshaped

    return public(reshaped(condenser, change, *arguments))


def _revolved(condenser: Description) -> Description:
    return replace(condenser, is_revolved=True, fittings=None)


def _blunted(condenser: Description, radius: float, fill: bool) -> Description:
    from mazegeom.geometry.regions.region import find_region
    from mazegeom.shaping.as_built.defeature import blunted

    return blunted(find_region(condenser), radius, fill)


def public(description: object, in_space: bool = False) -> Condenser:
    """The condenser of a plain description, or of a CAD model: its section, or `in_space` its solids."""
    if isinstance(description, Condenser):
        return description
    if models.is_model(description):
        from mazegeom.readers.cad.model import as_it_stands

        description = as_it_stands(description, in_space)
    if not isinstance(description, Description):
        raise InputError(f"A condenser is needed, not {brief(description)}. Make one with a family, Condenser or load.")
    return Condenser(**{field.name: getattr(description, field.name) for field in fields(description)})


editor.show_too(Condenser)
