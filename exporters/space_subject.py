"""What a writer is given of a part in space."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from mazegeom.exporters.subject import BaseSubject
from mazegeom.geometry.model.description import Description
from mazegeom.geometry.regions.stack import Stack
from mazegeom.options import Options
from mazegeom.support.arrays import Complex, Real
from mazegeom.support.bounded import Bounded


@dataclass(frozen=True, eq=False)
class SpaceResult:
    """A solution, as far as a writer needs one. Points are in the condenser's coordinates."""

    caption: str
    potentials: Real  # of all conductors in the order of their names, the floating ones included
    # At all pairs of a point of the plan (n,) and a height (m,): the potential (n, m) and the field (n, m, 3).
    # Inside metal they are its potential and 0. On a surface the field is that of either side.
    sample: Callable[[Complex, Real], tuple[Real, Real]]
    simpler: Stack | None = None  # if the part was too busy: the one with more metal, whose field this is


@dataclass(frozen=True, eq=False)
class SpaceSubject(BaseSubject):
    stack: Stack
    options: Options
    result: SpaceResult | None = None
    capacity: Bounded | None = None  # given a solution
    name: str = ""

    @property
    def condenser(self) -> Description:
        return self.stack.condenser
