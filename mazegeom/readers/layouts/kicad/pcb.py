"""A KiCad board or footprint, of versions 5 to 10. As in KiCad's own plots, y is negated so that it runs up."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, partial

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import PaintedShape
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.files import decode
from mazegeom.readers.layouts import figures
from mazegeom.readers.layouts.artwork import (
    BOTTOM,
    EDGE,
    MASKS,
    POTENTIAL,
    TOP,
    Artwork,
    Budget,
    DrawnLayer,
    DrilledHole,
    Unread,
)
from mazegeom.readers.layouts.edge import add_edge
from mazegeom.readers.layouts.kicad import shapes, texts
from mazegeom.readers.layouts.kicad.census import fewest_edges
from mazegeom.readers.layouts.kicad.layers import copper_names, stackup_of
from mazegeom.readers.layouts.kicad.sexpr import Node, parsed
from mazegeom.support.errors import InputError, brief, place

GRID = 1e-6  # mm
# The formats in which a rule changed, by their dates.
JOINED_AT_HOLE = 20221018  # from then on, a ring is kept only for copper that reaches its hole, and not just the ring
MARGIN_OF_ZERO = 20240202  # before, a margin of 0 stood for that of the footprint or the board
UNSTROKED_FILLS = 20250210  # before, a zone's fill is also outlined with a pen, unless it says not

TRACKS = ("segment", "arc")
SIDES = {TOP: "front", BOTTOM: "back"}
# Items that have a layer, and are read elsewhere or are never plotted.
NOT_DRAWN = ("via", "footprint", "module", "image", "group", "generated", "point")
MACHINING = ("backdrill", "tertiary_drill", "front_post_machining", "back_post_machining")
PLOT_IT = "Plot the board as Gerber, which holds it"


@dataclass(frozen=True)
class _Owner:
    """The board itself, or a footprint: where it puts its items, and the margin that it gives their openings."""

    at: complex = 0
    turn: complex = 1
    mask_margin: float = 0.0

    def point(self, z: complex) -> complex:
        return self.at + self.turn * z

    def placed(self, edges: Edges) -> Edges:
        return edges.mapped(self.turn, self.at)


@dataclass(frozen=True)
class _OptionalRing:
    """The copper round a plated hole on one layer, which is there only if something else is joined to it."""

    layer: str
    net: str | None
    ring: Edges
    hole: Edges
    heeds_zones: bool  # False if the file lists the layers on which a zone is joined


def read(data: bytes, options: ReadOptions) -> Artwork:
    text = decode(data)
    Budget().foresee(fewest_edges(text))
    root = parsed(text)
    if root.head not in ("kicad_pcb", "footprint", "module"):
        raise InputError(f"This is no KiCad board or footprint: it begins with {root.head!r}. Give the board's file.")
    return _BoardReader(root).artwork()


class _BoardReader:
    def __init__(self, root: Node) -> None:
        self.root = root
        self.setup = root["setup"]
        self.is_board = root.head == "kicad_pcb"
        self.version = int(root["version"].word()) if re.fullmatch(r"[0-9]{1,12}", root["version"].word()) else 0
        self.standard = copper_names(root, self.version)
        self.copper = list(dict.fromkeys(self.standard.values()))
        self.net_names = {net.word(0): net.word(1) for net in root.all("net")}
        self.result = Artwork("mm", GRID, is_board=True)
        self.budget = Budget()
        self.shapes: dict[str, list[PaintedShape]] = defaultdict(list)
        self.fills: set[PaintedShape] = set()  # those of the shapes that are zones
        self.optional_rings: list[_OptionalRing] = []
        self.edge_paths: list[Edges] = []
        self.openings: dict[tuple[bytes, bytes, float], Edges] = {}  # a board has many pads, of few kinds

    def artwork(self) -> Artwork:
        result = self.result
        board = _Owner(mask_margin=self.setup["pad_to_mask_clearance"].number(default=0))
        self._items(self.root, board if self.is_board else _Owner(mask_margin=self._margin(self.root, board)))
        for via in self.root.all("via"):
            self._via(via, board)
        for footprint in self.root.all("footprint", "module"):
            at = footprint["at"]
            turn = figures.turn(at.number(2, default=0))
            self._items(footprint, _Owner(at.point() if at else 0, turn, self._margin(footprint, board)))
        self._paint_joined_rings()

        copper = [layer for layer in self.copper if self.is_board or self.shapes[layer]]
        result.layers = {layer: DrawnLayer.of("metal", self.shapes[layer]) for layer in copper}
        thinnest_web = self.setup["solder_mask_min_width"].number(default=0)
        for mask in (mask for side, mask in MASKS.items() if side in copper):
            openings = cache(partial(shapes.without_thin_webs, self.shapes[mask], thinnest_web))
            result.layers[mask] = DrawnLayer("mask", len(self.shapes[mask]), openings)
        add_edge(result, self.edge_paths, [shape for layer in copper for shape in self.shapes[layer]])
        result.stackup = partial(stackup_of, self.setup["stackup"], self.root["general"], result)
        return result

    def _net(self, node: Node) -> str | None:
        """Return the net that is given as (net 3 "GND"), as (net 3), or from version 10 as (net "GND")."""
        net = node["net"]
        name = net.word(1) or self.net_names.get(net.word(), net.word())
        return name.replace("{slash}", "/") if name.strip() and (name != "0" or net.word(1)) else None

    def _layers(self, node: Node) -> list[str]:
        """Return an item's layers of copper and mask, with wildcards spelled out."""
        found = []
        for word in [*node["layer"].words[1:2], *node["layers"].words[1:]]:
            if word in ("*.Cu", "*In.Cu", "F&B.Cu"):
                found += {"*.Cu": self.copper, "*In.Cu": self.copper[1:-1], "F&B.Cu": [TOP, BOTTOM]}[word]
            elif word in ("*.Mask", "F&B.Mask"):
                found += MASKS.values()
            elif word in self.standard or word in MASKS.values():
                found.append(self.standard.get(word, word))
        return list(dict.fromkeys(found))

    def _margin(self, item: Node, owner: _Owner) -> float:
        """Return how far an item's opening in the mask reaches past its copper."""
        margin = item["solder_mask_margin"].number(default=owner.mask_margin)
        return owner.mask_margin if margin == 0 and self.version < MARGIN_OF_ZERO else margin

    def _paint(self, layer: str, edges: Edges, net: str | None = None) -> PaintedShape:
        self.budget.spend(len(edges))
        self.shapes[layer].append(PaintedShape(edges, net if layer in self.copper else None))
        return self.shapes[layer][-1]

    def _leave_unread(self, item: Node, what: str, outline: Edges | None, is_text: bool = False) -> None:
        for layer in self._layers(item):
            problem = f"Line {item.line}: The file does not hold the shape of {what} on {layer}"
            self.result.unread.append(Unread(layer, problem, PLOT_IT, outline, is_text and layer in self.copper))

    def _items(self, parent: Node, owner: _Owner) -> None:
        for item in parent.children:
            if item.head in TRACKS or item.head in shapes.GRAPHICS:
                self._graphic(item, owner)
            elif item.head in texts.PLAIN or item.head in texts.FRAMED:
                self._text(item, owner)
            elif item.head == "zone":
                self._zone(item)
            elif item.head == "pad":
                self._pad(item, owner)
            elif item.head not in NOT_DRAWN:  # a dimension, a table, or whatever a later version adds
                self._leave_unread(item, f"the item {brief(item.head)}", None)
                if item["layer"].word() == EDGE and item.head not in ("dimension", "table", "target"):
                    problem = f"Line {item.line}: The item {brief(item.head)} on the board's edge is not known"
                    self.result.unread.append(Unread(EDGE, problem, PLOT_IT))

    def _graphic(self, item: Node, owner: _Owner) -> None:
        """Paint a track or a graphic. If it is on copper and on the mask, the latter is its opening, with a margin."""
        if item["layer"].word() == EDGE:
            self.edge_paths.append(owner.placed(shapes.centre_line(item)))
        layers = self._layers(item)
        if not layers:
            return
        figure = owner.placed(shapes.painted(item))
        if len(figure) and shapes.has_pattern(item):
            self._leave_unread(item, "a dashed or hatched figure", figures.around(figure, GRID))
            return
        margin = self._margin(item, owner) if layers[0] in self.copper or layers[-1] in self.copper else 0.0
        for layer in layers:
            self._paint(layer, figure if layer in self.copper else shapes.with_margin(figure, margin), self._net(item))

    def _text(self, item: Node, owner: _Owner) -> None:
        if not self._layers(item) or not texts.is_shown(item):
            return
        glyphs = texts.glyphs(item)
        if glyphs is None:
            envelope = texts.envelope(item, owner.point(item["at"].point())) if item["at"] else None
            self._leave_unread(item, f"the text {brief(texts.wording(item))}", envelope, is_text=True)
            return
        for layer in self._layers(item):
            self._paint(layer, glyphs)

    def _zone(self, zone: Node) -> None:
        """Its coordinates are the board's, even in a footprint. One that was filled may have come out empty."""
        layers = self._layers(zone)
        if zone["keepout"] or not layers:
            return
        net = self._net(zone) or zone["net_name"].word() or None
        is_stroked = self.version < UNSTROKED_FILLS and zone["filled_areas_thickness"].word() != "no"
        pen = zone["min_thickness"].number(default=0) if is_stroked else 0.0
        for fill in zone.all("filled_polygon"):
            for layer in self._layers(fill) if fill["layer"] else layers[:1]:
                self.fills.add(self._paint(layer, figures.grown([shapes.outline(fill["pts"])], pen / 2), net))
        if zone["filled_polygon"] or zone["fill"].word() == "yes":
            return
        outline = shapes.outline(zone["polygon"]["pts"])
        where = f" at {place(complex(outline.a[0]), 6)}" if len(outline) else ""
        whose = f"the net {net!r}" if net else "no net"
        problem = f"Line {zone.line}: The zone of {whose} on {', '.join(layers)}{where} is not filled"
        remedy = "In KiCad, fill all zones (key B), and save"
        if set(layers) & set(self.copper):
            raise InputError(f"{problem}. {remedy}.")
        self.result.unread += [Unread(layer, problem, remedy, outline if len(outline) else None) for layer in layers]

    def _pad(self, pad: Node, footprint: _Owner) -> None:
        """Its place is within the footprint, but its angle is on the board."""
        where = _Owner(footprint.point(pad["at"].point()), figures.turn(pad["at"].number(2, default=0)))
        kind = pad.word(1)
        net = self._net(pad) if self.is_board else self._net_in_footprint(pad)
        hole = where.placed(shapes.drill_figure(pad["drill"])) if kind.endswith("thru_hole") else figures.NOTHING
        if len(hole):
            self._drill(pad, DrilledHole(hole, kind == "thru_hole", tuple(self.copper), net))

        layers = self._layers(pad)
        margin = self._margin(pad, footprint) if set(layers) & set(self.copper) else 0.0
        side_of = {mask: side for side, mask in MASKS.items()}
        for layer in layers:
            own = _in_padstack(pad, side_of.get(layer, layer))
            figure = shapes.pad_figure(own, own["shape"].word() or pad.word(2))
            if layer in side_of:
                self._paint(layer, where.placed(self._opening(figure, margin)))
            elif kind == "thru_hole" and len(hole):
                self._ring(pad, layer, self.copper, where.placed(figure), hole, net)
            else:
                self._paint(layer, where.placed(figure), net)

    def _opening(self, pad: Edges, margin: float) -> Edges:
        key = pad.a.tobytes(), pad.sweep.tobytes(), margin
        if key not in self.openings:
            self.openings[key] = shapes.with_margin(pad, margin)
        return self.openings[key]

    def _net_in_footprint(self, pad: Node) -> str | None:
        """Return a pad's number; or in a footprint of our own, the name that is stored with its potential."""
        name, is_ours, potential = pad["pinfunction"].word().rpartition(f" {POTENTIAL}")
        if is_ours:
            self.result.potentials[name] = potential
        return name if is_ours else pad.word(0).strip() or None

    def _drill(self, item: Node, hole: DrilledHole) -> None:
        self.budget.spend(len(hole.edges))
        self.result.holes.append(hole)
        widths = [own["size"].number(default=0) for own in item.all(*MACHINING)]
        if any(widths) and len(hole.edges):
            problem = f"Line {item.line}: A hole is back-drilled or countersunk, which is not read"
            outline = figures.around(hole.edges, max(widths) / 2)
            self.result.unread += [Unread(layer, problem, "Undo that", outline) for layer in hole.layers]

    def _via(self, via: Node, board: _Owner) -> None:
        at = via["at"].point()
        net = self._net(via)
        ends = [self.copper.index(layer) for layer in self._layers(via) if layer in self.copper]
        span = self.copper[min(ends) : max(ends) + 1] if ends else self.copper
        usual_drill = self.setup["via_drill"].number(default=via["size"].number() / 2)  # an old file leaves it out
        hole = figures.disk(via["drill"].number(default=0) or usual_drill, at)
        self._drill(via, DrilledHole(hole, True, tuple(span), net))
        for layer in span:
            diameter = _in_padstack(via, layer)["size"].number()
            self._ring(via, layer, span, figures.disk(diameter, at), hole, net)
            if layer in MASKS and not self._is_tented(via, SIDES[layer]):
                self._paint(MASKS[layer], figures.disk(diameter + 2 * board.mask_margin, at))

    def _is_tented(self, via: Node, side: str) -> bool:
        """As the via says, or else the board. Version 9 lists the tented sides, and 10 says yes or no for each."""
        for tenting in (via["tenting"], self.setup["tenting"]):
            if tenting[side].word() in ("yes", "no") or (tenting and not tenting.children):
                return tenting.says(side)
        return not self.setup["pcbplotparams"].says("viasonmask")

    def _ring(self, item: Node, layer: str, span: list[str], ring: Edges, hole: Edges, net: str | None) -> None:
        """Paint the ring of a plated hole, or put that off if it is removed where nothing is joined to it."""
        is_end = layer in (span[0], span[-1])
        zones = item["zone_layer_connections"]
        if item.says("start_end_only"):
            is_kept = is_end
        else:
            is_kept = not item.says("remove_unused_layers") or (is_end and item.says("keep_end_layers"))
            is_kept |= layer in zones.words
            if not is_kept and len(ring) and len(hole):
                self.optional_rings.append(_OptionalRing(layer, net, ring, hole, heeds_zones=not zones))
        if is_kept:
            self._paint(layer, ring, net)

    def _paint_joined_rings(self) -> None:
        groups: dict[tuple[str, str | None, bool], list[_OptionalRing]] = defaultdict(list)
        for optional in self.optional_rings:
            groups[optional.layer, optional.net, optional.heeds_zones].append(optional)
        copper: dict[tuple[str, object], list[PaintedShape]] = defaultdict(list)
        for layer in {layer for layer, _, _ in groups}:
            for shape in self.shapes[layer]:
                copper[layer, shape.tag].append(shape)
        for (layer, net, heeds_zones), rings in groups.items():
            others = [shape.edges for shape in copper[layer, net] if heeds_zones or shape not in self.fills]
            probes = [own.hole if self.version >= JOINED_AT_HOLE else own.ring for own in rings]
            for k in shapes.touched(probes, others):
                self._paint(layer, rings[k].ring, net)


def _in_padstack(item: Node, layer: str) -> Node:
    """Return what describes a pad or a via on one copper layer."""
    names = (layer,) if layer in (TOP, BOTTOM) else (layer, "Inner")
    return next((own for own in item["padstack"].all("layer") if own.word() in names and own["size"]), item)
