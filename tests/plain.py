"""Plain domains that several tests share, and random ones for the soak."""

import cmath
import math
import random

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.meshing.cells.lagrange import side_nodes
from mazegeom.meshing.graded.plane_mesh import cell_groups
from tests.helpers import assert_conforming, box, line

L_SHAPE = mg.Domain([line((-1, -1), (0, -1), (0, 0), (1, 0), (1, 1), (-1, 1), closed=True)])
SLIT_DISK = mg.Domain({"rim": [mg.Circle((0, 0), 1)], "slit": [line((0, 0), (1, 0))]})
CHANNEL = mg.Domain(
    {
        "inlet": [line((0, 0), (0, 1))],
        "walls": [line((0, 0), (4, 0), (4, 1), (0, 1))],
        "pin": [mg.Circle((1, 0.5), 0.2)],
    },
    regions={"core": [box(2, 0.2, 3, 0.7)]},
    neumann=["inlet"],
)
# The Laplacian's first eigenvalues. The L-shape's is from Trefethen and Betcke (2006); the other is a zero of J_1/2.
EIGENVALUES = {"l-shape": (L_SHAPE, 9.6397238440219), "slit-disk": (SLIT_DISK, math.pi**2)}


def random_domain(seed):
    """A star with bent sides under two names; perhaps a hole, a crack and a region. And some options for its mesh."""
    draw = random.Random(seed)

    def at(radius, angle):
        z = cmath.rect(radius, angle)
        return z.real, z.imag

    count = draw.randint(5, 9)
    star = [
        (*at(draw.uniform(2, 3.5), 2 * math.pi * (k + draw.uniform(-0.2, 0.2)) / count), draw.choice([0, 0, 0.2, -0.1]))
        for k in range(count)
    ]
    edges = {"a": [line(*star[:2], star[2][:2])], "b": [line(*star[2:], star[0][:2])]}
    if draw.random() < 0.5:
        edges["hole"] = [mg.Circle(at(draw.uniform(0, 0.4), draw.uniform(0, 7)), draw.uniform(0.01, 0.3))]
    if draw.random() < 0.5:
        edges["crack"] = [line(star[0][:2], (0.4 * star[0][0], 0.4 * star[0][1]))]
    regions = {"core": [box(-0.8, -0.8, draw.uniform(0.5, 4), 0.8)]} if draw.random() < 0.4 else {}
    wishes = [
        {"all_quads": True},
        {"quads": True},
        {"edge_layers": {draw.choice(list(edges)): 10 ** draw.uniform(-4, -1)}},
        {"size_at": {draw.choice([*edges, *regions]): draw.uniform(0.2, 1)}},
        {"grade": {"all": draw.randint(0, 6)}},
        draw.choice([{"for_degree": draw.randint(2, 10)}, {"for_accuracy": 10 ** draw.uniform(-7, -3)}]),
    ]
    options = {name: value for wish in wishes if draw.random() < 0.35 for name, value in wish.items()}
    return mg.Domain(edges, regions, neumann=draw.sample(list(edges), 1)), options


def domain_is_meshed(seed):
    """The mesh conforms, and its cells' areas sum to the domain's."""
    domain, options = random_domain(seed)
    mesh = mg.mesh(domain, order=4, **options)
    assert_conforming(mesh)
    assert mesh.evenness > 0 and not (options.get("all_quads") and len(mesh.triangles))
    t, weights = np.polynomial.legendre.leggauss(4)
    area = 0
    for corners, cells in cell_groups(mesh):
        sides = (mesh.points @ [1, 1j])[cells[:, side_nodes(corners, 4)]].reshape(-1, 5)
        curves = np.polynomial.polynomial.polyfit([-1, 1, -0.5, 0, 0.5], sides.T, 4)
        z, slope = (np.polynomial.polynomial.polyval(t, c) for c in (curves, np.polynomial.polynomial.polyder(curves)))
        area += ((z.conj() * slope).imag @ weights).sum() / 2
    assert area == pytest.approx(mg.inspect(domain).area, rel=1e-5)
