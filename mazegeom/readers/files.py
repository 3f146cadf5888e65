"""Read a user's file, within limits."""

from __future__ import annotations

import codecs
from pathlib import Path

from mazegeom.support import inputs, limits
from mazegeom.support.errors import InputError


def read_bytes(path: Path) -> bytes:
    try:
        if not path.exists():
            raise InputError("There is no such file. Check the name and the folder.")
        if not path.is_file():
            raise InputError("This is a folder or a device. Give the name of a file.")
        limits.require("file_bytes", path.stat().st_size, "The size of the file in bytes")
        inputs.note(path)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"The file cannot be read: {error.strerror or error}.") from None
    if not data.strip():
        raise InputError("The file is empty. Save it again.")
    return data


def decode(data: bytes, encoding: str = "utf-8", errors: str = "backslashreplace") -> str:
    """The text, with plain line ends. A byte-order mark overrules the `encoding` that the format or the file declares.

    By default a byte that is no text is spelt out, as \\xe9, so that two names which differ in it stay apart.
    """
    from webencodings import Encoding
    from webencodings import decode as decoded

    try:
        text = decoded(data, Encoding(encoding, codecs.lookup(encoding)), errors)[0]
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"Line {line} is not text in the encoding {error.encoding}. Save the file as UTF-8.") from None
    except (LookupError, ValueError):
        raise InputError(f"The encoding {encoding!r} is unknown. Save the file as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def is_binary_stl(data: bytes) -> bool:
    """Whether the size is that of the facets that it counts. Its first 80 bytes may say anything."""
    return len(data) > 84 and len(data) == 84 + 50 * int.from_bytes(data[80:84], "little")


def apparent_format(data: bytes) -> str | None:
    """The format that the first bytes point to."""
    head = decode(data[:2000], "latin-1").lstrip()
    words = head.split()
    if is_binary_stl(data) or (words[:1] == ["solid"] and "facet" in words):
        return "STL"
    if head.startswith("AutoCAD Binary DXF") or words[:2] == ["0", "SECTION"] or words[:1] == ["999"]:
        return "DXF"
    if data.startswith(b"\0\6\0\2"):
        return "GDSII"
    starts = {
        "%SEMI-OASIS": "OASIS",
        "(kicad_pcb": "KiCad",
        "(footprint": "KiCad",
        "(module": "KiCad",
        "G04": "Gerber",
        "%FS": "Gerber",
        "%TF.": "Gerber",
        "<": "SVG",
        "ISO-10303-21": "STEP",
        "DBRep_DrawableShape": "BREP",
        "CASCADE Topology": "BREP",
        "Open CASCADE Topology": "BREP",
        "AC10": "DWG",
        "%PDF": "PDF",
        "\x89PNG": "PNG",
        "PK\x03": "ZIP",
        "\x1f\x8b": "gzip",
    }
    if any(line.replace(" ", "").startswith("[[conductor]]") for line in head.splitlines()):
        return "TOML"
    return next((name for start, name in starts.items() if head.startswith(start)), None)
