"""A quick, seeded run of the properties. `make soak` is the long one."""

import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, given, settings

from tests import properties
from tests.shapes import condensers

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


@quick
@given(condensers())
def test_meshes_conform(shape):
    properties.mesh_conforms(shape)


@pytest.mark.slow
@quick
@given(condensers())
def test_offsets_bracket(shape):
    properties.offsets_bracket(shape)


@pytest.mark.slow
@quick
@given(condensers())
def test_files_read_back_and_thickening_makes_solids(shape):
    with tempfile.TemporaryDirectory() as folder:
        properties.files_read_back(shape, Path(folder))
        properties.thickening_makes_solids(shape, Path(folder))
