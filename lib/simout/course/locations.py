"""Where the notebooks and data are, in a checkout and in an installed package."""

from collections.abc import Sequence
from pathlib import Path

from simout._writing import write_file

_PACKAGE = Path(__file__).resolve().parent.parent
IN_CHECKOUT = not (_PACKAGE / "bundled").is_dir()
ROOT = _PACKAGE.parent.parent if IN_CHECKOUT else _PACKAGE / "bundled"
NOTEBOOKS = ROOT / "notebooks"
GLOSSARY = NOTEBOOKS / "glossary.md"  # goes wherever the chapters go, since they link to it
DATA = ROOT / "data"
STUDENT_EDITION = Path("student-edition")  # where it is written, unless --out is given
_MARKER = ".simout-output"


def find_chapters(names: Sequence[str] = ()) -> list[Path]:
    """Return the notebooks named by number ("3", "03"), name or file; all of them by default."""
    every = sorted(NOTEBOOKS.glob("[0-9][0-9]_*.ipynb"))
    by_name = {key: path for path in every for key in (path.name[:2], path.stem, path.stem[3:])}
    keys = {name: Path(name).stem.zfill(2) for name in names}
    if unknown := [name for name, key in keys.items() if key not in by_name]:
        listing = "".join(f"\n  {path.stem}" for path in every)
        raise ValueError(f"There is no chapter {unknown[0]!r}. Give a number or name:{listing}")
    return sorted({by_name[key] for key in keys.values()}) or every


def find_notebooks(names: Sequence[str]) -> list[Path]:
    """Like `find_chapters`, but the path of an existing notebook means that very file."""
    files = [name for name in names if name.endswith(".ipynb") and Path(name).is_file()]
    others = [name for name in names if name not in files]
    for name in (name for name in others if name.endswith(".ipynb")):
        print(f"There is no file {name}; looking for the course's own chapter of that name.")
    found = {Path(name).resolve() for name in files}
    found |= set(find_chapters(others) if others or not files else [])
    if len({path.stem for path in found}) < len(found):
        raise ValueError("Two of the notebooks have the same name; give them one at a time.")
    return sorted(found)


def output_folder(folder: Path) -> Path:
    """Make `folder` ready for generated files, refusing one that holds somebody's own."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; name a folder with --out.")
    if folder.exists() and not (folder / _MARKER).exists() and any(folder.iterdir()):
        raise ValueError(
            f"{folder} holds files that simout did not write, which could be overwritten; "
            "name a new or empty folder with --out."
        )
    folder.mkdir(parents=True, exist_ok=True)
    write_file(folder / _MARKER, b"simout replaces its files in this folder on every run.\n")
    return folder


def example_file(name: str) -> Path:
    """Find one of the course's example files of simulation output.

    Parameters
    ----------
    name : str
        The name of the file, such as "bank_scenarios.csv". A wrong name lists them all.

    Returns
    -------
    pathlib.Path
        The path of the file.
    """
    return _existing(DATA / "examples", name)


def table_file(name: str) -> Path:
    """Return the path of one of the printed tables."""
    return _existing(DATA / "tables", f"{name}.csv")


def _existing(folder: Path, name: str) -> Path:
    if not (folder / name).is_file():
        raise ValueError(
            f"There is no {name!r}; choose from {sorted(p.name for p in folder.iterdir())}."
        )
    return folder / name
