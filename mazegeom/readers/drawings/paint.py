"""What shows once all marks are painted in order: the outline of each paint, and the lines that nothing hides.

Each cell of the overlay of all curves is wholly in or out of each area, so the painting is replayed cell by cell.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mazegeom.geometry.maps.frame import frame_round
from mazegeom.geometry.maps.overlay import Overlay, at_each_blur
from mazegeom.geometry.model.curves import EndlessLine, chains_of, curves_of
from mazegeom.readers.drawings.flatten import curve_of, lines_of
from mazegeom.readers.drawings.marks import Mark, Paint, Rule, Stroke, Trace, with_clips
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, components
from mazegeom.support.errors import InputError

CLEARLY = 5  # times the distance at which curves meet: snapping may have twisted a shorter edge


@dataclass(frozen=True, eq=False)
class Painted:
    strokes: list[Stroke]
    hidden: Counter[str]  # the marks of which nothing shows, by the reason


def painted(marks: Sequence[Mark], materials: Collection[Paint] = ()) -> Painted:
    """Return what shows of some flattened marks.

    Lines show through the paints of `materials`, as a wire does that is cast in one.
    """
    if not any(mark.rule or mark.clips for mark in marks) or not any(run.traces for mark in marks for run in mark.runs):
        return Painted(lines_of(marks), Counter())
    traces = [(k, trace) for k, mark in enumerate(with_clips(marks)) for run in mark.runs for trace in run.traces]
    chains = chains_of([curve_of(trace) for _, trace in traces])
    frame = frame_round(chains.bounds(), [])
    edges, trace = chains.edges(frame.origin)
    limits.require("curves", len(edges), "The number of segments and arcs")

    def replay(overlay: Overlay) -> _Painting:
        return _Painting(marks, materials, traces, overlay)

    # The least blur that leaves no doubtfully short edge is best, and failing that the least that works at all.
    doubtful = []
    for painting in at_each_blur(frame, edges.mapped(1 / frame.scale, 0), trace, replay):
        if painting.overlay.graph.edges.chord.min(initial=1) > CLEARLY * painting.overlay.eps:
            return painting.result()
        doubtful.append(painting)
    if doubtful:
        return doubtful[0].result()
    raise InputError(
        "The painted areas cannot be told apart: their outlines nearly coincide, or are tiny beside the distances "
        "between them. Unite them in the editor, and remove any stray, far one."
    )


@dataclass(frozen=True)
class _Coats:
    """What a cell holds in the end."""

    inside: frozenset[int]  # the marks whose areas hold it, those of clips too
    paints: dict[Paint, int]  # those that show, each with its last mark
    hider: int  # the last mark that hides the lines beneath it
    beneath: frozenset[Paint]  # those that other paint hides, and no clear mark has taken away since


class _Appearance(NamedTuple):
    """How a piece of a curve shows. The fields are those of `Stroke`."""

    paint: Paint
    width: float
    body: int
    cut: bool
    over: tuple[int, ...]


class _Painting:
    """The marks, replayed on the overlay of their traces. A *body* is a connected area of one paint.

    The marks that paint come first, and those of the clips follow.
    """

    def __init__(
        self, marks: Sequence[Mark], materials: Collection[Paint], traces: list[tuple[int, Trace]], overlay: Overlay
    ) -> None:
        """`traces` has each group of the overlay with the number of its mark."""
        self.n_painting = len(marks)
        self.marks = with_clips(marks)
        self.materials = materials
        self.traces = [trace for _, trace in traces]
        self.overlay = overlay
        number = {mark: k for k, mark in enumerate(self.marks)}
        clips = {clip for mark in self.marks for clip in mark.clips}
        self.clip_marks = {clip: frozenset(number[mark] for mark in clip.marks) for clip in clips}

        # For the winding numbers, the traces of a mark are one outline, which runs as the pen did.
        piece_mark = np.array([k for k, _ in traces])[overlay.piece_group]
        backward = np.array([trace.backward for trace in self.traces])[overlay.piece_group]
        by_mark = replace(overlay, piece_half=overlay.piece_half ^ backward, piece_group=piece_mark)
        areas = [k for k, mark in enumerate(self.marks) if mark.rule is not None]
        windings = by_mark.windings(areas, [self.marks[k].rule is Rule.EVEN_ODD for k in areas])

        self.piece_mark: list[int] = piece_mark.tolist()
        self.sides: list[list[int]] = overlay.sides.tolist()
        self.cells = [self._replayed(frozenset(inside)) for inside in windings]
        self.bodies = self._bodies()

    def _unclipped(self, mark: int, inside: frozenset[int]) -> bool:
        """Return whether all clips of a mark let it show in a cell that lies inside these marks."""
        for clip in self.marks[mark].clips:
            last = max((k for k in inside & self.clip_marks[clip] if self._unclipped(k, inside)), default=NONE)
            if last == NONE or self.marks[last].clear:
                return False
        return True

    def _replayed(self, inside: frozenset[int]) -> _Coats:
        """Return what is left in a cell once the marks that hold it have been painted in order."""
        paints: dict[Paint, int] = {}
        beneath: set[Paint] = set()
        hider = NONE
        for k in sorted(inside):
            if k >= self.n_painting or not self._unclipped(k, inside):
                continue
            mark = self.marks[k]
            if mark.clear:
                paints, beneath, hider = {}, set(), k
                continue
            if mark.opaque:
                beneath |= paints.keys()
                paints = {}
                if mark.paint not in self.materials:
                    hider = k
            paints[mark.paint] = k
        return _Coats(inside, paints, hider, frozenset(beneath))

    def _bodies(self) -> dict[tuple[int, Paint], int]:
        """Return the number of the body for each cell and each paint that shows in it."""
        parts = [(k, paint) for k, cell in enumerate(self.cells) for paint in cell.paints]
        number = {part: k for k, part in enumerate(parts)}
        links = [
            (number[left, paint], number[right, paint])
            for left, right in set(map(tuple, self.sides))
            for paint in self.cells[left].paints.keys() & self.cells[right].paints.keys()
        ]
        body = components(len(parts), *np.array(links, np.intp).reshape(-1, 2).T)[1]
        return dict(zip(parts, body.tolist(), strict=True))

    def _bodies_across(self, edge: int) -> tuple[int, ...]:
        """Return the bodies that lie on both sides of an edge."""
        left, right = self.sides[edge]
        shared = self.cells[left].paints.keys() & self.cells[right].paints.keys()
        return tuple(sorted(self.bodies[left, paint] for paint in shared))

    def _outlines(self) -> Iterator[tuple[int, _Appearance]]:
        """Yield a piece along each edge at which a body ends, and how it shows."""
        rims: list[list[int]] = [[] for _ in self.sides]  # the pieces of areas' outlines along each edge
        for piece, edge in enumerate(self.overlay.piece_edge.tolist()):
            if self.marks[self.piece_mark[piece]].rule is not None:
                rims[edge].append(piece)

        for edge, (left, right) in enumerate(self.sides):
            for inner, outer in ((left, right), (right, left)):
                for paint in self.cells[inner].paints:
                    if paint not in self.cells[outer].paints:
                        yield self._end_of_body(paint, edge, inner, outer, rims[edge])

    def _end_of_body(self, paint: Paint, edge: int, inner: int, outer: int, rims: list[int]) -> tuple[int, _Appearance]:
        """Return the piece that stands for an edge with a paint in the inner cell only, and how it shows.

        The body ends at the rim of one of its own marks, or else at that of a clip, of a clear mark or of other paint.
        In the last case it is *cut*: it goes on unseen, and so it touches the bodies that hide it.
        """
        body = self.bodies[inner, paint]
        over = self._bodies_across(edge)
        for piece in rims:
            k = self.piece_mark[piece]
            if k < self.n_painting and self.marks[k].paint == paint:
                return piece, _Appearance(paint, self.marks[k].width, body, cut=False, over=over)

        cut = paint in self.cells[outer].beneath
        if cut:
            over += tuple(self.bodies[outer, other] for other in self.cells[outer].paints)
        last_mark = self.marks[self.cells[inner].paints[paint]]
        return rims[0], _Appearance(paint, last_mark.width, body, cut, over)

    def _lines(self) -> tuple[list[tuple[int, _Appearance]], set[int]]:
        """Return the pieces of lines that show on a side, and the marks of all lines that are not wholly hidden.

        A line on a body of its own paint is not hidden, but it is a part of that body and has no piece of its own.
        """
        pieces = []
        showing = set()
        for piece, (k, edge) in enumerate(zip(self.piece_mark, self.overlay.piece_edge.tolist(), strict=True)):
            mark = self.marks[k]
            if k >= self.n_painting or mark.rule is not None:
                continue
            sides = [self.cells[side] for side in self.sides[edge]]
            if any(mark.paint in side.paints for side in sides):
                showing.add(k)
            elif any(side.hider < k and self._unclipped(k, side.inside) for side in sides):
                showing.add(k)
                pieces.append((piece, _Appearance(mark.paint, mark.width, NONE, False, self._bodies_across(edge))))
        return pieces, showing

    def _hidden(self, lines_showing: set[int]) -> Counter[str]:
        """Return how many marks do not show, by the reason. Those of no length or no area are not counted."""
        lines = {k for k in self.piece_mark if self.marks[k].rule is None}
        areas = {k for cell in self.cells for k in cell.inside}
        areas_showing = {k for cell in self.cells for k in cell.inside if self.marks[k].paint in cell.paints}
        unseen = (lines - lines_showing) | (areas - areas_showing)
        hidden: Counter[str] = Counter()
        for k, mark in enumerate(self.marks[: self.n_painting]):
            if mark.clear:
                hidden["white"] += 1
            elif k in unseen:
                hidden["painted over or clipped away"] += 1
        return hidden

    def _strokes(self, shown: list[tuple[int, _Appearance]]) -> list[Stroke]:
        """Return the pieces of each trace that look alike as curves. A trace that shows whole stays as it was drawn."""
        piece_trace = self.overlay.piece_group.tolist()
        n_pieces = Counter(piece_trace)
        appearances = list(dict.fromkeys(appearance for _, appearance in shown))
        rank = {appearance: k for k, appearance in enumerate(appearances)}
        rows = sorted((piece_trace[piece], rank[appearance], piece) for piece, appearance in shown)

        strokes = []
        for (number, kind), alike in groupby(rows, lambda row: row[:2]):
            trace = self.traces[number]
            pieces = [piece for _, _, piece in alike]
            if len(pieces) == n_pieces[number]:
                curves = [curve_of(trace)]
            else:
                edges = self.overlay.graph.halves[self.overlay.piece_half[pieces]]
                curves = curves_of(self.overlay.frame.outward_edges(edges))
            (layer, colour, fill), width, body, cut, over = appearances[kind]
            strokes += [Stroke(curve, layer, colour, fill, trace.deviation, width, body, cut, over) for curve in curves]
        return strokes

    def result(self) -> Painted:
        """Return the outlines of the bodies, the lines that show, and the count of what does not."""
        lines, lines_showing = self._lines()
        strokes = self._strokes([*self._outlines(), *lines])

        # A body that other paint bounds on all sides has no outline but that.
        bounded = {stroke.body for stroke in strokes if not stroke.cut}
        strokes = [stroke if stroke.body in bounded else replace(stroke, cut=False) for stroke in strokes]
        endless = [line for line in lines_of(self.marks[: self.n_painting]) if isinstance(line.curve, EndlessLine)]
        return Painted(strokes + endless, self._hidden(lines_showing))
