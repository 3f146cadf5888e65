"""The order of the edges round each vertex, and the faces between them.

The half-edges form a doubly connected edge list (de Berg, Cheong, van Kreveld and Overmars, Computational Geometry,
sections 2.2 and 2.3).
"""

from __future__ import annotations

import cmath

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.maps.arrangement import Graph
from mazegeom.support.arrays import (
    NONE,
    Complex,
    Index,
    Mask,
    Real,
    components,
    cross,
    firsts,
    grouped,
    interleaved,
    least,
    marked,
    starts,
    taken,
)
from mazegeom.support.errors import MeshError

OUTSIDE = 0  # the number of the unbounded face
STAR_RADIUS = 0.75  # of the shortest chord at a vertex: wide, so that tangent rays have parted, but met by every ray
AREA_NOISE = 1e-6  # of the areas that a piece sweeps; a sliver that snapping has twisted is far smaller
LEAST_BEND = 1e-6  # radians; well above what snapping does to the direction of a long ray

# The rays that find which face holds a piece.
TILTS = [0.0123456 * 1.7**attempt for attempt in range(12)]  # radians from the -x axis; none is an angle of drawings
HEAD_START = 5e-14  # of the coordinates: past the rounding of the ray's own piece, and far short of any other
MIN_INCIDENCE = 1e-4  # the sine of the angle at which a ray must meet an edge to tell its side
MIN_END_DISTANCE = 1e-5  # of the chord: nearer to a vertex, a tangent neighbour of the edge may be within rounding
MIN_SEPARATION = 1e-12  # of the coordinates: there, no other edge may be nearer to where the ray meets it


def stars(vertex: Index, direction: Real, curvature: Real, chord: Real) -> tuple[Index, Real]:
    """Return for each ray that leaves a vertex the next ray anticlockwise, and the angle between their tangents.

    Rays are ordered where they cross a small circle, which separates those that leave tangent to each other. A ray
    of curvature k crosses the circle of radius r at the angle asin(k r / 2) from its tangent.
    """
    n_vertices = int(vertex.max(initial=-1)) + 1
    radius = STAR_RADIUS * least(n_vertices, vertex, chord)[vertex]
    if radius.min(initial=1) < LEAST_BEND:  # one very short ray must not keep two long, tangent ones from parting
        tightest = -least(n_vertices, vertex, -np.abs(curvature))[vertex]
        radius = np.maximum(radius, np.minimum(STAR_RADIUS * chord, LEAST_BEND / np.maximum(tightest, 1)))
    bend = np.arcsin(curvature * radius / 2)
    crossing = (direction + bend) % (2 * np.pi)
    order = grouped(n_vertices, vertex, crossing)
    is_first = starts(vertex[order])
    last = np.concatenate([order[:-1][is_first[1:]], order[-1:]])

    following = np.empty_like(order)
    following[order[:-1]] = order[1:]
    following[last] = order[is_first]
    between = crossing[following] - crossing
    between[last] += 2 * np.pi
    return following, between - (bend[following] - bend)


def directions(edges: Edges) -> Real:
    """The angle of the tangent at each edge's start."""
    return np.angle(edges.heading * np.exp(-0.5j * edges.sweep))


def turning(graph: Graph) -> tuple[Index, Real]:
    """Return the `stars` of the half-edges of a graph."""
    half = graph.halves
    return stars(graph.tails, directions(half), half.curvature, half.chord)


def successors(graph: Graph) -> Index:
    """The half-edge that follows each one round the face on its left."""
    following = turning(graph)[0]
    result = np.empty_like(following)
    result[following ^ 1] = np.arange(len(following))
    return result


def faces(graph: Graph) -> Index:
    """The face on the left of each half-edge.

    Successors link the half-edges into cycles. Each connected piece of the graph has one cycle round its outside,
    that of least signed area, and each of its other cycles bounds a face. The outer cycle belongs to the face that a
    ray from the piece's outermost point runs through.
    """
    edges = graph.edges
    n_cycles, cycle = components(len(graph.tails), np.arange(len(graph.tails)), successors(graph))
    n_labels, label = components(len(graph.vertices), *graph.ends.T)
    used = marked(n_labels, label[graph.tails])
    piece = (used.cumsum() - 1)[label[graph.ends[:, 0]]]  # of each edge
    n_pieces = int(used.sum())

    swept = edges.area(edges.a[firsts(n_pieces, piece)][piece])  # about a point of the piece, lest a small one cancel
    area = np.bincount(cycle, interleaved(swept, -swept))
    piece_of_cycle = piece[firsts(n_cycles, cycle) // 2]
    outer = _least_of_each(n_pieces, piece_of_cycle, area)

    is_inverted = area < -AREA_NOISE * np.bincount(piece, np.abs(swept) + edges.chord**2)[piece_of_cycle]
    is_inverted[outer] = False
    if is_inverted.any():  # only an outer cycle runs clockwise
        raise MeshError("Some curves so nearly meet that the faces cannot be told apart. Make them meet, or part them.")

    host = _hosts(edges, piece, n_pieces)
    # Node 0 stands for infinity, and node c + 1 for cycle c.
    n_faces, face = components(n_cycles + 1, outer + 1, np.where(host == NONE, OUTSIDE, cycle[host] + 1))
    if n_faces != 1 + n_cycles - n_pieces:  # Euler's formula
        raise MeshError("The faces of the drawing do not add up. This is a fault in mazegeom.")
    return face[cycle + 1]


def _least_of_each(count: int, group: Index, values: Real | Index) -> Index:
    """The position of the least value in each group, none of which is empty."""
    ties = (values == least(count, group, values)[group]).nonzero()[0]
    return ties[firsts(count, group[ties])]


def _cast_parallel(edges: Edges, start: Complex, direction: complex) -> tuple[Index, Real]:
    """Return what `EdgeIndex.cast` does, for parallel rays.

    They are mostly few, so only the edges near their lines are indexed.
    """
    lines = np.sort(cross(direction, start))
    aside = cross(direction, edges.a)
    reach = 2 * edges.chord  # more than an edge's length
    near = (lines.searchsorted(aside - reach) < lines.searchsorted(aside + reach)).nonzero()[0]
    edge, distance = EdgeIndex(edges[near]).cast(start, np.full(len(start), direction), np.inf, 0.0)
    return taken(near, edge, NONE), distance


def _is_crowded(edges: Edges, z: Complex) -> Mask:
    """Whether more than one edge passes each point, as far as rounding can tell."""
    if not len(z):
        return np.zeros(0, bool)
    reach = MIN_SEPARATION * (np.abs(z) + edges.chord.max())
    point, edge = EdgeIndex(edges).near_points(z, reach)
    return np.bincount(point[edges[edge].distance(z[point]) <= reach[point]], minlength=len(z)) > 1


def _hosts(edges: Edges, piece: Index, n_pieces: int) -> Index:
    """Return for each connected piece a half-edge of another that faces it, or NONE if it sees infinity."""
    host = np.full(n_pieces, NONE)
    if n_pieces == 1:
        return host
    waiting = np.arange(n_pieces)
    for tilt in TILTS:
        direction = -cmath.rect(1, tilt)
        tips = edges.extreme(direction)
        start = tips[_least_of_each(n_pieces, piece, -(tips * direction.conjugate()).real)[waiting]]
        start += HEAD_START * (np.abs(start) + edges.chord.max()) * direction
        edge, distance = _cast_parallel(edges, start, direction)

        stopped = edge != NONE
        hit = edges[edge[stopped]]
        z = start[stopped] + distance[stopped] * direction
        side = cross(hit.tangent(hit.nearest(z)), -direction)
        host[waiting] = NONE
        host[waiting[stopped]] = 2 * edge[stopped] + (side < 0)

        # A ray that grazes an edge or meets a vertex says nothing: try another direction.
        from_end = np.minimum(np.abs(z - hit.a), np.abs(z - hit.b))
        crowded = from_end <= MIN_END_DISTANCE * hit.chord
        crowded[crowded] = _is_crowded(edges, z[crowded])
        unclear = waiting[stopped][(np.abs(side) <= MIN_INCIDENCE) | crowded]
        if not len(unclear):
            return host
        # Whatever leads to such a piece is tried again with it: rays in different directions could lead in a circle.
        linked = np.flatnonzero((host != NONE) & ~marked(n_pieces, unclear))
        n_chains, chain = components(n_pieces, linked, piece[host[linked] // 2])
        waiting = np.flatnonzero(marked(n_chains, chain[unclear])[chain])
    raise MeshError("The faces of the drawing could not be told apart. Turn the drawing slightly and try again.")


def outlines(graph: Graph, chosen: Mask) -> list[Index]:
    """The closed loops of half-edges round a set of faces. `chosen` says which half-edges have one on their left.

    Each loop keeps the set on its left and passes no vertex twice: the walk round a face sheds a loop whenever it
    comes back to a vertex of its path.
    """
    border = np.flatnonzero(chosen[0::2] != chosen[1::2])
    if not len(border):
        return []
    part = graph[border]
    successor = successors(part).tolist()
    tails = part.tails.tolist()
    original = interleaved(2 * border, 2 * border + 1)
    waiting = chosen[original].tolist()
    loops = []
    for half in range(len(waiting)):
        path: list[int] = []
        place_in_path: dict[int, int] = {}  # by vertex
        while waiting[half]:
            waiting[half] = False
            place_in_path[tails[half]] = len(path)
            path.append(half)
            head = tails[half ^ 1]
            if head in place_in_path:
                loop = path[place_in_path[head] :]
                loops.append(original[loop])
                del path[-len(loop) :]
                for done in loop:
                    del place_in_path[tails[done]]
            half = successor[half]
    return loops


def trails(graph: Graph) -> Index:
    """A half-edge of every edge, in an order that follows runs of edges from end to end."""
    tails = graph.tails.tolist()
    leaving: dict[int, list[int]] = {}
    for half, vertex in enumerate(tails):
        leaving.setdefault(vertex, []).append(half)
    used = [False] * len(graph.sweep)
    order = []
    ends_first = sorted(range(len(tails)), key=lambda half: len(leaving[tails[half]]) == 2)
    for half in ends_first:
        while not used[half // 2]:
            used[half // 2] = True
            order.append(half)
            ways = leaving[tails[half ^ 1]]
            if len(ways) == 2:
                half = ways[1] if ways[0] == half ^ 1 else ways[0]
    return np.array(order, np.intp)
