"""Terms that the product does not have, written here against the seam alone, get true and narrow bounds."""

import math
from dataclasses import dataclass

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.geometry.regions.region import find_region
from mazegeom.meshing.triangulation.sizing import Sizing
from mazegeom.meshing.triangulation.triangulate import triangulate
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.plane.bounds import bracket
from mazegeom.solvers.plane.elements.function_space import FunctionSpace, Topology
from mazegeom.solvers.plane.forms.form import terms_of
from mazegeom.solvers.plane.forms.terms import VolumeTerm, WallTerm
from mazegeom.support.threads import SERIAL
from tests.helpers import assert_holds, box, line, pair

ONLY_TRIANGLES = Sizing(channels=False, min_singular_weight=math.inf, largest=0.3)


@dataclass
class Anisotropic(VolumeTerm):
    """A volume term, from a function of the drawing's coordinates."""

    domain: object
    function: object
    subdomains: tuple = (0,)

    def tensor(self, points, subdomain):
        z = self.domain.frame.outward(points)
        return np.moveaxis(np.array(self.function(z)) * np.ones(len(z)), 2, 0)


@dataclass
class UnevenFilm(WallTerm):
    """A wall term: a film that varies along the first conductor."""

    domain: object
    function: object
    boundaries = (0,)

    def potential_part(self, points, u):
        return -u.value * self.root(points)

    def stream_part(self, points, psi):
        return psi.derivative / self.root(points)

    def root(self, points):
        frame = self.domain.frame
        return np.sqrt(self.function(frame.outward(points.z)) * frame.scale * points.speed)


def solved(shape, kind, function, degree, sizing=ONLY_TRIANGLES, **where):
    domain = find_region(shape).domain
    mesh = triangulate(domain, sizing)
    terms = [*terms_of(domain), kind(domain, function, **where)]
    space = FunctionSpace(Topology.of(mesh, SERIAL, terms), np.full(len(mesh), degree), SERIAL)
    return bracket(space, Conductors.of([0.0, 1.0]), SERIAL)


def assert_tight(found, true, error):
    """The gaps in the cells must also add up to the width, or refinement would go astray."""
    assert_holds(found.capacity, true)
    assert found.capacity.error < error
    width = 1 - found.capacity.lower / found.capacity.upper
    assert found.indicators.sum() + found.floor[0] == pytest.approx(width, rel=0.01, abs=1e-13)


def weight_r(z):
    return 2 * math.pi * z.real * np.eye(2)[:, :, None]


def sleeve(**rest):
    return pair([line((1, 0), (1, 1))], [line((2, 0), (2, 1))], insulators=[box(1, 0, 2, 1)], **rest)


@pytest.mark.parametrize(("degree", "error"), [(1, 0.1), (3, 1e-5), (7, 1e-11)])
def test_the_weight_r_makes_plates_a_cylinder(degree, error):
    assert_tight(solved(sleeve(), Anisotropic, weight_r, degree), 2 * math.pi / math.log(2), error)


def test_a_term_in_one_subdomain_leaves_the_other_its_permittivity():
    shape = sleeve(materials=[mg.Material("m", [box(1.5, 0, 2, 1)], 3)], permittivity=5)
    found = solved(shape, Anisotropic, weight_r, 7, subdomains=(1,))
    assert_tight(found, 1 / (0.5 / 5 + math.log(2 / 1.5) / (2 * math.pi)), 1e-11)


def test_a_tensor_whose_axes_wind_round_a_ring():
    """With a radial and a mixed part that are constant, the field stays radial and the flux goes in spirals."""
    polar = np.array([[3.0, 1.0], [1.0, 0.7]])

    def tensor(z):
        way = z / np.abs(z)
        turn = np.array([[way.real, -way.imag], [way.imag, way.real]])
        return np.einsum("iap,ab,jbp->ijp", turn, polar, turn)

    ring = pair([mg.Circle((0, 0), 2)], [mg.Circle((0, 0), 1)])
    assert_tight(solved(ring, Anisotropic, tensor, 8), 2 * math.pi * 3 / math.log(2), 1e-9)


def test_strips_take_a_coefficient_that_varies():
    slit = pair([mg.Circle((5, 0), 2)], [line((4, 0), (6, 0))])
    found = solved(slit, Anisotropic, weight_r, 9, Sizing())
    assert len(found.space.mesh.strips)
    assert_tight(found, mg.solve(slit.revolved(), 1e-10).capacity, 1e-6)


@pytest.mark.parametrize(("degree", "error"), [(2, 1e-2), (9, 1e-9)])
def test_a_film_that_varies_along_triangles_and_strips(degree, error):
    """In half a ring, u = log r + (r - 1/r) cos θ / 10 is 0 at r = 1. This film gives it to an ambient at 2."""

    def film(z):
        cosine = z.real / np.abs(z)
        return (1 / 2 + 0.125 * cosine) / (2 - math.log(2) - 0.15 * cosine)

    air = mg.Conductor("air", [mg.Arc((0, 0), 2, 0, 180)], 0, film=1)
    hot = mg.Conductor("hot", [mg.Arc((0, 0), 1, 0, 180)], 1)
    shape = mg.Condenser([air, hot], [line((-2, 0), (-1, 0)), line((1, 0), (2, 0))], units="m")
    found = solved(shape, UnevenFilm, film, degree, Sizing(films=True))
    assert (found.space.mesh.strips.walls == 0).any()
    assert_tight(found, math.pi / 2, error)
