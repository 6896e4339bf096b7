"""The public interface has complete docstrings, and all of it is in the book's reference."""

import ast
import dataclasses
import inspect
import re
import typing

import pytest
from numpydoc.docscrape import get_doc_object
from numpydoc.validate import Validator, validate

import simout
from simout import course, display, models
from simout.course.locations import ROOT
from simout.display import plots
from simout.files.options import Options

WAIVED = {
    "ES01",  # an extended summary
    "SA01",  # a See Also section
    "EX01",  # an Examples section
}


def exported():
    """Return the public functions and classes, by the names under which they are imported."""
    names = {package: package.__all__ for package in (simout, models, course, display)}
    names[plots] = [
        name
        for name, function in inspect.getmembers(plots, inspect.isfunction)
        if function.__module__ == plots.__name__ and not name.startswith("_")
    ]
    found = {f"{m.__name__}.{name}": getattr(m, name) for m in names for name in names[m]}
    return {name: thing for name, thing in found.items() if not inspect.ismodule(thing)}


def is_ours(thing):
    return inspect.isclass(thing) and thing.__module__.startswith("simout.")


def full_name(cls):
    return f"{cls.__module__}.{cls.__name__}"


def members(cls):
    """Return the public methods and properties. An override may inherit its docstring."""
    found = {}
    for base in filter(is_ours, reversed(cls.__mro__)):
        for name in vars(base):
            member = getattr(base, name)
            public = not name.startswith("_") and (
                inspect.isroutine(member) or isinstance(member, property)
            )
            if public and (member.__doc__ or name not in found):
                found[name] = f"{full_name(base)}.{name}", member
    return dict(found.values())


def result_classes(things):
    """Return our classes that these functions and classes return, or that those results contain."""
    found, waiting = {}, list(things)
    while waiting:
        thing = waiting.pop()
        if inspect.isclass(thing):
            waiting += members(thing).values()
            hints = [f.type for f in dataclasses.fields(thing)] if thing in found.values() else []
        else:
            hints = [inspect.signature(getattr(thing, "fget", thing)).return_annotation]
        while hints:
            hints += typing.get_args(hint := hints.pop())
            if is_ours(hint) and hint not in found.values():
                found[full_name(hint)] = hint
                waiting.append(hint)
    return found


EXPORTED = exported()
RESULTS = result_classes(EXPORTED.values())
LISTED = EXPORTED | {name: cls for name, cls in RESULTS.items() if cls not in EXPORTED.values()}
DOCUMENTED = LISTED | {
    name: member
    for cls in filter(inspect.isclass, LISTED.values())
    for name, member in members(cls).items()
}


class OurValidator(Validator):
    """Checks a result's Attributes, and the keywords of `analyze`, as it checks parameters."""

    def __init__(self, obj_name):
        super().__init__(get_doc_object(DOCUMENTED[obj_name]))

    @property
    def doc_all_parameters(self):
        if self.obj in RESULTS.values():
            return self._doc_parameters(["Attributes"])
        return super().doc_all_parameters


@pytest.mark.parametrize("name", DOCUMENTED)
def test_docstring_follows_the_numpy_convention(name):
    errors = validate(name, OurValidator)["errors"]
    assert [error for error in errors if error[0] not in WAIVED] == []


def test_stated_defaults_are_the_real_ones():
    for name, thing in DOCUMENTED.items():
        for parameter, (kind, _) in OurValidator(name).doc_all_parameters.items():
            if stated := re.search(r", default (.+)", kind):
                real = inspect.signature(thing).parameters[parameter].default
                assert ast.literal_eval(stated[1]) == real, f"{name}: {parameter}"


def test_the_signature_of_analyze_shows_every_option_and_its_default():
    _, *keywords = inspect.signature(simout.analyze).parameters.values()
    assert {keyword.name: keyword.default for keyword in keywords} == vars(Options())


def test_results_inside_other_results_are_found():
    assert {"Interval", "Analysis", "Role", "Trace"} <= {cls.__name__ for cls in RESULTS.values()}


def test_the_reference_lists_each_public_name_once():
    page = (ROOT / "docs/book/reference.md").read_text("utf-8")
    entries = re.findall(r"^\.\. auto(?:function|class|exception):: ([\w.]+)", page, re.MULTILINE)
    assert sorted(entries) == sorted(LISTED)
