"""Files are written whole or not at all."""

import os
import secrets
import shutil
import sys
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


def beside(path: Path, name: str) -> Path:
    """Where `writing` puts a companion: in the folder of the file itself, if the path is a link to it."""
    return (Path(os.path.realpath(path)) if os.path.islink(path) else path).with_name(name)


@contextmanager
def _scratch(parent: Path) -> Iterator[Path]:
    """On Windows a file takes its rights from the folder that it is made in, and keeps them when it is moved.

    So there the folder must inherit its parent's, and not be private as those of `tempfile` are.
    """
    folder = parent / f".mazegeom-{secrets.token_hex(8)}"
    folder.mkdir(mode=0o777 if sys.platform == "win32" else 0o700)
    try:
        for tell in watchers:
            tell(str(folder))
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Yield a stand-in of the same name in a scratch folder; on success, all that the folder holds moves into place.

    The named file moves last, so it never refers to a companion that is not there yet.
    """
    target = Path(os.path.realpath(path))
    try:
        with _scratch(target.parent) as folder:
            draft = folder / path.name
            yield draft
            moves = [(file, target.with_name(file.name)) for file in folder.iterdir() if file != draft]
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
