"""The connected pieces of a drawing, by which its roles are guessed and can be given."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from mazegeom.geometry.maps.faces import OUTSIDE, faces
from mazegeom.readers.drawings.marks import Stroke
from mazegeom.readers.drawings.network import Network
from mazegeom.support.arrays import NONE, Complex, Index, Real, components, distinct, either, firsts


@dataclass(frozen=True, eq=False)
class Pieces:
    """Numbered from 1 by falling extent. All the outlines of a painted body are in one piece."""

    of_stroke: Index  # 0 for a stroke that is in none
    anchors: Complex  # a point on each
    enclosing: bool  # whether the largest has all the others inside it, the ignored ones aside
    boxes: Real = field(default_factory=lambda: np.empty((0, 4)))  # xmin, ymin, xmax, ymax of each

    def __len__(self) -> int:
        return len(self.anchors)


def piece_selector(numbers: Sequence[int]) -> str:
    """Return the selector of some pieces in rising order, such as piece:2,5-9."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda item: item[1] - item[0])]
    return "piece:" + ",".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def _numbered(piece: Index, anchors: Complex, boxes: Real) -> Pieces:
    """Number some pieces, given from 0 in any order. Equal ones go from left to right, and then upward."""
    sizes = np.hypot(*(boxes[:, 2:] - boxes[:, :2]).T)
    corner = boxes[:, :2] - boxes[:, :2].min(axis=0)
    scale = max(corner.max(), sizes.max())
    order = np.lexsort(((corner[:, 1] / scale).round(7), (corner[:, 0] / scale).round(7), -(sizes / scale).round(7)))
    return Pieces(np.where(piece == NONE, 0, np.argsort(order)[piece] + 1), anchors[order], False, boxes[order])


def find_pieces(strokes: Sequence[Stroke]) -> Pieces:
    """Where other paint cuts a body, their outlines coincide. That does not make them one piece."""
    is_own = np.array([not stroke.cut for stroke in strokes])
    body = np.array([stroke.body for stroke in strokes])
    network = Network([stroke for stroke in strokes if not stroke.cut])

    # The nodes are the graph's pieces, the strokes, and the bodies.
    first_stroke = len(network.graph.vertices)
    first_body = first_stroke + len(strokes)
    drawn = np.flatnonzero(is_own)[network.stroke[network.arranged.source]]
    painted = np.flatnonzero(body != NONE)
    group = components(
        first_body + int(body.max()) + 1,
        np.concatenate([network.piece[network.arranged.half // 2], first_body + body[painted]]),
        first_stroke + np.concatenate([drawn, painted]),
    )[1]
    groups, of_edge = distinct(group[network.piece])
    number = np.zeros(len(group), np.intp)  # a stroke too short to have an edge goes with any piece
    number[groups] = np.arange(len(groups))

    frame = network.frame
    anchors = frame.outward(network.graph.edges.middle[firsts(len(groups), of_edge)])
    boxes = network.boxes(of_edge) * frame.scale + np.tile([frame.origin.real, frame.origin.imag], 2)
    pieces = _numbered(number[group[first_stroke:first_body]], anchors, boxes)
    outermost = either((faces(network.graph) == OUTSIDE).reshape(-1, 2))
    return replace(pieces, enclosing=bool((pieces.of_stroke[is_own][network.edge_stroke[outermost]] == 1).all()))


def with_ignored(pieces: Pieces, strokes: Sequence[Stroke], ignored: Sequence[Stroke]) -> Pieces:
    """Return the pieces of the strokes and then of the ignored ones.

    Those that touch nothing else keep their numbers, so that ignoring a frame does not change the numbers of the rest.
    """
    network = Network([*strokes, *ignored])
    stroke = network.stroke[network.arranged.source]
    piece = network.piece[network.arranged.half // 2]
    apart = ~np.isin(piece, piece[stroke < len(strokes)])
    lone = np.unique(stroke[apart])
    of_stroke = np.concatenate([pieces.of_stroke - 1, np.full(len(ignored), NONE)])
    if not len(lone):
        return replace(pieces, of_stroke=of_stroke + 1)
    more = find_pieces([network.strokes[k] for k in lone.tolist()])
    of_stroke[lone] = more.of_stroke - 1 + len(pieces)
    both = _numbered(of_stroke, np.concatenate([pieces.anchors, more.anchors]), np.vstack([pieces.boxes, more.boxes]))
    return replace(both, enclosing=pieces.enclosing)
