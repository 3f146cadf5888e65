"""From a drawing to a condenser: fit, heal, give roles, heal again, and say what was done."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from mazegeom.geometry.curves import Circle, Curve, EndlessLine, bounds_of
from mazegeom.geometry.description import Conductor, Description, Insulator, Material
from mazegeom.geometry.frame import Frame, frame_of
from mazegeom.geometry.stored import Role
from mazegeom.readers.drawing import Drawing, Stroke, size_of
from mazegeom.readers.heal import Network, Repair, TooCoarse, heal, open_gaps, tidy, without_repeats
from mazegeom.readers.roles import Given, Pieces, RolesNeeded, find_pieces, given_roles, guessed_roles
from mazegeom.support import checks, units
from mazegeom.support.arrays import Array
from mazegeom.support.errors import InputError, place
from mazegeom.support.units import Length

# The default snap distance, over the drawing's size. Coarsely rounded coordinates raise it, up to the second figure.
SNAP, COARSEST_SNAP = 1e-4, 5e-4


@dataclass(frozen=True)
class Reading:
    """A condenser, and how it was read."""

    condenser: Description
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    repairs: list[Repair] = field(default_factory=list)
    gaps: list[Repair] = field(default_factory=list)  # left open
    pieces: list[complex] = field(default_factory=list)  # a point on each, in the order of their numbers
    fit: float | None = None


def enclosure(curves: list[Curve], factor: object, taken: list[str]) -> Conductor:
    """A grounded circle `factor` times as large as the one round the curves' box."""
    if not checks.number(factor, "--enclose") > 1:
        raise InputError(f"--enclose must be greater than 1, so that the circle clears the drawing; it is {factor}.")
    xmin, ymin, xmax, ymax = bounds_of(curves)
    radius = checks.number(factor, "--enclose") * math.hypot(xmax - xmin, ymax - ymin) / 2
    name = next(name for k in range(len(taken) + 1) if (name := "enclosure" + "_" * k) not in taken)
    return Conductor(name, [Circle(((xmin + xmax) / 2, (ymin + ymax) / 2), radius)], 0)


def _snap(drawing: Drawing, given: Length | None, size: float) -> float:
    if given is not None:
        zero = (units.quantity(given, "--snap", "0.01mm")[0] if isinstance(given, str) else given) == 0
        return 0.0 if zero else units.length(given, drawing.units, "--snap")
    if drawing.stored:
        return drawing.blur  # mazegeom wrote it, so its smallest features are meant
    rounded = 2 * drawing.precision
    return float(f"{max(SNAP * size, rounded if rounded <= COARSEST_SNAP * size else 0):.1e}")


def _labels(keys: list) -> Array:
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], int)


def _assign(
    drawing: Drawing, strokes: list[Stroke], pieces: Pieces, given: Given | None, enclosed: bool
) -> tuple[list[tuple[Role, Array]], str, str]:
    if given:
        roles, how = given_roles(given, strokes, pieces), "as given"
    elif drawing.stored:
        layers = np.array([stroke.layer for stroke in strokes], object)
        roles, how = [(role, layers == layer) for layer, role in drawing.stored.layers.items()], "as stored in the file"
    elif enclosed:
        roles, how = [], "by --enclose, the whole drawing against a grounded circle"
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


def _shorted(strokes: list[Stroke], conductor: Array, frame: Frame) -> bool:
    network = Network(strokes, frame)
    owner = np.repeat(conductor[network.stroke[network.arranged.source]], 2)
    contacts = np.unique(np.c_[network.graph.ends[network.arranged.half // 2].ravel(), owner][owner >= 0], axis=0)
    return len(contacts) > len(np.unique(contacts[:, 0]))


def _mend(
    strokes: list[Stroke], roles: list[Role], frame: Frame, snap: float
) -> tuple[list[Stroke], list[Repair], list[Repair]]:
    """Heal strokes whose layers are the numbers of their roles: across roles too, unless that joins conductors."""
    kinds = np.array([role.kind for role in roles])

    def numbers(items: list[Stroke]) -> Array:
        return np.array([int(stroke.layer) for stroke in items])

    def conductors(items: list[Stroke]) -> Array:
        return np.where(kinds[numbers(items)] == "conductor", numbers(items), -1)

    healed, repairs = heal(Network(strokes, frame), snap)
    if repairs and _shorted(healed, conductors(healed), frame):
        healed, repairs = heal(Network(strokes, frame, numbers(strokes)), snap)
    healed = tidy(Network(healed, frame)) if snap else healed
    healed, repeats = without_repeats(Network(healed, frame, numbers(healed)), kinds[numbers(healed)] == "material")
    return healed, repairs + repeats, open_gaps(Network(healed, frame), size_of(healed), conductors(healed))


def interpret(
    drawing: Drawing, roles: Given | None, enclose: float | None, snap: Length | None, fit: Length | None
) -> Reading:
    strokes = drawing.strokes(fit)
    reach = _snap(drawing, snap, size_of(strokes))
    # The default gives way where it would collapse detail, or join the whole drawing into one conductor.
    for _ in range(4 if snap is None and reach else 0):
        try:
            return _interpret(drawing, strokes, roles, enclose, reach)
        except RolesNeeded as error:
            if error.pieces is None or len(error.pieces) > 1:
                raise
        except TooCoarse:
            pass
        reach /= 10
    return _interpret(drawing, strokes, roles, enclose, reach)


def _interpret(
    drawing: Drawing,
    strokes: list[Stroke],
    roles: Given | None,
    enclose: float | None,
    reach: float,
) -> Reading:
    unit, frame = drawing.units or "units", frame_of([stroke.curve for stroke in strokes])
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

    notes = [f"roles {how}", *drawing.notes]
    notes += ["no units are given; use --units to say them"] * (drawing.units is None and not drawing.stored)
    notes += [f"skipped: {', '.join(f'{n} {what}' for what, n in drawing.skipped.items())}"] * bool(drawing.skipped)
    notes += [f"{len(repairs)} repair{'s' * (len(repairs) > 1)} within {reach:g} {unit}"] * bool(repairs)
    if drawing.fit:
        notes.append(
            f"splines and ellipses are fitted with arcs to {drawing.fit:g} {unit}: the bounds are for the fitted shape"
        )
    warnings = [joined] * bool(joined)
    warnings += [f"Not read, and missing from the result: {n} {what}." for what, n in drawing.lost.items()]
    if gaps:
        where = ", ".join(f"{gap.size:.2g} {unit} at {place(complex(gap.x, gap.y))}" for gap in gaps[:3])
        warnings.append(
            f"{len(gaps)} small gap{'s were' if len(gaps) > 1 else ' was'} left open, so the loose lines there are "
            f"slits: {where}{', ...' * (len(gaps) > 3)}. If that is not meant, give --snap "
            f"{gaps[:3][-1].size * 1.1:.2g}."
        )
    return Reading(condenser, notes, warnings, repairs, gaps, pieces.anchors.tolist(), drawing.fit)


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
    )
