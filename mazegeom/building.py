"""From the shape as it is drawn to the shape as it is made, by the shaping options."""

from __future__ import annotations

from dataclasses import replace
from itertools import groupby
from typing import Any

from mazegeom.condenser import Condenser, public
from mazegeom.geometry.model.description import Description
from mazegeom.geometry.regions.plain import PlainDomain
from mazegeom.geometry.regions.region import find_region
from mazegeom.options import OPTIONS, Options
from mazegeom.options.declaration import Kind, Stage
from mazegeom.options.shaping import FINISHES
from mazegeom.shapes.table import kind_of, shape_of
from mazegeom.support.errors import InputError, place

GAP_NOISE = 1e-12  # relative; a gap that is drawn at exactly the limit must pass


def settled(drawn: Description, options: Options) -> Options:
    """With the radius of the cut found, if only the error that it may cause is given."""
    if options.defeature_error is None:
        return options
    from mazegeom.quantities.cuts import largest_cut

    options.require_for(kind_of(drawn), Stage.BUILD)
    uncut = replace(options, defeature_error=None)
    plan = built(drawn, replace(uncut, in_space=None))
    radius = largest_cut(find_region(plan), options.defeature_error, options.threads)
    return replace(uncut, defeature=radius)


def built(drawn: Description, options: Options) -> Condenser:
    """Scaled, thickened, given terminals, milled, blunted, given a margin, drilled, checked and extruded, in order."""
    options.require_for(kind_of(drawn), Stage.BUILD)
    options = settled(drawn, options)
    condenser = public(drawn)
    if options.revolve and not condenser.is_revolved:
        return built(condenser.revolved(), options)
    if options.size is not None:
        condenser = condenser.scaled(size=options.size)
    if options.wall is not None:
        condenser = condenser.thickened(options.wall)
    if options.film is not None:  # any film tells the next steps what is air; the true one depends on their result
        condenser = condenser.cooled(1.0, options.thermal_conductivity)
    if options.terminals is not None:
        places: Any = options.terminal_at
        condenser = condenser.with_terminals(options.terminals, places)
    elif options.terminal_at:
        raise InputError("`terminal_at` needs the terminals' diameter. Give `terminals`, such as 6mm.")
    if options.tool_radius is not None:
        condenser = condenser.milled(options.tool_radius)
    if options.defeature is not None:
        condenser = condenser.defeatured(options.defeature, options.defeature_mode or "fill")
    if options.base_margin is not None:
        condenser = condenser.with_margin(options.base_margin)
    condenser = _drilled(condenser, options)
    if (options.film, options.thermal_conductivity, options.rise) != (None, None, None):
        condenser = condenser.cooled(
            options.film, options.thermal_conductivity, height=options.height, rise=options.rise
        )
    least = options.in_units("min_gap", condenser.units)
    if least is not None:
        _require_gap(condenser, least)
    if options.in_space and kind_of(condenser) is Kind.PLANE:
        height: Any = options.height  # `extruded` asks for one that is missing
        finish = {name: getattr(options, name) for name in FINISHES}
        condenser = condenser.extruded(height, options.base, options.base_permittivity, **finish)
    return condenser


def _drilled(condenser: Condenser, options: Options) -> Condenser:
    if options.terminal_hole is not None:
        condenser = condenser.with_terminal_holes(options.terminal_hole)
    if options.mounting_holes is not None:
        condenser = condenser.drilled(options.mounting_holes)
    for diameter, rows in groupby(options.holes or (), lambda row: row[2]):
        condenser = condenser.drilled(diameter, [row[:2] for row in rows])
    return condenser


def ideal(drawn: Description, options: Options) -> Condenser:
    """At its size and in space at its height, on its base, but otherwise as drawn."""
    return built(drawn, Options(**{name: value for name, value in options.asked().items() if OPTIONS[name].ideal}))


def built_domain(plain: PlainDomain, options: Options) -> PlainDomain:
    options.require_for(Kind.DOMAIN, Stage.BUILD)
    return plain if options.size is None else plain.scaled(size=options.size)


def _require_gap(condenser: Condenser, least: float) -> None:
    gap = shape_of(condenser).smallest_gap()
    unit = condenser.units or "mm"
    if gap is not None and gap.width < least * (1 - GAP_NOISE):
        where = place(gap.at) if gap.z is None else f"{place(gap.at)}, z = {gap.z:.10g}"
        raise InputError(
            f"The gap between {gap.names[0]!r} and {gap.names[-1]!r} at {where} is {gap.width:.6g} {unit}, "
            f"less than `min_gap` {least:g} {unit}. Give a thinner wall or a larger size."
        )
