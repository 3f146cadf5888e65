"""Fit smooth curves with tangent-continuous arcs."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from mazegeom.geometry.curves import Curve, curves_of
from mazegeom.geometry.edges import Edges
from mazegeom.support import limits
from mazegeom.support.arrays import Complex, Real
from mazegeom.support.errors import InputError

PROBES = np.linspace(0, 1, 13)[1:-1, None]
ROUNDS = 40


@dataclass(frozen=True, eq=False)
class Smooth:
    """`at` gives points and derivatives (complex) for an array of parameters. Corners may occur only at the knots."""

    at: Callable[[Real], tuple[Complex, Complex]]
    knots: Real

    def samples(self) -> Complex:
        z = self.at(np.interp(np.arange(0, len(self.knots) - 0.9, 0.25), np.arange(len(self.knots)), self.knots))[0]
        if not (np.abs(z) < 1e100).all():
            raise InputError("A spline or ellipse has points that are not finite. Correct or remove it.")
        return z


def ellipse(centre: complex, u: complex, v: complex, start: float, sweep: float) -> Smooth:
    def at(t: Real) -> tuple[Complex, Complex]:
        cos = np.cos(start + sweep * t)
        sin = np.sin(start + sweep * t)
        return centre + u * cos + v * sin, sweep * (v * cos - u * sin)

    return Smooth(at, np.linspace(0, 1, math.ceil(abs(sweep) / 1.6) + 1))


def bezier(points: Sequence[complex]) -> Smooth:
    n = len(points) - 1
    t = Polynomial([0, 1])
    curve: Any = sum(
        (math.comb(n, k) * t**k * (1 - t) ** (n - k) * (z - points[0]) for k, z in enumerate(points)), t * 0j
    )
    return Smooth(
        lambda s: (np.where(s == 1, points[-1], points[0] + curve(s)), curve.deriv()(s)), np.array([0.0, 1.0])
    )


def _biarcs(curve: Smooth, start: Real, stop: Real) -> tuple[Edges, Edges]:
    """Two arcs for each span that match the curve's ends and tangents, and meet half way."""
    # inside, for a corner or a halt
    a = curve.at(start)[0]
    b = curve.at(stop)[0]
    inset = (stop - start) * 1e-11
    chord = (b - a).conj()
    first = np.angle(curve.at(start + inset)[1] * chord)
    last = np.angle(curve.at(stop - inset)[1] * chord)
    first, last = (np.where(np.abs(angle) < 1e-13, 0, angle).clip(-1, 1) for angle in (first, last))
    joint = Edges(a, b, last - first).middle
    return Edges(a, joint, (first - last) / 2 - 2 * first), Edges(joint, b, 2 * last + (first - last) / 2)


def fitted(curve: Smooth, tolerance: float) -> list[Curve]:
    """Halve the spans until the arcs stay within the tolerance."""
    start = curve.knots[:-1]
    stop = curve.knots[1:]
    done: list[tuple[Real, Edges]] = []
    for _ in range(ROUNDS):
        first, second = _biarcs(curve, start, stop)
        z = curve.at((start + PROBES * (stop - start)).ravel())[0].reshape(len(PROBES), -1)
        with np.errstate(invalid="ignore", divide="ignore"):
            error = np.minimum(first.distance(z), second.distance(z)).max(axis=0)
        tiny = np.abs(z - first.a).max(axis=0) <= tolerance / 2
        good = (error <= 0.9 * tolerance) & ~tiny
        done += [(start[good], first[good]), ((start + stop)[good] / 2, second[good])]
        done.append((start[tiny], Edges.of(first.a[tiny], second.b[tiny])))
        start = start[~good & ~tiny]
        stop = stop[~good & ~tiny]
        if not len(start):
            edges = Edges.join(part for _, part in done)[np.argsort(np.concatenate([t for t, _ in done]))]
            return curves_of(edges[edges.a != edges.b])
        middle = (start + stop) / 2
        start = np.r_[start, middle]
        stop = np.r_[middle, stop]
        limits.require("curves", 2 * len(start), "The number of arcs in one fitted curve")
    raise InputError("A spline could not be fitted with arcs: it jumps or is not finite. Redraw it, or raise `fit`.")
