"""What is written, and how it is meshed. None leaves the choice to the format."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from mazegeom.options.declaration import FLAT, Content, Kind, Stage, Topic, option
from mazegeom.options.values import DEPTHS_AT, LENGTH, POINT, SWITCH, TEXT, count, lengths_at, number, word
from mazegeom.support.local_settings import LocalSetting
from mazegeom.support.units import Length

_file = partial(option, stage=Stage.WRITE, topic=Topic.FILES)
_cutting = partial(option, stage=Stage.BUILD, topic=Topic.CUTTING)
# An option of a mesh sets the field of its name in `MeshSettings`.
_any_cells = partial(_file, topic=Topic.MESH, acts_on=Content.MESH | Content.WEDGES)
_plane_mesh = partial(_any_cells, acts_on=Content.MESH, acts_for=(*FLAT, Kind.REVOLVED))


@dataclass(frozen=True, kw_only=True)
class WriteOptions:
    solids: str | None = _file(
        word("conductors", "field"), "what STEP holds: conductors (default) or field", "WHICH", acts_on=Content.SOLIDS
    )
    field_lines: int | None = _file(
        count(0, 1000),
        "N lines of equal flux, in pictures and beside a .vtu",
        acts_on=Content.FIELD_LINES,
        purpose="it needs a solution, and a picture or a .vtu file",
    )
    min_width: Length | None = _file(
        LENGTH,
        "refuse to write a layout with narrower metal",
        acts_on=Content.LAYOUT,
        purpose="it is checked for Gerber, KiCad, GDSII and OASIS files",
    )
    chord: Length | None = _file(
        LENGTH,
        "how far a polygon in GDSII or OASIS may lie from its arc",
        acts_on=Content.CHIP,
        purpose="it is for GDSII and OASIS files, which have no arcs",
    )
    show: str | None = _file(
        word("field", "strength", "mesh"),
        "in a picture: the field or shape (default), the field's strength, or the mesh",
        "WHAT",
        acts_on=Content.PICTURE,
    )
    zoom: complex | None = _file(
        POINT,
        "the corner that a mesh's picture shows close up",
        acts_on=Content.CLOSE_UP,
        purpose='it is for a picture of a mesh, with `show="mesh"`',
    )
    title: str | None = _file(TEXT, "of a picture (default: the source and its parameters)", acts_on=Content.TITLE)
    length: Length | None = _file(
        LENGTH,
        "of the line in a SPICE (.cir) or Touchstone (.s2p) file",
        stage=Stage.REPORT,
        topic=Topic.LINE,
        acts_on=Content.CIRCUIT,
        purpose="it is for a SPICE or Touchstone file",
    )

    kerf: Length | None = _cutting(
        LENGTH,
        "move the outlines in DXF and SVG out by half this beam",
        acts_on=Content.OUTLINES,
        purpose="it moves the outlines in a .dxf or .svg file",
    )
    tabs: Length | None = _cutting(
        LENGTH,
        "join all loose pieces by bridges, to be cut away later",
        "WIDTH",
        acts_on=Content.BODIES,
        purpose="they join the pieces in a .dxf, .svg, .step, .stl or .3mf file",
    )

    tool: str | None = _any_cells(
        word("getdp", "ngsolve", "mfem", "dolfinx", "freefem", "skfem", "paraview"),
        "a preset and a script for ngsolve, mfem, dolfinx, skfem, getdp, freefem or paraview",
        "TOOL",
        spelled="for",
        common=True,
        acts_on=Content.SCRIPT,
    )
    for_degree: int | None = _plane_mesh(count(1, 20), "the leanest mesh for elements of this degree", "P")
    for_accuracy: float | None = _plane_mesh(
        number(1e-13, 0.1), "or for this relative error in energy, with a degree in each cell", "E"
    )
    order: int | None = _any_cells(count(1, 10), "of the geometry, 1 to 10 (default: 2 in a mesh, 4 in a field)")
    grade: tuple[LocalSetting, ...] | None = _plane_mesh(
        DEPTHS_AT,
        "grade the corner X,Y, or all, none, or those of a kind; by N layers, or for an exponent such as r^0.54",
    )
    layers: int | None = _any_cells(count(0, 100), "at each graded corner (default: by its exponent)")
    grading: float | None = _any_cells(number(0.05, 0.9), "the ratio of neighbouring layers (default: 0.4)", "Q")
    edge_layers: tuple[LocalSetting, ...] | None = _plane_mesh(
        lengths_at("wall=0.001"), "thin layers along an edge, the first so thick", "EDGE=LENGTH"
    )
    max_size: Length | None = _any_cells(LENGTH, "the longest edge; in open space, near the drawing only")
    size_at: tuple[LocalSetting, ...] | None = _plane_mesh(
        lengths_at("inlet=0.1 or 2,3=0.05"), "the same on an edge, in a region or at X,Y"
    )
    quads: bool | None = _any_cells(SWITCH, "quadrilaterals in the layers", acts_on=Content.MESH)
    all_quads: bool | None = _plane_mesh(SWITCH, "quadrilaterals only")
    far: float | None = _any_cells(
        number(3, 1e6),
        "end an unbounded mesh at F times the drawing's radius",
        "F",
        acts_on=Content.FAR_FIELD,
        purpose="it ends the mesh of an unbounded field",
    )
    msh_version: str | None = _any_cells(word("2.2", "4.1"), "4.1 (default) or 2.2", "V", acts_on=Content.GMSH)
    binary: bool | None = _any_cells(SWITCH, "a binary .msh", acts_on=Content.GMSH)
