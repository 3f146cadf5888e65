"""The true surfaces of a model that gmsh holds: their points, and the point that is nearest to another."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Surface

from mazegeom.support.arrays import Real

NEWTON_STEPS = 6  # each gains the ratio of the distance to the radius of curvature, a digit or more
POLE = 1e-5  # a derivative that is this small beside the face's greatest marks a pole or an apex
NEAR_POLE = 0.5  # likewise, for a face whose parameters are so uneven that a pole is near
OFF_NORMAL = 0.01  # a projection has settled if its last step was this small beside its distance
QUARTER_ROUND = 1.75  # radians across a strip: a right angle, and the draft of a mould


class Surface:
    """One face, with its parameters (u, v)."""

    def __init__(self, gmsh: Any, tag: int, face: Any) -> None:
        self._model = gmsh.model
        self.tag = tag
        self.is_flat = face.geomType() == "PLANE"
        self.area = face.Area()
        if self.is_flat:
            return
        self.width = 2 * self.area / max(sum(edge.Length() for edge in face.Edges()), 1e-300)
        whole = BRepAdaptor_Surface(face.wrapped, False)
        self._lowest = np.array([whole.FirstUParameter(), whole.FirstVParameter()])
        self._highest = np.array([whole.LastUParameter(), whole.LastVParameter()])
        self._is_closed = np.array([whole.IsUClosed() or whole.IsUPeriodic(), whole.IsVClosed() or whole.IsVPeriodic()])
        self._period = np.where(self._is_closed, self._highest - self._lowest, 1.0)
        low, high = np.array(self._model.getParametrizationBounds(2, tag))
        steps = np.linspace(0.1, 0.9, 5)
        samples = low + (high - low) * np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        self._speeds = np.linalg.norm(self._derivatives(samples), axis=2).max(axis=0)
        corners = np.array([[low[0], low[1]], [low[0], high[1]], [high[0], low[1]], [high[0], high[1]]])
        self.has_pole = bool((np.linalg.norm(self._derivatives(corners), axis=2) < NEAR_POLE * self._speeds).any())
        self._noise = 1e-9 * math.sqrt(self.area)
        greatest, least, *_ = self._model.getPrincipalCurvatures(tag, samples.ravel())
        self.curvature = float(np.median(np.nan_to_num(np.maximum(np.abs(greatest), np.abs(least)))))

    @property
    def is_strip(self) -> bool:
        """Whether one edge can reach across it, as on a fillet."""
        return not self.is_flat and self.curvature * self.width < QUARTER_ROUND

    def _within(self, uv: Real) -> Real:
        wrapped = self._lowest + (uv - self._lowest) % self._period
        return np.where(self._is_closed, wrapped, np.clip(uv, self._lowest, self._highest))

    def points(self, uv: Real) -> Real:
        return self._model.getValue(2, self.tag, self._within(uv).ravel()).reshape(*uv.shape[:-1], 3)

    def _derivatives(self, uv: Real) -> Real:
        return self._model.getDerivative(2, self.tag, self._within(uv).ravel()).reshape(*uv.shape, 3)

    def between(self, corners: Real) -> Callable[[Real], Real]:
        """Return what gives the parameters (n, q, 2) at points (n or 1, q, c) of simplices with the corners (n, c, 2).

        The way does not cross a seam. At a pole one parameter means nothing, and the other corners decide it.
        """
        counts = np.linalg.norm(self._derivatives(corners), axis=-1) > POLE * self._speeds
        anchor = np.take_along_axis(corners, counts.argmax(axis=1)[:, None], axis=1)
        turns = np.round((corners - anchor) / self._period) * self._is_closed
        weights = counts + 1e-20
        weighted = weights * (corners - turns * self._period)
        return lambda at: ((at + 1e-12) @ weighted) / ((at + 1e-12) @ weights)

    def nearest(self, points: Real, uv: Real) -> Real:
        """Return the surface's points that are nearest to these, by Gauss and Newton's method from the parameters."""
        shape = points.shape
        points = points.reshape(-1, 3)
        uv = uv.reshape(-1, 2).copy()
        found = self.points(uv)
        busy = np.arange(len(points))
        for _ in range(NEWTON_STEPS):
            tangents = self._derivatives(uv[busy]) / self._speeds[:, None]
            (a, b), (_, d) = np.einsum("nid,njd->ijn", tangents, tangents) + POLE**2 * np.eye(2)[..., None]
            first, second = np.einsum("nid,nd->in", tangents, points[busy] - found[busy])
            step = np.column_stack([d * first - b * second, a * second - b * first]) / (a * d - b * b)[:, None]
            slide = np.linalg.norm(np.einsum("nk,nkd->nd", step, tangents), axis=1)
            uv[busy] = self._within(uv[busy] + step / self._speeds)
            found[busy] = self.points(uv[busy])
            distance = np.linalg.norm(points[busy] - found[busy], axis=1)
            busy = busy[slide > OFF_NORMAL * distance + self._noise]
            if not len(busy):
                return found.reshape(shape)
        searched = self._model.getClosestPoint(2, self.tag, points[busy].ravel())[0].reshape(-1, 3)
        if len(searched) == len(busy):
            distances = np.linalg.norm(points[busy] - [searched, found[busy]], axis=2)
            found[busy] = np.where((distances[0] < distances[1])[:, None], searched, found[busy])
        return found.reshape(shape)
