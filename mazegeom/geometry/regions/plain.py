"""A plain domain as the user gave it: named edges and regions, with no conductors and no equation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Self

import numpy as np

from mazegeom.geometry.model.curves import Arc, Circle, Curve, Polyline, Similarity, bounds_of, curves_of, mapped, store
from mazegeom.geometry.regions.corners import ANGLE_NOISE, FULL_JUMP
from mazegeom.geometry.regions.domain import Boundary, Condition, Subdomain, TaggedDomain
from mazegeom.geometry.regions.outline import encloses, outline_domain, outline_of_union
from mazegeom.support import checks, units
from mazegeom.support.arrays import NONE, Mask, least
from mazegeom.support.errors import InputError, brief, choices
from mazegeom.support.units import Length

UNNAMED_EDGES = "boundary"
UNNAMED_REGION = "domain"

Named = Mapping[str, Sequence[Curve]]


def _curves(value: object, owner: str) -> tuple[Curve, ...]:
    curves = (value,) if isinstance(value, Curve) else checks.sequence(value, f"The curves of {owner}")
    for curve in curves:
        if not isinstance(curve, Polyline | Arc | Circle):
            raise InputError(f"The curves of {owner} must be polylines, arcs and circles, not {brief(curve)}.")
    if not curves:
        raise InputError(f"There are no curves in {owner}. Give it at least one, or remove that name.")
    return curves


def _named(value: object, thing: str, example: str) -> Named:
    given = checks.by_name(value, f"A domain's {thing}s", example)
    if any(not name.strip() for name in given):
        raise InputError(f"A domain's {thing} has an empty name. Give it one.")
    found = {name.encode("utf-8", "replace").decode(): _curves(own, f"{thing} {name!r}") for name, own in given.items()}
    return MappingProxyType(found)


@dataclass(frozen=True)
class PlainDomain:
    edges: Named | Sequence[Curve] = field(default_factory=dict)
    regions: Named = field(default_factory=dict)
    neumann: Sequence[str] = ()
    units: str | None = None

    def __post_init__(self) -> None:
        edges = self.edges if isinstance(self.edges, Mapping) else {UNNAMED_EDGES: self.edges}
        edges = _named(edges, "edge", '{"wall": [Circle((0, 0), 1)]}')
        regions = _named(self.regions, "region", '{"core": [Circle((0, 0), 0.5)]}')
        if not edges and not regions:
            raise InputError("A domain needs an outline. Give it edges, or regions.")
        twice = [name for name in edges if name in regions]
        if twice:
            raise InputError(f"An edge and a region are both named {twice[0]!r}. Rename one.")
        neumann = (self.neumann,) if isinstance(self.neumann, str) else checks.sequence(self.neumann, "`neumann`")
        known = [*edges, UNNAMED_EDGES] if regions else list(edges)
        for name in neumann:
            if name not in known:
                raise InputError(f"No edge has the name {brief(name)}, which `neumann` gives. {choices(name, known)}")
        store(self, edges=edges, regions=regions, neumann=neumann)
        store(self, units=None if self.units is None else units.unit(self.units))

    def __reduce__(self) -> tuple:
        """A read-only mapping cannot be pickled."""
        return type(self), (dict(edges_by_name(self)), dict(self.regions), self.neumann, self.units)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The xmin, ymin, xmax and ymax of all its curves."""
        return bounds_of(curves_in(self))

    def scaled(self, *, size: Length) -> Self:
        """About the origin, so that it spans `size` in x. Without units, it is then in mm."""
        xmin, _, xmax, _ = self.bounds
        if xmax == xmin:
            raise InputError("The domain has no width, so it cannot be scaled to a `size`. Close its outline.")
        by = Similarity(units.length(size, self.units, "`size`") / (xmax - xmin))
        edges, regions = (
            {name: [mapped(curve, by) for curve in own] for name, own in named.items()}
            for named in (edges_by_name(self), self.regions)
        )
        return replace(self, edges=edges, regions=regions, units=self.units or "mm")


def edges_by_name(plain: PlainDomain) -> Named:
    assert isinstance(plain.edges, Mapping)
    return plain.edges


def curves_in(plain: PlainDomain) -> list[Curve]:
    return [curve for named in (edges_by_name(plain), plain.regions) for own in named.values() for curve in own]


def completed(edges: Named, regions: Named) -> dict[str, list[Curve]]:
    """The edges, and all of the outline of the regions together that they leave unnamed."""
    named = [curve for own in edges.values() for curve in own]
    rest = outline_of_union(regions, named)
    found = {name: list(own) for name, own in edges.items()}
    if rest:
        found.setdefault(UNNAMED_EDGES, []).extend(rest)
    return found


def find_domain(plain: PlainDomain) -> TaggedDomain:
    edges = edges_by_name(plain)
    if plain.regions and not encloses([curve for own in edges.values() for curve in own]):
        edges = completed(edges, plain.regions)
    boundaries = {
        Boundary(name, Condition.NEUMANN if name in plain.neumann else Condition.DIRICHLET): own
        for name, own in edges.items()
    }
    subdomains = {Subdomain(name, 1.0): own for name, own in plain.regions.items()}
    domain = outline_domain(boundaries, subdomains, Subdomain(UNNAMED_REGION, 1.0))
    for number, name in enumerate(plain.regions, 1):
        if number not in domain.subdomain:
            raise InputError(
                f"Region {name!r} has no part in the domain: it lies outside, in a hole, or under a later region. "
                "Move it, or remove it."
            )
    return _with_contrast(domain) if plain.regions else domain


def plain_of(domain: TaggedDomain, units: str | None) -> PlainDomain:
    """A condenser's field region, without its potentials."""
    if domain.unbounded:
        raise InputError("The field is unbounded, but a plain domain is not. Close it with `enclose=2`.")

    def curves(chosen: Mask) -> list[Curve]:
        return curves_of(domain.frame.outward_edges(domain.graph.edges[chosen]))

    walls = {item: curves(domain.boundary == k) for k, item in enumerate(domain.boundaries) if k in domain.boundary}
    left, right = domain.subdomain.reshape(-1, 2).T
    plain = PlainDomain(
        edges={item.name: own for item, own in walls.items()},
        regions={
            item.name: curves((left == k) != (right == k))
            for k, item in enumerate(domain.subdomains)
            if k and k in domain.subdomain
        },
        neumann=[item.name for item in walls if item.condition == Condition.NEUMANN],
        units=units,
    )
    inside = find_domain(plain)
    if not np.isclose(inside.area * inside.frame.scale**2, domain.area * domain.frame.scale**2):
        raise InputError(
            "The field lies on both sides of a closed curve, which in a plain domain would be a hole. Leave out "
            "`domain`, or give that curve a thickness."
        )
    return plain


def _with_contrast(domain: TaggedDomain) -> TaggedDomain:
    """Regions stand for different coefficients, of which nothing is known. So their corners are tagged for the worst.

    At an endless contrast, each wedge of a fan sees its interfaces as walls of the more singular condition. A wedge
    of angle ω then has the exponent π/ω between two interfaces, and π/2ω between one and a wall. Where three or
    more regions meet, any exponent is possible, and that of a slit stands in.
    """
    wedges = domain.wedges
    size = np.bincount(wedges.fan)
    on_wall = (wedges.boundaries != NONE).any(axis=1)
    own = np.where(on_wall, np.pi / 2, np.pi) / np.maximum(wedges.angle, ANGLE_NOISE)
    exponent = np.minimum(least(len(size), wedges.fan, own), np.where(size > 2, 0.5, np.inf))[wedges.fan]

    chords = domain.graph.halves.chord[wedges.rays].min(axis=1)
    jump = np.minimum(np.abs(wedges.curvatures.sum(axis=1)) * chords / FULL_JUMP, 1)
    goes_on = ~on_wall & (np.abs(exponent - 1) < ANGLE_NOISE)
    weight = np.where(goes_on, np.where(jump > ANGLE_NOISE, jump, 0), 1)
    changed = (size[wedges.fan] > 1) & np.isfinite(wedges.exponent) & (weight > 0)
    tagged = replace(
        wedges,
        exponent=np.where(changed, np.minimum(exponent, wedges.exponent), wedges.exponent),
        singular_weight=np.where(changed, weight, wedges.singular_weight),
        kind=np.where(changed, "material", wedges.kind),
    )
    return replace(domain, wedges=tagged)
