"""The `mazegeom` command: arguments in, words out."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from mazegeom.cli.arguments import parse
from mazegeom.support.errors import InputError, MazegeomError

DONE, FAILED, BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 0, 1, 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    from mazegeom.cli.terminal import say

    def show(message: Any, *_: Any, **__: Any) -> None:
        say(f"warning: {message}")

    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda **_: None)(errors="backslashreplace")
    # The matrices are small, and more threads only cost time and change the last digits.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = show
            command, arguments = parse(sys.argv[1:] if argv is None else list(argv))
            status = import_module(f"mazegeom.cli.{command}").run(arguments)
            sys.stdout.flush()
            return status
    except SystemExit as finished:  # after --help
        return int(finished.code or 0)
    except MazegeomError as error:
        say(f"error: {error}")
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
    except MemoryError:
        say("error: There is not enough memory for this shape. Make it simpler, or give the command more.")
        return FAILED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except Exception as error:
        if os.environ.get("MAZEGEOM_DEBUG"):
            raise
        say(f"error: mazegeom failed with {type(error).__name__}: {error}. Set MAZEGEOM_DEBUG=1 to see where.")
        return FAILED
