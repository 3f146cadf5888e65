"""Parts of a condenser that its field region leaves out, although the user most likely means them."""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.regions.partition import EdgeKind, Partition
from mazegeom.support.arrays import NONE, Mask, both, distinct_pairs, either, marked

NAMED = 3  # conductors in one warning
OPEN_UP = "Set exterior = true in the condenser, or give `enclose`, to solve there too"


def omissions(partition: Partition) -> list[str]:
    """A warning for each kind. A quadrilateral or a cell has none: its outside meets only the backs of thin walls."""
    left_out = _left_out(partition)
    exposed = (
        _exposed(partition, left_out) if partition.condenser.exterior is None else np.zeros(len(partition.kind), bool)
    )
    found = []
    if exposed.any():
        found.append(
            f"The open region round the shape is left out, because it touches an insulated edge. Yet it is faced by "
            f"{_named(partition, exposed)}, so the capacity may be far too low. {OPEN_UP}; or set exterior = false, "
            "if that is meant."
        )
    is_conducting = partition.kind == EdgeKind.CONDUCTOR
    idle = is_conducting & ~np.isin(partition.conductor, partition.conductor[partition.facing | exposed])
    if idle.any():
        outside = (idle & either(left_out[partition.sides])).any()
        remedy = OPEN_UP if outside else "Remove any insulated edge that cuts it off, or the conductor itself"
        found.append(f"No field reaches {_named(partition, idle)}, so it takes no part in the result. {remedy}.")
    return found


def _left_out(partition: Partition) -> Mask:
    """The cells of the faces that touch two conductors, and yet hold no field."""
    conducting = partition.kind == EdgeKind.CONDUCTOR
    face = distinct_pairs(partition.face[partition.sides[conducting]], partition.conductor[conducting, None])[0]
    return (np.bincount(face, minlength=len(partition.face)) >= 2)[partition.face] & ~partition.field


def _exposed(partition: Partition, left_out: Mask) -> Mask:
    """The edges of bodies that face those cells, and the slits that lie in them.

    An insulated edge that is drawn along a body, as round a cell, says that nothing is meant to be beyond.
    """
    condenser = partition.condenser
    plane = partition.plane
    insulating = np.isin(plane.piece_group, len(condenser.conductors) + np.arange(len(condenser.insulators)))
    covered = marked(len(partition.kind), plane.piece_edge[insulating])
    of_body = either(left_out[partition.sides]) & either(partition.body[partition.sides] != NONE)
    return (partition.kind == EdgeKind.CONDUCTOR) & ~covered & (of_body | both(left_out[partition.sides]))


def _named(partition: Partition, edges: Mask) -> str:
    numbers = np.unique(partition.conductor[edges]).tolist()
    names = [repr(partition.condenser.names[k]) for k in numbers[:NAMED]] + ["..."] * (len(numbers) > NAMED)
    where = partition.frame.place(partition.graph.edges.middle[(edges & (partition.conductor == numbers[0])).argmax()])
    return f"{'conductor' if len(numbers) == 1 else 'each of the conductors'} {', '.join(names)} (see {where})"
