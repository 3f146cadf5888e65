"""Warnings that the shape as it was read may not be the one that the user means."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.readers.drawings.marks import Stroke, stroke_edges
from mazegeom.readers.drawings.network import Network
from mazegeom.readers.drawings.pieces import Pieces
from mazegeom.readers.drawings.roles import as_option, is_named
from mazegeom.readers.reading import Repair
from mazegeom.support import units
from mazegeom.support.arrays import NONE, Index, Mask, distinct_pairs
from mazegeom.support.errors import place

NAMED = 3  # places in one warning
WIDE = 0.05  # of the gap: a stroke of this width changes the capacity by about as much
NEAR = 100  # times a repair's size: with two conductors this near, it may change the answer by about a per cent

SHEET = r"frame|border|title(block)?|sheet|page|format"
PAPERS = [(297, 210), (420, 297), (594, 420), (841, 594), (1189, 841), (279.4, 215.9), (431.8, 279.4), (558.8, 431.8)]
MARGINS = [(0, 0), (10, 10), (20, 20), (25, 10), (30, 20), (20, 30), (10, 25), (12.7, 12.7), (25.4, 25.4), (40, 40)]
SAME_SIZE = 2e-3  # relative


def _places(repairs: Sequence[Repair], unit: str) -> str:
    places = [f"{repair.size:.2g} {unit} at {place(complex(repair.x, repair.y))}" for repair in repairs[:NAMED]]
    return ", ".join(places + ["..."] * (len(repairs) > NAMED))


def of_open_gaps(gaps: Sequence[Repair], unit: str) -> list[str]:
    if not gaps:
        return []
    return [
        f"{len(gaps)} small gap{'s were' if len(gaps) > 1 else ' was'} left open, so the loose lines there are "
        f"slits: {_places(gaps, unit)}. If that is not meant, give `snap={gaps[:NAMED][-1].size * 1.1:.2g}`."
    ]


def weighty(repairs: Sequence[Repair], network: Network, conductor: Index, insulated: Mask) -> list[Repair]:
    """The moves that are not small beside the way to another conductor, and those that seal an insulated edge.

    `conductor` and `insulated` are given for each stroke.
    """
    moves = [repair for repair in repairs if repair.kind == "gap"]
    if not moves:
        return []
    z = network.frame.inward(np.array([complex(move.x, move.y) for move in moves]))
    size = np.array([move.size for move in moves]) / network.frame.scale
    move, edge = EdgeIndex(network.edges).near_points(z, NEAR * size)
    distance = network.edges[edge].distance(z[move]) / size[move]
    owner = conductor[network.stroke[edge]]
    by_metal = (distance <= NEAR) & (owner != NONE)
    found = np.bincount(distinct_pairs(move[by_metal], owner[by_metal])[0], minlength=len(moves)) > 1
    found[move[(distance <= 2) & insulated[network.stroke[edge]]]] = True
    return [moves[k] for k in np.flatnonzero(found).tolist()]


def of_repairs(repairs: Sequence[Repair], unit: str) -> list[str]:
    if not repairs:
        return []
    largest = sorted(set(repairs), key=lambda repair: (-repair.size, repair.x, repair.y))
    return [
        f"{len(largest)} repair{'s' if len(largest) > 1 else ''} could change the answer: {_places(largest, unit)}. "
        "If the drawing is right as it is, give `snap=0`."
    ]


def of_widths(network: Network, conductor: Index, unit: str) -> list[str]:
    """Widths are tried in bands of a factor of two, from the widest down."""
    label = conductor[network.stroke]
    edges = network.edges[label != NONE]
    width = np.array([stroke.width for stroke in network.strokes])[network.stroke[label != NONE]]
    label = label[label != NONE]
    if not width.any():
        return []
    index = EdgeIndex(edges)
    band = np.frexp(width)[1]
    for level in np.unique(band[width > 0])[::-1]:
        chosen = np.flatnonzero((band == level) & (width > 0))
        bridge = index.narrowest_between(label, edges[chosen], label[chosen])
        widest = width[chosen].max()
        if bridge is not None and widest > WIDE * bridge.width * network.frame.scale > 0:
            where = place(complex(network.frame.outward(bridge.middle)), 6)
            return [
                f"Strokes up to {widest:.3g} {unit} wide are read as centre lines, though the gap between conductors "
                f"is only {bridge.width * network.frame.scale:.3g} {unit} at {where}. If the metal is as wide as "
                'it is painted, give `strokes="painted"`.'
            ]
    return []


def of_page(drawing: Drawing, strokes: Sequence[Stroke]) -> list[str]:
    """A browser cuts a drawing off at its page, and an editor does not."""
    if drawing.page is None or drawing.stored:
        return []
    low, high = drawing.page
    xmin, ymin, xmax, ymax = stroke_edges(strokes)[0].bounds()
    beyond = max(low.real - xmin, low.imag - ymin, xmax - high.real, ymax - high.imag)
    if beyond <= max(SAME_SIZE * abs(high - low), *(stroke.width for stroke in strokes)):
        return []
    return [
        f"The drawing reaches {beyond:.3g} {drawing.units or 'units'} beyond its page, where a viewer may not show "
        "it. All of it was read. If that is not meant, delete or clip what lies outside."
    ]


def of_frame(drawing: Drawing, strokes: Sequence[Stroke], pieces: Pieces) -> tuple[list[str], list[str]]:
    """A warning, or else a note, if the outermost piece looks like the border of a sheet or the page itself."""
    piece = pieces.of_stroke
    number = int(piece.min())
    own = [stroke for stroke, k in zip(strokes, piece.tolist(), strict=True) if k == number and not stroke.cut]
    xmin, ymin, xmax, ymax = pieces.boxes[number - 1].tolist()
    width = xmax - xmin
    height = ymax - ymin
    if piece.max() == number or not pieces.enclosing or not own or not _is_boxed(own, pieces.boxes[number - 1]):
        return [], []
    layers = {stroke.layer for stroke in own}
    sides = np.array([max(width, height), min(width, height)]) * units.millimetres(drawing.units or "mm")
    is_paper = any(np.allclose(sides + margin, paper, rtol=SAME_SIZE) for paper in PAPERS for margin in MARGINS)
    is_page = drawing.page is not None and np.allclose(
        np.array(drawing.page), [complex(xmin, ymin), complex(xmax, ymax)], rtol=0, atol=0.02 * max(width, height)
    )
    is_filled = any(stroke.body != NONE for stroke in own)
    has_name = any(is_named(layer, SHEET) for layer in layers)
    has_title_block = bool(((degree := Network(own).degree) == 3).sum() >= 2 and not (degree == 1).any())
    if not (is_paper or is_page or has_name or has_title_block):
        return [], []
    alone = len(layers) == 1 and sum(stroke.layer in layers for stroke in strokes) == (piece == number).sum()
    selector = f"layer:{own[0].layer}" if alone else f"piece:{number}"
    text = (
        f"the rectangle of {width:.4g} x {height:.4g} {drawing.units or 'units'} round the drawing looks like "
        f"{'its page' if is_page else 'the frame of a sheet'}, but is read as metal. If it is none, give "
        f"{as_option([f'{selector}=ignore'])}"
    )
    if is_paper or has_name or is_filled or len(np.unique(piece)) > 2:
        return [f"T{text[1:]}."], []
    return [], [text]  # without it there would be no second conductor, so it is most likely a shield


def _is_boxed(strokes: Sequence[Stroke], box: np.ndarray) -> bool:
    """Whether segments run all along the four sides of a box."""
    edges = stroke_edges(strokes)[0]
    xy = np.array([[z.real, z.imag, z.real, z.imag] for z in (edges.a, edges.b)])
    on_side = (np.abs(xy - box[:, None]) <= SAME_SIZE * (box[2:] - box[:2]).min()).all(axis=0) & (edges.sweep == 0)
    return bool((on_side @ edges.length >= (1 - 4 * SAME_SIZE) * np.tile((box[2:] - box[:2])[::-1], 2)).all())
