"""What a laser or a waterjet needs beside the part: tabs that hold its pieces, and paths that allow for the kerf."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mazegeom.geometry.edges.arrays import Edges, polygon
from mazegeom.geometry.edges.proximity import Bridge, EdgeIndex
from mazegeom.geometry.maps.overlay import overlay_of
from mazegeom.geometry.model.stored import Role
from mazegeom.shaping.measures.clearance import EMPTY, TOUCHING, rounded_down, throats
from mazegeom.shaping.measures.measure import thinnest_of
from mazegeom.shaping.outlines.plans import Part, contains, union
from mazegeom.shaping.solids.bodies import TABS, Body, Prism, is_wall
from mazegeom.support.arrays import NONE, Index, components, marked
from mazegeom.support.errors import InputError, place, warn

STATIONS = (0.5, 0.2, 0.8)  # where along each edge a tab may start
LONGER = 2.5  # the second tab between two pieces may be this many times as long as the first
APART = 4  # and must be this many widths away from it


def tabs_for(bodies: Sequence[Body], width: float) -> Body | None:
    """Bridges that join all the walls into one piece: a minimum spanning tree, with each link doubled if it can be."""
    prisms = [prism for body in filter(is_wall, bodies) for prism in body.prisms]
    if len({prism.z for prism in prisms}) != 1 or any(body.uprights for body in bodies):
        raise InputError("`tabs` join the pieces of one sheet, and these conductors differ in height. Leave it out.")
    walls = union(TABS, [prism.plan for prism in prisms])
    if len(walls.patches) == 1:
        warn("`tabs` has no effect: the part is one piece.")
        return None
    bridges = _bridges(walls, width)
    strips = [_strip(bridge, width) for bridge in bridges]
    spines = Edges.of([bridge.here for bridge in bridges], [bridge.there for bridge in bridges])
    plan = overlay_of([walls.outline, spines, *strips])
    free = plan.inside(*range(2, 2 + len(strips))) & ~plan.inside(0)
    cells = plan.reached(free, marked(plan.n_cells, plan.sides[plan.edges_of(1)]))  # and none behind a thin wall
    return Body(Role("ignore", TABS), [Prism(Part(TABS, plan.patches(cells)), prisms[0].z)])


def _strip(bridge: Bridge, width: float) -> Edges:
    """Return the outline of a tab. It runs on into the walls, to meet a curved one with all its width."""
    along = width / 2 * (bridge.there - bridge.here) / bridge.width
    start = bridge.here - along
    end = bridge.there + along
    return polygon([start - 1j * along, end - 1j * along, end + 1j * along, start + 1j * along])


def _bridges(walls: Part, width: float) -> list[Bridge]:
    """Return the ways of the tabs, each from its `first` piece to its `second`.

    Kruskal's algorithm takes the shortest normal that leads from one group of joined pieces to another, until all are
    one. The same two pieces get a second tab far from the first, if there is one that is not much longer.
    """
    outline = walls.outline
    index = EdgeIndex(outline)
    n_pieces = len(walls.patches)
    piece = np.arange(n_pieces).repeat([sum(map(len, patch)) for patch in walls.patches])  # of each edge
    start = np.concatenate([outline.at(t) for t in STATIONS])
    outward = np.concatenate([-1j * outline.tangent(t) for t in STATIONS])
    met, length = index.cast(start, outward, np.inf, TOUCHING * float(outline.length.sum()))
    source = np.tile(piece, len(STATIONS))
    target = np.where(met == NONE, source, piece[met])
    pair = np.minimum(source, target) * n_pieces + np.maximum(source, target)

    def along_normals(rays: Index) -> list[Bridge]:
        shortest = rays[np.float32(length[rays]).argmin()]  # so that rounding breaks no tie
        alike = np.flatnonzero((pair == pair[shortest]) & (length <= LONGER * length[shortest]))
        farthest = alike[np.abs(start[alike] - start[shortest]).argmax()]
        is_apart = abs(start[farthest] - start[shortest]) > APART * width + length[shortest]
        chosen = [shortest, farthest] if is_apart else [shortest]
        return [Bridge(source[k], target[k], start[k], start[k] + length[k] * outward[k]) for k in chosen]

    def between_corners(group_of_edge: Index) -> Bridge:
        nearest = index.narrowest_between(group_of_edge, outline, group_of_edge)
        assert nearest is not None
        if not nearest.width:
            raise InputError(
                f"Two pieces touch in a point at {place(nearest.here, 6)}, where no tab fits. Join or part them."
            )
        return Bridge(piece[nearest.first], piece[nearest.second], nearest.here, nearest.there)

    found: list[Bridge] = []
    group = np.arange(n_pieces)
    for _ in range(n_pieces - 1):
        joining = np.flatnonzero(group[source] != group[target])
        found += along_normals(joining) if len(joining) else [between_corners(group[piece])]
        group = components(n_pieces, *np.array([(bridge.first, bridge.second) for bridge in found]).T)[1]
    return found


def narrowest_opening(parts: Sequence[Part], reach: float) -> tuple[float, complex]:
    """The width and the place of the least gap, slot or hole. One that is wider than `reach` may be missed."""
    outline = Edges.join(part.outline for part in parts)
    _, _, here, there = throats(outline, np.ones(len(outline), bool), reach)
    in_air = ~contains(outline, (here + there) / 2)
    gaps = list(zip(np.abs(there - here)[in_air].tolist(), ((here + there) / 2)[in_air].tolist(), strict=True))
    across = thinnest_of(Part("air", [[outline.reversed()]]))  # a round hole has no throat
    gaps += [(across.width, across.at)] if across else []
    return min(gaps, key=lambda gap: gap[0], default=(np.inf, 0j))


def check_kerf(parts: Sequence[Part], kerf: float, units: str | None) -> None:
    """Refuse a beam that is wider than an opening in parts that are cut from one sheet."""
    width, at = narrowest_opening(parts, 2 * kerf)
    if kerf >= width * EMPTY:
        unit = units or "mm"
        raise InputError(
            f"A kerf of {kerf:g} {unit} does not fit the gap of {width:.6g} {unit} at {place(at, 6)}. "
            f"The largest that fits is {rounded_down(width)} {unit}."
        )
