"""The leading exponent λ of the potential, u ~ r^λ, at a vertex where materials meet."""

import math
from collections.abc import Callable
from functools import lru_cache

Sectors = tuple[tuple[float, float], ...]  # the angle and permittivity of each wedge in turn


def _phase(exponent: float, sectors: Sectors, start: float) -> float:
    """The Prüfer angle after the last wedge. It is a multiple of π where u vanishes, and grows with the exponent."""
    phase, previous = start, sectors[0][1]
    for angle, permittivity in sectors:
        turns = math.pi * round(phase / math.pi)
        phase = turns + math.atan2(permittivity * math.sin(phase - turns), previous * math.cos(phase - turns))
        phase, previous = phase + exponent * angle, permittivity
    return phase


def _trace(exponent: float, sectors: Sectors) -> float:
    """The trace of the matrix that carries potential and flux once round the vertex."""
    a, b, c, d = 1.0, 0.0, 0.0, 1.0
    for angle, permittivity in sectors:
        cos, sin = math.cos(exponent * angle), math.sin(exponent * angle)
        up, down = sin / permittivity, -sin * permittivity
        a, b, c, d = cos * a + up * c, cos * b + up * d, down * a + cos * c, down * b + cos * d
    return a + d


def _bisect(past: Callable[[float], bool], low: float, high: float) -> float:
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (low, middle) if past(middle) else (middle, high)
    return high


def _reaching(target: float, sectors: Sectors, start: float) -> float:
    highest = (target + len(sectors) * math.pi) / sum(angle for angle, _ in sectors)
    return _bisect(lambda exponent: _phase(exponent, sectors, start) >= target, 0, highest)


def open_exponent(sectors: Sectors, first_held: bool, last_held: bool) -> float:
    """Between two walls, each a conductor (held) or insulated."""
    start = 0 if first_held else math.pi / 2
    return _reaching(start + (math.pi if first_held == last_held else math.pi / 2), sectors, start)


@lru_cache(maxsize=256)
def closed_exponent(sectors: Sectors) -> float:
    """All round a vertex. It lies between the first two exponents of the ring cut open by a conductor."""
    low, high = _reaching(math.pi, sectors, 0), _reaching(2 * math.pi, sectors, 0)
    exponent = _bisect(lambda value: _trace(value, sectors) >= 2, low, high)
    return high if high - exponent < 1e-6 * high else exponent  # a double root is found to half the digits only
