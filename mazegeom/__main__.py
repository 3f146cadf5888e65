"""The `mazegeom` program."""

import gc
import sys

from mazegeom.cli import main, watchdog


def program() -> None:
    # Searching the libraries' own objects for garbage, as they are imported and again at exit, takes a sixth of a
    # short command. A host that calls `main` keeps its own settings.
    gc.set_threshold(200_000)
    watchdog.start()
    status = main()
    gc.freeze()
    sys.exit(status)


if __name__ == "__main__":
    program()
