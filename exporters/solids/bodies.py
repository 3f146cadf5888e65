"""The named, coloured parts that STEP and the printing formats hold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mazegeom.adapters import helper, kernel
from mazegeom.exporters.styles import INSULATED_COLOUR, MATERIAL_COLOURS, colour, one_line
from mazegeom.exporters.subject import AnySubject, PlaneSubject
from mazegeom.geometry.model.description import Conductor, Description, Material
from mazegeom.geometry.model.solid import Solid
from mazegeom.geometry.model.stored import Role, role_of
from mazegeom.options.declaration import Content
from mazegeom.shapes.made.prisms import sheets_of, solids_of
from mazegeom.shapes.plane import PlaneShape
from mazegeom.shaping.as_built.cutting import tabs_for
from mazegeom.shaping.as_built.finish import Finish, require_finishable
from mazegeom.shaping.solids.bodies import BASE, TABS, Body, Prism, extrusion, is_wall, require_base
from mazegeom.shaping.solids.parts import baffles, field_parts, require_solid
from mazegeom.shaping.solids.pieces import warn_of_loose
from mazegeom.support import memory, units
from mazegeom.support.errors import InputError, MazegeomError
from mazegeom.support.names import distinct

OWN_COLOURS = {BASE: "#d9d4c7", TABS: "#999999"}
SOLID = Content.EXTRUDED | Content.BODIES | Content.SOLIDS

KERNEL_BYTES_PER_EDGE = 25e3  # 31 kB were measured, for STEP


@dataclass(frozen=True, eq=False)
class Component:
    """A body as a file holds it. The body is in the condenser's units, of `scale` mm; all else is in mm."""

    name: str
    colour: str
    body: Body
    scale: float
    own: Sequence[Solid] = ()  # a CAD model's shapes, which are written in the body's place
    finish: Finish | None = None

    @property
    def is_prisms(self) -> bool:
        """Whether its shapes are just the body's prisms."""
        return not self.own and self.finish is None and self.body.turned is None

    @property
    def volume(self) -> float:
        return self.body.volume * self.scale**3

    @property
    def sheet_area(self) -> float:
        return self.body.sheet_area * self.scale**2

    def shapes(self) -> list[Any]:
        """Return all its solids and sheets: the model's own, if it has them."""
        if self.own:
            return [item for solid in self.own for item in kernel.shape_of(solid, self.scale)]
        return solids_of(self.body, self.scale, self.finish) + sheets_of(self.body, self.scale)


def part_name(name: str) -> str:
    """The kernel writes a backslash as it stands, and STEP takes that for an escape."""
    return one_line(name).replace("\\", "/").strip() or "part"


def components(bodies: Sequence[Body], condenser: Description) -> list[Component]:
    names = distinct([part_name(body.role.name) for body in bodies])
    numbers = {name: k for k, name in enumerate(condenser.names)}
    n_conductors = sum(body.role.kind == "conductor" for body in bodies)  # they come first
    found = []
    for k, (name, body) in enumerate(zip(names, bodies, strict=True)):
        if body.role.kind == "conductor":
            tint = colour(numbers[body.role.name])
        elif body.role.kind == "insulated":
            tint = INSULATED_COLOUR
        else:
            tint = OWN_COLOURS.get(body.role.name, colour(k - n_conductors, MATERIAL_COLOURS))
        found.append(Component(name, tint, body, units.millimetres(condenser.units)))
    return found


def with_own_solids(parts: list[Component], subject: AnySubject) -> list[Component]:
    """Return the parts with the shapes of the CAD model that they are derived from, unless others are asked for.

    A material that a section's field does not reach has no body, and is added.
    """
    condenser = subject.condenser
    model = condenser.model
    options = subject.options
    if model is None or options.solids == "field" or (options.height, options.base) != (None, None):
        return parts
    tables: list[Conductor | Material] = [*condenser.conductors, *condenser.materials]
    bodies = {part.body.role: part.body for part in parts}
    drawn = {role: bodies.get(role, Body(role, [])) for role in map(role_of, tables)} | bodies
    found = []
    for part in components(list(drawn.values()), condenser):
        role = part.body.role
        own = [item.solid for item in model.placed if (item.kind, item.name) == (role.kind, role.name)]
        found += [replace(part, own=own)] if own else [part] * (role in bodies)
    return found


def height_of(subject: AnySubject) -> float | None:
    """Return the depth of a shape in the plane: as it is given, or else that of the solids that it is a section of."""
    model = subject.condenser.model
    span = None if model is None else model.span
    return subject.length("height") or (None if span is None else span[1] - span[0])


def with_tabs(subject: AnySubject, found: Sequence[Body]) -> list[Body]:
    """Return the bodies and then their tabs, if those are asked for and needed."""
    width = subject.length("tabs")
    tabs = None if width is None else tabs_for(found, width)
    return [*found, tabs] if tabs else list(found)


def warn_of_making(subject: AnySubject, parts: Sequence[Component]) -> None:
    """Warn of loose pieces, and refuse parts that would lack something of the shape."""
    condenser = subject.condenser
    for part in parts:  # before any solve
        if part.finish:
            (prism,) = part.body.prisms
            part.finish.fronts(prism.plan.scaled(part.scale), prism.z[1] * part.scale)
    warn_of_loose(
        [part.body for part in parts if part.body.prisms or part.body.uprights],
        condenser,
        has_tabs=subject.options.tabs is not None,
    )
    if not isinstance(subject.shape, PlaneShape) or subject.options.solids == "field":
        return
    partition = subject.shape.region.partition
    thin = baffles(partition)
    if thin.any():
        where = partition.frame.place(partition.graph.edges.middle[thin.argmax()])
        raise InputError(
            f"The insulated slit at {where} has no thickness, so it makes no solid. Give `wall`, such as 1mm."
        )
    if not any(part.body.role.name == BASE for part in parts):
        require_base(condenser, None)


def bodies(subject: PlaneSubject, materials: bool = True) -> list[Component]:
    """Return the parts of a shape in the plane. Without `materials`, only the walls and the base."""
    partition = subject.shape.region.partition
    base = subject.length("base")
    whole_field = subject.options.solids == "field"
    height = (subject.length("height") if whole_field else height_of(subject)) or 0.0
    found = []
    if base or not whole_field:
        require_solid(partition)
        found = extrusion(partition, height, base, subject.options.base_permittivity)
    plate = [found.pop()] if base else []
    if whole_field:
        found = [Body(Role("ignore", plan.name), [Prism(plan, (0.0, height))]) for plan in field_parts(partition)]
    elif not materials:
        found = [body for body in found if body.role.kind != "material"]
    found += plate
    parts = components(found if whole_field else with_tabs(subject, found), subject.condenser)
    finish = Finish.of(subject.options, subject.units)
    if finish is None:
        return parts
    if whole_field:
        raise InputError("The field region has no walls to finish. Leave out `solids='field'`, or the finish.")
    if subject.options.height is None:
        raise InputError("A finish is given to walls that are extruded. Give `height`, such as 5mm.")
    require_finishable([part.body for part in parts])
    return [replace(part, finish=finish) if is_wall(part.body) else part for part in parts]


def in_kernel(function: Callable[..., Any], parts: list[Component], *arguments: Any) -> Any:
    """Build and write the solids in the helper process."""
    n_edges = sum(len(prism.plan.outline) for part in parts for prism in part.body.prisms)
    n_edges += sum(len(upright.graph.sweep) for part in parts for upright in part.body.uprights)
    n_edges += sum(
        len(loop) for part in parts if part.body.turned for patch in part.body.turned.plan.patches for loop in patch
    )
    memory.require(KERNEL_BYTES_PER_EDGE * n_edges, f"A solid with {n_edges:,} edges in plan", "Export it as DXF")
    n_bytes = sum(len(solid.brep) for part in parts for solid in part.own)
    try:
        return helper.call(function, parts, *arguments, size=n_edges / 300 + n_bytes / helper.BYTES_PER_UNIT_OF_WORK)
    except helper.KernelCrash as crash:
        raise MazegeomError(
            f"No solid was written: {crash}. Simplify the part, or export its outlines as DXF."
        ) from None


def require_height(subject: PlaneSubject, path: Path) -> None:
    if height_of(subject) is None:
        raise InputError(f"Cannot write {path}: a solid needs a depth. Give `height`, such as 5mm.")
