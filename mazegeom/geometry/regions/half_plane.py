"""The half-plane x >= 0 of a body of revolution, within the map of its whole section."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mazegeom.geometry.maps.plane_map import PlaneMap
from mazegeom.geometry.model.curves import Curve, EndlessLine, Similarity, mapped
from mazegeom.support.arrays import Mask, marked

AXIS = EndlessLine((0, 0), 90)
MIRROR = Similarity(-1, mirror=True)  # in the axis


def with_mirror_images(curves: Sequence[Curve]) -> list[Curve]:
    """Return the curves and their images. An endless line is its own."""
    return [*curves, *(mapped(curve, MIRROR) for curve in curves if not isinstance(curve, EndlessLine))]


def in_half_plane(plane: PlaneMap, axis_group: int) -> tuple[PlaneMap, Mask, Mask]:
    """Return the map with its axis exactly at x = 0; which edges lie on the axis; and which lie beyond it."""
    graph = plane.graph
    on_axis = marked(len(graph.sweep), plane.edges_of(axis_group))
    moved = marked(len(graph.vertices), graph.ends[on_axis]) * graph.vertices.real
    snap_error = graph.snap_error + np.abs(moved[graph.ends]).max(axis=1)
    graph = replace(
        graph,
        vertices=graph.vertices - moved,
        sweep=np.where(on_axis, 0.0, graph.sweep),
        snap_error=np.where(on_axis, 0.0, snap_error),
    )
    return replace(plane, graph=graph), on_axis, ~on_axis & (graph.edges.middle.real < 0)
