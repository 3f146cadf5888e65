"""The report on the paper."""

import re

import pytest

from mazegeom.studies.report import TABLES
from tests.studies.test_sweeps import table


@pytest.mark.slow
def test_the_quick_report(run, tmp_path):
    assert run("paper", "--quick", "-o", "report").status == 0
    page = (tmp_path / "report" / "index.html").read_text()
    assert "1217.6667362" in page
    assert "0.95% insulated and 0.13% notched" in page and not re.search(r'(src|href)="(?!data:)', page)
    rates = [float(row["rate"]) for row in table(tmp_path / "report" / "rates.csv")]
    assert rates[:3] == pytest.approx([2.05, 2.06, 1.31], abs=0.011) and rates[4] == pytest.approx(0.8, abs=0.05)
    assert len(table(tmp_path / "report" / "capacities.csv")) == 12
    assert {path.stem for path in (tmp_path / "report").glob("*.csv")} <= set(TABLES)


@pytest.mark.parametrize("name", ["index.html", "rates.csv"])
def test_the_report_leaves_the_user_s_own_files(run, tmp_path, name):
    (tmp_path / name).write_text("mine")
    done = run("paper", "--quick", "-o", ".")
    assert done.status == 2 and name in done.err and (tmp_path / name).read_text() == "mine"
