"""Which layer a plot is: by what it or the job file declares, else by its suffix, else by whole words in its name.

The words that the files share are the board's name, and say nothing.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mazegeom.readers.layouts.artwork import BOTTOM, EDGE, MASKS, TOP
from mazegeom.readers.layouts.gerber.bundle import BoardFile
from mazegeom.readers.layouts.gerber.plotter import file_function

DRILL = "drill"
OTHER = "other"  # legend, paste, drawings and the like

# The suffixes of Protel and Altium, Eagle, OrCAD and some board houses.
_SUFFIXES = {
    TOP: "g?tl|cmp|top",
    BOTTOM: "g?bl|sol|bot",
    MASKS[TOP]: "g?ts|stc|smt|tsm",
    MASKS[BOTTOM]: "g?bs|sts|smb|bsm",
    EDGE: "g?ko|gm1|gml|dim|oln",
    DRILL: "drl|xln",
    OTHER: r"g?[tb][op]|g[tb]a|gp[tb]|g[dg]\d+|pl[cs]|cr[cs]|[sa]s[tb]|sp[tb]|fab|drd",
}
_INNER_SUFFIX = re.compile(r"(?:g[lp]?|ly?|in)(\d{1,2})l?")
PLANE_SUFFIX = re.compile(r"gp\d{1,2}")  # Altium plots its planes negative, and counts them apart from other layers
_MECHANICAL_SUFFIX = re.compile(r"gm\d*")
_PLAIN_SUFFIX = re.compile(r"gbr|gbx|grb|ger|gerber|gdo|pho|art|fph|txt|drl|xln|drd|exc|cnc|ncd?|tap|fdr|rou|tx\d+")
_KICAD_ENDING = re.compile(r"(?:^|[-_. ])(f|b|in\d{1,2})[._](cu|mask)(?:\.\w+)?$")

_TOP = {"top", "front", "f", "primary", "prm"}
_BOTTOM = {"bottom", "bot", "back", "b", "secondary", "sec"}
_INNER = {"inner", "in", "internal", "mid"}
_COPPER = {"copper", "cu", "layer", "lyr", "l", "etch", "conductive", "signal", *_INNER}
_MASK = {"mask", "stop", "resist"}
_EDGE = {"edge", "outline", "profile", "contour", "border", "dimension"}
_DRILL = {"drill", "drills", "drl", "pth", "npth"}
_OTHER = {
    *("silk", "silks", "legend", "overlay", "symbol", "posi", "paste", "cream", "stencil", "adhes", "adhesive", "glue"),
    *("courtyard", "crtyd", "fab", "assembly", "assy", "map", "drawing", "drawings", "dwgs", "user", "cmts", "margin"),
    *("silkscreen", "comments", "eco", "document", "mechanical", "keepout"),
}
_KNOWN = _TOP | _BOTTOM | _COPPER | _MASK | _EDGE | _DRILL | _OTHER | {"solder", "screen", "board", "side"}
_PART = re.compile("|".join(sorted((word for word in _KNOWN if len(word) > 2), key=len, reverse=True)))
# Of PADS and Allegro, and Zuken's names for the stencil and the sides.
_SHORT_FORMS = {
    "smt|smc|resist a": "mask top",
    "smb|sms": "mask bottom",
    "s[sp][tb]|sp[cs]|[tb]?slk": "silk",
    "metal mask": "stencil",
}


@dataclass(frozen=True)
class _Numbered:
    """A copper layer that is counted through the whole board, so that 1 is the top."""

    number: int


def inner(number: int) -> str:
    return f"In{number}.Cu"


def depth(layer: str) -> int:
    """Return a number that orders the copper layers from the top down."""
    return {TOP: -1, BOTTOM: 1000}.get(layer) or int(layer[2:-3])


def _words(name: str) -> list[str]:
    """Return the words and numbers in a name, in lower case. TopMask and topmask are both two words."""
    found: list[str] = []
    for word in map(str.lower, re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]{1,9}", name)):
        parts = _PART.findall(word)
        found += parts if "".join(parts) == word else [word]
    return found


def _name_words(file: BoardFile) -> list[str]:
    stem = file.base_name.rpartition(".")[0]
    return _words(stem if stem and _PLAIN_SUFFIX.fullmatch(file.suffix) else file.base_name)


def board_name(files: Sequence[BoardFile]) -> list[str]:
    """Return the words that most of the plots' names begin with."""
    names = [_words(file.base_name.rpartition(".")[0]) for file in files]
    starts = Counter(tuple(words[:count]) for words in names for count in range(1, len(words) + 1))
    shared = [
        start
        for start, count in starts.items()
        if count > 1 and (count == len(names) or (2 * count > len(names) and not set(start) <= _KNOWN))
    ]
    return list(max(shared, key=lambda start: (starts[start], len(start)), default=()))


def own_words(file: BoardFile, board: Sequence[str]) -> list[str]:
    """Return the words of a file's name that follow the board's name."""
    words = _name_words(file)
    shared = 0
    while shared < min(len(words), len(board)) and words[shared] == board[shared]:
        shared += 1
    return words[shared:]


def _by_function(fields: Sequence[str]) -> str | None:
    match [field.lower() for field in fields]:
        case ["copper", _, "top", *_]:
            return TOP
        case ["copper", _, "bot", *_]:
            return BOTTOM
        case ["copper", number, *_] if re.fullmatch(r"l[0-9]{1,3}", number):
            return inner(int(number[1:]) - 1)
        case ["soldermask", side, *_]:
            return MASKS[TOP if side == "top" else BOTTOM]
        case ["profile", *_]:
            return EDGE
        case ["plated" | "nonplated" | "mixedplating", *_]:
            return DRILL
        case [] | ["copper", *_]:
            return None
    return OTHER


def _by_kicad_ending(file: BoardFile) -> str | None:
    found = _KICAD_ENDING.search(file.base_name.lower())
    layer = f"{found[1].capitalize()}.{found[2].capitalize()}" if found else None
    return layer if layer and (layer.endswith(".Cu") or layer in MASKS.values()) else None


def _by_suffix(file: BoardFile, order: Sequence[str]) -> str | None:
    """`order` has the suffixes of the copper layers from the top down, if a companion file lists them."""
    if numbered := _INNER_SUFFIX.fullmatch(file.suffix):
        if declared := re.search(r"Layer_Physical_Order=([0-9]{1,2})", file.text):
            return inner(int(declared[1]) - 1)
        return _by_kicad_ending(file) or inner(order.index(file.suffix) if file.suffix in order else int(numbered[1]))
    return next((layer for layer, pattern in _SUFFIXES.items() if re.fullmatch(pattern, file.suffix)), None)


def _by_words(words: Sequence[str]) -> str | _Numbered | None:
    text = " ".join(words)
    for short, long in _SHORT_FORMS.items():
        text = re.sub(rf"\b(?:{short})\b", long, text)
    words = text.split()
    present = set(words)
    sides = [TOP if word in _TOP else BOTTOM for word in words if word in _TOP | _BOTTOM]
    if present & _OTHER:
        return OTHER
    if present & _MASK:
        return MASKS[sides[-1]] if sides else None
    if present & (_DRILL | _EDGE):
        return None if sides else DRILL if present & _DRILL else EDGE
    if sides and (present & _COPPER or words[-1] in _TOP | _BOTTOM | {"side"}):
        return sides[-1]
    if numbered := re.search(rf"\b(?:{'|'.join(_COPPER)}) ([0-9]{{1,2}})\b", text):
        return inner(int(numbered[1])) if present & _INNER else _Numbered(int(numbered[1]))
    return None


def _by_name(file: BoardFile, board: Sequence[str]) -> str | _Numbered | None:
    """By the file's own words. If those do not suffice, the board's name was taken too long, as in top_copper."""
    words = _name_words(file)
    for start in range(len(words) - len(own_words(file, board)), -1, -1):
        if found := _by_words(words[start:]):
            return found
        if start and words[start - 1] not in _KNOWN:
            break
    return None


def _by_allegro_classes(file: BoardFile) -> str | _Numbered | None:
    """Allegro lists what it has put on a film. One with neither copper nor mask is a drawing."""
    classes = re.findall(r"G04 Layer: +([A-Z ]+/[^*]*)\*", file.text)
    telling = [name for name in classes if name.startswith("ETCH/") or "/SOLDERMASK_" in name]
    if not telling:
        return OTHER if classes else None
    return _by_words(_words(telling[0].replace("ETCH/", "COPPER ").rpartition("/")[2]))


def layers_of(
    plots: Sequence[BoardFile], functions: Mapping[str, Sequence[str]], order: Sequence[str] = ()
) -> dict[BoardFile, str | None]:
    """Return the layer of each plot, or None where nothing says. `functions` are the job file's, by file name."""
    board = board_name(plots)
    found: dict[BoardFile, str | _Numbered | None] = {}
    for file in plots:
        found[file] = (
            _by_function(file_function(file.text) or functions.get(file.base_name.lower(), ()))
            or _by_suffix(file, order)
            or _by_kicad_ending(file)
            or _by_name(file, board)
            or _by_allegro_classes(file)
            or (OTHER if _MECHANICAL_SUFFIX.fullmatch(file.suffix) else None)
        )
    numbers = [layer.number for layer in found.values() if isinstance(layer, _Numbered)]
    skipped = 0 if TOP in found.values() and 1 in numbers else 1  # with a top beside it, layer 1 is the first inner one
    last = max(numbers) if numbers and BOTTOM not in found.values() else None

    def named(layer: str | _Numbered | None) -> str | None:
        if not isinstance(layer, _Numbered):
            return layer
        return TOP if layer.number <= skipped else BOTTOM if layer.number == last else inner(layer.number - skipped)

    return {file: named(layer) for file, layer in found.items()}


def is_counted_apart(file: BoardFile, order: Sequence[str]) -> bool:
    """Return whether a file is a plane whose number says only where it lies among the other planes."""
    is_placed = file.suffix in order or re.search("Layer_Physical_Order=|FileFunction", file.text)
    return bool(PLANE_SUFFIX.fullmatch(file.suffix)) and not is_placed and not _by_kicad_ending(file)
