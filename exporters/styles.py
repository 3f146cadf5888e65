"""The colours that all formats share, and users' text made safe for them."""

import re
from collections.abc import Sequence

import numpy as np

from mazegeom.support.arrays import Real

# Told apart with any colour vision (Paul Tol's vibrant scheme); the first, a grey, is usually the ground.
COLOURS = ("#4a5568", "#ee7733", "#0077bb", "#009988", "#cc3311", "#33bbee", "#ee3377")
MATERIAL_COLOURS = ("#bbcc33", "#aadde0", "#ffccaa", "#ccbbee", "#eedd88")
POTENTIAL_COLOURS, STRENGTH_COLOURS = "RdYlBu_r", "viridis"  # as matplotlib names them
INSULATED_COLOUR = "#117733"
INK = "#1a202c"
PALE = "#f1f5f9"  # the field region
STRONG_SHARE = 0.9  # of the energy lies below a strong field; the greatest is no measure, as it is unbounded at an edge
HEADROOM = 1.25  # the colours end at this many times a strong field, so that edges stand out


def colour(k: int, palette: Sequence[str] = COLOURS) -> str:
    return palette[k % len(palette)]


def channels(hex_colour: str) -> tuple[int, int, int]:
    return int(hex_colour[1:3], 16), int(hex_colour[3:5], 16), int(hex_colour[5:7], 16)


def strongest_shown(strength: Real, energy: Real) -> float:
    """Return the strength at which its colours end, to two digits, from samples and what each stands for."""
    strong = np.quantile(strength, STRONG_SHARE, weights=np.abs(energy) + 1e-300, method="inverted_cdf")
    return float(f"{HEADROOM * strong:.2g}") or 1.0


def one_line(text: str) -> str:
    """Users' text without the characters that no text format can hold."""
    return re.sub("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]", " ", text)
