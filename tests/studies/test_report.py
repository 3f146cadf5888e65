"""The report on the paper."""

import re

import pytest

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
