"""From a drawing to a condenser: fit, heal, give roles, heal again, and say what was done."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.geometry.curves import Curve, EndlessLine
from mazegeom.geometry.description import Conductor, Description, Insulator, Material
from mazegeom.geometry.frame import Frame, frame_of
from mazegeom.geometry.stored import Role
from mazegeom.readers.drawing import Drawing, Stroke, size_of
from mazegeom.readers.enclosure import enclosure
from mazegeom.readers.heal import Network, TooCoarse, heal, open_gaps, tidy, without_repeats
from mazegeom.readers.reading import Given, Reading, ReadOptions, Repair
from mazegeom.readers.roles import Pieces, RolesNeeded, find_pieces, given_roles, guessed_roles
from mazegeom.support import checks, units
from mazegeom.support.arrays import Index, Mask
from mazegeom.support.errors import InputError, place
from mazegeom.support.units import Length

# The default snap distance, over the drawing's size. Coarsely rounded coordinates raise it, up to the second figure.
SNAP = 1e-4
COARSEST_SNAP = 5e-4
GAPS_NAMED = 3  # in one warning


def _snap(drawing: Drawing, given: Length | None, size: float) -> float:
    if given is not None:
        amount = (
            units.quantity(given, "`snap`", "0.01mm")[0] if isinstance(given, str) else checks.number(given, "`snap`")
        )
        return 0.0 if amount == 0 else units.length(given, drawing.units, "`snap`")
    if drawing.stored:
        return drawing.blur  # mazegeom wrote it, so its smallest features are meant
    rounded = 2 * drawing.precision
    return float(f"{max(SNAP * size, rounded if rounded <= COARSEST_SNAP * size else 0):.1e}")


def _labels(keys: list) -> Index:
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], int)


def _assign(
    drawing: Drawing, strokes: list[Stroke], pieces: Pieces, given: Given | None, enclosed: bool
) -> tuple[list[tuple[Role, Mask]], str, str]:
    if given is not None:
        roles = given_roles(given, strokes, pieces)
        how = "as given"
    elif drawing.stored:
        layers = np.array([stroke.layer for stroke in strokes], object)
        roles = [(role, layers == layer) for layer, role in drawing.stored.layers.items()]
        how = "as stored in the file"
    elif enclosed:
        roles = []
        how = "by `enclose`, the whole drawing against a grounded circle"
    else:
        return guessed_roles(strokes, pieces, drawing.parts)
    rest = ~np.any([np.zeros(len(strokes), bool), *(chosen for _, chosen in roles)], axis=0)
    if rest.any() and not enclosed:
        first = int(np.argmax(rest))
        raise RolesNeeded(
            f"{rest.sum()} curves have no role, the first on layer {strokes[first].layer!r} in piece "
            f"{pieces.of_stroke[first]}. Give them one, or the role ignore.",
            strokes,
            pieces,
        )
    return [item for item in [*roles, (Role("conductor", "drawing", 1.0), rest)] if item[1].any()], how, ""


def _shorted(strokes: list[Stroke], conductor: Index, frame: Frame) -> bool:
    network = Network(strokes, frame)
    owner = np.repeat(conductor[network.stroke[network.arranged.source]], 2)
    contacts = np.unique(np.c_[network.graph.ends[network.arranged.half // 2].ravel(), owner][owner >= 0], axis=0)
    return len(contacts) > len(np.unique(contacts[:, 0]))


def _mend(
    strokes: list[Stroke], roles: list[Role], frame: Frame, snap: float
) -> tuple[list[Stroke], list[Repair], list[Repair]]:
    """Heal strokes whose layers are the numbers of their roles: across roles too, unless that joins conductors."""
    kinds = np.array([role.kind for role in roles])

    def numbers(items: list[Stroke]) -> Index:
        return np.array([int(stroke.layer) for stroke in items])

    def conductors(items: list[Stroke]) -> Index:
        return np.where(kinds[numbers(items)] == "conductor", numbers(items), -1)

    healed, repairs = heal(Network(strokes, frame), snap)
    if repairs and _shorted(healed, conductors(healed), frame):
        healed, repairs = heal(Network(strokes, frame, numbers(strokes)), snap)
    healed = tidy(Network(healed, frame)) if snap else healed
    healed, repeats = without_repeats(Network(healed, frame, numbers(healed)), kinds[numbers(healed)] == "material")
    return healed, repairs + repeats, open_gaps(Network(healed, frame), size_of(healed), conductors(healed))


def interpret(drawing: Drawing, options: ReadOptions) -> Reading:
    roles = options.roles if "roles" in options.given() else None
    strokes = drawing.strokes(options.fit)
    reach = _snap(drawing, options.snap, size_of(strokes))
    # The default gives way where it would collapse detail, or join the whole drawing into one conductor.
    for _ in range(4 if options.snap is None and reach else 0):
        try:
            return _interpret(drawing, strokes, roles, options.enclose, reach)
        except RolesNeeded as error:
            if len(error.pieces) > 1:
                raise
        except TooCoarse:
            pass
        reach /= 10
    return _interpret(drawing, strokes, roles, options.enclose, reach)


def _interpret(
    drawing: Drawing,
    strokes: list[Stroke],
    roles: Given | None,
    enclose: float | None,
    reach: float,
) -> Reading:
    frame = frame_of([stroke.curve for stroke in strokes])
    endless = [stroke for stroke in strokes if isinstance(stroke.curve, EndlessLine)]
    strokes = [stroke for stroke in strokes if not isinstance(stroke.curve, EndlessLine)]
    strokes, repairs = heal(Network(strokes, frame, _labels([(s.layer, s.colour) for s in strokes])), reach)
    pieces = find_pieces(Network(strokes, frame))
    pieces = replace(pieces, of_stroke=np.r_[pieces.of_stroke, np.zeros(len(endless), int)])
    assigned, how, joined = _assign(drawing, strokes + endless, pieces, roles, enclose is not None)

    used = [(role, chosen) for role, chosen in assigned if role.kind != "ignore"]
    every = strokes + endless
    numbered = [replace(every[i], layer=str(k)) for k, (_, chosen) in enumerate(used) for i in np.flatnonzero(chosen)]
    bounded = [stroke for stroke in numbered if not isinstance(stroke.curve, EndlessLine)]
    if not bounded:
        raise InputError("Every curve is ignored. Give at least one a potential.")
    mended, more, gaps = _mend(bounded, [role for role, _ in used], frame, reach)
    repairs = [Repair("zero-length", z.real, z.imag) for z in drawing.points] + repairs + more
    curves: list[list[Curve]] = [[] for _ in used]
    for stroke in mended + [stroke for stroke in numbered if isinstance(stroke.curve, EndlessLine)]:
        curves[int(stroke.layer)].append(stroke.curve)
    condenser = _condenser(drawing, [(role, own) for (role, _), own in zip(used, curves, strict=True) if own], enclose)

    return Reading(
        condenser,
        notes=[f"roles {how}", *_notes(drawing, len(repairs), reach)],
        warnings=_warnings(drawing, joined, gaps),
        repairs=repairs,
        gaps=gaps,
        pieces=[(z.real, z.imag) for z in pieces.anchors.tolist()],
        fit=drawing.fit,
    )


def _notes(drawing: Drawing, repairs: int, reach: float) -> list[str]:
    unit = drawing.units or "units"
    notes = list(drawing.notes)
    if drawing.units is None and not drawing.stored:
        notes.append("no units are given; use `units` to say them")
    if drawing.skipped:
        notes.append(f"skipped: {', '.join(f'{n} {what}' for what, n in drawing.skipped.items())}")
    if repairs:
        notes.append(f"{repairs} {'repair' if repairs == 1 else 'repairs'} within {reach:g} {unit}")
    if drawing.fit:
        notes.append(
            f"splines and ellipses are fitted with arcs to {drawing.fit:g} {unit}: the bounds are for the fitted shape"
        )
    return notes


def _warnings(drawing: Drawing, joined: str, gaps: list[Repair]) -> list[str]:
    warnings = [joined] if joined else []
    warnings += [f"Not read, and missing from the result: {n} {what}." for what, n in drawing.lost.items()]
    if gaps:
        named = gaps[:GAPS_NAMED]
        places = [f"{gap.size:.2g} {drawing.units or 'units'} at {place(complex(gap.x, gap.y))}" for gap in named]
        if len(gaps) > len(named):
            places.append("...")
        warnings.append(
            f"{len(gaps)} small gap{'s were' if len(gaps) > 1 else ' was'} left open, so the loose lines there are "
            f"slits: {', '.join(places)}. If that is not meant, give `snap={named[-1].size * 1.1:.2g}`."
        )
    return warnings


def _condenser(drawing: Drawing, parts: list[tuple[Role, list[Curve]]], enclose: float | None) -> Description:
    conductors = [Conductor(role.name, curves, role.value) for role, curves in parts if role.kind == "conductor"]
    if enclose is not None:
        conductors.insert(
            0, enclosure([c for _, curves in parts for c in curves], enclose, [c.name for c in conductors])
        )
    stored = drawing.stored
    return Description(
        conductors,
        [Insulator(curves) for role, curves in parts if role.kind == "insulated"],
        [Material(role.name, curves, role.value) for role, curves in parts if role.kind == "material"],
        drawing.units,
        stored.exterior if stored else None,
        stored.permittivity if stored else 1.0,
        frame_width=stored.frame_width if stored else None,
    )
