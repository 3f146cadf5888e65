"""The outlines of the chosen nets as they are solved: with sampled arcs recovered, or smoothed as the user asks."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import Island
from mazegeom.geometry.model.stored import Role
from mazegeom.readers.layouts import arcs
from mazegeom.readers.layouts.artwork import Artwork
from mazegeom.readers.layouts.nets import Copper
from mazegeom.support import checks, units
from mazegeom.support.units import Length


def _tolerance(fit: Length, unit: str) -> float:
    amount = units.quantity(fit, "`fit`", "0.01mm")[0] if isinstance(fit, str) else checks.number(fit, "`fit`")
    return 0.0 if amount == 0 else units.length(fit, unit, "`fit`")


def simplified(
    artwork: Artwork, roles: Mapping[Copper, Role], fit: Length | None
) -> tuple[dict[Copper, Role], list[str]]:
    """The nets, and a note of what was changed. A board's formats have arcs, so its polygons are taken to be meant."""
    unit = artwork.units
    tolerance = None if fit is None else _tolerance(fit, unit)
    if tolerance == 0 or (tolerance is None and artwork.is_board):
        return dict(roles), []
    simplify: Callable[[Edges], arcs.Simpler] = (
        partial(arcs.smoothed, tolerance=tolerance) if tolerance else partial(arcs.recovered, grid=artwork.grid)
    )
    changes: list[arcs.Simpler] = []

    def redrawn(island: Island) -> Island:
        loops = [simplify(loop) for loop in island.loops]
        changes.extend(loop for loop in loops if loop.runs)
        return Island([loop.edges for loop in loops])

    found = {
        replace(net, islands={layer: list(map(redrawn, own)) for layer, own in net.islands.items()}): role
        for net, role in roles.items()
    }
    if not changes:
        return found, []
    runs = sum(change.runs for change in changes)
    moved = max(change.moved for change in changes)
    if tolerance:
        note = f"the outlines are smoothed, by up to {moved:.2g} {unit}: the bounds are those of the smoothed shape"
    else:
        note = (
            f"{runs} {'arc was' if runs == 1 else 'arcs were'} recovered from polygons whose corners lie on them "
            f"within the grid, and whose sides within {moved:.2g} {unit} (`fit=0` keeps the polygons)"
        )
    return found, [note]
