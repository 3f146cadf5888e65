"""The connected areas that remain when shapes are painted and cleared in order, as on a board or a mask."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mazegeom.geometry.edges.arrays import Edges, area_of, rectangle
from mazegeom.geometry.maps.overlay import Overlay, Windings, at_each_blur, in_frame
from mazegeom.support import checks, limits
from mazegeom.support.arrays import pairs
from mazegeom.support.errors import InputError

TURN = 0.05  # radians of an arc to each side of the polygon in which points are sought


@dataclass(frozen=True, eq=False)
class PaintedShape:
    """Closed loops, which paint what they wind round; or if `clear`, take it away from all that came before."""

    edges: Edges
    tag: Hashable = None  # text is the name of its net; anything else only shows what is connected
    clear: bool = False
    even_odd: bool = False


@dataclass(frozen=True, eq=False)
class Island:
    """A connected area, with the tags of the shapes that show in it. Islands that touch at a point share a tag."""

    loops: Sequence[Edges]  # with the island on their left: the outer one, then the holes
    tags: frozenset[Hashable] = frozenset()

    @cached_property
    def edges(self) -> Edges:
        return Edges.join(self.loops)

    @cached_property
    def area(self) -> float:
        return area_of(self.edges)

    @cached_property
    def polygon(self) -> Any:
        """The island as a polygon of shapely, with chords in place of arcs."""
        import shapely

        rings = [pairs(loop.divided(TURN)[0].a) for loop in self.loops]
        outer, *holes = (ring if len(ring) > 2 else ring[[0, 1, 1]] for ring in rings)
        return shapely.Polygon(outer, holes)

    @property
    def inner_point(self) -> complex:
        point = self.polygon.representative_point()
        return complex(self.loops[0].a[0]) if point.is_empty else complex(point.x, point.y)


def islands_of(shapes: Sequence[PaintedShape]) -> list[Island]:
    """Return the islands that some shapes leave when they are painted in order."""
    edges = Edges.join(shape.edges for shape in shapes)
    limits.require("curves", len(edges), "The number of segments and arcs")
    if not (np.abs(edges.a) < checks.LARGEST).all() or not np.isfinite(edges.sweep).all():
        raise InputError("A shape has a size or a place that is not finite. Correct or remove it.")
    if (edges.a == edges.b).all():
        return []
    frame, inward, owner = in_frame([shape.edges for shape in shapes])
    for islands in at_each_blur(frame, inward, owner, lambda overlay: _islands(overlay, shapes)):
        return islands
    raise InputError(
        "The shapes cannot be told apart: their outlines nearly coincide, or are tiny beside the distances between "
        "them. Merge them in the editor, and remove any stray, far one."
    )


def _islands(overlay: Overlay, shapes: Sequence[PaintedShape]) -> list[Island]:
    windings = overlay.windings(range(len(shapes)), [shape.even_odd for shape in shapes])
    showing = [_showing(shapes, enclosing) for enclosing in windings]
    patch = overlay.patch_numbers(np.array([bool(own) for own in showing]))

    tags: dict[int, set[Hashable]] = defaultdict(set)
    for number, own in zip(patch.tolist(), showing, strict=True):
        tags[number].update(shape.tag for shape in own if shape.tag is not None)
    tag_of_vertex: dict[int, Hashable] = defaultdict(object)
    vertices, touching = overlay.contacts(patch)
    for vertex, number in zip(vertices.tolist(), touching.tolist(), strict=True):
        tags[number].add(tag_of_vertex[vertex])
    return [Island(loops, frozenset(tags[number])) for number, loops in overlay.numbered_patches(patch).items()]


def _showing(shapes: Sequence[PaintedShape], enclosing: Windings) -> list[PaintedShape]:
    """Return the shapes that paint a cell after the last one that clears it."""
    showing = []
    for k in sorted(enclosing, reverse=True):
        if shapes[k].clear:
            break
        showing.append(shapes[k])
    return showing


def shapes_of(islands: Iterable[Island], clear: bool = False) -> list[PaintedShape]:
    """Return a shape for each island, to paint or to clear it."""
    return [PaintedShape(island.edges, clear=clear) for island in islands]


def united(shapes: Sequence[PaintedShape]) -> Edges:
    """Return the outline of what some shapes paint, which winds once round all of it."""
    return Edges.join(island.edges for island in islands_of(shapes))


def within(islands: Sequence[Island], window: Edges) -> list[Island]:
    """Return the parts of some islands that lie inside an anticlockwise outline."""
    if not islands:
        return []
    everything = Edges.join([window, *(island.edges for island in islands)])
    xmin, ymin, xmax, ymax = bounds = everything.bounds()
    around = rectangle(bounds, margin=max(xmax - xmin, ymax - ymin) / 4)
    return islands_of([*shapes_of(islands), PaintedShape(Edges.join([around, window.reversed()]), clear=True)])
