"""The formats of a dimensioned drawing. Each states the prediction, so the shape is solved if it has not been."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from mazegeom.exporters.drawings.dimensioned import dxf, printed
from mazegeom.exporters.drawings.dimensioned.page import Page
from mazegeom.exporters.drawings.dimensioned.sheet import page_of
from mazegeom.exporters.drawings.dimensioned.views import Views, of_prisms
from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.solids import model_solids, prism_solids, revolved_solids
from mazegeom.exporters.solids.bodies import Component, bodies, in_kernel, require_height, warn_of_making
from mazegeom.exporters.subject import AnySubject
from mazegeom.options.declaration import Content, Kind
from mazegeom.support.errors import InputError


def _parts(subject: AnySubject) -> list[Component]:
    if subject.shape.kind is Kind.PRISMS:
        return prism_solids.components_of(subject)
    if subject.shape.kind is Kind.REVOLVED:
        return revolved_solids.components_of(subject)
    if subject.shape.kind is Kind.SOLIDS:
        parts = model_solids.components_of(subject.condenser)
        return [part for part in parts if not any(solid.is_patch for solid in part.own)]
    return bodies(replace(subject, options=replace(subject.options, solids=None)))


def _check(subject: AnySubject, path: Path) -> None:
    if subject.shape.kind is Kind.REVOLVED:
        revolved_solids.warn_of_endless(subject, f"the views in {path}")
    elif subject.shape.kind is not Kind.PLANE:
        prism_solids.warn_of_endless(subject.condenser, f"the views in {path}", recorded=False)
    elif subject.shape.region.partition.endless.any():
        raise InputError(f"Cannot write {path}: the shape has an endless line, so it is no part. Give the line ends.")
    else:
        require_height(subject, path)
    if subject.shape.kind in (Kind.PLANE, Kind.PRISMS):
        warn_of_making(subject, _parts(subject))


def _solid_views(parts: list[Component], is_turned: bool) -> Views:
    from mazegeom.exporters.drawings.dimensioned.solid_views import of_solids

    return of_solids(parts, is_turned)


def _page(subject: AnySubject, path: Path) -> Page:
    parts = _parts(subject)
    if all(part.is_prisms for part in parts):
        views = of_prisms(parts, subject.condenser)
    else:
        views = in_kernel(_solid_views, parts, subject.condenser.is_revolved)
    return page_of(subject, parts, views, subject.options.title or Path(path.stem).stem)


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
