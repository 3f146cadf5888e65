"""The user's options as the settings of a mesh: what the writers of meshes, fields and their pictures share."""

from __future__ import annotations

from dataclasses import fields, replace

from mazegeom.exporters.subject import AnySubject, FlatSubject
from mazegeom.geometry.regions.domain import is_corner
from mazegeom.meshing.graded.plane_mesh import PlaneMesh
from mazegeom.meshing.graded.settings import MeshSettings
from mazegeom.meshing.graded.steps import check_local_settings, graded
from mazegeom.options import OPTIONS
from mazegeom.options.declaration import Content, Kind
from mazegeom.support import units
from mazegeom.support.errors import warn

PRISM_MESH = Content.MESH | Content.FAR_FIELD
PRISM_FIELD = Content.WEDGES | Content.FAR_FIELD


def flat_content(subject: FlatSubject) -> Content:
    """What the mesh of this shape in the plane holds."""
    return Content.MESH | (Content.FAR_FIELD if subject.shape.domain.unbounded else Content.NOTHING)


def given_settings(subject: AnySubject, content: Content) -> dict:
    """The options that act on such cells and are named as a setting is, with lengths in the shape's unit."""
    settings = {item.name for item in fields(MeshSettings)}
    given = {
        name: value
        for name, value in vars(subject.options).items()
        if value is not None and name in settings and OPTIONS[name].acts(content, subject.shape.kind)
    }
    if "max_size" in given:
        given["max_size"] = subject.length("max_size")
    for name in given.keys() & {"size_at", "edge_layers"}:
        given[name] = tuple(
            replace(setting, value=units.length(setting.value, subject.units, f"`{name}`")) for setting in given[name]
        )
    return given


def flat_settings(subject: FlatSubject, defaults: MeshSettings) -> MeshSettings:
    """The format's own settings, wherever the user has given none."""
    given = given_settings(subject, flat_content(subject))
    settings = replace(defaults, **given, fixed=frozenset(given), waves=subject.shape.kind is Kind.DOMAIN)
    if settings.lean and "quads" not in given:  # at a high degree, one has half the unknowns of two triangles
        return replace(settings, quads=settings.may_mix)
    return settings


def flat_mesh(subject: FlatSubject, defaults: MeshSettings) -> PlaneMesh:
    settings = flat_settings(subject, defaults)
    if settings not in subject.meshes:
        subject.meshes[settings] = graded(subject.shape.domain, settings)
    return subject.meshes[settings]


def check_flat(subject: FlatSubject) -> None:
    """Refuse a size that needs too many cells, or a name that the shape lacks; and say where a size does not hold."""
    options = subject.options
    if not (options.max_size or options.layers or options.grade or options.size_at or options.edge_layers):
        return
    domain = subject.shape.domain
    check_local_settings(domain, flat_settings(subject, MeshSettings()))
    if options.layers and not is_corner(domain).any():
        warn("`layers` has no effect: this shape has no corners. For layers along an edge, give `edge_layers`.")
    if options.max_size is not None and domain.unbounded:
        _warn_of_growth(
            f"within {domain.frame.far * domain.frame.scale:.3g} {subject.units or 'mm'} of the drawing's centre"
        )


def check_in_space(subject: AnySubject) -> None:
    if subject.options.max_size is not None and subject.condenser.exterior is not False:
        _warn_of_growth("near the part: within the drawing's radius of it")


def _warn_of_growth(where: str) -> None:
    warn(
        f"The field is unbounded, so `max_size` holds only {where}. Beyond that the cells grow with their distance, "
        "out to `far`."
    )
