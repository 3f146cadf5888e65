"""Text on a KiCad board. The file holds the outlines of an installed font, but not the strokes of KiCad's own."""

from __future__ import annotations

import re

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.readers.layouts import figures
from mazegeom.readers.layouts.kicad import shapes
from mazegeom.readers.layouts.kicad.sexpr import Node

PLAIN = ("gr_text", "fp_text", "property")
FRAMED = ("gr_text_box", "fp_text_box")
# In sizes of the font, with room to spare: its widest letters, and the distance between its lines.
WIDEST_LETTER = 1.6
LINE_SPACING = 1.8
LONGEST_VALUE = 60  # letters that a variable such as ${TITLE} is taken to stand for
TAB = 4  # letters


def wording(text: Node) -> str:
    """Return what a text says. A footprint's has its kind or its name first."""
    return text.word(0 if text.head in ("gr_text", *FRAMED) else 1)


def is_shown(text: Node) -> bool:
    flags = text.words[2 if text.head.startswith("gr_") else 3 :]
    is_hidden = "hide" in flags or Node(children=text.children).says("hide") or text["effects"].says("hide")
    return not is_hidden and (bool(wording(text).strip()) or text.head in FRAMED)


def _is_knocked_out(text: Node) -> bool:
    return "knockout" in text["layer"].words or Node(children=text.children).says("knockout")


def glyphs(text: Node) -> Edges | None:
    """Return the outline of a text on the board, or None if the file does not hold all of it."""
    has_border = text.head in FRAMED and text["border"].word() != "no"
    if not text["render_cache"]["polygon"] or has_border or _is_knocked_out(text):
        return None
    loops = []
    for glyph in text["render_cache"].all("polygon"):
        outlines = [shapes.outline(points) for points in glyph.all("pts")]
        loops += [*outlines[:1], *(hole.reversed()[::-1] for hole in outlines[1:])]
    return Edges.join(loops)


def envelope(text: Node, at: complex) -> Edges | None:
    """Return a rectangle that surely holds a text whose anchor is at a place on the board; or None if none is known."""
    if text.head not in PLAIN or text["effects"]["font"]["face"]:
        return None
    font = text["effects"]["font"]
    height = font["size"].number(0, default=1.524)
    width = font["size"].number(1, default=height)
    lines = re.sub(r"\$\{[^}]*\}|%[RV]", "?" * LONGEST_VALUE, wording(text)).replace("\t", " " * TAB).split("\n")
    across = WIDEST_LETTER * width * max(map(len, lines))
    down = LINE_SPACING * font["line_spacing"].number(default=1) * height * len(lines)
    # A text that is not centred may lie on either side of its anchor, as it is mirrored or kept upright.
    justified = set(text["effects"]["justify"].words)
    across *= 2 if justified & {"left", "right"} else 1
    down *= 2 if justified & {"top", "bottom"} else 1
    degrees = 0 if text["at"].word(2) == "unlocked" else text["at"].number(2, default=0)
    rim = font["thickness"].number(default=height / 4) + (height if _is_knocked_out(text) else 0)
    return figures.rectangle(across + rim, down + rim).mapped(figures.turn(degrees), at)
