"""After the lenses are cleared, the chords cross no more than the curves do."""

from dataclasses import replace

import numpy as np
import pytest

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import crossings
from mazegeom.meshing.triangulation.lenses import clear_lenses
from mazegeom.meshing.triangulation.skeleton import Skeleton


@pytest.mark.parametrize(("along", "start"), [(0.1, -0.3), (0.35, -0.3), (0.5, -0.3), (0.65, -0.3), (0, 0)])
def test_a_tight_arc_that_dips_into_a_lens_anywhere(along, start):
    flat = Edges(np.array([0j]), np.array([1 + 0j]), np.array([0.01]))
    radius = 0.05
    normal = 1j * flat.tangent(along)[0]
    centre = flat.at(along)[0] + normal * (radius + 1e-7)
    nodes = np.array([0, 1, *(centre - normal * radius * np.exp([1j * start, 1j * (start + 0.7)]))])
    rims = Skeleton.of_rims(nodes, np.array([[0, 1], [2, 3]]), np.array([0.01, 0.7]), np.zeros(2, np.intp))
    cleared = clear_lenses(replace(rims, boundary=np.arange(2), sides=np.zeros((2, 2), np.intp)))

    chords = Edges.of(cleared.edges.a, cleared.edges.b)
    first, second = np.nonzero(cleared.boundary[:, None] < cleared.boundary)
    assert len(crossings(chords[first], chords[second], 1e-15)[0]) == 0
    assert len(crossings(chords[first], cleared.edges[second], 1e-15)[0]) == 0  # as later cuts follow the arc
