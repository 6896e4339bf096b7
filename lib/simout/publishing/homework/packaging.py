"""The package that Otter marks with: one for `simout grade`, and one for Gradescope."""

import json
import zipfile
from collections.abc import Mapping
from importlib.metadata import requires
from importlib.util import find_spec
from pathlib import Path

from simout.publishing.homework import collecting
from simout.publishing.homework.keeping import OurFiles
from simout.publishing.homework.key import key_file, read_key
from simout.publishing.running import scratch_folder

COLLECTING = "simout_collecting"  # the name of the module `collecting` inside the package
_LIBRARY = Path(__file__).parents[2]
_TEST = """\
from otter.test_files import test_case

OK_FORMAT = False
name = "q{number}"


@test_case(points={marks}, hidden=True)
def test(env):
    from simout.publishing.homework.gradescope import check

    check(env, {number})
"""


def require_otter() -> None:
    """Raise if Otter is not installed."""
    if not find_spec("otter"):
        raise ValueError(
            "This needs otter-grader, which is in the extra `grading`. In a clone, use python "
            'run.py in place of simout, or run: python -m pip install ".[grading]"'
        )


def marking_package(*, with_library: bool) -> bytes:
    """Return a package that has no key and no tests. A container also needs the library."""
    files = {f"{COLLECTING}.py": Path(collecting.__file__).read_bytes()}
    return _package({}, files | (_library() if with_library else {}))


def write_for_gradescope(folder: Path) -> Path:
    """Write a package with a hidden test for each question that is marked automatically."""
    homework, private = read_key(key_file(folder)), key_file(folder).parent
    tests = {
        f"q{number:02}.py": _TEST.format(number=number, marks=heading.marks)
        for number, heading in enumerate(homework.questions, 1)
        if heading.kind != "written"
    }
    key = {
        "kinds": [heading.kind for heading in homework.questions],
        "keys": {s.code: [item.key for item in s.items] for s in homework.students},
    }
    package = _package(tests, _library() | {"key.json": json.dumps(key).encode()})
    return OurFiles(private).write(private / "gradescope.zip", package)


def _library() -> dict[str, bytes]:
    """Return simout's own code, since it is on no package index from which to install it."""
    paths = sorted(
        path for path in _LIBRARY.rglob("*.py") if _LIBRARY / "bundled" not in path.parents
    )
    return {path.relative_to(_LIBRARY.parent).as_posix(): path.read_bytes() for path in paths}


def _package(tests: Mapping[str, str], files: Mapping[str, bytes]) -> bytes:
    from otter.generate import main as generate

    with scratch_folder() as name:
        folder, package = Path(name), Path(name, "autograder.zip")
        needed = [line for line in requires("simout") or [] if "extra ==" not in line]
        (folder / "requirements.txt").write_text("\n".join(needed), "utf-8")
        (folder / "config.json").write_text('{"show_hidden": true}', "utf-8")
        generate(
            tests_dir=name,
            output_path=str(package),
            config=str(folder / "config.json"),
            requirements=str(folder / "requirements.txt"),
            no_environment=True,
        )
        # Otter itself takes further files only from the current folder.
        with zipfile.ZipFile(package, "a", zipfile.ZIP_DEFLATED) as archive:
            archive.mkdir("tests")
            for file, text in tests.items():
                archive.writestr(f"tests/{file}", text)
            for file, content in files.items():
                archive.writestr(f"files/{file}", content)
        return package.read_bytes()
