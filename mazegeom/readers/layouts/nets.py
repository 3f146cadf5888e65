"""The nets of a layout: its islands of metal, joined by plated holes, by layers that touch, and by their names."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import shapely

from mazegeom.geometry.edges.arrays import Edges, area_of
from mazegeom.geometry.maps.islands import Island, PaintedShape, islands_of, shapes_of
from mazegeom.readers.contents import Contents, Layer, Net
from mazegeom.readers.layouts.artwork import EDGE, Artwork, NetLabel
from mazegeom.readers.layouts.stackup import Metal
from mazegeom.support.arrays import components
from mazegeom.support.errors import InputError, place

BARE = 1e-6  # of a hole's area; a pad that adds less to it is rounding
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


def find_nets(artwork: Artwork, layers: Sequence[str], metals: Sequence[Metal] = ()) -> list[Copper]:
    """Return the nets on some layers, the largest first. Two `metals` whose heights meet join where they overlap."""
    minus = {metal.layer: metal.minus for metal in metals}
    placed = [(layer, island) for layer in layers for island in islands_of(_shapes(artwork, layer, minus.get(layer)))]
    _check_guessed_holes(artwork, [island for _, island in placed])
    index = _Index(placed)
    contacts = [
        pair
        for first, second in combinations(metals, 2)
        if first.z[0] <= second.z[1] and second.z[0] <= first.z[1]
        for pair in index.meet(first.layer, second.layer)
    ]
    tags = [_tags_of(artwork, island) for _, island in placed]

    # The labels of a placed cell are on its every copy, so they join nothing, and name only what has no other name.
    inherited: list[set[Hashable]] = [set() for _ in placed]
    for label, k in _labelled(artwork, index, _groups(tags, contacts)):
        (inherited if label.inherited else tags)[k].add(label.text)

    members: dict[int, list[int]] = defaultdict(list)
    for k, group in enumerate(_groups(tags, contacts)):
        members[group].append(k)
    nets = [
        _net([placed[k] for k in own], [tags[k] for k in own], [inherited[k] for k in own]) for own in members.values()
    ]
    nets = [net for net in nets if not _is_bare_hole(net, artwork)]
    if not nets:
        raise InputError(f"There is no metal on {', '.join(layers) or 'any layer'}. Give another layer or file.")
    nets.sort(key=lambda net: (-float(f"{net.area:.{AREA_DIGITS}g}"), net.edges.bounds()))
    return _with_distinct_names(nets)


def _shapes(artwork: Artwork, layer: str, minus: str | None) -> list[PaintedShape]:
    """Return what paints a layer: a plated hole is filled, and any other is drilled through everything."""
    etched = shapes_of(islands_of(artwork.layers[minus].shapes()), clear=True) if minus else []
    holes = [(k, hole) for k, hole in enumerate(artwork.holes) if layer in hole.layers]
    plated = [PaintedShape(hole.edges, Barrel(k)) for k, hole in holes if hole.plated]
    drilled = [PaintedShape(hole.edges, clear=True) for _, hole in holes if not hole.plated]
    return [*artwork.layers[layer].shapes(), *etched, *plated, *drilled]


def _tags_of(artwork: Artwork, island: Island) -> set[Hashable]:
    """Return an island's tags, with the nets of its holes."""
    nets = {artwork.holes[tag.hole].net for tag in island.tags if isinstance(tag, Barrel)}
    return {*island.tags, *nets} - {None}


def _names_in(tags: Iterable[Iterable[Hashable]]) -> list[str]:
    return sorted({tag for own in tags for tag in own if isinstance(tag, str)})


def _net(
    placed: Sequence[tuple[str, Island]], tags: Sequence[set[Hashable]], inherited: Sequence[set[Hashable]]
) -> Copper:
    islands: dict[str, list[Island]] = defaultdict(list)
    for layer, island in placed:
        islands[layer].append(island)
    names = _names_in(tags) or _names_in(inherited)
    holes = sorted({tag.hole for own in tags for tag in own if isinstance(tag, Barrel)})
    return Copper(tuple(names), dict(islands), holes, is_named=bool(names))


def _check_guessed_holes(artwork: Artwork, islands: Sequence[Island]) -> None:
    """Refuse a hole that was taken to be plated through the board, if it would then short two named nets."""
    first_names: dict[int, list[str]] = {}
    for island in islands:
        names = _names_in([island.tags])
        for number in (tag.hole for tag in island.tags if names and isinstance(tag, Barrel)):
            hole = artwork.holes[number]
            others = first_names.setdefault(number, names)
            if hole.guessed_in and set(others).isdisjoint(names):
                raise InputError(
                    f"{hole.guessed_in}: The hole at {place(complex(hole.edges.a.mean()), 6)} would short the nets "
                    f"{others[0]!r} and {names[0]!r}. If the file's holes are unplated or blind, name it as in "
                    "board-NPTH.drl or board-front-in1.drl."
                )


def _is_bare_hole(net: Copper, artwork: Artwork) -> bool:
    """Return whether a net is only holes with no copper round them. Those are not plated, whatever their file says."""
    if net.is_named or not net.holes:
        return False
    holes = [PaintedShape(artwork.holes[number].edges) for number in net.holes]
    most = len(net.islands) * (1 + BARE)
    if net.area > most * sum(abs(area_of(hole.edges)) for hole in holes):  # as nearly always, and quick to tell
        return False
    return net.area <= most * sum(island.area for island in islands_of(holes))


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


def _labelled(artwork: Artwork, index: _Index, connected: Sequence[int]) -> Iterator[tuple[NetLabel, int]]:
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


def contents_of(artwork: Artwork, nets: Sequence[Copper], notes: list[str], warnings: list[str]) -> Contents:
    outlines: dict[str, dict[str, list[Edges]]] = {layer: {} for layer in artwork.metal}
    listed = []
    for net in nets:
        for layer, islands in net.islands.items():
            outlines[layer][net.name] = [loop for island in islands for loop in island.loops]
        largest = max((island for own in net.islands.values() for island in own), key=lambda island: island.area)
        point = largest.inner_point
        listed.append(Net(net.name, net.names[1:], tuple(net.islands), net.area, point.real, point.imag))
    return Contents(
        layers=[Layer(name, drawn.kind, drawn.count) for name, drawn in artwork.layers.items()],
        nets=listed,
        units=artwork.units,
        bounds=Edges.join(net.edges for net in nets).bounds(),
        notes=notes,
        warnings=warnings,
        outlines={layer: own for layer, own in outlines.items() if own},
        edge=[shape.edges for shape in artwork.layers[EDGE].shapes()] if EDGE in artwork.layers else [],
    )
