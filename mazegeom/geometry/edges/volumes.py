"""Bounding volumes of segments and arcs, and lower bounds on the distance to them.

A volume is a rectangle that lies along the longest of its edges (the OBB tree of Gottschalk, Lin and Manocha 1996). If
that edge is an arc, they are also held in a ring about its centre. So slanted neighbours and concentric ones are told
apart as well as upright ones are, and a piece of a smooth curve is held to second order.

        +-------------------+
        |   _..-------.._   |
        | .' _..-----.._ '. |
        |/ .'   ring    '. \\|
        +-------------------+
"""

import cython
from cython.cimports.libc.math import INFINITY, copysign, sqrt
from cython.cimports.mazegeom.geometry.edges.edge_table import (
    distance,
    farthest,
)
from cython.cimports.mazegeom.geometry.edges.edge_types import (
    EdgeRef,
    Span,
    Volume,
    VolumeRef,
    cross,
    dot,
    norm,
)
from cython.cimports.mazegeom.support.kernel_types import Point

PADDING = 1e-14  # of a volume's coordinates: more than rounding and a ray's tolerance
FLAT = cython.declare(cython.double, 1e-4)  # an arc of less sweep is thin enough in its rectangle, and gets no ring


def extent(volume: VolumeRef, direction: Point) -> cython.double:
    """How far the rectangle reaches from its centre in a direction."""
    along = abs(dot(volume.axis, direction))
    across = abs(cross(volume.axis, direction))
    return volume.half_length * along + volume.half_width * across


def volume_of(edge: EdgeRef) -> Volume:
    volume = cython.declare(Volume)
    volume.centre = ((edge.a + edge.b) * 0.5 + edge.middle) * 0.5
    volume.axis = edge.heading
    half_length = edge.chord / 2 if edge.cos_half >= 0 else 1 / abs(edge.curvature)
    padding = PADDING * (norm(volume.centre) + edge.length)
    volume.half_length = half_length + padding
    volume.half_width = edge.chord / 4 * abs(edge.sin_half) / (1 + edge.cos_half) + padding
    volume.ringed = abs(edge.curvature) * edge.length > FLAT
    volume.pole = 0
    volume.radii = Span(low=0, high=INFINITY)
    if volume.ringed:
        radius = 1 / abs(edge.curvature)
        padding += PADDING * radius
        volume.pole = edge.middle + 1j * edge.heading * copysign(radius, edge.curvature)
        volume.radii = Span(low=radius - padding, high=radius + padding)
    return volume


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _box_gap(volume: VolumeRef, z: Point, half_length: cython.double, half_width: cython.double) -> cython.double:
    """Return the distance from the rectangle to a parallel one about z."""
    along = max(abs(dot(volume.axis, z - volume.centre)) - volume.half_length - half_length, 0.0)
    across = max(abs(cross(volume.axis, z - volume.centre)) - volume.half_width - half_width, 0.0)
    return sqrt(along * along + across * across)


def point_gap(volume: VolumeRef, z: Point) -> cython.double:
    gap = _box_gap(volume, z, 0, 0)
    if volume.ringed:
        radius = norm(z - volume.pole)
        gap = max(gap, volume.radii.low - radius, radius - volume.radii.high)
    return gap


def edge_gap(volume: VolumeRef, edge: EdgeRef, own: VolumeRef, reach: cython.double) -> cython.double:
    """Return a lower bound on the distance from a volume to an edge in its `own`.

    The dearer bounds are tried only within reach.
    """
    gap = _box_gap(volume, own.centre, extent(own, volume.axis), extent(own, 1j * volume.axis))
    if gap <= reach:
        gap = max(gap, _box_gap(own, volume.centre, extent(volume, own.axis), extent(volume, 1j * own.axis)))
    if gap <= reach and volume.ringed:
        gap = max(gap, distance(edge, volume.pole) - volume.radii.high, volume.radii.low - farthest(edge, volume.pole))
    if gap <= reach and own.ringed:
        along = abs(dot(volume.axis, own.pole - volume.centre)) + volume.half_length
        across = abs(cross(volume.axis, own.pole - volume.centre)) + volume.half_width
        to_far_corner = sqrt(along * along + across * across)
        gap = max(gap, _box_gap(volume, own.pole, 0, 0) - own.radii.high, own.radii.low - to_far_corner)
    return gap
