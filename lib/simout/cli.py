"""The `simout` command. Each subcommand imports only what it needs, to start quickly."""

import argparse
import errno
import glob
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from simout import __version__
from simout.course.locations import STUDENT_EDITION, find_chapters, find_notebooks
from simout.files.options import DESIGNS, METHODS, WIDE, Options

_NO_MEMORY = (
    "The computer ran out of memory. Close other programs, or make the data smaller: save only "
    "the columns that you need, or one row for each replication."
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = _parser()
    options, extra = parser.parse_known_args(arguments)
    if extra and options.command != "lab":
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    options.jupyter_options = extra
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names stay apart in any encoding
    try:
        return options.run(options) or 0
    except PermissionError as error:  # on Windows, usually a file that another program has open
        return _report([f"{error}. Close any program that has it open, or write elsewhere."])
    except (ValueError, OSError, MemoryError) as error:
        full = isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM
        return _report([_NO_MEMORY if full else str(error)])
    except KeyboardInterrupt:
        print("simout: interrupted", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "simout", description="Learn and do simulation output analysis."
    )
    parser.add_argument("--version", action="version", version=f"simout {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, run: Any, summary: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(run=run)
        return sub

    sub = command("lab", _lab, "copy the course to DIR and open it; other flags go to JupyterLab")
    sub.add_argument("folder", nargs="?", type=Path, default=Path("simout-course"), metavar="DIR")

    sub = command("reproduce", _reproduce, "execute chapters and print the scorecard")
    _add_run_options(sub, "build/reproduce")

    _add_analysis_options(command("analyze", _analyze, "analyse the output of your own simulation"))

    sub = command("book", _book, "build the course as a static site")
    sub.add_argument("--out", type=Path, default=Path("build/book"), metavar="DIR")

    sub = command("slides", _slides, "build the chapters' lectures, with an index")
    _add_run_options(sub, "build/slides")

    sub = command("student-edition", _student_edition, "write chapters without their solutions")
    _add_run_options(sub, str(STUDENT_EDITION))

    sub = command("figures", _figures, "save the chapters' figures as SVG, PDF or PNG")
    _add_run_options(sub, "build/figures")
    sub.add_argument("--format", choices=["svg", "pdf", "png"], default="svg")

    _add_homework_options(command("homework", _homework, "write a sheet for each student"))
    _add_grade_options(command("grade", _grade, "mark a homework, and write a table of marks"))
    _add_exam_options(command("exam", _exam, "write examination papers in several versions"))

    sub = command("refresh", _refresh, "store fresh outputs in a checkout's notebooks and docs")
    _add_chapters(sub)

    sub = command("repository", _repository, "tell a clone's notebooks where you publish them")
    sub.add_argument("address", metavar="ADDRESS", help="as for git clone; none takes it out")
    return parser


def _add_chapters(sub: argparse.ArgumentParser) -> None:
    meaning = "a chapter's number or name, or your own .ipynb file (default: all the chapters)"
    sub.add_argument("chapters", nargs="*", metavar="CHAPTER", help=meaning)


def _add_run_options(sub: argparse.ArgumentParser, out: str) -> None:
    _add_chapters(sub)
    sub.add_argument("--seed", metavar="N", help="seed of every chapter (default: 1)")
    sub.add_argument(
        "-p",
        dest="parameters",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a value in the chapters' parameters cell",
    )
    sub.add_argument("--out", type=Path, default=Path(out), metavar="DIR", help=f"default: {out}")


def _add_question_options(sub: argparse.ArgumentParser, out: str) -> None:
    add = sub.add_argument
    meaning = "a chapter from 03 to 15, or your own .ipynb file of questions"
    add("chapters", nargs="*", metavar="CHAPTER", help=meaning)
    add("--list", action="store_true", help="only print the names of the questions")
    add("--only", nargs="+", default=[], metavar="NAME", help="set these questions, in this order")
    add("--title", metavar="TEXT", help="the heading that the students see")
    add("--out", type=Path, default=Path(out), metavar="DIR", help=f"default: {out}")


def _add_homework_options(sub: argparse.ArgumentParser) -> None:
    _add_question_options(sub, "homework")
    add = sub.add_argument
    add("--roster", type=Path, metavar="FILE", help="the class list, as CSV or xlsx")
    add("--id-column", default="id", metavar="C", help="the column of student ids (default: id)")
    add("--sheet", metavar="NAME", help="the sheet of the workbook that has the class list")
    add("--correct", nargs="+", default=[], metavar="NAME", help="calculate these answers again")
    add("--gradescope", action="store_true", help="also write an autograder for Gradescope")


def _add_grade_options(sub: argparse.ArgumentParser) -> None:
    add = sub.add_argument
    add("homework", type=Path, metavar="DIR", help="the folder that `simout homework` wrote")
    add("submissions", type=Path, metavar="SUBMISSIONS", help="a folder or zip file of notebooks")
    add("--out", type=Path, metavar="FILE.csv", help="default: DIR/private/marks.csv")
    add("--time-limit", type=float, default=30, metavar="S", help="per statement (default: 30 s)")
    add("--docker", action="store_true", help="run each notebook in a container, with no network")


def _add_exam_options(sub: argparse.ArgumentParser) -> None:
    _add_question_options(sub, "exam")
    sub.add_argument("--versions", type=int, default=2, metavar="N", help="default: 2")
    sub.add_argument(
        "--skip", nargs="+", default=[], metavar="NAME", help="questions not to choose"
    )
    sub.add_argument("--count", type=int, metavar="N", help="questions on a paper (default: 10)")


def _add_analysis_options(sub: argparse.ArgumentParser) -> None:
    sub.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="text, xlsx, JSON or Parquet (file or folder), also .gz or .zip; - is standard input",
    )
    sub.add_argument("--all", action="store_true", help="print every result, not a summary")
    sub.add_argument("--json", action="store_true", help="print JSON in place of the table")
    sub.add_argument("--report", type=Path, metavar="FILE.html", help="also write a report")

    add = sub.add_argument_group("the design (found from the file unless given)").add_argument
    add("--explain", action="store_true", help="print each column's role, and the rule for it")
    add("--column", action="append", metavar="C", help="a measure; may be repeated")
    add("--replication", metavar="C", help="the column that numbers the runs, file, or none")
    add("--time", metavar="C", help="the clock, for --warmup and for weighting states by time")
    add("--by", action="append", metavar="C", help="a factor; may be repeated; none: no others")
    add("--period", metavar="C", help="estimate each period of the runs, such as each hour")
    add("--design", choices=DESIGNS, help="what the rows are")
    add("--wide", choices=WIDE, help="each row or column is a whole run; each column a scenario")
    add("--paired", action=argparse.BooleanOptionalAction, help="scenarios shared their seeds")
    add("--control", metavar="NAME", help="compare with this scenario, not all pairs")
    add(
        "--best",
        action=_Directions,
        metavar="[C=]min|max",
        help="say which scenarios may be the best, not all pairs; may be repeated for each measure",
    )
    add(
        "--between", nargs=2, metavar=("FROM", "TO"), help="in an event log, the time between these"
    )

    add = sub.add_argument_group("what to estimate").add_argument
    add("--confidence", type=float, metavar="P", help="default: 0.95")
    add("--method", choices=METHODS, help="auto corrects for skewness; t is the textbook interval")
    add("--warmup", type=_warmup, metavar="N", help="observations (or time) to delete, or auto")
    add("--end", type=float, metavar="T", help="with --time: when the runs end")
    add("--quantile", type=float, action="append", metavar="Q", help="also this quantile")
    add("--exceeds", type=float, action="append", metavar="X", help="also P(value > X)")
    add("--absolute", type=float, metavar="H", help="say what a half-width of H would take")
    add("--relative", type=float, metavar="R", help="the same for a relative error, such as 0.05")

    add = sub.add_argument_group("how the file is written (guessed unless given)").add_argument
    add("--delimiter", metavar="D", help="one character, tab, space or none")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="such as cp1251")
    add("--header", type=int, metavar="LINE", help="the header's line number; 0 for none")
    add(
        "--sheet",
        metavar="NAME",
        help="the sheet of a workbook, file of a zip or list of a JSON file",
    )
    add("--dates", choices=["day-first", "month-first"], help="how to read 01/02/2024")
    add("--missing", action="append", metavar="TEXT", help="a cell that marks a missing value")


class _Directions(argparse.Action):
    """Reads `--best min`, or gathers `--best wait=min --best served=max` into a dict."""

    def __call__(self, parser: Any, options: Any, text: Any, flag: Any = None) -> None:
        measure, _, direction = text.rpartition("=")
        if direction not in ("min", "max"):
            parser.error(f"--best takes min or max, or a measure as in wait=min, not {text!r}")
        if options.best and bool(measure) != isinstance(options.best, dict):
            parser.error(
                "give --best one direction for all the measures, or name a measure in each"
            )
        options.best = (options.best or {}) | {measure: direction} if measure else direction


def _warmup(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text  # "auto", or something that Options will refuse


def _chapters_and_parameters(options: argparse.Namespace) -> tuple[list[Path], dict[str, Any]]:
    from simout.publishing.running import parse_parameters

    chapters = find_notebooks(options.chapters)
    texts = dict(options.parameters) | ({} if options.seed is None else {"seed": options.seed})
    return chapters, parse_parameters(chapters, texts)


def _report(problems: Sequence[str]) -> int:
    for problem in problems:
        print(f"simout: {problem}", file=sys.stderr)
    return 1 if problems else 0


def _lab(options: argparse.Namespace) -> int:
    from simout.publishing.lab import open_lab

    return open_lab(options.folder, options.jupyter_options)


def _reproduce(options: argparse.Namespace) -> int:
    from simout.publishing.reproducing import reproduce

    return _report(reproduce(*_chapters_and_parameters(options), options.out))


def _refresh(options: argparse.Namespace) -> int:
    from simout.publishing.reproducing import refresh

    return _report(refresh(find_notebooks(options.chapters)))


def _repository(options: argparse.Namespace) -> None:
    from simout.publishing.repository import set_repository

    set_repository(find_chapters(), options.address)
    print("Each notebook's first code cell is up to date. Commit the notebooks, and push them.")


def _analyze(options: argparse.Namespace) -> None:
    from simout.files.analysis import analyze

    given = {name: getattr(options, name) for name in Options.__dataclass_fields__}
    files = [file for name in options.files for file in _expanded(name)]
    analysis = analyze(*files, **{k: v for k, v in given.items() if v is not None})
    if options.report:
        from simout.display.report import write_report

        write_report(analysis, options.report)
    print(analysis.to_json() if options.json else analysis)


def _expanded(name: str) -> list[str]:
    """Return the files that a name like run*.csv stands for; Windows' shells leave that to us."""
    pattern = name.replace("[", "[[]")  # as on Windows, only * and ? are special
    return [name] if os.path.exists(name) else sorted(glob.glob(pattern)) or [name]


def _book(options: argparse.Namespace) -> None:
    from simout.publishing.book import build_book

    print(f"Open {build_book(options.out)}")


def _slides(options: argparse.Namespace) -> None:
    from simout.publishing.decks import write_slides

    print(f"Open {write_slides(*_chapters_and_parameters(options), options.out)}")


def _student_edition(options: argparse.Namespace) -> None:
    from simout.publishing.handouts import write_student_edition

    write_student_edition(*_chapters_and_parameters(options), options.out)
    print(f"The student edition is in {options.out}")


def _figures(options: argparse.Namespace) -> None:
    from simout.publishing.handouts import write_figures

    write_figures(*_chapters_and_parameters(options), options.out, options.format)
    print(f"The figures are in {options.out}")


def _list_questions(options: argparse.Namespace) -> None:
    from simout.publishing.homework.bank import listing

    print(*listing(options.chapters), sep="\n")


def _homework(options: argparse.Namespace) -> None:
    from simout.publishing.homework.packaging import require_otter, write_for_gradescope
    from simout.publishing.homework.roster import read_roster
    from simout.publishing.homework.sheets import write_homework

    if options.list:
        return _list_questions(options)
    if not options.roster:
        raise ValueError("Name the class list with --roster, as in --roster class.csv.")
    if options.gradescope:
        require_otter()
    notes: list[str] = []
    roster = read_roster(options.roster, options.id_column, options.sheet, notes)
    _report(notes)
    given = {name: getattr(options, name) for name in ("only", "correct", "title")}
    print(*write_homework(options.chapters, roster, options.out, **given), sep="\n")
    if options.gradescope:
        print(f"Upload {write_for_gradescope(options.out)} to Gradescope as the autograder.")


def _grade(options: argparse.Namespace) -> None:
    from simout.publishing.homework.reports import grade

    out = options.out or options.homework / "private" / "marks.csv"
    said = grade(options.homework, options.submissions, out, options.time_limit, options.docker)
    print(*said, sep="\n")


def _exam(options: argparse.Namespace) -> None:
    from simout.publishing.homework.exam import write_exam

    if options.list:
        return _list_questions(options)
    given = {n: getattr(options, n) for n in ("only", "skip", "count", "versions", "title")}
    print(*write_exam(options.chapters, options.out, **given), sep="\n")
