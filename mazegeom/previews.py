"""Pictures of what is no finished shape: a layout's contents, a drawing without roles, and a mesh that a user holds."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from mazegeom.exporters.format import Written
from mazegeom.options import Options
from mazegeom.options.declaration import Content
from mazegeom.support import atomic
from mazegeom.support.errors import InputError

if TYPE_CHECKING:
    from mazegeom.meshing.graded.plane_mesh import PlaneMesh
    from mazegeom.readers.contents import Contents
    from mazegeom.readers.drawings.roles import RolesNeeded


def is_picture(path: Path) -> bool:
    return path.suffix.lower() in (".png", ".pdf")


def write_contents(contents: Contents, path: Path) -> Written:
    """The picture of a layout's layers and nets."""
    from mazegeom.exporters.layouts import picture

    if not is_picture(path):
        raise InputError(f"Cannot write {path}: until its layer and nets are chosen, a layout makes only a picture.")
    with atomic.writing(path) as draft:
        picture.write(contents, draft)
    return Written(files=(path,))


def write_mesh(mesh: PlaneMesh, path: Path, options: Options) -> Written:
    from mazegeom.exporters.pictures import pages
    from mazegeom.exporters.pictures.mesh_picture import mesh_figure

    if not is_picture(path):
        raise InputError(f"Cannot write {path}: a mesh makes only a .png or .pdf picture. Export its shape instead.")
    options.warn_of_idle(Content.PICTURE | Content.TITLE | Content.CLOSE_UP, None, "on the picture of a finished mesh")
    figure = mesh_figure(mesh, options.title or "", zoom=options.zoom)
    with atomic.writing(path) as draft:
        draft.write_bytes(pages.rendered(figure, path.suffix))
    return Written(files=(path,), mesh=mesh)


def write_pieces(error: RolesNeeded, path: Path) -> Written:
    """The picture that the user needs in order to give the roles."""
    from mazegeom.exporters.pictures import shape_picture
    from mazegeom.readers.drawings.drawing import stroke_edges

    if not is_picture(path):
        raise InputError(f"Cannot write {path}: a drawing without roles makes only a .png or .pdf picture.")
    edges, stroke = stroke_edges(error.strokes)
    with atomic.writing(path) as draft:
        shape_picture.write_pieces(edges, error.pieces.of_stroke[stroke], error.pieces.anchors, draft)
    return Written(files=(path,))
