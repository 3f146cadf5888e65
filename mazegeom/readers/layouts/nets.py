"""The nets of a layout: its islands of metal, joined by plated holes, by layers that touch, and by their names."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import shapely

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import Island, PaintedShape, islands_of
from mazegeom.geometry.model.description import Heights
from mazegeom.readers.contents import Contents, Layer, Net
from mazegeom.readers.layouts.artwork import EDGE, Artwork, Label
from mazegeom.support.arrays import components
from mazegeom.support.errors import InputError

AREA_DIGITS = 9  # nets whose areas agree to so many are ordered by their places, and not by rounding


@dataclass(frozen=True)
class Barrel:
    """The tag of the metal in a plated hole."""

    hole: int  # its number in the artwork


@dataclass(frozen=True, eq=False)
class Copper:
    """The metal of one net."""

    names: tuple[str, ...]  # the first is the one that it is known by
    islands: Mapping[str, Sequence[Island]]  # by layer
    holes: Sequence[int] = ()  # the numbers of its plated ones
    is_named: bool = True  # by the file

    @property
    def name(self) -> str:
        return self.names[0]

    @property
    def area(self) -> float:
        return sum(island.area for own in self.islands.values() for island in own)

    @property
    def edges(self) -> Edges:
        return Edges.join(island.edges for own in self.islands.values() for island in own)


def find_nets(artwork: Artwork, layers: Sequence[str], heights: Mapping[str, Heights]) -> list[Copper]:
    """On some layers, the largest first. Two layers whose `heights` meet are joined wherever they overlap."""
    placed = [(layer, island) for layer in layers for island in islands_of(_shapes(artwork, layer))]
    if not placed:
        raise InputError(f"There is no metal on {', '.join(layers) or 'any layer'}. Give another layer or file.")
    index = _Index(placed)
    tags = [set(island.tags) for _, island in placed]
    for own in tags:
        own.update([artwork.holes[tag.hole].net for tag in own if isinstance(tag, Barrel)])
        own.discard(None)
    contacts = [pair for a, b in combinations(heights, 2) if _meet(heights[a], heights[b]) for pair in index.meet(a, b)]

    # The labels of a placed cell are on its every copy, so they join nothing, and name only what has no other name.
    inherited: list[set[str]] = [set() for _ in placed]
    connected = _groups(tags, contacts)
    for label, k in _labelled(artwork, index, connected):
        (inherited if label.inherited else tags)[k].add(label.text)

    members: dict[int, list[int]] = defaultdict(list)
    for k, group in enumerate(_groups(tags, contacts)):
        members[group].append(k)
    nets = []
    for numbers in members.values():
        every = set().union(*(tags[k] for k in numbers))
        islands: dict[str, list[Island]] = defaultdict(list)
        for k in numbers:
            islands[placed[k][0]].append(placed[k][1])
        names = {tag for tag in every if isinstance(tag, str)} or set().union(*(inherited[k] for k in numbers))
        holes = sorted(tag.hole for tag in every if isinstance(tag, Barrel))
        net = Copper(tuple(sorted(names)), dict(islands), holes, is_named=bool(names))
        if not _is_bare_hole(net, artwork):
            nets.append(net)
    nets.sort(key=lambda net: (-float(f"{net.area:.{AREA_DIGITS}g}"), net.edges.bounds()))
    return _with_distinct_names(nets)


def _shapes(artwork: Artwork, layer: str) -> list[PaintedShape]:
    """With the holes: a plated one is filled, and any other is drilled through everything."""
    holes = [(k, hole) for k, hole in enumerate(artwork.holes) if layer in hole.layers]
    plated = [PaintedShape(hole.edges, Barrel(k)) for k, hole in holes if hole.plated]
    drilled = [PaintedShape(hole.edges, clear=True) for _, hole in holes if not hole.plated]
    return [*artwork.sheets[layer].shapes(), *plated, *drilled]


def _is_bare_hole(net: Copper, artwork: Artwork) -> bool:
    """A drill file need not say which holes are plated. One with no copper round it is not."""
    if net.is_named or len(net.holes) != 1:
        return False
    hole = islands_of([PaintedShape(artwork.holes[net.holes[0]].edges)])
    return bool(np.isclose(net.area, len(net.islands) * sum(island.area for island in hole), rtol=1e-6, atol=0))


def _meet(first: Heights, second: Heights) -> bool:
    return first[0] <= second[1] and second[0] <= first[1]


def _groups(tags: Sequence[set[Hashable]], contacts: Sequence[tuple[int, int]]) -> list[int]:
    """For each island, its group of those that share a tag or are in contact."""
    first: dict[Hashable, int] = {}
    links = [*contacts, *((first.setdefault(tag, k), k) for k, own in enumerate(tags) for tag in own)]
    return components(len(tags), *np.array(links, np.intp).reshape(-1, 2).T)[1].tolist()


class _Index:
    """Finds islands by their places. A layer is searched only when it is asked for."""

    def __init__(self, placed: Sequence[tuple[str, Island]]) -> None:
        self.placed = placed
        self.numbers: dict[str, list[int]] = defaultdict(list)
        for k, (layer, _) in enumerate(placed):
            self.numbers[layer].append(k)
        self.trees: dict[str, shapely.STRtree] = {}

    def _tree(self, layer: str) -> shapely.STRtree:
        if layer not in self.trees:
            self.trees[layer] = shapely.STRtree([self.placed[k][1].polygon for k in self.numbers[layer]])
        return self.trees[layer]

    def meet(self, first: str, second: str) -> list[tuple[int, int]]:
        found = self._tree(first).query(self._tree(second).geometries, predicate="intersects")
        return [(self.numbers[first][a], self.numbers[second][b]) for b, a in found.T.tolist()]

    def under(self, layer: str, z: complex, reach: float) -> list[int]:
        found = self._tree(layer).query(shapely.Point(z.real, z.imag), predicate="dwithin", distance=reach)
        return [self.numbers[layer][k] for k in found.tolist()]


def _labelled(artwork: Artwork, index: _Index, connected: Sequence[int]) -> Iterator[tuple[Label, int]]:
    """Each label that names one net, and an island of that.

    A label on 68/5 is for the layers 68/*. If the file draws nothing under that number, it may be for any.
    """
    by_number: dict[str, list[str]] = defaultdict(list)
    for layer in artwork.metal:
        by_number[layer.partition("/")[0]].append(layer)
    present = list(index.numbers)
    for label in artwork.labels:
        layers = [layer for layer in by_number.get(label.layer.partition("/")[0], present) if layer in present]
        hits = [k for layer in layers for k in index.under(layer, label.at, artwork.grid)]
        if len({connected[k] for k in hits}) > 1:  # as on layers that no stack joins: the largest is the drawing
            same_layer = [k for k in hits if index.placed[k][0] == label.layer]
            is_own_number = label.layer.partition("/")[0] in by_number
            hits = same_layer or ([max(hits, key=lambda k: index.placed[k][1].area)] if is_own_number else [])
        if hits and label.text.strip():
            yield label, hits[0]


def _with_distinct_names(nets: Sequence[Copper]) -> list[Copper]:
    """A net without a name is called after its number. One whose name is taken gets its number as well."""
    taken: set[str] = set()
    reserved = {name for net in nets for name in net.names}
    found = []
    for number, net in enumerate(nets, 1):
        names = []
        for name in net.names or [f"piece{number}"]:
            is_free = name not in taken and (net.is_named or name not in reserved)
            names.append(name if is_free else f"{name}#{number}")
        taken.update(names)
        found.append(replace(net, names=tuple(names)))
    return found


def contents_of(artwork: Artwork, nets: Sequence[Copper]) -> Contents:
    outlines: dict[str, dict[str, list[Edges]]] = {layer: {} for layer in artwork.metal}
    listed = []
    for net in nets:
        for layer, islands in net.islands.items():
            outlines[layer][net.name] = [loop for island in islands for loop in island.loops]
        largest = max((island for own in net.islands.values() for island in own), key=lambda island: island.area)
        point = largest.inner_point
        listed.append(Net(net.name, net.names[1:], tuple(net.islands), net.area, point.real, point.imag))
    return Contents(
        layers=[Layer(name, sheet.kind, sheet.count) for name, sheet in artwork.sheets.items()],
        nets=listed,
        units=artwork.units,
        bounds=Edges.join(net.edges for net in nets).bounds(),
        notes=list(artwork.notes),
        warnings=list(artwork.warnings),
        outlines={layer: own for layer, own in outlines.items() if own},
        edge=[shape.edges for shape in artwork.sheets[EDGE].shapes()] if EDGE in artwork.sheets else [],
    )
