"""A chip from a GDSII or OASIS library, whose cells hold figures, texts and copies of other cells."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from mazegeom.adapters import gdstk
from mazegeom.adapters.gdstk import CellReference, ChipCell, ChipFigure
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import PaintedShape
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.layouts import figures
from mazegeom.readers.layouts.artwork import POTENTIAL, Artwork, Budget, DrawnLayer, NetLabel
from mazegeom.readers.layouts.chips.paths import path_outline
from mazegeom.support import checks, limits
from mazegeom.support.errors import InputError, choices

NO_DESIGN = "$$$CONTEXT_INFO$$$"  # a cell in which KLayout notes where library cells came from
TEXTS = "texts"  # counted like a layer
FEWEST_EDGES = 4  # of a path or a circle


def read(data: bytes, options: ReadOptions) -> Artwork:
    """Return the artwork of the chosen cell. No layer is flattened until it is asked for."""
    if not data.startswith(b"%SEMI-OASIS") and data[2:4] != b"\0\2":
        raise InputError("This is neither GDSII nor OASIS: it lacks their header. Write it again, uncompressed.")
    library = gdstk.read(data, gdstk.OASIS if data.startswith(b"%") else gdstk.GDSII)
    grid = checks.within(library.grid, "The file's grid in um", 1e-9, 1e6)
    hierarchy = _Hierarchy(library.cells, grid)
    top = hierarchy.top(options.cell)
    counts = hierarchy.census(top, []).figures

    artwork = Artwork("um", grid, is_board=False, notes=[f"the cell is {top!r}, on a grid of {grid * 1000:g} nm"])
    for layer in sorted(counts.keys() - {TEXTS}, key=lambda name: [int(part) for part in name.split("/")]):
        artwork.layers[layer] = DrawnLayer("metal", counts[layer], partial(hierarchy.shapes, top, layer))
    texts = library.cells[top].texts
    limits.require("curves", sum(text.repetition.count for text in texts), "The number of labels")
    if counts[TEXTS] <= limits.limit("curves"):
        artwork.labels = [
            label for copy in hierarchy.copies(_Instance(top), TEXTS) for label in hierarchy.labels(copy, top)
        ]
    else:  # those of placed cells join nothing, so only names are lost
        artwork.labels = list(hierarchy.labels(_Instance(top), top))
        artwork.notes.append(f"of the {counts[TEXTS]:,} labels, only the top cell's own name nets")
    artwork.potentials = {
        text.text: note.removeprefix(POTENTIAL) for text in texts for note in text.notes if note.startswith(POTENTIAL)
    }
    return artwork


@dataclass(frozen=True)
class _Instance:
    """A cell as the top cell sees it: reflected in its x axis if `mirror`, then multiplied by `factor`, and moved."""

    cell: str
    at: complex = 0
    factor: complex = 1
    mirror: bool = False

    def vector(self, z: complex) -> complex:
        return self.factor * (z.conjugate() if self.mirror else z)

    def point(self, z: complex) -> complex:
        return self.at + self.vector(z)


@dataclass(frozen=True)
class _Census:
    """What a cell holds on each layer, with all copies."""

    figures: Counter[str]
    edges: Counter[str]


def _factor(reference: CellReference) -> complex:
    magnification = checks.within(reference.magnification, "A magnification", 1e-9, 1e9)
    return magnification * figures.turn(checks.number(reference.degrees, "An angle"))


def _outline(figure: ChipFigure) -> Edges:
    if figure.width is None:
        return figures.polygon(figure.points)
    return path_outline(figure.points, figure.width, figure.extensions)


def _edge_count(figure: ChipFigure) -> int:
    """Return about how many edges a figure's outline has, without making it."""
    return max(len(figure.points), 1) if figure.width is None else max(2 * len(figure.points), FEWEST_EDGES)


class _Hierarchy:
    def __init__(self, cells: dict[str, ChipCell], grid: float) -> None:
        self.cells = cells
        self.grid = grid
        self.censuses: dict[str, _Census] = {}
        self.budget = Budget()
        self.flattened: dict[str, list[PaintedShape]] = {}

    def top(self, wanted: str | None) -> str:
        """Return the cell that is wanted, or else the one that no other places."""
        designs = [name for name in self.cells if name != NO_DESIGN]
        if wanted is not None:
            if str(wanted) not in designs:
                raise InputError(f"There is no cell {wanted!r}. {choices(wanted, designs[:50])}")
            return str(wanted)
        placed = {reference.cell for name in designs for reference in self.cells[name].references}
        tops = [name for name in designs if name not in placed]
        if not tops:
            for name in designs:
                self.census(name, [])  # it finds the cell that contains itself
        drawn = [name for name in tops if self.cells[name].figures or self.cells[name].references]
        if not drawn:
            raise InputError("The file has no cell with anything in it. Write it again.")
        if len(drawn) > 1:
            names = ", ".join(map(repr, drawn[:12])) + (", ..." if len(drawn) > 12 else "")
            raise InputError(f"The file has {len(drawn)} top cells: {names}. Choose one, such as `cell={drawn[0]!r}`.")
        return drawn[0]

    def census(self, name: str, above: list[str]) -> _Census:
        """Return what a cell holds, without making any copy. `above` are the cells that lead to it."""
        if name in above:
            way = " > ".join(map(repr, [*above[above.index(name) :], name]))
            raise InputError(f"The cell {name!r} contains itself ({way}). Remove that reference.")
        if name not in self.cells:
            raise InputError(
                f"The cell {above[-1]!r} places {name!r}, which is missing. Write the file with all cells."
            )
        limits.require("nesting", len(above), "The depth of cells within cells")
        if name in self.censuses:
            return self.censuses[name]
        cell = self.cells[name]
        found = _Census(Counter({TEXTS: sum(text.repetition.count for text in cell.texts)}), Counter())
        for layer, drawn in cell.figures.items():
            found.figures[layer] = sum(figure.repetition.count for figure in drawn)
            found.edges[layer] = sum(figure.repetition.count * _edge_count(figure) for figure in drawn)
        for reference in cell.references:
            inner = self.census(reference.cell, [*above, name])
            for layer, count in inner.figures.items():
                found.figures[layer] += reference.repetition.count * count
                found.edges[layer] += reference.repetition.count * inner.edges[layer]
        self.censuses[name] = found
        return found

    def copies(self, outer: _Instance, layer: str) -> Iterator[_Instance]:
        """Yield one copy of a cell, and then each copy within it of a cell that has anything on a layer."""
        yield outer
        for inner in self.cells[outer.cell].references:
            if self.censuses[inner.cell].figures[layer]:
                factor = outer.vector(_factor(inner))
                mirror = outer.mirror != inner.mirror
                for shift in inner.repetition.shifts():
                    yield from self.copies(_Instance(inner.cell, outer.point(inner.at + shift), factor, mirror), layer)

    def shapes(self, top: str, layer: str) -> list[PaintedShape]:
        """Return a layer's figures with all their copies, in um."""
        if layer not in self.flattened:
            self.budget.spend(self.censuses[top].edges[layer])
            with np.errstate(over="ignore", invalid="ignore"):  # nested magnifications may overflow: refused later
                self.flattened[layer] = list(self._flatten(top, layer))
        return self.flattened[layer]

    def _flatten(self, top: str, layer: str) -> Iterator[PaintedShape]:
        outlines: dict[ChipFigure, Edges] = {}
        for copy in self.copies(_Instance(top), layer):
            for figure in self.cells[copy.cell].figures.get(layer, ()):
                if figure not in outlines:
                    outlines[figure] = _outline(figure)
                for shift in figure.repetition.shifts():
                    placed = figures.placed(outlines[figure], copy.factor, copy.point(shift), copy.mirror)
                    yield PaintedShape(placed.mapped(self.grid, 0))

    def labels(self, copy: _Instance, top: str) -> Iterator[NetLabel]:
        """Yield the texts of one copy of a cell, in um."""
        for text in self.cells[copy.cell].texts:
            for shift in text.repetition.shifts():
                yield NetLabel(text.text, copy.point(text.at + shift) * self.grid, text.layer, copy.cell != top)
