"""The field region of a condenser, as a domain. No mesh is needed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.model.description import Description
from mazegeom.geometry.regions.corners import INFINITY
from mazegeom.geometry.regions.domain import Boundary, Condition, Subdomain, TaggedDomain, domain_of
from mazegeom.geometry.regions.partition import EdgeKind, Partition, find_partition
from mazegeom.support import units
from mazegeom.support.arrays import NONE
from mazegeom.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Region:
    """A condenser's plane map, and the domain of its field."""

    partition: Partition
    domain: TaggedDomain

    @property
    def condenser(self) -> Description:
        return self.partition.condenser


def find_region(condenser: Description) -> Region:
    partition = find_partition(condenser)
    metres = units.metres(partition.frame.scale, condenser.units)
    boundaries = [
        Boundary(item.name, Condition.DIRICHLET)
        if item.film is None
        else Boundary(item.name, Condition.FILM, item.film * metres)
        for item in condenser.conductors
    ]
    boundary = np.where(partition.kind == EdgeKind.INSULATED, len(boundaries), partition.conductor)
    boundaries.append(Boundary("insulated", Condition.NEUMANN))
    subdomains = [Subdomain("field", condenser.permittivity)]
    subdomains += [Subdomain(material.name, material.permittivity) for material in condenser.materials]
    subdomain = np.where(partition.field, partition.material, NONE)[partition.cell]
    domain = domain_of(partition.plane, boundaries, subdomains, boundary, subdomain)
    _check_infinity(domain)
    return Region(partition, domain)


def _check_infinity(domain: TaggedDomain) -> None:
    """No fan at infinity may lie between two conductors."""
    wedges = domain.wedges
    for fan in sorted(set(wedges.fan[wedges.vertex == INFINITY].tolist())):
        rays = wedges.boundaries[wedges.fan == fan]
        walls = np.array([rays[0, 0], rays[-1, 1]])
        if walls[0] != walls[1] and (domain.condition(walls) != Condition.NEUMANN).all():
            first, last = (domain.boundaries[wall].name for wall in walls)
            raise InputError(
                f"Conductors {first!r} and {last!r} are both endless, so the capacity between them is infinite. "
                "Give one of them ends, or make them one conductor."
            )
