"""The error in energy that each cell would have at each polynomial degree, foretold without solving anything.

The solution of a second-order elliptic equation is smooth but for its corners. It is stood in for by three models, each
the imaginary part of an analytic function, whose gradient is known:

    near a graded corner at c, with the exponent λ      (z - c)^λ
    outside a hole's arc with the centre c              log(z - c)
    everywhere, if it is like an eigenfunction          exp(ikx), with k from the largest disk in the domain

A cell's error at degree p is the energy of what is left when the model's derivatives along the cell's own axes are
projected onto the polynomials of degree p - 1. All errors are relative to the models' whole energy.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.cells.box_tree import point_tree
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.meshing.graded.grading import GradedTiles, cusps_of
from mazegeom.meshing.layers.tile_maps import TileMaps
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, batches

NEAREST = 3  # corners, and holes, that a cell feels
BEHIND = 0.1  # of the angle outside a corner: a cell that lies further into it is beyond a wall, and feels nothing
CLEAR_OF_WHOLE = 0.25  # an exponent is kept this far from a whole number; its weight then says how near it was
TIP_ERROR = 0.15  # at degree p, a cell at a corner misses this times p^-4λ of its energy (Babuška and Suri 1987)
WAVE = 2.0  # k times the inradius: between a strip's π/2 and a disk's 2.4
SPARE_POINTS = 3  # of the Gauss rule along each axis, beyond the highest degree
SAME_CENTRE = 9  # decimals, in working coordinates
CELLS_AT_ONCE = 512
BISECTIONS = 60  # of the logarithm of the price of an unknown, between the two that follow
PRICES = (1e-30, 1.0)


@dataclass(frozen=True, eq=False)
class Forecast:
    """Column p - 1 is for the degree p."""

    errors: Real  # (cells, degrees)
    unknowns: Real  # (cells, degrees) with each cell's share of its sides and corners
    at_tips: float  # the part of all errors at the highest degree that only more layers can lessen

    def cheapest(self, accuracy: float) -> Index:
        """The degrees that reach an accuracy with the fewest unknowns: each cell minimises error + price × unknowns."""
        rows = np.arange(len(self.errors))
        low, high = PRICES
        for _ in range(BISECTIONS):
            price = np.sqrt(low * high)
            if self.errors[rows, (self.errors + price * self.unknowns).argmin(axis=1)].sum() <= accuracy:
                low = price
            else:
                high = price
        return (self.errors + low * self.unknowns).argmin(axis=1) + 1


@dataclass(frozen=True, eq=False)
class _Rule:
    """Gauss points in the unit cell, and the polynomials that are orthonormal on them, by rising degree."""

    x: Real
    y: Real
    weights: Real  # they sum to 1
    basis: Real  # (points, polynomials) times the roots of the weights
    last: Index  # the last polynomial of each degree


@cache
def _rule(corners: int, degrees: int) -> _Rule:
    t, w = leggauss(degrees + SPARE_POINTS)
    x, y = (grid.ravel() for grid in np.meshgrid((t + 1) / 2, (t + 1) / 2))
    weights = np.outer(w, w).ravel()
    i, j = (grid.ravel() for grid in np.meshgrid(np.arange(degrees), np.arange(degrees)))
    degree = np.maximum(i, j)
    if corners == 3:  # the square, collapsed
        weights = weights * (1 - x)
        y = y * (1 - x)
        degree = i + j
    order = np.argsort(degree, kind="stable")[: np.count_nonzero(degree < degrees)]
    products = legvander(2 * x - 1, degrees)[:, i[order]] * legvander(2 * y - 1, degrees)[:, j[order]]
    weights /= weights.sum()
    basis = np.linalg.qr(np.sqrt(weights)[:, None] * products)[0]
    return _Rule(x, y, weights, basis, np.searchsorted(degree[order], np.arange(degrees), side="right") - 1)


class _Samples:
    """Some like cells at the points of a rule."""

    def __init__(self, maps: TileMaps, degrees: int) -> None:
        rule = self.rule = _rule(maps.shape.corners, degrees)
        jets = maps.jets(rule.x, rule.y)
        self.origin = maps.corners[:, 0]
        self.offset = jets.offset
        self.axes = [jets.dz_dx, jets.dz_dy]
        self.area = maps.areas()
        self.centre = self.origin + self.offset @ rule.weights

    def seen_from(self, source: Complex) -> Complex:
        return (self.origin - source)[:, None] + self.offset

    def energy(self, gradient: Complex) -> Real:
        return self.area * (np.abs(gradient) ** 2 @ self.rule.weights)

    def missed(self, gradient: Complex) -> Real:
        """Return the energy (e, degrees) that the polynomials miss of an analytic function's imaginary or real part."""
        rule = self.rule
        total = np.zeros((len(self.area), len(rule.last)))
        for axis in self.axes:
            derivative = gradient * axis * np.sqrt(rule.weights / (np.abs(axis) ** 2 @ rule.weights)[:, None])
            held = np.cumsum(np.abs(derivative @ rule.basis) ** 2, axis=1)[:, rule.last]
            total += ((np.abs(derivative) ** 2).sum(axis=1)[:, None] - held).clip(0) / 2
        return self.area[:, None] * total


@dataclass(frozen=True, eq=False)
class _GradedCorners:
    """The graded corners, each with its model of the solution."""

    centre: Complex
    room: Real  # the distance to the next feature
    exponent: Real
    weight: Real
    first_ray: Real  # its direction
    angle: Real

    @staticmethod
    def of(mesh: Mesh, share: float) -> _GradedCorners:
        strips = mesh.strips
        wedges = mesh.domain.wedges
        own = np.flatnonzero(strips.finite & ~cusps_of(mesh) & (wedges.singular_weight[strips.wedge] > 0))
        exponent = wedges.exponent[strips.wedge[own]]
        whole = np.maximum(np.rint(exponent), 1)
        return _GradedCorners(
            centre=strips.centre[own],
            room=strips.radius[own] / share,
            exponent=np.where(np.abs(exponent - whole) < CLEAR_OF_WHOLE, whole - CLEAR_OF_WHOLE, exponent),
            weight=wedges.singular_weight[strips.wedge[own]],
            first_ray=wedges.direction[strips.wedge[own]],
            angle=np.bincount(wedges.fan, wedges.angle).astype(float)[wedges.fan[strips.wedge[own]]],
        )

    def hidden(self, corner: Index, z: Complex) -> Mask:
        outside = 2 * np.pi - self.angle[corner]
        past = np.mod(np.angle(z - self.centre[corner]) - self.first_ray[corner], 2 * np.pi) - self.angle[corner]
        return (BEHIND * outside < past) & (past < (1 - BEHIND) * outside)

    def gradient(self, corner: Index, samples: _Samples) -> Complex:
        """Return the gradient of (ζ / D)^λ with ζ = z - c, cut away from the cell.

        Beyond the room, D is the cell's own distance.
        """
        towards = samples.centre - self.centre[corner]
        reach = np.maximum(self.room[corner], np.abs(towards))[:, None]
        zeta = samples.seen_from(self.centre[corner]) * (np.abs(towards) / towards)[:, None]
        exponent = self.exponent[corner, None]
        return exponent * (zeta / reach) ** (exponent - 1) / reach


@dataclass(frozen=True, eq=False)
class _Holes:
    """The circles of the edges that bend away from the domain."""

    centre: Complex
    radius: Real

    @staticmethod
    def of(domain: TaggedDomain) -> _Holes:
        halves = domain.graph.halves
        arcs = halves[(domain.subdomain != NONE) & (halves.sweep < 0)]
        centre = arcs.middle + 1j * arcs.heading / arcs.curvature
        by_size = np.argsort(arcs.curvature)
        smallest = by_size[np.unique(centre[by_size].round(SAME_CENTRE), return_index=True)[1]]
        return _Holes(centre[smallest], -1 / arcs.curvature[smallest])


def inradius(mesh: Mesh) -> float:
    """Return nearly the radius of the largest disk in a bounded domain, in working coordinates."""
    domain = mesh.domain
    triangles = mesh.triangles
    inside = np.append(triangles.centres(), triangles.sides.middle.ravel())
    return float(EdgeIndex(domain.graph.edges[domain.boundary != NONE]).closest(inside)[1].max())


def forecast(graded: GradedTiles, degrees: int, share: float, waves: bool) -> Forecast:
    """Return the errors of a mesh whose rosettes take this `share` of their room. `waves` adds the third model."""
    mesh = graded.coarse
    corners = _GradedCorners.of(mesh, share)
    holes = _Holes.of(mesh.domain)
    bare = not (len(corners.centre) or len(holes.centre) or mesh.domain.unbounded)  # so no other model applies
    wave_number = WAVE / inradius(mesh) if waves or bare else 0.0
    singular = []
    energies = []
    at_tips = 0.0
    of_waves = []
    centres = []
    for maps in graded.tiles.maps:
        for some in batches(len(maps.corners), CELLS_AT_ONCE):
            samples = _Samples(maps[some], degrees)
            missed, energy, of_tips = _near_corners(corners, samples, maps.corners[some])
            missed_of_holes, energy_of_holes = _near_holes(holes, samples)
            fading = np.minimum(mesh.domain.frame.far / np.abs(samples.centre).clip(1e-9), 1) ** 2  # as a dipole's
            singular.append((missed + missed_of_holes) * fading[:, None])
            energies.append(np.maximum(energy, energy_of_holes) * fading)
            at_tips += of_tips
            of_waves.append(_of_waves(samples, wave_number) / mesh.domain.area)
            centres.append(samples.centre)
    whole = float(np.concatenate(energies).sum()) or 1.0
    errors = np.concatenate(singular) / whole + np.concatenate(of_waves)
    errors[_in_cusps(mesh, np.concatenate(centres)), :-1] = np.inf  # no model holds there
    area = np.where(graded.tiles.n_corners == 3, 0.5, 1.0)
    return Forecast(errors, area[:, None] * np.arange(1.0, degrees + 1) ** 2, at_tips / whole)


def _near_corners(corners: _GradedCorners, samples: _Samples, vertices: Complex) -> tuple[Real, Real, float]:
    """The errors, the energy of the strongest corner's model, and what the cells at corners miss at the best."""
    degree = np.arange(1, len(samples.rule.last) + 1)
    missed = np.zeros((len(vertices), len(degree)))
    energy = np.zeros(len(vertices))
    of_tips = 0.0
    if not len(corners.centre):
        return missed, energy, of_tips
    nearest = point_tree(corners.centre).nearest(samples.centre, min(NEAREST, len(corners.centre)))[0]
    for corner in nearest.T:
        gradient = corners.gradient(corner, samples)
        own = samples.energy(gradient)
        weight = np.where(corners.hidden(corner, samples.centre), 0, corners.weight[corner])
        touches = (vertices == corners.centre[corner, None]).any(axis=1)
        at_tip = TIP_ERROR * own[:, None] * degree ** (-4 * corners.exponent[corner, None])
        missed += weight[:, None] ** 2 * np.where(touches[:, None], at_tip, samples.missed(gradient))
        energy = np.maximum(energy, own)
        of_tips += float(weight[touches] ** 2 @ at_tip[touches, -1])
    return missed, energy, of_tips


def _near_holes(holes: _Holes, samples: _Samples) -> tuple[Real, Real]:
    """The errors, and the energy of the strongest hole's model."""
    missed = np.zeros((len(samples.centre), len(samples.rule.last)))
    energy = np.zeros(len(samples.centre))
    if not len(holes.centre):
        return missed, energy
    for hole in point_tree(holes.centre).nearest(samples.centre, min(NEAREST, len(holes.centre)))[0].T:
        seen = samples.seen_from(holes.centre[hole])
        outside = np.abs(seen).min(axis=1) > holes.radius[hole] / 2  # a cell round the centre is on the hollow side
        gradient = np.divide(1, seen, out=np.zeros_like(seen), where=outside[:, None])
        missed += samples.missed(gradient)
        energy = np.maximum(energy, samples.energy(gradient))
    return missed, energy


def _of_waves(samples: _Samples, wave_number: float) -> Real:
    """The mean over waves along both axes of the plane, each with an energy of 1 in a unit of area."""
    along_x = samples.missed(np.exp(1j * wave_number * samples.offset.real))
    along_y = samples.missed(np.exp(1j * wave_number * samples.offset.imag))
    return (along_x + along_y) / 2


def _in_cusps(mesh: Mesh, z: Complex) -> Mask:
    strips = mesh.strips
    cusps = np.flatnonzero(cusps_of(mesh))
    if not len(cusps):
        return np.zeros(len(z), bool)
    nearest, distance = point_tree(strips.centre[cusps]).nearest(z, 1)
    return distance[:, 0] < strips.radius[cusps[nearest[:, 0]]]
