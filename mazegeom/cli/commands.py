"""The commands. Each takes the options of some stages of the pipeline, and a few of its own."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, cached_property

from mazegeom.exporters.table import listing
from mazegeom.options import of_stage
from mazegeom.options.declaration import Option, Stage, Value
from mazegeom.options.values import AS_GIVEN, FILE, FILES, NUMBER, SEVERAL, SWITCH


@dataclass(frozen=True)
class Command:
    about: str
    examples: list[str]
    stages: Stage
    own: tuple[Option, ...] = ()  # in Python these are the arguments of its function
    without: tuple[str, ...] = ()  # options of its stages that mean nothing for it

    @property
    def takes_source(self) -> bool:
        return Stage.READ in self.stages

    @cached_property
    def options(self) -> list[Option]:
        shared = [option for name, option in of_stage(self.stages).items() if name not in self.without]
        return [*self.own, *shared, *([JSON] if self is not COMMANDS["completion"] else [])]


def _own(name: str, value: Value, metavar: str | None, help: str, common: bool = False) -> Option:
    return Option(replace(value, metavar=metavar), help, name=name, common=common)


JSON = _own("json", SWITCH, None, "print one JSON object, and nothing else", common=True)
_OUTPUT = _own("output", FILES, "FILE", f"may be repeated: {listing()}", common=True)
_SHAPE = Stage.READ | Stage.BUILD | Stage.RUN
_STUDY = _SHAPE | Stage.SOLVE | Stage.MEASURE

COMMANDS = {
    "solve": Command(
        "bound the capacity, and write the field",
        [
            "solve circular-maze m=15 --tol 1e-10 -o maze.vtu -o maze.msh -o maze.png",
            "solve part.step --role layer:pin=1 --role layer:shell=0 -o part.html",
            "solve square-maze m=7 --size 70mm --wall 1mm --height 5mm --3d -o maze.step -o maze.vtu",
            "solve part.dxf --role layer:top=1 --role layer:ground=0 --height 5mm",
            "solve sensor.kicad_pcb --role net:SENSE=1 --role rest=0 --3d",
            "solve microstrip-pair width=8mil conductivity=5.8e7 --frequency 5GHz --length 2in -o pair.s4p",
            "solve my_part.py:build gap=0.2 --json",
        ],
        _STUDY | Stage.REPORT | Stage.WRITE,
        (_OUTPUT,),
    ),
    "export": Command(
        "write a part, a mesh or a drawing, without solving",
        [
            "export square-maze m=7 --size 70mm --wall 1mm --height 5mm -o maze.step",
            "export membrane.dxf --domain --for ngsolve --for-accuracy 1e-9 -o membrane.msh -o membrane.png",
            "export spiked-annulus M=20 --for getdp -o annulus.msh",
        ],
        _SHAPE | Stage.WRITE,
        (_OUTPUT,),
    ),
    "inspect": Command(
        "show what was read, and how", ["inspect part.dxf -o part.png"], _SHAPE | Stage.WRITE, (_OUTPUT,)
    ),
    "estimate": Command(
        "estimate the capacity without a mesh",
        ["estimate circular-maze m=15 --compare"],
        _SHAPE | Stage.SOLVE,
        (
            _own("compare", SWITCH, None, "also solve, and give each estimate's error", common=True),
            _own(
                "hyperbolic", SWITCH, None, "add the hyperbolic length and perimeter, which do need a mesh", common=True
            ),
        ),
        without=("domain",),
    ),
    "sweep": Command(
        "solve for many values, or find the one that gives a target",
        [
            "sweep square-maze m=3,5,7 wall=1:2:0.25 --size 70mm -o results.csv -o results.png",
            "sweep coplanar-comb --height 10mm --target 2.5pF --vary gap=0.1:1",
        ],
        _STUDY,
        (
            _own("output", FILES, "FILE", ".csv, a .png, .pdf or .html plot, or a .pvd series", common=True),
            _own("vary", AS_GIVEN, "name=LOW:HIGH", "the parameter to find for the target", common=True),
            _own("target", AS_GIVEN, "VALUE", "a capacity, or a value such as 2.5pF, 100ohm or 3K/W", common=True),
            _own("workers", NUMBER, "N", "local processes (default: one for each core, which they share)"),
            _own("scheduler", AS_GIVEN, "ADDRESS", "use this Dask cluster instead"),
            _own("store", FILE, "FILE", "keeps finished rows (default: the first output, with .store added)"),
        ),
        without=("domain",),
    ),
    "optimize": Command(
        "find the parameters that make a result least or greatest",
        [
            "optimize heat-sink --vary fins=4:24 --vary thickness=0.5:3 --film still-air --height 50mm --maximize",
            "optimize coplanar-comb --vary width=0.1:0.5 --vary gap=0.05:0.5 --min-gap 0.1mm --maximize -o best.png",
        ],
        _STUDY | Stage.WRITE,
        (
            _OUTPUT,
            _own("vary", SEVERAL, "name=LOW:HIGH", "a parameter to choose; give one for each", common=True),
            _own("maximize", SWITCH, None, "the capacity, or the --quantity", common=True),
            _own("minimize", SWITCH, None, "likewise", common=True),
            _own("min_wall", AS_GIVEN, "LENGTH", "no thinner metal; --min-gap likewise limits the search"),
            _own("max_solves", NUMBER, "N", "stop after about so many (default: 500)"),
            _own("plot", FILES, "FILE", "the course of the search, as .png, .pdf or .csv"),
        ),
    ),
    "paper": Command(
        "recompute the paper's tables and figures",
        ["paper --quick -o report"],
        Stage.RUN,
        (
            _own("output", FILE, "DIRECTORY", "for index.html and the CSV files", common=True),
            _own("quick", SWITCH, None, "keep to the paper's own sizes"),
        ),
    ),
    "families": Command("list the built-in shapes and their parameters", ["families"], Stage(0)),
    "completion": Command(
        "print a script that makes bash or zsh complete these commands",
        ["completion bash >> ~/.bash_completion", "completion zsh > ~/.zfunc/_mazegeom"],
        Stage(0),
    ),
}


def flags(command: str) -> list[str]:
    """The long options of a command."""
    return [*(option.flag for option in COMMANDS[command].options), "--help"]


@cache
def flags_by_name() -> dict[str, str]:
    """The flag of every option that any command takes, by its name in Python."""
    return {option.name: option.flag for command in COMMANDS.values() for option in command.options}
