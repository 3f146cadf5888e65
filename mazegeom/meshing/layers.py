"""Fill the rosettes of a mesh with geometric layers in the plane, and a fan at each vertex."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from mazegeom.meshing.legacy import FAR, OPEN, RIM
from mazegeom.meshing.mesh import Mesh, following
from mazegeom.meshing.strips import depth
from mazegeom.support.arrays import Array, cross

NARROW = 0.3  # radians; in a narrower sector, straight lines could run into a curved wall
CUSP_LAYERS = np.array([0, 1, 2, 3.5, 5.5, 8, 11])  # in units of the decay length; the energy beyond is 3e-10


@dataclass(frozen=True)
class Grading:
    ratio: float  # of the radii of neighbouring layers
    layers: int | None  # None: as many as leave `remainder` of a rosette's energy in its fan
    remainder: float
    smallest: float  # no layer is narrower
    far: float  # the radius at which an unbounded mesh ends
    quads: bool


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells with one number of corners. Side k runs from corner k to the next."""

    corners: Array  # (e, c)
    sweeps: Array  # (e, c)
    roles: Array  # (e, c)
    material: Array  # (e,)

    def __getitem__(self, index: Array | slice) -> Cells:
        return Cells(self.corners[index], self.sweeps[index], self.roles[index], self.material[index])

    @staticmethod
    def join(count: int, parts: list[Cells]) -> Cells:
        empty = Cells(np.empty((0, count), int), np.empty((0, count)), np.empty((0, count), int), np.empty(0, int))
        parts = [empty, *(part for part in parts if part.corners.shape[1] == count)]
        return Cells(
            *(np.concatenate([getattr(p, name) for p in parts]) for name in ("corners", "sweeps", "roles", "material"))
        )


@dataclass(frozen=True, eq=False)
class Layered:
    """Only true walls are curved, and the lines that run along a narrow sector."""

    vertices: Array  # complex; each side of a slit has its own
    triangles: Cells
    quads: Cells
    tips: Array  # (S,) the vertex at, or nearest to, each strip's corner
    cusps: int  # how many were cut short


def _depths(mesh: Mesh, strip: int, grading: Grading) -> tuple[Array, bool]:
    """The values of ρ between the layers, and whether a fan closes the last one."""
    strips, wedges, wedge = mesh.strips, mesh.region.wedges, mesh.strips.wedge[strip]
    if strips.sense[strip] < 0:
        end = min(strips.radius[strip] / grading.far, 0.8)
        return np.geomspace(1, end, 1 + math.ceil(math.log(end) / math.log(max(grading.ratio, 0.5)))), False
    if strips.beta[strip] < 1e-4:
        return depth(CUSP_LAYERS / strips.rate[strip], strips.beta[strip])[0], False
    needed = math.log(grading.remainder / max(wedges.singular_weight[wedge], 1e-9) ** 2) / (2 * wedges.exponent[wedge])
    count = max(math.ceil(needed / math.log(grading.ratio)), 1) if grading.layers is None else grading.layers
    rho = grading.ratio ** np.arange(count + 1)
    sectors = mesh.sectors[slice(*strips.offsets[strip : strip + 2])]
    narrowest = (sectors.chart(rho)[1].min(axis=0).clip(max=1) * rho * strips.radius[strip]).clip(0)
    return rho[: max(int((narrowest >= grading.smallest).sum()), 1)], True


def layered(mesh: Mesh, grading: Grading) -> Layered:
    start = np.empty(mesh.vertices.max() + 1, complex)
    start[mesh.vertices] = mesh.sides.a.ravel()
    rim = mesh.roles == RIM
    parts = [
        Cells(
            mesh.vertices.reshape(-1, 3), np.where(rim, 0, mesh.sweeps), np.where(rim, OPEN, mesh.roles), mesh.material
        )
    ]
    vertices, count, tips, cusps = [start], len(start), [], 0
    for strip in range(len(mesh.strips)):
        z, cells, closed = _rosette(mesh, strip, grading, count)
        vertices.append(z)
        parts += cells
        count, cusps = count + len(z), cusps + (not closed and mesh.strips.sense[strip] > 0)
        tips.append(count - 1)
    return Layered(
        np.concatenate(vertices), Cells.join(3, parts), Cells.join(4, parts), np.array(tips, int), int(cusps)
    )


def _rosette(mesh: Mesh, strip: int, grading: Grading, first: int) -> tuple[Array, list[Cells], bool]:
    """The new vertices, which are numbered from `first`, and the cells. Axes: layer, then line or sector."""
    strips = mesh.strips
    sectors, walls = mesh.sectors[slice(*strips.offsets[strip : strip + 2])], strips.walls[strip]
    count, finite = len(sectors), strips.sense[strip] > 0
    rho, closed = _depths(mesh, strip, grading)
    start, width = sectors.chart(rho)[:2]
    z = strips.to_plane(np.array(strip), rho[:, None], np.vstack([start, start[-1] + width[-1]]).T)
    lines = count + (walls[0] != OPEN)
    number = first + np.arange(len(rho) - 1)[:, None] * lines + np.arange(count + 1) % lines
    number = np.vstack([mesh.vertices[np.append(following(sectors.rim), sectors.rim[-1])], number])
    new = z[1:, :lines].ravel()

    # The circle through the vertex that each line follows, as it is seen on the way in.
    bends = np.vstack([sectors.bends, sectors.bends[-1]])
    x = np.append(sectors.span[:, 0], 1)
    narrow = width[:, 0] < NARROW
    bend = (
        (bends[:, 0] * (1 - x) + bends[:, 1] * x)
        * ((x == 0) | (x == 1) | np.append(narrow, False) | np.append(False, narrow))
        * finite
    )
    inward = 2 * np.diff(np.arcsin(np.append(rho, 0)[:, None] * bend), axis=0)
    side = np.r_[walls[0], np.full(count - 1, OPEN), walls[1]]
    end = np.full((len(rho), count), OPEN)
    end[-1] = OPEN if closed else walls.max() if finite else FAR
    across = np.where(end == FAR, -width.T, 0)

    def cells(corners: list[Array], sweeps: list[Array | int], roles: list[Array | int]) -> Cells:
        shape = corners[0].shape
        columns = [
            np.stack([np.broadcast_to(v, shape).ravel() for v in part], axis=1) for part in (corners, sweeps, roles)
        ]
        return Cells(columns[0], columns[1] * 1.0, columns[2], np.broadcast_to(sectors.material, shape).ravel())

    a, b, c, d = number[:-1, :-1], number[:-1, 1:], number[1:, 1:], number[1:, :-1]
    down, up, back = inward[:-1, 1:], -inward[:-1, :-1], -across[1:]
    if grading.quads:
        parts = [cells([a, b, c, d], [0, down, back, up], [OPEN, side[1:], end[1:], side[:-1]])]
    else:
        # The diagonal bends like the side that it stays nearest to.
        length = width.T * rho[:, None]
        slant = (down * length[1:] - up * length[:-1]) / (length[1:] + length[:-1]) * narrow
        parts = [
            cells([a, b, c], [0, down, -slant], [OPEN, side[1:], OPEN]),
            cells([a, c, d], [slant, back, up], [OPEN, end[1:], side[:-1]]),
        ]
    if not closed:
        return new, parts, False
    # Where a sector is narrower than its sides are bent, as in a cusp of one material, the fan takes straight sides.
    bent = np.abs(inward[-1, 1:]) + np.abs(inward[-1, :-1])
    wide = sectors.angle * np.diff(sectors.span)[:, 0] > np.maximum(0.6 * width[:, -1], bent)
    beyond = wide[[-1, 0]] | (walls[0] != OPEN)  # a ring's first line is also its last
    last = inward[-1] * np.append(beyond[0], wide) * np.append(wide, beyond[1])
    tip = np.full(count, first + len(new))
    parts.append(cells([number[-1, :-1], number[-1, 1:], tip], [0, last[1:], -last[:-1]], [OPEN, side[1:], side[:-1]]))
    return np.append(new, strips.centre[strip]), parts, True


def with_slivers(mesh: Layered) -> Layered:
    """Each triangle with one curved side becomes two straight ones, and a sliver along that side."""
    cells = mesh.triangles
    side = np.abs(cells.sweeps).argmax(axis=1)
    rows, turned = np.arange(len(side))[:, None], (side[:, None] + np.arange(3)) % 3
    corners, sweep, roles = cells.corners[rows, turned], cells.sweeps[rows, turned][:, 0], cells.roles[rows, turned]
    a, b, c = mesh.vertices[corners].T
    # The apex clears the side's end tangents, which meet two sagittas from the chord.
    apex = (a + b) / 2 + 0.5j * (b - a) * np.tan(np.abs(sweep) / 4) * np.where(sweep < 0, 3, 1)
    room = np.minimum(cross(c - b, apex - b), cross(a - c, apex - c)) > 0.1 * cross(b - a, c - a)
    split = room & ((cells.sweeps != 0).sum(axis=1) == 1) & (np.abs(sweep) > 1e-3)
    new, none = len(mesh.vertices) + np.arange(split.sum()), np.zeros((split.sum(), 2), int)
    parts = [cells[~split]]
    for k in range(3):
        ends, own = corners[split][:, [k, (k + 1) % 3]], roles[split, k]
        parts.append(
            Cells(
                np.c_[ends, new], np.c_[sweep[split] * (k == 0), none], np.c_[own, none + OPEN], cells.material[split]
            )
        )
    return replace(mesh, vertices=np.r_[mesh.vertices, apex[split]], triangles=Cells.join(3, parts))
