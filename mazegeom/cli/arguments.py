"""The commands and their options. Nothing heavy is imported, so that --help answers at once."""

from __future__ import annotations

import argparse
import re
from functools import cache
from typing import Any, NoReturn

from mazegeom import __version__
from mazegeom.support.errors import InputError, choices

COMMANDS = {
    "solve": "bound the capacity, and write the field",
    "export": "write a part, a mesh or a drawing, without solving",
    "inspect": "show what was read, and how",
    "estimate": "estimate the capacity without a mesh",
    "sweep": "solve for many values, or find the one that gives a target",
    "paper": "recompute the paper's tables and figures",
    "families": "list the built-in shapes and their parameters",
}
EXAMPLES = {
    "solve": [
        "solve circular-maze m=15 --tol 1e-10 -o maze.vtu -o maze.msh -o maze.png",
        "solve part.dxf --role layer:top=1 --role layer:ground=0 --height 5mm",
        "solve square-maze m=7 --size 70mm --wall 1mm --height 5mm --3d -o maze.step -o maze.vtu",
        "solve my_part.py:build gap=0.2 --json",
    ],
    "export": [
        "export square-maze m=7 --size 70mm --wall 1mm --height 5mm -o maze.step",
        "export spiked-annulus M=20 --for getdp -o annulus.msh",
    ],
    "inspect": ["inspect part.dxf -o part.png"],
    "estimate": ["estimate circular-maze m=15 --compare"],
    "sweep": [
        "sweep square-maze m=3,5,7 wall=1:2:0.25 --size 70mm -o results.csv -o results.png",
        "sweep coplanar-comb --height 10mm --target 2.5pF --vary gap=0.1:1",
    ],
    "paper": ["paper --quick -o report"],
    "families": ["families"],
}
SUFFIXES = ".step .stl .3mf (parts), .msh .xdmf .inp (meshes), .vtu .vtk (fields), .toml .dxf .svg (shapes), .png .pdf"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


def _source(parser: Any) -> None:
    parser.add_argument(
        "source", metavar="SOURCE", help="a family, a .toml, .dxf, .svg or .step file, or FILE.py:FUNCTION"
    )
    parser.add_argument("parameters", nargs="*", default=[], metavar="name=value", help="the family's parameters")
    group = parser.add_argument_group("reading a drawing")
    group.add_argument(
        "--role",
        dest="roles",
        action="append",
        metavar="SELECTOR=ROLE",
        help="SELECTOR is layer:NAME, color:#rrggbb or piece:N; ROLE is a potential or floating (either may follow "
        "NAME:), insulated, eps:4.4 or ignore",
    )
    group.add_argument(
        "--enclose", type=float, metavar="F", help="add a grounded circle F times the one round the drawing"
    )
    group.add_argument("--units", help="what the coordinates are in: m, cm, mm, um, nm, in or mil")
    group.add_argument("--snap", metavar="LENGTH", help="close gaps up to this (default: 1e-4 of the size; 0 for none)")
    group.add_argument(
        "--fit",
        metavar="LENGTH",
        help="fit splines with arcs to this (default: 1e-5 of their size); a solve goes finer as needed",
    )
    group.add_argument("--strokes", metavar="HOW", help="an SVG stroke is its centre (default), or as painted")
    group.add_argument("--section", metavar="LENGTH", help="the height at which STEP solids are cut")
    group = parser.add_argument_group("the shape as built (lengths such as 1.5mm; bare ones are in the shape's units)")
    group.add_argument("--size", metavar="LENGTH", help="scale so that the conductors span this in x")
    group.add_argument("--wall", metavar="LENGTH", help="give each slit this thickness")
    group.add_argument("--tool-radius", metavar="LENGTH", help="round the inside corners that this cutter cannot reach")
    group.add_argument("--defeature", metavar="LENGTH", help="blunt each cusp with a circle of this radius")
    group.add_argument(
        "--defeature-error", type=float, metavar="E", help="or with the largest that changes the capacity by E"
    )
    group.add_argument("--defeature-mode", metavar="HOW", help="fill (default) or insulate")
    group.add_argument("--min-gap", metavar="LENGTH", help="refuse a smaller gap between conductors")
    group.add_argument("--height", metavar="LENGTH", help="the depth of the part")
    group = parser.add_argument_group("the part in space")
    group.add_argument(
        "--3d",
        dest="in_space",
        action="store_true",
        default=None,
        help="take the solids that STEP holds, not their cross-section; a file with z implies it",
    )
    group.add_argument("--base", metavar="LENGTH", help="a plate under the part; only --3d solves it")
    group.add_argument("--base-permittivity", type=float, metavar="E", help="of that plate")


def _outputs(parser: Any) -> None:
    group = parser.add_argument_group("files")
    group.add_argument(
        "-o", "--output", action="append", default=[], metavar="FILE", help=f"may be repeated: {SUFFIXES}"
    )
    group.add_argument("--solids", metavar="WHICH", help="what STEP holds: conductors (default) or field")
    group.add_argument(
        "--field-lines", type=int, metavar="N", help="N lines of equal flux, in pictures and beside a .vtu"
    )
    group = parser.add_argument_group("exported meshes")
    group.add_argument(
        "--for", dest="tool", help="a preset and a script for getdp, ngsolve, freefem, skfem or paraview"
    )
    group.add_argument(
        "--order", type=int, metavar="N", help="of the elements, 1 to 10 (default: 2 in a mesh, 7 in a field)"
    )
    group.add_argument("--layers", type=int, metavar="N", help="at each corner (default: by its exponent)")
    group.add_argument("--grading", type=float, metavar="Q", help="the ratio of neighbouring layers (default: 0.4)")
    group.add_argument("--max-size", metavar="LENGTH", help="the longest edge; in open space, near the drawing only")
    group.add_argument("--quads", action="store_true", default=None, help="quadrilaterals in the rosettes")
    group.add_argument("--far", type=float, metavar="F", help="end an unbounded mesh at F times the drawing's radius")
    group.add_argument("--msh-version", metavar="V", help="4.1 (default) or 2.2")
    group.add_argument("--binary", action="store_true", default=None, help="a binary .msh")


def _tolerance(parser: Any) -> None:
    parser.add_argument("--tol", type=float, metavar="T", help="relative (default: 1e-8, and 1e-2 in space)")


def _threads(parser: Any) -> None:
    parser.add_argument(
        "--threads", type=int, metavar="N", help="for each solve (default: all cores); no digit depends on it"
    )


def _solve(parser: Any) -> None:
    _tolerance(parser)
    group = parser.add_argument_group("what to compute")
    group.add_argument(
        "--thermal", action="store_true", help="read permittivity as conductivity; print the shape factor"
    )
    group.add_argument("--line", action="store_true", help="print a transmission line's impedance and modes")
    group.add_argument("--etch", metavar="LENGTH", help="also solve with every conductor shrunk and grown by this")
    group.add_argument("--corners", action="store_true", help="list the field's intensity at every singular corner")
    group.add_argument(
        "--degree", type=int, metavar="P", help="one fixed degree, 1 to 14, with the paper's error estimate"
    )
    group.add_argument("--solver", choices=["hp", "skfem"], default="hp", help="skfem: a second solver, without bounds")
    group.add_argument("--verify", action="store_true", help="run both solvers and compare them")


def _estimate(parser: Any) -> None:
    parser.add_argument("--compare", action="store_true", help="also solve, and give each estimate's error")
    _tolerance(parser)


def _sweep(parser: Any) -> None:
    _tolerance(parser)
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help=".csv, a .png or .pdf plot, or a .pvd series",
    )
    parser.add_argument(
        "--workers", type=int, metavar="N", help="local processes (default: one for each core, which they share)"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster instead")
    parser.add_argument(
        "--store", metavar="FILE", help="keeps finished rows (default: the first output, with .store added)"
    )
    parser.add_argument("--target", metavar="VALUE", help="a capacity, or a value such as 2.5pF, 80pF/m or 3K/W")
    parser.add_argument("--vary", metavar="name=LOW:HIGH", help="the parameter to find for the target")


def _paper(parser: Any) -> None:
    parser.add_argument("-o", "--output", required=True, metavar="DIRECTORY", help="for index.html and the CSV files")
    parser.add_argument("--quick", action="store_true", help="keep to the paper's own sizes")


_OPTIONS: dict[str, tuple[Any, ...]] = {
    "solve": (_solve, _source, _outputs),
    "export": (_source, _outputs),
    "inspect": (_source, _outputs),
    "estimate": (_estimate, _source),
    "sweep": (_sweep, _source),
    "paper": (_paper,),
    "families": (),
}


def _examples(lines: list[str]) -> str:
    return "examples:\n" + "".join(f"  mazegeom {line}\n" for line in lines)


def _overview() -> str:
    commands = "".join(f"  {name:10}{about}\n" for name, about in COMMANDS.items())
    return (
        "usage: mazegeom COMMAND [SOURCE] [name=value ...] [options]\n\n"
        "The capacity of a shape between two bounds, with a part, a mesh and a field to go with it.\n\n"
        f"commands (each has --help):\n{commands}\n{_examples([lines[0] for lines in EXAMPLES.values()])}\n"
        "exit status: 0 done, 2 bad input, 3 tolerance not reached (the wider bounds are valid), 1 anything else"
    )


def _parser(command: str) -> argparse.ArgumentParser:
    about = COMMANDS[command]
    takes_source = _source in _OPTIONS[command]
    parser = _Parser(
        prog=f"mazegeom {command}",
        usage="%(prog)s SOURCE [name=value ...] [options]" if takes_source else "%(prog)s [options]",
        description=f"{about[0].upper()}{about[1:]}.",
        epilog=_examples(EXAMPLES[command]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object, and nothing else")
    if command != "families":
        _threads(parser)
    for add in _OPTIONS[command]:
        add(parser)
    return parser


def flags(command: str) -> list[str]:
    """The long options of a command, as its help lists them."""
    return re.findall(r"(?m)^  (?:-\w[^,\n]*, )?(--[\w-]+)", _plain(_parser(command).format_help()))


def _plain(text: str) -> str:
    """Without the colours that argparse adds on a terminal, from Python 3.14."""
    return re.sub(r"\x1b\[[\d;]*m", "", text)


@cache
def every_flag() -> frozenset[str]:
    return frozenset(flag for command in COMMANDS for flag in flags(command))


def parse(words: list[str]) -> tuple[str, argparse.Namespace]:
    if words[:1] in (["-h"], ["--help"], ["help"], ["--version"]):
        print(f"mazegeom {__version__}" if words[0] == "--version" else _overview())
        raise SystemExit(0)
    if not words:
        raise InputError(f"Give a command.\n\n{_overview()}")
    command = words[0]
    if command not in COMMANDS:
        raise InputError(f"Unknown command {command!r}. {choices(command, COMMANDS)}")
    arguments, unknown = _parser(command).parse_known_intermixed_args(words[1:])
    if unknown:
        raise InputError(f"Unknown option {unknown[0]!r}. {choices(unknown[0].partition('=')[0], flags(command))}")
    return command, arguments
