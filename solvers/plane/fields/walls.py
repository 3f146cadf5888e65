"""Where the cells meet walls and interfaces: straight runs in each cell's own coordinates."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from mazegeom.meshing.cells.channels import Parts
from mazegeom.meshing.cells.interface import CellBatch, Places
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.support.arrays import NONE, Complex, Index, Real

CORNERS = np.array([0, 1, 1j])  # of the reference triangle
PANELS = np.array([0, 0.25, 1.25, 4.5])  # in widths from a channel's rim, as its modes fade
PANEL_TURN = 1.0  # of |γ| s along one panel


@dataclass(frozen=True, eq=False)
class WallRuns:
    """Runs that each go from x + iy = `start` to `stop` in one part of a cell, numbered within its batch."""

    cell: Index
    part: Index
    start: Complex
    stop: Complex

    def __len__(self) -> int:
        return len(self.cell)

    def __getitem__(self, index: Index) -> WallRuns:
        return WallRuns(*(getattr(self, field.name)[index] for field in fields(self)))

    def at(self, t: Real) -> Places:
        """The places at the fractions t (q,) or (runs, q), run after run."""
        w = self.start[:, None] * (1 - t) + self.stop[:, None] * t
        return Places(self.cell.repeat(w.shape[1]), self.part.repeat(w.shape[1]), w.real.ravel(), w.imag.ravel())


def through_mesh(mesh: Mesh, batch: CellBatch, places: Places) -> Places:
    """A batch's places with their cells numbered through the mesh, as a `DiscreteField` takes them."""
    return replace(places, cell=places.cell + mesh.cells_of(batch).start)


def triangle_runs(mesh: Mesh) -> tuple[WallRuns, Index]:
    """The sides on walls and on interfaces, with the triangle on their left; and which side each is."""
    triangles = mesh.triangles
    count = 3 * len(triangles)
    twin = mesh.sides.twin[:count]
    subdomain = triangles.subdomain.repeat(3)
    beyond = subdomain[np.where(twin < count, twin, np.arange(count))]  # a rim is no interface
    cell, side = np.divmod(np.flatnonzero((twin == NONE) | (beyond != subdomain)), 3)
    return WallRuns(cell, np.zeros(len(cell), np.intp), CORNERS[side], CORNERS[(side + 1) % 3]), side


def channel_runs(mesh: Mesh) -> WallRuns:
    """Both walls in panels that grow from the rims, with the channel on their left."""
    channels = mesh.channels
    length = channels.length[:, None]
    near = np.minimum(PANELS * channels.width[:, None], length / 2)
    breaks = np.hstack([near, length - near[:, ::-1]])
    cell, panel = np.nonzero(np.diff(breaks) > 0)
    parts = Parts.of(channels.flows.gamma[cell], breaks[cell, panel], breaks[cell, panel + 1], PANEL_TURN)
    cell = np.tile(cell[parts.channel], 2)
    low = 1j * np.maximum(parts.middle - parts.half_length, 0)
    high = 1j * np.minimum(parts.middle + parts.half_length, channels.length[cell[: len(low)]])
    return WallRuns(cell, np.zeros(len(cell), np.intp), np.append(low, 1 + high), np.append(high, 1 + low))


def ray_runs(mesh: Mesh) -> tuple[WallRuns, Index]:
    """Both rays of each wedge in a rosette, from the vertex to the rim; and the domain's half-edge along each."""
    strips = mesh.strips
    sectors = strips.sectors
    opens = sectors.span[:, 0] == 0
    earlier = np.cumsum(opens) - 1
    wedge = strips.wedge[sectors.strip] + earlier - earlier[strips.first_sector[sectors.strip]]
    sector, x = np.nonzero(np.column_stack([opens, np.roll(opens, -1)]))
    half = mesh.domain.wedges.rays[wedge[sector], x]
    vertex = x.astype(complex)
    return WallRuns(sectors.strip[sector], sector, vertex, vertex + 1j)[half != NONE], half[half != NONE]
