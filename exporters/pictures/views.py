"""The plan and the section of a part in space: what each shows, and where its pixels lie."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mazegeom.exporters.pictures import shading
from mazegeom.exporters.pictures.cuts import MARGIN, Cuts, metal_edges
from mazegeom.exporters.pictures.shape_picture import TURN
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.faces import OUTSIDE, outlines
from mazegeom.geometry.regions.stack import Stack
from mazegeom.meshing.cells.lagrange import small_triangles
from mazegeom.meshing.graded.steps import MeshSettings
from mazegeom.meshing.prisms.graded import graded_prisms
from mazegeom.meshing.prisms.lattice import lattice_of
from mazegeom.solvers.prisms.field import PrismField
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, batches, distinct, starts

PLAN = MeshSettings(layers=1, grading=0.3, growth=0.5, far=3.0, arc=23.0, long_cells=True)
PLAN_POINTS = 40_000  # about so many, unless the part is very intricate
FINEST_PLAN = 8  # steps along the side of a tile
FLATTEST = 0.3  # the section's height over its width
TALLEST = 1.5
THIN_GAP = 0.04  # of the section's width; conductors that lie closer over each other are drawn stretched


@dataclass(frozen=True)
class Window:
    """What a view shows, with its points as across + i up."""

    low: complex
    high: complex
    stretch: float = 1.0  # of the upright axis

    @property
    def size(self) -> complex:
        return self.high - self.low

    @property
    def aspect(self) -> float:
        """Its height over its width, on the page."""
        return self.size.imag * self.stretch / self.size.real

    def pixels(self, columns: int) -> tuple[Real, Real]:
        """The centres of its columns and of its rows."""
        rows = max(round(columns * self.aspect), 1)
        across = self.low.real + self.size.real * (np.arange(columns) + 0.5) / columns
        return across, self.low.imag + self.size.imag * (np.arange(rows) + 0.5) / rows


@dataclass(frozen=True, eq=False)
class View:
    """Outlines are anticlockwise round what they fill, and clockwise round holes."""

    window: Window
    metal: dict[int, list[Complex]]  # the outlines of each conductor
    materials: dict[int, list[Complex]]  # of each material, as the stack numbers them; not of the background
    edges: dict[int, Edges]  # of each conductor: its surface and its sheets
    interfaces: Edges
    hidden: Edges  # the edges of metal at other heights


def plan_view(stack: Stack, cuts: Cuts) -> View:
    xmin, ymin, xmax, ymax = stack.condenser.bounds
    margin = MARGIN * max(xmax - xmin, ymax - ymin) * (1 + 1j)
    edges = stack.frame.outward_edges(stack.graph.edges)
    halves = edges.halves()
    conductor = stack.conductor[:, cuts.tier]
    material = np.where(conductor == NONE, stack.material[:, cuts.tier // 2], NONE)  # a level shows what lies under it

    def loops(cells: Mask) -> list[Complex]:
        inside = (cells & (np.arange(len(cells)) != OUTSIDE))[stack.sides]
        return [halves[loop].divided(TURN)[0].a for loop in outlines(stack.graph, inside.ravel())]

    surface = metal_edges(stack)
    here = surface[:, cuts.tier]
    owner = np.maximum(conductor[stack.sides].max(axis=1), stack.upright[:, cuts.tier])
    left, right = material[stack.sides.T]
    return View(
        window=Window(complex(xmin, ymin) - margin, complex(xmax, ymax) + margin),
        metal={k: loops(conductor == k) for k in _present(conductor, NONE)},
        materials={k: loops(material == k) for k in _present(material, 0)},
        edges={k: edges[here & (owner == k)] for k in _present(owner[here], NONE)},
        interfaces=edges[(left != right) & ~here],
        hidden=edges[surface.any(axis=1) & ~here],
    )


def _present(numbers: Index, above: int) -> list[int]:
    return np.unique(numbers[numbers > above]).tolist()


def section_view(stack: Stack, cuts: Cuts) -> View:
    """A table of rectangles: one for each stretch of the line between two crossings, in each slab."""
    window = _section_window(stack, cuts)
    crossings = cuts.crossings
    outer = (window.low - window.size, window.high + window.size)
    x = np.clip([-np.inf, *crossings.places, np.inf], outer[0].real, outer[1].real)
    z = np.clip([-np.inf, *stack.levels, np.inf], outer[0].imag, outer[1].imag)
    corner = x[:, None] + 1j * z
    tiers = stack.conductor[crossings.cell]
    conductor = tiers[:, 0::2]
    material = np.where(conductor == NONE, stack.material[crossings.cell], NONE)

    def rectangles(chosen: Mask) -> list[Complex]:
        """Those side by side are joined."""
        found = []
        for slab, row in enumerate(chosen.T):
            ends = np.flatnonzero(starts(np.r_[False, row, False])[1:]).reshape(-1, 2)
            found += [corner[[a, b, b, a], [slab, slab, slab + 1, slab + 1]] for a, b in ends]
        return found

    upright = Edges(corner[1:-1, :-1], corner[1:-1, 1:], np.zeros(conductor[1:].shape))
    flat = Edges(corner[:-1, 1:-1], corner[1:, 1:-1], np.zeros(conductor[:, 1:].shape))
    on_upright = np.maximum(np.maximum(conductor[:-1], conductor[1:]), stack.upright[crossings.edge, 0::2])
    on_upright[(conductor[:-1] != NONE) & (conductor[1:] != NONE)] = NONE
    on_flat = np.where((conductor[:, :-1] != NONE) & (conductor[:, 1:] != NONE), NONE, tiers[:, 1::2])
    return View(
        window=window,
        metal={k: rectangles(conductor == k) for k in _present(conductor, NONE)},
        materials={k: rectangles(material == k) for k in _present(material, 0)},
        edges={
            k: Edges.join([upright[on_upright == k], flat[on_flat == k]])
            for k in _present(np.append(on_upright, on_flat), NONE)
        },
        interfaces=Edges.join([upright[np.diff(material, axis=0) != 0], flat[np.diff(material, axis=1) != 0]]),
        hidden=Edges.join([]),
    )


def _section_window(stack: Stack, cuts: Cuts) -> Window:
    """It holds all the metal, and the levels of materials that are near it.

    The scale is true, unless that would hide a gap between conductors over each other, or make the view too tall.
    """
    width = cuts.span[1] - cuts.span[0]
    tiers = stack.conductor[cuts.crossings.cell, 1::2]
    metal = stack.levels[(stack.conductor[:, 1::2] != NONE).any(axis=0) | (stack.upright[:, 1::2] != NONE).any(axis=0)]
    place, level = np.nonzero(tiers != NONE)
    facing = (np.diff(place) == 0) & (np.diff(tiers[place, level]) != 0)
    gap = np.diff(stack.levels[level])[facing].min(initial=np.inf)
    thickness = metal[-1] - metal[0]

    stretch = 1.0
    if gap < THIN_GAP * width:
        stretch = max(min(3 * THIN_GAP * width / gap, FLATTEST * width / thickness), 1)
    if thickness * (1 + 2 * MARGIN) > TALLEST * width:
        stretch = TALLEST * width / (thickness * (1 + 2 * MARGIN))
    stretch = _round_down(stretch)
    room = FLATTEST * width / stretch / 2
    near = stack.levels[(stack.levels > metal[0] - room) & (stack.levels < metal[-1] + room)]
    margin = max(room - (near[-1] - near[0]) / 2, MARGIN * (near[-1] - near[0]), 0.8 * room)
    return Window(complex(cuts.span[0], near[0] - margin), complex(cuts.span[1], near[-1] + margin), stretch)


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(value))
    return max(step for step in (1, 2, 5) if step * decade <= value * (1 + 1e-12)) * decade


def plan_samples(stack: Stack, result: PrismField, cuts: Cuts) -> tuple[Complex, Index, Real]:
    """Points, small triangles between them, and the potential at the points, scaled to run from 0 to 1.

    To find a point in the solver's plan is slow, so these are far fewer than the pixels, and dense only at the walls.
    """
    prisms = graded_prisms(result.simpler or stack, PLAN)
    order = int(np.clip(math.sqrt(PLAN_POINTS / len(prisms.plan)), 2, FINEST_PLAN))
    lattice = lattice_of(prisms, order, quads=False)
    (bases,) = lattice.bases
    nodes = bases.nodes
    if result.simpler is None:  # a simpler part has more metal than is drawn, so leaving its tiles out makes holes
        nodes = nodes[prisms.footprint.conductor[prisms.plan.subdomain[bases.tile], cuts.tier] == NONE]
    used, triangles = distinct(nodes[:, small_triangles(3, order)].ravel())
    points = lattice.points[used]
    parts = [result.on_grid(points[some], np.array([cuts.height]))[0] for some in batches(len(points), shading.BATCH)]
    return points, triangles.reshape(-1, 3), _level(result, np.concatenate(parts)[:, 0])


def section_samples(result: PrismField, cuts: Cuts, window: Window, columns: int) -> shading.Samples:
    places, z = window.pixels(columns)
    potential, field = result.on_grid((places + 1j * cuts.offset) * cuts.direction, z)
    along = field[..., 0] * cuts.direction.real + field[..., 1] * cuts.direction.imag
    change = np.hypot(along, field[..., 2] / window.stretch) * window.size.real / columns
    slope = np.fmin(change.T / np.ptp(result.potentials), 1).astype(np.float32)
    return shading.Samples(np.ones(slope.shape, bool), _level(result, potential.T).astype(np.float32), slope)


def _level(result: PrismField, potential: Real) -> Real:
    """A finite element may overshoot the conductors' potentials a little."""
    return np.clip((potential - result.potentials.min()) / np.ptp(result.potentials), 0, 1)
