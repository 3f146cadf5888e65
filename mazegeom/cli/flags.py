"""Messages name an option as Python does, in backticks. The command respells it as its flag.

`max_size`                 --max-size
`solids="field"`           --solids field
`quads=True`               --quads
`roles=["a=0", "b=1"]`     --role a=0 --role b=1
"""

from __future__ import annotations

import ast
import re
import shlex

from mazegeom.cli.commands import flags_by_name

# Messages quote the user's own text with `repr`, and a file's name may hold backticks too. Both are passed over.
_TEXT = r"""(?:'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*")"""
_OPTION = rf"""(?<![\w/\\.])`(?P<name>[a-z_]+)(?:=(?P<value>(?:{_TEXT}|[^`'"\n])+))?`(?![\w/\\]|\.\w)"""
_QUOTED_OR_OPTION = rf"(?<!\w){_TEXT}|{_OPTION}"


def with_flags(message: str) -> str:
    """The message as the command prints it."""
    if "`" not in message:
        return message
    return re.sub(_QUOTED_OR_OPTION, _respelled, message)


def _respelled(match: re.Match[str]) -> str:
    flag = flags_by_name().get(match["name"])
    if flag is None:
        return match[0]
    if match["value"] in (None, "True"):
        return flag
    try:
        value = ast.literal_eval(match["value"])
    except (ValueError, SyntaxError):  # a placeholder, such as N
        return f"{flag} {match['value']}"
    values = value if isinstance(value, list) else [value]
    return " ".join("..." if item is Ellipsis else f"{flag} {shlex.quote(str(item))}" for item in values)
