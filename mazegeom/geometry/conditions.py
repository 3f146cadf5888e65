"""Named boundaries, and the conditions that hold on them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from mazegeom.support.arrays import Index, taken


class Condition(IntEnum):
    """What holds on an edge. It sets the exponents of the corners there."""

    INTERFACE = 0  # the field passes
    DIRICHLET = 1  # the value is given, as on a conductor
    NEUMANN = 2  # no flux crosses, as on an insulated edge


@dataclass(frozen=True)
class Boundary:
    name: str
    condition: Condition


def conditions_on(boundaries: Sequence[Boundary], boundary: Index) -> Index:
    """The `Condition` on each of some boundaries; that of NONE is INTERFACE."""
    return taken(np.array([item.condition for item in boundaries], np.intp), boundary, Condition.INTERFACE)
