"""The extrusions that are no prisms to the solver: a part with a finish, and a heat sink with its films."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mazegeom.adapters import helper, kernel
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.maps.overlay import Patch
from mazegeom.geometry.model.curves import Circle, Polyline, Similarity, edges_of
from mazegeom.geometry.model.description import Conductor, Description, Insulator, Material, is_thermal, parts_of
from mazegeom.geometry.model.solid import Solid
from mazegeom.geometry.model.stored import Role, role_of
from mazegeom.geometry.regions.partition import Partition, find_partition
from mazegeom.readers.cad.faces import free_faces
from mazegeom.shapes.made.prisms import sheets_of, solids_of
from mazegeom.shaping.as_built.finish import Finish, require_finishable
from mazegeom.shaping.outlines.plans import Part
from mazegeom.shaping.solids.bodies import BASE, COOLED, Body, Prism, bodies_in_space, extrusion
from mazegeom.shaping.solids.parts import baffles
from mazegeom.support import units
from mazegeom.support.arrays import NONE, Index, taken
from mazegeom.support.errors import InputError, MazegeomError

EDGES_PER_UNIT_OF_WORK = 300  # the kernel gets its time limit once for so many
LEVEL = 1e-6  # mm: a face with less height is level


def as_solids(
    condenser: Description, height: float, base: float | None, base_permittivity: float | None, finish: Finish | None
) -> Description:
    """Return the part from z = 0 up, on a base below that, with tables that hold its solids."""
    scale = units.millimetres(condenser.units)
    tables: list[Conductor | Insulator | Material]
    if is_thermal(condenser):
        tables = _heat_sink(condenser, height, base, base_permittivity, finish)
    else:
        bodies = bodies_in_space(condenser, height, base, base_permittivity)
        require_finishable(bodies)
        records = _in_kernel(_records, bodies, scale, finish)
        tables = [body.role.table(solid=solid) for body, solid in zip(bodies, records, strict=True)]
    tables = [replace(table, solid=_shrunk(table.solid, scale)) for table in tables]
    return Description(
        conductors=[table for table in tables if isinstance(table, Conductor)],
        insulators=[table for table in tables if isinstance(table, Insulator)],
        materials=[table for table in tables if isinstance(table, Material)],
        units=condenser.units or "mm",
        exterior=False if is_thermal(condenser) else None,
        permittivity=condenser.permittivity,
        placement=condenser.placement,
        loss_tangent=condenser.loss_tangent,
    )


def _shrunk(solid: Solid | None, scale: float) -> Solid | None:
    """The kernel's tolerances suit mm, so a solid is made in those, and then put into the condenser's units."""
    return solid and solid.mapped(Similarity(1 / scale), 1 / scale)


def _in_kernel(function: Callable[..., Any], bodies: Sequence[Body], *arguments: Any) -> Any:
    n_edges = sum(len(prism.plan.outline) for body in bodies for prism in body.prisms)
    try:
        return helper.call(function, bodies, *arguments, size=n_edges / EDGES_PER_UNIT_OF_WORK)
    except helper.KernelCrash as crash:
        raise MazegeomError(f"No solid was made: {crash}. Simplify the part.") from None


def _shapes(bodies: Sequence[Body], scale: float, finish: Finish | None) -> list[Any]:
    return [kernel.compound(solids_of(body, scale, finish) + sheets_of(body, scale)) for body in bodies]


def _records(bodies: Sequence[Body], scale: float, finish: Finish | None) -> list[Solid]:
    shapes = _shapes(bodies, scale, finish)
    return [kernel.record_of(shape, body.role.name) for body, shape in zip(bodies, shapes, strict=True)]


def _heat_sink(
    condenser: Description, height: float, base: float | None, base_conductivity: float | None, finish: Finish | None
) -> list[Conductor | Insulator | Material]:
    """Each wall has the role of its edge in plan, and the ends are in the coldest air.

    A base plate is heated from below. The source then lies there alone, and its walls are in the air too.
    """
    partition = find_partition(condenser)
    _require_profile(partition)
    conductors = condenser.conductors
    ambients = [k for k, item in enumerate(conductors) if item.film is not None and not isinstance(item.potential, str)]
    sources = [k for k, item in enumerate(conductors) if item.film is None]
    if not ambients:
        raise InputError("The ends of a heat sink are in the air, and no film has a temperature. Give one a number.")
    air = min(ambients, key=lambda k: conductors[k].potential)
    border = partition.field[partition.sides].sum(axis=1) == 1
    walls = partition.frame.outward_edges(partition.graph.edges[border])
    has_flux = taken(
        np.array([item.heat_flux is not None for item in condenser.insulators]), partition.insulator, False
    )
    owner = np.where(has_flux, len(conductors) + partition.insulator, partition.conductor)[border]
    bodies = [_with_breaks(body, walls, owner) for body in extrusion(partition, height, None, None)]
    if finish:
        require_finishable(bodies)
    underside = air
    if base:
        if len(sources) != 1:
            raise InputError(
                f"A base plate is heated from below, by the one conductor that has no film, and there are "
                f"{len(sources)}. Leave out `base`; or export STEP, and give its faces their roles."
            )
        (underside,) = sources
        owner = np.where(owner == underside, air, owner)
        role = Role("material", BASE, base_conductivity or condenser.permittivity)
        bodies.append(Body(role, [Prism(Part(BASE, [_plate(walls, base)]), (-base, 0.0))]))
    scale = units.millimetres(condenser.units)
    solids, patches = _in_kernel(_with_faces, bodies, scale, finish, walls.mapped(scale, 0), owner, air, underside)
    metal = Role("material", COOLED.name, condenser.permittivity)
    roles = [metal if body.role == COOLED else body.role for body in bodies]
    owners = parts_of(condenser)
    return [
        *(
            replace(owners[k], curves=(), solid=replace(patches[k], label=role_of(owners[k]).name))
            for k in sorted(patches)
        ),
        *(role.table(solid=solid) for role, solid in zip(roles, solids, strict=True)),
    ]


def _require_profile(partition: Partition) -> None:
    condenser = partition.condenser
    thin = baffles(partition) | partition.slit
    if thin.any():
        where = partition.frame.place(partition.graph.edges.middle[thin.argmax()])
        raise InputError(f"The slit at {where} has no thickness, so it makes no face. Give `wall`, such as 1mm.")
    if condenser.permittivity_assumed and (partition.field & (partition.material == 0)).any():
        raise InputError("A film needs the conductivity of the part, in W/(m K). Give `thermal_conductivity`.")


def _plate(walls: Edges, margin: float) -> Patch:
    """Return the disk or the rectangle that stands out by a margin round some edges, whichever is smaller."""
    z = np.concatenate([walls.at(share) for share in np.linspace(0, 1, 33)])
    left, bottom, right, top = (
        z.real.min() - margin,
        z.imag.min() - margin,
        z.real.max() + margin,
        z.imag.max() + margin,
    )
    x, y = (left + right) / 2, (bottom + top) / 2
    radius = float(np.abs(z - complex(x, y)).max()) + margin
    if np.pi * radius**2 < (right - left) * (top - bottom):
        return [edges_of([Circle((x, y), radius)])]
    return [edges_of([Polyline([(left, bottom), (right, bottom), (right, top), (left, top)], closed=True)])]


def _with_breaks(body: Body, walls: Edges, owner: Index) -> Body:
    """Return the body with a vertex in plan wherever the role of its wall changes, so that a face ends there."""
    roles = defaultdict(set)
    for z, role in zip(np.append(walls.a, walls.b).tolist(), np.tile(owner, 2).tolist(), strict=True):
        roles[z].add(role)
    breaks = np.array([z for z, own in roles.items() if len(own) > 1], complex)
    near = 1e-9 * walls.length.sum()  # they are vertices of the same map, and so only rounding parts them

    def broken(loop: Edges) -> Edges:
        pieces = []
        for edge in (loop[[k]] for k in range(len(loop))):
            is_within = np.minimum(np.abs(breaks - edge.a), np.abs(breaks - edge.b)) > near
            inner = breaks[is_within & (edge.distance(breaks) < near)]
            inner = inner[np.argsort(edge.position(inner))]
            ends = np.concatenate([edge.a, inner, edge.b])
            pieces.append(Edges(ends[:-1], ends[1:], edge.sweep * np.diff([0, *edge.position(inner), 1])))
        return Edges.join(pieces)

    plans = [Part(own.plan.name, [list(map(broken, patch)) for patch in own.plan.patches]) for own in body.prisms]
    return replace(body, prisms=[replace(own, plan=plan) for own, plan in zip(body.prisms, plans, strict=True)])


def _with_faces(
    bodies: Sequence[Body], scale: float, finish: Finish | None, walls: Edges, owner: Index, air: int, underside: int
) -> tuple[list[Solid], dict[int, Solid]]:
    """Return the bodies' solids, and their free faces by conductor. The `walls` are in mm, each with its `owner`."""
    shapes = _shapes(bodies, scale, finish)
    floor = scale * min(prism.z[0] for body in bodies for prism in body.prisms)
    index = EdgeIndex(walls)
    faces = defaultdict(list)
    for face in (face for own in free_faces(shapes, []) for face in own):
        low, high = kernel.box_of(face)[:, 2]
        if high < floor + LEVEL:
            conductor = underside
        elif high - low < LEVEL or high < LEVEL:
            conductor = air
        else:  # the middle of a wall's lower edge lies over its edge in plan, or as near to it as to any other
            x, y, _ = min((edge.positionAt(0.5).toTuple() for edge in face.Edges()), key=lambda point: point[2])
            conductor = int(owner[index.closest(np.array([complex(x, y)]))[0][0]])
        faces[conductor].append(face)
    solids = [kernel.record_of(shape, body.role.name) for body, shape in zip(bodies, shapes, strict=True)]
    return solids, {k: kernel.record_of(kernel.compound(own), "", True) for k, own in faces.items() if k != NONE}
