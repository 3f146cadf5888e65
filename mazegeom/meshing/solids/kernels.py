"""The inner loops of the mesher for solids."""

import cython
import numpy as np
from cython.cimports.libc.math import sqrt
from cython.cimports.mazegeom.support.kernel_types import Int, Reals, Reals2, Reals3


@cython.final
@cython.cclass
class Sizes:
    """The size `longest` within some bounds, and less near each source. Both grow with the distance."""

    bounds: Reals2
    sources: Reals2  # x, y, z and the size there, by rising x
    longest: cython.double
    growth: cython.double

    def __init__(self, bounds: Reals2, longest: float, sources: np.ndarray, growth: float) -> None:
        self.bounds = bounds
        self.longest = longest
        self.sources = sources[np.argsort(sources[:, 0])]
        self.growth = growth

    @cython.ccall
    def at(self, x: float, y: float, z: float) -> float:
        dx: float = max(self.bounds[0, 0] - x, x - self.bounds[1, 0], 0)
        dy: float = max(self.bounds[0, 1] - y, y - self.bounds[1, 1], 0)
        dz: float = max(self.bounds[0, 2] - z, z - self.bounds[1, 2], 0)
        size: float = self.longest + self.growth * sqrt(dx * dx + dy * dy + dz * dz)
        low: Int = 0
        high: Int = self.sources.shape[0]
        while low < high:
            middle: Int = (low + high) // 2
            low, high = (middle + 1, high) if self.sources[middle, 0] < x else (low, middle)
        # From there, the sources on either side are tried until they are too far in x alone.
        step: Int
        for step in range(-1, 2, 2):
            k: Int = low if step > 0 else low - 1
            while 0 <= k < self.sources.shape[0] and self.growth * abs(self.sources[k, 0] - x) < size:
                dx, dy, dz = self.sources[k, 0] - x, self.sources[k, 1] - y, self.sources[k, 2] - z
                size = min(size, self.sources[k, 3] + self.growth * sqrt(dx * dx + dy * dy + dz * dz))
                k += step
        return size

    def __call__(self, points: Reals2) -> np.ndarray:
        result = np.empty(points.shape[0])
        sizes: Reals = result
        for k in range(points.shape[0]):
            sizes[k] = self.at(points[k, 0], points[k, 1], points[k, 2])
        return result


def jacobian_shortfall(matrices: Reals3, factors: Reals, aim: float, ample: float) -> float:
    """Return Σ (aim × m - J)₊² over the points of some cells, and replace the matrices by its derivatives.

    The matrices are (e, 3, q × 3): a row of each, then the point, then the column. J is the determinant times the
    cell's factor. m is the mean of J in the cell, or `ample` if that is more, so that no cell escapes by shrinking.
    """
    width = matrices.shape[2]
    points: Int = width // 3
    lacks: Reals = np.empty(points)
    a = cython.declare(cython.double[9])
    total: float = 0
    with cython.nogil:
        for cell in range(matrices.shape[0]):
            mean: float = 0
            for point in range(points):
                m = cython.address(matrices[cell, 0, 3 * point])
                for k in range(9):
                    a[k] = m[k // 3 * width + k % 3]
                for i in range(3):  # each row gives way to its cofactors
                    row: Int = 3 * ((i + 1) % 3)
                    other: Int = 3 * ((i + 2) % 3)
                    m[i * width] = a[row + 1] * a[other + 2] - a[row + 2] * a[other + 1]
                    m[i * width + 1] = a[row + 2] * a[other] - a[row] * a[other + 2]
                    m[i * width + 2] = a[row] * a[other + 1] - a[row + 1] * a[other]
                lacks[point] = factors[cell] * (a[0] * m[0] + a[1] * m[1] + a[2] * m[2])
                mean += lacks[point] / points
            through_mean: float = 0
            for point in range(points):
                lacks[point] = max(aim * max(mean, ample) - lacks[point], 0)
                total += lacks[point] ** 2
                through_mean += aim * lacks[point] / points if mean > ample else 0
            for point in range(points):
                m = cython.address(matrices[cell, 0, 3 * point])
                slope: float = 2 * factors[cell] * (through_mean - lacks[point])
                for k in range(9):
                    m[k // 3 * width + k % 3] *= slope
    return total
