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
from mazegeom.exporters.space_subject import SpaceSubject
from mazegeom.exporters.subject import Subject
from mazegeom.support.errors import InputError

Drawable = Subject | SpaceSubject


def _parts(subject: Drawable) -> list[Component]:
    if isinstance(subject, SpaceSubject):
        return components_of(subject)
    return bodies(replace(subject, options=replace(subject.options, solids=None)))


def _check(subject: Drawable, path: Path) -> None:
    if isinstance(subject, SpaceSubject):
        warn_of_endless(subject.condenser, f"the views in {path}", recorded=False)
    elif subject.region.partition.endless.any():
        raise InputError(f"Cannot write {path}: the shape has an endless line, so it is no part. Give the line ends.")
    else:
        require_height(subject, path)
    warn_of_making(subject, _parts(subject))


def _page(subject: Drawable, path: Path) -> Page:
    return page_of(subject, _parts(subject), subject.options.title or Path(path.stem).stem)


def _print(subject: Drawable, path: Path) -> Written:
    page = _page(subject, path)
    printed.save(page, path)
    return Written(scale=page.ratio)


def _write_dxf(subject: Drawable, path: Path) -> Written:
    page = _page(subject, path)
    dxf.save(page, subject.condenser.units, path)
    return Written(scale=page.ratio)


PRINTED = Format(
    write=_print,
    options=lambda subject: ("height", "base", "tabs", "title"),
    check=_check,
    needs_solution=lambda subject: True,
)
DXF = replace(PRINTED, write=_write_dxf)
