import pytest

from simout.course.locations import find_chapters
from tests.notebooks.probing import probe


@pytest.mark.parametrize("chapter", find_chapters(), ids=lambda path: path.stem)
def test_sliders_work_at_their_ends_and_no_figure_is_clipped(chapter):
    found = probe(chapter)
    assert found["panels"] > 0
    assert found["idle_sliders"] == found["clipped"] == []
    assert found["peak_mb"] < 1000
