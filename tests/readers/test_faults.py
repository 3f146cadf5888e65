"""The drawings beside the checkout that the first release misread, each with its right value."""

import json

import pytest

from tests.helpers import DRAWINGS

FAULTS = DRAWINGS.parent / "faults"
INDEX = FAULTS / "references.json"
ABSENT = pytest.param("", {}, marks=pytest.mark.skip(reason="the faults are not beside the checkout"))
ROWS = list(json.loads(INDEX.read_text()).items()) if INDEX.exists() else []


@pytest.mark.slow
@pytest.mark.parametrize(("name", "row"), [pytest.param(*row, id=row[0]) for row in ROWS] or [ABSENT])
def test_a_fault_is_mended(name, row, run):
    result = run("solve", FAULTS / name, "--json", *row.get("options", []))
    assert result.status == 0, result.err
    if "capacity" in row:
        assert result.json["lower"] <= row["capacity"] * (1 + row["accuracy"])
        assert result.json["upper"] >= row["capacity"] * (1 - row["accuracy"])
    if "warns" in row:
        assert any(line.startswith("warning") and row["warns"] in line for line in result.err.splitlines())
    if "width_mm" in row:
        xmin, _, xmax, _ = run("inspect", FAULTS / name, "--json").json["bounds"]
        assert xmax - xmin == pytest.approx(row["width_mm"])
