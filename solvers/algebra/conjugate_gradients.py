"""Preconditioned conjugate gradients (Hestenes and Stiefel 1952), for several loads side by side."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mazegeom.support.arrays import Real

Operator = Callable[[Real], Real]


def conjugate_gradients(matrix: Operator, preconditioner: Operator, loads: Real, reduction: float, steps: int) -> Real:
    """Solve A x = b for the rows b, until r·M⁻¹r has fallen by `reduction` for each, or for `steps` steps at most."""
    x = np.zeros(loads.shape)
    residual = loads.copy()
    direction = preconditioner(residual)
    size = (residual * direction).sum(axis=1)
    goal = reduction * size
    for _ in range(steps):
        image = matrix(direction)
        curvature = (direction * image).sum(axis=1)
        active = (size > goal) & (curvature > 0)
        if not active.any():
            break
        length = np.divide(size, curvature, out=np.zeros(len(x)), where=active)[:, None]
        x += length * direction
        residual -= length * image
        preconditioned = preconditioner(residual)
        before = size
        size = (residual * preconditioned).sum(axis=1)
        direction = preconditioned + np.divide(size, before, out=np.zeros(len(x)), where=active)[:, None] * direction
    return x
