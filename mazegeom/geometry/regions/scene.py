"""Solids of any shape with their roles, as the general mesher and solver take them.

The record is plain data, in the condenser's coordinates and units, and needs no CAD kernel. Conductors are numbered as
in the condenser's `names`. Subdomain 0 is the background, and subdomain k is material k - 1. Distributed loads are
numbered from 0, as their densities are in the solver's `Conductors`.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from mazegeom.support.arrays import NONE, Real


@dataclass(frozen=True)
class Body:
    """The solids and sheets of one conductor, or the solids of one material."""

    label: str  # for messages
    brep: bytes = field(repr=False)  # in the kernel's own binary format
    conductor: int = NONE
    subdomain: int = 0


@dataclass(frozen=True)
class Patch:
    """Faces of the bodies that have a role: a conductor's potential, directly or behind a film, or insulation."""

    label: str
    brep: bytes = field(repr=False)
    conductor: int = NONE  # NONE if they are insulated
    film: float = 0.0  # the heat-transfer coefficient times the condenser's unit in metres; 0 for no film
    flux: int = NONE  # the distributed load that enters the field through these faces, if they are insulated


@dataclass(frozen=True)
class Slab:
    """An endless layer between two heights. A conductor may be a plane, and a material a half-space."""

    label: str
    bottom: float
    top: float
    conductor: int = NONE
    subdomain: int = 0


@dataclass(frozen=True, eq=False)
class Scene:
    """Where they overlap, a conductor covers a material, a body covers a slab, and a later one covers an earlier."""

    bodies: tuple[Body, ...]
    permittivities: Real  # (subdomains, 3): along x, y and z
    patches: tuple[Patch, ...] = ()
    slabs: tuple[Slab, ...] = ()
    sources: tuple[int, ...] = ()  # the distributed load in each subdomain, or NONE; empty if there is none
    is_open: bool = True  # the field fills all that is not metal; else only the materials, whose free faces insulate
    infinity: int = NONE  # the conductor that infinity is; if none, and no slab is one, no net flux leaves
