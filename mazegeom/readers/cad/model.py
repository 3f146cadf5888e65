"""A user's own model as a condenser."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import cadquery as cq

from mazegeom.adapters.models import native
from mazegeom.geometry.model.description import Description, refuse_films
from mazegeom.geometry.model.stored import Role, Stored, role_of
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.cad import assembly
from mazegeom.readers.cad.faces import REST, Beyond, is_on_faces, split_roles
from mazegeom.readers.cad.flat import draw_parts, is_flat, separated
from mazegeom.readers.cad.placed import History
from mazegeom.readers.cad.solids import with_shells_filled
from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.readers.drawings.guesses import touching_layers
from mazegeom.readers.drawings.interpret import interpret
from mazegeom.readers.drawings.selection import selectors_and_roles
from mazegeom.readers.reading import Reading
from mazegeom.support import units
from mazegeom.support.errors import InputError, brief, choices, place, warn
from mazegeom.support.units import Length

INSULATED = "\0insulated"  # a layer that no conductor is named like
SNAP = 1e-6  # mm; the kernel's own ends meet to 1e-7 mm


def shapes_of(value: Any) -> list[Any]:
    """The shapes on a stack, or in a sketch, assembly or list."""
    value = native(value)
    if isinstance(value, cq.Shape):
        return [value]
    if isinstance(value, cq.Sketch):
        own = [*value._faces.Faces(), *value._edges]
        return [shape.moved(location) for location in value.locs for shape in own]
    if isinstance(value, cq.Assembly):
        return [shape.moved(location) for shape, _, location, _ in value]
    if isinstance(value, cq.Workplane):
        pending = [*value.ctx.pendingWires, *value.ctx.pendingEdges]
        stack = [item for item in value.vals() if isinstance(item, cq.Shape | cq.Sketch)]
        drawing = pending and all(isinstance(item, cq.Wire | cq.Edge) for item in stack)
        return shapes_of(pending if drawing else stack)
    if isinstance(value, list | tuple):
        return [shape for item in value for shape in shapes_of(item)]
    raise InputError(f"A model from CadQuery, build123d or OCP is needed, not {brief(value)}.")


def _units(whole: Any) -> list[Any]:
    """What counts as one conductor when none is named, the largest first."""
    found = [shape for _, shape in separated("", whole)] if whole.Faces() else whole.Wires()
    if len(found) == 1 and not whole.Solids():
        found = whole.Wires()
    if not whole.Faces() and sum(len(wire.Edges()) for wire in found) < len(whole.Edges()):
        found = cq.Wire.combine(whole.Edges())
    return sorted(found, key=lambda shape: -round(shape.BoundingBox().DiagonalLength, 6))


def selected(model: Any, whole: Any, how: Any, name: str) -> list[Any]:
    """A tag's or a part's shapes; or the faces (if there are several), or else the edges, that a selector picks."""
    model = native(model)
    if isinstance(how, list | tuple):
        return [shape for item in how for shape in selected(model, whole, item, name)]
    if not isinstance(how, str | cq.Selector):
        return shapes_of(how)
    tags = model.ctx.tags if isinstance(model, cq.Workplane) else getattr(model, "_tags", {})
    if isinstance(model, cq.Assembly):
        tags = _parts_of(model)
    if isinstance(how, str) and how in tags:
        tagged = tags[how]
        return shapes_of(tagged.vals() if isinstance(tagged, cq.Workplane) else tagged)
    try:
        selector = cq.selectors.StringSyntaxSelector(how) if isinstance(how, str) else how
    except Exception:  # the error is the parsing library's own
        raise InputError(f"{how!r}, for {name}, is neither a tag nor a selector. {choices(how, tags)}") from None
    found = selector.filter(whole.Solids() or (whole.Faces() if len(whole.Faces()) > 1 else whole.Edges()))
    if not found:
        raise InputError(f"The selector {brief(how)}, for {name}, picks nothing. Try it on the model first.")
    return found


def read(
    model: Any,
    conductors: Mapping[str, Any] | None,
    potentials: Mapping[str, Any],
    insulated: Any,
    fit: Length | None,
    in_space: bool = False,
    section: Length | None = None,
) -> Reading:
    """Return the one drawing that stands for a model, or the `section` that is asked for, or else its whole solids."""
    model = native(model)
    whole = cq.Compound.makeCompound(shapes_of(model))
    if not whole.Edges():
        raise InputError("The model holds no faces, wires or edges. Select some, for instance with .faces('>Z').")
    if in_space and section is not None:
        raise InputError("`section` is for a section in the plane, and `in_space` reads whole solids. Give one.")
    stored = _stored(model) if conductors is None else None
    on_faces = {key: value for key, value in potentials.items() if is_on_faces(key)}
    beyond = split_roles(on_faces)[1]
    if beyond.faces and section is not None:
        raise InputError(f"{beyond.faces[0].text} names faces of whole solids. Leave out `section`.")
    in_space = in_space or beyond.needs_solids or beyond.needs_space
    potentials = {name: value for name, value in potentials.items() if name not in on_faces}
    given = {f"layer:{name}": value for name, value in potentials.items()}
    assembly.refuse_insulating_walls(stored, given, "`potentials={'{}': 'eps:3'}` to from_cadquery")

    parts = _parts(model, whole, conductors, stored, in_space)
    chosen = _chosen_roles(parts, stored, potentials)
    used = [shape for name, shape in parts.items() if name not in chosen or chosen[name].kind != "ignore"]
    if conductors is not None:
        chosen = _declared(parts, chosen)
        if section is None and any(shape.Solids() for shape in used):
            _require_all_named(whole, parts)
    if not in_space and (section is not None or assembly.is_one_section(used, stored)):
        if insulated is not None:
            parts[INSULATED] = cq.Compound.makeCompound(selected(model, whole, insulated, "the insulated edges"))
            chosen[INSULATED] = Role("insulated")
        _check_used(whole, list(parts.values()))
        settings = stored or Stored({}, "mm", False if len(whole.Faces()) == 1 else None, 1.0)
        reading = _read_in_plane(parts, chosen, conductors is not None, settings, fit, section)
    elif insulated is None:
        options = ReadOptions(fit=fit, in_space=in_space)
        reading = _read_in_space(parts, chosen, stored, potentials, options, beyond)
    else:
        raise InputError("In space the field fills all that is not metal, so nothing is `insulated`. Leave it out.")

    history = History.of(model) if isinstance(model, cq.Workplane) and conductors is None and not potentials else None
    drawn = history.drawn.condenser if history else None
    count = len({conductor.name for conductor in reading.condenser.conductors})
    if history and drawn and history.drawn.names[1:] and len(drawn.names) != count and len(history.drawn.locs) == 1:
        if section is None:  # a conductor of several pieces keeps its one potential
            return Reading(_of_maze(history, in_space))
        raise InputError(
            f"The maze in this model has {len(drawn.names)} conductors, and its section has {count} pieces. Give "
            "each piece its potential in `potentials`."
        )
    return replace(reading, notes=reading.notes[1:])


def as_it_stands(model: Any, in_space: bool) -> Description:
    """Return a model with no roles given: a maze that the plugin drew keeps its own, and so does its assembly."""
    model = native(model)
    history = History.of(model) if isinstance(model, cq.Workplane) else None
    if history is not None:
        return _of_maze(history, in_space)
    reading = read(model, None, {}, None, None, in_space)
    for warning in reading.warnings:
        warn(warning)
    names = list(dict.fromkeys(conductor.name for conductor in reading.condenser.conductors))
    if len(names) > 2 and not _stored(model):
        warn(
            f"The model is read as {len(names)} conductors, with {names[0]!r} at 0 and the others at 1. To choose "
            "their potentials, or to join pieces, use from_cadquery."
        )
    return reading.condenser


def _of_maze(history: History, in_space: bool) -> Description:
    """Solids whose sections differ are read whole, if each is a conductor's.

    Others, such as a block with grooves or walls that are fused to their base, are not the metal itself.
    """
    if len(history.drawn.locs) != 1:
        raise InputError(
            f"The maze is drawn at {len(history.drawn.locs)} points. Take one of plugin.placed(model), or give the "
            "model its roles with from_cadquery."
        )
    if not in_space and (not history.solids or is_flat(history.solids)):
        return history.condensers()[0]
    try:
        parts = _conductors_of_maze(history)
    except InputError:
        if in_space:
            raise
        return history.condensers()[0]
    drawn = history.drawn.condenser
    assert drawn is not None
    roles = {conductor.name: role_of(conductor) for conductor in drawn.conductors}
    drawing = Drawing("mm", Stored(roles, "mm", None, drawn.permittivity, loss_tangent=drawn.loss_tangent), blur=SNAP)
    return assembly.read_parts(drawing, parts, roles, ReadOptions(), "as drawn", _spelt).condenser


def _conductors_of_maze(history: History) -> assembly.Parts:
    drawn = history.drawn.condenser
    assert drawn is not None
    refuse_films(drawn, "A solve in space")
    if not history.solids:
        raise InputError("The maze is still a sketch, and a part in space needs a depth. Extrude it.")
    if drawn.insulators or drawn.materials:
        raise InputError(
            "The maze has insulators or materials, which its conductors' solids do not show. Solve its plugin.assembly."
        )
    solids = history.solids_by_conductor()
    for name, own in solids.items():
        if not own:
            raise InputError(f"The model has no solid of {name!r}. Draw all conductors, or use from_cadquery.")
    return {name: cq.Compound.makeCompound(own) for name, own in solids.items()}


def _parts(
    model: Any, whole: Any, conductors: Mapping[str, Any] | None, stored: Stored | None, in_space: bool
) -> assembly.Parts:
    """Return those that the user or an assembly names; or else each solid, face or wire, the largest first."""
    if conductors is not None or isinstance(model, cq.Assembly):
        parts = _parts_of(model) if conductors is None else _named(model, whole, conductors)
        return parts if stored else dict(with_shells_filled(list(parts.items())))
    ((_, whole),) = with_shells_filled([("", whole)])
    if not in_space and not whole.Solids() and is_flat([whole]):
        found = _units(whole)
    else:
        pieces = assembly.one_by_one("", whole)
        found = [pieces[name] for name in assembly.largest_first(pieces)]
    if len(whole.Faces()) == 1 and found[1:]:  # the face is the field
        inner = ["inner"] if len(found) == 2 else [f"inner{k}" for k in range(1, len(found))]
        return dict(zip(["outer", *inner], found, strict=True))
    return {f"conductor{k}": shape for k, shape in enumerate(found, 1)}


def _spelt(roles: Sequence[str]) -> str:
    """Return roles of parts as from_cadquery takes them."""
    potentials = {selector.removeprefix("layer:"): role for selector, role in selectors_and_roles(roles)}
    return f"`potentials={potentials}` in from_cadquery"


def _declared(parts: assembly.Parts, chosen: Mapping[str, Role]) -> dict[str, Role]:
    """Return the roles of parts that the user has named as conductors: the first at 0, and the others at 1."""
    metal = [name for name in parts if name not in chosen or chosen[name].kind == "conductor"]
    return {
        name: chosen.get(name) or Role("conductor", name, float(name != metal[0] or not metal[1:])) for name in parts
    }


def _read_in_plane(
    parts: assembly.Parts,
    chosen: dict[str, Role],
    are_named: bool,
    settings: Stored,
    fit: Length | None,
    section: Length | None,
) -> Reading:
    level = None if section is None else units.coordinate(section, "mm", "`section`")
    shapes = [(name, shape) for name, shape in parts.items() if name not in chosen or chosen[name].kind != "ignore"]
    drawing = Drawing("mm", blur=SNAP)
    draw_parts(drawing, shapes, level)

    # A part that the section misses takes no role, and so not the potential 0 either.
    drawn = {mark.paint.layer for mark in drawing.marks}
    for name, _ in shapes:
        if name not in drawn and are_named:
            raise InputError(f"The section of the model misses {name!r}. Give another `section`, or leave it out.")
    shown = [name for name, _ in shapes if name in drawn]
    is_automatic = any(name not in chosen for name in shown) and len(shown) > 1
    contacts = touching_layers(drawing.strokes(fit)) if is_automatic and drawing.faces else ()
    roles = assembly.completed_roles(shown, chosen, contacts, _spelt)
    if drawing.model and len({role.name for role in roles.values() if role.kind == "conductor"}) == 1:
        raise InputError(
            "The model is one conductor, and its cross-section alone has no capacity. For its capacity against "
            "infinity, give `in_space=True`. If it is the field, select a face."
        )
    drawing.stored = replace(settings, layers=roles)
    return interpret(drawing, ReadOptions(snap=SNAP, fit=fit))


def _named(model: Any, whole: Any, conductors: Mapping[str, Any]) -> assembly.Parts:
    found = {name: selected(model, whole, how, f"conductor {name!r}") for name, how in conductors.items()}
    return {name: cq.Compound.makeCompound(shapes) for name, shapes in found.items()}


def _parts_of(model: Any) -> assembly.Parts:
    """Of an assembly, each where it is placed."""
    placed = [(path, shape.moved(location)) for shape, path, location, _ in model]
    n_named = Counter(path.rpartition("/")[2] for path, _ in placed)
    return {_part_name(path, n_named): shape for path, shape in placed}


def _chosen_roles(parts: assembly.Parts, stored: Stored | None, potentials: Mapping[str, Any]) -> dict[str, Role]:
    """Those that are stored or given. A potential may be any role, such as "eps:4.4"."""
    names = list(parts)
    selectors = {name: name if name == REST and name not in parts else f"layer:{name}" for name in potentials}
    _check_named([name for name in potentials if selectors[name] != REST], parts)
    given = assembly.selected({selectors[name]: value for name, value in potentials.items()}, names)
    kept = {name: role for name, role in stored.layers.items() if name in parts} if stored else {}
    return kept | {names[k]: role for k, role in given.items()}


def _stored(model: Any) -> Stored | None:
    """The record that the plugin leaves on its assemblies."""
    record = model.metadata.get("mazegeom") if isinstance(model, cq.Assembly) else None
    return None if record is None else Stored.parse(record)


def _check_named(potentials: Sequence[str], parts: Mapping[str, Any]) -> None:
    for name in potentials:
        if name not in parts:
            raise InputError(f"A potential is given for {name!r}, which is no conductor. {choices(name, parts)}")


def _read_in_space(
    parts: assembly.Parts,
    chosen: dict[str, Role],
    stored: Stored | None,
    potentials: Mapping[str, Any],
    options: ReadOptions,
    beyond: Beyond,
) -> Reading:
    base = assembly.bare_base(chosen, potentials)
    if base is not None:
        raise InputError(
            f"The base {base!r} has no permittivity, and in space the field runs through it. Give the assembly a "
            f"`base_permittivity`, or give from_cadquery `potentials={ {base: 'eps:4.4'} }`."
        )
    drawing = Drawing("mm", stored, blur=SNAP, notes=[] if options.in_space else [assembly.WHOLE])
    roleless = [name for name in parts if name not in chosen]
    if beyond.faces and roleless:
        raise InputError(
            f"Faces have roles, and the part {roleless[0]!r} has none. Give it its permittivity or thermal "
            f"conductivity, as in `potentials={ {roleless[0]: 'eps:200'} }`."
        )
    return assembly.read_parts(drawing, parts, chosen, options, "by the parts", _spelt, beyond)


def _require_all_named(whole: Any, parts: assembly.Parts) -> None:
    unnamed = _middles(whole.Solids()) - _middles([solid for shape in parts.values() for solid in shape.Solids()])
    for x, y, z, _ in sorted(unnamed):
        raise InputError(
            f"The solid centred at ({x:g}, {y:g}, {z:g}) is not named in `conductors`. Name it too, and give it a "
            "potential, a permittivity such as 'eps:4', or 'ignore' in `potentials`."
        )


def _part_name(path: str, n_named: Mapping[str, int]) -> str:
    """Its own; or if others have that too, its path below the whole assembly."""
    own = path.rpartition("/")[2]
    return own if n_named[own] == 1 else path.partition("/")[2] or path


def _middles(solids: list[Any]) -> set[tuple[float, ...]]:
    return {tuple(round(v, 5) + 0.0 for v in (*solid.Center().toTuple(), solid.Volume())) for solid in solids}


def _check_used(whole: Any, chosen: list[Any]) -> None:
    def middles(shapes: list[Any]) -> set[tuple[float, ...]]:
        return {
            tuple(round(v, 5) for v in (*edge.Center().toTuple(), edge.Length())) for s in shapes for edge in s.Edges()
        }

    unused = middles([whole]) - middles(chosen) if len(whole.Faces()) == 1 else set()
    if unused:
        x, y, *_ = min(unused)
        raise InputError(
            f"The face's edge centred at {place(complex(x, y))} has no role. Name it in `conductors` or `insulated`."
        )
