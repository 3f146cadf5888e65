"""Keep Python's caches of modules from hiding a change in the user's own code.

A process imports a module once, and trusts bytecode whose source has the same size and the same second. A worker or a
notebook lives for days, so it would go on building yesterday's shape.

A fresh process for each point would need none of this. But it takes 0.2 s to start, and 3 s if the script imports
CadQuery, where this takes a millisecond and a solve some tens.
"""

from __future__ import annotations

import importlib
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

_KEPT = {"mazegeom", "__main__", "__mp_main__"}  # the program that is running
_lock = threading.RLock()  # the modules and their path belong to the whole process


@cache
def _is_installed(file: str) -> bool:
    """By whole names of folders: a project may lie beside the environment, inside it, or under /usr."""
    path = Path(file)
    if not {"site-packages", "dist-packages"}.isdisjoint(path.parts):
        return True
    return path.resolve().is_relative_to(Path(os.__file__).parent.resolve())  # the standard library


def _package(name: str) -> str:
    return name.partition(".")[0]


def own_modules() -> dict[str, ModuleType]:
    """Those that are not installed libraries. A package with native code is left out, as it cannot be loaded twice."""
    found = {}
    kept = set(_KEPT)
    for name, module in sys.modules.copy().items():
        spec = vars(module).get("__spec__") if type(module) is ModuleType else None
        if spec is None:
            continue
        place = spec.origin if spec.has_location else next(iter(vars(module).get("__path__") or ()), None)
        if place is None or _is_installed(place) or place.endswith(tuple(EXTENSION_SUFFIXES)):
            kept.add(_package(name))
        else:
            found[name] = module
    return {name: module for name, module in found.items() if _package(name) not in kept}


def _changed_since(module: ModuleType, moment: float) -> bool:
    file = getattr(module, "__file__", None)
    try:
        return file is not None and max(os.path.getmtime(file), os.path.getctime(file)) > moment
    except OSError:
        return True


class _WithoutBytecode(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


class _OwnSources:
    """A finder for `sys.meta_path`. It leaves all but the user's own source files to the next one."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        spec = None if _package(name) in _KEPT else PathFinder.find_spec(name, path, target)
        if spec is None or not isinstance(spec.loader, SourceFileLoader) or _is_installed(spec.loader.path):
            return None
        spec.loader = _WithoutBytecode(name, spec.loader.path)
        return spec


@contextmanager
def afresh() -> Iterator[None]:
    """Within this, the user's modules are read from their files. Afterwards they are forgotten, with their folders.

    Those that the process had already may hold settings of its own. They are put aside only if one of them has been
    edited since the process began.
    """
    import psutil

    with _lock:
        began = psutil.Process().create_time()
        before = own_modules()
        if any(_changed_since(module, began) for module in before.values()):
            for name in before:
                del sys.modules[name]
        folders = sys.path.copy()
        finder = _OwnSources()
        sys.meta_path.insert(sys.meta_path.index(PathFinder), finder)
        importlib.invalidate_caches()
        try:
            yield
        finally:
            sys.meta_path.remove(finder)
            for name in own_modules().keys() - before.keys():
                module = sys.modules.pop(name)
                parent, _, child = name.rpartition(".")
                if parent in before and vars(before[parent]).get(child) is module:
                    delattr(before[parent], child)  # or `from parent import child` would still find it
            sys.modules.update(before)
            sys.path[:] = folders
