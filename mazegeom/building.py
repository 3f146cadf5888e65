"""From the shape as it is drawn to the shape as it is made, by the shaping options."""

from __future__ import annotations

from dataclasses import replace

from mazegeom.condenser import Condenser, public
from mazegeom.geometry.description import Description
from mazegeom.geometry.region import find_region
from mazegeom.options import Options
from mazegeom.support.errors import InputError, place

GAP_NOISE = 1e-12  # relative; a gap that is drawn at exactly the limit must pass


def settled(drawn: Description, options: Options) -> Options:
    """With the radius of the cut found, if only the error that it may cause is given."""
    if options.defeature_error is None:
        return options
    from mazegeom.quantities.cuts import largest_cut

    uncut = replace(options, defeature_error=None)
    radius = largest_cut(find_region(built(drawn, uncut)), options.defeature_error, options.threads)
    return replace(uncut, defeature=radius)


def built(drawn: Description, options: Options) -> Condenser:
    """Scaled, thickened, rounded by the cutter, blunted, and checked for its gaps, in that order."""
    options = settled(drawn, options)
    condenser = public(drawn)
    if options.size is not None:
        condenser = condenser.scaled(size=options.size)
    if options.wall is not None:
        condenser = condenser.thickened(options.wall)
    if options.tool_radius is not None:
        condenser = condenser.milled(options.tool_radius)
    if options.defeature is not None:
        condenser = condenser.defeatured(options.defeature, options.defeature_mode or "fill")
    least = options.length("min_gap", condenser.units)
    if least is not None:
        _require_gap(condenser, least)
    return condenser


def ideal(drawn: Description, options: Options) -> Condenser:
    """At its size, but otherwise as drawn."""
    return built(drawn, Options(size=options.size))


def _require_gap(condenser: Condenser, least: float) -> None:
    from mazegeom.shaping.measure import smallest_gap

    gap = smallest_gap(find_region(condenser).layout)
    unit = condenser.units or "mm"
    if gap.width < least * (1 - GAP_NOISE):
        raise InputError(
            f"The gap between {gap.names[0]!r} and {gap.names[1]!r} at {place(gap.at)} is {gap.width:.6g} {unit}, "
            f"less than `min_gap` {least:g} {unit}. Give a thinner wall or a larger size."
        )
