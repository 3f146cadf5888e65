"""A companion is a file that the user did not name. It replaces only what mazegeom wrote, and nobody has changed since.

Each gets a seal: a digest of its name and content, where the format's readers pass over it. The seal travels with the
file, and an edit or a copy under another name breaks it.
"""

from __future__ import annotations

import hashlib
import os
import re
from pathlib import Path

from mazegeom.support.errors import InputError

_WORDS = b"mazegeom replaces this file only while it is unchanged: "
_SEAL = re.compile(_WORDS + rb"([0-9a-f]{32})")
_BLANK = b"0" * 32  # stands for the digest while that is taken

# What goes round the seal, as a last line. HDF5 and ZIP read nothing past the end that they record.
_COMMENTS = {
    ".py": (b"# ", b""),
    ".pro": (b"// ", b""),
    ".edp": (b"// ", b""),
    ".xdmf": (b"<!-- ", b" -->"),
    ".vtu": (b"<!-- ", b" -->"),
    ".h5": (b"\n", b""),
    ".npz": (b"\n", b""),
}
_TEXT = (".py", ".pro", ".edp", ".xdmf", ".gbr", ".drl")  # version control may change the ends of their lines


def _digest(file: Path, content: bytes) -> bytes:
    if file.suffix.lower() in _TEXT:
        content = content.replace(b"\r\n", b"\n")
    digest = hashlib.sha256(os.fsencode(file.name.lower()))  # some file systems ignore the case
    digest.update(_SEAL.sub(_WORDS + _BLANK, content))
    return digest.hexdigest()[: len(_BLANK)].encode()


def seal(file: Path) -> None:
    """A new kind of companion needs a line in `_COMMENTS`."""
    content = file.read_bytes()
    if file.suffix.lower() == ".vtk":  # it has no comments, but its second line is a title
        version, _, rest = content.split(b"\n", 2)
        content = b"\n".join([version, _WORDS + _BLANK, rest])
    elif file.suffix.lower() == ".gbr":  # nothing may follow its last command
        content = b"G04 " + _WORDS + _BLANK + b"*\n" + content
    elif file.suffix.lower() == ".drl":  # comments belong in its header
        content = content.replace(b"M48\n", b"M48\n; " + _WORDS + _BLANK + b"\n", 1)
    else:
        opening, closing = _COMMENTS[file.suffix.lower()]
        content += opening + _WORDS + _BLANK + closing + b"\n"
    file.write_bytes(content.replace(_WORDS + _BLANK, _WORDS + _digest(file, content)))


def _objection(file: Path) -> str | None:
    if not os.path.lexists(file):
        return None
    if file.is_symlink() or not file.is_file():
        return "is not a plain file"
    try:
        content = file.read_bytes()
    except OSError as error:
        return f"cannot be read ({error.strerror})"
    found = _SEAL.search(content)
    if found:
        return None if found[1] == _digest(file, content) else "has been changed or renamed since mazegeom wrote it"
    return "is not as mazegeom wrote it"


def require_ours(file: Path, owner: str) -> None:
    """Refuse to replace the user's own file with a companion of `owner`."""
    objection = _objection(file)
    if objection:
        raise InputError(
            f"Cannot write {owner}: that would replace {file}, which {objection}. "
            "Move or delete that file, or give the output another name."
        )
