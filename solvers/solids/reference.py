"""The reference simplex: its rules of quadrature, and the polynomials of both problems at their points.

Potentials have a hierarchical basis of degree p. Fluxes are vectors of degree p - 1 without divergence, as the
gradients of those are of that degree. Their normal parts are tested by an orthonormal basis on each face.

A simplex that is drawn in towards a ridge differs only in these tables. They give its functions as those of a plain
simplex, at the points where they then lie.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from scipy.linalg import null_space, solve_triangular
from scipy.special import roots_jacobi

from mazegeom.meshing.solids import polynomials
from mazegeom.meshing.solids.maps import drawing_derivatives, drawn_in
from mazegeom.meshing.solids.polynomials import FACES, bernstein
from mazegeom.support.arrays import Real

TOWARDS_A_RIDGE = 3  # more points in that direction, where the integrands have a pole close by
SOURCE_DEGREE = 3  # of the divergence that a flux can have: that of the Jacobian of a straight cell that is drawn in
HAT_GRADIENTS = np.vstack([-np.ones(3), np.eye(3)])
TABLES = 64  # that are kept; one of degree 8 takes 10 MB


@dataclass(frozen=True, eq=False)
class Rule:
    own: Real  # (q, corners): the points as the polynomials know them
    at: Real  # where they lie
    shares: Real  # (q,) of the polynomials' simplex; their sum is 1
    drawing: Real  # (q, d, d): the derivative of `at` by `own`
    stretch: Real  # (q,) its determinant

    @property
    def weights(self) -> Real:
        """For integrals over the simplex in which the points lie."""
        return self.shares * self.stretch / (6 if self.own.shape[1] == 4 else 2)


def _conical(corners: int, first: int, count: int, across: int) -> tuple[Real, Real]:
    """Return a product of Gauss's rules (Stroud 1971), with `across` points from the `first` vertices to the others."""
    if corners == 1:
        return np.ones((1, 1)), np.ones(1)
    x, along = roots_jacobi(across, first - 1, corners - first - 1)
    t = (x[:, None, None, None] + 1) / 2
    near, near_shares = _conical(first, 1, count, count)
    far, far_shares = _conical(corners - first, 1, count, count)
    points = np.empty((across, len(near), len(far), corners))
    points[..., :first] = (1 - t) * near[:, None]
    points[..., first:] = t * far
    return points.reshape(-1, corners), np.einsum("t,n,f->tnf", along / along.sum(), near_shares, far_shares).ravel()


@cache
def rule(corners: int, on_ridge: int, count: int, more: int = TOWARDS_A_RIDGE) -> Rule:
    """Return a rule that is exact to the degree 2 count - 1, for a simplex with so many vertices on a ridge."""
    own, shares = _conical(corners, max(on_ridge, 1), count, count + more * (on_ridge > 0))
    drawing = drawing_derivatives(own, on_ridge)
    return Rule(own, drawn_in(own, on_ridge), shares, drawing, np.linalg.det(drawing))


def potential_values(degree: int, own: Real) -> Real:
    """Return the potential's basis (..., n) at some points."""
    return bernstein(degree, own) @ polynomials.hierarchical(degree, own.shape[-1])


@lru_cache(TABLES)
def potential_gradients(degree: int, points: Rule) -> Real:
    """Return its derivatives (q, d, n)."""
    own = polynomials.bernstein_gradients(degree, points.own) @ polynomials.hierarchical(degree, points.own.shape[1])
    return np.linalg.inv(points.drawing).transpose(0, 2, 1) @ own


@cache
def _orthonormalising(degree: int, corners: int) -> Real:
    points = rule(corners, 0, degree + 1)
    upper = np.linalg.qr(np.sqrt(points.shares)[:, None] * polynomials.legendre_products(degree, points.own), "r")
    return solve_triangular(upper * np.sign(np.diag(upper))[:, None], np.eye(len(upper)))


def orthonormal(degree: int, own: Real) -> Real:
    """Return (q, m): polynomials by rising degree whose squares have the mean 1, and whose products the mean 0."""
    return polynomials.legendre_products(degree, own) @ _orthonormalising(degree, own.shape[1])


def trace_count(degree: Any) -> Any:
    """Return the number of the normal parts of a flux on one face."""
    return degree * (degree + 1) // 2


def _on_face(face: int, own: Real) -> Real:
    points = np.zeros((len(own), 4))
    points[:, FACES[face]] = own
    return points


def _outflows(polynomial: int, tested: int) -> Real:
    """Return (4 m, 3 b): the moments of the flow out of each face, for vectors of a degree in Bernstein's basis."""
    points = rule(3, 0, polynomial + 1)
    tests = orthonormal(tested, points.own).T * points.shares
    moments = np.array([tests @ bernstein(polynomial, _on_face(face, points.own)) for face in range(4)])
    return np.einsum("fd,fmb->fmdb", -HAT_GRADIENTS / 2, moments).reshape(4 * len(tests), -1)


def _divergence(polynomial: int) -> Real:
    """Return the matrix (m, 3 b) that takes a vector to its divergence, both in Bernstein's basis."""
    return np.hstack(list(polynomials.differentiation(polynomial)))


@cache
def _solenoidal(degree: int) -> Real:
    """Return the orthonormal vectors (3 b, n) without divergence, in Bernstein's basis of the degree p - 1."""
    basis = null_space(_divergence(degree - 1))
    points = rule(4, 0, degree)
    values = np.sqrt(points.shares)[:, None] * bernstein(degree - 1, points.own) @ basis.reshape(3, -1, basis.shape[1])
    return basis @ np.linalg.inv(np.linalg.qr(values.reshape(-1, basis.shape[1]), "r"))


@cache
def _sources() -> Real:
    """Return vectors (3 b, s) whose divergences have the unit moments. Only the first flows out, and evenly."""
    points = rule(4, 0, SOURCE_DEGREE + 1)
    divergences = bernstein(SOURCE_DEGREE, points.own) @ _divergence(SOURCE_DEGREE + 1)
    moments = (orthonormal(SOURCE_DEGREE, points.own).T * points.weights) @ divergences
    outflows = _outflows(SOURCE_DEGREE + 1, SOURCE_DEGREE + 1)
    wanted = np.zeros((len(outflows), len(moments)))
    wanted[:: len(outflows) // 4, 0] = 1 / 4
    return np.linalg.lstsq(np.vstack([moments, outflows]), np.vstack([np.eye(len(moments)), wanted]))[0]


def source_count(has_sources: bool) -> int:
    return len(polynomials.exponents(SOURCE_DEGREE)) * has_sources


def flux_values(degree: int, has_sources: bool, own: Real) -> Real:
    """Return the flux's basis (q, 3, n) at some points. Any functions with a divergence come first."""
    parts = [(SOURCE_DEGREE + 1, _sources())] if has_sources else []
    parts.append((degree - 1, _solenoidal(degree)))
    values = [bernstein(polynomial, own) @ basis.reshape(3, -1, basis.shape[1]) for polynomial, basis in parts]
    return np.concatenate(values, axis=2).transpose(1, 0, 2)


@lru_cache(TABLES)
def fluxes(degree: int, has_sources: bool, points: Rule) -> Real:
    """Return that basis at a rule's points, by Piola's transformation."""
    return points.drawing / points.stretch[:, None, None] @ flux_values(degree, has_sources, points.own)


@cache
def outflows(degree: int, has_sources: bool) -> Real:
    """Return B (4 m, n): the moments of the flow of each flux out of each face. No map of the cell changes them."""
    found = _outflows(degree - 1, degree - 1) @ _solenoidal(degree)
    return np.hstack([_outflows(SOURCE_DEGREE + 1, degree - 1) @ _sources(), found]) if has_sources else found


@cache
def trace_moments(degree: int) -> Real:
    """Return (m, n): the moments of the potential's basis on a triangle."""
    points = rule(3, 0, degree)
    return (orthonormal(degree - 1, points.own).T * points.shares) @ potential_values(degree, points.own)


@cache
def cell_moments(degree: int, has_sources: bool) -> Real:
    """Return (4 m + s, n): the moments of the potential's basis on each face of a cell, and then in it."""
    points = rule(3, 0, degree)
    tests = orthonormal(degree - 1, points.own).T * points.shares
    found = [tests @ potential_values(degree, _on_face(face, points.own)) for face in range(4)]
    if has_sources:
        points = rule(4, 0, degree + SOURCE_DEGREE)
        found.append((orthonormal(SOURCE_DEGREE, points.own).T * points.shares) @ potential_values(degree, points.own))
    return np.vstack(found)
