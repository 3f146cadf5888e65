"""The formats .png and .pdf: the field, or without a solution the shape, or on request the mesh."""

from __future__ import annotations

from pathlib import Path

from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.pictures.field_picture import field_figure
from mazegeom.exporters.pictures.pages import DPI, NOTEBOOK_DPI, rendered
from mazegeom.exporters.pictures.shape_picture import shape_figure, view_of
from mazegeom.exporters.subject import PlaneSubject, Subject


def image(subject: Subject, suffix: str, dpi: int) -> bytes:
    if subject.result is None:
        return rendered(shape_figure(subject), suffix, dpi)
    return rendered(field_figure(subject, subject.result, dpi), suffix, dpi, crop=False)


def for_notebook(subject: Subject) -> bytes:
    return image(subject, ".png", NOTEBOOK_DPI)


def _shows_mesh(subject: PlaneSubject) -> bool:
    return subject.options.show == "mesh" or not isinstance(subject, Subject)


def _options(subject: PlaneSubject) -> tuple[str, ...]:
    if _shows_mesh(subject):
        return (*subject.mesh_options, "show", "title", "zoom")
    return ("show", "title", "field_lines")


def _write(subject: PlaneSubject, path: Path) -> Written:
    dpi = DPI[path.suffix.lower()]
    if isinstance(subject, Subject) and not _shows_mesh(subject):
        path.write_bytes(image(subject, path.suffix, dpi))
        return Written()
    from mazegeom.exporters.meshes import presets
    from mazegeom.exporters.pictures.mesh_picture import mesh_figure

    mesh = presets.mesh_for(subject).mesh
    view = view_of(subject) if isinstance(subject, Subject) else None
    figure = mesh_figure(mesh, subject.title, subject.units, subject.options.zoom, view)
    path.write_bytes(rendered(figure, path.suffix, dpi))
    return Written(mesh=mesh)


PICTURE = Format(write=_write, options=_options, shows_field=True)
