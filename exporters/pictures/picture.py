"""The formats .png and .pdf: the field, or without a solution the shape, or on request the mesh."""

from __future__ import annotations

from pathlib import Path
from typing import cast

from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.meshes.settings import check_flat, flat_content
from mazegeom.exporters.pictures.field_picture import field_figure
from mazegeom.exporters.pictures.pages import DPI, NOTEBOOK_DPI, rendered
from mazegeom.exporters.pictures.shape_picture import shape_figure, view_of
from mazegeom.exporters.subject import FlatSubject, PlaneSubject
from mazegeom.options.declaration import Content


def image(subject: PlaneSubject, suffix: str, dpi: int) -> bytes:
    if subject.result is None:
        return rendered(shape_figure(subject), suffix, dpi)
    return rendered(field_figure(subject, subject.result, dpi), suffix, dpi, crop=False)


def _drawn(subject: FlatSubject) -> PlaneSubject | None:
    """The subject, unless the picture is to show its mesh. A plain domain has nothing else to show."""
    shows_mesh = subject.options.show == "mesh" or not subject.has_conductors
    return None if shows_mesh else cast("PlaneSubject", subject)


def _content(subject: FlatSubject) -> Content:
    own = Content.FIELD_LINES if _drawn(subject) else flat_content(subject) | Content.CLOSE_UP
    return Content.PICTURE | Content.TITLE | own


def _check(subject: FlatSubject, path: Path) -> None:
    if not _drawn(subject):
        check_flat(subject)


def _write(subject: FlatSubject, path: Path) -> Written:
    dpi = DPI[path.suffix.lower()]
    if drawn := _drawn(subject):
        path.write_bytes(image(drawn, path.suffix, dpi))
        return Written()
    from mazegeom.exporters.meshes import presets
    from mazegeom.exporters.pictures.mesh_picture import mesh_figure

    mesh = presets.mesh_for(subject).mesh
    view = view_of(cast("PlaneSubject", subject)) if subject.has_conductors else None
    figure = mesh_figure(mesh, subject.title, subject.units, subject.options.zoom, view)
    path.write_bytes(rendered(figure, path.suffix, dpi))
    return Written(mesh=mesh)


PICTURE = Format(
    write=_write,
    content=_content,
    check=_check,
    shows_field=True,
    preview=lambda subject: image(cast("PlaneSubject", subject), ".png", NOTEBOOK_DPI),
)
