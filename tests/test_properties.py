"""A quick, seeded run of the properties. `make soak` is the long one."""

import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, given, settings

from tests import properties
from tests.shapes import condensers, cooled_shapes, shapes_with_terms

quick = settings(
    max_examples=25,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.generate],  # shrinking a shape takes minutes
)


@pytest.mark.slow
@settings(quick, max_examples=50)
@given(condensers())
def test_bounds_agree(shape):
    assert properties.bounds_agree(shape)


@pytest.mark.slow
@quick
@given(cooled_shapes())
def test_films_agree(shape):
    assert properties.films_agree(shape)


@pytest.mark.slow
@settings(quick, max_examples=15)
@given(shapes_with_terms())
def test_terms_agree(shape):
    properties.terms_agree(shape)


@quick
@given(condensers())
def test_meshes_conform(shape):
    properties.mesh_conforms(shape)


def outcomes(check, count):
    """For each generated shape, whether the check could be made on it."""
    found = []

    @settings(quick, max_examples=count)
    @given(condensers())
    def each(shape):
        found.append(check(shape))

    each()
    return found


@pytest.mark.slow
def test_offsets_bracket():
    """About half of the shapes have a third conductor, a bare plate or too narrow a gap, and cannot be tried."""
    assert sum(outcomes(properties.offsets_bracket, 60)) >= 20


@pytest.mark.slow
def test_files_read_back_and_thickening_makes_solids():
    def check(shape):
        with tempfile.TemporaryDirectory() as folder:
            properties.files_read_back(shape, Path(folder))
            return properties.thickening_makes_solids(shape, Path(folder))

    assert sum(outcomes(check, 25)) >= 13
