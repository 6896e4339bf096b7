from datetime import datetime

from simout.display import Panel, Slider, Upload, chart


def draw(n):
    return chart(f"One over n is {1 / n}", x="x", y="y")


def test_a_move_redraws_its_own_panel_and_shows_a_failure():
    first, second = (Panel(draw, "A title.", n=Slider("n", [0, 1, 2], 1)) for _ in range(2))
    first.controls["n"].value = 2
    assert bytes(first.image.value).startswith(b"\x89PNG") and not second.image.value
    first.controls["n"].value = 0
    assert "division by zero" in first.problem.value


def test_an_upload_shows_the_analysis_or_the_error_as_text():
    upload = Upload()
    for content, expected in (b"<i>\n1\n5\n", "&lt;i&gt;"), (b"", "is empty"):
        upload.button.value = [
            {
                "name": "a.csv",
                "type": "",
                "size": 0,
                "content": memoryview(content),
                "last_modified": datetime.now(),
            }
        ]
        assert expected in upload.result.value
