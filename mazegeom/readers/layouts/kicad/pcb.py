"""A KiCad board or footprint, of versions 5 to 10. As in KiCad's own plots, y is negated so that it runs up."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import PaintedShape
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.files import decode
from mazegeom.readers.layouts import figures
from mazegeom.readers.layouts.artwork import BOTTOM, EDGE, MASKS, POTENTIAL, TOP, Artwork, Budget, Hole, Sheet
from mazegeom.readers.layouts.edge import add_edge
from mazegeom.readers.layouts.kicad import shapes
from mazegeom.readers.layouts.kicad.layers import stackup_of
from mazegeom.readers.layouts.kicad.sexpr import Node, parsed
from mazegeom.support.errors import InputError, place

GRID = 1e-6  # mm
NEWEST = 20260206  # the format of KiCad 10
STROKED_FILLS_UNTIL = 20250210  # before this format, a zone's fill is also outlined with a pen, unless it says not
TEXTS = ("gr_text", "fp_text", "gr_text_box", "fp_text_box", "property", "dimension", "table", "barcode", "target")
SIDES = {TOP: "front", BOTTOM: "back"}


@dataclass(frozen=True)
class _Place:
    """Of a footprint, a pad, or the board itself."""

    at: complex = 0
    turn: complex = 1
    mask_margin: float = 0.0

    def __call__(self, edges: Edges) -> Edges:
        return edges.mapped(self.turn, self.at)


def read(data: bytes, options: ReadOptions) -> Artwork:
    root = parsed(decode(data))
    if root.head not in ("kicad_pcb", "footprint", "module"):
        raise InputError(f"This is no KiCad board or footprint: it begins with {root.head!r}. Give the board's file.")
    return _Board(root).artwork()


def _copper_names(root: Node) -> dict[str, str]:
    """From the top down: the name that the file's items use for each layer, and its standard one.

    Version 5 lets the user rename them, and numbers them from 0 to 31.
    """
    if root.head != "kicad_pcb":
        named = {word for item in root.children for word in (*item["layer"].words, *item["layers"].words)}
        listed = {name: name for name in (TOP, BOTTOM, *named) if re.fullmatch(r"(F|B|In\d\d?)\.Cu", name)}
    else:
        listed = {}
        for layer in root["layers"].children:
            if re.fullmatch(r"(F|B|In\d\d?)\.Cu", layer.word()):
                listed[layer.word()] = layer.word()
            elif layer.word(1) in ("signal", "power", "mixed", "jumper") and re.fullmatch(r"\d\d?", layer.head):
                listed[layer.word()] = {"0": TOP, "31": BOTTOM}.get(layer.head, f"In{layer.head}.Cu")
    if not listed:
        raise InputError("The board lists no copper layer. Save it again in KiCad.")
    return dict(sorted(listed.items(), key=lambda item: (item[1] != TOP, item[1] == BOTTOM, len(item[1]), item[1])))


class _Board:
    def __init__(self, root: Node) -> None:
        self.root = root
        self.version = root["version"].word()
        self.standard = _copper_names(root)
        self.copper = list(dict.fromkeys(self.standard.values()))
        self.net_names = {net.word(0): net.word(1) for net in root.all("net")}
        self.result = Artwork("mm", GRID, is_board=True)
        self.budget = Budget()
        self.shapes: dict[str, list[PaintedShape]] = defaultdict(list)
        self.edge_paths: list[Edges] = []
        self.track_ends: dict[tuple[str, str | None], list[complex]] = defaultdict(list)  # by layer and net
        self.lost: Counter[str] = Counter()
        self.is_filled = any(zone["filled_polygon"] for zone in root.all("zone"))

    def artwork(self) -> Artwork:
        result = self.result
        board = _Place(mask_margin=self.root["setup"]["pad_to_mask_clearance"].number(default=0))
        self._items(self.root, board)
        for via in self.root.all("via"):
            self._via(via, board)
        for footprint in self.root.all("footprint", "module"):
            at = footprint["at"]
            margin = footprint["solder_mask_margin"].number(default=board.mask_margin)
            self._items(footprint, _Place(at.point() if at else 0, figures.turn(at.number(2, default=0)), margin))

        is_board = self.root.head == "kicad_pcb"
        copper = [layer for layer in self.copper if is_board or self.shapes[layer]]
        result.sheets = {layer: Sheet.of("metal", self.shapes[layer]) for layer in copper}
        result.sheets |= {mask: Sheet.of("mask", self.shapes[mask]) for side, mask in MASKS.items() if side in copper}
        add_edge(result, self.edge_paths)
        result.thickness = self.root["general"]["thickness"].number(default=0) or None
        result.stackup = stackup_of(self.root["setup"]["stackup"], result)
        if self.version.isdecimal() and int(self.version[:20]) > NEWEST:
            result.warnings.append("The file is of a KiCad later than 10. Check it in a picture from inspect.")
        result.warnings += [
            f"Not read, and missing from the result: {count} {what}. A Gerber plot of the board has them."
            for what, count in self.lost.items()
        ]
        return result

    def _net(self, node: Node) -> str | None:
        """Given as (net 3 "GND"), as (net 3), or from version 10 as (net "GND")."""
        net = node["net"]
        name = net.word(1) or self.net_names.get(net.word(), net.word())
        return name.replace("{slash}", "/") if name.strip() and (name != "0" or net.word(1)) else None

    def _layers(self, node: Node) -> list[str]:
        """Those of copper and mask, with wildcards spelled out."""
        found = []
        for word in [*node["layer"].words[1:2], *node["layers"].words[1:]]:
            if word in ("*.Cu", "*In.Cu", "F&B.Cu"):
                found += {"*.Cu": self.copper, "*In.Cu": self.copper[1:-1], "F&B.Cu": [TOP, BOTTOM]}[word]
            elif word in ("*.Mask", "F&B.Mask"):
                found += MASKS.values()
            elif word in self.standard or word in MASKS.values():
                found.append(self.standard.get(word, word))
        return list(dict.fromkeys(found))

    def _paint(self, layer: str, edges: Edges, net: str | None = None) -> None:
        self.budget.spend(len(edges))
        self.shapes[layer].append(PaintedShape(edges, net if layer in self.copper else None))

    def _items(self, owner: Node, where: _Place) -> None:
        for item in owner.all("segment", "arc", *shapes.GRAPHICS):
            self._graphic(item, where)
        for item in owner.all(*TEXTS):
            self._text(item)
        for item in owner.all("zone"):
            self._zone(item)
        for item in owner.all("pad"):
            self._pad(item, where)

    def _graphic(self, item: Node, where: _Place) -> None:
        if item["layer"].word() == EDGE:
            self.edge_paths.append(where(shapes.centre_line(item)))
        for layer in self._layers(item):
            self._paint(layer, where(shapes.painted(item)), self._net(item))
            if item.head in ("segment", "arc"):
                self.track_ends[layer, self._net(item)] += [item["start"].point(), item["end"].point()]
            if layer in self.copper and "hatch" in item["fill"].word():
                self.lost["hatched fills of graphics on copper"] += 1
            if layer in self.copper and item["stroke"]["type"].word() not in ("", "solid", "default"):
                self.lost["gaps of dashed lines on copper"] += 1

    def _text(self, item: Node) -> None:
        """Its strokes come from a font that the file does not hold."""
        is_hidden = item.says("hide") or item["effects"].says("hide")
        if not is_hidden and any(layer in self.copper for layer in self._layers(item)):
            self.lost["texts on copper"] += 1

    def _zone(self, zone: Node) -> None:
        """Its coordinates are the board's, even in a footprint."""
        layers = self._layers(zone)
        if zone["keepout"] or not layers:
            return
        net = self._net(zone) or zone["net_name"].word() or None
        is_old = not self.version.isdecimal() or int(self.version[:20]) < STROKED_FILLS_UNTIL
        is_stroked = is_old and zone["filled_areas_thickness"].word() != "no"
        pen = zone["min_thickness"].number(default=0) if is_stroked else 0.0
        for fill in zone.all("filled_polygon"):
            for layer in self._layers(fill) if fill["layer"] else layers[:1]:
                self._paint(layer, figures.grown([shapes.outline(fill["pts"])], pen / 2), net)
        if zone["filled_polygon"] or not set(layers) & set(self.copper):
            return
        what = f"The zone of {f'the net {net!r}' if net else 'no net'} on {', '.join(layers)}"
        corner = zone["polygon"]["pts"]["xy"]
        what += f" at {place(corner.point(), 6)}" if corner else ""
        if not (self.is_filled and zone["fill"].word() == "yes"):
            raise InputError(f"Line {zone.line}: {what} is not filled. In KiCad, fill all zones (key B), and save.")
        self.result.warnings.append(f"{what} holds no copper. If it should, fill all zones in KiCad, and save.")

    def _pad(self, pad: Node, footprint: _Place) -> None:
        """Its place is within the footprint, but its angle is on the board."""
        where = _Place(footprint.at + footprint.turn * pad["at"].point(), figures.turn(pad["at"].number(2, default=0)))
        kind = pad.word(1)
        net = self._net(pad) if self.root.head == "kicad_pcb" else pad.word(0).strip() or None
        name, is_ours, potential = pad["pinfunction"].word().rpartition(f" {POTENTIAL}")
        if is_ours and self.root.head != "kicad_pcb":
            net = name
            self.result.potentials[net] = potential
        hole = shapes.drill_figure(pad["drill"]) if kind.endswith("thru_hole") else figures.NOTHING
        if len(hole):
            self.result.holes.append(Hole(where(hole), kind == "thru_hole", tuple(self.copper), net))

        side_of = {mask: side for side, mask in MASKS.items()}
        for layer in self._layers(pad):
            own = self._in_padstack(pad, side_of.get(layer, layer))
            figure = shapes.pad_figure(own, own["shape"].word() or pad.word(2))
            if layer in side_of:
                margin = pad["solder_mask_margin"].number(default=footprint.mask_margin)
                self._paint(layer, where(shapes.with_margin(figure, margin)))
            elif kind != "thru_hole" or self._has_ring(pad, layer, self.copper, where.at, net):
                self._paint(layer, where(figure), net)

    def _in_padstack(self, item: Node, layer: str) -> Node:
        """What describes a pad or a via on one copper layer."""
        names = (layer,) if layer in (TOP, BOTTOM) else (layer, "Inner")
        return next((own for own in item["padstack"].all("layer") if own.word() in names and own["size"]), item)

    def _has_ring(self, item: Node, layer: str, span: list[str], at: complex, net: str | None) -> bool:
        """A plated hole may lose its ring on the layers where nothing is connected to it."""
        is_end = layer in (span[0], span[-1])
        if item.says("start_end_only"):
            return is_end
        if not item.says("remove_unused_layers") or (is_end and item.says("keep_end_layers")):
            return True
        reach = item["size"].number() / 2
        has_track = any(abs(end - at) <= reach for end in self.track_ends[layer, net])
        return has_track or layer in item["zone_layer_connections"].words

    def _via(self, via: Node, board: _Place) -> None:
        at = via["at"].point()
        net = self._net(via)
        ends = [self.copper.index(layer) for layer in self._layers(via) if layer in self.copper]
        span = self.copper[min(ends) : max(ends) + 1] if ends else self.copper
        drill = via["drill"].number(default=0) or self._usual_drill(via)
        self.result.holes.append(Hole(figures.disk(drill, at), True, tuple(span), net))
        for layer in span:
            diameter = self._in_padstack(via, layer)["size"].number()
            if self._has_ring(via, layer, span, at, net):
                self._paint(layer, figures.disk(diameter, at), net)
            if layer in MASKS and not self._is_tented(via, SIDES[layer]):
                self._paint(MASKS[layer], figures.disk(diameter + 2 * board.mask_margin, at))

    def _usual_drill(self, via: Node) -> float:
        """An old file leaves it out, if it is the board's."""
        return self.root["setup"]["via_drill"].number(default=via["size"].number() / 2)

    def _is_tented(self, via: Node, side: str) -> bool:
        """As the via says, or else the board. Version 9 lists the tented sides, and 10 says yes or no for each."""
        for tenting in (via["tenting"], self.root["setup"]["tenting"]):
            if tenting[side].word() in ("yes", "no") or (tenting and not tenting.children):
                return tenting.says(side)
        return not self.root["setup"]["pcbplotparams"].says("viasonmask")
