"""The command line, parsed. Nothing heavy is imported, so that --help answers at once."""

from __future__ import annotations

import argparse
import re
from typing import Any, NoReturn

from mazegeom import __version__
from mazegeom.cli.commands import COMMANDS, flags
from mazegeom.options.declaration import Option
from mazegeom.support.errors import InputError, choices

SOURCES = (
    "a family; a .toml, .dxf, .svg, .step, .gbr, .kicad_pcb, .kicad_mod, .gds or .oas file; a folder of Gerber layers; "
    "or FILE.py:FUNCTION"
)
FIRST_GROUP = "common options"
LAST_GROUP = Option.group


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


def _add_option(group: Any, option: Option) -> Any:
    value = option.value
    names = ["-o", option.flag] if option.name == "output" else [option.flag]
    settings = {"dest": option.name, "help": option.help.replace("%", "%%"), "default": None}
    if value.metavar is None:
        return group.add_argument(*names, action="store_true", **settings)
    return group.add_argument(
        *names,
        action="append" if value.repeated else "store",
        nargs=len(value.metavar) if isinstance(value.metavar, tuple) else None,
        type=value.parse,
        metavar=value.metavar,
        **settings,
    )


def add_arguments(parser: argparse.ArgumentParser, command: str) -> dict[str, Any]:
    """Add those of a command, the common ones first. Returns argparse's action for each, by name."""
    actions = {}
    if COMMANDS[command].takes_source:
        group = parser.add_argument_group("what to work on")
        actions["source"] = group.add_argument("source", metavar="SOURCE", help=SOURCES)
        group.add_argument("parameters", nargs="*", default=[], metavar="name=value", help="the family's parameters")
    if command == "completion":
        parser.add_argument("shell", choices=["bash", "zsh"], help="your shell")
    options = COMMANDS[command].options
    titles = [FIRST_GROUP, *(option.group for option in options if option.group != LAST_GROUP), LAST_GROUP]
    groups = {title: parser.add_argument_group(title) for title in dict.fromkeys(titles)}
    for option in options:
        actions[option.name] = _add_option(groups[FIRST_GROUP if option.common else option.group], option)
    groups[LAST_GROUP].add_argument("-h", "--help", action="help", help="show this help")
    return actions


def _examples(lines: list[str]) -> str:
    return "examples:\n" + "".join(f"  mazegeom {line}\n" for line in lines)


def _overview() -> str:
    commands = "".join(f"  {name:12}{command.about}\n" for name, command in COMMANDS.items())
    return (
        "usage: mazegeom COMMAND [SOURCE] [name=value ...] [options]\n\n"
        "The capacity of a shape between two bounds, with a part, a mesh and a field to go with it.\n\n"
        f"commands (each has --help):\n{commands}\n{_examples([own.examples[0] for own in COMMANDS.values()])}\n"
        "exit status: 0 done, 2 bad input, 3 tolerance not reached (the wider bounds are valid), 1 anything else"
    )


def _parser(command: str) -> argparse.ArgumentParser:
    about = COMMANDS[command].about
    parser = _Parser(
        prog=f"mazegeom {command}",
        usage="%(prog)s SOURCE [name=value ...] [options]" if COMMANDS[command].takes_source else None,
        description=f"{about[0].upper()}{about[1:]}.",
        epilog=_examples(COMMANDS[command].examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
        add_help=False,
    )
    add_arguments(parser, command)
    return parser


def _with_points_joined(words: list[str]) -> list[str]:
    """argparse would take a value such as -1,0 for an option, unless = joins it to its own."""
    joined: list[str] = []
    for word in words:
        if re.match(r"-\.?\d[^,]*,", word) and joined and re.fullmatch(r"--[\w-]+", joined[-1]):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def parse(words: list[str]) -> tuple[str, argparse.Namespace]:
    if words[:1] in (["-h"], ["--help"], ["help"], ["--version"]):
        print(f"mazegeom {__version__}" if words[0] == "--version" else _overview())
        raise SystemExit(0)
    if not words:
        raise InputError(f"Give a command.\n\n{_overview()}")
    command = words[0]
    if command not in COMMANDS:
        raise InputError(f"Unknown command {command!r}. {choices(command, COMMANDS)}")
    # argparse takes a negative length such as -4mm for an option, unless it holds a space.
    rest = [f"{word} " if re.fullmatch(r"-[\d.]+[a-zµ]+", word) else word for word in _with_points_joined(words[1:])]
    arguments, unknown = _parser(command).parse_known_intermixed_args(rest)
    if unknown:
        raise InputError(f"Unknown option {unknown[0]!r}. {choices(unknown[0].partition('=')[0], flags(command))}")
    return command, arguments
