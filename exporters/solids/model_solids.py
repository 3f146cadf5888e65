"""STEP, STL and 3MF of solids of any form: a named, coloured part for each role, in mm."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path

from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.solids import printing, step
from mazegeom.exporters.solids.bodies import SOLID, Component, components, in_kernel
from mazegeom.exporters.solids.prism_solids import endless_tables, warn_of_endless
from mazegeom.exporters.subject import AnySubject
from mazegeom.geometry.model.description import Description, all_curves, parts_of
from mazegeom.geometry.model.solid import Solid
from mazegeom.geometry.model.stored import InSpace, Role, Stored, role_of
from mazegeom.geometry.regions.stack import stack_of_prisms
from mazegeom.shaping.solids.bodies import Body, bodies_of
from mazegeom.support import units
from mazegeom.support.errors import InputError


def components_of(condenser: Description) -> list[Component]:
    """Return the conductors, the materials, and then the faces that have a role, each as one part."""
    groups: dict[tuple[Role, bool], list[Solid]] = defaultdict(list)
    for table in parts_of(condenser):
        if table.solid is not None:
            groups[role_of(table), table.solid.is_patch].append(table.solid)
    found = [(Body(role, []), tuple(solids)) for (role, _), solids in groups.items()]
    if all_curves(condenser):
        found += [(body, ()) for body in bodies_of(stack_of_prisms(condenser))]
    materials = list(map(role_of, condenser.materials))  # a later one covers an earlier
    found.sort(
        key=lambda item: (_is_patch(item[1]), materials.index(item[0].role) if item[0].role in materials else -1)
    )
    parts = components([body for body, _ in found], condenser)
    return [replace(part, own=solids) for part, (_, solids) in zip(parts, found, strict=True)]


def _is_patch(solids: tuple[Solid, ...]) -> bool:
    return any(solid.is_patch for solid in solids)


def record_of(condenser: Description, parts: list[Component]) -> Stored:
    """Return the roles, and all else that the solids do not say."""
    endless = endless_tables(condenser.scaled(units.millimetres(condenser.units)))
    patches = [part.name for part in parts if _is_patch(tuple(part.own))]
    exterior = condenser.exterior is not False if patches else condenser.exterior
    space = InSpace(condenser.names, condenser.infinity, endless, patches, exterior)
    layers = {part.name: part.body.role for part in parts}
    return Stored(layers, "mm", None, condenser.permittivity, space=space, loss_tangent=condenser.loss_tangent)


def _check(subject: AnySubject, path: Path, recorded: bool = True) -> None:
    if subject.options.solids == "field" or subject.options.tabs is not None:
        name = "tabs" if subject.options.tabs else "solids='field'"
        raise InputError(f"Cannot write {path}: `{name}` needs a plan, and these solids have none. Leave it out.")
    warn_of_endless(subject.condenser, str(path), recorded)


def _write_step(subject: AnySubject, path: Path) -> Written:
    parts = components_of(subject.condenser)
    volumes = in_kernel(step.build, parts, {}, step.placement_of(subject), path)
    step.add_comment(path, f"mazegeom {record_of(subject.condenser, parts).text()}")
    return Written(volumes={name: volume for name, volume in volumes.items() if volume})


def _write_printed(save: printing.Save, subject: AnySubject, path: Path) -> Written:
    parts = [part for part in components_of(subject.condenser) if not _is_patch(tuple(part.own))]
    return printing.printed(save, parts, path)


STEP = Format(write=_write_step, content=lambda subject: SOLID, check=_check)
STL = replace(STEP, write=partial(_write_printed, printing.write_stl), check=partial(_check, recorded=False))
THREE_MF = replace(STL, write=partial(_write_printed, printing.write_3mf))
