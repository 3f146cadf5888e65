"""Files are written whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from mazegeom.support.errors import InputError, MazegeomError

watchers: list[Callable[[str], None]] = []  # each is told of every scratch folder


def check_writable(path: Path) -> None:
    """Refuse a path that cannot be written, before any work is spent on it."""
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is a folder or a device. Give the name of a file.")
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist. Create it first.")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"Cannot write {path}: the file is read-only. Choose another name.")
        tempfile.TemporaryFile(dir=target.parent).close()
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot write {path}: {reason}. Choose another name or folder.") from None


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Yield a stand-in of the same name in a scratch folder; on success, all that the folder holds moves into place.

    The named file moves last, so it never refers to a companion that is not there yet.
    """
    target = Path(os.path.realpath(path))
    try:
        with tempfile.TemporaryDirectory(prefix=".mazegeom-", dir=target.parent) as folder:
            for tell in watchers:
                tell(folder)
            draft = Path(folder, path.name)
            yield draft
            moves = [(file, target.with_name(file.name)) for file in Path(folder).iterdir() if file != draft]
            moves.append((draft, target))
            for file, final in moves:
                with open(file, "rb+") as handle:
                    os.fsync(handle.fileno())
                if final.exists():
                    shutil.copymode(final, file)
            for file, final in moves:
                os.replace(file, final)
    except OSError as error:
        raise MazegeomError(
            f"Cannot write {path}: {error.strerror or error}. Any earlier file of that name is unchanged."
        ) from None
