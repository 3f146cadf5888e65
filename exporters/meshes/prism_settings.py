"""The user's options as settings of the mesh in space: what the meshes and the field share."""

from __future__ import annotations

from dataclasses import replace

from mazegeom.exporters.space_subject import SpaceSubject
from mazegeom.meshing.graded.steps import MeshSettings
from mazegeom.support.errors import warn

MESHING = ("order", "layers", "grading", "max_size", "far")  # options, under their names in MeshSettings


def settings_of(subject: SpaceSubject, defaults: MeshSettings) -> MeshSettings:
    """The format's own, where the user has given none."""
    given = {name: getattr(subject.options, name) for name in MESHING}
    given["max_size"] = subject.length("max_size")
    return replace(defaults, **{name: value for name, value in given.items() if value is not None})


def warn_of_max_size(subject: SpaceSubject) -> None:
    if subject.options.max_size is not None:
        warn(
            "The field is unbounded, so `max_size` holds only near the part: within the drawing's radius of it. "
            "Beyond that the cells grow with their distance, out to `far`."
        )
