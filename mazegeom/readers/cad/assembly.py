"""The named parts of a STEP file or a CadQuery model as a condenser in space: their roles, and how they were read."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from mazegeom.geometry.model.curves import Circle
from mazegeom.geometry.model.description import Conductor, Description, Material, Placement
from mazegeom.geometry.model.stored import Role, Stored, given_permittivity
from mazegeom.options.reading import Given, ReadOptions
from mazegeom.readers.cad.prisms import Prisms, find_prisms, loose_faces
from mazegeom.readers.drawings.drawing import Drawing, Stroke
from mazegeom.readers.drawings.roles import Pieces, given_roles
from mazegeom.readers.drawings.selection import selectors_and_roles
from mazegeom.readers.reading import Reading
from mazegeom.shaping.solids.bodies import BASE
from mazegeom.support import units
from mazegeom.support.errors import InputError

Parts = dict[str, Any]  # a shape by its name

LISTED = 12  # parts in one message


def gathered(named: Sequence[tuple[str, Any]]) -> Parts:
    """Shapes that share a name as one part."""
    import cadquery as cq

    shapes: dict[str, list[Any]] = {}
    for name, shape in named:
        shapes.setdefault(name, []).append(shape)
    return {name: cq.Compound.makeCompound(own) for name, own in shapes.items()}


def one_by_one(name: str, shape: Any) -> Parts:
    """A lone shape of several solids and faces is that many parts."""
    solids = {f"solid{k}": solid for k, solid in enumerate(shape.Solids(), 1)}
    faces = {f"face{k}": face for k, face in enumerate(loose_faces(shape), 1)}
    return solids | faces if len(solids) + len(faces) > 1 else {name: shape}


def _size(shape: Any) -> float:
    return round(shape.BoundingBox().DiagonalLength, 6)


def largest_first(parts: Parts) -> list[str]:
    return sorted(parts, key=lambda name: -_size(parts[name]))


def _pieces(parts: Parts) -> list[tuple[str, Any]]:
    """Every solid and loose face with its part's name: by falling size, and then from left to right."""
    found = [(name, item) for name, shape in parts.items() for item in shape.Solids() + loose_faces(shape) or [shape]]
    return sorted(found, key=lambda piece: (-_size(piece[1]), np.round(_centre(piece[1]), 6).tolist()))


def _centre(shape: Any) -> tuple[float, float, float]:
    return shape.BoundingBox().center.toTuple()


def selected(given: Given, layers: Sequence[str]) -> dict[int, Role]:
    """The roles that the selectors give to some pieces, counted from 0. `layers` has the name of each one's part."""
    marks = [Stroke(Circle((0, 0), 1), layer, "#000000") for layer in layers]  # only their layers count
    pieces = Pieces(np.arange(1, len(marks) + 1), np.zeros(len(marks), complex), False)
    return {k: role for role, chosen in given_roles(given, marks, pieces) for k in np.flatnonzero(chosen).tolist()}


def _with_given(parts: Parts, given: Given) -> tuple[Parts, dict[str, Role]]:
    """A piece whose role is not that of all its part becomes a part of its own."""
    pieces = _pieces(parts)
    chosen = selected(given, [name for name, _ in pieces])
    within = defaultdict(set)
    for k, (name, _) in enumerate(pieces):
        within[name].add(chosen.get(k))
    names = [
        f"{name}, piece {k + 1}" if k in chosen and len(within[name]) > 1 else name
        for k, (name, _) in enumerate(pieces)
    ]
    split = gathered(
        [(name, shape) for name, (part, shape) in zip(names, pieces, strict=True) if len(within[part]) > 1]
    )
    whole = {name: shape for name, shape in parts.items() if len(within[name]) == 1}
    return whole | split, {names[k]: role for k, role in chosen.items()}


def automatic_roles(names: Sequence[str]) -> dict[str, Role]:
    """The first at 0 and the others at 1. A lone one is at 1, against infinity."""
    return {name: Role("conductor", name, float(k > 0 or len(names) == 1)) for k, name in enumerate(names)}


def bare_base(stored: Mapping[str, Role], given: Collection[str]) -> str | None:
    """The name of a base that has no permittivity yet."""
    bare = (name for name, role in stored.items() if role == Role("ignore", BASE) and name not in given)
    return next(bare, None)


def refuse_insulating_walls(stored: Stored | None, given: Given | None, remedy: str) -> None:
    """Their outlines would enclose a field, wherever a wall runs from one conductor to another.

    They are read only if they are `given` another role. The `remedy` says how, with {} for their name.
    """
    walls = next((name for name, role in stored.layers.items() if role.kind == "insulated"), None) if stored else None
    if walls is None:
        return
    roles = {selector.strip(): role.strip().lower() for selector, role in selectors_and_roles(given or ())}
    if roles.get(f"layer:{walls}", "insulated") == "insulated":
        raise InputError(
            "The part has insulating walls, and solids cannot stand for insulated edges. Export the shape as .toml "
            "or .dxf too, and solve that. To solve the walls as a dielectric instead, give `in_space=True` and "
            f"{remedy.replace('{}', walls)}."
        )


def find_roles(parts: Parts, stored: Stored | None, given: Given | None) -> tuple[Parts, dict[str, Role], str]:
    """The parts, their roles, and how those were found. Given roles overrule stored ones, part by part."""
    parts, chosen = (parts, {}) if given is None else _with_given(parts, given)
    roles = {name: role for name, role in stored.layers.items() if name in parts} if stored else {}
    name = bare_base(roles, chosen)
    if name is not None:
        raise InputError(
            f"The base {name!r} is stored with no permittivity, and in space the field runs through it. Give it "
            f"one, such as `roles=[{f'layer:{name}=eps:4.4'!r}]`, or the role ignore."
        )
    how = "as stored in the file" if roles else "as given"
    how += ", and as given" if roles and chosen else ""
    roles |= chosen
    rest = [name for name in largest_first(parts) if name not in roles and parts[name].Faces()]
    if not any(role.kind == "conductor" for role in roles.values()):
        return parts, automatic_roles(rest) | roles, "as given, and else by the parts" if roles else "by the parts"
    if rest:
        listed = ", ".join(map(repr, rest[:LISTED])) + (", ..." if len(rest) > LISTED else "")
        raise InputError(
            f"Some parts have no role: {listed}. Give each a potential, eps:NUMBER or ignore, such as "
            f"`roles=[{f'layer:{rest[0]}=0'!r}]`."
        )
    return parts, roles, how


def read_parts(drawing: Drawing, parts: Parts, roles: Mapping[str, Role], options: ReadOptions, how: str) -> Reading:
    """The drawing is empty, and has the units and the stored record. Of the options, `fit` and `snap` are read."""
    used = {name: role for name, role in roles.items() if role.kind != "ignore"}
    for name, role in used.items():
        _check_role(name, parts[name], role)
    if not any(role.kind == "conductor" for role in used.values()):
        raise InputError("No part is a conductor. Give at least one a potential.")
    snap = None if options.snap is None else _snap(options.snap, drawing.units)
    prisms = find_prisms(drawing, [(name, parts[name]) for name in used], options.fit, snap)
    tables = [role.table(curves, z) for name, role in used.items() for curves, z in prisms.tables[name]]
    warnings = [
        f"Not read, and missing from the result: the lines of {name!r} that bound no face."
        for name in parts
        if (name in used or name not in roles)
        and set(parts[name].Edges()) - {edge for face in parts[name].Faces() for edge in face.Edges()}
    ]
    centres = np.array([_centre(shape) for _, shape in _pieces(parts)])
    return Reading(
        _condenser(drawing, tables, prisms),
        notes=[f"roles {how}", *_notes(drawing, prisms)],
        warnings=warnings,
        pieces=[(x, y) for x, y, _ in (centres @ prisms.axes.T * abs(drawing.transform.x)).tolist()],
        fit=drawing.fit,
    )


def _snap(given: Any, unit: str | None) -> float:
    amount = units.quantity(str(given), "`snap`", "0.01mm")[0]
    return units.length(given, unit, "`snap`") if amount else 0.0


def _check_role(name: str, shape: Any, role: Role) -> None:
    if role.kind == "insulated":
        raise InputError(
            f"Part {name!r} is to be an insulator, but in space the field fills all that is not metal. Give it a "
            "permittivity, such as eps:3, or the role ignore."
        )
    if not shape.Faces():
        raise InputError(f"Part {name!r} has only lines, which hold no charge in space. Give it the role ignore.")
    if role.kind == "material" and loose_faces(shape):
        raise InputError(f"Part {name!r} is a material, but has a face of no thickness. Make that a solid.")


def _condenser(drawing: Drawing, tables: list[Conductor | Material], prisms: Prisms) -> Description:
    stored = drawing.stored
    space = stored.space if stored else None
    if space is not None:  # the endless materials come first: the solids are what those left uncovered
        tables = [*space.endless, *tables]
    order = {name: k for k, name in enumerate(space.names if space else ())}
    conductors = [table for table in tables if isinstance(table, Conductor)]
    x_axis, y_axis = (tuple(axis) for axis in prisms.axes[:2].tolist())
    return Description(
        conductors=sorted(conductors, key=lambda conductor: order.get(conductor.name, len(order))),
        materials=[table for table in tables if isinstance(table, Material)],
        units=drawing.units,
        permittivity=given_permittivity(stored),
        placement=None if np.array_equal(prisms.axes, np.eye(3)) else Placement(x_axis=x_axis, y_axis=y_axis),
        infinity=space.infinity if space else None,
        loss_tangent=stored.loss_tangent if stored else None,
    )


def _notes(drawing: Drawing, prisms: Prisms) -> list[str]:
    notes = []
    if not np.array_equal(prisms.axes, np.eye(3)):
        x, y, z = ("({:.6g}, {:.6g}, {:.6g})".format(*axis) for axis in prisms.axes.round(9) + 0.0)
        notes.append(f"the prisms stand along {z} in the model: that is z here, {x} is x, and {y} is y")
    if drawing.stored and drawing.stored.space and drawing.stored.space.endless:
        names = dict.fromkeys(repr(table.name) for table in drawing.stored.space.endless)
        notes.append(f"endless, and noted in the file beside its solids: {', '.join(names)}")
    if drawing.fit:
        notes.append(
            f"splines and ellipses are fitted with arcs to {drawing.fit:.1g} {drawing.units}: "
            "the bounds allow for the rest"
        )
    if prisms.moved > drawing.blur:
        notes.append(f"edges that nearly meet are joined, and move by up to {prisms.moved:.2g} {drawing.units}")
    return notes
