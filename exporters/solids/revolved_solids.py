"""STEP, STL and 3MF of a body of revolution, about the y axis: a named, coloured part for each body, in mm."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.solids import printing, step
from mazegeom.exporters.solids.bodies import Component, components, in_kernel, with_own_solids
from mazegeom.exporters.subject import PlaneSubject
from mazegeom.geometry.model.curves import EndlessLine
from mazegeom.geometry.model.description import is_anisotropic, is_thermal, parts_of
from mazegeom.geometry.model.stored import InSpace, Stored
from mazegeom.options.declaration import Content
from mazegeom.shaping.solids.bodies import revolution
from mazegeom.support.errors import InputError, warn


def components_of(subject: PlaneSubject) -> list[Component]:
    parts = components(revolution(subject.shape.region.partition), subject.condenser)
    if not parts:
        raise InputError("All of the body is endless, so it makes no solid. Give it outlines.")
    return parts


def _endless(subject: PlaneSubject) -> list[str]:
    parts = [part for part in parts_of(subject.condenser) if EndlessLine in map(type, part.curves)]
    return list(dict.fromkeys(part.name or "insulated" for part in parts))


def _check(subject: PlaneSubject, path: Path) -> None:
    if subject.options.solids == "field":
        raise InputError(
            f"Cannot write {path}: only the parts are turned. Leave out `solids='field'`, or write a mesh."
        )
    components_of(subject)
    warn_of_endless(subject, str(path))


def warn_of_endless(subject: PlaneSubject, target: str) -> None:
    if endless := _endless(subject):
        warn(f"What is endless makes no solid, and is left out of {target}: {', '.join(map(repr, endless))}.")


def record_of(subject: PlaneSubject, parts: list[Component]) -> Stored | None:
    """The roles; None unless the solids are the whole problem, and so read back as it."""
    condenser = subject.condenser
    is_whole = not (_endless(subject) or condenser.insulators or condenser.exterior is False)
    if not is_whole or is_thermal(condenser) or is_anisotropic(condenser):
        return None
    layers = {part.name: part.body.role for part in parts}
    space = InSpace(condenser.names, condenser.infinity, [])
    return Stored(layers, "mm", None, condenser.permittivity, space=space, loss_tangent=condenser.loss_tangent)


def _write_step(subject: PlaneSubject, path: Path) -> Written:
    parts = with_own_solids(components_of(subject), subject)
    volumes = in_kernel(step.build, parts, {}, step.placement_of(subject), path)
    if record := record_of(subject, parts):
        step.add_comment(path, f"mazegeom {record.text()}")
    return Written(
        volumes={name: volume for name, volume in volumes.items() if volume},
        areas={part.name: part.sheet_area for part in parts if part.sheet_area},
    )


def _check_printed(subject: PlaneSubject, path: Path) -> None:
    _check(subject, path)
    for part in components_of(subject):
        if part.sheet_area:
            raise InputError(
                f"Cannot write {path}: conductor {part.body.role.name!r} has a sheet of no thickness, which cannot be "
                "printed. Draw it as a closed outline; or write STEP, which holds sheets as faces."
            )


def _write_printed(save: printing.Save, subject: PlaneSubject, path: Path) -> Written:
    return printing.printed(save, components_of(subject), path)


STEP = Format(write=_write_step, content=lambda subject: Content.SOLIDS, check=_check)
STL = replace(STEP, write=partial(_write_printed, printing.write_stl), check=_check_printed)
THREE_MF = replace(STL, write=partial(_write_printed, printing.write_3mf))
