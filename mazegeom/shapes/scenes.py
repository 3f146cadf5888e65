"""The scene of any condenser in space, and the gaps in it. The CAD kernel works in the helper process."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from mazegeom.adapters import helper, kernel
from mazegeom.adapters.nearness import Surface
from mazegeom.geometry.model.description import Conductor, Description, Material, parts_of, potential_at_infinity
from mazegeom.geometry.model.loads import load_numbers
from mazegeom.geometry.model.solid import UNMOVED, Solid
from mazegeom.geometry.model.stored import role_of
from mazegeom.geometry.model.tables import permittivities_of, principal_values
from mazegeom.geometry.regions.scene import Body, Patch, Scene, Slab
from mazegeom.geometry.regions.stack import stack_of_prisms
from mazegeom.shapes.made.prisms import sheets_of, solids_of
from mazegeom.shaping.measures.measure import Narrowest
from mazegeom.shaping.solids import bodies
from mazegeom.support import units
from mazegeom.support.arrays import NONE
from mazegeom.support.errors import InputError, MazegeomError

EDGES_PER_UNIT_OF_WORK = 300


def scene_of(condenser: Description) -> Scene:
    """Return the scene. Conductors that touch are refused."""
    if condenser.is_revolved:
        condenser = _with_own_solids(condenser)
    names = condenser.names
    metres = units.metres(1, condenser.units)
    found = _of_prisms(condenser)
    patches = []
    of_insulators, sources = load_numbers(condenser)
    fluxes = [*[NONE] * len(condenser.conductors), *of_insulators, *[NONE] * len(condenser.materials)]
    for table, place, flux in zip(parts_of(condenser), _places(condenser), fluxes, strict=True):
        if table.solid is None:
            continue
        brep = _placed(table.solid)
        if table.solid.is_patch:
            film = getattr(table, "film", None) or 0.0
            patches.append(Patch(table.solid.label, brep, place[0], film * metres, flux))
        else:
            found.append(Body(table.solid.label, brep, *place))
    values = map(principal_values, permittivities_of(condenser))
    scene = Scene(
        bodies=tuple(sorted(found, key=lambda body: body.subdomain)),
        permittivities=np.array([(sideways, sideways, along) for sideways, along in values]),
        patches=tuple(patches),
        slabs=tuple(_slabs(condenser)),
        sources=tuple(sources) if max(sources) != NONE else (),
        is_open=condenser.exterior is not False,
        infinity=NONE if potential_at_infinity(condenser) is None else len(names) - 1,
    )
    has_solids = any(table.solid for table in condenser.conductors)  # the stack has checked the prisms
    if has_solids and len({item.conductor for item in (*_metal(scene), *scene.slabs)} - {NONE}) > 1:
        _in_kernel(_require_apart, scene, names)
    return scene


def _with_own_solids(revolved: Description) -> Description:
    """Return the solids that a body of revolution is derived from, in their own coordinates."""
    if revolved.model is None:
        raise InputError("The solver for solids takes a body of revolution only as CAD solids. Export it as STEP.")
    tables: list[Conductor | Material] = [*revolved.conductors, *revolved.materials]
    roles = {(role.kind, role.name): role for role in map(role_of, tables)}
    own = [roles[part.kind, part.name].table(solid=part.solid) for part in revolved.model.parts]
    conductors = [table for table in own if isinstance(table, Conductor)]
    materials = [table for table in own if isinstance(table, Material)]
    return replace(revolved, conductors=conductors, materials=materials, is_revolved=False)


def _places(condenser: Description) -> list[tuple[int, int]]:
    """Return the conductor and the subdomain of each of the condenser's parts."""
    conductors = [(condenser.names.index(table.name), 0) for table in condenser.conductors]
    materials = [(NONE, k + 1) for k in range(len(condenser.materials))]
    return [*conductors, *[(NONE, 0)] * len(condenser.insulators), *materials]


def _call(function: Callable[..., Any], *arguments: Any, size: float) -> Any:
    try:
        return helper.call(function, *arguments, size=size)
    except helper.KernelCrash as crash:
        raise MazegeomError(f"The solids cannot be prepared: {crash}. Simplify the part.") from None


def _in_kernel(function: Callable[..., Any], scene: Scene, names: Sequence[str]) -> Any:
    n_bytes = sum(len(item.brep) for item in _metal(scene))
    return _call(function, scene, names, size=n_bytes / helper.BYTES_PER_UNIT_OF_WORK)


def _placed(solid: Solid) -> bytes:
    if solid.rows == UNMOVED:
        return solid.brep
    return _call(kernel.placed_brep, solid, size=len(solid.brep) / helper.BYTES_PER_UNIT_OF_WORK)


def _slabs(condenser: Description) -> Iterator[Slab]:
    for table, place in zip(parts_of(condenser), _places(condenser), strict=True):
        if not isinstance(table, Conductor | Material) or table.z is None:
            continue
        if table.is_endless:
            yield Slab(table.name, *table.z, *place)
        elif any(map(math.isinf, table.z)):
            raise InputError(
                f"Material {table.name!r} is a column without an end, which the solver for solids does not take. "
                "Give it finite heights."
            )


def _of_prisms(condenser: Description) -> list[Body]:
    """Return the bodies of the tables that have curves: the CAD model's own, if they are derived from one."""
    if not any(table.curves for table in parts_of(condenser)):
        return []
    stack = stack_of_prisms(condenser)
    tables = zip(parts_of(condenser), _places(condenser), strict=True)
    places = {role_of(table): place for table, place in tables if isinstance(table, Conductor | Material)}
    if condenser.model is not None:
        by_name = {(role.kind, role.name): place for role, place in places.items()}
        return [
            Body(part.label, _placed(part.solid), *by_name[part.kind, part.name]) for part in condenser.model.placed
        ]
    own = bodies.bodies_of(stack)
    breps = _call(_breps, own, size=len(stack.graph.sweep) / EDGES_PER_UNIT_OF_WORK)
    return [Body(body.role.name, brep, *places[body.role]) for body, brep in zip(own, breps, strict=True)]


def _breps(own: Sequence[bodies.Body]) -> list[bytes]:
    shapes = [solids_of(body, 1.0) + sheets_of(body, 1.0) for body in own]
    return [kernel.brep_of(kernel.compound(items)) for items in shapes]


def _metal(scene: Scene) -> list[Body | Patch]:
    """Return all that holds a conductor's potential itself, and not behind a film."""
    items: list[Body | Patch] = [*scene.bodies, *(patch for patch in scene.patches if not patch.film)]
    return [item for item in items if item.conductor != NONE]


def _surfaces(scene: Scene) -> list[tuple[Body | Patch | Slab, Surface]]:
    """Return the metal with its faces. An endless conductor is cut off well beyond all the rest."""
    import cadquery as cq

    found: list[tuple[Any, Surface]] = [(item, Surface(kernel.from_brep(item.brep))) for item in _metal(scene)]
    corners = np.concatenate([surface.box for _, surface in found])
    x, y, _ = corners.mean(axis=0)
    width = 4 * np.ptp(corners, axis=0).max()
    for slab in scene.slabs:
        if slab.conductor != NONE:
            plane = cq.Face.makePlane(width, width, (x, y, slab.bottom))
            thickness = slab.top - slab.bottom
            found.append((slab, Surface(cq.Solid.extrudeLinear(plane, (0, 0, thickness)) if thickness else plane)))
    return found


def _require_apart(scene: Scene, names: Sequence[str]) -> None:
    for (first, a), (second, b) in combinations(_surfaces(scene), 2):
        at = None if first.conductor == second.conductor else a.contact(b)
        if at is None:
            continue
        labels = [
            repr(name) if item.label == name else f"{name!r} (part {item.label!r})"
            for item, name in ((first, names[first.conductor]), (second, names[second.conductor]))
        ]
        remedy = "If one is no metal, give it a permittivity, as in layer:NAME=eps:4.4"
        if isinstance(first, Patch) or isinstance(second, Patch):
            remedy = "Or put one behind a film, as in 25,film:10"
        raise InputError(
            f"Conductors {labels[0]} and {labels[1]} touch at {kernel.spelt(at)}, which shorts them. Leave a gap, or "
            f"give them one potential. {remedy}."
        )


def smallest_gap(scene: Scene, names: Sequence[str]) -> Narrowest | None:
    """Return the smallest gap between two conductors; None if there are not two."""
    if len({item.conductor for item in (*_metal(scene), *scene.slabs)} - {NONE}) < 2:
        return None
    return _in_kernel(_smallest_gap, scene, names)


def _smallest_gap(scene: Scene, names: Sequence[str]) -> Narrowest | None:
    best = None
    for (first, a), (second, b) in combinations(_surfaces(scene), 2):
        found = None if first.conductor == second.conductor else a.nearest(b, best.width if best else math.inf)
        if found:
            x, y, z = found.at
            best = Narrowest(found.distance, complex(x, y), (names[first.conductor], names[second.conductor]), z)
    return best
