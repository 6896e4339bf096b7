"""Reading notebooks of questions, and drawing one student's version of a question."""

import hashlib
import inspect
import linecache
import math
import string
import textwrap
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from simout.course.locations import DATA, find_chapters
from simout.course.marking import RIGHT, ChoiceKey, FunctionKey, NumberKey
from simout.course.problems import Problem, data_table
from simout.publishing.homework.collecting import plain, result_of
from simout.publishing.homework.key import Heading, Item, verdict
from simout.publishing.running import read_notebook

BANK = DATA / "questions"
_PREFIX = "question_"
_TOO_CLOSE = 0.011  # a right answer, rounded to three digits, must never be nearer to a slip

Maker = Callable[[np.random.Generator], Problem]


def find_sources(names: Sequence[str]) -> list[Path]:
    """Return the notebooks of questions for these chapters and files; all of ours by default."""
    found = []
    for name in names:
        if name.endswith(".ipynb"):
            if not Path(name).is_file():
                raise ValueError(f"There is no file {name}. Check its name and its folder.")
            found.append(Path(name))
        elif (path := BANK / find_chapters([name])[0].name).is_file():
            found.append(path)
        else:
            raise ValueError(f"There are questions for chapters 03 to 15, but not for {name}.")
    return list(dict.fromkeys(found)) or sorted(BANK.glob("*.ipynb"))


def read_questions(sources: Sequence[Path], only: Sequence[str] = ()) -> dict[str, Maker]:
    """Run notebooks of questions, and return their question functions by name."""
    makers: dict[str, Maker] = {}
    for source in sources:
        found = _question_functions(source)
        if twice := sorted(found.keys() & makers.keys()):
            raise ValueError(f"Two notebooks have {_PREFIX}{twice[0]}. Rename it in {source}.")
        makers |= found
    wanted = [name.removeprefix(_PREFIX) for name in only]
    if unknown := [name for name in wanted if name not in makers]:
        raise ValueError(f"There is no question {unknown[0]!r}. Choose from: {', '.join(makers)}.")
    return {name: makers[name] for name in wanted} or makers


def listing(chapters: Sequence[str]) -> Iterator[str]:
    """Yield the name of each notebook, and then a line for each of its questions."""
    for source in find_sources(chapters):
        yield source.stem
        for name, maker in read_questions([source]).items():
            heading, _ = draw(name, maker, 1, "", "a trial")
            yield f"  {name:<30} {heading.kind:<9} {heading.title}"


def _question_functions(source: Path) -> dict[str, Maker]:
    try:
        cells = [cell.source for cell in read_notebook(source).cells if cell.cell_type == "code"]
    except Exception:  # nbformat raises many kinds for a damaged file
        raise ValueError(f"{source} is not a readable notebook. Save it again.") from None
    names: dict[str, Any] = {"__name__": "__main__"}
    for number, code in enumerate(cells, 1):
        place = f"<{source}, code cell {number}>"
        linecache.cache[place] = len(code), None, code.splitlines(True), place  # for getsource
        try:
            exec(compile(code, place, "exec"), names)
        except Exception as error:
            why = getattr(error, "msg", error)
            raise ValueError(
                f"Code cell {number} of {source} raised {type(error).__name__}: {why}. Correct "
                "the cell. It must be plain Python, with no line that starts with % or !."
            ) from None
    found = {
        name.removeprefix(_PREFIX): maker
        for name, maker in names.items()
        if name.startswith(_PREFIX) and callable(maker)
    }
    if not found:
        raise ValueError(
            f"{source} has no function whose name starts with {_PREFIX}. See 'Your own questions' "
            "in docs/homework.md. For the questions on a chapter, give only the chapter's number."
        )
    return found


def digest(secret: str, *parts: str) -> bytes:
    """Return bytes that depend on the parts, and that nobody can predict without the secret."""
    return hashlib.sha256(repr((secret, *parts)).encode()).digest()


def draw(name: str, maker: Maker, number: int, secret: str, owner: str) -> tuple[Heading, Item]:
    """Return the version of a question that belongs to one student, or to one printed paper."""
    rng = np.random.default_rng(int.from_bytes(digest(secret, owner, name)))
    try:
        problem = maker(rng)
        if not isinstance(problem, Problem):
            raise ValueError(f"it returned {problem!r}, and it must return a Problem")
        kind, item = _item(problem, f"answer_{number}", rng)
    except Exception as error:
        raise ValueError(
            f"{_PREFIX}{name} failed for the numbers of {owner}, with {type(error).__name__}: "
            f"{str(error).rstrip('.')}. Correct that function."
        ) from None
    return Heading(name, problem.title, kind, plain(problem.marks)), item


def _item(problem: Problem, variable: str, rng: np.random.Generator) -> tuple[str, Item]:
    data_code = "\n".join(_array(name, values) for name, values in problem.data.items())
    item = Item(problem.text, data_table(problem.data), data_code, "", problem.solution, {})
    match problem.question._key if problem.question else None:
        case NumberKey() as key:
            _add_number(item, key, variable)
            return "number", item
        case ChoiceKey() as key:
            _add_choice(item, key, variable, rng)
            return "choice", item
        case FunctionKey() as key:
            _add_function(item, key, variable)
            return "function", item
    item.answer_code = (
        f'# Write your answer on the empty line between the quotation marks.\n{variable} = r"""\n\n'
        f'"""\ncheck_text({variable})'
    )
    return "written", item


def _array(name: str, values: list[float]) -> str:
    return textwrap.fill(f"{name} = np.array({values})", 88, subsequent_indent="    ")


def _add_number(item: Item, key: NumberKey, variable: str) -> None:
    right, accept = plain(key.right), plain(key.accept)
    if not (isinstance(right, int | float) and math.isfinite(right)):
        raise ValueError(f"its right answer is {key.right!r}, which is not a finite number")
    alone, margin = NumberKey(right, {}, accept), 0 if isinstance(right, int) else _TOO_CLOSE
    slips = {
        name: plain(value)
        for name, value in key.slips.items()
        if abs(value - right) > margin * abs(right) and alone.feedback(value) != RIGHT
    }
    item.key = {"right": right, "slips": slips, "accept": accept}
    item.solution = f"{key.describe(right).replace(',', '')}\n\n{item.solution}"
    item.answer_code = (
        f"{variable} = None  # replace None with a number, or with code that calculates it\n"
        f"check_number({variable})"
    )


def _add_choice(item: Item, key: ChoiceKey, variable: str, rng: np.random.Generator) -> None:
    texts = sorted([key.right, *key.reasons])
    if all(len(text) == 1 for text in texts):  # as in a chapter, whose text lists the options
        options = {text.lower(): text for text in texts}
    else:
        options = dict(zip(string.ascii_lowercase, rng.permutation(texts).tolist(), strict=False))
        item.text += "\n" + "".join(f"\n- **({letter})** {t}" for letter, t in options.items())
    reasons = {letter: key.reasons[text] for letter, text in options.items() if text != key.right}
    (right,) = options.keys() - reasons.keys()
    item.key = {"right": right, "reasons": reasons, "options": options}
    item.solution = f"{ChoiceKey(right, reasons).describe(right)}\n\n{item.solution}"
    item.answer_code = (
        f"{variable} = None  # replace None with your letter in quotation marks, like 'x'\n"
        f'check_choice({variable}, "{"".join(options)}")'
    )


def _add_function(item: Item, key: FunctionKey, variable: str) -> None:
    cases = [[_argument(value) for value in case] for case in key.cases]
    right = [result_of(key.right, case) for case in cases]
    slips = {name: [result_of(slip, case) for case in cases] for name, slip in key.slips.items()}
    item.key = {"cases": cases, "right": right, "slips": slips}
    if not (said := verdict("function", item.key, right)).right:
        raise ValueError(f"its right function must return numbers in every case. {said.feedback}")
    item.solution = f"{key.describe(key.right)}\n\n{item.solution}"
    example = [f"np.array({a['array']})" if isinstance(a, dict) else repr(a) for a in cases[0]]
    check = f"check_function({variable}, {', '.join(example)}, shape={np.shape(right[0])})"
    item.answer_code = (
        f"def {variable}({', '.join(inspect.signature(key.right).parameters)}):\n"
        f"    return None  # replace this line with your code\n\n\n{check}"
    )


def _argument(value: Any) -> Any:
    stored = plain(value)
    if "{'type':" in repr(stored):
        raise ValueError("the arguments in its cases must be numbers, text, lists or arrays")
    return {"array": stored} if isinstance(value, np.ndarray) else stored
