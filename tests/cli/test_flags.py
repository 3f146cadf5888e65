"""Options in messages: by their names in Python, and as flags in the command."""

import pytest

from mazegeom.cli.flags import with_flags


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Give `wall`, such as 1mm.", "Give --wall, such as 1mm."),
        ("`max_size` or `tool`.", "--max-size or --for."),
        ('Leave out `base` or `solids="field"`.', "Leave out --base or --solids field."),
        ("With `order=2` and `quads=True`", "With --order 2 and --quads"),
        ("The conductors' size and the shape's `wall`", "The conductors' size and the shape's --wall"),
        ("`roles=['layer:a b=0', 'layer:`wall`=1', ...]`", "--role 'layer:a b=0' --role 'layer:`wall`=1' ..."),
    ],
)
def test_options_become_flags(message, shown):
    assert with_flags(message) == shown


@pytest.mark.parametrize(
    "message",
    [
        "Conductor 'a `wall` b' is open.",
        """Conductor "it's a `wall` too" is open.""",
        "Cannot write `wall`.step: no.",
        "Cannot write out/`wall`: no.",
        "Name it in `conductors`.",
    ],
)
def test_other_text_stays(message):
    assert with_flags(message) == message
