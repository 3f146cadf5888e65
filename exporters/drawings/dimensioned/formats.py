"""The formats of a dimensioned drawing. Each states the prediction, so the shape is solved if it has not been."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from mazegeom.exporters.drawings.dimensioned import dxf, printed
from mazegeom.exporters.drawings.dimensioned.page import Page
from mazegeom.exporters.drawings.dimensioned.sheet import page_of
from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.solids.bodies import Component, bodies, require_height, warn_of_making
from mazegeom.exporters.solids.prism_solids import components_of, warn_of_endless
from mazegeom.exporters.subject import AnySubject
from mazegeom.options.declaration import Content
from mazegeom.shapes.prisms import PrismShape
from mazegeom.support.errors import InputError


def _parts(subject: AnySubject) -> list[Component]:
    if isinstance(subject.shape, PrismShape):
        return components_of(subject)
    return bodies(replace(subject, options=replace(subject.options, solids=None)))


def _check(subject: AnySubject, path: Path) -> None:
    if isinstance(subject.shape, PrismShape):
        warn_of_endless(subject.condenser, f"the views in {path}", recorded=False)
    elif subject.shape.region.partition.endless.any():
        raise InputError(f"Cannot write {path}: the shape has an endless line, so it is no part. Give the line ends.")
    else:
        require_height(subject, path)
    warn_of_making(subject, _parts(subject))


def _page(subject: AnySubject, path: Path) -> Page:
    return page_of(subject, _parts(subject), subject.options.title or Path(path.stem).stem)


def _print(subject: AnySubject, path: Path) -> Written:
    page = _page(subject, path)
    printed.save(page, path)
    return Written(scale=page.ratio)


def _write_dxf(subject: AnySubject, path: Path) -> Written:
    page = _page(subject, path)
    dxf.save(page, subject.condenser.units, path)
    return Written(scale=page.ratio)


PRINTED = Format(
    write=_print,
    content=lambda subject: Content.EXTRUDED | Content.BODIES | Content.TITLE,
    check=_check,
    needs_solution=lambda subject: True,
)
DXF = replace(PRINTED, write=_write_dxf)
