"""A section of the user's model beside the shape that was drawn into it: what has become of that shape."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.faces import OUTSIDE
from mazegeom.geometry.maps.overlay import overlay_of
from mazegeom.geometry.model.curves import with_deviation
from mazegeom.geometry.model.description import Description
from mazegeom.geometry.regions.partition import Partition
from mazegeom.geometry.regions.voids import with_voids
from mazegeom.shaping.outlines.plans import Part
from mazegeom.shaping.solids.bodies import outlines_of
from mazegeom.shaping.solids.frames import framed
from mazegeom.support.arrays import NONE, Index, Mask, both, either
from mazegeom.support.errors import InputError, place

MEETING = 1e-6  # mm; the kernel's own ends meet to 1e-7 mm
REMEDY = "Give the model its roles with from_cadquery."

Section = Sequence[Edges]  # the closed outlines of each solid


@dataclass(frozen=True, eq=False)
class Change:
    """What one section makes of the conductors."""

    metal: dict[str, Part]  # of those that differ
    in_field: complex | None  # a place where the field differs

    def is_like(self, other: Change) -> bool:
        if self.metal.keys() != other.metal.keys():
            return False
        plans = (overlay_of([self.metal[name].outline, other.metal[name].outline], MEETING) for name in self.metal)
        return all(np.array_equal(plan.inside(0), plan.inside(1)) for plan in plans)


class Comparison:
    """One map of a shape, and of any further outlines."""

    def __init__(self, partition: Partition, outlines: Sequence[Edges]) -> None:
        overlay, fill = framed(partition)

        def outline(cells: Mask) -> Edges:
            return Part("", overlay.patches(cells)).outline

        is_open = bool((partition.field & partition.unbounded).any())  # the field then goes on beyond the far circle
        beyond = np.arange(len(fill.field)) == OUTSIDE
        in_material = fill.field & (partition.material[overlay.parent] != 0)
        own = [outline(~fill.field & ~beyond if is_open else fill.field), outline(in_material)]
        edges = partition.frame.outward_edges(partition.graph.edges)
        for k in range(len(partition.condenser.conductors)):
            own += [outline(fill.conductor == k), edges[partition.facing & (partition.conductor == k)]]

        self.condenser = partition.condenser
        self.plan = overlay_of([*outlines, *own], MEETING)
        self._number = {id(edges): k for k, edges in enumerate(outlines)}
        first = len(outlines)
        self.field = self.plan.inside(first) ^ is_open
        self.in_material = self.plan.inside(first + 1)
        self.metal = [self.plan.inside(k) for k in range(first + 2, first + len(own), 2)]
        self.surfaces = [self.plan.edges_of(k) for k in range(first + 3, first + len(own), 2)]

    def inside(self, outlines: Sequence[Edges]) -> Mask:
        """The cells within any of these, which must be among those that the map was made of."""
        return self.plan.inside(*[self._number[id(edges)] for edges in outlines])

    def _place(self, cells: Mask) -> complex:
        return self.plan.middle(int(self.plan.border(cells).argmax()))

    def _walls(self, drawn: Mask) -> Mask:
        """Those beside the field, if there are any: the others may run on, flush with a base."""
        border = self.plan.border(drawn)
        facing = border & either(self.field[self.plan.sides])
        return facing if facing.any() else border

    def standing(self, drawn: Mask, solid: Mask) -> tuple[float, float]:
        """The share of the drawn walls' length that has solid only on its inside, and only on its outside."""
        walls = self._walls(drawn)
        length = self.plan.graph.edges.length
        shared = walls & self.plan.border(solid)
        filled = either((drawn & solid)[self.plan.sides])
        whole = length[walls].sum()
        return float(length[shared & filled].sum() / whole), float(length[shared & ~filled].sum() / whole)

    def is_blank(self, drawn: Mask, solid: Mask) -> bool:
        """Whether the section passes above the walls, or through a plate that buries them."""
        near = solid[np.append(self.plan.sides[self._walls(drawn)], np.flatnonzero(drawn))]
        return bool(near.all() or not near.any())

    def touched(self, cells: Mask) -> list[int]:
        """The conductors that some cells overlap or lie against."""
        pairs = enumerate(zip(self.metal, self.surfaces, strict=True))
        return [k for k, (metal, surface) in pairs if (cells & metal).any() or cells[self.plan.sides[surface]].any()]

    def check_channel(self, drawn: Mask, made: Mask, stock: Mask) -> None:
        """The channel must be as it was drawn. Where it lies flush with the side of the `stock`, it may be open."""
        sides = self.plan.sides
        leaks = self.plan.border(self.field) & both(made[sides]) & ~self.plan.border(stock)
        wrong = leaks | self.plan.border((self.field & ~made) | (drawn != self.field))
        if wrong.any():
            where = place(self.plan.middle(int(wrong.argmax())), 6)
            raise InputError(f"The channel in the model is not the one that was drawn, as at {where}. {REMEDY}")

    def change(self, made: Mask, expected: Sequence[str], foreign: Mask) -> Change:
        """Each piece of what was `made` is metal of the conductor that it touches.

        The conductors that are `expected` have no other metal. A piece that touches none must lie outside the field,
        unless it holds a `foreign` cell.
        """
        names = self.condenser.names
        if self.condenser.insulators:  # what stands behind an insulated edge is no metal
            made = made & (self.field | np.any(self.metal, axis=0))
        owner = self._owners(made, foreign)
        metal = {}
        moved = np.zeros(len(made), bool)
        for k, name in enumerate(names):
            cells = owner == k
            if name in expected and not cells.any():
                raise InputError(f"Nothing is left of conductor {name!r} where it was drawn. {REMEDY}")
            if name not in expected:
                cells = cells | self.metal[k] if (cells & self.field).any() else self.metal[k]
            if (cells != self.metal[k]).any():
                metal[name] = Part(name, self.plan.patches(cells))
                moved |= cells != self.metal[k]
        if (moved & self.in_material).any():
            where = place(self._place(moved & self.in_material), 6)
            raise InputError(f"The model has a solid in a material at {where}, which may be metal or not. {REMEDY}")
        in_field = self.plan.border(moved) & either(self.field[self.plan.sides])
        return Change(metal, self.plan.middle(int(in_field.argmax())) if in_field.any() else None)

    def _owners(self, made: Mask, foreign: Mask) -> Index:
        """The conductor of each cell, or NONE."""
        names = self.condenser.names
        patch = self.plan.patch_numbers(made)
        owner = np.full(len(made), NONE)
        for number in np.unique(patch[made]):
            cells = patch == number
            touched = self.touched(cells)
            if len(touched) > 1:
                where = place(self._place(cells & self.field if (cells & self.field).any() else cells), 6)
                raise InputError(
                    f"The model joins {names[touched[0]]!r} and {names[touched[1]]!r} in one solid, as at {where}. "
                    "Part them; or if what joins them is no metal, keep it as a part of its own in an assembly."
                )
            if touched:
                owner[cells] = touched[0]
            elif (cells & self.field).any() and not (cells & foreign).any():
                where = place(self._place(cells), 6)
                raise InputError(f"The piece at {where} stands in the field, and belongs to no conductor. {REMEDY}")
        return owner


def changed(condenser: Description, changes: Sequence[Change], deviation: float) -> Description:
    """From the sections at all heights of its walls, each known to `deviation`. They need agree only in the field."""
    first, *others = changes
    if first.metal and not condenser.insulators and all(map(first.is_like, others)):
        curves = {name: [with_deviation(c, deviation) for c in outlines_of(plan)] for name, plan in first.metal.items()}
        conductors = [replace(item, curves=curves.get(item.name, item.curves)) for item in condenser.conductors]
        metal = {name: [plan.outline] for name, plan in first.metal.items()}
        return with_voids(replace(condenser, conductors=conductors, refit=None), metal, MEETING)
    for change in changes:
        if change.in_field is None:
            continue
        where = place(change.in_field, 6)
        if condenser.insulators:
            raise InputError(f"The model has changed at {where}, and solids do not show its insulated edges. {REMEDY}")
        raise InputError(
            f"The model changes with height at {where}, so no one cross-section stands for it. Give the model "
            "itself to solve or export; or give from_cadquery the height of one `section`."
        )
    return condenser
