import re
from collections import Counter

import pytest

from simout.cli import main
from simout.publishing.homework.bank import find_sources, read_questions
from simout.publishing.homework.pages import _html
from simout.publishing.homework.tables import quantile_rows


def exam(folder, *options):
    return main(["exam", *options, "--out", str(folder)])


def texts(folder):
    return {path.name: path.read_text("utf-8") for path in folder.rglob("*.html")}


def test_versions_have_the_same_questions_with_other_numbers(tmp_path, capsys):
    assert exam(tmp_path, "--versions", "4") == 0
    chosen = dict(re.findall(r"\d\. (\w+) \((\w+)\)", capsys.readouterr().out))
    assert Counter(chosen.values()) == {"number": 6, "choice": 2, "written": 2}
    assert max(len(chosen.keys() & read_questions([s])) for s in find_sources([])) == 1
    papers, keys = texts(tmp_path / "papers"), texts(tmp_path / "private")
    assert sorted(papers) == [f"paper-{version}.html" for version in "ABCD"] and len(keys) == 4
    assert len({tuple(re.findall(r"<h2>Question .(.*)</h2>", p)) for p in papers.values()}) == 1
    assert len({re.sub(r"\D", "", paper) for paper in papers.values()}) == 4
    for version in "ABCD":
        paper, key = papers[f"paper-{version}.html"], keys[f"answers-{version}.html"]
        assert "The answer is" not in paper and key.count("The answer is") == 8
        assert all(table in paper for table in re.findall(r"(?s)<tbody>.*?</tbody>", key))


def test_more_versions_change_no_earlier_file(tmp_path, capsys):
    exam(tmp_path, "03")
    (tmp_path / "papers/paper-A.html").write_text("edited")
    before = texts(tmp_path)
    assert exam(tmp_path, "03", "--versions", "3") == 0
    assert texts(tmp_path).items() > before.items()
    assert "paper-A.html was kept" in capsys.readouterr().out
    assert exam(tmp_path, "04") == 1 and "other questions" in capsys.readouterr().err


def test_a_paper_can_have_a_title_and_leave_out_questions(tmp_path):
    assert exam(tmp_path, "03", "--skip", "bakery", "car_wash", "--title", "Quiz <1>") == 0
    paper = texts(tmp_path)["paper-A.html"]
    assert "Quiz &lt;1&gt;, version A" in paper and "has 2 questions" in paper
    assert "bakery" not in paper


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--versions 0", "from 1 to 26"),
        ("03 --count 5", "There are 4 question(s)"),
        ("--only confidence_limits", "needs a computer"),
    ],
)
def test_an_impossible_paper_is_refused(tmp_path, capsys, options, message):
    assert exam(tmp_path, *options.split()) == 1 and message in capsys.readouterr().err


def test_every_formula_of_the_bank_is_converted(tmp_path):
    assert exam(tmp_path, "--count", "64", "--versions", "3") == 0
    for page in texts(tmp_path).values():
        assert "<math" in page and not re.search(r".{0,30}(\\|\$|&amp;#).{0,30}", page)


def test_a_formula_cannot_become_html():
    assert "<b>" not in _html(r"$\text{<b>}$ and $a<b>c$ and <b> and $\left($")


def test_the_table_agrees_with_printed_tables():
    rows = quantile_rows()
    assert (rows["9"][2], rows["∞"][2], rows["9"][8], rows["9"][11]) == (
        "2.262",
        "1.960",
        "2.700",
        "19.02",
    )
