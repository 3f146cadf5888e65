"""The plain domain that users hold, and what can be said of it without a mesh."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

import numpy as np

from mazegeom.exporters.subject import AnySubject, Subject
from mazegeom.geometry.regions.domain import Condition, Corner, is_corner
from mazegeom.geometry.regions.plain import PlainDomain, find_domain
from mazegeom.options import Options
from mazegeom.shapes.plane import DomainShape
from mazegeom.showing import Shown
from mazegeom.support.arrays import NONE

if TYPE_CHECKING:
    from mazegeom.readers.reading import Repair


class Domain(PlainDomain, Shown):
    """A region of the plane to mesh, for any equation. It has no conductors.

    `edges` gives curves by name, or is a plain list of them, which is then named "boundary". They may touch and cross,
    and where they coincide the earliest counts. The domain is what they enclose together: a loop inside it is a hole,
    and a curve that closes no loop is a crack.

    `regions` gives closed outlines by name, a later one over an earlier. The rest is named "domain". If the edges
    enclose nothing, the regions together are the domain, and the unnamed part of their outline is "boundary".

    `neumann` names the edges that no flux crosses. The others have given values. That sets the corners' exponents.

        Domain({"wall": [Circle((0, 0), 1)], "slit": [Polyline([(0, 0), (1, 0)])]}, neumann=["slit"])
    """

    def _subject(self, options: Options) -> AnySubject:
        return Subject(DomainShape(self), options)


def public_domain(plain: PlainDomain) -> Domain:
    return Domain(**{field.name: getattr(plain, field.name) for field in fields(plain)})


@dataclass(frozen=True)
class DomainInspection:
    """What `inspect` finds in a plain domain. Lengths and areas are in its units."""

    domain: Domain
    lengths: dict[str, float]  # of each named edge; both sides of a crack count
    neumann: list[str]  # those among them that no flux crosses
    areas: dict[str, float]  # of each region
    corners: list[Corner]  # those that are `singular` are graded by default
    notes: list[str]  # on how a file was read
    repairs: list[Repair]

    @property
    def area(self) -> float:
        return sum(self.areas.values())


def inspection_of_domain(
    plain: PlainDomain, notes: Sequence[str] = (), repairs: Sequence[Repair] = ()
) -> DomainInspection:
    domain = find_domain(plain)
    scale = domain.frame.scale
    inside = np.flatnonzero(domain.subdomain != NONE)
    halves = domain.graph.halves[inside]
    boundary = domain.boundary[inside // 2]
    subdomain = domain.subdomain[inside]
    corners = [domain.corner(wedge) for wedge in np.flatnonzero(is_corner(domain)).tolist()]
    return DomainInspection(
        domain=public_domain(plain),
        lengths={
            item.name: float(halves.length[boundary == k].sum() * scale) for k, item in enumerate(domain.boundaries)
        },
        neumann=[item.name for item in domain.boundaries if item.condition == Condition.NEUMANN],
        areas={
            item.name: float(halves.area()[subdomain == k].sum() * scale**2)
            for k, item in enumerate(domain.subdomains)
            if k in subdomain
        },
        corners=sorted(corners, key=lambda corner: (corner.x, corner.y, corner.angle)),
        notes=list(notes),
        repairs=list(repairs),
    )
