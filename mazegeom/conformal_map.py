"""The conformal map that users hold."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mazegeom.support.errors import InputError, ToleranceWarning, place, warn
from mazegeom.support.points import complex_points
from mazegeom.support.threads import working

if TYPE_CHECKING:
    from mazegeom.solvers.plane.conformal.maps import Chart

LOST = 1e-3  # of the domain's size: a point that is in more doubt is refused
NEARLY = 10.0  # times the tolerance: the doubt below which nothing is said, as it is taken generously


class ConformalMap:
    """A map `f` of a domain onto its `target`. `f(z)` and `f.inverse(w)` take points, and give complex numbers.

    - "disk": |w| < 1.
    - "annulus": exp(-2π / modulus) < |w| < 1. The conductor at the higher potential goes to the inner circle.
    - "rectangle": 0 < Re w < 1 and 0 < Im w < modulus. The lower potential is on the left.

    `metrics.map_to_disk` and `Solution.conformal_map` make one. `error` estimates the largest error of an image.
    """

    def __init__(self, chart: Chart, error: float, tol: float) -> None:
        self._chart = chart
        self._tol = tol
        self.error = error
        self.target = chart.target
        self.modulus = chart.modulus  # the energy between the two conductors; None for a disk

    def __repr__(self) -> str:
        return f"<ConformalMap onto {'an' if self.target == 'annulus' else 'a'} {self.target}, to {self.error:.0e}>"

    def __call__(self, z: ArrayLike) -> Any:
        points = complex_points(z, "The points")
        with working(1):
            return self._chart.images(points.ravel()).reshape(points.shape)[()]

    def inverse(self, w: ArrayLike) -> Any:
        """The points that have these images. Where the map crowds, doubles cannot tell them apart, and it says so."""
        images = complex_points(w, "The points")
        with working(1):
            z, doubt = self._chart.preimages(images.ravel())
        frame = self._chart.meshed.frame
        share = doubt / np.maximum(frame.scale, np.abs(z - frame.origin))
        if share.max(initial=0) > NEARLY * self._tol:
            worst = share.argmax()
            said = (
                f"The map crowds so much at {place(images.ravel()[worst], 16)} that double precision in the "
                f"{self.target} fixes its point only to about {doubt[worst]:.0e}."
            )
            if share[worst] > LOST:
                raise InputError(f"{said} Keep further from the {self.target}'s boundary.")
            warn(said, ToleranceWarning)
        return z.reshape(images.shape)[()]

    def plot(self, ax: Any = None, geodesics: Any | Sequence[Any] = ()) -> Any:
        """Draw the lines that map onto an even grid, and one `Geodesic` or several. Return matplotlib's axes."""
        from mazegeom.exporters.pictures.map_picture import draw_map

        paths = [geodesics] if hasattr(geodesics, "points") else geodesics
        if not isinstance(paths, Sequence) or not all(hasattr(path, "distance") for path in paths):
            raise InputError("`geodesics` must be what hyperbolic_distance gives, or a list of those.")
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        draw_map(ax, self._chart, [path.points for path in paths])
        return ax

    def _repr_png_(self) -> bytes:
        from matplotlib.figure import Figure

        from mazegeom.exporters.pictures.pages import NOTEBOOK_DPI, rendered

        return rendered(self.plot(Figure().add_subplot()).figure, ".png", NOTEBOOK_DPI)
