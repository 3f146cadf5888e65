"""The pages that come from docstrings and from the command's help."""

import inspect

import mazegeom as mg
from mazegeom import metrics
from mazegeom.cli import help
from mazegeom.cli.commands import COMMANDS

BUILT_BY_USERS = (mg.Condenser, mg.Domain, mg.Conductor, mg.Insulator, mg.Material, mg.Placement)
BUILT_BY_USERS += (mg.Polyline, mg.Arc, mg.Circle, mg.EndlessLine)


def _entry(module: str, name: str, value: object) -> str:
    if inspect.isfunction(value):
        return f".. autofunction:: {module}.{name}\n"
    if isinstance(value, type) and issubclass(value, Exception):
        return f".. autoexception:: {module}.{name}()\n   :show-inheritance:\n"
    signature = "" if value in BUILT_BY_USERS or module != "mazegeom" else "()"  # users only receive the others
    inherited = "   :inherited-members:\n" if value in (mg.Condenser, mg.Domain) else ""
    return f".. autoclass:: {module}.{name}{signature}\n   :members:\n   :undoc-members:\n{inherited}"


def _topic(value: object) -> str:
    if inspect.isfunction(value):
        return "Families" if value in mg.FAMILIES.values() else "Functions"
    if isinstance(value, type) and issubclass(value, Exception):
        return "Errors and warnings"
    return "Shapes" if value in BUILT_BY_USERS else "Results"


def python_page() -> str:
    topics: dict[str, list[str]] = {
        topic: [] for topic in ("Functions", "Shapes", "Families", "Results", "Errors and warnings")
    }
    for name in sorted(set(mg.__all__) - {"metrics"}):
        value = getattr(mg, name)
        if callable(value):
            topics[_topic(value)].append(_entry("mazegeom", name, value))
    topics["Metrics"] = [_entry("mazegeom.metrics", name, getattr(metrics, name)) for name in metrics.__all__]
    lines = [
        "# Python API\n",
        "The examples assume `import mazegeom as mg`. A length is a number in the shape's units (mm if it has none), "
        'or text such as `"1.5mm"`. The [plugin](cadquery.md) has its own page.\n',
    ]
    for topic, entries in topics.items():
        lines += [f"## {topic}\n", "```{eval-rst}", *entries, "```\n"]
    return "\n".join(lines)


def commands_page() -> str:
    lines = ["# Every option\n"]
    for command in COMMANDS:
        lines += [f"## {command}\n", "```text", help.of_command(command, help.EVERY_TOPIC), "```\n"]
    return "\n".join(lines)
