"""The warnings of reading and building reach the user once, with their rows."""

import threading
import warnings

import pytest

import mazegeom as mg
from mazegeom.studies.sweeps import notices
from tests.helpers import in_disk

DRAWING = """<svg xmlns="http://www.w3.org/2000/svg" width="10mm" height="10mm" viewBox="0 0 10 10">
<g fill="none" stroke="black" stroke-width="0.001"><circle cx="5" cy="5" r="6"/><circle cx="5" cy="5" r="1"/></g>
</svg>"""  # the larger circle reaches beyond the page


def said(recwarn):
    texts = [str(warning.message) for warning in recwarn if issubclass(warning.category, mg.MazegeomWarning)]
    recwarn.clear()
    return texts


def test_the_reader_s_warning_from_the_command_fresh_and_resumed(here, run, tmp_path):
    (tmp_path / "a.svg").write_text(DRAWING)
    (warning,) = run("solve", "a.svg", "--tol", "0.1").err.splitlines()
    text = warning.removeprefix("warning: ")
    for resumed in (0, 2):
        done = run("sweep", "a.svg", "size=1,2", "--tol", "0.1", "-o", "a.csv", "--json")
        assert (done.json["resumed"], done.err) == (resumed, f"warning: For all 2 rows: {text}\n")
    done = run("sweep", "a.svg", "--target", "1000", "--vary", "size=1:2", "--tol", "0.1")
    assert done.status == 2 and done.err.count(text) == 1


def test_a_function_s_and_the_solve_s_warnings_name_their_rows(here, tmp_path, recwarn):
    def build(r):
        if r > 2:
            warnings.warn("That is wide.", stacklevel=1)
        return in_disk(mg.Circle((0, 0), 1), radius=r)

    for _ in range(2):
        mg.sweep(build, {"r": [2, 3], "height": [15, 100]}, 0.1, store=tmp_path / "rows")
        wide, low = said(recwarn)
        assert wide == "For the 2 rows with r=3: That is wide."
        assert low.startswith("For r=3, height=15: The height is only 7.5 times")
    assert len(here) == 4
    row = mg.find_parameter(build, 5, "r", (1.5, 9), tol=0.1)
    assert said(recwarn) == [f"For r={row['r']}: That is wide."]


def test_a_script_that_prints_leaves_the_json_whole(ring, here, run, tmp_path):
    with open(tmp_path / "ring.py", "a") as script:
        script.write("print('hello')\nimport warnings\nwarnings.warn('Mind `tol`.')\n")
    done = run("sweep", ring, "r=2,3", "--tol", "0.1", "--json")
    assert len(done.json["rows"]) == 2 and done.err.count("Mind `tol`.") == 1


def test_one_warning_with_many_figures_is_given_once(recwarn):
    notices.warn_of([[f"A gap of {k}e-3.", "A gap of 7."] for k in range(9)], [{"m": k} for k in range(9)])
    assert said(recwarn) == [
        "For all 9 rows, with the figures of the first: A gap of 0e-3.",
        "For all 9 rows: A gap of 7.",
    ]


@pytest.mark.filterwarnings("error")
def test_threads_keep_their_own_warnings():
    together = threading.Barrier(2)
    heard = {}

    def listen(name):
        with notices.caught() as found:
            together.wait()
            warnings.warn(name, stacklevel=1)
            together.wait()
        heard[name] = list(map(str, found))

    other = threading.Thread(target=listen, args=["a"])
    other.start()
    listen("b")
    other.join()
    assert heard == {"a": ["a"], "b": ["b"]}
