"""What the chapters use to check the sources and to mark exercises, and the course's tools."""

from simout.course.claims import printed_table
from simout.course.exercises import Question, explain
from simout.course.locations import example_file
from simout.course.names import temporary_names
from simout.course.problems import Problem
from simout.course.verdicts import Formula, check, rounded

__all__ = [
    "Formula",
    "Problem",
    "Question",
    "check",
    "example_file",
    "explain",
    "printed_table",
    "rounded",
    "temporary_names",
]
