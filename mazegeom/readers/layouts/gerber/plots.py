"""A board from its Gerber plots: one file, or a folder of layers and drill files."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import PaintedShape, united
from mazegeom.readers.files import decode, read_bytes
from mazegeom.readers.layouts.artwork import BOTTOM, EDGE, MASKS, TOP, Artwork, Budget, Hole, Sheet
from mazegeom.readers.layouts.edge import add_edge
from mazegeom.readers.layouts.gerber import excellon, plotter
from mazegeom.support import limits
from mazegeom.support.errors import InputError

DRILL = "drill"
OTHER = "other"  # legend, paste and the like

# What a file's name says, where it has no attribute. The first that matches counts.
_BY_NAME = (
    (r"\.g[tb][op]$|silk|paste|legend|courtyard|crtyd|adhes|[-_.]fab\b|drl_map|assembly|\.(plc|pls|crc|crs)$", OTHER),
    (r"\.(gts|stc)$|f[._]mask|(mask|stop)[-_. ]?top|top[-_. ]?(solder)?[-_. ]?mask", MASKS[TOP]),
    (r"\.(gbs|sts)$|b[._]mask|(mask|stop)[-_. ]?bot|bot(tom)?[-_. ]?(solder)?[-_. ]?mask", MASKS[BOTTOM]),
    (r"\.(gko|gm1|gml)$|edge[._]cuts|outline|profile", EDGE),
    (r"\.(gtl|cmp|top)$|f[._]cu\b|copper[-_. ]?top|top[-_. ]?(copper|layer)", TOP),
    (r"\.(gbl|sol|bot)$|b[._]cu\b|copper[-_. ]?bot|bot(tom)?[-_. ]?(copper|layer)", BOTTOM),
    (r"(^|[-_. ])top\.\w+$", TOP),
    (r"(^|[-_. ])bot(tom)?\.\w+$", BOTTOM),
    (r"\.(drl|xln)$", DRILL),
)
_INNER = re.compile(r"in(\d{1,2})[._]cu\b|\.g(\d{1,2})l?$|inner[-_. a-z]*(\d{1,2})")
_NEVER_PLOTS = (".zip", ".pdf", ".png", ".jpg", ".step", ".stp", ".wrl", ".gbrjob", ".kicad_pcb")


@dataclass(frozen=True)
class _File:
    name: str
    text: str
    layer: str | None  # None if nothing says which it is


def _text(data: bytes) -> str:
    """Names are in UTF-8, but the comments of older files may be in anything."""
    return decode(data)


def _layer_of(name: str, text: str) -> str | None:
    """By the attribute .FileFunction, or else by the file's name."""
    match plotter.file_function(text):
        case ["Copper", _, "Top", *_]:
            return TOP
        case ["Copper", _, "Bot", *_]:
            return BOTTOM
        case ["Copper", number, *_] if re.fullmatch(r"L\d{1,3}", number):
            return f"In{int(number[1:]) - 1}.Cu"
        case ["Soldermask", side, *_]:
            return MASKS[TOP if side == "Top" else BOTTOM]
        case ["Profile", *_]:
            return EDGE
        case ["Plated" | "NonPlated", *_]:
            return DRILL
        case [_, *_]:
            return OTHER
    found = next((layer for pattern, layer in _BY_NAME if re.search(pattern, name.lower())), None)
    inner = _INNER.search(name.lower())
    return found or (f"In{int(inner[1] or inner[2] or inner[3])}.Cu" if inner else None)


def _depth(layer: str) -> float:
    return {TOP: -1, BOTTOM: 1000}.get(layer) or int(layer[2:-3])


@contextmanager
def _in_file(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def read_file(data: bytes, name: str) -> Artwork:
    """Whatever it is meant for, its image is the metal."""
    text = _text(data)
    if excellon.is_drill_file(text):
        raise InputError("This is a drill file. Give the folder that holds it and the copper layers.")
    layer = _layer_of(name, text) or TOP
    plot = plotter.plot(text, Budget())
    artwork = Artwork("mm", plot.grid, is_board=True)
    if not layer.endswith(".Cu"):
        artwork.warnings.append("By its name or its attributes this is no copper layer, but it is read as one.")
        plot.negative = False
    _add_copper(artwork, layer if layer.endswith(".Cu") else TOP, plot)
    return artwork


def read_folder(folder: Path) -> Artwork:
    files = list(_files(folder))
    if any(file.layer == EDGE and file.name.lower().endswith(".gko") for file in files):
        files = [file for file in files if not file.name.lower().endswith(".gm1")]  # then only a mechanical drawing
    unknown = [file.name for file in files if file.layer is None]
    layers: dict[str, _File] = {}
    for file in files:
        if file.layer not in (None, DRILL, OTHER) and layers.setdefault(file.layer, file) is not file:
            raise InputError(
                f"Both {layers[file.layer].name!r} and {file.name!r} are the layer {file.layer}. Give each board a "
                "folder of its own."
            )
    copper = sorted((layer for layer in layers if layer.endswith(".Cu")), key=_depth)
    if not copper and len(unknown) == 1:
        copper = [TOP]
        layers[TOP] = next(file for file in files if file.layer is None)
        unknown = []
    if not copper:
        raise InputError(
            "This folder has no Gerber file that is known to be copper. Give the name of a file; or plot the layers "
            "with X2 attributes, or name them as in board.gtl or board-F_Cu.gbr."
        )

    budget = Budget()
    plots = {}
    for layer, file in layers.items():
        with _in_file(file.name):
            plots[layer] = plotter.plot(file.text, budget)
    artwork = Artwork("mm", max(plots[layer].grid for layer in copper), is_board=True)
    add_edge(artwork, plots[EDGE].paths if EDGE in plots else [])
    for layer in copper:
        with _in_file(layers[layer].name):
            _add_copper(artwork, layer, plots[layer])
    artwork.sheets |= {mask: Sheet.of("mask", plots[mask].shapes) for mask in MASKS.values() if mask in plots}
    drills = [file for file in files if file.layer == DRILL]
    for file in drills:
        with _in_file(file.name):
            _add_holes(artwork, file, budget)

    read = [f"{file.name} is {layer}" for layer, file in layers.items()] + [f"{file.name} has holes" for file in drills]
    artwork.notes.insert(0, ", ".join(read))
    if unknown:
        artwork.warnings.append(
            f"Nothing says which layer {', '.join(map(repr, unknown))} is, so it is left out. If it is copper, name it "
            "as in board-In1_Cu.gbr."
        )
    if len(copper) > 1 and not drills:
        artwork.warnings.append("The folder has no drill file, so no via joins the layers. Add it.")
    return artwork


def _files(folder: Path) -> Iterator[_File]:
    """The plots and drill files, which are known by their content."""
    try:
        paths = [path for path in sorted(folder.iterdir()) if path.is_file() and not path.name.startswith(".")]
        sizes = {path: path.stat().st_size for path in paths if path.suffix.lower() not in _NEVER_PLOTS}
    except OSError as error:
        raise InputError(f"The folder cannot be read: {error.strerror or error}.") from None
    limits.require("file_bytes", sum(sizes.values()), "The size of the folder's files in bytes")
    for path, size in sizes.items():
        is_copper = (_layer_of(path.name, "") or "").endswith(".Cu") and path.suffix.lower().startswith(".g")
        if size < len("M02*") and not is_copper:
            continue
        with _in_file(path.name):
            text = _text(read_bytes(path))
        if excellon.is_drill_file(text):
            yield _File(path.name, text, DRILL)
        elif is_copper or re.search(r"[%*]\s*FS[LTD]?[AI]", text):
            yield _File(path.name, text, _layer_of(path.name, text))
        elif path.suffix.lower() in (".drl", ".xln"):
            raise InputError(
                f"{path.name}: The drill file has no header M48, so its tools are unknown. Write it again."
            )


def _add_copper(artwork: Artwork, layer: str, plot: plotter.Plot) -> None:
    shapes = plot.shapes
    if plot.negative:
        if EDGE not in artwork.sheets:
            raise InputError(
                "The image is negative, so the copper reaches to the board's edge, which is not known. Give a folder "
                "that holds the outline too, or plot the layer positive."
            )
        shapes = [
            *artwork.sheets[EDGE].shapes(),
            *(PaintedShape(shape.edges, clear=not shape.clear) for shape in shapes),
        ]
    artwork.sheets[layer] = Sheet.of("metal", shapes)
    artwork.potentials |= plot.potentials
    artwork.warnings += plot.warnings


def _add_holes(artwork: Artwork, file: _File, budget: Budget) -> None:
    holes: list[tuple[Edges, bool | None]]
    if excellon.is_drill_file(file.text):
        drilling = excellon.drilling(file.text, budget)
        function = drilling.function
        holes = drilling.holes
        if drilling.assumed:
            artwork.warnings.append(
                f"{file.name!r} does not say where its decimal point is. Assumed: {drilling.assumed}. Check the holes "
                "in a picture from inspect."
            )
    else:
        plot = plotter.plot(file.text, budget)
        function = plot.function
        holes = [(united([shape]), None) for shape in plot.shapes]

    layers = artwork.metal
    if len(function) > 3 and function[3] in ("Blind", "Buried") and "".join(function[1:3]).isdecimal():
        first, last = sorted(int(number[:9] or 0) for number in function[1:3])
        layers = layers[max(first - 1, 0) : last]
    unplated = function[:1] == ["NonPlated"] or re.search(r"npth|non[-_]?plated", file.name.lower()) is not None
    artwork.holes += [Hole(edges, not unplated if own is None else own, tuple(layers)) for edges, own in holes]
