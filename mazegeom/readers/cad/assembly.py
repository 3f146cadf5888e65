"""The named parts of a STEP file or a CadQuery model as a condenser in space: their roles, and how they were read."""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from mazegeom.adapters.kernel import extent_of, loose_faces
from mazegeom.geometry.model.cad_model import CadModel, with_model
from mazegeom.geometry.model.curves import Point, edges_of
from mazegeom.geometry.model.description import Conductor, Description, Insulator, Material, Placement
from mazegeom.geometry.model.stored import Role, Stored, given_permittivity
from mazegeom.geometry.model.tables import HEAT_LOADS, is_anisotropic, properties_of
from mazegeom.options.reading import Given, ReadOptions
from mazegeom.readers.cad.faces import NOTHING, Beyond
from mazegeom.readers.cad.flat import is_flat
from mazegeom.readers.cad.prisms import NoPrism, Prisms, extrusion_axes, find_prisms
from mazegeom.readers.cad.solids import placing, recorded
from mazegeom.readers.cad.whole import Table, WholeParts
from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.readers.drawings.guesses import Contacts, joined_parts, suspect_part, with_touching_joined
from mazegeom.readers.drawings.marks import Paint
from mazegeom.readers.drawings.roles import as_option
from mazegeom.readers.drawings.selection import chosen_roles, parse_choices, selectors_and_roles
from mazegeom.readers.reading import Reading
from mazegeom.shaping.solids.bodies import BASE
from mazegeom.shaping.solids.pieces import Item, meeting
from mazegeom.support import units
from mazegeom.support.arrays import Real
from mazegeom.support.errors import InputError

Parts = dict[str, Any]  # a shape by its name
Spelling = Callable[[Sequence[str]], str]  # some roles as the user gives them

WHOLE = "the sections of the solids differ, so they are read whole; `section` takes one alone"
PLACE_DIGITS = 7  # decimals of a mm, beyond which the kernel has only noise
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
    return round(math.dist(*extent_of(shape)), 6)


def largest_first(parts: Parts) -> list[str]:
    return sorted(parts, key=lambda name: -_size(parts[name]))


def _pieces(parts: Parts) -> list[tuple[str, Any]]:
    """Every solid and loose face with its part's name: by falling size, and then from left to right."""
    found = [(name, item) for name, shape in parts.items() for item in shape.Solids() + loose_faces(shape) or [shape]]
    return sorted(found, key=lambda piece: (-_size(piece[1]), np.round(_centre(piece[1]), 6).tolist()))


def _centre(shape: Any) -> Real:
    return extent_of(shape).mean(axis=0)


def selected(given: Given, layers: Sequence[str]) -> dict[int, Role]:
    """Return the roles that the selectors give to some pieces, counted from 0. `layers` names each one's part."""
    paints = list(map(Paint, layers))
    roles = chosen_roles(parse_choices(given, paints), paints, np.arange(1, len(paints) + 1))
    return {k: role for role, chosen in roles.items() for k in np.flatnonzero(chosen).tolist()}


def ignored_parts(names: Sequence[str], stored: Stored | None, given: Given | None) -> set[str]:
    """Return the parts that have the role ignore by their names, which is known before the model is cut."""
    pairs = [(selector, role.strip().lower()) for selector, role in selectors_and_roles(given or ())]
    kinds = [selector.partition(":")[0].strip().lower() for selector, _ in pairs]
    by_name = ("layer", "rest") if set(kinds) <= {"layer", "rest", "exterior", "unread"} else ("layer",)
    texts = [
        f"{selector}={'ignore' if role == 'ignore' else 'floating'}"
        for (selector, role), kind in zip(pairs, kinds, strict=True)
        if kind in by_name
    ]
    roles = (dict(stored.layers) if stored else {}) | {names[k]: role for k, role in selected(texts, names).items()}
    return {name for name in names if name in roles and roles[name].kind == "ignore"}


def is_one_section(shapes: Sequence[Any], stored: Stored | None) -> bool:
    """Whether one drawing stands for the shapes. What mazegeom wrote has its heights along z."""
    if stored and any(shape.Solids() for shape in shapes):
        axes = None if stored.space else extrusion_axes(shapes)
        return axes is not None and np.array_equal(axes, np.eye(3))
    return not (stored and stored.space) and is_flat(shapes)


def is_one_conductor(parts: Parts, given: Sequence[str]) -> bool:
    """Whether there is just one solid part, and a role that names it whole gives it a potential."""
    if len(parts) != 1 or len(given) != 1 or not all(shape.Solids() for shape in parts.values()):
        return False
    is_whole = given[0].strip().lower().startswith(("layer", "rest"))
    return is_whole and [role.kind for role in selected(given, list(parts)).values()] == ["conductor"]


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


def completed_roles(
    order: Sequence[str], roles: Mapping[str, Role], contacts: Contacts, spelt: Spelling
) -> dict[str, Role]:
    """Return a role for each of some parts, which are conductors unless `roles` says otherwise.

    Those that touch are one. The first conductor is at 0 and the others at 1; a lone one is at 1, against infinity.
    """
    metal = [name for name in order if name not in roles or roles[name].kind == "conductor"]
    free = [name for name in metal if name not in roles]
    suspect = suspect_part(free, contacts)
    if suspect:
        raise InputError(
            f"{suspect.problem} If it is none, give it a permittivity, such as {spelt(suspect.roles)}. If it is metal, "
            "give every part a potential."
        )
    first = joined_parts(metal, [(a, b) for a, b in contacts if a in free or b in free])
    leaders = list(dict.fromkeys(first.values()))
    shared = {name: Role("conductor", name, float(k > 0 or len(leaders) == 1)) for k, name in enumerate(leaders)}
    shared |= {first[name]: roles[name] for name in reversed(metal) if name in roles}
    return with_touching_joined({name: roles.get(name) or shared[first[name]] for name in order}, contacts)


def bare_base(stored: Mapping[str, Role], given: Collection[str]) -> str | None:
    """The name of a base that has no permittivity yet."""
    bare = (name for name, role in stored.items() if role == Role("ignore", BASE) and name not in given)
    return next(bare, None)


def refuse_insulating_walls(stored: Stored | None, given: Given | None, remedy: str) -> None:
    """Their outlines would enclose a field, wherever a wall runs from one conductor to another.

    They are read only if they are `given` another role. The `remedy` says how, with {} for their name.
    """
    layers = stored.layers if stored else {}
    patches = stored.space.patches if stored and stored.space else ()
    walls = next((name for name, role in layers.items() if role.kind == "insulated" and name not in patches), None)
    if walls is None:
        return
    roles = {selector.strip(): role.strip().lower() for selector, role in selectors_and_roles(given or ())}
    if roles.get(f"layer:{walls}", "insulated") == "insulated":
        raise InputError(
            "The part has insulating walls, and solids cannot stand for insulated edges. Export the shape as .toml "
            "or .dxf too, and solve that. To solve the walls as a dielectric instead, give `in_space=True` and "
            f"{remedy.replace('{}', walls)}."
        )


def find_roles(
    parts: Parts, stored: Stored | None, given: Given | None, beyond: Beyond = NOTHING
) -> tuple[Parts, dict[str, Role], str]:
    """Return the parts, the roles that are stored or given, and how the roles are found.

    Given roles overrule stored ones, part by part. Parts are left without only if none is a conductor.
    """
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
    if not beyond.faces and not any(role.kind == "conductor" for role in roles.values()):
        in_order = {name: parts[name] for name in rest} | parts
        return in_order, roles, "as given, and else by the parts" if roles else "by the parts"
    if rest:
        listed = ", ".join(map(repr, rest[:LISTED])) + (", ..." if len(rest) > LISTED else "")
        likely = "eps:200" if beyond.faces else "floating"
        raise InputError(
            f"Some parts have no role: {listed}. Give each a potential, eps:NUMBER or ignore, such as "
            f"{as_option([f'layer:{rest[0]}={likely}'])} beside the other roles."
        )
    return parts, roles, how


def read_parts(
    drawing: Drawing,
    parts: Parts,
    roles: Mapping[str, Role],
    options: ReadOptions,
    how: str,
    spelt: Spelling = as_option,
    beyond: Beyond = NOTHING,
) -> Reading:
    """Return the parts as prisms if they are such, and else as they stand. Any without a role is a conductor.

    The drawing is empty, and has the units and the stored record. Of the options, `fit` and `snap` are read.
    """
    if drawing.stored and drawing.stored.space:
        beyond = beyond.with_stored(drawing.stored.space)
        replaced = drawing.stored.space.patches if beyond.faces else ()
        roles = {**roles, **dict.fromkeys(replaced, Role("ignore"))}
        drawing.notes += ["the faces that are named replace those that are stored"] * bool(replaced)
    order = [*(name for name in parts if name not in roles), *roles]
    order = [name for name in order if (roles[name].kind != "ignore" if name in roles else parts[name].Faces())]
    for name in order:
        _check_role(name, parts[name], roles.get(name, Role("conductor")), name in beyond.patches)
    metal = [name for name in parts if name in order and (name not in roles or roles[name].kind == "conductor")]
    if not metal and not any(choice.role.kind == "conductor" for choice in beyond.faces):
        raise InputError("No part is a conductor. Give a potential to a part, or to faces, as in face:<Z=1.")
    cast = _Cast(parts, roles, order, metal, how, spelt)
    if not beyond.needs_solids:
        with suppress(NoPrism):
            return _as_prisms(copy.deepcopy(drawing), cast, options, beyond)
    return _as_solids(drawing, cast, beyond)


@dataclass(frozen=True)
class _Cast:
    """The parts, and what is known of their roles before it is known which of them touch."""

    parts: Parts
    roles: Mapping[str, Role]
    order: list[str]  # of the parts that are used
    metal: list[str]
    how: str  # the roles were found
    spelt: Spelling

    def completed(self, contacts_of: Callable[[Sequence[str]], Contacts]) -> tuple[dict[str, Role], list[str]]:
        """Return the role of each part that is used, and the notes that say how they were found."""
        roles, metal = self.roles, self.metal
        is_automatic = any(name not in roles for name in metal)
        bare = [name for name in metal if name not in roles or "film" not in dict(roles[name].properties)]
        may_join = is_automatic or len({roles[name].value for name in bare}) < len({roles[name] for name in bare})
        contacts = contacts_of(bare) if may_join else ()
        others = [name for name in self.order if name not in metal]
        found = completed_roles([*metal, *others], roles, contacts, self.spelt)
        used = {name: found[name] for name in (found if is_automatic else self.order)}
        before = {roles[name].name if name in roles else name for name in metal}
        is_joined = len({used[name].name for name in metal}) < len(before)
        notes = [f"roles {self.how}{', with those that touch as one' if is_joined else ''}"]
        for name, shape in self.parts.items():
            is_ignored = name in roles and roles[name].kind == "ignore"
            if not is_ignored and set(shape.Edges()) - {edge for face in shape.Faces() for edge in face.Edges()}:
                notes.append(f"skipped: the lines of {name!r} that bound no face, as a line holds no charge")
        return used, notes

    def pieces(self, matrix: Real) -> list[Point]:
        """Return the centre of each piece in plan, under a linear map (3, 3)."""
        centres = np.array([_centre(shape) for _, shape in _pieces(self.parts)])
        return [(x, y) for x, y, _ in ((centres.round(PLACE_DIGITS) + 0.0) @ matrix.T).tolist()]


def _as_prisms(drawing: Drawing, cast: _Cast, options: ReadOptions, beyond: Beyond) -> Reading:
    """Return the parts as prisms, with the model that they are derived from."""
    snap = None if options.snap is None else _snap(options.snap, drawing.units)
    prisms = find_prisms(drawing, [(name, cast.parts[name]) for name in cast.order], options.fit, snap)
    used, notes = cast.completed(partial(_contacts, prisms))
    tables = [role.table(own.curves, own.z) for name, role in used.items() for own in prisms.tables[name]]
    own_parts = [recorded(cast.parts[name], name, role.kind, role.name) for name, role in used.items()]
    scale = abs(drawing.transform.x)
    x_axis, y_axis = (tuple(axis) for axis in prisms.axes[:2].tolist())
    placement = None if np.array_equal(prisms.axes, np.eye(3)) else Placement(x_axis=x_axis, y_axis=y_axis)
    condenser = _condenser(drawing, tables, infinity=beyond.infinity, placement=placement)
    if is_anisotropic(condenser) and abs(prisms.axes[2, 2]) != 1:
        raise NoPrism("a second permittivity is along z, and the prisms are not")
    return Reading(
        with_model(condenser, CadModel(own_parts, placing(prisms.axes, scale))),
        notes=[*notes, *_stored_notes(drawing), *_prism_notes(drawing, prisms)],
        pieces=cast.pieces(prisms.axes * scale),
        fit=drawing.fit,
    )


def _as_solids(drawing: Drawing, cast: _Cast, beyond: Beyond) -> Reading:
    """Return the parts as they stand, in the model's own axes."""
    scale = abs(drawing.transform.x)
    whole = WholeParts({name: cast.parts[name] for name in cast.order}, scale)
    used, notes = cast.completed(whole.contacts)
    tables = whole.tables(used, beyond.faces, beyond.patches)
    solids = [table for table in tables if isinstance(table, Conductor) and table.solid and not table.solid.is_patch]
    is_cooled = any(name in ("film", *HEAT_LOADS) for table in tables for name in properties_of(table))
    is_open = bool(solids) and not is_cooled if beyond.exterior is None else beyond.exterior
    tables = [table for table in tables if is_open or not isinstance(table, Insulator) or table.heat_flux is not None]
    return Reading(
        _condenser(drawing, tables, infinity=beyond.infinity, exterior=beyond.exterior if is_open else False),
        notes=[*notes, *_stored_notes(drawing), *whole.notes],
        pieces=cast.pieces(np.eye(3) * scale),
    )


def _contacts(prisms: Prisms, names: Sequence[str]) -> Contacts:
    """Return the pairs of these parts that touch or overlap."""
    if len(names) < 2:
        return ()
    items = [Item(name, edges_of(own.curves), own.z, own.is_upright) for name in names for own in prisms.tables[name]]
    pairs = {(items[a].name, items[b].name) for a, b in zip(*meeting(items), strict=True)}
    return {(a, b) for a, b in pairs if a < b}


def _snap(given: Any, unit: str | None) -> float:
    amount = units.quantity(str(given), "`snap`", "0.01mm")[0]
    return units.length(given, unit, "`snap`") if amount else 0.0


def _check_role(name: str, shape: Any, role: Role, is_patch: bool) -> None:
    if role.kind == "insulated" and not is_patch:
        raise InputError(
            f"Part {name!r} is to be an insulator, but in space the field fills all that is not metal. Give it a "
            "permittivity, such as eps:3, or the role ignore."
        )
    if not shape.Faces():
        raise InputError(f"Part {name!r} has only lines, which hold no charge in space. Give it the role ignore.")
    if role.kind == "material" and loose_faces(shape):
        raise InputError(f"Part {name!r} is a material, but has a face of no thickness. Make that a solid.")


def _condenser(drawing: Drawing, tables: Sequence[Table], **settings: Any) -> Description:
    stored = drawing.stored
    space = stored.space if stored else None
    if space is not None:  # the endless materials come first: the solids are what those left uncovered
        tables = [*space.endless, *tables]
    order = {name: k for k, name in enumerate(space.names if space else ())}
    conductors = [table for table in tables if isinstance(table, Conductor)]
    return Description(
        conductors=sorted(conductors, key=lambda conductor: order.get(conductor.name, len(order))),
        insulators=[table for table in tables if isinstance(table, Insulator)],
        materials=[table for table in tables if isinstance(table, Material)],
        units=drawing.units,
        permittivity=given_permittivity(stored),
        loss_tangent=stored.loss_tangent if stored else None,
        **settings,
    )


def _stored_notes(drawing: Drawing) -> list[str]:
    notes = list(drawing.notes)
    if drawing.stored and drawing.stored.space and drawing.stored.space.endless:
        names = dict.fromkeys(repr(table.name) for table in drawing.stored.space.endless)
        notes.append(f"endless, and noted in the file beside its solids: {', '.join(names)}")
    return notes


def _prism_notes(drawing: Drawing, prisms: Prisms) -> list[str]:
    notes = []
    if not np.array_equal(prisms.axes, np.eye(3)):
        x, y, z = ("({:.6g}, {:.6g}, {:.6g})".format(*axis) for axis in prisms.axes.round(9) + 0.0)
        notes.append(f"the prisms stand along {z} in the model: that is z here, {x} is x, and {y} is y")
    if drawing.fit:
        notes.append(
            f"splines and ellipses are fitted with arcs to {drawing.fit:.1g} {drawing.units}: "
            "the bounds allow for the rest"
        )
    if prisms.moved > drawing.blur:
        notes.append(f"edges that nearly meet are joined, and move by up to {prisms.moved:.2g} {drawing.units}")
    return notes
