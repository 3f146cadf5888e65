"""What is made, as named bodies of prisms: from a shape in the plane and a height, or from a stack.

The solid formats write these bodies, and `extruded` turns the very same ones into a condenser.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.arrangement import Graph, dissolve
from mazegeom.geometry.maps.frame import Frame
from mazegeom.geometry.model.curves import Circle, Curve, curves_of
from mazegeom.geometry.model.description import Conductor, Description, Heights, Material, is_thermal
from mazegeom.geometry.model.stored import Role, role_of
from mazegeom.geometry.regions.partition import EdgeKind, Partition, find_partition
from mazegeom.geometry.regions.stack import Stack
from mazegeom.shaping.outlines.fill import Fill
from mazegeom.shaping.outlines.plans import Part
from mazegeom.shaping.outlines.redraw import polylines
from mazegeom.shaping.outlines.refined import RefinedPartition
from mazegeom.shaping.solids.frames import framed
from mazegeom.shaping.solids.parts import INSULATED, base_part, field_part, insulating_part
from mazegeom.support.arrays import NONE, Complex, Mask, Real, both, components, either
from mazegeom.support.errors import InputError

BASE = "base"
TABS = "tabs"
CONCENTRIC = 1e-9  # of their radius: arcs whose centres are nearer than this differ by rounding
ALONG_AN_ARC = 20  # Gauss points, which are exact to round-off on a whole circle
COOLED = Role("ignore", "profile")  # with films, the field is the part


@dataclass(frozen=True, eq=False)
class Prism:
    """A flat sheet if its heights are equal."""

    plan: Part
    z: Heights


@dataclass(frozen=True, eq=False)
class Upright:
    """Sheets that stand on the edges of a graph in working coordinates."""

    graph: Graph
    frame: Frame
    z: Heights


@dataclass(frozen=True, eq=False)
class Turned:
    """What a plan and some lines make as they turn about the y axis."""

    plan: Part
    lines: Edges | None = None

    @property
    def volume(self) -> float:
        """π ∮ x² dy."""
        return _integral(self.plan.outline, lambda z, way: np.pi * z.real**2 * way.imag) if self.plan.patches else 0.0

    @property
    def sheet_area(self) -> float:
        return 0.0 if self.lines is None else _integral(self.lines, lambda z, way: 2 * np.pi * z.real)


def _integral(edges: Edges, density: Callable[[Complex, Complex], Real]) -> float:
    """That of a function of the point and the tangent, along some edges."""
    t, weights = np.polynomial.legendre.leggauss(ALONG_AN_ARC)
    each = edges[:, None]
    return float(density(each.at((t + 1) / 2), each.tangent((t + 1) / 2)) @ weights @ edges.length / 2)


@dataclass(frozen=True, eq=False)
class Body:
    """A conductor or a material, in the condenser's units. Its prisms may touch, but do not overlap."""

    role: Role
    prisms: Sequence[Prism]
    uprights: Sequence[Upright] = ()
    turned: Turned | None = None  # a body of revolution has this, and neither of those

    @property
    def volume(self) -> float:
        if self.turned:
            return self.turned.volume
        return sum(prism.plan.area * (prism.z[1] - prism.z[0]) for prism in self.prisms)

    @property
    def sheet_area(self) -> float:
        if self.turned:
            return self.turned.sheet_area
        flat = sum(prism.plan.area for prism in self.prisms if prism.z[0] == prism.z[1])
        lengths = [float(item.graph.edges.length.sum()) * item.frame.scale for item in self.uprights]
        return flat + sum(length * (item.z[1] - item.z[0]) for length, item in zip(lengths, self.uprights, strict=True))

    def tables(self) -> list[Conductor | Material]:
        """As a condenser holds it."""
        found = [(outlines_of(prism.plan), prism.z) for prism in self.prisms]
        found += [(curves, item.z) for item in self.uprights for curves in open_sets(item.graph, item.frame)]
        return [self.role.table(curves, z) for curves, z in found]


def is_wall(body: Body) -> bool:
    """Whether it is cut from the sheet, as against the materials and the base."""
    return body.role.kind in ("conductor", "insulated") or body.role == COOLED


def outlines_of(plan: Part) -> list[Curve]:
    return [curve for patch in plan.patches for loop in patch for curve in curves_of(loop)]


def circle_of(loop: Edges) -> Circle | None:
    """If the loop is one."""
    if not loop.sweep.all():
        return None
    centres = loop.middle + 1j * loop.heading / loop.curvature
    center = complex(centres.mean())
    radius = float(np.abs(1 / loop.curvature).mean())
    return Circle((center.real, center.imag), radius) if np.abs(centres - center).max() < CONCENTRIC * radius else None


def shop_outlines(plan: Part) -> list[Curve]:
    """With whole circles as such, by which CAM programs know a hole."""
    curves: list[Curve] = []
    for loop in (loop for patch in plan.patches for loop in patch):
        circle = circle_of(loop)
        curves += [circle] if circle else curves_of(loop)
    return curves


def open_sets(graph: Graph, frame: Frame) -> list[list[Curve]]:
    """The edges as a few sets of curves, none of which closes a loop: a closed one would be filled, and be no tube.

    Each edge joins the first set in which its ends are not connected yet, so that each set is a forest.
    """
    graph = dissolve(graph, np.zeros(len(graph.tails), np.intp))[0]
    forests: list[dict[int, int]] = []  # the parent of each vertex that is no root
    chosen = np.zeros(len(graph.sweep), np.intp)
    for edge, (tail, head) in enumerate(graph.ends.tolist()):
        k = next((k for k, parents in enumerate(forests) if _root(parents, tail) != _root(parents, head)), len(forests))
        if k == len(forests):
            forests.append({})
        forests[k][_root(forests[k], tail)] = _root(forests[k], head)
        chosen[edge] = k
    return [polylines(graph[chosen == k], frame) for k in range(len(forests))]


def _root(parents: dict[int, int], vertex: int) -> int:
    """With path halving."""
    while vertex in parents:
        parents[vertex] = parents.get(parents[vertex], parents[vertex])
        vertex = parents[vertex]
    return vertex


def extrusion(
    partition: Partition, height: float, base: float | None, base_permittivity: float | None, all_lines: bool = False
) -> list[Body]:
    """Return the conductors with their frames, the insulating walls, the materials within the field, and the base.

    A conductor's edge with no metal beside it is an upright sheet. One outside the field is so only with
    `all_lines`, as in space it has a field round it, or if the part has sheets anyway.
    """
    z = (0.0, height)
    if is_thermal(partition.condenser):
        return _cooled_bodies(partition, z, base)
    overlay, fill = framed(partition)
    sheets = _bare(overlay, fill) if all_lines else _sheets(overlay, fill)
    bodies = []
    for k, conductor in enumerate(partition.condenser.conductors):
        own = sheets & (overlay.conductor == k)
        plan = Part(conductor.name, overlay.patches(fill.conductor == k))
        prisms = [Prism(plan, z)] if plan.patches else []
        uprights = [Upright(overlay.graph[own], partition.frame, z)] if own.any() else []
        if prisms or uprights:
            bodies.append(Body(role_of(conductor), prisms, uprights))
    walls = insulating_part(overlay, fill)
    if walls.patches:
        bodies.append(Body(Role("insulated", INSULATED), [Prism(walls, z)]))
    for k, material in enumerate(partition.condenser.materials, 1):
        if (partition.field & (partition.material == k)).any():
            bodies.append(Body(role_of(material), [Prism(field_part(partition, k), z)]))
    if base:
        role = Role("ignore" if base_permittivity is None else "material", BASE, base_permittivity)
        bodies.append(Body(role, [Prism(base_part(overlay, fill, sheets, walls), (-base, 0.0))]))
    return bodies


def _cooled_bodies(partition: Partition, z: Heights, base: float | None) -> list[Body]:
    """Heat flows in the field, so that is what is made. The conductors are air, and the sources of the heat."""
    if base or (partition.field & partition.unbounded).any():
        fault = "has a base plate only in space. Give `in_space`" if base else "must be bounded. Close its outline"
        raise InputError(f"With a film, the part is the region that conducts the heat, and it {fault}.")
    roles = [COOLED, *map(role_of, partition.condenser.materials)]
    present = np.unique(partition.material[partition.field]).tolist()
    return [Body(roles[k], [Prism(replace(field_part(partition, k), name=roles[k].name), z)]) for k in present]


def revolution(partition: Partition) -> list[Body]:
    """Return the bodies of a drawing that is revolved. What is endless is left out.

    A conductor's edge with no metal beside it is a sheet. In a problem of heat, the part is the bounded field.
    """
    condenser = partition.condenser
    overlay = RefinedPartition.of(partition)
    edges = partition.frame.outward_edges(partition.graph.edges)
    is_endless = np.isin(partition.material, partition.material[partition.sides[partition.kind == EdgeKind.FAR]])
    is_cooled = is_thermal(condenser) and not (partition.field & partition.unbounded).any()
    bodies = []
    for k, conductor in enumerate(() if is_cooled else condenser.conductors):
        bare = (partition.conductor == k) & ~either((partition.body != NONE)[partition.sides]) & ~partition.endless
        plan = Part(conductor.name, overlay.patches(partition.body == k))
        lines = edges[bare] if bare.any() else None
        if plan.patches or lines is not None:
            bodies.append(Body(role_of(conductor), (), turned=Turned(plan, lines)))
    for k, role in enumerate([COOLED, *map(role_of, condenser.materials)]):
        cells = partition.field & (partition.material == k) & (is_cooled | ~is_endless)
        if cells.any() and (k or is_cooled):
            bodies.append(Body(role, (), turned=Turned(Part(role.name, overlay.patches(cells)))))
    return bodies


def _bare(overlay: RefinedPartition, fill: Fill) -> Mask:
    """The conductors' edges that have no metal on either side."""
    return (overlay.conductor != NONE) & ~either(fill.metal[overlay.sides])


def _sheets(overlay: RefinedPartition, fill: Fill) -> Mask:
    """A part of solids alone is made without the lines that lie outside its field."""
    bare = _bare(overlay, fill)
    return bare & (bare & either(fill.field[overlay.sides])).any()


def bodies_in_space(
    condenser: Description, height: float, base: float | None, base_permittivity: float | None
) -> list[Body]:
    """Return the bodies of `extrusion`, if a condenser in space can stand for them."""
    _check_extrudable(condenser, base, base_permittivity)
    partition = find_partition(condenser)
    if partition.endless.any():
        raise InputError(
            "The shape has an endless line, which makes no solid. Give the line ends; or describe the part with z, "
            "where a conductor or material without curves is an endless layer."
        )
    require_base(condenser, base)
    return extrusion(partition, height, base, base_permittivity, all_lines=True)


def extruded(condenser: Description, height: float, base: float | None, base_permittivity: float | None) -> Description:
    """Return those bodies as a condenser of prisms."""
    bodies = bodies_in_space(condenser, height, base, base_permittivity)
    tables = [table for body in bodies for table in body.tables()]
    return Description(
        conductors=[table for table in tables if isinstance(table, Conductor)],
        materials=[table for table in tables if isinstance(table, Material)],
        units=condenser.units or "mm",
        permittivity=condenser.permittivity,
        placement=condenser.placement,
        fittings=condenser.fittings,
        loss_tangent=condenser.loss_tangent,
    )


def require_base(condenser: Description, base: float | None) -> None:
    if base is None and condenser.fittings and condenser.fittings.base:
        raise InputError("The base has a margin but no thickness. Give `base`, such as 2mm.")


def _check_extrudable(condenser: Description, base: float | None, base_permittivity: float | None) -> None:
    if base is not None and base_permittivity is None:
        raise InputError(
            "The base has no permittivity, and in space the field runs through it. Give `base_permittivity`, such as "
            "3 for a printed plastic or 4.4 for FR-4."
        )
    if base is None and base_permittivity is not None:
        raise InputError("`base_permittivity` is given, but there is no base. Give `base`, such as 2mm, or neither.")
    if condenser.insulators:
        raise InputError(
            "The shape has an insulator, but in space the field fills all that is not metal. Remove the insulated "
            "edges, or solve the shape in the plane."
        )


def heights_of(stack: Stack, first_tier: int, last_tier: int) -> Heights:
    """From the bottom of one finite tier to the top of another."""
    return float(stack.levels[(first_tier - 1) // 2]), float(stack.levels[last_tier // 2])


def free_uprights(stack: Stack) -> Mask:
    """(E, 2L + 1) where a sheet stands with no metal beside it."""
    return (stack.upright != NONE) & (stack.conductor[stack.sides] == NONE).all(axis=1)


def steady_runs(present: Mask) -> list[tuple[int, int]]:
    """For a column in each tier: the first and last tier of each run of finite slabs with one column, unless empty."""
    slabs = range(2, present.shape[1] - 1, 2)
    runs = [list(run) for _, run in groupby(slabs, lambda tier: present[:, tier].tobytes())]
    return [(run[0], run[-1]) for run in runs if present[:, run[0]].any()]


def flat_sheets(stack: Stack, conductor: int) -> dict[int, Mask]:
    """The cells that a conductor fills on a level, but neither above nor below it, by the level's tier."""
    own = stack.conductor == conductor
    flat = own[:, 1::2] & ~own[:, 0:-1:2] & ~own[:, 2::2]
    return {2 * level + 1: flat[:, level] for level in np.flatnonzero(flat.any(axis=0)).tolist()}


def bodies_of(stack: Stack) -> list[Body]:
    """The conductors, and the materials as far as nothing covers them. What is endless is left out."""
    condenser = stack.condenser
    free = free_uprights(stack)
    bodies = []
    for k, role in enumerate(dict.fromkeys(map(role_of, condenser.conductors))):
        own = stack.conductor == k
        endless = own.all(axis=0)
        prisms = _prisms(stack, role.name, (own & ~endless)[:, 0::2])
        for tier, cells in flat_sheets(stack, k).items():
            if not endless[tier]:
                prisms.append(Prism(_plan(stack, role.name, cells), heights_of(stack, tier, tier)))
        standing = free & (stack.upright == k)
        uprights = [
            Upright(stack.graph[standing[:, first]], stack.frame, heights_of(stack, first, last))
            for first, last in steady_runs(standing)
        ]
        bodies.append(Body(role, prisms, uprights))

    numbers: dict[Role, list[int]] = {}
    for k, material in enumerate(condenser.materials, 1):
        if material.curves and np.isfinite(np.array(material.z)).all():
            numbers.setdefault(role_of(material), []).append(k)
    for role, shared in numbers.items():
        filled = np.isin(stack.material, shared) & (stack.conductor[:, 0::2] == NONE)
        bodies.append(Body(role, _prisms(stack, role.name, filled)))
    return [body for body in bodies if body.prisms or body.uprights]


def _plan(stack: Stack, name: str, cells: Mask) -> Part:
    return Part(name, stack.plane.patches(cells))


def _prisms(stack: Stack, name: str, filled: Mask) -> list[Prism]:
    """For the cells in each slab, (C, L + 1). A connected patch is one prism for as long as it does not change."""
    began: dict[bytes, int] = {}  # the slab in which each patch began, by its cells
    runs: dict[tuple[int, int], Mask] = {}  # the cells that run from one slab to another
    for slab, cells in enumerate(filled.T):
        patch = components(len(cells), *stack.sides[both(cells[stack.sides])].T)[1]
        present = [np.flatnonzero(patch == k).tobytes() for k in np.unique(patch[cells])]
        for key in began.keys() - set(present):
            run = runs.setdefault((began.pop(key), slab - 1), np.zeros(len(cells), bool))
            run[np.frombuffer(key, np.intp)] = True
        began = dict.fromkeys(present, slab) | began
    return [
        Prism(_plan(stack, name, runs[first, last]), heights_of(stack, 2 * first, 2 * last))
        for first, last in sorted(runs)
    ]
