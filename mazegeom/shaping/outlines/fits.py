"""Carry the deviation of fitted curves through a change that redraws them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from mazegeom.geometry.model.curves import Curve, deviation_of, with_deviation
from mazegeom.geometry.model.description import (
    Description,
    all_curves,
    parts_of,
    refuse_solids,
    repeatable,
    with_curves,
)
from mazegeom.support.errors import InputError

# A parallel is as far off as its curve. A fillet between two curves is off by more, the sharper their corner.
GROWTH = 2.0


def reshaped(condenser: Description, change: Callable[..., Description], *arguments: Any) -> Description:
    """Return `change(condenser, *arguments)`, which claims no more than the fits allow, and follows any finer fit."""
    refuse_solids(condenser, "A change of the shape")
    return repeatable(condenser, partial(_changed, change, arguments))


def _changed(change: Callable[..., Description], arguments: tuple, before: Description) -> Description:
    after = change(before, *arguments)
    if any(insulator.heat_flux is not None and insulator not in after.insulators for insulator in before.insulators):
        raise InputError("That change would redraw an edge that has a heat_flux. Draw the shape as it is made.")
    if not deviation_of(all_curves(before)):
        return after
    unchanged = set(all_curves(before))
    largest: dict[str | None, float] = defaultdict(float)  # by name; insulators have none, and may follow any curve
    for part in parts_of(before):
        for name in (getattr(part, "name", None), None):
            largest[name] = max(largest[name], deviation_of(part.curves))

    growth = GROWTH if after.dimensions == before.dimensions else 1.0  # extruding makes no fillet

    def curves(part: Any) -> Sequence[Curve]:
        deviation = growth * largest.get(getattr(part, "name", None), largest[None])
        return [curve if curve in unchanged else with_deviation(curve, deviation) for curve in part.curves]

    return with_curves(after, curves)
