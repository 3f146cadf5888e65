"""DXF through ezdxf: the file, its layers and its blocks."""

from __future__ import annotations

import io
import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from mazegeom.geometry.model.stored import APPLICATION, DXF_UNITS, Stored
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.readers.drawings.marks import HIDDEN_LINE
from mazegeom.readers.files import decode
from mazegeom.readers.formats.drafting import CENTRE_LINE, aside_by_dashes, aside_by_layer
from mazegeom.readers.formats.dxf_entities import KINDS, Entities
from mazegeom.support import limits
from mazegeom.support.errors import InputError, MazegeomError, brief, decimal_comma

BY_BLOCK = 0
BY_LAYER = 256
IMPERIAL = 0  # as $MEASUREMENT
FEET_AND_INCHES = (3, 4)  # as $LUNITS: the engineering and the architectural format
# $INSUNITS that the condenser file has no name for, in mm.
OTHER_UNITS = {
    2: 304.8,
    3: 1609344.0,
    7: 1e6,
    8: 25.4e-6,
    10: 914.4,
    11: 1e-7,
    14: 100.0,
    15: 1e4,
    16: 1e5,
    21: 304.8006096012,
}
NO_GEOMETRY = {
    **dict.fromkeys(("TEXT", "MTEXT", "ATTDEF", "ATTRIB"), "text"),
    **dict.fromkeys(("DIMENSION", "ARC_DIMENSION", "LEADER", "MULTILEADER", "MLEADER", "TOLERANCE"), "dimension"),
    "RAY": "construction line",
    **dict.fromkeys(("IMAGE", "WIPEOUT", "VIEWPORT", "OLE2FRAME", "PDFUNDERLAY", "ACAD_TABLE"), "image or table"),
    **dict.fromkeys(("POINT", "LIGHT", "SUN", "SECTIONOBJECT", "GEOPOSITIONMARKER"), "point"),
}
SUBCLASSES = {
    "LWPOLYLINE": "AcDbPolyline",
    "HATCH": "AcDbHatch",
    "MTEXT": "AcDbMText",
    "SPLINE": "AcDbSpline",
    "ELLIPSE": "AcDbEllipse",
}
COMMON_CODES = ("5", "6", "8", "48", "60", "62", "67", "370", "420")  # of what every entity has, such as its layer

CHAIN_LINETYPE = re.compile(r"cent(?:er|re)|phantom|dash[ _]?dot|divide|mitte|iso(?:0[4-689]|1[0-5])w", re.IGNORECASE)
DASHED_LINETYPE = re.compile(r"hidden|dash|dot|iso0[237]w", re.IGNORECASE)

_ENTITY = re.compile(rb"[\n\0](?:%b)[\r\n\0]" % "|".join([*KINDS, "VERTEX", "INSERT"]).encode())

logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def _document(data: bytes) -> Any:
    import ezdxf
    from ezdxf.document import Drawing as Document
    from ezdxf.filemanagement import dxf_stream_info
    from ezdxf.lldxf.tagger import binary_tags_loader

    # Counted before parsing, which takes half a minute at the limit.
    limits.require("curves", sum(1 for _ in _ENTITY.finditer(data)), "The number of entities")
    if data.startswith(b"AutoCAD Binary DXF"):
        return Document.load(binary_tags_loader(data))
    text = _trimmed(decode(data))
    if not text.split(None, 1)[0].isdecimal():
        raise InputError("This is not a DXF file: it does not start with a group code. Save it as DXF again.")
    if "EOF" not in text[-200:].split():
        raise InputError("The file is cut off: it does not end with EOF. Save or copy it again.")
    declared = dxf_stream_info(io.StringIO(text)).encoding  # UTF-8 since 2007, and before that the header's code page
    if not data.isascii():
        text = _trimmed(decode(data, declared))
    return ezdxf.read(io.StringIO(_with_subclasses(text)))


def _trimmed(text: str) -> str:
    """The text without the blanks at its lines' ends, and without the padding that DOS left at its own."""
    return "\n".join(line.rstrip(" \t") for line in text.strip("\n\x1a\x00 ").split("\n")) + "\n"


def _with_subclasses(text: str) -> str:
    """KLayout writes entities of later versions in the manner of R12, without the markers that ezdxf needs."""
    if not any(kind in text and marker not in text for kind, marker in SUBCLASSES.items()):
        return text
    lines = text.split("\n")
    tags = list(zip((code.strip() for code in lines[0::2]), lines[1::2], strict=False))
    firsts = [k for k, (code, _) in enumerate(tags) if code == "0"]
    mended = []
    for start, stop in pairwise([*firsts, len(tags)]):
        head, *body = tags[start:stop]
        if head[1] in SUBCLASSES and all(code != "100" for code, _ in body):
            common = [tag for tag in body if tag[0] in COMMON_CODES]
            own = [tag for tag in body if tag[0] not in COMMON_CODES]
            body = [("100", "AcDbEntity"), *common, ("100", SUBCLASSES[head[1]]), *own]
        mended += [head, *body]
    return "".join(f"{code}\n{value}\n" for code, value in mended)


def _stored(document: Any) -> Stored | None:
    """From the extended data of layer 0, or if it was too long for that, from a record in the root dictionary."""
    layer = document.layers.get("0")
    if layer.has_xdata(APPLICATION):
        return Stored.parse("".join(tag.value for tag in layer.get_xdata(APPLICATION)))
    if APPLICATION in document.rootdict:
        return Stored.parse("".join(tag.value for tag in document.rootdict[APPLICATION].tags))
    return None


@dataclass(frozen=True)
class _Look:
    layer: str = "0"
    colour: str = "#000000"
    linetype: str = ""


class _Blocks:
    """Draws entities, and the blocks that they refer to, each with the layer, colour and linetype that it shows."""

    def __init__(self, document: Any, drawing: Drawing) -> None:
        self.document = document
        self.drawing = drawing
        self.entities = Entities(drawing)
        self._sizes: dict[str, float] = {}
        self._patterns = {linetype.dxf.name.lower(): _pattern(linetype) for linetype in document.linetypes}

    def size(self, entities: Iterable[Any], within: tuple[str, ...] = ()) -> float:
        """The number of entities once every block is expanded."""
        limits.require("nesting", len(within), "The depth of blocks within blocks")
        total = 0.0
        for entity in entities:
            total += 1
            if entity.dxftype() == "INSERT":
                name = entity.dxf.name.lower()
                if name in within:
                    raise InputError(f"The block {entity.dxf.name!r} contains itself. Remove that reference.")
                if entity.block() is None:
                    raise InputError(f"The block {entity.dxf.name!r} is used but not defined. Save the file again.")
                if name not in self._sizes:
                    self._sizes[name] = self.size(entity.block(), (*within, name))
                total += (1 + self._sizes[name]) * max(entity.dxf.row_count, 1) * max(entity.dxf.column_count, 1)
        return total

    def draw(self, entities: Iterable[Any], matrix: Any, outer: _Look) -> None:
        """Inside a block, layer 0 and what is 'by block' are those of the reference."""
        from ezdxf import decode_dxf_unicode

        for entity in entities:
            kind = entity.dxftype()
            if not hasattr(entity, "rgb") and kind in NO_GEOMETRY:
                self.drawing.skipped[NO_GEOMETRY[kind]] += 1
                continue
            if not hasattr(entity, "rgb"):
                self.drawing.unread[_layer_of_unknown(entity, outer), f"{kind} entity"] += 1
                continue
            name = outer.layer if entity.dxf.layer == "0" else entity.dxf.layer
            layer = self.document.layers.get(name) if name in self.document.layers else None
            # A reference on a layer that is merely off still shows what its block has on other layers.
            off = layer is not None and (layer.is_frozen() or (layer.is_off() and kind != "INSERT"))
            look = _Look(name, _colour(entity, layer, outer.colour), _linetype(entity, layer, outer.linetype))
            if off or entity.dxf.invisible or name.lower() == "defpoints":
                self.drawing.skipped["hidden"] += 1
                continue
            self.drawing.layer = decode_dxf_unicode(layer.dxf.name if layer is not None else name)
            self.drawing.colour = look.colour
            self.drawing.aside = "" if self.drawing.stored else self._aside(kind, layer, look)
            if kind == "INSERT":
                self._insert(entity, matrix, look)
            elif kind in NO_GEOMETRY:
                self.drawing.skipped[NO_GEOMETRY[kind]] += 1
            else:
                self.drawing.deviation = _deviation(entity) * matrix.ux.magnitude if self.drawing.stored else 0.0
                self.entities.draw(entity, matrix)

    def _aside(self, kind: str, layer: Any, look: _Look) -> str:
        """Return why an entity is no part, by the conventions of drafting; or nothing, if it is one."""
        if kind == "XLINE":
            return "construction line"
        if layer is not None and not layer.dxf.plot:
            return "on a layer that is not plotted"
        if aside_by_layer(look.layer):
            return aside_by_layer(look.layer)
        if kind in ("HATCH", "MPOLYGON", "SOLID", "TRACE"):  # these show no linetype
            return ""
        if CHAIN_LINETYPE.search(look.linetype):
            return CENTRE_LINE
        pattern = self._patterns.get(look.linetype.lower(), [])
        if any(length < 0 for length in pattern):
            return aside_by_dashes(length for length in pattern if length >= 0)
        return HIDDEN_LINE if DASHED_LINETYPE.search(look.linetype) else ""

    def _insert(self, entity: Any, matrix: Any, look: _Look) -> None:
        block = entity.block()
        if block.block.is_xref and not len(block):
            self.drawing.cannot_read(f"external reference {brief(block.name)} (never followed)")
        if entity.has_extension_dict and "ACAD_FILTER" in entity.get_extension_dict():
            self.drawing.cannot_read("clipping of a block")
        for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
            self.drawing.skipped.update(["text"] * len(copy.attribs))
            self.draw(block, copy.matrix44() @ matrix, look)


def _layer_of_unknown(entity: Any, outer: _Look) -> str:
    """Return the layer of an entity of which ezdxf keeps only the tags."""
    name = entity.graphic_properties().get("layer", "0") if hasattr(entity, "graphic_properties") else "0"
    return outer.layer if name == "0" else name


def _pattern(linetype: Any) -> list[float]:
    """The lengths of its dashes, and negative ones for the spaces."""
    return [tag.value for tag in linetype.pattern_tags.tags if tag.code == 49]


def _linetype(entity: Any, layer: Any, of_block: str) -> str:
    own = entity.dxf.linetype
    return {"byblock": of_block, "bylayer": "" if layer is None else layer.dxf.linetype}.get(own.lower(), own)


def _deviation(entity: Any) -> float:
    """Of a polyline that mazegeom fitted to a spline."""
    tags = entity.get_xdata(APPLICATION) if entity.has_xdata(APPLICATION) else []
    return max((tag.value for tag in tags if tag.code == 1040), default=0.0)


def _colour(entity: Any, layer: Any, of_block: str) -> str:
    from ezdxf.colors import aci2rgb

    rgb = entity.rgb
    index = entity.dxf.color
    if rgb is None and index == BY_BLOCK:
        return of_block
    if rgb is None and index >= BY_LAYER:
        rgb, index = (layer.rgb, layer.color) if layer is not None else (None, 7)
    # Colour 7 is black on paper and white on a screen.
    return "#{:02x}{:02x}{:02x}".format(
        *(rgb or (aci2rgb(index) if 0 < index < BY_LAYER and index != 7 else (0, 0, 0)))
    )


def _set_units(drawing: Drawing, document: Any, data: bytes) -> float:
    """Give the drawing the units that the header declares, and return the factor from the file's numbers to those."""

    def declared(name: str) -> int | None:  # ezdxf makes up a header, in metres, for a file that has none
        return document.header.get(name) if name.encode() in data.replace(b"\0", b"") else None

    code = declared("$INSUNITS")
    if code in OTHER_UNITS:
        drawing.units = "mm"
        return OTHER_UNITS[code]
    drawing.units = {number: name for name, number in DXF_UNITS.items()}.get(code or 0)
    if drawing.units is None and not drawing.stored:
        if declared("$MEASUREMENT") == IMPERIAL or declared("$LUNITS") in FEET_AND_INCHES:
            drawing.units = "in"
            drawing.notes.append("the header names no unit, but is imperial, so it is inches; `units` says otherwise")
        else:
            drawing.has_scale = declared("$MEASUREMENT") is not None  # a metric drawing without a unit is in mm
    return 1.0


def read(data: bytes, options: ReadOptions) -> Drawing:
    from ezdxf.math import Matrix44

    try:
        document = _document(data)
        drawing = Drawing(options.units, _stored(document))
        scale = 1.0 if options.units else _set_units(drawing, document, data)
        reader = _Blocks(document, drawing)
        limits.require("curves", reader.size(document.modelspace()), "The number of entities, with blocks expanded")
        reader.draw(document.modelspace(), Matrix44.scale(scale), _Look())
        reader.entities.check_planar()
        on_paper = sum(
            e.dxftype() != "VIEWPORT" for sheet in document.layouts if not sheet.is_modelspace for e in sheet
        )
        drawing.skipped.update(["in paper space"] * on_paper)
    except MazegeomError:
        raise
    except Exception as error:  # ezdxf lets many kinds of error out of a damaged file
        reason = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        comma = re.search(rb"\n *-?(\d+,\d+) *\r?\n", data)
        remedy = decimal_comma(comma[1].decode()) if comma else " Save it again from the CAD program."
        raise InputError(f"The DXF file is damaged or cut off: {reason}.{remedy}") from None
    return drawing
