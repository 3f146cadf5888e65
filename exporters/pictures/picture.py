"""The formats .png and .pdf: the field, or without a solution the shape, or on request the mesh."""

from __future__ import annotations

from pathlib import Path
from typing import Any, cast

from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.meshes.settings import check_flat, flat_content
from mazegeom.exporters.pictures.field_picture import draw_field, field_figure
from mazegeom.exporters.pictures.mesh_picture import mesh_figure, plot_mesh
from mazegeom.exporters.pictures.pages import DPI, NOTEBOOK_DPI, Box, rendered
from mazegeom.exporters.pictures.shape_picture import draw_shape, shape_figure, view_of
from mazegeom.exporters.subject import FlatSubject, PlaneSubject
from mazegeom.meshing.graded.plane_mesh import PlaneMesh
from mazegeom.options.declaration import Content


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


def _mesh_and_view(subject: FlatSubject) -> tuple[PlaneMesh, Box | None]:
    from mazegeom.exporters.meshes import presets

    return presets.mesh_for(subject).mesh, view_of(cast("PlaneSubject", subject)) if subject.has_conductors else None


def image(subject: FlatSubject, suffix: str, dpi: int) -> bytes:
    drawn = _drawn(subject)
    if drawn is None:
        mesh, view = _mesh_and_view(subject)
        return rendered(mesh_figure(mesh, subject.title, subject.units, subject.options.zoom, view), suffix, dpi)
    if drawn.result is None:
        return rendered(shape_figure(drawn), suffix, dpi)
    return rendered(field_figure(drawn, dpi), suffix, dpi, crop=False)


def _write(subject: FlatSubject, path: Path) -> Written:
    path.write_bytes(image(subject, path.suffix, DPI[path.suffix.lower()]))
    return Written(mesh=None if _drawn(subject) else _mesh_and_view(subject)[0])


def _plot(subject: FlatSubject, axes: Any) -> None:
    drawn = _drawn(subject)
    if drawn is None:
        mesh, view = _mesh_and_view(subject)
        plot_mesh(axes, mesh, subject.units, view)
    elif drawn.result is None:
        draw_shape(axes, drawn)
    else:
        draw_field(axes, drawn)


PICTURE = Format(
    write=_write,
    content=_content,
    check=_check,
    needs_solution=lambda subject: subject.options.show == "strength" and subject.has_conductors,
    shows_field=True,
    preview=lambda subject: image(subject, ".png", NOTEBOOK_DPI),
    plot=_plot,
)
