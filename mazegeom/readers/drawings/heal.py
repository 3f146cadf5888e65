"""Mend a drawing: merge stacked lines, close gaps at loose ends, drop what is repeated, and list each repair.

Every tolerance is also bounded by the feature that it is applied to, so a large sheet cannot blur a small part.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from mazegeom.geometry.maps.arrangement import arrange
from mazegeom.geometry.maps.frame import Frame
from mazegeom.readers.drawings.ends import close_ends
from mazegeom.readers.drawings.marks import Stroke
from mazegeom.readers.drawings.network import Network, joined
from mazegeom.readers.reading import Repair
from mazegeom.support.arrays import Complex, Index, Mask, Real, best, components, least, marked, pairs, starts

SUSPICIOUS = 0.01  # of the drawing's size: a smaller gap at a loose end is pointed out

# Shares of a feature's size.
SLIGHT = 1e-4  # stacked lines are merged within this, and a larger repair is a warning
WIDEST_GAP = 1e-3  # that is closed unasked
DEBRIS = 1e-6  # a shorter edge is left over from editing, and is no detail

DETAIL_SHARE = 0.02  # of a feature's shortest edge, within which its stacked lines are merged unasked
DETAIL_SHARE_ASKED = 0.25  # the same, under a snap distance that the user gave
SPECK = 0.01  # of the snap distance: a shorter line that touches nothing is dropped
SAME_FIT = 3  # times their deviation: fits of one curve stay within this of each other
CHAIN = 5  # times the reach: a longer move means that a whole chain of points has run together
ROUNDS = 4  # for the loose ends: one trims, one moves, and an edge that has moved may need more


@dataclass(frozen=True)
class Snap:
    distance: float
    asked: bool  # by the user or the format; otherwise it is only the default for a sheet of this size


@dataclass(frozen=True, eq=False)
class Healed:
    strokes: list[Stroke]
    repairs: list[Repair]
    bold: list[Repair]  # those among them that are not slight beside their features
    fusions: list[Repair]  # those that made one piece of closed outlines, which may be different conductors


def labels_of(keys: Sequence[Hashable]) -> Index:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], int)


def heal(strokes: Sequence[Stroke], frame: Frame, snap: Snap, label: Callable[[Stroke], Hashable]) -> Healed:
    """Strokes with different labels are not joined."""
    healer = _Healer(strokes, frame, snap, label)
    if healer.reach > 2 * frame.eps:
        healer.drop_specks()
        healer.merge_stacked()
        for _ in range(ROUNDS):
            if not healer.close_ends():
                break
    healer.merge_fits()
    return Healed(list(healer.network.strokes), healer.repairs, healer.bold, healer.fusions)


class _Healer:
    def __init__(
        self, strokes: Sequence[Stroke], frame: Frame, snap: Snap, label: Callable[[Stroke], Hashable]
    ) -> None:
        self.frame = frame
        self.label = label
        self.asked = snap.asked
        self.reach = snap.distance / frame.scale
        self.network = self._network(strokes)
        self.repairs: list[Repair] = []
        self.bold: list[Repair] = []
        self.fusions: list[Repair] = []

    def _network(self, strokes: Sequence[Stroke]) -> Network:
        return Network(strokes, self.frame, labels_of([self.label(stroke) for stroke in strokes]))

    def drop_specks(self) -> None:
        network = self.network
        edges = network.graph.edges
        length = np.bincount(network.piece, edges.length)[network.piece]
        is_speck = (length < SPECK * self.reach) & np.isin(network.piece, network.piece[network.loose // 2])
        label = network.label[network.arranged.origin]
        is_speck &= np.isin(label, label[~is_speck])  # alone on its layer, it is meant
        has_edge = marked(len(network.strokes), network.stroke[network.arranged.source])
        gone = ~has_edge | marked(
            len(has_edge), network.stroke[network.arranged.source[is_speck[network.arranged.half // 2]]]
        )
        if not gone.any():
            return
        lengths = np.bincount(network.stroke, network.edges.length)
        for k in np.flatnonzero(gone[network.stroke] & starts(network.stroke)).tolist():
            self.repairs.append(network.repair("zero-length", network.edges.a[k], lengths[network.stroke[k]]))
            if has_edge[network.stroke[k]]:
                self.bold.append(self.repairs[-1])
        self.network = self._network([stroke for stroke, drop in zip(network.strokes, gone, strict=True) if not drop])

    def merge_stacked(self) -> None:
        """Among the exact curves, each feature by a distance that is far below its own finest detail."""
        network = self.network
        contacts = network.contacts(self.reach)
        if not contacts.near_miss.any():
            return
        edge = np.zeros(len(network.strokes), np.intp)  # one of each stroke
        edge[network.stroke[network.arranged.source]] = network.arranged.half // 2
        feature = contacts.feature[edge]
        size = network.sizes(contacts.feature)[edge]
        is_exact = network.deviation == 0
        is_detail = is_exact[network.stroke] & (network.edges.length > DEBRIS * size[network.stroke])
        detail = least(len(network.graph.vertices), feature[network.stroke[is_detail]], network.edges.length[is_detail])
        if self.asked:
            reach = DETAIL_SHARE_ASKED * detail[feature]
        else:
            reach = np.minimum(DETAIL_SHARE * detail[feature], SLIGHT * size)
        # Rounded down, so that many features go in one batch.
        reach = self.reach * np.exp2(np.minimum(np.floor(np.log2(reach / self.reach) + 0.1), 0))
        self._merge(np.where(contacts.near_miss[edge] & is_exact, reach, 0), size)

    def merge_fits(self) -> None:
        """Two fits of one curve weave about each other. Making them one is no repair, but adds to their deviation."""
        network = self.network
        if not network.deviation.any():
            return
        contacts = network.contacts(SAME_FIT * network.deviation[network.edge_stroke])
        largest = -least(len(network.graph.vertices), contacts.feature, -network.deviation[network.edge_stroke])
        reach = np.zeros(len(network.strokes))
        of_edge = SAME_FIT * largest[contacts.feature] * contacts.near_miss
        reach[network.stroke[network.arranged.source]] = of_edge[network.arranged.half // 2]
        self._merge(reach, None)

    def _merge(self, reach: Real, size: Real | None) -> None:
        """`reach` and the feature's `size` are given for each stroke. Without a size, the moves count as deviation."""
        strokes = self.network.strokes
        results = [[stroke] for stroke in strokes]
        for level in np.unique(reach[reach > 2 * self.frame.eps]).tolist():
            chosen = np.flatnonzero(reach == level)
            network = self._network([strokes[k] for k in chosen.tolist()])
            snapped = _snapped(network, level, as_deviation=size is None)
            if snapped is None:
                continue
            for k, own in zip(chosen.tolist(), snapped[0], strict=True):
                results[k] = own
            if size is not None:
                self._list(snapped[1], network, size[chosen] * self.frame.scale)
        if any(len(new) != 1 or new[0] is not old for new, old in zip(results, strokes, strict=True)):
            self.network = self._network(joined(results))

    def _list(self, repairs: list[tuple[Repair, int]], network: Network, size: Real) -> None:
        is_open = np.isin(network.piece, network.piece[network.loose // 2])[network.arranged.half // 2]
        was_whole = ~marked(len(size), network.stroke[network.arranged.source[is_open]])
        for repair, stroke in repairs:
            self.repairs.append(repair)
            if repair.size > CHAIN * SLIGHT * size[stroke]:
                self.bold.append(repair)
            elif repair.size > DEBRIS * size[stroke] and was_whole[stroke]:
                self.fusions.append(repair)

    def close_ends(self) -> bool:
        network = self.network
        if not len(network.loose):
            return False
        size = network.sizes(network.contacts(self.reach).feature)
        reach = np.full(len(size), self.reach) if self.asked else np.minimum(self.reach, WIDEST_GAP * size)
        found = close_ends(network, reach)
        if found is None:
            return False
        strokes, repairs = found
        z = self.frame.inward(np.array([complex(repair.x, repair.y) for repair in repairs], complex))
        slight = SLIGHT * size[network.index.closest(z)[0]] * self.frame.scale
        self.repairs += repairs
        self.bold += [repair for repair, most in zip(repairs, slight, strict=True) if repair.size > most]
        self.network = self._network(strokes)
        return True


def _snapped(
    network: Network, reach: float, as_deviation: bool
) -> tuple[list[list[Stroke]], list[tuple[Repair, int]]] | None:
    """Arrange the features again, with `reach` for the distance at which curves meet. Each repair has its stroke."""
    count = len(network.strokes)
    contacts = network.contacts(reach)
    family = np.full(count, -1)
    of_edge = np.where(contacts.near_miss, contacts.feature, -1)
    family[network.stroke[network.arranged.source]] = of_edge[network.arranged.half // 2]
    given = network.edges[family[network.stroke] >= 0]
    owner = network.stroke[family[network.stroke] >= 0]
    if not len(given):
        return None
    snapped = arrange(given, reach, family[owner])
    pieces = snapped.graph.halves[snapped.half]
    stroke = owner[snapped.source]
    ends = given.halves().a
    gone = (np.bincount(stroke, minlength=count) == 0) & (family >= 0)
    if not len(pieces):
        return None

    # How far each end of a given edge is from the vertex that it became, and each new piece from its given edge.
    tree = cKDTree(np.column_stack([pairs(pieces.halves().a), np.repeat(family[stroke], 2)]))
    shift = tree.query(np.column_stack([pairs(ends), np.repeat(family[owner], 2)]))[0] * ~gone[owner].repeat(2)
    probes = np.stack([pieces.a, pieces.b, pieces.middle])
    stray = given[snapped.source].distance(probes)
    lengths = np.bincount(owner, given.length, count)
    if max(shift.max(), stray.max(), lengths[gone].max(initial=0) / 2) > CHAIN * reach:
        return None
    moved = shift > 16 * network.frame.rounding
    strayed = stray.max(axis=0) > 16 * network.frame.rounding
    spots = np.concatenate([ends[moved], probes[stray.argmax(axis=0), np.arange(len(pieces))][strayed]])
    sizes = np.concatenate([shift[moved], stray.max(axis=0)[strayed]])
    movers = np.concatenate([owner.repeat(2)[moved], stroke[strayed]])

    listed = np.flatnonzero(sizes > 2 * network.frame.eps)  # anything nearer meets anyway
    repairs = [
        (network.repair("gap", spots[k], sizes[k]), int(movers[k]))
        for k in listed[_one_for_each_place(spots[listed], sizes[listed], 3 * reach)]
    ]
    dropped = np.flatnonzero(gone[owner] & starts(owner))
    repairs += [(network.repair("zero-length", given.a[k], lengths[owner[k]]), int(owner[k])) for k in dropped]
    deviation = network.deviation - np.minimum(least(count, movers, -sizes), 0) if as_deviation else None
    return network.redrawn(pieces, stroke, gone | marked(count, movers), deviation), repairs


def tidy(network: Network) -> list[Stroke]:
    """Make ends that meet to ten digits meet exactly, so that the bounds need not allow for the difference."""
    arranged = network.arranged
    stroke = network.stroke[arranged.source]
    inexact = network.graph.snap_error[arranged.half // 2] > 16 * network.frame.rounding
    changed = marked(len(network.strokes), stroke[inexact])
    return joined(network.redrawn(network.graph.halves[arranged.half], stroke, changed))


def _one_for_each_place(z: Complex, sizes: Real, reach: float) -> Index:
    if not len(z):
        return np.empty(0, int)
    close = cKDTree(pairs(z)).query_pairs(reach, output_type="ndarray")
    return best(components(len(z), close[:, 0], close[:, 1])[1], -sizes)


def without_repeats(network: Network, filled: Mask) -> tuple[list[Stroke], list[Repair]]:
    """Drop the strokes that earlier ones cover; one round a `filled` area only if the outline stays closed."""
    arranged = network.arranged
    edge = arranged.half // 2
    stroke = network.stroke[arranged.source]
    count = len(network.strokes)
    again = np.ones(len(edge), bool)
    again[np.unique(edge, return_index=True)[1]] = False
    covered = np.bincount(stroke, ~again, count) == 0
    label = network.label[arranged.source]
    odd = (
        np.bincount(network.graph.ends[edge[~covered[stroke]]].ravel(), minlength=len(network.graph.vertices)) % 2 == 1
    )
    opened = np.isin(label, label[odd[network.graph.ends[edge]].any(axis=1)])
    covered[stroke[opened & filled[stroke]]] = False
    shown = np.flatnonzero(again & (covered | ~filled)[stroke])
    shown = shown[np.unique(stroke[shown], return_index=True)[1]]
    middle = network.graph.edges.middle
    repairs = [network.repair("duplicate" if covered[stroke[k]] else "overlap", middle[edge[k]]) for k in shown]
    return [item for item, drop in zip(network.strokes, covered, strict=True) if not drop], repairs


def open_gaps(network: Network, size: float, conductor: Index) -> list[Repair]:
    """Loose ends that look as if they were meant to meet something, other than another conductor. Smallest first."""
    graph = network.graph
    loose = network.loose
    z = graph.vertices[graph.tails[loose]]
    stroke = network.edge_stroke
    end, other, distance = network.near(z, loose // 2, SUSPICIOUS * size / network.frame.scale)
    mine = stroke[loose[end] // 2]
    theirs = stroke[other]
    length = np.bincount(network.stroke, network.edges.length)
    there = graph.edges[other].at(graph.edges[other].nearest(z[end]))
    ahead = ((there - z[end]) / graph.edges.halves()[loose[end]].tangent(0)).real < 0.5 * distance
    rivals = (conductor[mine] != conductor[theirs]) & (np.minimum(conductor[mine], conductor[theirs]) >= 0)
    keep = ahead & ~rivals & (distance < 0.1 * np.minimum(length[mine], length[theirs]))
    spots = (z[end] + there)[keep] / 2
    distance = distance[keep]
    chosen = best(end[keep], distance)
    chosen = chosen[_one_for_each_place(spots[chosen], -distance[chosen], 1e-9)]
    return sorted((network.repair("gap", spots[k], distance[k]) for k in chosen), key=lambda gap: gap.size)
