"""The help: an overview, a command's common options, and the rest by topic."""

from __future__ import annotations

import argparse
import textwrap
from itertools import takewhile

from mazegeom import __version__
from mazegeom.cli.arguments import add_operands, add_options
from mazegeom.cli.commands import COMMANDS
from mazegeom.options.declaration import Option, Topic
from mazegeom.support.errors import InputError, choices

FLAGS = ("-h", "--help")
EVERY_TOPIC = "all"
FEW_OPTIONS = 12  # a command with no more shows them all at once
FEW_EXAMPLES = 3  # in the plain help, which is to fit on one screen


def answer(words: list[str]) -> str | None:
    """The help or the version, if that is what the words of a command line ask for."""
    if not words:
        raise InputError(f"Give a command.\n\n{_overview()}")
    first, *rest = words
    if first == "--version":
        return f"mazegeom {__version__}"
    if first in (*FLAGS, "help"):
        if not rest:
            return _overview()
        return of_command(*rest[:2]) if rest[0] in COMMANDS else of_command("solve", rest[0])
    for at, word in enumerate(rest):
        flag, _, joined = word.partition("=")
        if flag in FLAGS and first in COMMANDS:
            following = takewhile(lambda word: not word.startswith("-"), rest[at + 1 :])
            return of_command(first, joined or next(following, None))
    return None


def of_command(name: str, topic: str | None = None) -> str:
    """Its common options, those of one topic, or all."""
    command = COMMANDS[name]
    by_topic = {own.name.lower(): own for own in Topic if _options_of(name, own)}
    if topic is not None and topic.lower() not in (*by_topic, EVERY_TOPIC):
        raise InputError(f"The help of {name} has no topic {topic!r}. {choices(topic, [*by_topic, EVERY_TOPIC])}")
    parser = argparse.ArgumentParser(
        prog=f"mazegeom {name}",
        usage="%(prog)s SOURCE [name=value ...] [options]" if command.takes_source else None,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        add_help=False,
    )
    if topic is not None and (chosen := by_topic.get(topic.lower())):
        add_options(parser.add_argument_group(chosen.value), _options_of(name, chosen))
        return parser.format_help().rstrip()

    parser.description = f"{command.about[0].upper()}{command.about[1:]}."
    add_operands(parser.add_argument_group("what to work on"), name)
    add_options(parser.add_argument_group("common options"), [own for own in command.options if own.common])
    if topic is None and len(command.options) > FEW_OPTIONS:
        more = textwrap.fill(
            f"{', '.join(by_topic)}, or {EVERY_TOPIC}", 79, initial_indent="  ", subsequent_indent="  "
        )
        parser.epilog = f"more options, with --help TOPIC:\n{more}\n\n{_examples(command.examples[:FEW_EXAMPLES])}"
    else:
        for own in by_topic.values():
            add_options(parser.add_argument_group(own.value), [o for o in _options_of(name, own) if not o.common])
        parser.epilog = _examples(command.examples)
    return parser.format_help().rstrip()


def _options_of(name: str, topic: Topic) -> list[Option]:
    return [option for option in COMMANDS[name].options if option.topic is topic]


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
