"""The command line, parsed. Nothing heavy is imported, so that --help answers at once."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterable
from typing import Any, NoReturn

from mazegeom.cli.commands import COMMANDS, flags
from mazegeom.options.declaration import Option
from mazegeom.support.errors import InputError, choices, guess

SOURCES = (
    "a family; a .toml, .dxf, .svg, .step, .brep, .stl, .gbr, .kicad_pcb, .kicad_mod, .gds or .oas file; "
    "a folder or .zip of Gerber layers; or FILE.py:FUNCTION"
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


def add_options(group: Any, options: Iterable[Option]) -> dict[str, Any]:
    """Add these to a parser, or to a group of one. Returns argparse's action for each, by name."""
    actions = {}
    for option in options:
        value = option.value
        names = ["-o", option.flag] if option.name == "output" else [option.flag]
        settings: dict[str, Any] = {"action": "store_true"}
        if value.metavar is not None:
            settings = {
                "action": "append" if value.repeated else "store",
                "nargs": len(value.metavar) if isinstance(value.metavar, tuple) else None,
                "type": value.parse,
                "metavar": value.metavar,
            }
        text = option.help.replace("%", "%%")
        actions[option.name] = group.add_argument(*names, dest=option.name, help=text, default=None, **settings)
    return actions


def add_operands(group: Any, command: str) -> dict[str, Any]:
    """Likewise, the arguments of a command that are no options."""
    if command == "completion":
        return {"shell": group.add_argument("shell", choices=["bash", "zsh"], help="your shell")}
    if not COMMANDS[command].takes_source:
        return {}
    source = group.add_argument("source", metavar="SOURCE", help=SOURCES)
    group.add_argument("parameters", nargs="*", default=[], metavar="name=value", help="the family's parameters")
    return {"source": source}


def _with_points_joined(words: list[str]) -> list[str]:
    """argparse would take a value such as -1,0 for an option, unless = joins it to its own."""
    joined: list[str] = []
    for word in words:
        if re.match(r"-\.?\d[^,]*,", word) and joined and re.fullmatch(r"--[\w-]+", joined[-1]):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _unknown(word: str, command: str) -> InputError:
    flag = word.partition("=")[0]
    others = [other for other in COMMANDS if flag in flags(other)]
    if others:
        return InputError(f"{flag} is no option of {command}, but of {', '.join(others)}.")
    return InputError(f"Unknown option {flag!r}.{guess(flag, flags(command)) or f' See mazegeom {command} --help.'}")


def parse(words: list[str]) -> tuple[str, argparse.Namespace]:
    command = words[0]
    if command not in COMMANDS:
        raise InputError(f"Unknown command {command!r}. {choices(command, COMMANDS)}")
    parser = _Parser(prog=f"mazegeom {command}", allow_abbrev=False, add_help=False)
    add_operands(parser, command)
    add_options(parser, COMMANDS[command].options)
    # argparse takes a negative length such as -4mm for an option, unless it holds a space.
    rest = [f"{word} " if re.fullmatch(r"-[\d.]+[a-zµ]+", word) else word for word in _with_points_joined(words[1:])]
    arguments, unknown = parser.parse_known_intermixed_args(rest)
    if unknown:
        raise _unknown(unknown[0], command)
    return command, arguments
