"""STEP, STL and 3MF of a part in space: a named, coloured part for each conductor and material, in mm."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from pathlib import Path

from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.solids import printing, step
from mazegeom.exporters.solids.bodies import (
    SOLID,
    Component,
    components,
    in_kernel,
    warn_of_making,
    with_own_solids,
    with_tabs,
)
from mazegeom.exporters.subject import PrismSubject
from mazegeom.geometry.model.description import Conductor, Description, Heights, Material, potential_at_infinity
from mazegeom.geometry.model.stored import InSpace, Stored
from mazegeom.geometry.regions.stack import Stack
from mazegeom.shaping.solids.bodies import bodies_of
from mazegeom.support import units
from mazegeom.support.errors import InputError, warn


def components_of(subject: PrismSubject) -> list[Component]:
    parts = components(with_tabs(subject, bodies_of(subject.shape.stack)), subject.condenser)
    if not parts:
        raise InputError("All of the part is endless, or hidden in what is, so it makes no solid. Give it outlines.")
    return parts


def endless_tables(condenser: Description) -> list[Conductor | Material]:
    tables: list[Conductor | Material] = [*condenser.conductors, *condenser.materials]
    return [table for table in tables if table.is_endless or any(map(math.isinf, table.z or ()))]


def warn_of_endless(condenser: Description, where: str, recorded: bool = True) -> None:
    names = ", ".join(map(repr, dict.fromkeys(table.name for table in endless_tables(condenser))))
    if names:
        kept = " It is noted there, so that mazegeom reads the whole part back." if recorded else ""
        warn(f"What is endless makes no solid, and is left out of {where}: {names}.{kept}")


def _heights(parts: list[Component], kind: str) -> list[Heights]:
    return [prism.z for part in parts if part.body.role.kind == kind for prism in part.body.prisms]


def is_extrusion(condenser: Description, parts: list[Component]) -> bool:
    """Whether it is a shape in the plane with one height, and perhaps a base."""
    if (
        endless_tables(condenser)
        or potential_at_infinity(condenser) is not None
        or any(part.sheet_area for part in parts)
    ):
        return False
    own, *others = set(_heights(parts, "conductor"))
    base = [z for z in _heights(parts, "material") if z != own]
    return not others and len(base) <= 1 and all(top == own[0] for _, top in base)


def record_of(stack: Stack, parts: list[Component]) -> Stored:
    """The roles, and all else that the solids do not say."""
    condenser = stack.condenser
    layers = {part.name: part.body.role for part in parts}
    record = Stored(layers, "mm", None, condenser.permittivity, loss_tangent=condenser.loss_tangent)
    if is_extrusion(condenser, parts):
        return record
    in_mm = condenser.scaled(units.millimetres(condenser.units))
    return replace(record, space=InSpace(condenser.names, condenser.infinity, endless_tables(in_mm)))


def _refuse_field(subject: PrismSubject, path: Path) -> None:
    if subject.options.solids == "field":
        raise InputError(
            f"Cannot write {path}: in space the field has no bounds, so it makes no solid. Leave out `solids='field'`, "
            "or write its mesh as a .msh file."
        )


def _check_step(subject: PrismSubject, path: Path) -> None:
    _refuse_field(subject, path)
    warn_of_making(subject, components_of(subject))
    warn_of_endless(subject.condenser, str(path))


def _write_step(subject: PrismSubject, path: Path) -> Written:
    parts = with_own_solids(components_of(subject), subject)
    volumes = in_kernel(step.build, parts, {}, step.placement_of(subject), path)
    step.add_comment(path, f"mazegeom {record_of(subject.shape.stack, parts).text()}")
    return Written(
        volumes={name: volume for name, volume in volumes.items() if volume},
        areas={part.name: part.sheet_area for part in parts if part.sheet_area},
    )


def _printed(subject: PrismSubject) -> list[Component]:
    """Of an extruded shape, only the conductors and the base, as from the plane."""
    parts = components_of(subject)
    if not is_extrusion(subject.condenser, parts):
        return parts
    own = _heights(parts, "conductor")[0]
    return [part for part in parts if part.body.role.kind != "material" or part.body.prisms[0].z != own]


def _check_printed(subject: PrismSubject, path: Path) -> None:
    _refuse_field(subject, path)
    parts = _printed(subject)
    for part in parts:
        if part.sheet_area:
            remedy = "Give its z two different heights"
            if part.body.uprights:
                remedy = "Draw it as a closed outline" if subject.options.wall else "Give `wall`, such as 1mm"
            raise InputError(
                f"Cannot write {path}: conductor {part.body.role.name!r} has a sheet of no thickness, which cannot be "
                f"printed. {remedy}; or write STEP, which holds sheets as faces."
            )
    warn_of_making(subject, parts)
    warn_of_endless(subject.condenser, str(path), recorded=False)


def _write_printed(save: printing.Save, subject: PrismSubject, path: Path) -> Written:
    return printing.printed(save, _printed(subject), path)


STEP = Format(write=_write_step, content=lambda subject: SOLID, check=_check_step)
STL = replace(STEP, write=partial(_write_printed, printing.write_stl), check=_check_printed)
THREE_MF = replace(STL, write=partial(_write_printed, printing.write_3mf))
