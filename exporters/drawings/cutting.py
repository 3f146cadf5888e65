"""The layers of a file for the laser or the waterjet, and of the plan of a part in space: outlines of the solids."""

from __future__ import annotations

from dataclasses import dataclass

from mazegeom.exporters.solids import prism_solids
from mazegeom.exporters.solids.bodies import Component, components, with_tabs
from mazegeom.exporters.subject import AnySubject, PlaneSubject
from mazegeom.geometry.model.curves import Curve
from mazegeom.geometry.model.description import Heights
from mazegeom.geometry.model.stored import Role
from mazegeom.shapes.plane import PlaneShape
from mazegeom.shapes.prisms import PrismShape
from mazegeom.shaping.as_built.cutting import check_kerf
from mazegeom.shaping.outlines.plans import Part, offset, union
from mazegeom.shaping.outlines.redraw import polylines
from mazegeom.shaping.solids.bodies import TABS, extrusion, is_wall, shop_outlines
from mazegeom.shaping.solids.parts import require_solid
from mazegeom.support.errors import InputError

JOINED = "walls and tabs"


@dataclass(frozen=True)
class Outline:
    """What one layer shows."""

    role: Role  # as which it reads back
    colour: str
    curves: list[Curve]


@dataclass(frozen=True, eq=False)
class _Blank:
    """A piece of a body that has one thickness."""

    part: Component
    plan: Part
    z: Heights


def has_base(subject: PlaneSubject) -> bool:
    fittings = subject.condenser.fittings
    is_asked = subject.options.base is not None or bool(fittings and fittings.base)
    return is_asked and not subject.shape.region.partition.endless.any()


def parts_to_cut(subject: AnySubject) -> list[Component]:
    """In the plane their heights mean nothing."""
    if isinstance(subject.shape, PrismShape):
        return prism_solids.components_of(subject)
    partition = subject.shape.region.partition
    if partition.endless.any():
        raise InputError("The shape has an endless line, so it cannot be cut. Give the line ends.")
    found = extrusion(partition, 1.0, float(has_base(subject)), None)
    return components(with_tabs(subject, found), subject.condenser)


def outlines(subject: AnySubject) -> list[Outline]:
    """A layer for each body and thickness. Only those that are the shape's true section keep their roles."""
    if isinstance(subject.shape, PlaneShape):
        require_solid(subject.shape.region.partition)
    parts = parts_to_cut(subject)
    kerf = subject.length("kerf")
    blanks = _joined([_Blank(part, prism.plan, prism.z) for part in parts for prism in part.body.prisms])
    if kerf is not None:
        _check_kerf(parts, blanks, kerf, subject.condenser.units)
    is_section = kerf is None and subject.options.tabs is None and prism_solids.is_extrusion(subject.condenser, parts)

    shown = [(b.part, b.plan.name, b.z, shop_outlines(offset(b.plan, kerf / 2) if kerf else b.plan)) for b in blanks]
    for part in parts:
        shown += [(part, part.body.role.name, u.z, polylines(u.graph, u.frame)) for u in part.body.uprights]
    found = []
    for part, name, z, curves in shown:
        is_stepped = sum(other is part for other, *_ in shown) > 1
        role = Role("ignore", f"{name} z {z[0]:g} to {z[1]:g}" if is_stepped else name)
        found.append(Outline(part.body.role if is_section and z == blanks[0].z else role, part.colour, curves))
    return found


def _is_wall(blank: _Blank) -> bool:
    return is_wall(blank.part.body) or blank.part.body.role == Role("ignore", TABS)


def _joined(blanks: list[_Blank]) -> list[_Blank]:
    """Walls that tabs hold are one piece, with one outline."""
    if blanks and blanks[-1].part.body.role == Role("ignore", TABS):
        walls = union(JOINED, [blank.plan for blank in blanks if _is_wall(blank)])
        return [_Blank(blanks[0].part, walls, blanks[0].z), *(blank for blank in blanks if not _is_wall(blank))]
    return blanks


def _check_kerf(parts: list[Component], blanks: list[_Blank], kerf: float, units: str | None) -> None:
    """The conductors of one thickness are cut from one sheet, and every other body from its own."""
    for part in parts:
        if part.body.uprights:
            raise InputError(f"Conductor {part.name!r} has no thickness to be cut. Give `wall`, such as 1mm.")
    sheets: dict[object, list[Part]] = {}
    for blank in blanks:
        sheets.setdefault(blank.z if blank.part.body.role.kind == "conductor" else blank, []).append(blank.plan)
    for plans in sheets.values():
        check_kerf(plans, kerf, units)
