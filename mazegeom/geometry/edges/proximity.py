"""Which edges are near which, through a spatial index, and where two edges meet or come closest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.edges import searches, tree
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.support import limits
from mazegeom.support.arrays import Complex, Index, Real


@dataclass(frozen=True)
class Bridge:
    """The shortest way between two edges."""

    first: int
    second: int
    here: complex  # on the first
    there: complex  # on the second

    @property
    def width(self) -> float:
        return abs(self.there - self.here)

    @property
    def middle(self) -> complex:
        return (self.here + self.there) / 2


class EdgeIndex:
    """A tree over some edges. It takes n log n steps to build, and a query about log n and one for each answer.

    The methods that return pairs find candidates: every pair within reach, and some that are a little farther
    apart. The pairs are sorted. Threads may share an index.
    """

    def __init__(self, edges: Edges) -> None:
        self.edges = edges
        self._tree = tree.EdgeTree(edges.table)

    @property
    def steps(self) -> int:
        """How many nodes all queries so far have tested."""
        return self._tree.steps

    def near_points(self, z: Complex, reach: Real | float) -> tuple[Index, Index]:
        """Pairs (point, edge)."""
        search = searches.Pairs(self._tree, limits.limit("crossings"))
        return _checked(search.of_points(np.array(z, complex), np.full(len(z), reach, float)))

    def near_edges(self, edges: Edges, reach: Real | float) -> tuple[Index, Index]:
        """Pairs (given edge, indexed edge)."""
        search = searches.Pairs(self._tree, limits.limit("crossings"))
        return _checked(search.of_edges(edges.table, np.full(len(edges), reach, float)))

    def neighbours(self, reach: float) -> tuple[Index, Index]:
        """Pairs (i, j) of indexed edges, with i < j."""
        return _checked(searches.Neighbours(self._tree, limits.limit("crossings")).within(reach))

    def abreast(self, edges: Edges, reach: Real | float) -> tuple[Index, Index]:
        """Return the `near_edges` in which the indexed edge comes between the normals at the given one's ends."""
        search = searches.Abreast(self._tree, limits.limit("crossings"))
        return _checked(search.of_edges(edges.table, np.full(len(edges), reach, float)))

    def labels_near(self, z: Complex, reach: float, labels: Index) -> tuple[Index, Index]:
        """Exactly the pairs (point, label) for which an edge with that label is nearer than `reach`."""
        search = searches.Labels(self._tree, limits.limit("crossings"), np.array(labels, np.intp))
        return _checked(search.of_points(np.array(z, complex), np.full(len(z), reach, float)))

    def closest(self, z: Complex) -> tuple[Index, Real]:
        """The nearest edge to each point, and the distance to it."""
        return searches.Nearest(self._tree).of_points(np.array(z, complex), np.full(len(z), np.inf))

    def cast(self, origins: Complex, directions: Complex, reach: Real | float, skip: float) -> tuple[Index, Real]:
        """The first edge that each ray meets between the distances `skip` and `reach`, and its distance.

        The directions are unit vectors. A ray that meets nothing gives NONE and infinity.
        """
        search = searches.FirstHit(self._tree, np.array(directions, complex), skip)
        return search.of_points(np.array(origins, complex), np.full(len(origins), reach, float))

    def narrowest_between(self, labels: Index, edges: Edges, edge_labels: Index) -> Bridge | None:
        """Return the shortest bridge from any given edge to an indexed one with another label.

        Such edges must not cross.
        """
        search = searches.NarrowestBetween(self._tree, np.array(labels, np.intp), np.array(edge_labels, np.intp))
        found = search.of_edges(edges.table, np.inf)
        return None if found is None else Bridge(*found)

    def narrowest_across(self, cosine: float, skip: float, reach: float) -> Bridge | None:
        """Return the shortest bridge between two indexed edges that face each other, from `skip` to `reach` wide.

        They face if the way between their nearest points is within acos(`cosine`) of the left normal of both.
        """
        found = searches.NarrowestAcross(self._tree, cosine, skip).of_edges(self.edges.table, reach)
        return None if found is None else Bridge(*found)


def _checked(pairs: tuple[Index, Index]) -> tuple[Index, Index]:
    limits.require("crossings", len(pairs[0]), "Pairs of curves that cross or nearly meet")
    return pairs


def crossings(first: Edges, second: Edges, eps: float) -> tuple[Index, Complex]:
    """Return where pairs of edges cross or are tangent: the pair and the point. Edges on one circle or line give none.

    Two crossings between which the curves stay within `eps` of each other count as one tangency.
    """
    return first.table.pair_crossings(second.table, eps)


def closest_points(first: Edges, second: Edges) -> tuple[Complex, Complex]:
    """The nearest points of pairs of edges that do not cross: at an end, or on a common normal."""
    return first.table.pair_bridges(second.table)
