"""The review's problems are drawn from the seed, so they must work under any lecturer's."""

import contextlib
import io

import pytest

from simout.course import Question
from simout.course.locations import find_chapters
from simout.course.marking import RIGHT
from simout.publishing.running import read_notebook, tags
from tests.notebooks.probing import wrong_answers

PROBLEMS = 16
SEEDS = range(1, 21)


def problems_under(seed):
    """Return the text of each problem, and each marked one's question and solution."""
    texts, solved = [], []
    (review,) = find_chapters(["18"])
    names = {}
    with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stdout(io.StringIO()):
        patch.setattr(Question, "solution", lambda q, answer, _: solved.append((q, answer)))
        for cell in read_notebook(review).cells:
            if cell.cell_type == "code" and "\nshow(" not in cell.source:
                exec(cell.source, names)
                names["display"] = lambda shown: texts.append(shown.data)
                if "parameters" in tags(cell):
                    names["seed"] = seed
    return texts, solved


@pytest.fixture(scope="module")
def editions():
    return [problems_under(seed) for seed in SEEDS]


def test_every_problem_changes_with_the_seed(editions):
    versions = list(zip(*(texts for texts, _ in editions), strict=True))
    assert len(versions) == PROBLEMS
    assert all(len(set(texts)) >= len(SEEDS) / 2 for texts in versions)


def test_the_marking_accepts_the_solution_and_no_slip_under_any_seed(editions):
    for _, solved in editions:
        assert len(solved) == PROBLEMS - 1  # the last is open
        for question, answer in solved:
            assert question._feedback(answer) == RIGHT
            for slip, wrong in wrong_answers(question._key, answer).items():
                assert question._feedback(wrong) != RIGHT, slip
