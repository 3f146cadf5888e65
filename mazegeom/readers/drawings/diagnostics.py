"""Where the shape as it was read may not be the one that the user means."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.readers.drawings.heal import labels_of
from mazegeom.readers.drawings.marks import Nib, Paint, Stroke, size_of, stroke_edges
from mazegeom.readers.drawings.network import Network
from mazegeom.readers.drawings.roles import as_option
from mazegeom.readers.drawings.selection import Choice, Switches, role_by_name
from mazegeom.readers.reading import Repair
from mazegeom.support.arrays import NONE, Index, Mask, distinct_pairs
from mazegeom.support.errors import InputError, place

NAMED = 3  # places in one message
WIDE = 0.0501  # of the gap: a wider stroke changes the capacity by a twentieth or more. One of just 5% is thin.
STUBBY = 0.1  # of a line's own size: so wide a stroke does the same, however far the other conductor is
NEAR = 10  # times a repair's size: with two conductors this near, it changes the gap between them by a tenth
OVERHANG = 2e-3  # of the page: less is the rounding of its size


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


def _moves(repairs: Sequence[Repair], network: Network, reach: float) -> tuple[list[Repair], Index, Index]:
    """Return the repairs that closed a gap, and the pairs of one and a stroke within `reach` times its size."""
    moves = [repair for repair in repairs if repair.kind == "gap"]
    z = network.frame.inward(np.array([complex(move.x, move.y) for move in moves], complex))
    radius = reach * np.array([move.size for move in moves]) / network.frame.scale
    if not moves:
        return moves, np.zeros(0, np.intp), np.zeros(0, np.intp)
    move, edge = EdgeIndex(network.edges).near_points(z, radius)
    is_near = network.edges[edge].distance(z[move]) <= radius[move]
    return moves, move[is_near], network.stroke[edge[is_near]]


def between_conductors(repairs: Sequence[Repair], network: Network, conductor: Index) -> list[Repair]:
    """Return the moves that are not small beside the way to another conductor. `conductor` is that of each stroke."""
    moves, move, stroke = _moves(repairs, network, NEAR)
    is_metal = conductor[stroke] != NONE
    n_conductors = np.bincount(distinct_pairs(move[is_metal], conductor[stroke[is_metal]])[0], minlength=len(moves))
    return [moves[k] for k in np.flatnonzero(n_conductors > 1).tolist()]


def sealing(repairs: Sequence[Repair], network: Network, insulated: Mask) -> list[Repair]:
    """Return the moves that seal an insulated edge. `insulated` is given for each stroke."""
    moves, move, stroke = _moves(repairs, network, 2)
    return [moves[k] for k in np.unique(move[insulated[stroke]]).tolist()]


def _largest_first(repairs: Sequence[Repair]) -> list[Repair]:
    return sorted(set(repairs), key=lambda repair: (-repair.size, repair.x, repair.y))


def of_repairs(repairs: Sequence[Repair], unit: str) -> list[str]:
    if not repairs:
        return []
    largest = _largest_first(repairs)
    return [
        f"The drawing was mended in {len(largest)} place{'s' if len(largest) > 1 else ''} where that is more than "
        f"rounding: {_places(largest, unit)}. To read it exactly as it is, give `snap=0`."
    ]


def refuse_repairs(repairs: Sequence[Repair], unit: str, snap: float) -> None:
    """Ask about those repairs that decide the answer."""
    if repairs:
        raise InputError(
            f"Curves nearly meet, and the answer depends on whether they do: {_places(_largest_first(repairs), unit)}. "
            f"Give `snap={snap:g}` to join them, or `snap=0` to keep them apart."
        )


def wide_nibs(network: Network, conductor: Index) -> set[Nib]:
    """Return the nibs whose width matters: beside the way to another conductor, or beside a short line's own size.

    `conductor` is given for each stroke.
    """
    scale = network.frame.scale
    nibs = labels_of([stroke.nib for stroke in network.strokes])
    width = np.array([stroke.width for stroke in network.strokes]) / scale
    label = conductor[network.stroke]
    edges, nib = network.edges[label != NONE], nibs[network.stroke[label != NONE]]
    label = label[label != NONE]
    if not len(edges):
        return set()

    is_open = np.isin(network.piece, network.piece[network.loose // 2])
    is_stubby = is_open & (width[network.edge_stroke] > STUBBY * network.sizes(network.piece))
    found = {network.strokes[k].nib for k in network.edge_stroke[is_stubby].tolist() if conductor[k] != NONE}
    index = EdgeIndex(edges)
    half_size = size_of(network.strokes) / 2 / scale  # about the way to an enclosure
    for k in np.unique(nibs, return_index=True)[1].tolist():
        own = nib == nibs[k]
        if width[k] and own.any():
            bridge = index.narrowest_between(label, edges[own], label[own])
            if width[k] > WIDE * (half_size if bridge is None else bridge.width) > 0:
                found.add(network.strokes[k].nib)
    return found


def least_gap(network: Network, conductor: Index) -> float:
    """Return the least distance between two conductors, or the drawing's size if there is only one."""
    label = conductor[network.stroke]
    edges, label = network.edges[label != NONE], label[label != NONE]
    bridge = EdgeIndex(edges).narrowest_between(label, edges, label) if len(edges) else None
    return size_of(network.strokes) if bridge is None else bridge.width * network.frame.scale


def of_page(drawing: Drawing, strokes: Sequence[Stroke]) -> list[str]:
    """A browser cuts a drawing off at its page, and an editor does not."""
    if drawing.page is None or drawing.stored:
        return []
    low, high = drawing.page
    xmin, ymin, xmax, ymax = stroke_edges(strokes)[0].bounds()
    beyond = max(low.real - xmin, low.imag - ymin, xmax - high.real, ymax - high.imag)
    if beyond <= max(OVERHANG * abs(high - low), *(stroke.width for stroke in strokes)):
        return []
    return [
        f"The drawing reaches {beyond:.3g} {drawing.units or 'units'} beyond its page, where a viewer may not show "
        "it. All of it was read."
    ]


def require_readable(drawing: Drawing, choices: Sequence[Choice], switches: Switches) -> None:
    """Refuse a drawing with geometry that cannot be read, unless the user has said that it is no part."""
    unread: Counter[str] = Counter()
    for (layer, what), count in drawing.unread.items():
        role = role_by_name([choice for choice in choices if choice.kind == "layer"], Paint(layer))
        if role is None or role.kind != "ignore":
            unread[f"{what} on layer {layer!r}"] += count
    if unread and not switches.without_unread:
        raise InputError(
            f"Some of the drawing cannot be read as it is seen: {counted(unread)}. Convert that to plain outlines. "
            f"If it is no part of the shape, give {as_option(['unread=ignore'])} too."
        )


def counted(things: Counter[str]) -> str:
    return ", ".join(f"{n} {what}" for what, n in things.items())
