"""Runs: walls of the field that go on along one line or circle, through any vertices that are smooth on its side."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.regions.corners import ANGLE_NOISE
from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.cells.adjacency import chains
from mazegeom.meshing.triangulation.rosettes import Rosettes
from mazegeom.support.arrays import NONE, Index, Real, starts


@dataclass(frozen=True, eq=False)
class Runs:
    """The links are the half-edges of walls that have the field on their left, run after run."""

    half: Index  # (L,) of each link
    run: Index  # (L,)
    offset: Real  # (L,) the length of its run before it
    link_length: Real  # (L,)
    link_of_half: Index  # (2E,) or NONE
    first_link: Index  # (R + 1,)
    length: Real  # (R,)
    in_rosettes: Real  # (R, 2) the lengths at its start and its end that rosettes have taken

    def find(self, run: Index, along: Real) -> tuple[Index, Real]:
        """The link at a length along each of some runs, and the parameter on it."""
        before = np.cumsum(self.length) - self.length
        link = np.searchsorted(before[self.run] + self.offset, before[run] + along, side="right") - 1
        link = np.minimum(np.maximum(link, self.first_link[run]), self.first_link[run + 1] - 1)
        return link, np.minimum(np.maximum((along - self.offset[link]) / self.link_length[link], 0), 1)


def find_runs(domain: TaggedDomain, halves: Edges, rosettes: Rosettes) -> Runs:
    wedges = domain.wedges
    smooth = (np.abs(wedges.angle - np.pi) < ANGLE_NOISE) & (wedges.singular_weight == 0) & (rosettes.radius == 0)
    smooth &= (wedges.boundaries[:, 0] == wedges.boundaries[:, 1]) & (wedges.boundaries[:, 0] != NONE)
    following = np.full(len(halves), NONE)
    following[wedges.rays[smooth, 1] ^ 1] = wedges.rays[smooth, 0]
    walls = (domain.subdomain != NONE) & (domain.boundary.repeat(2) != NONE)
    lengths = np.array(halves.length)
    half, run, offset = chains(following, walls, lengths)
    link_of_half = np.full(len(halves), NONE)
    link_of_half[half] = np.arange(len(half))
    first_link = np.append(np.flatnonzero(starts(run)), len(half))
    last_link = first_link[1:] - 1
    outward = np.column_stack([half[first_link[:-1]], half[last_link] ^ 1])
    return Runs(
        half=half,
        run=run,
        offset=offset,
        link_length=lengths[half],
        link_of_half=link_of_half,
        first_link=first_link,
        length=offset[last_link] + lengths[half[last_link]],
        in_rosettes=rosettes.foot[outward] * lengths[outward],
    )
