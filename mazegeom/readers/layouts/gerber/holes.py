"""The holes of a board, from its drill files: where they are, whether they are plated, and which layers they pass.

What a file leaves unsaid is guessed, and the guess is checked: holes lie on the board, and mostly on pads.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import islice

import numpy as np
import shapely

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import PaintedShape, united
from mazegeom.readers.layouts import figures
from mazegeom.readers.layouts.artwork import EDGE, Artwork, Budget, DrilledHole
from mazegeom.readers.layouts.gerber import excellon, plotter
from mazegeom.readers.layouts.gerber.bundle import BoardFile
from mazegeom.readers.layouts.gerber.excellon import NumberFormat
from mazegeom.support.arrays import Complex, Real, pairs
from mazegeom.support.errors import InputError, place

FEW = 8  # holes, such as those for mounting
SAMPLE = 300  # holes by which a format is judged
MOST = 0.5  # the share of the holes that must pass a check; the others may be for mounting, or on a panel's rails
NEARLY_ALL = 0.9  # the share that must be on the board, where a format is guessed
CENTRED = 0.03  # mm from a pad's centre; the coarsest files round to 0.001 inch
RIM = 5.0  # mm beyond the copper, within which a board that has no edge is taken to end
LARGEST_VIA = 2.0  # mm across its pad
EAGLE_LAYERS = 16  # Eagle numbers the bottom layer so, and those above it downward from there

_UNPLATED = re.compile(r"\b(?:npth|npt?|nplt|n(?:on|ot) ?(?:plated|pth)|un ?plated)\b")
_PLATED = re.compile(r"\b(?:pth|plt|plated)\b")
_NOT_THROUGH = re.compile(r"\b(?:blind|buried|micro ?vias?|laser)\b")
_BACK_DRILLED = re.compile(r"\b(?:back ?drill\w*|bd)\b")
_LAYER = r"(top|front|bottom|bot|back|(?:in|inner|mid)(?: layer)? [0-9]+|(?:l |layer )?[0-9]{1,2})(?: layer| cu)?"
_PAIR = re.compile(rf"\b{_LAYER} (?:to )?{_LAYER}(?= [a-z]|$)|(?:drd|drl|drills?) (0[1-9]|1[0-5])(0[2-9]|1[0-6])$")
_VERSION_OR_DATE = re.compile(r"\b(?:v|ver|rev|r)(?: [0-9]+)+|\b[0-9]+(?: [0-9]+){2,}")


class Pads:
    """Where a board's plots have anything, to check its holes by. Each figure counts as its bounding box."""

    def __init__(self, artwork: Artwork) -> None:
        self.artwork = artwork

    def _boxes_on(self, layers: Sequence[str]) -> Real:
        shapes = [shape for layer in layers for shape in self.artwork.layers[layer].shapes()]
        return figures.boxes([shape.edges for shape in shapes if len(shape.edges)])

    @cached_property
    def _copper(self) -> Real:
        return self._boxes_on(self.artwork.metal)

    @cached_property
    def _centres(self) -> shapely.STRtree:
        masks = [name for name, layer in self.artwork.layers.items() if layer.kind == "mask"]
        boxes = np.concatenate([self._copper, self._boxes_on(masks)])
        return shapely.STRtree(shapely.points((boxes[:, :2] + boxes[:, 2:]) / 2))

    @cached_property
    def _figures(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.box(*self._copper.T))

    def on_board(self, z: Complex) -> float:
        """Return the share of some points that lie within the bounds of the board."""
        if EDGE in self.artwork.layers:
            bounds = np.array(self.artwork.layers[EDGE].shapes()[0].edges.bounds())
            low, high = bounds[:2] - CENTRED, bounds[2:] + CENTRED
        else:
            low, high = self._copper[:, :2].min(axis=0) - RIM, self._copper[:, 2:].max(axis=0) + RIM
        return float(((low <= pairs(z)) & (pairs(z) <= high)).all(axis=1).mean())

    def centred(self, z: Complex) -> float:
        """Return the share of some points that are the centres of pads, or of openings in the mask."""
        return len(set(self._centres.query(shapely.points(pairs(z)), "dwithin", CENTRED)[0])) / len(z)

    def on_copper(self, z: Complex) -> float:
        return len(set(self._figures.query(shapely.points(pairs(z)))[0])) / len(z)

    def undrilled_via(self) -> complex | None:
        """Return a place where two layers have the same small, round pad, if there is one."""
        layer_at: dict[complex, str] = {}
        for layer in self.artwork.metal:
            for shape in self.artwork.layers[layer].shapes():
                edges = shape.edges
                if len(edges) == 4 and not shape.clear and edges.sweep.all():
                    centre = complex(edges.a.mean().round(2))
                    if abs(edges.a[0] - edges.a[2]) <= LARGEST_VIA and layer_at.setdefault(centre, layer) != layer:
                        return centre
        return None


def add_holes(
    artwork: Artwork, file: BoardFile, words: Sequence[str], declared: Sequence[str], pads: Pads, budget: Budget
) -> None:
    """Add the holes of a drill file. `words` are its name's, and `declared` the layers that a companion gives."""
    function = plotter.file_function(file.text)
    name = " ".join(words)
    if _BACK_DRILLED.search(name) or re.search(r"AperFunction,.*BackDrill", file.text):
        raise InputError("Back-drilling is not read. Take the file away to solve the board with its vias whole.")
    plated = _plating(function, name)
    span = list(declared) or _span(function, name, file, artwork.metal)
    layers = tuple(span or artwork.metal)

    outlines: list[tuple[Edges, bool | None]] = []
    if file.is_excellon:
        budget.foresee(budget.edges + 4 * (file.text.count("\nX") + file.text.count("\nY")))
        formats = excellon.number_formats(file.text)
        format = _fitting(file.text, formats, pads, plated) if len(formats) > 1 else formats[0]
        if len(formats) > 1:
            artwork.notes.append(f"{file.name} fits the board in {format}")
        for cut in excellon.cuts(file.text, format):
            outlines.append((cut.outline, plated if cut.plated is None else cut.plated))
            budget.spend(max(len(outlines[-1][0]), 1))
    else:
        shapes = plotter.plot(file.text, budget).shapes
        outlines = [(shape.edges if _is_round(shape) else united([shape]), plated) for shape in shapes]
    outlines = [(edges, own) for edges, own in outlines if len(edges)]
    _check_places(outlines, pads)
    for edges, own in outlines:
        is_guessed = own is None or (span is None and len(layers) > 2)
        artwork.holes.append(DrilledHole(edges, own is not False, layers, guessed_in=file.name if is_guessed else None))


def _is_round(shape: PaintedShape) -> bool:
    return len(shape.edges) == 4 and bool(shape.edges.sweep.all())


def _plating(function: Sequence[str], name: str) -> bool | None:
    if function and function[0] in ("Plated", "NonPlated"):
        return function[0] == "Plated"
    return False if _UNPLATED.search(name) else True if _PLATED.search(name) else None


def _span(function: Sequence[str], name: str, file: BoardFile, copper: Sequence[str]) -> Sequence[str] | None:
    """Return the layers that a drill file's attribute or name gives, or None if neither does."""
    if len(copper) <= 2:
        return None
    if re.fullmatch(r"[0-9]{1,3},[0-9]{1,3}", ",".join(function[1:3])):
        ends = [int(number) - 1 for number in function[1:3]]
    elif named := _PAIR.search(_VERSION_OR_DATE.sub("version", name)):
        ends = [_position(word, copper) for word in named.groups() if word]
    elif _NOT_THROUGH.search(name) or re.fullmatch(r"tx[0-9]+", file.suffix):
        ends = [0, 0]
    else:
        return None
    first, last = min(ends), min(max(ends), len(copper) - 1)
    if not 0 <= first < last:
        raise InputError(
            f"Its holes do not seem to go through the board, and it is not clear which of {', '.join(copper)} they "
            "join. Name it after its first and last layer, as in board-front-in1.drl."
        )
    return copper[first : last + 1]


def _position(word: str, copper: Sequence[str]) -> int:
    """Return the place from the top of the layer that a word names, or -1 if the board has no such layer."""
    if word in ("top", "front", "bottom", "bot", "back"):
        return 0 if word in ("top", "front") else len(copper) - 1
    number = int(word.split()[-1])
    if word.startswith(("in", "mid")):
        return number if number < len(copper) - 1 else -1
    return number - 1 if number <= len(copper) else len(copper) - 1 - (EAGLE_LAYERS - number)


def _fitting(text: str, formats: Sequence[NumberFormat], pads: Pads, plated: bool | None) -> NumberFormat:
    """Return the one of some formats that puts a file's holes where the plots have them."""
    samples = {format: list(islice(excellon.cuts(text, format), SAMPLE)) for format in formats}
    centres = {format: np.array([cut.centre for cut in cuts]) for format, cuts in samples.items()}
    usual = formats[0]
    if not samples[usual]:
        return usual
    fitting = [format for format in formats if pads.centred(centres[format]) > MOST]
    may_be_plated = sum((plated if cut.plated is None else cut.plated) is not False for cut in samples[usual])
    if not fitting:
        # Unplated holes need no pads, nor do a few others. For many, only the usual format is believed without them.
        candidates = formats if may_be_plated <= FEW else [usual]
        fitting = _spread_over_board({format: centres[format] for format in candidates}, usual, pads)
    if len(fitting) == 1:
        return fitting[0]
    doubt = f"it fits the board both in {fitting[0]} and in {fitting[1]}" if fitting else "no choice fits the plots"
    raise InputError(
        f"It does not give its unit or the place of its decimal point, and {doubt}. Write it with decimal points and "
        "the origin of the plots, or begin it with a line such as INCH,TZ,00.0000."
    )


def _spread_over_board(centres: Mapping[NumberFormat, Complex], usual: NumberFormat, pads: Pads) -> list[NumberFormat]:
    """Return the formats that are likely for holes which are not on pads' centres.

    A point that is too far left huddles the holes round the origin, which may be on the board too. So in each unit the
    widest spread counts. If that leaves a choice, or overrules the usual format, the holes must be on copper.
    """
    reach = {format: np.abs(z).max() for format, z in centres.items() if pads.on_board(z) >= NEARLY_ALL}
    widest_by_unit = {format.unit: format for format in sorted(reach, key=reach.__getitem__)}
    widest = list(widest_by_unit.values())
    if len(widest) == 1 and (usual in widest or usual not in reach):
        return widest
    return [format for format in reach if pads.on_copper(centres[format]) > MOST]


def _check_places(outlines: Sequence[tuple[Edges, bool | None]], pads: Pads) -> None:
    """Refuse holes that were written with another origin or unit than the plots."""
    if not outlines:
        return
    centres = np.array([edges.a.mean() for edges, _ in outlines])
    plated = centres[[bool(own) for _, own in outlines]]
    is_unplated = all(own is False for _, own in outlines)
    if pads.on_board(centres) < MOST and (EDGE in pads.artwork.layers or not is_unplated):
        problem = f"Most of its holes are off the board, such as that at {place(centres[0], 6)}"
    elif len(plated) and pads.on_copper(plated) < MOST:
        problem = f"Most of its plated holes miss the copper, such as that at {place(plated[0], 6)}"
    else:
        return
    raise InputError(f"{problem}. Write it with the same origin as the plots, and with decimal points.")
