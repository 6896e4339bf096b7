import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from simout.course import temporary_names
from simout.course.names import load_ipython_extension


@pytest.fixture
def shell(tmp_path):
    settings = Config({"HistoryManager": {"enabled": False}})
    yield InteractiveShell.instance(config=settings, ipython_dir=str(tmp_path))
    InteractiveShell.clear_instance()


@pytest.mark.parametrize("ending", ["", "1 / 0"])
def test_a_solution_leaves_the_readers_names_as_they_were_even_if_it_fails(shell, ending):
    shell.run_cell("from simout.course import temporary_names\nmine, other, seen = 1, 2, []")
    shell.run_cell(f"temporary_names()\nmine = new = 3\ndel other\nseen.append(mine)\n{ending}")
    shell.run_cell("later = 4")
    found = [shell.user_ns.get(name) for name in ("mine", "other", "new", "seen", "later")]
    assert found == [1, 2, None, [3], 4]


def test_a_chapter_that_was_saved_as_a_script_still_runs():
    assert InteractiveShell.initialized() is False and temporary_names() is None


@pytest.mark.parametrize(
    ("cell", "advice"),
    [
        ("answer = 3\nexercise_1.check(answer)", "name exercise_1. If you have just opened"),
        ("answer = b  # a letter", 'answer = "b"'),
        ("answer = (C)", 'answer = "C"'),
        ("answer = x.mean()", "Run All Cells"),
        ("answer = delays", "Run All Cells"),
    ],
)
def test_a_name_error_is_explained_once(shell, capsys, cell, advice):
    for _ in range(2):
        load_ipython_extension(shell)
    shell.run_cell(cell)
    assert capsys.readouterr().out.count(advice) == 1
    shell.run_cell("1 / 0")
    assert "Run All" not in capsys.readouterr().out
