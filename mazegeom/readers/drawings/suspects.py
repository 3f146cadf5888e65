"""What the automatic roles would make a conductor, though it is likely none: a sheet's frame, a board, a scrap."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mazegeom.geometry.maps.faces import OUTSIDE
from mazegeom.geometry.maps.overlay import overlay_of
from mazegeom.geometry.maps.points import cells_at
from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.readers.drawings.marks import Stroke, stroke_edges
from mazegeom.readers.drawings.network import Network
from mazegeom.readers.drawings.pieces import Pieces, piece_selector
from mazegeom.readers.drawings.roles import INSULATED, MATERIAL, NO_PART, Suspect, is_named
from mazegeom.support import units
from mazegeom.support.arrays import NONE, Real

EDGE = r"outline|edge|profile|contour|cut|pcb|mech(anical)?"  # of a board, but perhaps of a shield
ISO_PAPERS = [(297, 210), (420, 297), (594, 420), (841, 594), (1189, 841)]
PAPERS = [*ISO_PAPERS, (279.4, 215.9), (431.8, 279.4), (558.8, 431.8), (863.6, 558.8), (1117.6, 863.6)]
MARGINS = [(0, 0), (10, 10), (20, 20), (25, 10), (30, 20), (20, 30), (10, 25), (12.7, 12.7), (25.4, 25.4), (40, 40)]
SCALES = (0.1, 0.2, 0.25, 0.5, 2, 5, 10, 20, 50, 100)  # at which a sheet is laid round a part that has its true size
SAME_SIZE = 2e-3  # relative
LIKE_THE_PAGE = 0.02  # of its size: a rectangle this near the page's edge stands for the page
INNER_BORDER = 0.8  # of a frame's width and height: a rectangle within it that is as large is its inner border

NAMED_ROLES = ((INSULATED, "insulated"), (MATERIAL, "eps:4"), (NO_PART, "ignore"))


def role_by_words(name: str) -> str | None:
    """Return the role that the name of a layer suggests, unless that is a conductor's."""
    return next((role for words, role in reversed(NAMED_ROLES) if is_named(name, words)), None)


def suspect_of(drawing: Drawing, strokes: Sequence[Stroke], pieces: Pieces) -> Suspect | None:
    """Return the first thing in a drawing without roles that the user must be asked about."""
    if drawing.parts:
        return None
    return _frame(drawing, strokes, pieces) or _named(strokes, pieces) or _off_the_page(drawing, pieces)


def _of_piece(strokes: Sequence[Stroke], pieces: Pieces, number: int) -> list[Stroke]:
    return [strokes[k] for k in np.flatnonzero(pieces.of_stroke == number).tolist() if not strokes[k].cut]


def _named(strokes: Sequence[Stroke], pieces: Pieces) -> Suspect | None:
    layers = list(dict.fromkeys(stroke.layer for stroke in strokes))
    roles = {layer: role for layer in layers if (role := role_by_words(layer))}
    numbers = np.unique(pieces.of_stroke)
    if pieces.enclosing and len(numbers) > 2:
        outermost = {stroke.layer for stroke in _of_piece(strokes, pieces, numbers[0])}
        roles |= {layer: "ignore" for layer in layers if layer in outermost and is_named(layer, EDGE)}
    if not roles or len(layers) == 1:
        return None
    problem = f"By its name, the layer {next(iter(roles))!r} may be no metal."
    return Suspect(problem, [f"layer:{layer}={role}" for layer, role in roles.items()])


def _off_the_page(drawing: Drawing, pieces: Pieces) -> Suspect | None:
    if drawing.page is None:
        return None
    low, high = drawing.page
    numbers = np.unique(pieces.of_stroke)
    xmin, ymin, xmax, ymax = pieces.boxes[numbers - 1].T
    is_off = (xmax < low.real) | (xmin > high.real) | (ymax < low.imag) | (ymin > high.imag)
    if is_off.all() or not is_off.any():
        return None
    problem = f"Piece {numbers[is_off][0]} lies wholly off the page, where a viewer does not show it."
    return Suspect(problem, [f"{piece_selector(numbers[is_off].tolist())}=ignore"])


def _is_paper(size: Real, unit: str | None) -> bool:
    """Whether a rectangle is a sheet of paper, or its border. Without units it may be in mm or in inches."""
    sides = [np.sort(size)[::-1] * units.millimetres(name) for name in ([unit] if unit else ["mm", "in"])]
    borders = [np.subtract(paper, margin) for paper in PAPERS for margin in MARGINS]
    borders += [np.multiply(paper, scale) for paper in ISO_PAPERS for scale in SCALES]
    return any(np.allclose(own, border, rtol=SAME_SIZE) for own in sides for border in borders)


def _is_page(drawing: Drawing, box: Real) -> bool:
    corners = box[0::2] + 1j * box[1::2]
    noise = LIKE_THE_PAGE * (box[2:] - box[:2]).max()
    return drawing.page is not None and np.allclose(np.array(drawing.page), corners, rtol=0, atol=noise)


def _has_title_block(strokes: Sequence[Stroke]) -> bool:
    """Whether lines end on others, and none ends free."""
    degree = Network(strokes).degree
    return bool((degree == 3).sum() >= 2 and not (degree == 1).any())


def _is_boxed(strokes: Sequence[Stroke], box: Real) -> bool:
    """Whether segments run all along the four sides of a box."""
    if not strokes:
        return False
    edges = stroke_edges(strokes)[0]
    width, height = box[2:] - box[:2]
    ends = np.array([[z.real, z.imag, z.real, z.imag] for z in (edges.a, edges.b)])  # (2 ends, 4 sides, edges)
    on_side = (np.abs(ends - box[:, None]) <= SAME_SIZE * min(width, height)).all(axis=0) & (edges.sweep == 0)
    return bool((on_side @ edges.length >= (1 - 4 * SAME_SIZE) * np.array([height, width, height, width])).all())


def _is_ruled(strokes: Sequence[Stroke]) -> bool:
    """Whether all are level or upright lines, as a frame's are. Anything else that touches it may be the part."""
    edges = stroke_edges(strokes)[0]
    return bool(((edges.sweep == 0) & (np.abs(edges.heading.real * edges.heading.imag) < SAME_SIZE)).all())


def _frame(drawing: Drawing, strokes: Sequence[Stroke], pieces: Pieces) -> Suspect | None:
    """A plain line along the edge of an SVG's page is no suspect: people fit the page to a shield."""
    outermost, *others = np.unique(pieces.of_stroke).tolist()
    own = _of_piece(strokes, pieces, outermost)
    box = pieces.boxes[outermost - 1]
    size = box[2:] - box[:2]
    if not others or not pieces.enclosing or not _is_boxed(own, box):
        return None
    is_backdrop = _is_page(drawing, box) and any(stroke.body != NONE for stroke in own) and _is_solid(own)
    if not (is_backdrop or _is_paper(size, drawing.units) or _has_title_block(own)):
        return None
    borders = [
        number
        for number in others
        if (pieces.boxes[number - 1, 2:] - pieces.boxes[number - 1, :2] > INNER_BORDER * size).all()
        and _is_boxed(_of_piece(strokes, pieces, number), pieces.boxes[number - 1])
    ]
    frame = [outermost, *borders]
    is_bare = is_backdrop or all(_is_ruled(_of_piece(strokes, pieces, number)) for number in frame)
    problem = (
        f"The rectangle of {size[0]:.4g} x {size[1]:.4g} {drawing.units or 'units'} round the drawing looks like "
        f"{'its page' if is_backdrop else 'the frame of a sheet'}."
    )
    return Suspect(problem, [f"{piece_selector(frame)}=ignore"] if is_bare else [])


def _is_solid(own: Sequence[Stroke]) -> bool:
    """Whether a painted piece has no holes, but where other paint lies on it."""
    return len(np.unique(Network(own).piece)) == 1


def nested_outlines(strokes: Sequence[Stroke], pieces: Pieces) -> Suspect | None:
    """Return the doubt about three outlines within each other: two of them are a tube's, but which?"""
    outermost, *numbers = np.unique(pieces.of_stroke).tolist()
    boxes = pieces.boxes[np.array(numbers) - 1]
    for number, box in zip(numbers, boxes, strict=True):
        within = (boxes[:, :2] > box[:2]).all(axis=1) & (boxes[:, 2:] < box[2:]).all(axis=1)
        own = _of_piece(strokes, pieces, number) if within.any() else []
        if not own or any(stroke.body != NONE for stroke in own):
            continue
        overlay = overlay_of([stroke_edges(own)[0]])
        if (cells_at(overlay, pieces.anchors[np.array(numbers)[within] - 1]) != OUTSIDE).any():
            problem = f"Piece {number} lies within one outline and round another, so either side of it may be metal."
            return Suspect(problem, as_metal=[f"piece:{outermost},{number}=outer:0", "rest=inner:1"])
    return None
