"""The field region of a condenser, as a domain. No mesh is needed."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.model.description import Description, Material, has_loads, is_anisotropic, potential_at_infinity
from mazegeom.geometry.model.loads import distributed_loads, load_numbers
from mazegeom.geometry.model.tables import principal_values
from mazegeom.geometry.regions.corners import INFINITY
from mazegeom.geometry.regions.domain import Boundary, Condition, Subdomain, TaggedDomain, domain_of
from mazegeom.geometry.regions.partition import EdgeKind, Partition, find_partition
from mazegeom.geometry.regions.term_corners import with_corners_for_terms
from mazegeom.support import units
from mazegeom.support.arrays import NONE, Index, taken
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
    of_insulators, of_subdomains = load_numbers(condenser)
    boundaries, boundary = _boundaries(partition, of_insulators)
    fillings: list[Description | Material] = [condenser, *condenser.materials]
    names = ["field", *(material.name for material in condenser.materials)]
    subdomains = list(map(_subdomain, names, fillings, of_subdomains))
    subdomain = np.where(partition.field, partition.material, NONE)[partition.cell]
    domain = domain_of(partition.plane, boundaries, subdomains, boundary, subdomain)
    if condenser.is_revolved:
        infinity = NONE if potential_at_infinity(condenser) is None else len(condenser.conductors)
        domain = replace(domain, axis=len(boundaries) - 1, infinity=infinity)
    if condenser.is_revolved or is_anisotropic(condenser) or has_loads(condenser):
        domain = with_corners_for_terms(domain)
    _check_infinity(domain)
    return Region(partition, domain)


def _boundaries(partition: Partition, loads: list[int]) -> tuple[list[Boundary], Index]:
    """Return the boundaries, and that of each edge. `loads` has the distributed load on each insulator."""
    condenser = partition.condenser
    metres = units.metres(partition.frame.scale, condenser.units)
    boundaries = [
        Boundary(item.name, Condition.DIRICHLET)
        if item.film is None
        else Boundary(item.name, Condition.FILM, item.film * metres)
        for item in condenser.conductors
    ]
    if potential_at_infinity(condenser) is not None:
        boundaries.append(Boundary(condenser.names[-1], Condition.DIRICHLET))
    insulated = len(boundaries)
    boundaries.append(Boundary("insulated", Condition.NEUMANN))
    fluxes = distributed_loads(condenser)[: max(loads, default=NONE) + 1]
    boundaries += [Boundary(load.name, Condition.NEUMANN, flux=k) for k, load in enumerate(fluxes)]
    flux = taken(np.array(loads, np.intp), partition.insulator, NONE)
    boundary = np.where(partition.kind == EdgeKind.INSULATED, insulated + 1 + flux, partition.conductor)
    if condenser.is_revolved:
        boundary[partition.kind == EdgeKind.AXIS] = len(boundaries)
        boundaries.append(Boundary("axis", Condition.NEUMANN))
    return boundaries, boundary


def _subdomain(name: str, filling: Description | Material, source: int) -> Subdomain:
    first, second = principal_values(filling.permittivity)
    if first == second:
        return Subdomain(name, first, source=source)
    mean = math.sqrt(first * second)
    angle = math.radians(filling.axis or 0.0)
    cos, sin = math.cos(angle), math.sin(angle)
    tensor = (first * cos**2 + second * sin**2, (first - second) * cos * sin, first * sin**2 + second * cos**2)
    return Subdomain(name, mean, (tensor[0] / mean, tensor[1] / mean, tensor[2] / mean), source)


def _check_infinity(domain: TaggedDomain) -> None:
    """No fan at infinity may lie between two conductors, nor have a load. If infinity is a conductor, one must open."""
    wedges = domain.wedges
    far = wedges.vertex == INFINITY
    if domain.infinity != NONE and np.isinf(wedges.exponent[far]).all():
        raise InputError(
            "The field reaches infinity only along an endless layer, which carries no flux so far. Add a conductor."
        )
    endless = [domain.subdomains[k].name for k in wedges.subdomain[far].tolist() if domain.sources[k] != NONE]
    walls = wedges.boundaries[far]
    endless += [domain.boundaries[k].name for k in walls[taken(domain.fluxes, walls, NONE) != NONE].tolist()]
    for name in endless:
        raise InputError(f"The load of {name!r} is endless, and so is the potential that it makes. Give it ends.")
    for fan in sorted(set(wedges.fan[wedges.vertex == INFINITY].tolist())):
        rays = wedges.boundaries[wedges.fan == fan]
        walls = np.array([rays[0, 0], rays[-1, 1]])
        if walls[0] != walls[1] and (domain.condition(walls) != Condition.NEUMANN).all():
            first, last = (domain.boundaries[wall].name for wall in walls)
            raise InputError(
                f"Conductors {first!r} and {last!r} are both endless, so the capacity between them is infinite. "
                "Give one of them ends, or make them one conductor."
            )
