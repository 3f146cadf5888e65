"""Drawings and models, read as plain domains."""

import math

import cadquery as cq
import ezdxf
import pytest

import mazegeom as mg
from tests.helpers import DATA, ROOT, case


def svg(tmp_path, body):
    path = tmp_path / "a.svg"
    path.write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" xmlns:i="http://www.inkscape.org/namespaces/inkscape" width="40mm" height="20mm" viewBox="0 0 40 20">{body}</svg>'
    )
    return path


def sizes(source, **options):
    found = mg.inspect(source, **options)
    return pytest.approx(found.lengths | found.areas)


@pytest.fixture
def drawing(tmp_path):
    """A rectangle whose left side misses its corner a little, with a crack and a circle."""
    document = ezdxf.new(units=4)
    space = document.modelspace()
    space.add_lwpolyline([(0, 0), (4, 0), (4, 2), (0, 2)], dxfattribs={"layer": "walls"})
    space.add_line((0, 0), (0, 2.0001), dxfattribs={"layer": "symmetry"})
    space.add_line((4, 1), (3, 1), dxfattribs={"layer": "crack"})
    space.add_circle((1, 1), 0.5, dxfattribs={"layer": "rod"})
    document.saveas(tmp_path / "a.dxf")
    return tmp_path / "a.dxf"


def test_layers_name_edges_and_roles_change_them(drawing):
    found = mg.inspect(drawing, domain=True)
    assert found.lengths == pytest.approx({"walls": 10, "symmetry": 2, "crack": 2, "rod": math.pi}, abs=2e-4)
    assert (found.neumann, len(found.repairs), found.domain.units) == (["symmetry"], 1, "mm")
    roles = {"layer:rod": "glass:region", "layer:symmetry": "dirichlet", "layer:crack": "ignore"}
    found = mg.inspect(mg.load(drawing, domain=True, roles=roles))
    assert found.areas == pytest.approx({"domain": 8 - math.pi / 4, "glass": math.pi / 4}, abs=1e-3)
    assert (set(found.lengths), found.neumann) == ({"walls", "symmetry"}, [])


def test_one_fill_is_the_domain_and_several_are_regions(tmp_path):
    plate = '<g i:groupmode="layer" i:label="plate"><rect width="30" height="20" fill="red"/></g>'
    assert sizes(svg(tmp_path, plate), domain=True) == {"plate": 100, "domain": 600}
    more = '<g i:groupmode="layer" i:label="tab"><rect x="20" y="5" width="20" height="10" fill="blue"/></g>'
    pin = '<g i:groupmode="layer" i:label="pin"><circle cx="5" cy="5" r="2" fill="none" stroke="black" stroke-width="0.01"/></g>'
    expected = {"pin": 4 * math.pi, "boundary": 120, "plate": 500 - 4 * math.pi, "tab": 200}
    assert sizes(svg(tmp_path, plate + more + pin), domain=True) == expected


def test_a_fill_inside_lines_is_a_region_and_no_hole(tmp_path):
    outline = '<g i:groupmode="layer" i:label="wall"><rect width="30" height="20" fill="none" stroke="black" stroke-width="0.01"/></g>'
    core = '<g i:groupmode="layer" i:label="core"><rect x="5" y="5" width="5" height="5" fill="red"/></g>'
    assert sizes(svg(tmp_path, outline + core), domain=True) == {"wall": 100, "domain": 575, "core": 25}


def test_a_cadquery_face_with_named_edges_and_its_step_file(tmp_path):
    face = cq.Workplane().rect(4, 2).circle(0.5).extrude(1).faces(">Z")
    domain = mg.from_cadquery(face, edges={"inlet": "<X", "hole": "%CIRCLE"}, neumann=["hole"])
    assert sizes(domain) == {"inlet": 2, "hole": math.pi, "boundary": 10, "domain": 8 - math.pi / 4}
    assert domain.neumann == ("hole",)
    face.val().exportStep(str(tmp_path / "a.step"))
    assert mg.inspect(tmp_path / "a.step", domain=True).area == pytest.approx(8 - math.pi / 4)


def test_the_parts_of_an_assembly_are_regions(tmp_path):
    model = cq.Assembly()
    for k, name in enumerate(("steel", "glass")):
        model.add(cq.Workplane().center(k, 0).box(1, 2, 3), name=name)
    model.export(str(tmp_path / "a.step"))
    for domain in (mg.from_cadquery(model, domain=True), mg.load(tmp_path / "a.step", domain=True)):
        assert sizes(domain) == {"boundary": 8, "steel": 2, "glass": 2}


@pytest.mark.parametrize("name", ["layered-coax", "square-maze-7", "finger-cell"])
def test_a_condenser_s_field_is_a_domain_too(name):
    assert mg.inspect(DATA / "cases" / f"{name}.toml", domain=True).area == pytest.approx(mg.inspect(case(name)).area)


def test_the_command_meshes_and_inspects(run):
    drum = ROOT / "samples" / "drum.dxf"
    done = run("export", drum, "--domain", "--grade", "0,0=4", "--size-at", "-0.5,0.5=0.1", "-o", "a.msh", "--json")
    assert (done.status, done.json["files"]) == (0, ["a.msh"])
    assert run("inspect", drum, "--domain", "--json").json["area"] == pytest.approx(3)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solve a.dxf --domain", "no capacity"),
        ("export a.dxf --domain -o a.step", "cannot hold a plain domain. Write one of .msh"),
        ("export a.dxf --domain --role layer:rod=1 -o a.msh", "Unknown role '1' in a plain domain"),
        ("export a.dxf --domain --role layer:inlet=neumann -o a.msh", "No curve has the layer 'inlet'"),
        ("export a.dxf --domain --role layer:symmetry=ignore -o a.msh", "The outline is open"),
        ("export a.dxf --domain --grade 2,1 -o a.msh", "There is no corner at (2, 1)"),
        ("export a.dxf --domain --for getdp -o a.msh", "--msh-version 2.2"),
        ("export a.dxf --domain --zoom 9,9 -o a.png", "outside the picture"),
        ("export coplanar-comb --domain -o a.msh", "unbounded"),
    ],
)
def test_refusals(words, message, drawing, run):
    done = run(*words.split())
    assert done.status == 2 and message in done.err
    assert [file.name for file in drawing.parent.iterdir()] == ["a.dxf"]
