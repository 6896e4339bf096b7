"""Building a deck from a small notebook: the run, the cache, and a lecturer's mistakes."""

import base64
import io
import json
import os
import re

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from PIL import Image

from simout.cli import main
from simout.publishing.decks import deck_page, slides_of
from simout.publishing.recording import cache, record
from simout.publishing.running import run_chapters

CODE = """
from simout.display import Panel, Slider, chart, show
def draw(red, blue):
    ax = chart("A colour", x="x", y="y")
    ax.set_facecolor((red / 255, seed / 255, blue / 255))
    return ax
x = -seed
show(draw(0, 0), "A still.")
Panel(draw, "A panel.", red=Slider("<Red>", [10, 20], 10), blue=Slider("Blue", [1, 2, 3], 2))
"""
LECTURE = "<!-- slide: First\nx is {{ x:.1f }}\nfigure: A panel; blue = 3\nnotes: Say so. -->"


def notebook(lecture=LECTURE, code=CODE):
    cells = [
        new_markdown_cell("# Mine"),
        new_code_cell("seed = 1\npath = ''", metadata={"tags": ["parameters"]}),
        new_code_cell(code),
        new_markdown_cell(f"Prose.\n\n{lecture}"),
        new_code_cell("x = 99\nprint('later')"),
    ]
    return new_notebook(cells=cells, metadata={"language_info": {"name": "python"}})


@pytest.fixture
def build(tmp_path, monkeypatch, capsys):
    """Build a deck, and return the exit status, what was printed, and the deck."""
    monkeypatch.setenv(cache.VARIABLE, str(tmp_path / "cache"))

    def run(source, *flags):
        nbformat.write(source, path := tmp_path / "my lecture.ipynb")
        status = main(["slides", str(path), "--out", str(tmp_path / "out"), *flags])
        deck = tmp_path / "out" / "my lecture.html"
        return status, "".join(capsys.readouterr()), deck.exists() and deck.read_text("utf-8")

    return run


def colour(address):
    image = Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2])))
    return np.array(image.convert("RGB"))[300, 640].tolist()


@pytest.mark.slow
def test_numbers_and_frames_come_from_the_run_at_the_slides_place(build):
    status, _, deck = build(notebook(), "--seed", "7")
    assert status == 0 and "x is −7.0" in deck and "&lt;Red&gt;" in deck and "Prose." not in deck
    frames = json.loads(re.search(r'\] = (\["data:.*\]);', deck)[1])
    assert list(map(colour, frames)) == [[r, 7, b] for r in (10, 20) for b in (1, 2, 3)]
    assert colour(re.search(r'<img src="(data:[^"]+)', deck)[1]) == [10, 7, 3]


@pytest.mark.slow
def test_the_cache_spares_only_what_cannot_have_changed(build, tmp_path):
    def work(source, *flags):
        before = set(tmp_path.glob("cache/*"))
        status, printed, _ = build(source, *flags)
        assert status == 0
        return "Running" in printed, len(set(tmp_path.glob("cache/*")) - before)

    assert work(notebook()) == (True, 2)  # the run and the frames
    assert work(notebook(LECTURE.replace("x is", "It is")), "--seed", "1") == (False, 0)
    assert work(notebook(LECTURE.replace("x:", "2 * x:"))) == (True, 1)
    for entry in tmp_path.glob("cache/*"):
        entry.write_text('{"cut sho')
    assert work(notebook()) == (True, 0)
    assert work(notebook(code=CODE.replace("-seed", "seed"))) == (True, 2)


def test_a_key_follows_the_content_of_a_named_file(tmp_path):
    keys = set()
    for content in ("1", "2"):
        (data := tmp_path / "mine.csv").write_text(content)
        keys.add(cache.key("code", {"path": str(data)}))
    assert len(keys) == 2


def test_the_cache_deletes_only_its_own_old_files_and_may_be_unwritable(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setenv(cache.VARIABLE, str(tmp_path))
    cache.save("old", [1])
    (mine := tmp_path / "mine.json").write_text("[]")
    for path in tmp_path.iterdir():
        os.utime(path, (0, 0))
    cache.save("new", [2])
    assert (cache.load("old"), cache.load("new"), mine.exists()) == (None, [2], True)
    monkeypatch.setenv(cache.VARIABLE, str(mine))
    cache.save("new", [2])
    assert "writable folder" in capsys.readouterr().out


@pytest.mark.slow
def test_text_that_does_not_fit_fails_the_build_and_keeps_the_last_deck(build):
    _, _, good = build(notebook())
    status, printed, deck = build(notebook(LECTURE.replace("x is", "many words " * 40)))
    assert (status, deck) == (1, good)
    assert re.search(r"my lecture.ipynb\n- Slide 'First': It is \d line\(s\) too long", printed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "message"),
    [
        (CODE.replace("[1, 2, 3]", "[1, 2, 300]"), "draw cannot draw {'red': 10, 'blue': 300}"),
        (CODE.replace("x = -seed", "x = 1 / 0"), "ZeroDivisionError"),
        ("g = (n for n in [1])" + CODE.replace("return ax", "return g and ax"), "plain functions"),
        ("import functools" + CODE.replace("def draw", "@functools.cache\ndef draw"), "no cached"),
    ],
)
def test_a_failing_cell_or_frame_is_named(build, code, message):
    status, printed, deck = build(notebook(code=code))
    assert status == 1 and message in printed and not deck


BOX = """> **Procedure: the mean**
>
> **Use it when** you have [IID](glossary.md#iid) values.
>
> 1. Add them up.
>
> **It assumes** very little.

<!-- procedure:
notes: Here x is {{ x }}.
-->"""


@pytest.mark.slow
def test_a_procedure_box_becomes_two_slides(build):
    status, _, deck = build(notebook(BOX))
    first, second = re.findall(r'(?s)<div class="sheet procedure".*?</section>', deck)
    assert status == 0 and "Prose." not in deck and "glossary.md" not in deck
    assert "you have IID values" in first and "<li>Add them up.</li>" in first
    assert "very little" not in first and "very little" in second and "(continued)" in second
    assert "Here x is −1." in first and "Here x is −1." in second


@pytest.mark.parametrize("text", [BOX.replace("It assumes", "If"), BOX.replace("> ", ""), BOX * 2])
def test_a_procedure_comment_needs_exactly_one_whole_box(build, text):
    status, printed, deck = build(notebook(text.replace("-->", "-->\n\n")))
    assert status == 1 and "exactly one procedure box" in printed and not deck


@pytest.mark.slow
def test_a_plain_pyplot_figure_is_shown_once_and_can_go_on_a_slide(build, tmp_path):
    code = "import matplotlib.pyplot as plt\nfrom simout.display import show\n"
    code += "fig, ax = plt.subplots(figsize=(8, 3))\nax.plot([1, 2])\nshow(ax, 'A line.')"
    status, _, deck = build(notebook("<!-- slide: T\nfigure: A line\n-->", code))
    assert status == 0 and 'alt="A line."' in deck
    (run,) = run_chapters([tmp_path / "my lecture.ipynb"], {})
    assert len(run.notebook.cells[2].outputs) == 1


@pytest.mark.slow
def test_a_notebook_with_no_lecture_shows_its_marked_cells(build):
    source = notebook("A *long* cell. " * 200)
    source.cells[-1].source += "\nimport matplotlib.pyplot as plt\nplt.plot([1, 2]);"
    assert "It has no slides" in build(source)[1]
    for cell in source.cells[2:]:
        cell.metadata.slideshow = {"slide_type": "slide"}
    status, _, deck = build(source)
    assert status == 0 and deck.count('class="sheet cell"') == 5 and 'alt="A figure"' in deck
    assert "<em>long</em>" in deck and "<code>later" in deck and 'data-panel="my lecture-2"' in deck


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    path = tmp_path_factory.mktemp("small") / "small.ipynb"
    nbformat.write(notebook("<!-- slide: T\n{{ y }} -->"), path)
    return record([path], {})[path]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("slide: T\n{{ y }} -->", "Slide 'T': {{ y }} gave NameError"),
        ("slide: T\nfigure: A map -->", "0 figures have an alt text that starts 'A map'"),
        ("slide: T\nfigure: A -->", "Name one of:\n    A still.\n    A panel."),
        ("slide: T\nfigure: A panel; red = 5 -->", "no setting 'red = 5'"),
        ("ask: T\nWhy? -->", "needs its answer"),
        ("slide: T\nNo end", "'T' is never closed"),
        ("slide: T\nNo end <!-- slide: U -->", "'T' is never closed"),
        ("slide: T\n$$\\frak{a$$ -->", "cannot be measured"),
        ("slide: T\n$$" + "a + " * 30 + "a$$ -->", "too wide"),
        ("slide: T\n```\n" + "x" * 80 + "\n``` -->", "too wide"),
        ("slide: T\n" + "x" * 80 + " -->", "too wide"),
        ("slide: T\nMore runs --> less width\n-->", "ends 'T' too soon"),
        ("slide: T\nnote: a secret -->", "exactly notes: or figure:"),
        ("slide: T\nWhy?\n...\nBecause -->", "A pause is . . ."),
        ("slide: T\nWhy?\n. . . Because -->", "A pause is . . ."),
        ("slide: T\n{{x}} -->", "with the spaces"),
        ("slide: T\n$a = {x:.2f}$ -->", "with the spaces"),
        ("slide: T\n\\(x\\) -->", "between $ and $"),
        ("slide: T\n$ \\alpha $ -->", "between $ and $"),
        ("slide: T\n<b>Bold</b> -->", "HTML is not read"),
        ("slide: T\n$\\underbrace{a}$ -->", "\\underbrace is not known"),
        ("slide: T\n> A quotation -->", "It holds a blockquote"),
        ("slide: T\n![](picture.png) -->", "It holds an image"),
    ],
)
def test_a_faulty_slide_is_named_with_its_remedy(recording, script, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        slides_of(notebook(f"<!-- {script}"), recording)


def test_prices_and_code_are_not_taken_for_markup(recording):
    text = "<!-- slide: T\n$20-$30, or `{x:.2f}`, if a < b and $\\displaystyle x^{2}$ > c -->"
    page = deck_page("T", slides_of(notebook(text), recording))
    assert "$20-$30, or <code>{x:.2f}</code>, if a &lt; b" in page


def test_steps_notes_and_other_comments(recording, capsys):
    text = "<!-- slides: Typo -->\r\n<!-- Ask: Why?\r\nOne\r\n. . .\r\nTwo\r\nNotes: Three\r\n-->"
    (slide,) = slides_of(notebook(text), recording)
    assert (slide.kind, slide.title, slide.notes) == ("ask", "Why?", "Three")
    assert [(part.step, part.text) for part in slide.parts] == [(0, "One"), (1, "Two")]
    assert "<!-- slides: Typo" in capsys.readouterr().out
