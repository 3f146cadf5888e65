"""The use of gmsh, which is one global state that the user's own script may be using too."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mazegeom.support.errors import MazegeomError

LIBRARIES = "libgl1 libglu1-mesa libxrender1 libxcursor1 libxft2 libxinerama1 libgomp1"
_LOCK = threading.RLock()


@contextmanager
def scratch_model(options: dict[str, float]) -> Iterator[Any]:
    """gmsh with an empty model and the given options. A host script gets its own model and options back."""
    try:
        import gmsh
    except OSError as error:
        raise MazegeomError(
            f"gmsh cannot load a system library ({error}). On Debian or Ubuntu, run as root: "
            f"apt-get install {LIBRARIES}"
        ) from None
    with _LOCK:
        ours = not gmsh.isInitialized()
        if ours:
            gmsh.initialize(interruptible=False, readConfigFiles=False)
        options = {"General.Terminal": 0, **options}
        saved = {name: gmsh.option.getNumber(name) for name in options}
        current = gmsh.model.getCurrent()
        try:
            for name, value in options.items():
                gmsh.option.setNumber(name, value)
            gmsh.model.add("mazegeom scratch")
            yield gmsh
        finally:
            if ours:
                gmsh.finalize()
            else:
                gmsh.model.remove()
                gmsh.model.setCurrent(current)
                for name, value in saved.items():
                    gmsh.option.setNumber(name, value)
