"""Limits that turn a runaway input into a quick refusal. An environment variable raises each."""

import os

from mazegeom.support.errors import InputError

DEFAULTS = {
    "file_bytes": 100_000_000,
    "curves": 500_000,
    "parameter": 10_000,
    "crossings": 5_000_000,
    "nesting": 64,
    "points": 100_000,
    "corridor": 2_000_000,  # widths; a conformal invariant needs a cell for every two dozen
    "triangles": 2_000_000,
    "unknowns": 12_000_000,
    "space_unknowns": 40_000_000,
    "facets": 1_000_000,
    "faces": 20_000,
    "nodes": 30_000_000,
    "cad_seconds": 60,
    "memory": 10**15,  # bytes for a solve in space; what is free on the machine is a limit too
}


def variable(name: str) -> str:
    return f"MAZEGEOM_MAX_{name.upper()}"


def limit(name: str) -> int:
    text = os.environ.get(variable(name))
    if text is None:
        return DEFAULTS[name]
    try:
        return int(float(text))
    except (ValueError, OverflowError):
        raise InputError(f"{variable(name)} must be a number, not {text!r}.") from None


def require(name: str, amount: float, what: str) -> None:
    """Refuse `what` if its amount is past the named limit."""
    if amount > limit(name):
        raise InputError(
            f"{what}: {amount:,.0f} is past the limit of {limit(name):,}. "
            f"Make it smaller, or raise the limit with the environment variable {variable(name)}."
        )
