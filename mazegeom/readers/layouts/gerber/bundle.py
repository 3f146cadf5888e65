"""The files of a board, as they are sent to a board house: in a folder, or in a ZIP archive."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path, PurePosixPath

from mazegeom.readers.files import decode, read_bytes
from mazegeom.readers.layouts.gerber import excellon
from mazegeom.support import limits
from mazegeom.support.errors import InputError

MOST_FILES = 2000  # a board has some dozens
SHORTEST = len("M02*")  # a shorter file says nothing
# Files that lie beside plots, our own results among them. They are not opened.
_NEVER_PLOTS = re.compile(
    r"\.(zip|t?gz|7z|pdf|png|jpe?g|svg|html?|dxf|dwg|ste?p|stl|3mf|wrl|kicad_\w+|brd|sch|pcbdoc|gds|oas|"
    r"json|toml|csv|xlsx?|docx?|md|py|ipynb|vt[uk]|msh|xdmf|h5|npz)"
)
_DRILL_FOLDER = re.compile(r"(?i)drill|drl|excellon")


@dataclass(frozen=True)
class BoardFile:
    name: str  # with its folders within the bundle
    text: str

    @property
    def base_name(self) -> str:
        return PurePosixPath(self.name).name

    @property
    def suffix(self) -> str:
        """What follows the last dot, in lower case; or the whole of a name that has none."""
        return self.base_name.rpartition(".")[2].lower()

    @cached_property
    def is_plot(self) -> bool:
        return re.search(r"[%*]\s*FS[LTD]?[AI](?:[NG]\d)*X\d", self.text) is not None

    @cached_property
    def is_excellon(self) -> bool:
        return not self.is_plot and excellon.is_drill_file(self.text)


@contextmanager
def in_file(name: str) -> Iterator[None]:
    """Put a file's name before each error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def folder_files(folder: Path) -> list[BoardFile]:
    """Return the files of a folder, and those of the folders in it that belong to the board.

    Beside plots, only a folder of drill files does: any other may hold an older revision.
    """
    own = _in_folders(folder, [folder])
    has_plots = any(file.is_plot for file in own)
    if has_plots and any(file.is_excellon for file in own):
        return own
    inner = [path for path in _entries(folder) if path.is_dir() and (not has_plots or _DRILL_FOLDER.search(path.name))]
    return own + _in_folders(folder, inner)


def _entries(folder: Path) -> list[Path]:
    try:
        return [path for path in sorted(folder.iterdir()) if not path.name.startswith(".")]
    except OSError as error:
        raise InputError(f"The folder {folder.name!r} cannot be read: {error.strerror or error}.") from None


def _in_folders(root: Path, folders: list[Path]) -> list[BoardFile]:
    paths = {path.relative_to(root).as_posix(): path for own in folders for path in _entries(own) if path.is_file()}
    return _opened({name: (path.stat().st_size, partial(read_bytes, path)) for name, path in paths.items()})


def archive_files(data: bytes) -> list[BoardFile]:
    """Return the files of a ZIP archive. None is unpacked past its stated size, and their sum is checked first."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {}
            for member in archive.infolist():
                name = member.filename.replace("\\", "/")
                if not name.endswith("/") and not re.search(r"(^|/)(\.[^./]|__MACOSX/)", name):
                    members[name] = member.file_size, partial(_unpacked, archive, member)
            return _opened(dict(sorted(members.items())))
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, RuntimeError):
        raise InputError("The archive is damaged, cut off or encrypted. Unpack it, and give the folder.") from None


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others unpack without a bound
        raise InputError("It is packed by an unusual method. Unpack the archive, and give the folder.")
    with archive.open(member) as file:
        return file.read(member.file_size)


def _opened(members: Mapping[str, tuple[int, Callable[[], bytes]]]) -> list[BoardFile]:
    """Return the files that may belong to a board, given the size of each and a way to read it."""
    wanted = {name: own for name, own in members.items() if not _NEVER_PLOTS.fullmatch(Path(name).suffix.lower())}
    if len(wanted) > MOST_FILES:
        raise InputError(f"There are {len(wanted):,} files, too many for one board. Give its plots a folder.")
    limits.require("file_bytes", sum(size for size, _ in wanted.values()), "The size of all the files in bytes")
    files = []
    for name, (size, read) in wanted.items():
        with in_file(name):
            files.append(BoardFile(name, decode(read()) if size >= SHORTEST else ""))
    return files
