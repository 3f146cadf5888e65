"""What makes a shape a whole part: terminals, holes, and the outline of its base.

These are records of work that is done. Whatever they change of the field is in the condenser's curves already, so no
solver reads them. They add what lies outside the field of a shape in the plane, and tell a drawing what is what.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, fields
from typing import Any

from mazegeom.geometry.model.curves import Circle, Curve, Point, Polyline, Similarity, point, store
from mazegeom.support import checks
from mazegeom.support.errors import InputError, brief


@dataclass(frozen=True)
class Hole:
    """Drilled through the whole part."""

    center: Point
    diameter: float

    def __post_init__(self) -> None:
        store(self, center=point(self.center, "A hole's center"))
        store(self, diameter=checks.positive(self.diameter, "A hole's diameter"))

    @property
    def outline(self) -> Circle:
        return Circle(self.center, self.diameter / 2)


@dataclass(frozen=True)
class Terminal:
    """A round pad. One that lies beside its conductor goes on, at its full width, to `root` in the metal."""

    conductor: str
    center: Point
    diameter: float
    hole: float | None = None  # the diameter of the hole at its centre
    root: Point | None = None
    fillet: float | None = None  # the radius of the corners in which it meets the metal, outside the field

    def __post_init__(self) -> None:
        store(
            self,
            conductor=checks.text(self.conductor, "A terminal's conductor"),
            center=point(self.center, "A terminal's center"),
            diameter=checks.positive(self.diameter, "A terminal's diameter"),
            hole=None if self.hole is None else checks.positive(self.hole, "A terminal's hole"),
            root=None if self.root is None else point(self.root, "A terminal's root"),
            fillet=None if self.fillet is None else checks.positive(self.fillet, "A terminal's fillet"),
        )
        if self.root == self.center:
            raise InputError("A terminal's root is at its center. Leave it out.")

    @property
    def outline(self) -> Curve:
        """Anticlockwise."""
        if self.root is None:
            return Circle(self.center, self.diameter / 2)
        center = complex(*self.center)
        root = complex(*self.root)
        left = 0.5j * self.diameter * (center - root) / abs(center - root)
        corners = [(root + left, 0), (root - left, 0), (center - left, 1), (center + left, 0)]
        return Polyline([(z.real, z.imag, bulge) for z, bulge in corners], closed=True)


@dataclass(frozen=True)
class Fittings:
    """In the condenser's units."""

    terminals: Sequence[Terminal] = ()
    holes: Sequence[Hole] = ()  # other than those of the terminals
    base: Sequence[Point] = ()  # the corners of its outline, anticlockwise, if it has been given a margin

    def __post_init__(self) -> None:
        corners = tuple(point(corner, "A corner of the base") for corner in checks.sequence(self.base, "'base'"))
        if corners and len(set(corners)) < 3:
            raise InputError("The base needs at least three different corners. Add some, or leave it out.")
        store(self, terminals=tuple(self.terminals), holes=tuple(self.holes), base=corners)

    @property
    def drills(self) -> list[Hole]:
        """Every hole, those of the terminals first."""
        return [*(Hole(pad.center, pad.hole) for pad in self.terminals if pad.hole is not None), *self.holes]

    def mapped(self, by: Similarity) -> Fittings:
        scale = abs(by.factor)
        terminals = [
            Terminal(
                conductor=pad.conductor,
                center=by.point(pad.center),
                diameter=pad.diameter * scale,
                hole=None if pad.hole is None else pad.hole * scale,
                root=None if pad.root is None else by.point(pad.root),
                fillet=None if pad.fillet is None else pad.fillet * scale,
            )
            for pad in self.terminals
        ]
        holes = [Hole(by.point(hole.center), hole.diameter * scale) for hole in self.holes]
        corners = [by.point(corner) for corner in self.base]
        return Fittings(terminals, holes, corners[::-1] if by.mirror else corners)

    @staticmethod
    def of(table: object) -> Fittings:
        """From the table of a condenser file, whose keys are the fields' names."""
        given = _arguments(table, Fittings)
        for key, kind in (("terminals", Terminal), ("holes", Hole)):
            given[key] = [kind(**_arguments(item, kind)) for item in checks.sequence(given.get(key, ()), repr(key))]
        return Fittings(**given)


def _arguments(table: object, kind: type) -> dict[str, Any]:
    known = [field.name for field in fields(kind)]
    needed = {field.name for field in fields(kind) if field.default is MISSING}
    if not isinstance(table, Mapping) or not needed <= set(table) <= set(known):
        raise InputError(f"This must be a table with the keys {', '.join(known)}, not {brief(table)}.")
    return dict(table)


def check_fittings(fittings: object, names: Sequence[str]) -> None:
    """For a condenser with conductors of these names."""
    if not isinstance(fittings, Fittings):
        raise InputError(f"'fittings' must be those of another condenser, not {brief(fittings)}.")
    for pad in fittings.terminals:
        if pad.conductor not in names:
            raise InputError(
                f"There is a terminal on {pad.conductor!r}, which is no conductor. Name the conductors before they "
                "are given terminals."
            )
