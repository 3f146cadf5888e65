"""Recognise the companions that the first release wrote. They have no seal, so their form must tell.

An edit that changes only the data, such as a potential in a script, cannot be seen.
"""

from __future__ import annotations

import hashlib
import io
import re
from pathlib import Path

# What that release filled into its scripts, and digests of all that is left without it.
_NUMBER = rb"[-+.\de]+"
_FILLED_IN = re.compile(
    rb"""(?mx)
      ^MESH\ =\ Path\(__file__\)\.with_name\((['"]).*\1\)$
    | ^(?:POTENTIALS|PERMITTIVITIES)\ =\ \{.*\}$
    | ^(?:FIELD|LINES)\ =\ (?:None|(['"]).*\2)$
    | (?:(?<=^NameOfMshFile\ =\ )|(?<=gmshload\())"[^"\n]*"
    | (?<=\ =\ Region\[\{)[\d,\ ]+
    | ^\ \ eps\[Region\[\d+\]\]\ =\ NUMBER;\n
    | ^\ {4}\{\ Region\ Region\[\d+\];\ Value\ NUMBER;\ \}\n
    | (?:\ \+)?\ NUMBER\ \*\ \(region\ ==\ \d+\)
    | \ \+\ on\(\d+,\ u\ =\ NUMBER\)
    """.replace(b"NUMBER", _NUMBER)
)
_SCRIPTS = {
    "af03d25f8721ed84",  # FreeFEM
    "97d6f42d300c141d",  # GetDP, order 1
    "3ce964c0dd2458b6",  # GetDP, order 2
    "f3ea0762ee534d1e",  # NGSolve
    "722697d09a98b93a",  # scikit-fem
    "3ab83f4850fba05c",  # ParaView
}

_ITEM = (
    rb'<DataItem DataType="\w+" Precision="\d" Dimensions="[\d ]+" Format="HDF">[^<]*_boundaries\.h5:/\w+</DataItem>'
)
_BOUNDARIES = re.compile(
    rb'<Xdmf Version="3.0"><Domain><Grid Name="Grid">\n'
    rb'<Geometry GeometryType="XYZ?">ITEM</Geometry>\n'
    rb'<Topology TopologyType="(?:Polyline|Edge_3|Quadrilateral)" [^<]*ITEM</Topology>\n'
    rb'<Attribute Name="tags" AttributeType="Scalar" Center="Cell">ITEM</Attribute>\n'
    rb'<Information Name="names" Value="\d+">[^<]*</Information>\n'
    rb"</Grid></Domain></Xdmf>\n".replace(b"ITEM", _ITEM)
)
_GRID_ARRAYS = {b"Points", b"connectivity", b"offsets", b"types"}
_FIELD_ARRAYS = {b"potential", b"field", b"energy_density", b"local_error", b"material", b"permittivity"}


def is_ours(file: Path, content: bytes) -> bool:
    suffix = file.suffix.lower()
    if suffix == ".xdmf":
        return _is_boundaries(content)
    if suffix == ".h5":
        return _is_mesh_numbers(file, content)
    if suffix in (".vtu", ".vtk"):
        return _is_field_lines(file, content) if file.stem.endswith("_lines") else _is_field(content)
    return fingerprint(content) in _SCRIPTS


def fingerprint(script: bytes) -> str:
    return hashlib.sha256(_FILLED_IN.sub(b"", script.replace(b"\r\n", b"\n"))).hexdigest()[:16]


def _content(file: Path) -> bytes:
    try:
        return file.read_bytes() if file.is_file() else b""
    except OSError:
        return b""


def _is_boundaries(content: bytes) -> bool:
    return _BOUNDARIES.fullmatch(content.replace(b"\r\n", b"\n")) is not None


def _is_mesh_numbers(file: Path, content: bytes) -> bool:
    """Just the three arrays, beside that release's file of boundaries."""
    import h5py

    stems = (file.stem, f"{file.stem}_boundaries")
    if not any(_is_boundaries(_content(file.with_name(f"{stem}.xdmf"))) for stem in stems):
        return False
    try:
        with h5py.File(io.BytesIO(content), "r") as store:
            if set(store) != {"points", "cells", "tags"} or store.attrs:
                return False
            return all(item.compression == "gzip" and not item.attrs for item in store.values())
    except (OSError, AttributeError, KeyError):
        return False


def _arrays(content: bytes) -> set[bytes]:
    """The names of those in a .vtu file that are written in line, as that release did and this one does not."""
    return set(re.findall(rb'<DataArray [^>]*Name="([^"]*)"[^>]* format="binary"', content))


def _is_field(content: bytes) -> bool:
    return _arrays(content) == _GRID_ARRAYS | _FIELD_ARRAYS


def _is_field_lines(file: Path, content: bytes) -> bool:
    """Loose segments with no data, beside a field of ours."""
    field = _content(file.with_name(file.stem.removesuffix("_lines") + file.suffix))
    if file.suffix.lower() == ".vtu":
        sizes = re.search(rb'NumberOfPoints="(\d+)" NumberOfCells="(\d+)"', content)
        bare = _arrays(content) == _GRID_ARRAYS
    else:
        sizes = re.search(rb"(?s)\nvtk output\nBINARY\n.*?\nPOINTS (\d+) double\n.*\nCELL_TYPES (\d+)\n", content)
        bare = b"\nPOINT_DATA " not in content and b"\nCELL_DATA " not in content
    segments = sizes is not None and int(sizes[1]) == 2 * int(sizes[2])
    return bare and segments and all(name in field for name in _FIELD_ARRAYS)
