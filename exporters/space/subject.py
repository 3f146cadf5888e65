"""What a writer is given of a part in space."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from mazegeom.geometry.description import Description
from mazegeom.geometry.stack import Stack
from mazegeom.options import Options, thread_count
from mazegeom.support import units
from mazegeom.support.arrays import Complex, Real


@dataclass(frozen=True, eq=False)
class SpaceResult:
    """A solution, as far as a writer needs one. Points are in the condenser's coordinates."""

    caption: str
    potentials: Real  # of all conductors in the order of their names, the floating ones included
    # At all pairs of a point of the plan (n,) and a height (m,): the potential (n, m) and the field (n, m, 3).
    # Inside metal they are its potential and 0. On a surface the field is that of either side.
    sample: Callable[[Complex, Real], tuple[Real, Real]]


@dataclass(frozen=True, eq=False)
class SpaceSubject:
    stack: Stack
    options: Options
    result: SpaceResult | None = None

    @property
    def condenser(self) -> Description:
        return self.stack.condenser

    @property
    def millimetres(self) -> float:
        """In one of the condenser's units."""
        return units.millimetres(self.condenser.units)

    @property
    def threads(self) -> int:
        return thread_count(self.options.threads)

    def length(self, option: str) -> float | None:
        return self.options.length(option, self.condenser.units)
