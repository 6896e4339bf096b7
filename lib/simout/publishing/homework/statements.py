"""From a student's cells to the statements that are run, so that one failure loses little."""

import ast
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from IPython.core.inputtransformer2 import TransformerManager

from simout.publishing.homework.cells import squeezed
from simout.publishing.homework.key import Student


class Statement(NamedTuple):
    """A statement of a student's code cell, with the names that it assigns and that it reads."""

    cell: int
    code: str
    assigns: set[str]
    reads: set[str]


def split(cells: Sequence[str], student: Student) -> tuple[list[Statement], list[dict[str, Any]]]:
    """Return the statements of the cells, and an error for each cell that is not valid Python.

    What was handed out in the answer cells is left out. Otherwise `answer_1 = None` would replace
    an answer that the student wrote in a cell above it.
    """
    given = "\n".join([student.setup_code, *(item.answer_code for item in student.items)])
    unchanged = {squeezed(code) for code, _ in _parsed(given)}
    statements, errors = [], []
    for number, cell in enumerate(cells, 1):
        try:
            parsed = [pair for pair in _parsed(cell) if squeezed(pair[0]) not in unchanged]
        except Exception as error:  # usually a SyntaxError, but very odd code gives other kinds
            message = str(getattr(error, "msg", error))
            errors.append({"cell": number, "error": "SyntaxError", "message": message})
        else:
            statements += [Statement(number, code, *_names(node)) for code, node in parsed]
    return statements, errors


def needed_for(name: str, statements: Sequence[Statement]) -> list[Statement]:
    """Return only the statements that assign `name`, and those that they depend on."""
    wanted, kept = {name}, []
    for statement in reversed(statements):
        if statement.assigns & wanted:
            wanted |= statement.reads
            kept.append(statement)
    return kept[::-1]


def _parsed(cell: str) -> Iterator[tuple[str, ast.stmt]]:
    with warnings.catch_warnings(action="ignore"):  # about the student's style
        tree = ast.parse(TransformerManager().transform_cell(cell))
    return ((ast.unparse(node), node) for node in tree.body)


def _names(statement: ast.stmt) -> tuple[set[str], set[str]]:
    assigns, reads = set(), set()
    for node in ast.walk(statement):
        match node:
            case ast.Name(id=name, ctx=ast.Load()):
                reads.add(name)
            case ast.Name(id=name) | ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                assigns.add(name)
            case ast.alias(name=module, asname=other):
                assigns.add(other or module.partition(".")[0])
            case ast.Expr(ast.Call(ast.Attribute(ast.Name(id=name)))):  # such as values.sort()
                assigns.add(name)
            case ast.Subscript(ast.Name(id=name), ctx=ast.Store()):
                assigns.add(name)
    if isinstance(statement, ast.FunctionDef):  # its variables are its own
        return {statement.name}, reads - assigns
    return assigns, reads
