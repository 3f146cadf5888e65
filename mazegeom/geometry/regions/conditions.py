"""Named boundaries, and the conditions that hold on them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from mazegeom.support.arrays import NONE, Index, Mask, Real, taken


class Condition(IntEnum):
    """What holds on an edge. It sets the exponents of the corners there."""

    INTERFACE = 0  # the field passes
    DIRICHLET = 1  # the value is given, as on a conductor
    NEUMANN = 2  # no flux crosses, as on an insulated edge
    FILM = 3  # Robin's: the flux is h times the difference from an ambient's value


@dataclass(frozen=True)
class Boundary:
    name: str
    condition: Condition
    film: float = 0.0  # h, for each unit of length in working coordinates
    flux: int = NONE  # the distributed load that enters through an edge that is otherwise insulated


def conditions_on(boundaries: Sequence[Boundary], boundary: Index) -> Index:
    """The `Condition` on each of some boundaries; that of NONE is INTERFACE."""
    return taken(np.array([item.condition for item in boundaries], np.intp), boundary, Condition.INTERFACE)


def films_on(boundaries: Sequence[Boundary], boundary: Index) -> Real:
    """The film on each of some boundaries; 0 without one."""
    return taken(np.array([item.film for item in boundaries]), boundary, 0.0)


def in_the_limit(condition: Index, at_infinity: Mask) -> Index:
    """Return the conditions as a vertex sees them.

    Over a length far below ε/h a film insulates, and far above it holds the value.
    """
    return np.where(
        condition == Condition.FILM, np.where(at_infinity, Condition.DIRICHLET, Condition.NEUMANN), condition
    )
