import re

import ipywidgets

from simout.display import Panel, Slider, Upload, chart


def draw(n):
    return chart(f"One over n is {1 / n}", x="x", y="y")


def test_a_move_redraws_its_own_panel_and_shows_a_failure():
    first, second = (Panel(draw, "A title.", n=Slider("n", [0, 1, 2], 1)) for _ in range(2))
    first.controls["n"].value = 2
    assert bytes(first.image.value).startswith(b"\x89PNG") and not second.image.value
    first.controls["n"].value = 0
    assert "division by zero" in first.problem.value


def send(button, name, content):
    """Give an upload button the message that its browser half would send."""
    about = {"name": name, "type": "", "size": len(content)}
    if ipywidgets.__version__.startswith("7."):
        files = {"metadata": [about], "data": [memoryview(content)]}
        button.set_state(files | {"_counter": button._counter + 1})
    else:
        button.set_state({"value": [about | {"content": memoryview(content), "last_modified": 0}]})


def test_an_upload_shows_the_analysis_or_the_error_as_text():
    upload = Upload()
    for content, expected in (b"<i>\n1\n5\n", "&lt;i&gt;"), (b"", "&lt;b&gt;.csv is empty"):
        send(upload.button, "<b>.csv", content)
        assert expected in upload.result.value and not re.search("<[ib]>", upload.result.value)
