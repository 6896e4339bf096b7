"""What to do when a question has been edited after its sheets were written."""

from collections.abc import Iterator

from simout.publishing.homework.bank import Maker, draw
from simout.publishing.homework.key import Homework, Item


def changed_questions(homework: Homework, makers: dict[str, Maker]) -> Iterator[str]:
    """Yield a remark on each question that no longer gives what the first student's key holds."""
    for student in homework.students[:1]:
        for number, (name, then) in enumerate(zip(makers, student.items, strict=True), 1):
            now = draw(name, makers[name], number, homework.secret, student.id)[1]
            if _as_asked(now) != _as_asked(then):
                yield (
                    f"The question {name} has changed, but the existing sheets and their answers "
                    "were kept. To give everybody the new version, name a new folder with --out."
                )
            elif (now.key, now.solution) != (then.key, then.solution):
                yield (
                    f"The question {name} now gives other answers than those in the key, which was "
                    f"kept. To calculate them again, add --correct {name}."
                )


def correct_answers(homework: Homework, makers: dict[str, Maker], name: str) -> str:
    """Replace every student's answer and solution for a question that still asks the same."""
    if name not in makers:
        raise ValueError(f"This homework has no question {name!r}. It has: {', '.join(makers)}.")
    index = list(makers).index(name)
    for student in homework.students:
        now = draw(name, makers[name], index + 1, homework.secret, student.id)[1]
        then = student.items[index]
        if _as_asked(now) != _as_asked(then):
            raise ValueError(
                f"question_{name} no longer gives the text and the numbers on the sheet of "
                f"{student.id}. Change only its answer and its solution, and try again."
            )
        then.key, then.solution = now.key, now.solution
    return f"The answers to {name} were calculated again. Mark the homework again to use them."


def _as_asked(item: Item) -> tuple[str, str]:
    return item.text, item.table
