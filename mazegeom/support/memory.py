"""Refuse work that cannot fit in memory, before the memory is taken.

A forecast is at the low end of what was measured, so that what would fit is not refused.
"""

from mazegeom.support import limits
from mazegeom.support.errors import MemoryShortage
from mazegeom.support.machine import free_memory

TRIFLE = 5e7  # bytes; for less, asking the machine would be a noticeable part of the work


def require(needed: float, what: str, remedy: str) -> None:
    """`needed` is in bytes, beyond what the process holds already."""
    allowed = limits.limit("memory")
    free = free_memory() if needed > TRIFLE else float("inf")
    if needed <= min(allowed, free):
        return
    reason = (
        f"{limits.variable('memory')} allows {allowed / 1e9:.3g}" if allowed < free else f"there are {free / 1e9:.3g}"
    )
    raise MemoryShortage(
        f"{what} needs {needed / 1e9:.3g} GB of memory or more, and {reason} GB. {remedy}, or allow it more memory."
    )
