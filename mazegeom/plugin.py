"""The CadQuery plugin. Importing it adds `Workplane.maze` and `Sketch.maze`. Everything here is in mm."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Any

import cadquery as cq

from mazegeom.adapters import kernel
from mazegeom.adapters.cadquery import faces
from mazegeom.building import built
from mazegeom.condenser import Condenser, public
from mazegeom.exporters.solids import model_solids, prism_solids, revolved_solids, step
from mazegeom.exporters.solids.bodies import Component, bodies, components, warn_of_making, with_own_solids
from mazegeom.exporters.subject import AnySubject, PlaneSubject, Subject
from mazegeom.families import table as families
from mazegeom.geometry.model.curves import bounds_of
from mazegeom.geometry.model.description import has_solids, is_thermal, refuse_films
from mazegeom.geometry.model.stored import Stored
from mazegeom.geometry.regions.partition import find_partition
from mazegeom.options import Options, of_stage, require_kind
from mazegeom.options.declaration import Stage
from mazegeom.readers.cad.placed import CHANNEL, History, MazeSketch
from mazegeom.shapes.made.finished import finished
from mazegeom.shapes.made.wrapped import wrapped_solids
from mazegeom.shapes.plane import PlaneShape, RevolvedShape
from mazegeom.shapes.prisms import PrismShape
from mazegeom.shapes.table import kind_of
from mazegeom.shaping.as_built.draft import mitred
from mazegeom.shaping.as_built.finish import Finish
from mazegeom.shaping.outlines.plans import Part, offset
from mazegeom.shaping.solids.bodies import BASE, COOLED, Body, bodies_in_space, extrusion, outlines_of
from mazegeom.shaping.solids.parts import INSULATED, baffles, channel_part, conductor_parts
from mazegeom.solution import condenser_of
from mazegeom.support import checks, units
from mazegeom.support.errors import InputError, choices
from mazegeom.support.units import Length

__all__ = ["assembly", "placed", "sketch", "wrapped"]

Source = Condenser | families.Family | str

# The options that shape the plan, which every function here takes.
IN_PLAN = [name for name, option in of_stage(Stage.BUILD).items() if option.stage is Stage.BUILD and not option.acts_on]
SKETCH_MODES = ("a", "s", "i", "c", "r")
STEEPEST = 89.0  # degrees of taper


def _source(source: Source, parameters: dict[str, Any]) -> Condenser:
    if isinstance(source, str):
        name = source.lower().replace("_", "-")
        if name not in families.FAMILIES:
            raise InputError(f"Unknown family {source!r}. {choices(source, families.FAMILIES)} A file needs `load`.")
        source = families.FAMILIES[name]
    if callable(source):
        return families.build(source, parameters)
    if parameters:
        name = next(iter(parameters))
        raise InputError(f"Unknown option {name!r}; only a family takes parameters. {choices(name, IN_PLAN)}")
    return condenser_of(source)


def _centred(source: Source, **given: Any) -> Condenser:
    """As built, in mm, with the middle of its conductors' box at the origin. Terminals and holes are placed after."""
    options = Options.of({name: value for name, value in given.items() if name in IN_PLAN})
    drawn = _source(source, {name: value for name, value in given.items() if name not in IN_PLAN})
    shape = replace(drawn.scaled(units.millimetres(drawn.units)), units="mm")
    shape = built(shape, Options(size=options.size))
    if shape.is_revolved:  # it keeps its axis
        return built(shape, replace(options, size=None))
    curves = [curve for conductor in shape.conductors for curve in conductor.curves]
    xmin, ymin, xmax, ymax = shape.bounds if has_solids(shape) else bounds_of(curves)
    return built(shape.moved(-(xmin + xmax) / 2, -(ymin + ymax) / 2), replace(options, size=None))


def _parts(shape: Condenser, part: str | None) -> list[Part]:
    if shape.dimensions == 3:
        raise InputError("A condenser in space is no sketch. Give a shape in the plane, or make its plugin.assembly.")
    partition = find_partition(shape)
    if is_thermal(shape) and (part is None or (part == COOLED.name and part not in shape.names)):
        part = CHANNEL  # heat flows in the field, so that is what is made
    if part is None or checks.text(part, "`part`") in shape.names:
        found = conductor_parts(partition, part)
    elif part == CHANNEL:
        if (partition.field & partition.unbounded).any():
            raise InputError("The channel is unbounded. Enclose the shape in a conductor, or ask for the conductors.")
        thin = baffles(partition) | partition.slit
        if thin.any():
            where = partition.frame.place(partition.graph.edges.middle[thin.argmax()])
            raise InputError(
                f"The slit at {where} has no thickness, so no channel can hold it. Give `wall`, such as 1mm."
            )
        found = [channel_part(partition)]
    else:
        known = [*shape.names, CHANNEL, BASE, *(material.name for material in shape.materials)]
        known += [INSULATED] if shape.insulators else []
        if part not in known:
            raise InputError(f"Unknown part {part!r}. {choices(part, known)}")
        made = extrusion(partition, 1.0, float(part == BASE), None)
        found = [prism.plan for body in made if body.role.name == part for prism in body.prisms]
    if not found:
        raise InputError(f"Part {part!r} has no area. Give `wall`, such as 1mm.")
    return found


def _faces(parts: list[Part]) -> Any:
    return cq.Compound.makeCompound([face for part in parts for face in faces(part.name, part.patches)])


def sketch(
    condenser: Source,
    size: Length | None = None,
    wall: Length | None = None,
    part: str | None = None,
    tool_radius: Length | None = None,
    **more: Any,
) -> cq.Sketch:
    """A centred sketch of all conductors, or of one `part`. The arguments are those of `Workplane.maze`."""
    shape = _centred(condenser, size=size, wall=wall, tool_radius=tool_radius, **more)
    return cq.Sketch(obj=_faces(_parts(shape, part)))


def assembly(
    condenser: Source,
    height: Length | None = None,
    size: Length | None = None,
    wall: Length | None = None,
    base: Length | None = None,
    tool_radius: Length | None = None,
    *,
    base_permittivity: float | None = None,
    tabs: Length | None = None,
    draft: float | None = None,
    chamfer: Length | None = None,
    fillet: Length | None = None,
    **more: Any,
) -> cq.Assembly:
    """A centred assembly with a named, coloured part for each conductor and material, and for the base.

    A condenser with z keeps its own heights. `from_cadquery` and `solve` read the assembly back with all its roles.
    """
    sizes = {"height": height, "base": base, "base_permittivity": base_permittivity, "tabs": tabs}
    options = Options.of(sizes | {"draft": draft, "chamfer": chamfer, "fillet": fillet})
    shape = built(_centred(condenser, size=size, wall=wall, tool_radius=tool_radius, **more), options)
    if has_solids(shape):
        prism_solids.warn_of_endless(shape, "the assembly")
        parts = model_solids.components_of(shape)
        return _with_record(parts, model_solids.record_of(shape, parts))
    if shape.is_revolved:
        turned: PlaneSubject = Subject(RevolvedShape.of(shape), options)
        revolved_solids.warn_of_endless(turned, "the assembly")
        parts = with_own_solids(revolved_solids.components_of(turned), turned)
        return _with_record(parts, revolved_solids.record_of(turned, parts))
    subject: AnySubject
    if shape.dimensions == 3:
        subject = Subject(PrismShape.of(shape), options)
        prism_solids.warn_of_endless(shape, "the assembly")
        parts = with_own_solids(prism_solids.components_of(subject), subject)
        record = prism_solids.record_of(subject.shape.stack, parts)
    elif height is None and shape.model is None:
        raise InputError("A solid needs a depth. Give `height`, such as 5mm.")
    else:
        subject = Subject(PlaneShape.of(shape), options)
        parts = with_own_solids(bodies(subject), subject)
        record = step.record_of(subject, parts)
    warn_of_making(subject, parts)
    return _with_record(parts, record)


def _with_record(parts: list[Component], record: Stored | None) -> cq.Assembly:
    whole = step.assembly(parts)
    if record:
        whole.metadata["mazegeom"] = record.text()
    return whole


def wrapped(
    condenser: Source,
    radius: Length,
    height: Length,
    size: Length | None = None,
    wall: Length | None = None,
    base: Length | None = None,
    *,
    base_permittivity: float | None = None,
    **more: Any,
) -> cq.Assembly:
    """An `assembly` whose walls stand on a cylinder about the z axis. The shape's x runs round it, and its y along it.

    Lengths are true on the cylinder, and the shape's middle lies on the x axis. The `base` is a tube of that thickness
    within it, which stands out by as much at both ends. `solve` takes the assembly as it is.
    """
    shape = _centred(condenser, size=size, wall=wall, **more)
    require_kind("height", kind_of(shape))
    refuse_films(shape, "A wrapped part")
    inner, top = units.length(radius, "mm", "`radius`"), units.length(height, "mm", "`height`")
    thickness = Options.of({"base": base}).in_units("base", "mm")
    made = bodies_in_space(shape, top, thickness, base_permittivity)
    plate = made.pop() if thickness else None
    for body in (body for body in made if body.uprights):
        raise InputError(f"Conductor {body.role.name!r} has no thickness, so it makes no solid. Give `wall`.")
    left, low, right, high = bounds_of([curve for body in made for curve in outlines_of(body.prisms[0].plan)])
    if max(-left, right) >= math.pi * inner:
        raise InputError(
            f"The part is {right - left:.6g} mm wide, and would meet itself round a radius of {inner:g} mm. Give a "
            f"`radius` above {max(-left, right) / math.pi:.6g} mm, or a smaller `size`."
        )
    shapes = [kernel.compound(wrapped_solids(body.prisms[0].plan, inner, inner + top)) for body in made]
    if plate and thickness:
        tube = cq.Workplane(origin=(0, 0, low - thickness)).circle(inner)
        tube = tube.circle(inner - thickness) if thickness < inner else tube
        shapes.append(tube.extrude(high - low + 2 * thickness).val())
        made.append(plate)
    parts = components([Body(body.role, []) for body in made], shape)
    parts = [replace(part, own=[kernel.record_of(own, part.name)]) for part, own in zip(parts, shapes, strict=True)]
    return _with_record(parts, model_solids.record_of(shape, parts))


def _workplane_maze(
    self: cq.Workplane,
    condenser: Source,
    size: Length | None = None,
    wall: Length | None = None,
    part: str | None = None,
    tool_radius: Length | None = None,
    **more: Any,
) -> cq.Workplane:
    """Draw a condenser centred on each point of the stack, ready for extrude, cutBlind, cutThruAll or offset2D.

    A family is given by its name or its function, with its parameters as keywords. The other keywords are the shaping
    options of `export`, such as `terminals` and `holes`, with places taken from the centre.
    `part` names a conductor or a material, or is "channel" for the field between the conductors, "insulated" for the
    insulating walls, or "base". By default all conductors are drawn.
    """
    shape = _centred(condenser, size=size, wall=wall, tool_radius=tool_radius, **more)
    parts = _parts(shape, part)
    locations: list[Any] = []

    def note(location: Any) -> Any:
        locations.append(self.plane.location * location)
        return cq.Vertex.makeVertex(0, 0, 0)

    self.eachpoint(note, useLocalCoordinates=True)
    plan = Part(part or "the conductors", [patch for found in parts for patch in found.patches])
    return _with_sketch(self, shape, plan, [found.name for found in parts], locations)


def _with_sketch(workplane: Any, shape: Any, plan: Part, names: list[str], locations: list[Any]) -> cq.Workplane:
    """CadQuery's own tapers, offsets and through cuts fail on a face with a hole. This one step has others."""
    drawn = MazeSketch(locs=locations, obj=_faces([plan]))
    result = workplane.newObject([drawn])
    drawn.condenser = shape
    drawn.plane = result.plane
    drawn.plan = plan
    drawn.names = names
    result.extrude = partial(_extrude, result)
    result.cutBlind = partial(_cut_blind, result)
    result.cutThruAll = partial(_cut_through, result)
    result.offset2D = partial(_offset, result)
    return result


def _finished(drawn: MazeSketch, lengths: list[tuple[float, Finish]], word: str = "taper") -> Any:
    """The solids from the sketch's plane to one side or to both, each given by its height and its finish."""
    halves = []
    for height, finish in lengths:
        checks.within(finish.draft, f"`{word}`", -STEEPEST, STEEPEST)
        solids = finished(drawn.plan, checks.positive(abs(height), "The height"), finish, word)
        halves.append(solids if height > 0 else [solid.mirror("XY") for solid in solids])
    whole = [first.fuse(*others, glue=True) if others else first for first, *others in zip(*halves, strict=True)]
    return cq.Compound.makeCompound([solid.moved(location) for location in drawn.locs for solid in whole])


def _extrude(
    workplane: Any,
    until: Any,
    combine: Any = True,
    clean: bool = True,
    both: bool = False,
    taper: float | None = None,
    *,
    draft: float | None = None,
    chamfer: Length | None = None,
    fillet: Length | None = None,
) -> cq.Workplane:
    """CadQuery's own, and the finish of `Condenser.extruded` too."""
    finish = Finish.of(Options.of({"draft": draft, "chamfer": chamfer, "fillet": fillet}), "mm")
    is_length = isinstance(until, int | float)
    if finish and (taper or not is_length):
        raise InputError("A finish needs the height as a number, and takes its `draft` in place of `taper`.")
    if not (finish or taper) or not is_length:
        return cq.Workplane.extrude(workplane, until, combine, clean, both, taper)
    own = finish or Finish(checks.number(taper, "`taper`"))
    sides = [(until, own), (-until, own)] if both else [(until, own)]
    tool = _finished(workplane.val(), sides, "draft" if finish else "taper")
    if combine in ("cut", "s"):
        return workplane.cut(tool, clean)
    return workplane.union(tool, clean) if combine else workplane.newObject([tool])


def _cut_blind(
    workplane: Any, until: Any, clean: bool = True, both: bool = False, taper: float | None = None
) -> cq.Workplane:
    if not taper or not isinstance(until, int | float):
        return cq.Workplane.cutBlind(workplane, until, clean, both, taper)
    return _extrude(workplane, until, "cut", clean, both, taper)


def _cut_through(workplane: Any, clean: bool = True, taper: float = 0) -> cq.Workplane:
    """As in CadQuery, a positive taper narrows the cut below the plane."""
    solid = workplane.findSolid()
    if taper:
        box = solid.moved(workplane.val().locs[0].inverse).BoundingBox()
        past = box.zlen / 1000  # so that no skin is left
        sides = [(box.zmin - past, Finish(taper))] if box.zmin < -past else []
        sides += [(box.zmax + past, Finish(-taper))] if box.zmax > past else []
        return workplane.cut(_finished(workplane.val(), sides), clean)
    box = solid.BoundingBox()
    way = workplane.plane.zDir * (box.DiagonalLength + (box.center - workplane.plane.origin).Length)
    cut = solid.cut(*(cq.Solid.extrudeLinear(face.translate(-way), way * 2) for face in workplane.val()))
    return workplane.newObject([cut.clean() if clean else cut])


def _offset(workplane: Any, d: float, kind: str = "arc", forConstruction: bool = False) -> cq.Workplane:
    """The faces grow by `d`, and so their holes shrink. The corners are round for "arc", and else sharp."""
    drawn = workplane.val()
    distance = checks.number(d, "The offset")
    is_round = checks.one_of(kind, "the kind of offset", ("arc", "intersection", "tangent")) == "arc"
    plan = (offset if is_round else mitred)(drawn.plan, distance) if distance else drawn.plan
    if not plan.patches:
        raise InputError(f"An offset of {distance:g} mm leaves nothing. It must be less than half the walls' width.")
    result = _with_sketch(workplane, drawn.condenser, plan, drawn.names, drawn.locs)
    if not forConstruction:
        return result
    wires = [wire for face in result.val() for wire in face.Wires()]
    for wire in wires:
        wire.forConstruction = True
    return workplane.newObject(wires)


def _sketch_maze(
    self: cq.Sketch,
    condenser: Source,
    size: Length | None = None,
    wall: Length | None = None,
    part: str | None = None,
    tool_radius: Length | None = None,
    mode: str = "a",
    tag: str | None = None,
    **more: Any,
) -> cq.Sketch:
    """Add a condenser at each selected place, or subtract it with mode="s". The rest is as for `Workplane.maze`."""
    checks.one_of(mode, "the sketch's mode", SKETCH_MODES)
    shape = _faces(_parts(_centred(condenser, size=size, wall=wall, tool_radius=tool_radius, **more), part))
    return self.each(lambda location: shape.moved(location), mode, tag)


def placed(workplane: cq.Workplane) -> list[Condenser]:
    """The condensers that the latest `maze` in a chain drew, one for each point, as the model has them at its end.

    Each has the workplane's own coordinates, and a placement that has followed every move, so that a field or a STEP
    file exported from it lies on the part. Metal that was joined to a conductor or cut from it, within the height of
    its walls, is in the shape. A model for which no one cross-section stands is refused.
    """
    history = History.of(workplane)
    if history is None:
        raise InputError("No maze was drawn in this chain of workplanes. Call .maze(...) first.")
    return [public(shape) for shape in history.condensers()]


cq.Workplane.maze = _workplane_maze
cq.Sketch.maze = _sketch_maze
