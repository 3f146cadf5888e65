"""Parts of a condenser that its field region leaves out, although the user most likely means them."""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.regions.layout import EdgeKind, Layout
from mazegeom.support.arrays import NONE, Mask, both, distinct_pairs, either, marked

NAMED = 3  # conductors in one warning
OPEN_UP = "Set exterior = true in the condenser, or give `enclose`, to solve there too"


def omissions(layout: Layout) -> list[str]:
    """A warning for each kind. A quadrilateral or a cell has none: its outside meets only the backs of thin walls."""
    left_out = _left_out(layout)
    exposed = _exposed(layout, left_out) if layout.condenser.exterior is None else np.zeros(len(layout.kind), bool)
    found = []
    if exposed.any():
        found.append(
            f"The open region round the shape is left out, because it touches an insulated edge. Yet it is faced by "
            f"{_named(layout, exposed)}, so the capacity may be far too low. {OPEN_UP}; or set exterior = false, "
            "if that is meant."
        )
    is_conducting = layout.kind == EdgeKind.CONDUCTOR
    idle = is_conducting & ~np.isin(layout.conductor, layout.conductor[layout.facing | exposed])
    if idle.any():
        outside = (idle & either(left_out[layout.sides])).any()
        remedy = OPEN_UP if outside else "Remove any insulated edge that cuts it off, or the conductor itself"
        found.append(f"No field reaches {_named(layout, idle)}, so it takes no part in the result. {remedy}.")
    return found


def _left_out(layout: Layout) -> Mask:
    """The cells of the faces that touch two conductors, and yet hold no field."""
    conducting = layout.kind == EdgeKind.CONDUCTOR
    face = distinct_pairs(layout.face[layout.sides[conducting]], layout.conductor[conducting, None])[0]
    return (np.bincount(face, minlength=len(layout.face)) >= 2)[layout.face] & ~layout.field


def _exposed(layout: Layout, left_out: Mask) -> Mask:
    """The edges of bodies that face those cells, and the slits that lie in them.

    An insulated edge that is drawn along a body, as round a cell, says that nothing is meant to be beyond.
    """
    condenser = layout.condenser
    plane = layout.plane
    insulating = np.isin(plane.piece_group, len(condenser.conductors) + np.arange(len(condenser.insulators)))
    covered = marked(len(layout.kind), plane.piece_edge[insulating])
    of_body = either(left_out[layout.sides]) & either(layout.body[layout.sides] != NONE)
    return (layout.kind == EdgeKind.CONDUCTOR) & ~covered & (of_body | both(left_out[layout.sides]))


def _named(layout: Layout, edges: Mask) -> str:
    numbers = np.unique(layout.conductor[edges]).tolist()
    names = [repr(layout.condenser.names[k]) for k in numbers[:NAMED]] + ["..."] * (len(numbers) > NAMED)
    where = layout.frame.place(layout.graph.edges.middle[(edges & (layout.conductor == numbers[0])).argmax()])
    return f"{'conductor' if len(numbers) == 1 else 'each of the conductors'} {', '.join(names)} (see {where})"
