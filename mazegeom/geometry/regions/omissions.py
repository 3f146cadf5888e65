"""Parts of a condenser that its field region leaves out, although the user may mean them."""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.regions.partition import EdgeKind, Partition
from mazegeom.support.arrays import Mask, either
from mazegeom.support.errors import InputError

NAMED = 3  # conductors in one message


def _setting(word: str) -> str:
    return f"exterior = {word} in the condenser, or for a drawing `roles=['exterior={word}']`"


def omissions(partition: Partition) -> list[str]:
    """Return a warning for each kind that leaves the result true, and ask if the open region is in doubt."""
    found = []
    if partition.condenser.exterior is None:
        if partition.exposed.any():
            raise InputError(
                "The open region round the shape touches an insulated edge, which may be meant to shut it out. Yet it "
                f"is faced by {_named(partition, partition.exposed)}. To solve there too, set {_setting('true')}. To "
                "leave it out, set false."
            )
        if (partition.field & partition.unbounded & partition.insulated).any():
            found.append(
                "The open region round the shape is solved too, as the insulated edges are only small bodies in it. "
                f"To leave it out, set {_setting('false')}."
            )
    is_conducting = partition.kind == EdgeKind.CONDUCTOR
    idle = is_conducting & ~np.isin(partition.conductor, partition.conductor[partition.facing])
    if idle.any():
        remedy = "Remove any insulated edge that cuts it off, or the conductor itself"
        if (idle & either(partition.left_out[partition.sides])).any():
            remedy = f"To solve the open region too, set {_setting('true')}"
        found.append(f"No field reaches {_named(partition, idle)}, so it takes no part in the result. {remedy}.")
    return found


def _named(partition: Partition, edges: Mask) -> str:
    numbers = np.unique(partition.conductor[edges]).tolist()
    names = [repr(partition.condenser.names[k]) for k in numbers[:NAMED]] + ["..."] * (len(numbers) > NAMED)
    where = partition.frame.place(partition.graph.edges.middle[(edges & (partition.conductor == numbers[0])).argmax()])
    return f"{'conductor' if len(numbers) == 1 else 'each of the conductors'} {', '.join(names)} (see {where})"
