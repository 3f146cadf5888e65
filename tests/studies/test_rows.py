"""A sweep's rates and files, from Python."""

import csv
from xml.etree import ElementTree

import pytest

import mazegeom as mg


def row(m, wall):
    capacity = m**2 * wall**-0.5
    results = {"capacity": capacity, "lower": capacity, "upper": capacity, "status": "ok", "unknowns": 1, "seconds": 1}
    return {"m": m, "wall": wall} | results


def test_rates_are_the_powers():
    found = mg.rates([row(m, wall) for m in (3, 5) for wall in (1, 4)])
    assert [(rate.name, rate.at) for rate in found] == [
        ("m", "wall=1"),
        ("m", "wall=4"),
        ("wall", "m=3"),
        ("wall", "m=5"),
    ]
    assert [rate.rate for rate in found] == pytest.approx([2, 2, -0.5, -0.5])


def test_a_table_a_plot_and_a_series(tmp_path):
    rows = [row(3, 1), row(5, 1)]
    mg.export_sweep(rows, tmp_path / "a.csv")
    with open(tmp_path / "a.csv", newline="") as file:
        assert [float(line["capacity"]) for line in csv.DictReader(file)] == [9, 25]
    assert mg.export_sweep(rows, tmp_path / "a.pdf").files[0].read_bytes().startswith(b"%PDF")
    with pytest.raises(mg.InputError, match="Sweep with `fields="):
        mg.export_sweep(rows, tmp_path / "a.pvd")
    (tmp_path / "fields").mkdir()
    for k in range(2):
        (tmp_path / "fields" / f"{k}.vtu").touch()
    mg.export_sweep(rows, tmp_path / "a.pvd", fields=tmp_path / "fields")
    sets = [item.attrib for item in ElementTree.parse(tmp_path / "a.pvd").iter("DataSet")]
    assert sets == [{"timestep": "3.0", "file": "fields/0.vtu"}, {"timestep": "5.0", "file": "fields/1.vtu"}]
