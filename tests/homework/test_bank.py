"""Each question of the bank, solved again from what is printed, for many students."""

import re
from collections import Counter
from functools import cache
from importlib import import_module

import numpy as np
import pytest

from simout.course.locations import find_chapters
from simout.publishing.homework.bank import BANK, draw, find_sources, read_questions
from simout.publishing.homework.collecting import answer_in
from simout.publishing.homework.key import verdict
from tests.homework.paper import Page

STUDENTS = 60
CHAPTERS = {path.name[:2]: read_questions([path]) for path in find_sources([])}
QUESTIONS = [(chapter, name) for chapter, makers in CHAPTERS.items() for name in makers]
every_question = pytest.mark.parametrize(("chapter", "name"), QUESTIONS)


@cache
def versions(chapter, name):
    drawn = [draw(name, CHAPTERS[chapter][name], 1, "secret", str(i)) for i in range(STUDENTS)]
    assert all(heading == drawn[0][0] for heading, _ in drawn)
    return drawn[0][0].kind, [item for _, item in drawn]


def solved(chapter, name, item):
    answer = getattr(import_module(f"tests.homework.solutions.chapter_{chapter}"), name)(Page(item))
    if isinstance(answer, float) and not isinstance(item.key["right"], int):
        answer = float(f"{answer:.4g}")  # the sheets ask for four significant digits
    return answer_in({"answer_1": answer}, 1, item.key.get("cases"))


def test_there_are_questions_for_chapters_3_to_15_and_their_names_differ():
    assert [p.name for p in sorted(BANK.glob("*.ipynb"))] == [p.name for p in find_chapters()[3:16]]
    assert len(read_questions(find_sources([]))) == len(QUESTIONS)


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_has_calculations_a_choice_and_a_function(chapter):
    kinds = Counter(versions(chapter, name)[0] for name in CHAPTERS[chapter])
    assert kinds["number"] >= 2 and kinds["choice"] >= 1 and kinds["function"] >= 1


@every_question
def test_a_second_solution_from_the_printed_page_is_marked_right(chapter, name):
    kind, items = versions(chapter, name)
    for item in items:
        if kind == "written":
            assert len(item.solution) > 200
        else:
            assert verdict(kind, item.key, solved(chapter, name, item)).right, item


@every_question
def test_each_slip_is_refused_and_most_are_named(chapter, name):
    kind, items = versions(chapter, name)
    if kind in ("number", "function"):
        said = [(s, verdict(kind, i.key, a)) for i in items for s, a in i.key["slips"].items()]
        assert len(said) > 1.5 * STUDENTS and not any(v.right for _, v in said)
        assert np.mean([slip in v.feedback for slip, v in said]) > 0.9


@every_question
def test_a_classmates_answer_seldom_earns_the_mark(chapter, name):
    kind, items = versions(chapter, name)
    if limit := {"number": 0.06, "choice": 0.35}.get(kind):
        pairs = [(a, b) for a in items for b in items if a is not b]
        assert np.mean([verdict(kind, a.key, b.key["right"]).right for a, b in pairs]) < limit


@every_question
def test_no_text_shows_a_slip_of_formatting(chapter, name):
    for item in versions(chapter, name)[1]:
        prose = re.sub(r"(?s)```.*?```", "", f"{item.text}\n{item.table}\n{item.solution}")
        assert not re.search(r"\.\d{8}|np\.(float|int)|\bnan\b|[\x00-\x09\x0b-\x1f]", prose), prose
        assert prose.count("$") % 2 == 0
