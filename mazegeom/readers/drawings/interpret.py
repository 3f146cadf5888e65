"""From a drawing to a condenser: leave out what is no part, fit, paint, heal, give roles, and say what was done."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.frame import Frame, frame_of
from mazegeom.geometry.model.cad_model import CadModel, with_model
from mazegeom.geometry.model.curves import Curve, EndlessLine, with_deviation
from mazegeom.geometry.model.description import Conductor, Description, Material, refittable
from mazegeom.geometry.model.stored import Role, given_permittivity
from mazegeom.geometry.regions.partition import find_partition
from mazegeom.geometry.regions.voids import with_voids
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.drawings import diagnostics
from mazegeom.readers.drawings.advice import advice
from mazegeom.readers.drawings.assignment import DIVIDER, Assignment, assign
from mazegeom.readers.drawings.axis import joined_to_axis
from mazegeom.readers.drawings.diagnostics import counted
from mazegeom.readers.drawings.drawing import Drawing, no_curves
from mazegeom.readers.drawings.flatten import COARSEST, Fit, flattened, lines_of
from mazegeom.readers.drawings.heal import Healed, Snap, heal, open_gaps, tidy, without_repeats
from mazegeom.readers.drawings.marks import HIDDEN_LINE, Mark, Nib, Paint, Stroke, size_of, stroke_edges
from mazegeom.readers.drawings.named_regions import named_regions
from mazegeom.readers.drawings.network import Network
from mazegeom.readers.drawings.paint import painted
from mazegeom.readers.drawings.pieces import Pieces, find_pieces
from mazegeom.readers.drawings.roles import RolesNeeded, Suspect, UnclearRoles, as_option
from mazegeom.readers.drawings.selection import Choice, parse_choices, role_by_name, role_texts, split_switches
from mazegeom.readers.enclosure import enclosure
from mazegeom.readers.reading import Reading, Repair
from mazegeom.support import checks, units
from mazegeom.support.arrays import NONE, Index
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


def interpret(drawing: Drawing, options: ReadOptions) -> Reading:
    """Return the condenser that a drawing shows, or ask for its roles."""
    options = replace(options, roles=role_texts(options.roles))  # plain text, which a refit can pickle
    try:
        interpreter = _interpreter(drawing, options)
        reading = interpreter.reading()
    except UnclearRoles as unclear:
        trial = partial(_try_roles, drawing, options)
        lines = advice(unclear, role_texts(options.roles), trial, options.enclose is not None)
        raise RolesNeeded(unclear.suspect.problem, unclear.strokes, unclear.pieces, lines) from None
    condenser = with_model(interpreter.with_voids(reading.condenser), interpreter.model())
    if reading.fit is not None:
        condenser = refittable(condenser, partial(_read_again, interpreter.drawing, options, interpreter.fit))
    return replace(reading, condenser=condenser)


def _interpreter(drawing: Drawing, options: ReadOptions) -> _Interpreter:
    """Return that of the drawing, or if the width of some strokes matters, that of the drawing with those painted."""
    fit = Fit.to(drawing.fit_arcs(options.fit))
    thin = _Interpreter(drawing, options, fit)
    if drawing.widened is None or not (nibs := thin.wide_nibs()):
        return thin
    return _Interpreter(drawing.widened(nibs), options, fit)


def _try_roles(drawing: Drawing, options: ReadOptions, roles: list[str], enclosed: bool) -> None:
    options = replace(options, roles=roles, enclose=options.enclose or (2 if enclosed else None))
    find_partition(_interpreter(drawing, options).reading().condenser)


def _read_again(drawing: Drawing, options: ReadOptions, fit: Fit, factor: float) -> Description | None:
    """From the start, as the points where curves cross or are joined depend on the fit."""
    try:
        return _Interpreter(drawing, options, replace(fit, factor=factor)).reading().condenser
    except UnclearRoles:
        return None


@dataclass(frozen=True, eq=False)
class SortedMarks:
    """A drawing's marks, by what the layers and colours in the user's roles say of them."""

    kept: list[Mark]
    ignored: list[Mark]
    aside: list[Mark]
    materials: set[Paint]

    @property
    def reasons(self) -> Counter[str]:
        """Why marks were set aside."""
        return Counter(mark.aside for mark in self.aside)


def sort_marks(marks: Sequence[Mark], choices: Sequence[Choice]) -> SortedMarks:
    """A role overrules the reader: white that is given one is paint, and a layer or colour set aside is read."""
    colours = {choice.value: choice.role.kind for choice in choices if choice.kind == "color"}
    in_use = {mark.paint for mark in marks if not mark.aside}
    reviving = [choice for choice in choices if not any(map(choice.names, in_use))]
    found = SortedMarks([], [], [], set())
    for mark in marks:
        paint = mark.paint
        if colours.get(paint.fill) in ("ignore", "material"):  # the outline is then a thing of its own
            is_fill = mark.rule is not None and mark.pen is None
            mark = replace(mark, paint=Paint(paint.layer, paint.fill if is_fill else paint.colour))
        role = role_by_name(choices, mark.paint)
        kind = role.kind if role else ""
        if mark.aside and role_by_name(reviving, paint) is None:
            found.aside.append(mark)
        elif kind == "ignore":
            found.ignored.append(mark)
        elif mark.clear and paint.colour in colours:
            found.kept.append(replace(mark, clear=False, opaque=True))
        else:
            found.kept.append(mark)
        if kind == "material":
            found.materials.add(mark.paint)
    return found


def _bounded(strokes: Sequence[Stroke]) -> list[Stroke]:
    return [stroke for stroke in strokes if not isinstance(stroke.curve, EndlessLine)]


def _kind(role: Role) -> str:
    """An ambient behind a film may touch any conductor."""
    return "ambient" if "film" in dict(role.properties) else role.kind


def _kinds(strokes: Sequence[Stroke], roles: Sequence[Role]) -> np.ndarray:
    return np.array([_kind(role) for role in roles])[np.array([stroke.role for stroke in strokes], np.intp)]


def _conductors(strokes: Sequence[Stroke], roles: Sequence[Role]) -> Index:
    """Return the role of each stroke if that is a conductor's, and else NONE."""
    return np.where(_kinds(strokes, roles) == "conductor", [stroke.role for stroke in strokes], NONE)


def _frame(strokes: Sequence[Stroke]) -> Frame:
    return frame_of([stroke.curve for stroke in strokes])


def snap_of(drawing: Drawing, options: ReadOptions, marks: SortedMarks, strokes: Sequence[Stroke]) -> Snap:
    """Return the distance within which curves are taken to meet."""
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
    """Each paint is healed by itself, which gives the pieces. Once they have roles, all are healed together."""

    def __init__(self, drawing: Drawing, options: ReadOptions, fit: Fit) -> None:
        self.drawing = drawing
        self.options = options
        self.fit = fit
        self.unit = drawing.units or "units"
        texts, self.switches = split_switches(options.roles)
        self.choices = parse_choices(texts, drawing.paints)
        self.marks = sort_marks(drawing.marks, self.choices)
        self.flat = flattened(self.marks.kept, fit)
        shown = painted(self.flat.marks, self.marks.materials)
        self.skipped = drawing.left_out + self.marks.reasons + shown.hidden
        self.drawn = [replace(stroke, source=k) for k, stroke in enumerate(shown.strokes)]
        self.endless = [stroke for stroke in self.drawn if isinstance(stroke.curve, EndlessLine)]
        self.ignored = _bounded(lines_of(flattened(self.marks.ignored, Fit(COARSEST)).marks))
        if len(self.endless) == len(self.drawn):
            raise self._nothing_left()
        diagnostics.require_readable(drawing, self.choices, self.switches)
        self.snap, self.healed, self.pieces = self._healed_by_paint()

    def _nothing_left(self) -> InputError:
        if self.marks.ignored or self.endless:
            return InputError("Every curve is ignored or endless. Give at least one that has ends a potential.")
        remedy = ""
        if self.marks.aside:
            remedy = "To read a layer or a colour all the same, give it a role."
        elif any(mark.clear for mark in self.marks.kept):
            remedy = f"White is no metal, unless it has a role: {as_option(['color:#ffffff=1'])}."
        return no_curves(self.skipped, remedy)

    def _healed_by_paint(self) -> tuple[Snap, Healed, Pieces]:
        snap = snap_of(self.drawing, self.options, self.marks, self.drawn)
        could_part = not (snap.asked or self.choices or self.options.enclose is not None)
        for _ in range(RETRIES):
            healed = heal(_bounded(self.drawn), _frame(self.drawn), snap, lambda stroke: stroke.paint)
            pieces = find_pieces(healed.strokes)
            if len(pieces) > 1 or not (healed.repairs and could_part):
                break
            snap = replace(snap, distance=snap.distance / 10)
        return snap, healed, pieces

    @cached_property
    def assignment(self) -> Assignment:
        strokes = self.healed.strokes
        enclosed = self.options.enclose is not None
        try:
            return assign(self.drawing, self.choices, strokes, self.pieces, self.ignored, self.endless, enclosed)
        except UnclearRoles as unclear:
            remarks = [unclear.suspect.problem, *self.drawing.remarks]
            remarks += [f"Skipped: {counted(self.skipped)}."] if self.skipped else []
            unclear.suspect = replace(unclear.suspect, problem=" ".join(remarks))
            raise

    def wide_nibs(self) -> set[Nib]:
        """Return those whose width matters. If the centre lines give no roles, each piece counts as a conductor."""
        dashed = max((mark.width for mark in self.marks.aside if mark.aside == HIDDEN_LINE), default=0.0)
        if not dashed and not any(stroke.width for stroke in self.drawn):
            return set()
        others = set()
        try:
            strokes = _bounded(self.assignment.strokes)
            kinds = _kinds(strokes, self.assignment.roles)
            conductor = np.where(np.isin(kinds, ("conductor", "ambient")), [stroke.role for stroke in strokes], NONE)
            others = {stroke.nib for stroke, k in zip(strokes, conductor, strict=True) if k == NONE}
        except UnclearRoles:
            strokes = self.healed.strokes
            roles = [role_by_name(self.choices, stroke.paint) for stroke in strokes]
            is_metal = [role is None or role.kind == "conductor" for role in roles]
            conductor = np.where(is_metal, self.pieces.of_stroke, NONE)
        if not strokes:
            return set()
        network = Network(strokes)
        if dashed > diagnostics.WIDE * diagnostics.least_gap(network, conductor) and not self.switches.without_unread:
            raise InputError(
                f"Dashed strokes {dashed:.3g} {self.unit} wide may be metal, or hidden lines. If they are metal, give "
                f'`strokes="painted"`; if not, give {as_option(["unread=ignore"])} too.'
            )
        nibs = diagnostics.wide_nibs(network, conductor)
        for nib in nibs & others:
            raise InputError(
                f"The width of the strokes of {nib.width:.3g} {self.unit} matters, but they draw both metal and "
                'what is none. Give `strokes="centre"` for their centre lines; or give the metal its own colour.'
            )
        return nibs

    def reading(self) -> Reading:
        """Return the condenser, as yet without its voids."""
        strokes, roles = self.assignment.strokes, self.assignment.roles
        if not _bounded(strokes):
            is_our_own = self.drawing.stored is not None and not self.choices
            raise InputError(_FOR_THE_SHOP if is_our_own else "Every curve is ignored. Give at least one a potential.")
        self._check_paint(strokes, roles)
        role_of = {stroke.source: stroke.role for stroke in strokes}
        if all(stroke.source in role_of for stroke in self.healed.strokes):
            return self._finished(strokes, self.snap, self.healed)

        # Some pieces are ignored, and the others are healed afresh without them.
        revived = [stroke for stroke in strokes if stroke.source == NONE]
        strokes = [replace(s, role=role_of[s.source]) for s in self.drawn if s.source in role_of] + revived
        distance = min(self.snap.distance, snap_of(self.drawing, self.options, self.marks, strokes).distance)
        return self._finished(strokes, replace(self.snap, distance=distance), Healed([], [], [], self.healed.fusions))

    def _check_paint(self, strokes: list[Stroke], roles: list[Role]) -> None:
        """One conductor must not lie on the painted metal of another, where the partition would see a field."""
        metal = [stroke for stroke in strokes if _kind(roles[stroke.role]) == "conductor"]
        owner = {stroke.body: stroke.role for stroke in metal}
        for stroke in metal:
            for other in (owner[body] for body in stroke.over if owner.get(body, stroke.role) != stroke.role):
                at = place(complex(stroke_edges([stroke])[0].middle[0]), 6)
                problem = (
                    f"Conductors {roles[stroke.role].name!r} and {roles[other].name!r} touch at {at}: one is painted "
                    "on the other. If a paint is no metal, give it the role ignore, or a permittivity."
                )
                problem = " ".join([problem, *self.drawing.remarks])
                raise UnclearRoles(Suspect(problem), self.healed.strokes, self.assignment.shown)
        showing = {stroke.paint for stroke in self.drawn}
        for role in dict.fromkeys(choice.role for choice in self.choices if choice.role.kind != "ignore"):
            paints = {mark.paint for mark in self.marks.kept if role_by_name(self.choices, mark.paint) == role}
            if paints and not paints & showing:
                raise InputError(
                    f"Nothing of {role.name!r} shows: it is painted over or clipped away. Raise it above what hides "
                    "it, or give it the role ignore."
                )

    def _healed_together(self, strokes: list[Stroke], snap: Snap) -> tuple[Healed, Network, list[Repair]]:
        """Heal across roles too, unless that joins conductors. Also return the result, and the repeats dropped."""
        roles = self.assignment.roles
        frame = _frame(strokes)
        bounded = _bounded(strokes)
        healed = heal(bounded, frame, snap, lambda stroke: 0)
        if healed.strokes != bounded and _shorted(Network(healed.strokes, frame), _conductors(healed.strokes, roles)):
            healed = heal(bounded, frame, snap, lambda stroke: stroke.role)
        mended = tidy(Network(healed.strokes, frame)) if snap.distance else healed.strokes
        by_role = Network(mended, frame, np.array([stroke.role for stroke in mended]))
        mended, repeats = without_repeats(by_role, _kinds(mended, roles) == "material")
        return healed, Network(mended, frame), repeats

    def _finished(self, strokes: list[Stroke], snap: Snap, earlier: Healed) -> Reading:
        assignment = self.assignment
        healed, network, repeats = self._healed_together(strokes, snap)
        mended = list(network.strokes)
        conductor = _conductors(mended, assignment.roles)
        dots = [run.dot for mark in self.flat.marks for run in mark.runs if run.dot is not None and not run.traces]
        repairs = [Repair("zero-length", z.real, z.imag) for z in dots] + earlier.repairs + healed.repairs + repeats
        decisive = diagnostics.between_conductors(repairs, network, conductor)
        decisive += earlier.fusions if assignment.is_by_pieces else []
        if not snap.asked:
            diagnostics.refuse_repairs(decisive, self.unit, snap.distance)
        sealing = diagnostics.sealing(repairs, network, _kinds(mended, assignment.roles) == "insulated")
        gaps = open_gaps(network, size_of(mended), conductor)
        if gaps and self.options.in_space and not snap.asked:  # in the plane a small gap lets hardly any field through
            raise InputError(f"{diagnostics.of_open_gaps(gaps, self.unit)[0]} If it is, give `snap=0`.")
        endless = [stroke for stroke in strokes if isinstance(stroke.curve, EndlessLine)]
        if self._is_revolved:
            mended, joined = joined_to_axis(mended, snap.distance)
            repairs += joined
        return Reading(
            self._condenser(mended + endless),
            notes=[f"roles {assignment.how}", *self._notes(len(repairs), snap)],
            warnings=[
                *assignment.warnings,
                *self.drawing.warnings,
                *diagnostics.of_page(self.drawing, mended),
                *diagnostics.of_repairs(earlier.bold + healed.bold + decisive + sealing, self.unit),
                *diagnostics.of_open_gaps(gaps, self.unit),
            ],
            repairs=repairs,
            gaps=gaps,
            pieces=[(z.real, z.imag) for z in assignment.shown.anchors.tolist()],
            fit=self.flat.tolerance,
            has_scale=self.drawing.has_scale,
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

    @property
    def _is_revolved(self) -> bool:
        return bool(self.options.revolve or (self.drawing.stored and self.drawing.stored.revolved))

    def _condenser(self, strokes: list[Stroke]) -> Description:
        curves: list[list[Curve]] = [[] for _ in self.assignment.roles]
        for stroke in strokes:
            curves[stroke.role].append(with_deviation(stroke.curve, stroke.deviation))
        parts = [(role, own) for role, own in zip(self.assignment.roles, curves, strict=True) if own]
        stored = self.drawing.stored
        is_revolved = self._is_revolved
        dividers = [curve for role, own in parts if role == DIVIDER for curve in own]
        others = [curve for role, own in parts if role != DIVIDER for curve in own]
        parts += named_regions(self.choices, others, dividers, is_revolved)
        tables = [role.table(own) for role, own in parts if role.kind in ("conductor", "material")]
        conductors = [table for table in tables if isinstance(table, Conductor)]
        if self.options.enclose is not None:
            every = [curve for own in curves for curve in own]
            names = [table.name for table in conductors]
            conductors.insert(0, enclosure(every, self.options.enclose, names, is_revolved))
        exterior = self.switches.exterior
        return Description(
            conductors,
            [role.insulator(own) for role, own in parts if role.kind == "insulated"],
            [table for table in tables if isinstance(table, Material)],
            self.drawing.units,
            stored.exterior if stored and exterior is None else exterior,
            given_permittivity(stored),
            frame_width=stored.frame_width if stored else None,
            loss_tangent=stored.loss_tangent if stored else None,
            axis=stored.axis if stored else None,
            infinity=stored.infinity if stored else None,
            is_revolved=is_revolved,
        )

    def model(self) -> CadModel | None:
        """Return the drawing's model with its parts' roles, if each part has one and the condenser has no more."""
        if self.drawing.model is None or self.options.enclose is not None:
            return None
        role_of = self.assignment.by_source
        roles = defaultdict(set)
        for stroke in self.healed.strokes:
            roles[stroke.layer].add(role_of.get(stroke.source))
        parts = []
        for part in self.drawing.model.parts:
            role, *others = roles[part.label] or [None]
            if others or (role and role.kind == "insulated"):
                return None
            parts += [replace(part, kind=role.kind, name=role.name)] if role else []
        return replace(self.drawing.model, parts=parts)

    def with_voids(self, condenser: Description) -> Description:
        """Return the condenser with the faces that are empty: as stored, or by the painted areas and the solids."""
        stored = self.drawing.stored
        if stored and stored.voids is not None:
            return replace(condenser, voids=stored.voids)
        role_of = self.assignment.by_source
        areas = defaultdict(list)
        for stroke in self.drawn:
            if stroke.body != NONE or stroke.solid != NONE:
                areas[stroke.body, stroke.solid].append(stroke)
        by_layer = {stroke.layer: role_of[stroke.source] for stroke in self.drawn if stroke.source in role_of}
        metal: dict[str, list[Edges]] = defaultdict(list)
        for (_, solid), outline in areas.items():
            roles = {role_of[stroke.source] for stroke in outline if stroke.source in role_of}
            if not roles and solid != NONE and outline[0].layer in by_layer:  # all its curves were repeats
                roles = {by_layer[outline[0].layer]}
            if len(roles) == 1 and (role := roles.pop()).kind == "conductor":
                metal[role.name].append(stroke_edges(outline)[0])
        return with_voids(condenser, metal, self.drawing.blur)


def _shorted(network: Network, conductor: Index) -> bool:
    """Whether strokes of two conductors share a vertex."""
    owner = np.repeat(conductor[network.stroke[network.arranged.source]], 2)
    contacts = np.unique(np.c_[network.graph.ends[network.arranged.half // 2].ravel(), owner][owner >= 0], axis=0)
    return len(contacts) > len(np.unique(contacts[:, 0]))
