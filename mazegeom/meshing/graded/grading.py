"""How deep the rings and layers of an exported mesh go. They have the ratio that the user gave.

A cusp has no fan, and ends at its last ring. So does the rosette at infinity, whose rings grow.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.meshing.cells.strips import depth
from mazegeom.meshing.layers.rings import Rings, least_rho, ringed
from mazegeom.meshing.layers.tile_maps import TileShape
from mazegeom.meshing.layers.tile_mesh import TileMesh
from mazegeom.meshing.layers.tiles import Side, Tiles
from mazegeom.meshing.layers.wall_layers import Spacing, with_wall_layers
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, expand

CUSP = 1e-4  # a fan whose angle at the vertex is less than this of that at the rim is meshed as a cusp
CUSP_RINGS = np.array([0, 1, 2, 3.5, 5.5, 8, 11])  # in units of the decay length; the energy beyond is 3e-10
FAR_RATIO = 0.5  # towards infinity no ring is more than twice the one before, or its cells would be too bent
FIRST_STEP = 0.3  # of the mean step in log ρ, towards an infinity that carries a charge: most energy is near
NEAREST_END = 0.8  # the ρ of the last ring at infinity, at most: there is always one ring
SHARPEST_TURN = 0.6  # radians; the layers along a wall that turns by more at a vertex run to a point there
DEEPEST = 0.23  # of a column's room; less than `MOST_PUSH`, as other solvers like well-shaped cells
MOST_USED = 0.3  # of a triangle's angle, by the curving of one side; its Jacobian falls by as much there
LEAST_WEIGHT = 1e-9  # of a corner, whose logarithm is taken


@dataclass(frozen=True, eq=False)
class PlaneGrading:
    """How fine an exported mesh is at the features of its domain, in working coordinates."""

    ratio: float  # of the radii of neighbouring rings, and of the depths of neighbouring layers
    layers: Index  # (W,) the rings for each wedge; NONE for as many as leave an error of `remainder` in its fan
    finest: Real  # (W,) and where that decides, enough to make the fan this small
    remainder: float  # of the rosette's energy
    degree: int  # of the polynomials in the fan
    smallest: float  # no ring is narrower
    far: float  # the radius at which an unbounded mesh ends
    thickness: Real  # of the first layer along each boundary and the far circle; infinity for none
    quads: bool


@dataclass(frozen=True, eq=False)
class GradedTiles:
    """An exported mesh before it has nodes. Each side of a slit has its own vertices."""

    coarse: Mesh
    tiles: TileMesh
    tips: Index  # (S,) the vertex at, or nearest to, each rosette's corner


def far_boundary(domain: TaggedDomain) -> int:
    """Return the number of the circle at which an unbounded mesh ends: the next after the domain's own boundaries."""
    return len(domain.boundaries)


def cusps_of(mesh: Mesh) -> Mask:
    """Return which rosettes are cut short as cusps."""
    return mesh.strips.finite & (mesh.strips.beta < CUSP)


def graded_tiles(coarse: Mesh, grading: PlaneGrading) -> GradedTiles:
    """Return a mesh without channels, with rings in its rosettes and layers along the chosen walls."""
    tiles, tips = ringed(coarse, _rings(coarse, grading), slit=True, straight=True)
    if not grading.quads:
        tiles = _in_triangles(tiles)
    if np.isfinite(grading.thickness).any():
        tiles = with_wall_layers(tiles, grading.thickness, partial(_spacing, ratio=grading.ratio), SHARPEST_TURN)
        if not grading.quads:
            tiles = _in_triangles(tiles)
    return GradedTiles(coarse, tiles, tips)


def log_fan_radius(domain: TaggedDomain, grading: PlaneGrading, wedge: Index | Mask) -> Real:
    """Return log ρ for the fans at some wedges that leave an error of `remainder`.

    Inside ρ, a corner of weight w and exponent λ has w² ρ^2λ of the rosette's energy, and polynomials of degree p miss
    about p^-4λ of that. So ρ = p² (remainder / w²)^(1 / 2λ).
    """
    weight = np.maximum(domain.wedges.singular_weight[wedge], LEAST_WEIGHT)
    return np.log(grading.remainder / weight**2) / (2 * domain.wedges.exponent[wedge]) + 2 * math.log(grading.degree)


def _rings(mesh: Mesh, grading: PlaneGrading) -> Rings:
    strips = mesh.strips
    log_ratio = math.log(grading.ratio)
    log_finest = np.log(grading.finest[strips.wedge] / strips.radius)
    needed = np.ceil(np.minimum(log_fan_radius(mesh.domain, grading, strips.wedge), log_finest) / log_ratio).clip(1)
    given = grading.layers[strips.wedge]
    narrowest = np.maximum(least_rho(strips, grading.smallest), grading.smallest / strips.radius)
    steps = np.minimum(np.where(given == NONE, needed, given), np.floor(np.log(narrowest) / log_ratio).clip(0))

    far = ~strips.finite
    log_last = np.log(np.minimum(strips.radius[far] / grading.far, NEAREST_END))
    first_step = 1.0 if mesh.domain.infinity == NONE else FIRST_STEP
    steps[far] = np.ceil((2 - first_step) * log_last / math.log(max(grading.ratio, FAR_RATIO)))
    ratio = np.full(len(strips), grading.ratio)
    ratio[far] = np.exp(log_last / steps[far])

    cusp = cusps_of(mesh)
    count = np.where(cusp, len(CUSP_RINGS), steps + 1).astype(np.intp)
    strip, ring = expand(count)
    stretch = np.where(far[strip], first_step + (1 - first_step) * ring / steps[strip].clip(1), 1)
    rho = ratio[strip] ** (ring * stretch)
    rho[cusp[strip]] = depth(CUSP_RINGS / strips.rate[cusp, None], strips.beta[cusp, None])[0].ravel()
    return Rings(count, rho, ~far & ~cusp, end_wall=np.where(far, far_boundary(mesh.domain), strips.closing))


def _spacing(room: Real, wanted: Real, ratio: float) -> Spacing:
    """Return the depths first, first / ratio, first / ratio², ... as far as there is room."""
    stands = room > 0
    deepest = DEEPEST * np.where(stands, room, 1)
    first = np.minimum(wanted, deepest)
    further = np.log(first / deepest) // math.log(ratio)
    return Spacing(np.where(stands, 1 + further, 0).astype(np.intp), first / ratio**further, np.full(len(room), ratio))


def _in_triangles(mesh: TileMesh) -> TileMesh:
    """Return the mesh with each quadrilateral cut in two."""
    parts = []
    for tiles in mesh.batches:
        parts += _halves(tiles, mesh.vertices) if tiles.shape is TileShape.QUAD else [tiles]
    return mesh.with_tiles(mesh.vertices, parts)


def _halves(quads: Tiles, vertices: Complex) -> list[Tiles]:
    """Return two fans for each quadrilateral pqrs of a ring or a layer, which is cut from q to s.

    The diagonal meets pq at an angle of about |sp| / |pq|, and an arc leaves its chord at half its sweep. Where that
    uses up much of the angle, here or at rs, the diagonal bends too. It then takes the mean of those two sides' sweeps,
    with more weight on the one that it meets at the smaller angle.
    """
    pq, qr, rs, sp = (quads.side(k) for k in range(4))
    chord_pq, chord_qr, chord_rs, chord_sp = quads.maps(vertices).sides.chord.T
    sweep_pq, _, sweep_rs, _ = quads.sweeps.T
    used = np.maximum(np.abs(sweep_pq) * chord_pq / chord_sp, np.abs(sweep_rs) * chord_rs / chord_qr) / 2
    mean = (sweep_rs * chord_sp - sweep_pq * chord_qr) / (chord_sp + chord_qr)
    sweep = np.where(used > MOST_USED, mean, 0)
    return [
        quads.with_sides(TileShape.FAN, Side(qr.tail, sweep), sp, pq),
        quads.with_sides(TileShape.FAN, Side(sp.tail, -sweep), qr, rs),
    ]
