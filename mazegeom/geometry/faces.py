"""The order of the edges round each vertex, and the faces between them."""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.arrangement import Graph
from mazegeom.geometry.edges import Edges
from mazegeom.geometry.proximity import Index, first_hits
from mazegeom.support.arrays import Array, best, components, cross, least, starts
from mazegeom.support.errors import MeshError

OUTSIDE = 0  # the number of the unbounded face


def stars(vertex: Array, direction: Array, curvature: Array, chord: Array) -> tuple[Array, Array]:
    """For rays that leave vertices: the next ray anticlockwise, and the angle between their tangents.

    Rays are ordered where they cross a small circle, which separates those that leave tangent to each other.
    """
    reach = least(int(vertex.max(initial=-1)) + 1, vertex, chord)[vertex] * 0.75
    bend = np.arcsin(np.clip(curvature * reach / 2, -1, 1))
    crossing = (direction + bend) % (2 * np.pi)
    order = np.lexsort((crossing, vertex))
    first = starts(vertex[order])
    last = np.roll(first, -1)
    ahead = np.roll(order, -1)
    ahead[last] = order[first]
    following, turn = np.empty_like(order), np.zeros(len(order))
    following[order], turn[order] = ahead, 2 * np.pi * last
    return following, crossing[following] - crossing + turn - (bend[following] - bend)


def turning(graph: Graph) -> tuple[Array, Array]:
    """`stars` for the half-edges of a graph."""
    half = graph.edges.halves()
    return stars(graph.tails, np.angle(half.tangent(0)), half.curvature, half.chord)


def successors(graph: Graph) -> Array:
    """The half-edge that follows each one round the face on its left."""
    following = turning(graph)[0]
    result = np.empty_like(following)
    result[following ^ 1] = np.arange(len(following))
    return result


def faces(graph: Graph) -> Array:
    """The face on the left of each half-edge."""
    half = graph.edges.halves()
    count, cycle = components(len(half), np.arange(len(half)), successors(graph))
    piece = np.unique(components(len(graph.vertices), *graph.ends.T)[1][graph.tails], return_inverse=True)[1]
    anchor = half.a[np.unique(piece, return_index=True)[1]]
    area = np.bincount(cycle, half.area(anchor[piece]))
    outline = cycle[best(piece, area[cycle])]  # round the outside of each connected piece
    host = _hosts(graph.edges, piece[::2])
    label = components(count + 1, outline + 1, np.where(host < 0, 0, cycle[host] + 1))[1]
    if label.max() != count - len(outline):  # Euler's formula
        raise MeshError("The faces of the drawing do not add up. This is a fault in mazegeom.")
    return label[cycle + 1]


def _hosts(edges: Edges, piece: Array) -> Array:
    """For each connected piece, a half-edge of another that faces it, or -1 if it sees infinity."""
    host = np.full(piece.max() + 1, -1)
    index, waiting = Index(edges), np.arange(len(host))
    reach = 4 * (np.abs(edges.a).max() + edges.chord.max())
    for attempt in range(12):
        direction = -np.exp(0.0123456j * 1.7**attempt)
        tips = edges.extreme(direction)
        start = tips[best(piece, -(tips * np.conj(direction)).real)][waiting]
        rays = Edges.of(start, start + reach * direction)
        ray, edge = index.near_edges(rays, 0.0)
        foreign = piece[edge] != waiting[ray]
        ray, edge, z = first_hits(rays, edges, ray[foreign], edge[foreign])
        hit = edges[edge]
        side = cross(hit.tangent(hit.nearest(z)), -direction)
        # A ray that grazes an edge or meets a vertex says nothing: try another direction.
        clear = (np.abs(side) > 1e-4) & (np.minimum(np.abs(z - hit.a), np.abs(z - hit.b)) > 1e-5 * hit.chord)
        host[waiting] = -1
        host[waiting[ray]] = 2 * edge + (side < 0)
        # Whatever leads to such a piece is tried again with it: rays in different directions could lead in a circle.
        linked = np.setdiff1d(np.flatnonzero(host >= 0), waiting[ray[~clear]])
        chain = components(len(host), linked, piece[host[linked] // 2])[1]
        waiting = np.flatnonzero(np.isin(chain, chain[waiting[ray[~clear]]]))
        if not len(waiting):
            return host
    raise MeshError("The faces of the drawing could not be told apart. Turn the drawing slightly and try again.")


def outlines(graph: Graph, chosen: Array) -> list[Array]:
    """The closed loops of half-edges round a set of faces. `chosen` says which half-edges have one on their left.

    Each loop keeps the set on its left and passes no vertex twice.
    """
    border = np.flatnonzero(chosen[0::2] != chosen[1::2])
    if not len(border):
        return []
    part = graph[border]
    ahead, tails = successors(part).tolist(), part.tails.tolist()
    original = np.c_[2 * border, 2 * border + 1].ravel()
    waiting = chosen[original].tolist()
    loops = []
    for h in range(len(waiting)):
        path: list[int] = []
        seen: dict[int, int] = {}
        while waiting[h]:
            waiting[h] = False
            seen[tails[h]] = len(path)
            path.append(h)
            if tails[h ^ 1] in seen:
                loop = path[seen[tails[h ^ 1]] :]
                loops.append(original[loop])
                del path[-len(loop) :]
                for done in loop:
                    del seen[tails[done]]
            h = ahead[h]
    return loops


def trails(graph: Graph) -> Array:
    """A half-edge of every edge, in an order that follows runs of edges from end to end."""
    tails = graph.tails.tolist()
    leaving: dict[int, list[int]] = {}
    for half, vertex in enumerate(tails):
        leaving.setdefault(vertex, []).append(half)
    used, order = [False] * len(graph.sweep), []
    for half in sorted(range(len(tails)), key=lambda half: len(leaving[tails[half]]) == 2):
        while not used[half // 2]:
            used[half // 2] = True
            order.append(half)
            ways = leaving[tails[half ^ 1]]
            if len(ways) == 2:
                half = ways[0] + ways[1] - (half ^ 1)
    return np.array(order, np.intp)
