"""What shows once all marks are painted in order: the outline of each paint, and the lines that nothing hides.

All outlines are split where they meet, so that each cell of this overlay is wholly in or out of each area. A walk
from the outside finds how often each outline winds round each cell. The painting is then replayed cell by cell.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from mazegeom.geometry.maps.arrangement import arrange
from mazegeom.geometry.maps.faces import faces
from mazegeom.geometry.maps.frame import frame_round
from mazegeom.geometry.model.curves import EndlessLine, chains_of, curves_of
from mazegeom.readers.drawings.flatten import curve_of, lines_of
from mazegeom.readers.drawings.marks import Mark, Paint, Stroke, Trace, with_clips
from mazegeom.readers.drawings.windings import BLURS, windings
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, components
from mazegeom.support.errors import InputError, MeshError

CLEARLY = 5  # times the distance at which curves meet: snapping may have twisted a shorter edge


@dataclass(frozen=True, eq=False)
class Painted:
    strokes: list[Stroke]
    hidden: Counter[str]  # the marks of which nothing shows, by the reason


def painted(marks: Sequence[Mark], materials: Collection[Paint] = ()) -> Painted:
    """Of flattened marks. Lines show through the paints of `materials`, as a wire does that is cast in one."""
    if not any(mark.rule or mark.clips for mark in marks) or not any(run.traces for mark in marks for run in mark.runs):
        return Painted(lines_of(marks), Counter())
    usable = []
    for blur in BLURS:
        try:
            overlay = _Overlay(marks, materials, blur)
        except MeshError:
            continue
        if overlay.is_consistent:
            usable.append(overlay)
            if overlay.graph.edges.chord.min(initial=1) > CLEARLY * blur * overlay.frame.eps:
                return overlay.painted()
    if usable:
        return usable[0].painted()
    raise InputError(
        "The painted areas cannot be told apart: their outlines nearly coincide, or are tiny beside the distances "
        "between them. Unite them in the editor, and remove any stray, far one."
    )


@dataclass(frozen=True)
class _Cell:
    """What a cell holds in the end."""

    inside: frozenset[int]  # the areas, of marks and of clips, that hold it
    paints: dict[Paint, int]  # those that show, each with its last mark
    hider: int  # the last mark that hides the lines beneath it
    beneath: frozenset[Paint]  # those that other paint hides, and no clear mark has taken away since


class _Overlay:
    """The areas are numbered as the marks are, and those of the clips follow."""

    def __init__(self, marks: Sequence[Mark], materials: Collection[Paint], blur: float) -> None:
        self.marks = marks
        self.materials = materials
        self.areas = with_clips(marks)
        number = {mark: k for k, mark in enumerate(self.areas)}
        clips = {clip for mark in self.areas for clip in mark.clips}
        self.clip_areas = {clip: frozenset(number[mark] for mark in clip.marks) for clip in clips}
        self.traces: list[tuple[int, Trace]] = [
            (k, trace) for k, area in enumerate(self.areas) for run in area.runs for trace in run.traces
        ]

        chains = chains_of([curve_of(trace) for _, trace in self.traces])
        self.frame = frame_round(chains.bounds(), [])
        edges, trace = chains.edges(self.frame.origin)
        limits.require("curves", len(edges), "The number of segments and arcs")
        if np.median(edges.chord) < CLEARLY * blur * self.frame.eps * self.frame.scale:
            raise MeshError("Most edges would vanish.")
        arranged = arrange(edges.mapped(1 / self.frame.scale, 0), blur * self.frame.eps)
        self.graph = arranged.graph
        self.half: list[int] = arranged.half.tolist()  # of each piece
        self.trace: list[int] = trace[arranged.source].tolist()  # of each piece
        self.cell: list[int] = faces(self.graph).tolist() if self.half else []  # on the left of each half-edge
        self.pieces: list[list[int]] = [[] for _ in self.graph.sweep]  # along each edge
        for piece, half in enumerate(self.half):
            self.pieces[half // 2].append(piece)
        self.is_consistent = True
        self.cells = self._walk()
        self.bodies = self._bodies()

    def _area_of(self, piece: int) -> int:
        return self.traces[self.trace[piece]][0]

    def _paint_of(self, piece: int) -> Paint | None:
        area = self._area_of(piece)
        return self.marks[area].paint if area < len(self.marks) else None

    def _walk(self) -> dict[int, _Cell]:
        traces = (self.traces[number] for number in self.trace)
        outlines = [
            (half ^ trace.backward, area)
            for half, (area, trace) in zip(self.half, traces, strict=True)
            if self.areas[area].rule is not None
        ]
        found, self.is_consistent = windings(self.cell, outlines)
        cells = {}
        for cell, winding in found.items():
            rules = ((area, self.areas[area].rule, turns) for area, turns in winding.items())
            cells[cell] = self._replayed(frozenset(area for area, rule, turns in rules if rule and rule.fills(turns)))
        return cells

    def _unclipped(self, area: int, inside: frozenset[int]) -> bool:
        for clip in self.areas[area].clips:
            last = max((k for k in inside & self.clip_areas[clip] if self._unclipped(k, inside)), default=NONE)
            if last == NONE or self.areas[last].clear:
                return False
        return True

    def _replayed(self, inside: frozenset[int]) -> _Cell:
        paints: dict[Paint, int] = {}
        beneath: set[Paint] = set()
        hider = NONE
        for k in sorted(inside):
            if k >= len(self.marks) or not self._unclipped(k, inside):
                continue
            mark = self.marks[k]
            if mark.clear or mark.opaque:
                beneath = set() if mark.clear else beneath | set(paints)
                paints = {}
                hider = hider if mark.paint in self.materials and not mark.clear else k
            if not mark.clear:
                paints[mark.paint] = k
        return _Cell(inside, paints, hider, frozenset(beneath))

    def _bodies(self) -> dict[tuple[int, Paint], int]:
        """For each cell and paint in it, the connected area of that paint."""
        parts = [(k, paint) for k, cell in self.cells.items() for paint in cell.paints]
        number = {part: k for k, part in enumerate(parts)}
        links = [
            (number[left, paint], number[right, paint])
            for left, right in set(zip(self.cell[0::2], self.cell[1::2], strict=True))
            for paint in self.cells[left].paints.keys() & self.cells[right].paints.keys()
        ]
        body = components(len(parts), *np.array(links, np.intp).reshape(-1, 2).T)[1]
        return dict(zip(parts, body.tolist(), strict=True))

    def _others(self, edge: int, paint: Paint) -> tuple[int, ...]:
        """The bodies of other paints that lie on both sides of an edge."""
        left, right = self.cell[2 * edge : 2 * edge + 2]
        shared = self.cells[left].paints.keys() & self.cells[right].paints.keys()
        return tuple(sorted(self.bodies[left, other] for other in shared if other != paint))

    def _outlines(self) -> list[tuple[int, tuple]]:
        """For each edge that has a paint on one side only: one of its pieces, and the fields of its stroke."""
        found = []
        for half, left in enumerate(self.cell):
            beyond = self.cells[self.cell[half ^ 1]]
            for paint, k in self.cells[left].paints.items():
                if paint in beyond.paints:
                    continue
                pieces = [piece for piece in self.pieces[half // 2] if self.areas[self._area_of(piece)].rule]
                own = [piece for piece in pieces if self._paint_of(piece) == paint]
                cut = paint in beyond.beneath and not own
                over = self._others(half // 2, paint)
                if cut:
                    over += tuple(self.bodies[self.cell[half ^ 1], other] for other in beyond.paints)
                width = self.marks[self._area_of(own[0]) if own else k].width
                found.append(((own or pieces)[0], (paint, width, self.bodies[left, paint], cut, over)))
        return found

    def _lines(self, hidden: Counter[str]) -> list[tuple[int, tuple]]:
        """Likewise for the pieces of lines that show on a side, and are not part of a body of their own paint."""
        found = []
        showing = set()
        for piece, half in enumerate(self.half):
            k = self._area_of(piece)
            if k >= len(self.marks) or self.marks[k].rule is not None:
                continue
            mark = self.marks[k]
            sides = [self.cells[self.cell[side]] for side in (half, half ^ 1)]
            if any(mark.paint in side.paints for side in sides):
                showing.add(k)
            elif any(side.hider < k and self._unclipped(k, side.inside) for side in sides):
                showing.add(k)
                found.append((piece, (mark.paint, mark.width, NONE, False, self._others(half // 2, mark.paint))))
        for cell in self.cells.values():
            showing.update(k for k in cell.inside if k < len(self.marks) and self.marks[k].paint in cell.paints)
        filling = frozenset().union(*(cell.inside for cell in self.cells.values()))
        present = {self._area_of(piece) for piece in range(len(self.half))}
        for k, mark in enumerate(self.marks):
            if mark.clear:
                hidden["white"] += 1
            elif k in present and k not in showing and (mark.rule is None or k in filling):
                hidden["painted over or clipped away"] += 1
        return found

    def painted(self) -> Painted:
        """A curve that shows whole stays exactly as it was drawn."""
        hidden: Counter[str] = Counter()
        kinds: dict[tuple, int] = {}
        chosen = sorted(
            (self.trace[piece], kinds.setdefault(fields, len(kinds)), piece)
            for piece, fields in self._outlines() + self._lines(hidden)
        )
        fields_of = list(kinds)
        n_pieces = Counter(self.trace)
        strokes = []
        for (number, kind), rows in groupby(chosen, lambda row: row[:2]):
            trace = self.traces[number][1]
            halves = [self.half[row[2]] for row in rows]
            paint, width, body, cut, over = fields_of[kind]
            stroke = Stroke(
                curve_of(trace), paint.layer, paint.colour, paint.fill, trace.deviation, width, body, cut, over
            )
            curves = [stroke.curve]
            if len(halves) != n_pieces[number]:
                curves = curves_of(self.frame.outward_edges(self.graph.halves[np.array(halves)]))
            strokes += [replace(stroke, curve=curve) for curve in curves]

        # A body that other paint bounds on all sides has no outline but that.
        bounded = {stroke.body for stroke in strokes if not stroke.cut}
        strokes = [stroke if stroke.body in bounded else replace(stroke, cut=False) for stroke in strokes]
        endless = [stroke for stroke in lines_of(self.marks) if isinstance(stroke.curve, EndlessLine)]
        return Painted(strokes + endless, hidden)
