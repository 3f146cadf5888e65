"""`inspect` gives all that the command prints."""

import pickle
from dataclasses import asdict

import pytest

import mazegeom as mg
from tests.helpers import DATA, in_disk, line


def test_the_smallest_gap_and_the_thinnest_wall():
    slit = in_disk(line((0, 0), (3, 0)))
    found = mg.inspect(slit.thickened(0.5))
    gap = found.smallest_gap
    assert (gap.width, gap.x, gap.y) == pytest.approx((1.75, 4.125, 0))
    assert gap.conductors == ("ground", "live")
    assert found.thinnest_wall.width == pytest.approx(0.5)
    assert mg.inspect(slit).thinnest_wall is None


def test_a_file_has_its_repairs_and_pieces_as_in_the_command(run):
    path = DATA / "quirks" / "small-gaps.dxf"
    found = mg.inspect(path)
    told = run("inspect", path, "--json").json
    assert found.condenser == mg.load(path)
    assert [str(repair) for repair in found.repairs] == [repair["text"] for repair in told["repairs"]]
    assert (len(found.repairs), len(found.pieces)) == (4, 2)
    assert [list(point) for point in found.pieces] == told["pieces"]
    assert found.notes == told["notes"]
    assert found.smallest_gap.width == told["smallest_gap"]["width"]
    assert (
        asdict(found).keys() | {"smallest_gap", "thinnest_wall", "files", "dimensions", "method", "overall_size"}
        >= told.keys()
    )
    assert mg.inspect(path, units="in").units == "in"


def test_a_picture_of_an_inspection_is_the_command_s(run, tmp_path):
    path = DATA / "quirks" / "small-gaps.dxf"
    run("inspect", path, "-o", "command.png")
    mg.export(mg.inspect(path), "python.png", title=path.name)
    assert (tmp_path / "python.png").read_bytes() == (tmp_path / "command.png").read_bytes()


def test_a_drawing_without_roles_shows_its_pieces(run, tmp_path):
    circles = "".join(f'<circle cx="{3 * k}" cy="0" r="1"/>' for k in range(3))
    (tmp_path / "a.svg").write_text(f'<svg xmlns="http://www.w3.org/2000/svg">{circles}</svg>')
    with pytest.raises(mg.RolesNeeded, match="`enclose=2`") as caught:
        mg.load("a.svg")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    mg.export(caught.value, "python.png")
    done = run("inspect", "a.svg", "-o", "command.png")
    assert done.status == 2
    assert "--role piece:1=0 --role piece:2=1 --role piece:3=1\nTo solve the whole" in done.err
    assert (tmp_path / "python.png").read_bytes() == (tmp_path / "command.png").read_bytes()
