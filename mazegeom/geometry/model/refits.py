"""Make a shape again with its splines and ellipses fitted more finely, and with every change since repeated."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from mazegeom.geometry.model.cad_model import with_model
from mazegeom.geometry.model.curves import Curve, deviation_of
from mazegeom.geometry.model.tables import Shape, parts_of, with_curves

if TYPE_CHECKING:
    from mazegeom.geometry.model.description import Description


@dataclass(frozen=True, eq=False)
class Refit:
    """How to make a shape again with its splines and ellipses fitted more finely. `refitted` applies it."""

    curves: tuple[Sequence[Curve], ...]  # of each part, as they are now
    make: Callable[[float], Description | None]  # with every tolerance times a factor


def refittable(description: Shape, make: Callable[[float], Description | None]) -> Shape:
    return replace(description, refit=Refit(tuple(part.curves for part in parts_of(description)), make))


def repeatable(description: Description, change: Callable[[Any], Shape]) -> Shape:
    """Apply a change, and remember it for any finer fit. So that a condenser can be pickled, it must be no lambda."""
    changed = change(description)
    if description.refit is None:
        return changed
    return refittable(changed, partial(_changed_after_refit, description, change))


def _changed_after_refit(description: Description, change: Callable, factor: float) -> Description | None:
    finer = refitted(description, factor)
    return None if finer is None else change(finer)


def refitted(description: Shape, factor: float) -> Shape | None:
    """The shape with its fits tightened by a factor. None if that cannot be done, as for curves that were stored.

    Parts are recognised by their curves, so they may since have been renamed, reordered, dropped or added to.
    """
    refit = description.refit
    fitted = [part.curves for part in parts_of(description) if deviation_of(part.curves)]
    if refit is None or not fitted or not set(fitted) <= set(refit.curves):
        return None
    finer = refit.make(factor)
    if finer is None or len(parts_of(finer)) != len(refit.curves):
        return None
    renewed = {old: new.curves for old, new in zip(refit.curves, parts_of(finer), strict=True)}
    result = replace(with_curves(description, lambda part: renewed.get(part.curves, part.curves)), refit=None)
    return with_model(result, description.model)
