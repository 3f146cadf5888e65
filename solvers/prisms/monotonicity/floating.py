"""Bounds for a busy part with floating nets, which leave its outlines no room to move.

Floating metal raises the energy, and wiring it to another conductor raises that further. So the lesser part lacks the
floating nets, and in the greater they are tied to the largest fixed conductor. Most of a board's nets lie too far from
the field for that to matter. The matrix is then not found.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import shapely

from mazegeom.geometry.model.description import potentials_of
from mazegeom.geometry.regions.stack import Stack, find_stack
from mazegeom.solvers.certify.capacitance_matrix import CapacitanceMatrix
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.interface import Progress, Stop
from mazegeom.solvers.prisms.bounds import PrismBounds
from mazegeom.solvers.prisms.monotonicity.bounds import monotonicity_bounds
from mazegeom.solvers.prisms.monotonicity.envelope import Envelope, has_envelope
from mazegeom.support.threads import Workers

KEPT = (0, 4)  # of the nets nearest to the field, which float in each try


def without_far_nets(
    stack: Stack, conductors: Conductors, tol: float, most_walls: float, progress: Progress, workers: Workers
) -> tuple[PrismBounds, Stop] | None:
    """As `monotonicity_bounds`, whose two parts here differ in their nets too."""
    if not has_envelope(stack):
        return None
    names = stack.condenser.names
    shadows = Envelope(stack).shadows
    fixed = [k for k in np.flatnonzero(conductors.fixed).tolist() if k < len(shadows)]  # and so not infinity
    ground = max(fixed, key=lambda k: np.inf if shadows[k] is None else shapely.area(shadows[k]))

    def distance(net: int) -> float:
        apart = [shapely.distance(shadows[net], shadows[k]) for k in fixed if k != ground and shadows[k] is not None]
        return min(apart, default=0.0)

    nets = sorted((k for k in np.flatnonzero(~conductors.fixed).tolist() if shadows[k] is not None), key=distance)
    found: list[tuple[PrismBounds, Stop]] = []
    for kept in KEPT:
        if len(nets) <= kept or (found and not found[-1][1].is_short):
            break
        parts = _parts(stack, {names[k] for k in nets[kept:]}, names[ground])
        own_names = parts[0].condenser.names
        own = monotonicity_bounds(
            parts, Conductors.of(potentials_of(parts[0].condenser)), tol, most_walls, progress, workers
        )
        if own is not None:
            potentials = own[0].unit_potentials[
                [own_names.index(name if name in own_names else names[ground]) for name in names]
            ]
            found.append(
                (replace(own[0], unit_potentials=potentials, matrix=CapacitanceMatrix.unknown(len(names))), own[1])
            )
    return min(found, key=lambda item: item[0].capacity.error, default=None)


def _parts(stack: Stack, nets: Collection[str], ground: str) -> tuple[Stack, Stack]:
    """Return the stack without these nets, and with them tied to the ground. Both list their conductors alike."""
    condenser = stack.condenser
    others = [table for table in condenser.conductors if table.name not in nets]
    like = next(table for table in others if table.name == ground)
    tied = [replace(like, curves=table.curves, z=table.z) for table in condenser.conductors if table.name in nets]
    lesser, greater = (replace(condenser, conductors=own, fittings=None) for own in (others, others + tied))
    return find_stack(lesser), find_stack(greater)
