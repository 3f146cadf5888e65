"""A quick count of a board's edges in its text, so that one past the limit is refused before it is parsed."""

from __future__ import annotations

import re
from collections import Counter

SIDES = 4  # of a track, a ring, a hole or a plain pad
ROUNDED_SIDES = 8

_COPPER_LAYER = re.compile(r'\([0-9]+ "?(?:F|B|In[0-9]+)\.Cu')
_FILL = re.compile(r"\(filled_polygon\s[^x]{0,200}\(xy[-+0-9.xy()\s]*+")
_LINE = re.compile(r'\((?:gr|fp)_(?:line|arc|circle|rect)\s.{0,400}?\(layers?\s+"?([\w.]+)', re.DOTALL)
_PAD = re.compile(r"\(pad\s+\S+\s+(\w+)\s+(\w+)\s.{0,400}?\(layers([^()]*)\)", re.DOTALL)
_FEWER_RINGS = re.compile(r"\(remove_unused_layers(\)| yes)|\(via (blind|buried|micro)")


def fewest_edges(text: str) -> int:
    """Return how many edges the copper and the mask of a board have at least."""
    rings = 0 if _FEWER_RINGS.search(text) else len(_COPPER_LAYER.findall(text))
    tracks, vias = (len(re.findall(rf"\({head}\s", text)) for head in ("segment", "via"))
    lines = sum(layer.endswith((".Cu", ".Mask")) for layer in _LINE.findall(text))
    edges = SIDES * (tracks + lines + vias * (1 + rings))
    edges += sum(text.count("(xy", *fill.span()) for fill in _FILL.finditer(text))
    for (kind, shape, layers), count in Counter(_PAD.findall(text)).items():
        copies = (rings if "*.Cu" in layers else layers.count(".Cu")) + layers.count(".Mask") + layers.count("*.Mask")
        edges += count * (copies * (ROUNDED_SIDES if shape == "roundrect" else SIDES) + SIDES * ("hole" in kind))
    return edges
