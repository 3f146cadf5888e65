"""Two simpler parts whose capacities lie on either side of a part's own.

More metal, or a higher permittivity anywhere, can only raise the energy at any potentials (Rayleigh's monotonicity).
So the *lesser* part has a subset of each conductor and nowhere a higher permittivity, and the *greater* the reverse.
That holds for any such pair. How near they lie is a matter of where the outlines may move: little in the gaps between
conductors, and much where a wall has only its own conductor near.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
import shapely

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.faces import OUTSIDE
from mazegeom.geometry.maps.islands import Island
from mazegeom.geometry.model.curves import deviation_of
from mazegeom.geometry.model.description import Description, all_curves, is_anisotropic
from mazegeom.geometry.regions.stack import Stack, find_stack
from mazegeom.shaping.as_built.sections import smallest_gap
from mazegeom.solvers.prisms.monotonicity.coarsening import Room, backwards, coarsened, filled, reduced
from mazegeom.solvers.prisms.monotonicity.columns import Columns
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, Mask, Real, pairs
from mazegeom.support.errors import InputError

# A field line that is longer than the usual gaps holds little energy, so its ends may move more: as the square of its
# length, from this many gaps on. They never move by more than a share of that length, lest two conductors meet.
FALL = 2.0
MOST_ROOM = 0.2
SLIVER = 0.5  # of the room; a thinner patch is taken for a part of its neighbour
TIDYINGS = (
    3  # after the layers have been thinned out. Each removes slivers, and so junctions that held the last one up.
)
LATER_SHARE = 0.5  # of the room, for each of those
NO_ROOM = 1e-6
COAT = 8.0  # the contrast within one slab; laminate in air has 5


def has_envelope(stack: Stack) -> bool:
    """Whether a stack has such parts.

    An upright sheet has no area to add to, a fit is not known well enough, and anisotropic materials have no order.
    """
    condenser = stack.condenser
    return not ((stack.upright != NONE).any() or deviation_of(all_curves(condenser)) or is_anisotropic(condenser))


class Envelope:
    """The maker of a part's lesser and greater parts. Lengths are in the condenser's units."""

    def __init__(self, stack: Stack) -> None:
        self.stack = stack

    @cached_property
    def shadows(self) -> list[shapely.Geometry | None]:
        """Each conductor, seen from above; None if it is endless."""
        edges = self.stack.frame.outward_edges(self.stack.graph.edges[~self.stack.plane.far])
        chords = np.sqrt(np.abs(edges.sweep) * edges.length / (8 * self.gap / 10)).sum()  # that bow by so little
        limits.require("curves", chords, "The number of chords in the outlines")
        found = []
        for k in range(int(self.stack.conductor.max()) + 1):
            cells = (self.stack.conductor == k).any(axis=1)
            patches = [] if cells[OUTSIDE] else [Island(patch).polygon for patch in self.stack.plane.patches(cells)]
            found.append(shapely.simplify(shapely.MultiPolygon(patches), self.gap / 10) if patches else None)
        return found

    @cached_property
    def gap(self) -> float:
        """The smallest gap. A lone conductor has none, and then its field varies over a tenth of its size or so."""
        gap = smallest_gap(self.stack)
        return self.stack.frame.scale / 10 if gap is None else gap.width

    def _reach(self, edges: Edges) -> Real:
        """The distance in plan from each edge to the second nearest conductor: the length of the field lines there."""
        if len(self.shadows) < 2:
            return np.full(len(edges), self.gap)
        lines = shapely.linestrings(np.stack([pairs(z) for z in (edges.a, edges.middle, edges.b)], axis=1))
        distances = [np.zeros(len(edges)) if own is None else shapely.distance(lines, own) for own in self.shadows]
        return np.maximum(np.sort(distances, axis=0)[1], self.gap)

    @cached_property
    def _usual_reach(self) -> float:
        """The mean reach along all outlines, by a weight that falls as the energy does."""
        edges = self.stack.frame.outward_edges(self.stack.graph.edges[~self.stack.plane.far])
        reach = self._reach(edges)
        return float(np.average(reach, weights=edges.length / reach**3))

    @cached_property
    def _has_coat(self) -> bool:
        """Whether a material may keep a much higher one off the metal, as a solder mask keeps water.

        The least move of such an outline would lay the metal bare, and so none moves in the gaps.
        """
        in_field = np.ma.masked_equal(self.stack.permittivity, 0)
        return bool((in_field.max(axis=0) > COAT * in_field.min(axis=0)).any())

    def _room(self, edges: Edges, share: float, near: float) -> Real:
        """How far each edge may move: in the usual gaps by `near` times the share of them, and beyond those by more."""
        reach = self._reach(edges)
        near = NO_ROOM if self._has_coat else near
        growth = np.maximum((reach / self._usual_reach / FALL) ** 2 - 1, 0)
        return reach * np.minimum(share * (near + growth), MOST_ROOM)

    def part(self, share: float, greater: bool) -> Stack:
        """The lesser or the greater part, whose outlines have moved by about that share of the usual gaps.

        An InputError says that the share was too much.

        Walls that several layers share are moved as one, since outlines that differ a little would make slivers.
        """
        room = partial(self._room, share=share)
        stack = self._tidied(self.stack, room, 1.0, greater)
        stack = self._thinned_out(stack, partial(room, near=NO_ROOM), greater)
        for _ in range(TIDYINGS):
            stack = self._tidied(stack, room, LATER_SHARE, greater)
        return stack

    def _thinned_out(self, stack: Stack, room: Room, greater: bool) -> Stack:
        """The stack with each layer coarsened by itself, so that small pieces and holes can vanish or unite."""

        def outliner(cells: Mask, grow: bool) -> list[Edges]:
            return coarsened([loop for patch in stack.plane.patches(cells) for loop in patch], room, grow)

        return self._checked(Columns.of(stack).redrawn(outliner, greater))

    def _tidied(self, stack: Stack, room: Callable[..., Real], near: float, greater: bool) -> Stack:
        """The stack without slivers, and with each chain of walls moved towards the side that holds less, or more."""
        columns = Columns.of(stack)
        columns = columns.without_slivers(SLIVER * room(columns.walls[0], near=1.0), greater)
        chains = list(columns.chains())
        rooms = room(Edges.join(chain.edges for chain in chains), near=near)
        moved = []
        for chain, own in zip(chains, np.split(rooms, np.cumsum([len(c.edges) for c in chains])[:-1]), strict=True):
            gains = (chain.left, chain.right) if greater else (chain.right, chain.left)
            if columns.covers(*gains):
                moved.append(reduced(chain.edges, own))
            elif columns.covers(*gains[::-1]):
                moved.append(backwards(reduced(backwards(chain.edges), own[::-1])))
            else:
                moved.append(chain.edges)

        def outliner(cells: Mask, grow: bool) -> list[Edges]:
            around = [(c, new) for c, new in zip(chains, moved, strict=True) if cells[c.left] != cells[c.right]]
            return filled([new if cells[c.left] else new.reversed() for c, new in around], grow)

        return self._checked(columns.redrawn(outliner, greater))

    def _checked(self, part: Description) -> Stack:
        """The stack of a part that still has all its conductors. `find_stack` refuses any that have grown together."""
        if part.names != self.stack.condenser.names:
            raise InputError("A conductor has vanished.")
        return find_stack(part)
