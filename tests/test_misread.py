"""Small files of the kinds that are easily misread, each run through the command and held to its right result.

In a row of the references, `gives` has values of the JSON by their dotted paths, right to `within`, and `at_least`
has lower limits. `asks` means status 2 with that word in the message, and `or_asks` allows either.
"""

import json
import shlex
import shutil

import pytest

from tests.helpers import DATA

FOLDER = DATA / "misread"
ROWS = json.loads((FOLDER / "references.json").read_text())
SLOW = {
    "mask-opening",
    "slot",
    "collar",
    "via-roundoff",
    "etch-mask",
}


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def value_at(path, answer, words):
    """The value that a dotted path names in the JSON; `volume` is that of the solids in the file written."""
    if path == "volume":
        import cadquery as cq

        return sum(solid.Volume() for solid in cq.importers.importStep(words[words.index("-o") + 1]).solids().vals())
    if path == "nets.count":
        return len(answer["nets"])
    if path == "nets.area":
        return [net["area"] for net in answer["nets"]]
    for key in path.split("."):
        answer = answer[int(key)] if isinstance(answer, list) else answer[key]
    return answer


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in ROWS],
)
def test_a_file_gives_the_right_result_or_a_question(name, run, tmp_path):
    row = ROWS[name]
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    words = shlex.split(row["run"])
    result = run(*words, "--json")

    after = contents(tmp_path)
    assert [path for path, data in contents(FOLDER).items() if after.get(path) != data] == []
    if "asks" in row or ("or_asks" in row and result.status != 0):
        assert result.status == 2
        assert row.get("asks", row.get("or_asks")) in result.err
        return
    assert result.status == 0, result.err
    for path, value in row.get("gives", {}).items():
        assert value_at(path, result.json, words) == pytest.approx(value, rel=row["within"], abs=0), path
    for path, least in row.get("at_least", {}).items():
        assert value_at(path, result.json, words) >= least, path
