"""CadQuery models, and other people's STEP files."""

import math

import cadquery as cq
import pytest

import mazegeom as mg
from tests.helpers import assert_holds, eccentric


def test_from_one_face_several_faces_wires_and_sketches():
    def ring():
        return cq.Workplane("XZ").circle(3).center(0.5, 0).circle(1)

    for model in (ring(), ring().extrude(1).faces(">Y"), cq.Sketch().circle(3).push([(0.5, 0)]).circle(1, mode="s")):
        assert_holds(mg.solve(mg.from_cadquery(model), 1e-10), eccentric(3, 1, 0.5))
    tilted = cq.Workplane().transformed(rotate=(20, 30, 0)).pushPoints([(-2, 0), (2, 0)]).circle(1).extrude(1)
    tops = [face for face in tilted.faces("%PLANE").vals() if abs(face.Center().Length - 2) < 1e-9]
    assert_holds(mg.solve(mg.from_cadquery(tops), 1e-10), math.pi / math.acosh(2))


def test_selectors_and_tags_name_the_conductors():
    plate = cq.Workplane().rect(4, 2).extrude(1).faces(">Z")
    shape = mg.from_cadquery(plate, {"cold": "<X", "hot": ">X"}, insulated="|X", potentials={"hot": 80})
    assert_holds(mg.solve(shape), 0.5)
    assert [(c.name, c.potential) for c in shape.conductors] == [("cold", 0), ("hot", 80)]
    with pytest.raises(mg.InputError, match="has no role"):
        mg.from_cadquery(plate, {"cold": "<X", "hot": ">X"})
    sketch = cq.Sketch().push([(-2, 0)]).circle(1, tag="a").reset().push([(2, 0)]).circle(1, tag="b").reset()
    assert_holds(mg.solve(mg.from_cadquery(sketch, {"left": "a", "right": "b"})), math.pi / math.acosh(2))


@pytest.mark.slow
def test_other_people_s_step_files(tmp_path):
    face = cq.Workplane().circle(3).center(0.5, 0).circle(1).extrude(1).faces(">Z")
    cq.exporters.export(face, str(tmp_path / "face.stp"), "STEP")
    assert_holds(mg.solve(mg.load(tmp_path / "face.stp")), eccentric(3, 1, 0.5))
    parts = cq.Assembly().add(cq.Workplane("YZ").circle(4).circle(3).extrude(9), name="pipe")
    parts.add(cq.Workplane("YZ").circle(1).extrude(7), name="wire", loc=cq.Location((1, 0.5, 0))).export(
        str(tmp_path / "a.step")
    )
    shape = mg.load(tmp_path / "a.step", section=4)
    assert shape.names == ["pipe", "wire"] and shape.bounds == pytest.approx((-4, -4, 4, 4))
    assert_holds(mg.solve(shape), eccentric(3, 1, 0.5))
    cq.exporters.export(cq.Workplane().box(1, 2, 3).faces("not <Z"), str(tmp_path / "bent.step"))
    assert mg.load(tmp_path / "bent.step").dimensions == 3
    text = (tmp_path / "a.step").read_text()
    for damaged, words in (
        (text[:5000], "cut off"),
        (text.replace("#30 ", "#3000000 "), "damaged"),
        (text.replace("PRODUCT(", "DOCUMENT_FILE(", 1), "never followed"),
    ):
        (tmp_path / "bad.step").write_text(damaged)
        with pytest.raises(mg.InputError, match=words):
            mg.load(tmp_path / "bad.step")


def test_each_named_part_is_a_conductor(tmp_path):
    model = cq.Assembly().add(cq.Workplane().circle(4).circle(3).extrude(1), name="pipe")
    for name, x in (("a", -1), ("b", 1)):
        model.add(cq.Workplane().center(x, 0).circle(0.5).extrude(1), name=name)
    model.export(str(tmp_path / "a.step"))
    assert [(c.name, c.potential) for c in mg.load(tmp_path / "a.step").conductors] == [("pipe", 0), ("a", 1), ("b", 1)]
