"""The leading exponent λ of the potential, u ~ r^λ, at a vertex where materials meet.

With u = r^λ f(θ), each wedge has f" + λ² f = 0, and f and ε f' pass from one to the next. This is a Sturm-Liouville
problem, so Prüfer's angle, tan φ = λ f / f', counts its eigenvalues (Coddington and Levinson, Theory of Ordinary
Differential Equations, chapter 8).
"""

import math
from collections.abc import Callable
from functools import lru_cache

WedgeList = tuple[tuple[float, float], ...]  # the angle and permittivity of each wedge in turn
HALVINGS = 64  # more than a float has bits
DOUBLE_ROOT = 1e-6  # a double root is found to half the digits only


def _phase(exponent: float, sectors: WedgeList, start: float) -> float:
    """The Prüfer angle after the last wedge. It is a multiple of π where u vanishes, and grows with the exponent."""
    phase = start
    previous = sectors[0][1]
    for angle, permittivity in sectors:
        turns = math.pi * round(phase / math.pi)
        phase = turns + math.atan2(permittivity * math.sin(phase - turns), previous * math.cos(phase - turns))
        phase += exponent * angle
        previous = permittivity
    return phase


def _carried(state: tuple[float, float], exponent: float, sectors: WedgeList) -> tuple[float, float]:
    """The potential and the flux, (f, ε f' / λ), after the last wedge."""
    for angle, permittivity in sectors:
        value, flux = state
        cos = math.cos(exponent * angle)
        sin = math.sin(exponent * angle)
        state = (cos * value + sin / permittivity * flux, cos * flux - sin * permittivity * value)
    return state


def _trace(exponent: float, sectors: WedgeList) -> float:
    """The trace of the matrix that carries potential and flux once round the vertex."""
    return _carried((1.0, 0.0), exponent, sectors)[0] + _carried((0.0, 1.0), exponent, sectors)[1]


def _bisect(past: Callable[[float], bool], low: float, high: float) -> float:
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        if past(middle):
            high = middle
        else:
            low = middle
    return high


def _reaching(target: float, sectors: WedgeList, start: float) -> float:
    """The exponent at which the phase ends at `target`. An interface sets it back by less than π."""
    highest = (target + len(sectors) * math.pi) / sum(angle for angle, _ in sectors)
    return _bisect(lambda exponent: _phase(exponent, sectors, start) >= target, 0, highest)


def open_exponent(sectors: WedgeList, first_dirichlet: bool, last_dirichlet: bool) -> float:
    """Return the leading exponent between two walls, each Dirichlet or Neumann."""
    start = 0 if first_dirichlet else math.pi / 2
    return _reaching(start + (math.pi if first_dirichlet == last_dirichlet else math.pi / 2), sectors, start)


@lru_cache(maxsize=256)
def closed_exponent(sectors: WedgeList) -> float:
    """Return the leading exponent of materials that go all round a vertex.

    It lies between the first two exponents of the ring cut open by a conductor.
    """
    low = _reaching(math.pi, sectors, 0)
    high = _reaching(2 * math.pi, sectors, 0)
    exponent = _bisect(lambda value: _trace(value, sectors) >= 2, low, high)
    return high if high - exponent < DOUBLE_ROOT * high else exponent
