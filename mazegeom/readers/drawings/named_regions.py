"""Materials that fill the regions which points name. Every curve bounds a region, and so one line can part two."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mazegeom.geometry.maps.plane_map import PlaneMap, map_curves
from mazegeom.geometry.maps.points import cells_at
from mazegeom.geometry.model.curves import Curve, EndlessLine, curves_of, deviation_of, with_deviation
from mazegeom.geometry.model.stored import Role
from mazegeom.geometry.regions.half_plane import AXIS
from mazegeom.readers.drawings.selection import Choice
from mazegeom.support.arrays import Mask, marked
from mazegeom.support.errors import InputError, place

DIVIDER_GROUP, AXIS_GROUP = 1, 2  # in the map, after the curves that have roles
ON_CURVE = 100  # times the distance at which curves meet


def named_regions(
    choices: Sequence[Choice], curves: Sequence[Curve], dividers: Sequence[Curve], is_revolved: bool
) -> list[tuple[Role, list[Curve]]]:
    """Return each role that points give, with the outline of its regions. The `dividers` have no role of their own."""
    points = {choice.point: choice.role for choice in choices if choice.point is not None}
    if not points:
        return []
    plane = map_curves([curves, dividers, [AXIS] * is_revolved])
    z = np.array(list(points))
    inside = plane.frame.inward(z)
    for point, own in zip(z.tolist(), inside.tolist(), strict=True):
        if plane.graph.edges[~plane.far].distance(own).min() < ON_CURVE * plane.eps or (is_revolved and point.real < 0):
            where = "beyond the axis" if is_revolved and point.real < 0 else "on a curve"
            raise InputError(f"The point {place(point)} lies {where}, and so names no region. Give one well inside it.")
    if not any(isinstance(curve, EndlessLine) for curve in (*curves, *dividers)):  # all that is far is one region
        inside /= np.maximum(np.abs(inside) / (0.99 * plane.frame.far), 1)
    if (np.abs(inside) >= plane.frame.far).any():
        raise InputError(
            f"The point {place(z[np.abs(inside).argmax()])} is far from the drawing. Give one nearer to it."
        )

    role_of_cell: dict[int, Role] = {}
    for cell, (point, role) in zip(cells_at(plane, plane.frame.outward(inside)).tolist(), points.items(), strict=True):
        if role_of_cell.setdefault(cell, role) != role:
            raise InputError(
                f"The point {place(point)} lies in the region of {role_of_cell[cell].name!r}. If a line is meant to "
                "part the two, it must reach another curve at both its ends."
            )
    _require_dividing(plane, marked(plane.n_cells, np.array(list(role_of_cell))))
    return [
        (role, _outline(plane, np.array([role_of_cell.get(cell) == role for cell in range(plane.n_cells)]), role))
        for role in dict.fromkeys(role_of_cell.values())
    ]


def _require_dividing(plane: PlaneMap, named: Mask) -> None:
    """A curve without a role must bound a named region. Any other may be a conductor that was forgotten."""
    left, right = plane.sides.T
    bounding = (left != right) & (named[left] | named[right])
    bounding[plane.edges_of(AXIS_GROUP)] = True  # a centre line does no harm
    for curve in np.setdiff1d(plane.curve[plane.group == DIVIDER_GROUP], plane.curve[bounding]).tolist():
        where = place(plane.middle(int((plane.curve == curve).argmax())), 6)
        raise InputError(
            f"The curve at {where} has no role, and bounds no region that a point names. If it is meant to, it must "
            "reach other curves at both its ends. If not, give it a role, such as ignore."
        )


def _outline(plane: PlaneMap, cells: Mask, role: Role) -> list[Curve]:
    """Return curves that enclose these cells by the even-odd rule.

    Each endless line that bounds them far away is one. It encloses all on its left, and so its stretches that bound
    nothing are drawn once more, which cancels them. Two opposite lines enclose everything.
    """
    edges = plane.graph.edges
    is_axis = marked(len(edges), plane.edges_of(AXIS_GROUP))
    rim = plane.border(cells) & ~plane.far & ~is_axis
    reaches_far = plane.frame.at_infinity(edges.a) | plane.frame.at_infinity(edges.b)
    is_drawn = edges.middle.real > plane.frame.inward(0j).real if is_axis.any() else np.ones(len(edges), bool)
    endless = [
        line
        for k in np.unique(plane.curve[rim & reaches_far]).tolist()
        if isinstance(line := plane.curves[k], EndlessLine)
    ]
    for line in endless:  # other curves may lie along it
        offsets = [plane.frame.chord(line).offset_of(z) for z in (edges.a, edges.middle, edges.b)]
        rim ^= (np.abs(offsets) < plane.eps).all(axis=0) & is_drawn
    if (rim & reaches_far).any():
        raise InputError(f"Endless lines cross at the edge of the region of {role.name!r}. Draw its outline instead.")
    far = int((plane.far & is_drawn).argmax())
    is_enclosed = sum(plane.frame.chord(line).offset_of(edges.middle[far]).item() > 0 for line in endless) % 2
    if is_enclosed != cells[plane.sides[far]].any():
        through = (0.0, plane.frame.origin.imag)
        endless += [EndlessLine(through, 0), EndlessLine(through, 180)]
    deviation = deviation_of([plane.curves[k] for k in np.unique(plane.curve[rim]).tolist()])
    bounded = curves_of(plane.frame.outward_edges(edges[rim])) if rim.any() else []
    return [*(with_deviation(curve, deviation) for curve in bounded), *endless]
