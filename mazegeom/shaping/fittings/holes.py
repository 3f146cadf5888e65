"""Holes through the whole part, and the margin of the base that makes room for them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from mazegeom.geometry.edges.arrays import Edges, polygon, rectangle
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.maps.frame import Frame, frame_of
from mazegeom.geometry.maps.overlay import overlay_of
from mazegeom.geometry.model.curves import Curve, Polyline, edges_of
from mazegeom.geometry.model.description import Conductor, Description, Material, all_curves
from mazegeom.geometry.model.fittings import Fittings, Hole
from mazegeom.geometry.model.tables import refuse_solids
from mazegeom.geometry.regions.partition import EdgeKind, find_partition
from mazegeom.geometry.regions.stack import outlines_and_sheets
from mazegeom.shaping.measures.clearance import largest_fit
from mazegeom.shaping.outlines.fill import Fill, roles_between
from mazegeom.shaping.outlines.plans import Part, contains, without
from mazegeom.shaping.outlines.redraw import redrawn
from mazegeom.shaping.outlines.refined import RefinedPartition
from mazegeom.shaping.solids.bodies import Body, extrusion, outlines_of
from mazegeom.shaping.solids.pieces import Item, items_of, made_of
from mazegeom.support.arrays import NONE, both, components, distinct_pairs, either
from mazegeom.support.errors import InputError, place

GRAZING = 1e-6  # of its diameter: a hole that leaves less metal than this beside it cuts through

Table = TypeVar("Table", Conductor, Material)


def _all_edges(bodies: Sequence[Body]) -> Edges:
    return Edges.join(item.edges for body in bodies for item in items_of(body))


def _is_layer(table: Conductor | Material) -> bool:
    """Return whether a table is endless in plan, and of a finite thickness."""
    return not table.curves and all(map(math.isfinite, table.z or ()))


def with_margin(condenser: Description, margin: float) -> Description:
    """Return the shape whose base is the rectangle this far round the part.

    In space, the endless layers are cut to it.
    """
    bodies = made_of(condenser, "a base")
    whole = Edges.join([_all_edges(bodies), rectangle(condenser.bounds)])
    corners = [(z.real, z.imag) for z in rectangle(whole.bounds(), margin).a.tolist()]
    result = replace(condenser, fittings=replace(condenser.fittings or Fittings(), base=corners))
    if condenser.dimensions == 2:
        return result
    tables: list[Conductor | Material] = [*condenser.conductors, *condenser.materials]
    if not any(map(_is_layer, tables)):
        raise InputError(
            "In space, `base_margin` cuts the endless layers to size, and this part has none of a finite thickness. "
            "Leave it out, or give the margin before the plan is extruded."
        )

    def cut(table: Table) -> Table:
        return replace(table, curves=[Polyline(corners, closed=True)]) if _is_layer(table) else table

    return replace(result, conductors=list(map(cut, result.conductors)), materials=list(map(cut, result.materials)))


def in_corners(condenser: Description, diameter: float) -> list[Hole]:
    """Return a hole in each corner of the base, in the middle of the margin."""
    if not condenser.fittings or not condenser.fittings.base:
        raise InputError(
            "Mounting holes go in the corners of the base's margin, and it has none. Give `base_margin`, such as "
            f"{2.5 * diameter:g} {condenser.units or 'mm'}, or give the holes' places."
        )
    base = polygon([complex(*corner) for corner in condenser.fittings.base])
    part = _all_edges([body for body in made_of(condenser, "holes") if body.role.kind != "material"])
    bridge = EdgeIndex(part).narrowest_between(np.zeros(len(part), np.intp), base, np.ones(len(base), np.intp))
    assert bridge is not None
    centres = base.a + bridge.width / 2 * (base.heading - np.roll(base.heading, 1))
    return [Hole((z.real, z.imag), diameter) for z in centres.tolist()]


class _Workpiece:
    """A part as one hole after another is drilled in it."""

    def __init__(self, condenser: Description) -> None:
        fittings = condenser.fittings or Fittings()
        bodies = made_of(condenser, "holes")
        self.units = condenser.units or "mm"
        self.metal = [item for body in bodies if body.role.kind == "conductor" for item in items_of(body)]
        # A hole does this harm if it meets each of these sets of edges.
        self.harms = [([item.edges], f"cut conductor {item.name!r} apart") for item in self.metal if item.is_upright]
        self.harms += [([edges_of([hole.outline])], "run into another hole") for hole in fittings.drills]
        if fittings.base:
            self.harms.append(([polygon([complex(*z) for z in fittings.base])], "break the edge of the base"))
        if condenser.dimensions == 2:
            partition = find_partition(condenser)
            edges = partition.frame.outward_edges(partition.graph.edges)
            backs = (partition.kind == EdgeKind.CONDUCTOR) & either(partition.void[partition.sides])
            self.harms.append(([edges[partition.kind == EdgeKind.INSULATED]], "cut an insulated edge"))
            self.harms.append(([edges[partition.facing], edges[backs]], "break through the outer wall of the field"))
            bodies = extrusion(partition, 1.0, 1.0, None)
        self.plans = [prism.plan.outline for body in bodies for prism in body.prisms]

    def harm(self, center: complex, diameter: float) -> str | None:
        radius = diameter * (1 + GRAZING) / 2
        for item in self._bitten(center, radius):
            if _severs(edges_of([Hole((center.real, center.imag), 2 * radius).outline]), item.edges):
                return f"cut conductor {item.name!r} apart"
        for groups, harm in self.harms:
            if all((edges.distance(center) <= radius).any() for edges in groups):
                return harm
        return None

    def _bitten(self, center: complex, radius: float) -> list[Item]:
        return [item for item in self.metal if not item.is_upright and item.edges.distance(center).min() <= radius]

    def drill(self, hole: Hole) -> None:
        center = complex(*hole.center)
        radius = hole.diameter / 2
        asked = f"A hole of {hole.diameter:g} {self.units} at {place(center, 6)}"
        harm = self.harm(center, hole.diameter)
        if harm:
            largest = largest_fit(lambda size: not self.harm(center, size), hole.diameter, self.units)
            raise InputError(f"{asked} would {harm}. {largest}")
        if not any(
            contains(plan, np.array([center]))[0] or plan.distance(center).min() < radius for plan in self.plans
        ):
            raise InputError(f"{asked} misses the part. Move it, or widen the base with `base_margin`.")
        rim = edges_of([hole.outline])
        self.harms.append(([rim], "run into another hole"))
        for item in self._bitten(center, radius):  # two notches may cut what neither does alone
            rest = without(Part(item.name, [[item.edges]]), [rim])
            self.metal[self.metal.index(item)] = replace(item, edges=rest.outline)


def _severs(rim: Edges, outline: Edges) -> bool:
    """Whether a hole cuts through a solid, or takes all of it. A harmless bite joins the rest along one arc."""
    plan = overlay_of([rim, outline])
    solid = plan.inside(1)
    bite = plan.patch_numbers(solid & plan.inside(0))  # of each cell that the hole takes away
    on_rim = plan.edges_of(0)
    joints = on_rim[both(solid[plan.sides[on_rim]])]  # the edges between a bite and the rest
    ends = plan.graph.ends[joints]
    arc = components(len(plan.graph.vertices), *ends.T)[1][ends[:, 0]]
    bite_of_arc = distinct_pairs(bite[plan.sides[joints]].max(axis=1), arc)[0]
    n_arcs = np.bincount(bite_of_arc, minlength=plan.n_cells)
    return bool((n_arcs[bite[bite != NONE]] != 1).any())


def check_holes(condenser: Description, holes: Sequence[Hole]) -> None:
    refuse_solids(condenser, "A hole")
    tables: list[Conductor | Material] = [*condenser.conductors, *condenser.materials]
    for table in tables:
        if not table.curves:
            remedy = "Give `base_margin`, which cuts it to size." if _is_layer(table) else "Give it a finite thickness."
            raise InputError(f"A hole cannot be drilled through {table.name!r}, which is endless. {remedy}")
    workpiece = _Workpiece(condenser)
    for hole in holes:
        workpiece.drill(hole)


def _less_holes(curves: Sequence[Curve], rims: Edges, frame: Frame) -> Sequence[Curve]:
    closed, sheets = outlines_and_sheets(curves, frame)
    if not closed:
        return curves
    plan = overlay_of([edges_of(closed), rims])
    if not (plan.inside(0) & plan.inside(1)).any():
        return curves
    return [*outlines_of(Part("", plan.patches(plan.inside(0) & ~plan.inside(1)))), *sheets]


def with_bores(condenser: Description, holes: Sequence[Hole]) -> Description:
    """The curves of a part with these holes, which have been checked. The caller keeps their record.

    In the plane a hole that lies wholly in metal holds no field, and so it changes no curve.
    """
    frame = frame_of(all_curves(condenser))
    rims = edges_of([hole.outline for hole in holes])

    def bored(table: Table) -> list[Table]:
        curves = _less_holes(table.curves, rims, frame)
        return [replace(table, curves=curves)] if curves else []

    materials = [rest for material in condenser.materials for rest in bored(material)]
    if condenser.dimensions == 3:
        conductors = [rest for conductor in condenser.conductors for rest in bored(conductor)]
        return replace(condenser, conductors=conductors, materials=materials)
    overlay, covered = RefinedPartition.of(find_partition(condenser)).cover([hole.outline for hole in holes])
    fill = Fill.of(overlay)
    for cells in covered:
        if fill.field[cells].any():
            fill = fill.with_field(cells & fill.metal)
    roles = roles_between(overlay, fill)
    mouths = either(np.any(covered, axis=0)[overlay.sides]) & both(fill.field[overlay.sides])
    roles.assign(mouths, EdgeKind.INTERFACE)  # or the old surface would close each notch, as a slit
    return replace(redrawn(overlay, fill, roles), materials=materials)
