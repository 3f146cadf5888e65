"""Drawings that are easily misread, each with its right value."""

import json

import pytest

from tests.helpers import DATA

FAULTS = DATA / "faults"
ROWS = json.loads((FAULTS / "references.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize(("name", "row"), ROWS.items(), ids=ROWS)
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
