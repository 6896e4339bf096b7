"""The `simout` command. Each subcommand imports only what it needs, to start quickly."""

import argparse
import io
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from simout.course.locations import find_chapters


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = _parser()
    options, extra = parser.parse_known_args(arguments)
    if extra and options.command != "lab":
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    options.jupyter_options = extra
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy console must not end the run
    try:
        return options.run(options) or 0
    except (ValueError, OSError) as error:
        print(f"simout: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("simout: interrupted", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "simout", description="Learn and do simulation output analysis."
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, run: Any, summary: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(run=run)
        return sub

    sub = command("lab", _lab, "copy the course to DIR and open it; other flags go to JupyterLab")
    sub.add_argument("folder", nargs="?", type=Path, default=Path("simout-course"), metavar="DIR")

    sub = command("reproduce", _reproduce, "execute chapters and print the scorecard")
    _add_run_options(sub, "build/reproduce")

    sub = command("refresh", _refresh, "store fresh outputs in a checkout's notebooks and docs")
    _add_chapters(sub)
    return parser


def _add_chapters(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("chapters", nargs="*", metavar="CHAPTER", help="number or name (default: all)")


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


def _chapters_and_parameters(options: argparse.Namespace) -> tuple[list[Path], dict[str, Any]]:
    from simout.course.running import parse_parameters

    chapters = find_chapters(options.chapters)
    texts = dict(options.parameters) | ({} if options.seed is None else {"seed": options.seed})
    return chapters, parse_parameters(chapters, texts)


def _report(problems: Sequence[str]) -> int:
    for problem in problems:
        print(f"simout: {problem}", file=sys.stderr)
    return 1 if problems else 0


def _lab(options: argparse.Namespace) -> int:
    from simout.course.lab import open_lab

    return open_lab(options.folder, options.jupyter_options)


def _reproduce(options: argparse.Namespace) -> int:
    from simout.course.reproducing import reproduce

    return _report(reproduce(*_chapters_and_parameters(options), options.out))


def _refresh(options: argparse.Namespace) -> int:
    from simout.course.reproducing import refresh

    return _report(refresh(find_chapters(options.chapters)))
