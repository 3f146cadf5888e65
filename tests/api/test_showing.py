"""Shapes and solutions in a user's own axes, and in PyVista."""

import math

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.figure import Figure

import mazegeom as mg
from tests.exporters.parts_in_space import PATCH
from tests.helpers import box, in_disk
from tests.models import reference

COAX = in_disk(mg.Circle((0, 0), 1))


def test_the_strength_is_drawn_into_the_axes_that_are_given():
    other, axes = Figure().subplots(2)
    assert mg.solve(COAX, 1e-6).plot(axes, show="strength") is axes and not other.has_data()
    (image,), (bar,) = axes.images, axes.child_axes
    left, right, *_ = image.get_extent()
    pixels = image.get_array()
    colour = pixels[len(pixels) // 2, int((3.3 - left) / (right - left) * pixels.shape[1])] / 255
    assert colour.tolist() == pytest.approx(colormaps["viridis"](1 / (3.3 * math.log(5)) / bar.get_ylim()[1]), abs=0.03)


def test_a_shape_a_domain_and_a_mesh_draw_themselves():
    mesh = mg.mesh(COAX)
    assert len(COAX.plot(Figure().add_subplot()).lines) == 2
    for axes in (mesh.plot(Figure().add_subplot()), COAX.plot(Figure().add_subplot(), show="mesh")):
        assert len(axes.collections[0].get_paths()) == len(mesh.triangles)
    assert mg.Domain([box(0, 0, 2, 1)]).plot(Figure().add_subplot()).get_xlim()[1] > 2
    with pytest.raises(mg.InputError, match="Solve the shape"):
        COAX.plot(show="strength")
    with pytest.raises(mg.InputError, match="`ax`"):
        COAX.plot("strength")


@pytest.mark.slow
def test_pyvista_gets_the_grid_of_every_kind():
    pytest.importorskip("pyvista")
    flat = mg.solve(COAX).to_pyvista(order=2)
    assert flat["potential"] == pytest.approx(1 - np.log(np.linalg.norm(flat.points, axis=1)) / math.log(5), abs=1e-4)
    cooled = mg.solve(reference("cooled-plate"))
    assert cooled.to_pyvista()["potential"].max() == pytest.approx(cooled.potentials.max())
    assert set(PATCH.to_pyvista()["conductor"].tolist()) == {-1, 0, 1}
    for solution in (cooled, mg.solve(PATCH)):
        assert solution.plot(Figure().add_subplot(), show="strength").get_ylabel().startswith("z")
