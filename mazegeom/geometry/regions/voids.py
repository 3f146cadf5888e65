"""Which faces without field a drawing means to be empty, such as the bore of a tube.

A condenser takes such a face for metal, unless it holds one of the condenser's `voids`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.overlay import overlay_of
from mazegeom.geometry.maps.points import cells_at, points_within
from mazegeom.geometry.model.tables import Shape
from mazegeom.geometry.regions.partition import EdgeKind, Partition, find_partition
from mazegeom.support.arrays import NONE, Complex, Index, Mask, components
from mazegeom.support.errors import InputError, MeshError


def with_voids(condenser: Shape, metal: Mapping[str, Sequence[Edges]], meeting: float = 0.0) -> Shape:
    """Return the condenser with a point in each face that is drawn as empty.

    `metal` has the outline of each of a conductor's areas, if they are known; each closes to within `meeting`. Of a
    conductor that is only lines, outlines within outlines are metal and empty in turn. Next to the field is metal.
    """
    condenser = replace(condenser, voids=()) if condenser.voids else condenser
    try:
        partition = find_partition(condenser)
    except InputError:  # it has no field as it stands, which is said when it is used
        return condenser
    by_field = np.isin(partition.face, partition.face[partition.sides[partition.facing]])
    in_doubt = (partition.body != NONE) & ~by_field
    if not in_doubt.any():
        return condenser
    faces, z = points_within(partition.plane, np.where(in_doubt, partition.face, NONE))
    owner = np.full(len(partition.face), NONE)
    owner[partition.face] = partition.body
    is_empty = _depths(partition)[faces] % 2 == 0
    for k in np.unique(owner[faces]).tolist():
        outlines = metal.get(condenser.names[k])
        if outlines:
            with suppress(MeshError):  # outlines that do not close are only lines
                is_empty[owner[faces] == k] = ~_covered(outlines, z[owner[faces] == k], meeting)
    return replace(condenser, voids=[(point.real, point.imag) for point in z[is_empty].tolist()])


def _depths(partition: Partition) -> Index:
    """Return for each face how many separate outlines lie between it and the nearest face that is no metal."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    n_faces = int(partition.face.max()) + 1
    conducting = partition.kind == EdgeKind.CONDUCTOR
    ends = partition.graph.ends[conducting]
    n_outlines, outline = components(len(partition.graph.vertices), *ends.T)
    face = partition.face[partition.sides[conducting]].ravel()
    links = face, n_faces + outline[ends[:, 0]].repeat(2)
    borders = csr_array((np.ones(len(face)), links), shape=(n_faces + n_outlines,) * 2)
    starts = np.unique(partition.face[partition.body == NONE])
    steps = dijkstra(borders, directed=False, indices=starts, unweighted=True, min_only=True)
    return steps[:n_faces].astype(np.intp) // 2  # a step leads to an outline, and the next beyond it


def _covered(outlines: Sequence[Edges], z: Complex, meeting: float) -> Mask:
    """Return which points lie within any of the outlines."""
    overlay = overlay_of(outlines, meeting)
    return overlay.inside(*range(len(outlines)))[cells_at(overlay, z)]
