"""Which corners of a domain are graded, and how deeply. By default: those where Laplace's equation is singular."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.regions.domain import TaggedDomain, is_corner
from mazegeom.support.arrays import NONE, Index, Mask, Real, least, marked
from mazegeom.support.errors import InputError, choices, place
from mazegeom.support.local_settings import Depth, LocalSetting

KINDS = ("tip", "reentrant", "convex", "joint", "mixed", "material")
WORDS = ("singular", "all", "none", *KINDS)
NEAR = 1e-3  # of the drawing's radius: a corner may be named by its first three or four digits


@dataclass(frozen=True, eq=False)
class CornerChoice:
    """The corners to grade.

    In the domain, a graded corner has a singular weight, and the exponent that its layers are for.
    """

    domain: TaggedDomain
    layers: Index  # (W,) for each wedge; NONE for as many as its exponent needs
    finest: Real  # (W,) the layers go on at least until they are this small


def corner_at(domain: TaggedDomain, point: complex, what: str) -> int:
    """The vertex of the corner at a point that the user gave."""
    vertices = domain.wedges.vertex[is_corner(domain)]
    if not len(vertices):
        raise InputError(f"There is no corner at {place(point)}, for {what}: this shape has none. Leave it out.")
    distance = np.abs(domain.graph.vertices[vertices] - domain.frame.inward(point))
    nearest = int(vertices[distance.argmin()])
    if distance.min() > NEAR * np.abs(domain.graph.vertices[domain.graph.tails]).max():
        raise InputError(
            f"There is no corner at {place(point)}, for {what}. The nearest is at "
            f"{domain.frame.place(domain.graph.vertices[nearest])}. Name that, or for small cells anywhere, give "
            "`size_at`."
        )
    return nearest


def _named(domain: TaggedDomain, setting: LocalSetting) -> Mask:
    wedges = domain.wedges
    if setting.point is not None:
        return wedges.vertex == corner_at(domain, setting.point, "`grade`")
    word = setting.name.strip().lower()
    if word not in WORDS:
        raise InputError(f"`grade` takes a point X,Y or a kind of corner, not {setting.name!r}. {choices(word, WORDS)}")
    corners = is_corner(domain)
    if word in ("all", "none"):
        return corners
    kind = np.where(wedges.kind == "", "joint", wedges.kind)
    chosen = corners & ((wedges.singular_weight > 0) if word == "singular" else (kind == word))
    if not chosen.any():
        present = ", ".join(sorted(set(kind[corners].tolist()))) or "none"
        raise InputError(f"There is no {word} corner, for `grade`. The kinds in this shape are: {present}.")
    return chosen


def chosen_corners(
    domain: TaggedDomain, settings: Sequence[LocalSetting], layers: int | None, thickness: Real
) -> CornerChoice:
    """Return the corners to grade.

    A later setting overrules an earlier one. `layers` is for the graded corners that have no depth of their own.
    `thickness` is that of the first layer along each boundary. Those layers end at corners, which must be as fine.
    """
    wedges = domain.wedges
    corners = is_corner(domain)
    weight = wedges.singular_weight.copy()
    exponent = wedges.exponent.copy()
    count = np.full(len(weight), NONE if layers is None else layers)
    if layers and not settings and not weight[corners].any():  # the layers must be meant for the smooth corners
        weight[corners] = 1

    n_fans = int(wedges.fan.max()) + 1
    on_walls = np.where(wedges.boundaries == NONE, np.inf, thickness[wedges.boundaries]).min(axis=1)
    finest = least(n_fans, wedges.fan, np.where(corners, on_walls, np.inf))[wedges.fan]
    weight[np.isfinite(finest) & (weight == 0)] = 1

    for setting in settings:
        named = marked(n_fans, wedges.fan[_named(domain, setting)])[wedges.fan]
        named &= np.isfinite(exponent)  # a cusp cannot be meshed without its rings
        depth = setting.value or Depth()
        if setting.name.strip().lower() == "none" or depth.layers == 0:
            weight[named] = 0
            count[named] = 0
            finest[named] = np.inf
            continue
        weight[named] = 1
        given = depth.layers if setting.value else layers
        count[named] = NONE if given is None else given
        if depth.exponent is not None:
            exponent[named] = depth.exponent
    chosen = replace(wedges, singular_weight=weight, exponent=exponent)
    return CornerChoice(replace(domain, wedges=chosen), count, finest)
