import re

import pytest

from simout.course.locations import find_chapters
from simout.publishing.running import read_notebook
from tests.notebooks.probing import probe


@pytest.mark.parametrize("chapter", find_chapters(), ids=lambda path: path.stem)
def test_sliders_figures_and_marking_work(chapter):
    found = probe(chapter)
    assert found["panels"] > 0 or chapter.stem == "18_review"
    assert found["idle_sliders"] == found["clipped"] == []
    assert found["peak_mb"] is None or found["peak_mb"] < 700
    source = "\n".join(cell.source for cell in read_notebook(chapter).cells)
    assert found["solved"] == len(re.findall(r"^\w+\.check\(", source, re.MULTILINE)) > 0
    assert found["accepted_wrongly"] == []
