"""The help, and completion in a real shell."""

import re
import subprocess

import pytest

from mazegeom.cli.commands import COMMANDS, flags


def listed(text):
    return re.findall(r"(?m)^  (?:-\w[^,\n]*, )?(--[\w-]+)", text)


@pytest.mark.parametrize("command", COMMANDS)
def test_the_whole_help_lists_every_option_once(command, run):
    assert sorted([*listed(run(command, "--help", "all").out), "--help"]) == sorted(set(flags(command)))


@pytest.mark.parametrize("command", COMMANDS)
def test_the_plain_help_fits_on_a_screen_and_leads_to_every_option(command, run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    plain = run(command, "--help").out
    assert len(plain.splitlines()) <= 50
    topics = re.findall(r"(?s)--help TOPIC:(.*), or\s+all", plain)
    by_topic = [run(command, "--help", topic).out for topic in "".join(topics).replace(",", " ").split()]
    assert {*listed("\n".join([plain, *by_topic])), "--help"} == set(flags(command))


def test_the_common_options_are_in_the_plain_help(run):
    assert set(listed(run("solve", "square-maze", "-h", "--3d").out)) >= {"--output", "--tol", "--role", "--3d"}


def test_a_topic_may_be_asked_for_in_any_usual_way(run):
    ways = [("solve", "--help", "mesh"), ("solve", "--help=mesh"), ("--help", "mesh"), ("help", "solve", "Mesh")]
    (text,) = {run(*words).out for words in ways}
    assert "--all-quads" in text and "--wall" not in text
    assert "Did you mean 'mesh'" in run("solve", "--help", "meshes").err


@pytest.mark.parametrize(
    ("typed", "answer"),
    [
        ("--hieght", "Unknown option '--hieght'. Did you mean '--height'?"),
        ("--tolerance=1e-3", "Unknown option '--tolerance'. Did you mean '--tol'?"),
        ("--peak", "Unknown option '--peak'. Did you mean '--peak-field'?"),
        ("--tool_radius", "Unknown option '--tool_radius'. Did you mean '--tool-radius'?"),
        ("--taper", "Unknown option '--taper'. See mazegeom solve --help."),
        ("--target", "--target is no option of solve, but of sweep."),
    ],
)
def test_a_mistyped_option_gets_one_short_answer(typed, answer, run):
    done = run("solve", "square-maze", typed, "2")
    assert (done.status, done.err) == (2, f"error: {answer}\n")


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
