"""What GDSII and OASIS share: cells that hold figures, labels and copies of other cells. Lengths are in grid steps."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import PaintedShape
from mazegeom.readers.drawings import pen
from mazegeom.readers.drawings.marks import Pen
from mazegeom.readers.layouts import figures
from mazegeom.readers.layouts.artwork import Artwork, Budget, Label, Sheet
from mazegeom.support import checks, limits
from mazegeom.support.arrays import Complex
from mazegeom.support.errors import InputError, choices

NO_DESIGN = "$$$CONTEXT_INFO$$$"  # a cell in which KLayout notes where library cells came from
MITRE_LIMIT = 10.0  # widths; a sharper bend of a path is bevelled
LABELS = "labels"  # counted like a layer

Key = str | int  # a cell's name, or in OASIS its number


@dataclass(frozen=True)
class Repetition:
    """Copies on a lattice, or at listed shifts. A lattice is never spelled out until its size has been checked."""

    columns: int = 1
    rows: int = 1
    column_step: complex = 0
    row_step: complex = 0
    listed: Sequence[complex] = (0,)

    @property
    def count(self) -> int:
        return self.columns * self.rows * len(self.listed)

    def shifts(self) -> Iterator[complex]:
        for column in range(self.columns):
            for row in range(self.rows):
                yield from (column * self.column_step + row * self.row_step + shift for shift in self.listed)


ONCE = Repetition()


@dataclass(frozen=True)
class Placement:
    """The cell is reflected in its x axis if `mirror`, then turned and magnified by `factor`, and moved."""

    cell: Key
    at: complex = 0
    factor: complex = 1
    mirror: bool = False
    repetition: Repetition = ONCE

    def vector(self, z: complex) -> complex:
        return self.factor * (z.conjugate() if self.mirror else z)


@dataclass
class Text:
    text: Key
    at: complex
    layer: str
    repetition: Repetition = ONCE
    potential: str | None = None


@dataclass
class Cell:
    figures: dict[str, list[tuple[Edges, Repetition]]] = field(default_factory=lambda: defaultdict(list))  # by layer
    texts: list[Text] = field(default_factory=list)
    placements: list[Placement] = field(default_factory=list)


def factor_of(magnification: float, degrees: float) -> complex:
    return checks.within(magnification, "A magnification", 1e-9, 1e9) * figures.turn(checks.number(degrees, "An angle"))


def path(points: Sequence[complex] | Complex, width: float, extensions: tuple[float, float] | None) -> Edges:
    """With mitred bends. Its ends reach so far past its first and last points; or if that is None, they are round."""
    line = figures.line(points)
    if width <= 0 or not len(points):
        return figures.NOTHING
    if not len(line):
        if extensions is None:
            return figures.disk(width, points[0])
        return figures.box(points[0] - complex(extensions[0], width / 2), points[0] + complex(extensions[1], width / 2))
    if extensions is not None:
        start = line.a[0] - extensions[0] * line.heading[0]
        line = figures.line([start, *line.a[1:], line.b[-1] + extensions[1] * line.heading[-1]])
    style = Pen(width, cap="round" if extensions is None else "butt", miter_limit=MITRE_LIMIT)
    return Edges.join(pen.outline(line, False, style)) if len(line) else figures.NOTHING


def artwork_of(cells: dict[Key, Cell], grid: float, wanted: str | None) -> Artwork:
    """`grid` is in um."""
    library = _Library(cells, checks.within(grid, "The file's grid in um", 1e-9, 1e6))
    top = library.top(wanted)
    counts = library.census(top, [])
    artwork = Artwork("um", grid, is_board=False, notes=[f"the cell is {top!r}, on a grid of {grid * 1000:g} nm"])
    for layer in sorted(counts.keys() - {LABELS}, key=lambda name: [int(part) for part in name.split("/")]):
        artwork.sheets[layer] = Sheet("metal", counts[layer], partial(library.shapes, top, layer))
    if counts[LABELS] <= limits.limit("curves"):
        artwork.labels = list(library.labels(top))
    else:
        artwork.warnings.append(f"The file has {counts[LABELS]:,} labels, too many to read, so no net has a name.")
    artwork.potentials = {str(text.text): text.potential for text in cells[top].texts if text.potential}
    return artwork


class _Library:
    def __init__(self, cells: dict[Key, Cell], grid: float) -> None:
        self.cells = cells
        self.grid = grid
        self.budget = Budget()
        self.counts: dict[Key, Counter[str]] = {}
        self.edges: dict[Key, Counter[str]] = {}

    def top(self, wanted: str | None) -> Key:
        designs = [name for name in self.cells if name != NO_DESIGN]
        if wanted is not None:
            if str(wanted) not in designs:
                raise InputError(f"There is no cell {wanted!r}. {choices(wanted, map(str, designs[:50]))}")
            return str(wanted)
        placed = {placement.cell for name in designs for placement in self.cells[name].placements}
        for name in designs if placed >= set(designs) else ():
            self.census(name, [])  # it finds the cell that contains itself
        tops = [name for name in designs if name not in placed]
        drawn = [name for name in tops if self.cells[name].figures or self.cells[name].placements]
        if not drawn:
            raise InputError("The file has no cell with anything in it. Write it again.")
        if len(drawn) > 1:
            names = ", ".join(map(repr, drawn[:12])) + (", ..." if len(drawn) > 12 else "")
            raise InputError(f"The file has {len(drawn)} top cells: {names}. Choose one, such as `cell={drawn[0]!r}`.")
        return drawn[0]

    def census(self, name: Key, above: list[Key]) -> Counter[str]:
        """The figures of each layer, with all copies, and without making any. It notes their edges too."""
        if name in above:
            way = " > ".join(map(repr, [*above[above.index(name) :], name]))
            raise InputError(f"The cell {name!r} contains itself ({way}). Remove that reference.")
        if name not in self.cells:
            raise InputError(
                f"The cell {above[-1]!r} places {name!r}, which is missing. Write the file with all cells."
            )
        limits.require("nesting", len(above), "The depth of cells within cells")
        if name not in self.counts:
            cell = self.cells[name]
            counts = Counter({LABELS: sum(text.repetition.count for text in cell.texts)})
            edges: Counter[str] = Counter()
            for layer, drawn in cell.figures.items():
                counts[layer] = sum(repetition.count for _, repetition in drawn)
                edges[layer] = sum(repetition.count * (len(figure) or 1) for figure, repetition in drawn)
            for placement in cell.placements:
                for layer, count in self.census(placement.cell, [*above, name]).items():
                    counts[layer] += placement.repetition.count * count
                    edges[layer] += placement.repetition.count * self.edges[placement.cell][layer]
            self.counts[name] = counts
            self.edges[name] = edges
        return self.counts[name]

    def _copies(self, outer: Placement, layer: str) -> Iterator[Placement]:
        """One copy of a cell, and then each copy within it of a cell that has anything on a layer."""
        yield outer
        for inner in self.cells[outer.cell].placements:
            if self.counts[inner.cell][layer]:
                factor = outer.vector(inner.factor)
                for shift in inner.repetition.shifts():
                    at = outer.at + outer.vector(inner.at + shift)
                    yield from self._copies(Placement(inner.cell, at, factor, outer.mirror != inner.mirror), layer)

    def shapes(self, top: Key, layer: str) -> list[PaintedShape]:
        self.budget.spend(self.edges[top][layer])
        with np.errstate(over="ignore", invalid="ignore"):  # nested magnifications may overflow, which is then refused
            return [
                PaintedShape(
                    figures.placed(figure, copy.factor, copy.at + copy.vector(shift), copy.mirror).mapped(self.grid, 0)
                )
                for copy in self._copies(Placement(top), layer)
                for figure, repetition in self.cells[copy.cell].figures.get(layer, ())
                for shift in repetition.shifts()
            ]

    def labels(self, top: Key) -> Iterator[Label]:
        for copy in self._copies(Placement(top), LABELS):
            for text in self.cells[copy.cell].texts:
                for shift in text.repetition.shifts():
                    at = (copy.at + copy.vector(text.at + shift)) * self.grid
                    yield Label(str(text.text), at, text.layer, inherited=copy.cell != top)
