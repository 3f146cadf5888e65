"""The command `completion`: a script that makes a shell complete commands, options, families and files."""

from __future__ import annotations

import argparse

import shtab

from mazegeom.cli import DONE
from mazegeom.cli.arguments import add_operands, add_options
from mazegeom.cli.commands import COMMANDS
from mazegeom.families.table import FAMILIES


def script(shell: str) -> str:
    families = " ".join(FAMILIES)
    preamble = {
        "bash": f'_mazegeom_sources() {{ compgen -W "{families}" -- "$1"; compgen -f -- "$1"; }}',
        "zsh": f"_mazegeom_sources() {{ compadd {families}; _files; }}",
    }
    sources = dict.fromkeys(preamble, "_mazegeom_sources")
    parser = argparse.ArgumentParser(prog="mazegeom")
    commands = parser.add_subparsers()
    for name, command in COMMANDS.items():
        own = commands.add_parser(name, help=command.about)
        actions = add_operands(own, name) | add_options(own, command.options)
        if command.takes_source:
            actions["source"].complete = sources
        for option in command.options:
            actions[option.name].choices = option.value.choices or None
            if option.value.is_file:
                actions[option.name].complete = shtab.FILE
    return shtab.complete(parser, shell, preamble=preamble[shell])


def run(arguments: argparse.Namespace) -> int:
    print(script(arguments.shell))
    return DONE
