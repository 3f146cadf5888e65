"""Sets of edges for the tests of the kernels."""

import numpy as np

from mazegeom.geometry.edges.arrays import Edges


def random_points(rng, count):
    return rng.normal(size=(count, 2)) @ [1, 1j]


def random_edges(seed, count):
    """Long and short; straight, nearly flat, and curved up to a half turn."""
    rng = np.random.default_rng(seed)
    a = random_points(rng, count)
    step = random_points(rng, count) * 10 ** rng.uniform(-2, 0, count)
    sweep = rng.uniform(-np.pi, np.pi, count) * rng.choice([0, 1e-9, 1e-3, 1, 1], count)
    return Edges(a, a + step, sweep)


def chain(z):
    return Edges.of(z[:-1], z[1:])


def concentric_arcs(count):
    rng = np.random.default_rng(0)
    start = np.linspace(1, 2, count) * np.exp(2j * np.pi * rng.random(count))
    return Edges.of(start, start * np.exp(1.5j), 1.5)


def spokes(count):
    way = np.exp(2j * np.pi * np.arange(count) / count)
    return Edges.of(0.25 * way, way)


def slanted_lines(count):
    start = (np.random.default_rng(0).random(count) + 1j * np.linspace(0, 1, count)) * np.exp(0.7j)
    return Edges.of(start, start + np.exp(0.7j))
