"""The help, and completion in a real shell."""

import re
import subprocess

import pytest

from mazegeom.cli.commands import COMMANDS, flags


@pytest.mark.parametrize("command", COMMANDS)
def test_the_help_lists_every_option_once(command, run):
    listed = re.findall(r"(?m)^  (?:-\w[^,\n]*, )?(--[\w-]+)", run(command, "--help").out)
    assert sorted(listed) == sorted(set(flags(command)))


def test_the_common_options_come_first(run):
    first_screen = "\n".join(run("solve", "--help").out.splitlines()[:30])
    assert all(word in first_screen for word in ("SOURCE", "--output", "--tol", "--3d"))


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("so", ["solve"]),
        ("solve squ", ["square-maze"]),
        ("export a --all-q", ["--all-quads"]),
        ("export a --for m", ["mfem"]),
    ],
)
def test_bash_completes(typed, offered, run):
    ask = f"COMP_WORDS=(mazegeom {typed}); COMP_CWORD={len(typed.split())}; _shtab_mazegeom; echo ${{COMPREPLY[@]}}"
    script = run("completion", "bash").out
    done = subprocess.run(["bash"], input=f"{script}\n{ask}\n", capture_output=True, text=True, check=True)
    assert done.stdout.split() == offered
