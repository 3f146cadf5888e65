"""From a drawing to a condenser: leave out what is no part, fit, paint, heal, give roles, and say what was done."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mazegeom.geometry.maps.frame import Frame, frame_of
from mazegeom.geometry.model.curves import Curve, EndlessLine, with_deviation
from mazegeom.geometry.model.description import Conductor, Description, Insulator, Material, refittable
from mazegeom.geometry.model.stored import Role, given_permittivity
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.drawings import diagnostics
from mazegeom.readers.drawings.drawing import Drawing, no_curves
from mazegeom.readers.drawings.flatten import COARSEST, Fit, flattened, lines_of
from mazegeom.readers.drawings.heal import Healed, Snap, heal, open_gaps, tidy, without_repeats
from mazegeom.readers.drawings.marks import Mark, Paint, Stroke, size_of
from mazegeom.readers.drawings.network import Network
from mazegeom.readers.drawings.paint import painted
from mazegeom.readers.drawings.pieces import Pieces, find_pieces, with_ignored
from mazegeom.readers.drawings.roles import RolesNeeded, as_option, guessed_roles
from mazegeom.readers.drawings.selection import Choice, chosen_roles, parse_choices, role_by_name
from mazegeom.readers.enclosure import enclosure
from mazegeom.readers.reading import Reading, Repair
from mazegeom.support import checks, units
from mazegeom.support.arrays import NONE, Index, Mask
from mazegeom.support.errors import InputError, place

# The default snap distance, over the drawing's size. Coarsely rounded coordinates raise it, up to the second figure.
SNAP = 1e-4
COARSEST_SNAP = 5e-4
RETRIES = 4  # with a tenth of the default snap distance each, while it joins the whole drawing into one piece

_FOR_THE_SHOP = (
    "This file was written for the shop, and is no true section of the part: it has a kerf, tabs or dimensions, or "
    "the layers of a part in space. Export the shape as .toml too, and solve that. To take the outlines as they are, "
    "give their layers `roles`."
)

Assigned = list[tuple[Role, Mask]]


def interpret(drawing: Drawing, options: ReadOptions) -> Reading:
    fit = Fit.to(drawing.fit_arcs(options.fit))
    given = options.roles if "roles" in options.given() else None
    choices = parse_choices(given, list(dict.fromkeys(mark.paint for mark in drawing.marks)))
    reading = _Interpreter(drawing, options, fit, choices).reading()
    if reading.fit is None:
        return reading
    again = partial(_read_again, drawing, replace(options, roles=None), fit, choices)
    return replace(reading, condenser=refittable(reading.condenser, again))


def _read_again(drawing: Drawing, options: ReadOptions, fit: Fit, choices: list[Choice], factor: float) -> Description:
    """From the start, as the points where curves cross or are joined depend on the fit."""
    return _Interpreter(drawing, options, replace(fit, factor=factor), choices).reading().condenser


@dataclass(frozen=True, eq=False)
class SortedMarks:
    """A drawing's marks, by what the layers and colours in the user's roles say of them."""

    kept: list[Mark]
    ignored: list[Mark]
    aside: Counter[str]
    materials: set[Paint]


def sort_marks(marks: Sequence[Mark], choices: Sequence[Choice]) -> SortedMarks:
    """A role overrules the reader: white that is given one is paint, and a layer that was set aside is read."""
    colours = {choice.value: choice.role.kind for choice in choices if choice.kind == "color"}
    layers = {choice.value for choice in choices if choice.kind == "layer"}
    revived = layers - {mark.paint.layer for mark in marks if not mark.aside}
    found = SortedMarks([], [], Counter(), set())
    for mark in marks:
        paint = mark.paint
        if colours.get(paint.fill) in ("ignore", "material"):  # the outline is then a thing of its own
            is_fill = mark.rule is not None and mark.pen is None
            mark = replace(mark, paint=Paint(paint.layer, paint.fill if is_fill else paint.colour))
        role = role_by_name(choices, mark.paint)
        kind = role.kind if role else ""
        if mark.aside and paint.layer not in revived:
            found.aside[mark.aside] += 1
        elif kind == "ignore":
            found.ignored.append(mark)
        else:
            found.kept.append(
                replace(mark, clear=False, opaque=True) if mark.clear and paint.colour in colours else mark
            )
        if kind == "material":
            found.materials.add(mark.paint)
    return found


def _bounded(strokes: Sequence[Stroke]) -> list[Stroke]:
    return [stroke for stroke in strokes if not isinstance(stroke.curve, EndlessLine)]


def _kind(role: Role) -> str:
    """An ambient behind a film may touch any conductor."""
    return "ambient" if "film" in dict(role.properties) else role.kind


def _frame(strokes: Sequence[Stroke]) -> Frame:
    return frame_of([stroke.curve for stroke in strokes])


def snap_of(drawing: Drawing, options: ReadOptions, marks: SortedMarks, strokes: Sequence[Stroke]) -> Snap:
    given = options.snap
    if given is not None:
        is_text = isinstance(given, str)
        amount = units.quantity(str(given), "`snap`", "0.01mm")[0] if is_text else checks.number(given, "`snap`")
        return Snap(0.0 if amount == 0 else units.length(given, drawing.units, "`snap`"), asked=True)
    if drawing.stored:
        return Snap(drawing.blur, asked=True)  # mazegeom wrote it, so its smallest features are meant
    size = size_of(strokes)
    rounded = 2 * min(mark.precision for mark in marks.kept)
    return Snap(float(f"{max(SNAP * size, rounded if rounded <= COARSEST_SNAP * size else 0):.1e}"), asked=False)


class _Interpreter:
    def __init__(self, drawing: Drawing, options: ReadOptions, fit: Fit, choices: list[Choice]) -> None:
        self.drawing = drawing
        self.options = options
        self.unit = drawing.units or "units"
        self.choices = choices
        self.marks = sort_marks(drawing.marks, self.choices)
        self.flat = flattened(self.marks.kept, fit)
        shown = painted(self.flat.marks, self.marks.materials)
        self.skipped = drawing.skipped + self.marks.aside + shown.hidden
        self.drawn = [replace(stroke, source=k) for k, stroke in enumerate(shown.strokes)]
        self.endless = [stroke for stroke in self.drawn if isinstance(stroke.curve, EndlessLine)]
        self.ignored = _bounded(lines_of(flattened(self.marks.ignored, Fit(COARSEST)).marks))
        self.notes: list[str] = []
        self.warnings: list[str] = []
        if len(self.endless) == len(self.drawn):
            raise self._nothing_left()

    def _nothing_left(self) -> InputError:
        if self.marks.ignored or self.endless:
            return InputError("Every curve is ignored or endless. Give at least one that has ends a potential.")
        remedy = ""
        if self.marks.aside:
            remedy = "To read a layer all the same, give it a role."
        elif any(mark.clear for mark in self.marks.kept):
            remedy = f"White is no metal, unless it has a role: {as_option(['color:#ffffff=1'])}."
        return no_curves(self.skipped + self.drawing.lost, remedy)

    def reading(self) -> Reading:
        snap = snap_of(self.drawing, self.options, self.marks, self.drawn)
        for _ in range(RETRIES):
            healed = heal(_bounded(self.drawn), _frame(self.drawn), snap, lambda stroke: stroke.paint)
            pieces = find_pieces(healed.strokes)
            could_part = not (snap.asked or self.choices or self.options.enclose is not None)
            if len(pieces) > 1 or not (healed.repairs and could_part):
                break
            snap = replace(snap, distance=snap.distance / 10)
        assigned, how, pieces = self._assign(healed.strokes, pieces)

        used = [(role, chosen) for role, chosen in assigned if role.kind != "ignore"]
        roles = [role for role, _ in used]
        every = [*healed.strokes, *self.ignored, *self.endless]
        strokes = [replace(every[i], role=k) for k, (_, chosen) in enumerate(used) for i in np.flatnonzero(chosen)]
        if not _bounded(strokes):
            is_our_own = self.drawing.stored is not None and not self.choices
            raise InputError(_FOR_THE_SHOP if is_our_own else "Every curve is ignored. Give at least one a potential.")
        self._check_paint(strokes, roles, healed.strokes, pieces)
        role_of = {stroke.source: stroke.role for stroke in strokes}
        if any(stroke.source not in role_of for stroke in healed.strokes):  # heal afresh, without the ignored pieces
            revived = [stroke for stroke in strokes if stroke.source == NONE]
            strokes = [replace(s, role=role_of[s.source]) for s in self.drawn if s.source in role_of] + revived
            snap = replace(
                snap, distance=min(snap.distance, snap_of(self.drawing, self.options, self.marks, strokes).distance)
            )
            healed = Healed([], [], [], healed.fusions)
        return self._finished(strokes, roles, snap, healed, how, pieces)

    def _assign(self, strokes: list[Stroke], pieces: Pieces) -> tuple[Assigned, str, Pieces]:
        """The roles of the strokes, the ignored strokes and the endless lines, in that order."""
        plain = replace(pieces, of_stroke=np.append(pieces.of_stroke, np.zeros(len(self.ignored), int)))
        if not self.ignored:
            return *self._roles(strokes, plain), plain
        numbered = with_ignored(pieces, strokes, self.ignored)
        try:
            return *self._roles(strokes, numbered), numbered
        except RolesNeeded as error:
            # The numbers may be meant without the ignored pieces. That is taken if only then every curve has a role.
            if not any(choice.ranges for choice in self.choices):
                raise
            try:
                return *self._roles(strokes, plain), plain
            except InputError:
                raise error from None

    def _roles(self, strokes: list[Stroke], pieces: Pieces) -> tuple[Assigned, str]:
        every = [*strokes, *self.ignored, *self.endless]
        piece = np.append(pieces.of_stroke, np.zeros(len(self.endless), int))
        roles = chosen_roles(self.choices, every, piece)
        rest = ~np.any([np.zeros(len(every), bool), *(chosen for _, chosen in roles)], axis=0)
        enclosed = self.options.enclose is not None
        only_ignoring = all(choice.role.kind == "ignore" for choice in self.choices)
        how = "as given"
        if only_ignoring and self.drawing.stored:
            layers = np.array([stroke.layer for stroke in every], object)
            roles += [(role, rest & (layers == layer)) for layer, role in self.drawing.stored.layers.items()]
            rest &= ~np.isin(layers, list(self.drawing.stored.layers))
            how = "as stored in the file"
        elif only_ignoring and rest.any():
            left = [every[k] for k in np.flatnonzero(rest).tolist()]
            enclosing = pieces.enclosing if len(left) == len(strokes) else find_pieces(left).enclosing
            own = replace(pieces, of_stroke=piece[rest], enclosing=enclosing)
            self.warnings, self.notes = diagnostics.of_frame(self.drawing, left, own)
            how = "by `enclose`, the whole drawing against a grounded circle"
            if not enclosed:
                guess = guessed_roles(left, own, self.drawing.parts)
                if guess is None:
                    raise self._unclear("It is not clear which curves are which conductor.", strokes, pieces, rest)
                for role, chosen in guess.roles:
                    roles.append((role, np.isin(np.arange(len(every)), np.flatnonzero(rest)[chosen])))
                self.warnings += [guess.warning] if guess.warning else []
                return roles, guess.rule
        if rest.any() and not enclosed:
            first = int(np.argmax(rest))
            problem = (
                f"{rest.sum()} curves have no role, the first on layer {every[first].layer!r} in piece {piece[first]}. "
                "Give them one, or the role ignore."
            )
            raise self._unclear(problem, strokes, pieces)
        return [item for item in [*roles, (Role("conductor", "drawing", 1.0), rest)] if item[1].any()], how

    def _unclear(self, problem: str, strokes: list[Stroke], pieces: Pieces, shown: Mask | None = None) -> RolesNeeded:
        numbers = np.arange(len(strokes)) if shown is None else np.flatnonzero(shown[: len(strokes)])
        if self.skipped:
            problem += f" Skipped: {counted(self.skipped)}."
        return RolesNeeded(
            " ".join([problem, *self.warnings[:1]]),
            [strokes[k] for k in numbers.tolist()],
            replace(pieces, of_stroke=pieces.of_stroke[numbers]),
        )

    def _check_paint(self, strokes: list[Stroke], roles: list[Role], shown: list[Stroke], pieces: Pieces) -> None:
        """One conductor must not lie on the painted metal of another, where the partition would see a field."""
        metal = [stroke for stroke in strokes if _kind(roles[stroke.role]) == "conductor"]
        owner = {stroke.body: stroke.role for stroke in metal}
        for stroke in metal:
            for other in (owner[body] for body in stroke.over if owner.get(body, stroke.role) != stroke.role):
                at = place(complex(Network([stroke]).frame.outward(Network([stroke]).edges.middle[0])), 6)
                problem = (
                    f"Conductors {roles[stroke.role].name!r} and {roles[other].name!r} touch at {at}: one is painted "
                    "on the other. If a paint is no metal, give it the role ignore, or a permittivity."
                )
                raise self._unclear(problem, shown, pieces)
        for role in dict.fromkeys(choice.role for choice in self.choices if choice.role.kind != "ignore"):
            paints = {mark.paint for mark in self.marks.kept if role_by_name(self.choices, mark.paint) == role}
            if paints and not any(stroke.paint in paints for stroke in self.drawn):
                self.warnings.append(f"Nothing of {role.name!r} shows: it is painted over or clipped away.")

    def _finished(
        self, strokes: list[Stroke], roles: list[Role], snap: Snap, earlier: Healed, how: str, pieces: Pieces
    ) -> Reading:
        """Heal across roles too, unless that joins conductors."""
        kinds = np.array([_kind(role) for role in roles])

        def numbers(items: Sequence[Stroke]) -> Index:
            return np.array([stroke.role for stroke in items])

        def conductors(items: Sequence[Stroke]) -> Index:
            return np.where(kinds[numbers(items)] == "conductor", numbers(items), NONE)

        frame = _frame(strokes)
        bounded = _bounded(strokes)
        healed = heal(bounded, frame, snap, lambda stroke: 0)
        if healed.strokes != bounded and _shorted(Network(healed.strokes, frame), conductors(healed.strokes)):
            healed = heal(bounded, frame, snap, lambda stroke: stroke.role)
        mended = tidy(Network(healed.strokes, frame)) if snap.distance else healed.strokes
        mended, repeats = without_repeats(Network(mended, frame, numbers(mended)), kinds[numbers(mended)] == "material")
        network = Network(mended, frame)
        gaps = open_gaps(network, size_of(mended), conductors(mended))

        dots = [run.dot for mark in self.flat.marks for run in mark.runs if run.dot is not None and not run.traces]
        repairs = [Repair("zero-length", z.real, z.imag) for z in dots] + earlier.repairs + healed.repairs + repeats
        weighty = diagnostics.weighty(repairs, network, conductors(mended), kinds[numbers(mended)] == "insulated")
        by_pieces = "piece" in how or any(choice.ranges for choice in self.choices)
        fusions = earlier.fusions if by_pieces else []
        curves: list[list[Curve]] = [[] for _ in roles]
        for stroke in mended + [stroke for stroke in strokes if isinstance(stroke.curve, EndlessLine)]:
            curves[stroke.role].append(with_deviation(stroke.curve, stroke.deviation))
        parts = [(role, own) for role, own in zip(roles, curves, strict=True) if own]
        return Reading(
            _condenser(self.drawing, parts, self.options.enclose),
            notes=[f"roles {how}", *self.notes, *self._notes(len(repairs), snap)],
            warnings=[
                *self.warnings,
                *self.drawing.warnings,
                *(f"Not read, and missing from the result: {n} {what}." for what, n in self.drawing.lost.items()),
                *diagnostics.of_page(self.drawing, mended),
                *diagnostics.of_widths(network, conductors(mended), self.unit),
                *diagnostics.of_repairs(earlier.bold + healed.bold + weighty + fusions, self.unit),
                *diagnostics.of_open_gaps(gaps, self.unit),
            ],
            repairs=repairs,
            gaps=gaps,
            pieces=[(z.real, z.imag) for z in pieces.anchors.tolist()],
            fit=self.flat.tolerance,
        )

    def _notes(self, repairs: int, snap: Snap) -> list[str]:
        notes = list(self.drawing.notes)
        if self.drawing.units is None and not self.drawing.stored:
            notes.append("no units are given; use `units` to say them")
        if self.skipped:
            notes.append(f"skipped: {counted(self.skipped)}")
        if repairs:
            notes.append(f"{repairs} {'repair' if repairs == 1 else 'repairs'} within {snap.distance:g} {self.unit}")
        if self.flat.tolerance:
            notes.append(
                f"splines and ellipses are fitted with arcs to {self.flat.tolerance:.1g} {self.unit} or better: "
                "a solve fits them as finely as it needs, and its bounds allow for the rest"
            )
        return notes


def counted(things: Counter[str]) -> str:
    return ", ".join(f"{n} {what}" for what, n in things.items())


def _shorted(network: Network, conductor: Index) -> bool:
    owner = np.repeat(conductor[network.stroke[network.arranged.source]], 2)
    contacts = np.unique(np.c_[network.graph.ends[network.arranged.half // 2].ravel(), owner][owner >= 0], axis=0)
    return len(contacts) > len(np.unique(contacts[:, 0]))


def _condenser(drawing: Drawing, parts: list[tuple[Role, list[Curve]]], enclose: float | None) -> Description:
    tables = [role.table(curves) for role, curves in parts if role.kind in ("conductor", "material")]
    conductors = [table for table in tables if isinstance(table, Conductor)]
    if enclose is not None:
        conductors.insert(
            0, enclosure([c for _, curves in parts for c in curves], enclose, [c.name for c in conductors])
        )
    stored = drawing.stored
    return Description(
        conductors,
        [Insulator(curves) for role, curves in parts if role.kind == "insulated"],
        [table for table in tables if isinstance(table, Material)],
        drawing.units,
        stored.exterior if stored else None,
        given_permittivity(stored),
        frame_width=stored.frame_width if stored else None,
        loss_tangent=stored.loss_tangent if stored else None,
    )
