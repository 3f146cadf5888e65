"""Terminals and holes as users give them: their sizes and places read in the condenser's units, and checked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from mazegeom.geometry.model.description import Description
from mazegeom.geometry.model.fittings import Fittings, Hole
from mazegeom.shaping.fittings import holes, terminals
from mazegeom.shaping.measures.clearance import rounded_down
from mazegeom.shaping.outlines.fits import reshaped
from mazegeom.support import checks, units
from mazegeom.support.errors import InputError, brief, place
from mazegeom.support.units import Length


def _coordinate(value: object, unit: str | None, what: str) -> float:
    """Return a coordinate, which is read like a length but may have either sign."""
    if not isinstance(value, str):
        return checks.number(value, what)
    number, suffix = units.quantity(value, what, "-4.5mm")
    return number * units.length(f"1{suffix}", unit, what)


def _point(value: object, unit: str | None, what: str) -> complex:
    items = checks.sequence(value, what)
    if len(items) != 2:
        raise InputError(f"{what} must be (x, y), not {brief(value)}.")
    return complex(*(_coordinate(item, unit, what) for item in items))


def with_terminals(condenser: Description, diameter: Length, at: Sequence[tuple]) -> Description:
    """Return the shape with a pad on each conductor.

    `at` has rows of a name, x and y. The places are settled first, so that a finer fit cannot move them.
    """
    unit = condenser.units
    size = units.length(diameter, unit, "`terminals`")
    places = [(checks.text(name, "A terminal's conductor"), _point(xy, unit, "A terminal's place")) for name, *xy in at]
    return reshaped(condenser, terminals.with_pads, terminals.planned(condenser, size, places))


def with_terminal_holes(condenser: Description, diameter: Length) -> Description:
    """Return the shape with a hole through each terminal that has none."""
    unit = condenser.units or "mm"
    size = units.length(diameter, unit, "`terminal_hole`")
    fittings = condenser.fittings or Fittings()
    plain = [pad for pad in fittings.terminals if pad.hole is None]
    if not plain:
        raise InputError("There is no terminal to drill. Give `terminals`, such as 6mm.")
    smallest = min(plain, key=lambda pad: pad.diameter)
    if size >= smallest.diameter:
        raise InputError(
            f"A hole of {size:g} {unit} leaves nothing of the terminal on {smallest.conductor!r} at "
            f"{place(complex(*smallest.center), 6)}. The largest that fits is {rounded_down(smallest.diameter)} {unit}."
        )
    bores = [Hole(pad.center, size) for pad in plain]
    holes.check_holes(condenser, bores)
    pads = [replace(pad, hole=pad.hole or size) for pad in fittings.terminals]
    return reshaped(condenser, _bored, bores, replace(fittings, terminals=pads))


def drilled(condenser: Description, diameter: Length, at: object) -> Description:
    """Return the shape with holes at some points, or for None in the corners of the base."""
    size = units.length(diameter, condenser.units, "A hole's diameter")
    if at is None:
        new = holes.in_corners(condenser, size)
    else:
        points = [_point(xy, condenser.units, "Each hole's place") for xy in checks.sequence(at, "The holes' places")]
        new = [Hole((z.real, z.imag), size) for z in points]
    if not new:
        return condenser
    holes.check_holes(condenser, new)
    before = condenser.fittings or Fittings()
    return reshaped(condenser, _bored, new, replace(before, holes=[*before.holes, *new]))


def _bored(condenser: Description, new: Sequence[Hole], fittings: Fittings) -> Description:
    return replace(holes.with_bores(condenser, new), fittings=fittings)
