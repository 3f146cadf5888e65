"""From bytes to text, for each format that is text."""

import ezdxf
import pytest

from mazegeom.options.reading import ReadOptions
from mazegeom.readers.files import apparent_format, decode
from mazegeom.readers.formats import dxf as dxf_format
from mazegeom.readers.formats import svg as svg_format
from mazegeom.readers.formats.keys import document_of
from mazegeom.support.errors import InputError


def layers(module, data):
    return [mark.paint.layer for mark in module.read(data, ReadOptions()).marks]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_byte_order_mark_and_any_line_end(encoding, ending):
    data = f"[[conductor]]{ending}name = 'é'{ending}".encode(encoding)
    assert decode(data) == "[[conductor]]\nname = 'é'\n"
    assert apparent_format(data) == "TOML"


def test_names_that_are_no_text_stay_apart():
    assert [decode(name.encode("latin-1")) for name in ("Aé", "Aè")] == ["A\\xe9", "A\\xe8"]


def test_toml_must_be_unicode():
    with pytest.raises(InputError, match=r"Line 2 is not text.*UTF-8"):
        document_of('format = 1\nunits = "µm"'.encode("cp1252"))


@pytest.mark.parametrize(
    ("version", "code_page", "name"),
    [
        ("R12", "cp1252", "Électrode"),
        ("R2000", "cp1251", "Экран"),
        ("R2004", "cp932", "電極"),
        ("R2010", "cp1252", "電極"),
    ],
)
def test_dxf_in_the_encoding_that_it_declares(version, code_page, name, tmp_path):
    document = ezdxf.new(version)
    document.encoding = code_page
    document.modelspace().add_circle((0, 0), 1, {"layer": name})
    document.saveas(tmp_path / "a.dxf")
    assert layers(dxf_format, (tmp_path / "a.dxf").read_bytes()) == [name]


@pytest.mark.parametrize(
    ("ending", "encoding", "name"),
    [("  \r\n", "cp1252", "\\xc9lectrode"), ("\r", "utf-8-sig", "Électrode"), ("\n", "utf-16", "Électrode")],
)
def test_dxf_that_an_editor_saved_again(dxf, ending, encoding, name):
    path = dxf(lambda space: space.add_circle((2, 0), 1, {"layer": "Électrode"}))
    assert layers(dxf_format, path.read_text("utf-8").replace("\n", ending).encode(encoding)) == ["0", name]


@pytest.mark.parametrize(
    ("declared", "encoding"), [("ISO-8859-1", "latin-1"), ("UTF-8", "utf-16"), ("UTF-8", "utf-8-sig")]
)
def test_svg_in_the_encoding_that_it_declares_or_marks(svg, declared, encoding):
    body = '<g i:groupmode="layer" i:label="âme"><circle r="1"/></g>'
    text = svg(body, head=f'<?xml version="1.0" encoding="{declared}"?>').read_text("utf-8")
    assert layers(svg_format, text.encode(encoding)) == ["0", "âme"]
