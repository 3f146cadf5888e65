"""From a drawing to a plain domain. Lines are its edges, by their layers; several filled areas are its regions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from mazegeom.geometry.maps.frame import frame_of
from mazegeom.geometry.model.curves import Curve, EndlessLine, bounds_of
from mazegeom.geometry.model.description import Description
from mazegeom.geometry.model.stored import Role
from mazegeom.geometry.regions.plain import PlainDomain, completed, find_domain, plain_of
from mazegeom.geometry.regions.region import find_region
from mazegeom.options.reading import ReadOptions
from mazegeom.readers import table
from mazegeom.readers.drawings import diagnostics
from mazegeom.readers.drawings.diagnostics import counted
from mazegeom.readers.drawings.drawing import Drawing, no_curves
from mazegeom.readers.drawings.flatten import Fit, flattened
from mazegeom.readers.drawings.heal import heal, open_gaps, tidy, without_repeats
from mazegeom.readers.drawings.interpret import interpret, snap_of, sort_marks
from mazegeom.readers.drawings.marks import Paint, Stroke, size_of
from mazegeom.readers.drawings.network import Network
from mazegeom.readers.drawings.paint import painted
from mazegeom.readers.drawings.pieces import find_pieces
from mazegeom.readers.drawings.roles import INSULATED, NO_PART, as_option, is_named
from mazegeom.readers.drawings.selection import (
    Choice,
    chosen_roles,
    parse_choices,
    role_by_name,
    selectors_and_roles,
    split_switches,
)
from mazegeom.readers.reading import Reading, Repair
from mazegeom.support.arrays import NONE
from mazegeom.support.errors import InputError, MazegeomError, brief

# Each role of a domain is read as the role of a condenser that is healed and painted in the same way.
DIRICHLET, NEUMANN, REGION = "conductor", "insulated", "material"
KINDS = {"dirichlet": DIRICHLET, "neumann": NEUMANN, "insulated": NEUMANN, "region": REGION, "ignore": "ignore"}


@dataclass(frozen=True)
class DomainReading:
    """A plain domain, and how it was read."""

    domain: PlainDomain
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    repairs: list[Repair] = field(default_factory=list)


def read(path: Path, options: ReadOptions) -> DomainReading:
    """Every message starts with the file's name."""
    try:
        found = table.parsed(path, options)
        if isinstance(found, Description):
            found = table.exact(found, options)
        if isinstance(found, Drawing) and found.stored and "roles" not in options.given():
            found = interpret(found, options)
        return of_condenser(found) if isinstance(found, Reading) else of_drawing(found, options)
    except MazegeomError as error:
        error.args = (f"{path}: {error}",)
        raise


def of_condenser(reading: Reading) -> DomainReading:
    condenser = reading.condenser
    if condenser.dimensions == 3:
        raise InputError("This is a part in space, and a plain domain is flat. Leave out `domain`.")
    notes = ["the domain is the field region between the conductors", *reading.notes[1:]]
    return DomainReading(
        plain_of(find_region(condenser).domain, condenser.units), notes, reading.warnings, reading.repairs
    )


def _choices(texts: list[str], paints: list[Paint]) -> list[Choice]:
    found = []
    for selector, text in selectors_and_roles(texts):
        name, _, word = (part.strip() for part in text.rpartition(":"))
        if word.lower() not in KINDS:
            raise InputError(
                f"Unknown role {brief(text)} in a plain domain. A role is dirichlet, neumann or region (each may "
                "follow NAME:), or ignore."
            )
        choice = parse_choices(f"{selector}=0", paints)[0]
        found.append(replace(choice, role=Role(KINDS[word.lower()], name or choice.role.name)))
    return found


def _own_roles(strokes: Sequence[Stroke], faces: set[str]) -> list[Role]:
    """Names are those of the layers; or if there is one layer and several colours, of those.

    One filled area alone is the domain, and its outline an edge, unless it lies within the lines.
    """
    tints = [stroke.fill or stroke.colour for stroke in strokes]
    by_colour = len({stroke.layer for stroke in strokes}) == 1 and len(set(tints)) > 1
    names = tints if by_colour else [stroke.layer.strip() or "boundary" for stroke in strokes]
    filled = [stroke.body != NONE or stroke.layer in faces for stroke in strokes]
    areas = {(name, tint) for name, tint, is_area in zip(names, tints, filled, strict=True) if is_area}
    lines = [stroke.curve for stroke, is_area in zip(strokes, filled, strict=True) if not is_area]
    if len(areas) == 1 and not _within([s.curve for s, is_area in zip(strokes, filled, strict=True) if is_area], lines):
        filled = [False] * len(strokes)
    shared = {name for name, _ in areas if sum(other == name for other, _ in areas) > 1}
    shared |= {name for name, is_area in zip(names, filled, strict=True) if not is_area}
    return [
        Role(REGION, f"{name} {tint}" if name in shared else name)
        if is_area
        else Role(NEUMANN if is_named(name, f"neumann|{INSULATED}") else DIRICHLET, name)
        for name, tint, is_area in zip(names, tints, filled, strict=True)
    ]


def _within(curves: Sequence[Curve], others: Sequence[Curve]) -> bool:
    """By their boxes, with room for rounding."""
    if not others:
        return False
    inner, outer = np.array(bounds_of(curves)), np.array(bounds_of(others))
    room = 1e-6 * (outer[2:] - outer[:2]).max()
    return bool((inner[:2] >= outer[:2] - room).all() and (inner[2:] <= outer[2:] + room).all())


def _with_roles(strokes: list[Stroke], choices: list[Choice], faces: set[str]) -> tuple[list[Stroke], list[Role]]:
    """Those that are not ignored, and the roles that they number. Given roles come first, and so count on a tie."""
    own = _own_roles(strokes, faces)
    given = chosen_roles(choices, [s.paint for s in strokes], find_pieces(strokes).of_stroke) if choices else {}
    for role, chosen in given.items():
        for k in np.flatnonzero(chosen).tolist():
            own[k] = role
    roles = [role for role in dict.fromkeys([*given, *own]) if role.kind != "ignore"]
    number = {role: k for k, role in enumerate(roles)}
    kept = [replace(stroke, role=number[role]) for stroke, role in zip(strokes, own, strict=True) if role in number]
    if not kept:
        raise InputError("Every curve is ignored. Give at least one the role dirichlet or neumann.")
    return kept, roles


def _domain(strokes: Sequence[Stroke], roles: Sequence[Role], units: str | None) -> PlainDomain:
    edges: dict[str, list[Curve]] = {}
    regions: dict[str, list[Curve]] = {}
    kinds: dict[str, str] = {}
    for stroke in sorted(strokes, key=lambda stroke: stroke.role):
        role = roles[stroke.role]
        if kinds.setdefault(role.name, role.kind) != role.kind:
            raise InputError(f"The name {role.name!r} is given to two kinds of role. Give each its own, as NAME:ROLE.")
        (regions if role.kind == REGION else edges).setdefault(role.name, []).append(stroke.curve)
    if regions and not _within(*([curve for own in named.values() for curve in own] for named in (regions, edges))):
        edges = completed(edges, regions)
    return PlainDomain(edges, regions, [name for name, kind in kinds.items() if kind == NEUMANN], units)


def of_drawing(drawing: Drawing, options: ReadOptions, choices: list[Choice] | None = None) -> DomainReading:
    if options.enclose is not None:
        raise InputError("`enclose` adds a conductor, and a plain domain has none. Draw its outline instead.")
    fit = Fit.to(drawing.fit_arcs(options.fit))
    texts, switches = split_switches(options.roles)
    if choices is None:
        choices = _choices(texts, drawing.paints)
    marks = sort_marks(drawing.marks, choices)
    flat = flattened(marks.kept, fit)
    shown = painted(flat.marks, marks.materials)
    skipped = drawing.left_out + marks.reasons + shown.hidden
    drawn = [stroke for stroke in shown.strokes if not isinstance(stroke.curve, EndlessLine)]
    if len(drawn) < len(shown.strokes):
        skipped["endless lines"] += len(shown.strokes) - len(drawn)
    if not drawn:
        raise no_curves(skipped, "Draw the outline as lines, arcs or splines on a layer that is read.")

    diagnostics.require_readable(drawing, choices, switches)
    _require_no_frame(drawing, drawn, choices)
    strokes, roles = _with_roles(drawn, choices, drawing.faces)
    frame = frame_of([stroke.curve for stroke in strokes])
    snap = snap_of(drawing, options, marks, strokes)
    healed = heal(strokes, frame, snap, lambda stroke: 0)
    mended = tidy(Network(healed.strokes, frame)) if snap.distance else healed.strokes
    number = np.array([stroke.role for stroke in mended])
    filled = np.array([roles[k].kind == REGION for k in number])
    mended, repeats = without_repeats(Network(mended, frame, number), filled)
    gaps = open_gaps(Network(mended, frame), size_of(mended), np.full(len(mended), NONE))

    unit = drawing.units or "units"
    try:
        domain = _domain(mended, roles, drawing.units)
        find_domain(domain)
    except InputError as error:
        raise InputError(" ".join([str(error), *diagnostics.of_open_gaps(gaps, unit)])) from None
    repairs = healed.repairs + repeats
    notes = list(drawing.notes)
    if skipped:
        notes.append(f"skipped: {counted(skipped)}")
    if repairs:
        notes.append(f"{len(repairs)} {'repair' if len(repairs) == 1 else 'repairs'} within {snap.distance:g} {unit}")
    warnings = [
        *drawing.warnings,
        *diagnostics.of_repairs(healed.bold, unit),
        *diagnostics.of_open_gaps(gaps, unit),
    ]
    if flat.tolerance:
        warnings.append(
            f"Splines and ellipses are fitted with arcs, and the mesh may lie {flat.tolerance:.1g} {unit} off them. "
            "Results on it are no closer than that. Give a smaller `fit` for more."
        )
    return DomainReading(domain, notes, warnings, repairs)


def _require_no_frame(drawing: Drawing, strokes: Sequence[Stroke], choices: Sequence[Choice]) -> None:
    """A sheet's frame would be taken for the outline, and the shape for a hole in it."""
    layers = {stroke.layer for stroke in strokes}
    if drawing.parts or len(layers) == 1 or any(choice.ranges or choice.kind == "rest" for choice in choices):
        return
    for layer in sorted({stroke.layer for stroke in strokes if role_by_name(choices, stroke.paint) is None}):
        if is_named(layer, NO_PART):
            raise InputError(
                f"By its name, the layer {layer!r} may be no part of the domain. If it is none, give "
                f"{as_option([f'layer:{layer}=ignore'])} too. If it is, give it a role."
            )
