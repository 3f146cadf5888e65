"""Bounds for a shape whose splines and ellipses are fitted with arcs.

To first order, moving a wall by d changes the capacity by ∫ d ε|∇u|² ds (Hadamard's formula). The margin for snapped
edges covers that, so the bounds of any fit hold for the true curve. The margin is in proportion to the fit's
tolerance. A rough solve measures it, and that says how finely the curves must be fitted.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from mazegeom.geometry.model.curves import Fitted
from mazegeom.geometry.model.description import all_curves, refitted
from mazegeom.geometry.regions.region import Region, find_region
from mazegeom.meshing.graded.plane_mesh import PlaneMesh
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.interface import Progress, Request, Stop, StopReason
from mazegeom.solvers.plane.field import PlaneField, solved
from mazegeom.support import limits
from mazegeom.support.arrays import Real
from mazegeom.support.errors import MazegeomError

ROUGH = 1e-3  # the tolerance of the solve that measures the margin
AIM = 0.4  # of the allowed width; a finer fit comes nearer its tolerance, and the arcs grow only as a cube root
ENOUGH = 0.85  # of that width: with this margin, the solve has room
REFITS = 3
ARC_SHARE = 0.1  # of the limit on curves: each arc costs several cells
GAIN = 0.9  # a fit that leaves more of the margin is not what limits the bounds
FIELD_TOLERANCE = 1e-7  # of the solve on the loaded fit, which already differs from the true field by more

_NOT_REFITTABLE = Stop(
    StopReason.COARSE_FIT,
    "its curves are a fit that was stored or copied, and cannot be made finer. Solve the drawing as it is loaded, "
    "or load it with a smaller `fit` first",
)


class _Refitted(PlaneField):
    """Meshes are exported for the shape as it was loaded, and its walls weave about those of the finer fit."""

    def __init__(self, found: PlaneField, loaded: Region, tol: float, threads: int | None) -> None:
        super().__init__(found.bounds, Conductors.of_condenser(loaded.condenser), found.stop, None, threads)
        self._loaded = loaded
        self._tol = max(tol, FIELD_TOLERANCE)

    @cached_property
    def _as_loaded(self) -> PlaneField:
        domain = self._loaded.domain
        graph = replace(domain.graph, snap_error=np.minimum(domain.graph.snap_error, domain.frame.eps))
        return solved(replace(domain, graph=graph), self._conductors, Request(self._tol, self.threads))

    def nodal_values(self, mesh: PlaneMesh) -> dict[str, Real]:
        return self._as_loaded.nodal_values(mesh)


def solve(region: Region, request: Request) -> PlaneField:
    """The field of a region, with its curves fitted as finely as the tolerance needs. A fixed degree keeps the fit."""
    conductors = Conductors.of_condenser(region.condenser)
    if request.degree is not None or not _arcs(region):
        return solved(region.domain, conductors, request)

    def bounded(shape: Region, within: float) -> PlaneField:
        return solved(shape.domain, conductors, replace(request, tol=within))

    tol = request.tol
    rough = bounded(region, max(tol, ROUGH))
    if rough.error <= tol and tol >= ROUGH:
        return rough
    try:
        found, stop = _finer(region, rough, tol, bounded, request.progress)
    except (MazegeomError, MemoryError) as error:
        found, stop = None, Stop.after("a finer fit of its curves", error)
    result = bounded(region, tol) if found is None else _Refitted(found, region, tol, request.threads)
    if result.error > tol and stop.is_short:
        result.stop = stop
    return result


def _arcs(region: Region) -> int:
    return sum(len(curve.points) for curve in all_curves(region.condenser) if isinstance(curve, Fitted))


def _margin(found: PlaneField, tol: float) -> float:
    """What no refinement of the mesh can remove, over the width that is allowed."""
    floor = found.bounds.floor
    return float(max(floor[-1], floor.max() / found.own_tolerances) / (2 * tol))


def _finer(
    region: Region,
    rough: PlaneField,
    tol: float,
    bounded: Callable[[Region, float], PlaneField],
    progress: Progress,
) -> tuple[PlaneField | None, Stop]:
    """The solution on a finer fit, if one is needed and can be had; and what keeps the fit from being fine enough."""
    most_arcs = ARC_SHARE * limits.limit("curves")
    least_factor = (_arcs(region) / most_arcs) ** 3
    margin = _margin(rough, tol)
    factor = 1.0
    best = None
    for _ in range(REFITS):
        if margin <= ENOUGH or (best is not None and best.error <= tol):
            break
        if least_factor > GAIN * factor:
            return best, Stop(
                StopReason.TOO_LARGE,
                f"a finer fit of its curves would need more than {most_arcs:,.0f} arcs. The environment "
                f"variable {limits.variable('curves')} raises that limit",
            )
        factor = max(factor * AIM / margin, least_factor)
        progress("fitting the curves more finely")
        shape = refitted(region.condenser, factor)
        if shape is None:
            return best, _NOT_REFITTABLE
        found = bounded(find_region(shape), tol)
        if (np.abs(found.matrix - rough.matrix) > found.matrix_error + rough.matrix_error).any():
            raise MazegeomError("they then meet in other places, so join or part them clearly in the drawing")
        if best is None or found.error < best.error:
            best = found
        if _margin(found, tol) > GAIN * margin and factor > least_factor:
            break
        margin = _margin(found, tol)
    return best, Stop()
