"""The layout's rules, and the files that set up an environment."""

import ast
import re
import shlex
import shutil
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from simout.course.locations import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
MAY_IMPORT = {
    "analysis": {"analysis"},
    "experiments": {"analysis", "experiments"},
    "models": {"analysis", "experiments", "models"},
    "files": {"analysis", "files"},
    "display": {"analysis", "files", "display", "_writing"},
    "course": {"analysis", "display", "course", "_writing"},
    "publishing": {"experiments", "files", "display", "course", "publishing", "_writing"},
}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_point_one_way(package):
    for path in (ROOT / "lib/simout" / package).rglob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        ours = [
            n.module
            for n in nodes
            if isinstance(n, ast.ImportFrom) and n.module.startswith("simout")
        ]
        if path.match("files/findings/analysis.py"):
            ours.remove("simout.display.findings")  # inside `Analysis.plot`
        assert {module.split(".")[1] for module in ours} <= MAY_IMPORT[package], path


def test_importing_simout_stays_light():
    heavy = "{'matplotlib', 'pandas', 'IPython', 'ipywidgets', 'statsmodels'}"
    subprocess.run(
        [sys.executable, "-c", f"import simout, sys; assert not {heavy} & set(sys.modules)"],
        check=True,
    )


def test_the_pins_satisfy_pyproject():
    pins = [
        Requirement(line) for line in (ROOT / "constraints.txt").read_text("utf-8").splitlines()
    ]
    extras = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
    for wanted in map(Requirement, PROJECT["dependencies"] + extras):
        versions = [
            next(iter(p.specifier)).version
            for p in pins
            if p.name == canonicalize_name(wanted.name)
        ]
        assert versions and all(version in wanted.specifier for version in versions), wanted


def test_no_floor_is_above_colabs_version():
    lines = (ROOT / ".ci/colab.txt").read_text("utf-8").splitlines()
    colab = dict(line.lower().replace("_", "-").split("==") for line in lines if "==" in line)
    shared = [r for r in map(Requirement, PROJECT["dependencies"]) if r.name in colab]
    assert len(shared) > 15 and [r for r in shared if colab[r.name] not in r.specifier] == []


@pytest.mark.parametrize(
    "page", ["README.md", "docs/using.md", "docs/teaching.md", "docs/homework.md"]
)
def test_commands_mean_the_same_in_cmd_powershell_zsh_and_bash(page):
    text = (ROOT / page).read_text("utf-8")
    commands = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).splitlines()
    commands += re.findall(r"`((?:python3?|simout|conda) [^`…]+)`", text)
    assert commands
    for command in commands:
        assert re.fullmatch(r"(python3?|simout|conda) ([\w ./+-]|\"\.\[\w+\]\")+", command), command


def test_git_shows_a_changed_sentence_of_a_notebook_and_nothing_else(tmp_path):
    shutil.copy(ROOT / ".gitattributes", tmp_path)
    text = (ROOT / "notebooks/00_start_here.ipynb").read_text("utf-8")
    (notebook := tmp_path / "a.ipynb").write_text(text, "utf-8")
    driver = shlex.join([sys.executable, str(ROOT / "tools/notebook_text.py")])
    git = ["git", "-C", tmp_path, "-c", f"diff.notebook.textconv={driver}"]
    for step in ["init", "--quiet"], ["add", "."]:
        subprocess.run([*git, *step], check=True)
    notebook.write_text(text.replace("about half an hour", "an hour"), "utf-8")
    diff = subprocess.check_output([*git, "diff", "--no-color", "--no-ext-diff"]).decode()
    changed = re.findall(r"^[+-](?!--|\+\+).*", diff, re.MULTILINE)
    assert changed == ["-It takes about half an hour.", "+It takes an hour."]


def test_conda_and_binder_install_this_project_at_its_pins():
    python = PROJECT["requires-python"].removeprefix(">=")
    environment = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))
    assert environment["channels"] == ["conda-forge", "nodefaults"]
    conda = environment["dependencies"]
    assert conda[0].removeprefix("python=") >= python
    assert conda[-1]["pip"] == ["--constraint constraints.txt", "--editable ."]
    assert (ROOT / "binder/runtime.txt").read_text("utf-8").strip() == f"python-{python}"
    assert (ROOT / "binder/requirements.txt").read_text("utf-8").split() == [
        "--constraint",
        "../constraints.txt",
        "--editable",
        ".",
    ]
    assert (
        ROOT / re.search(r"/lab/tree/(\S+ipynb)", (ROOT / "binder/postBuild").read_text("utf-8"))[1]
    ).exists()


@pytest.mark.skipif(sys.platform == "win32", reason="repo2docker does not run on Windows")
def test_repo2docker_installs_after_copying_the_repository(tmp_path):
    shutil.copytree(ROOT / "binder", tmp_path / "binder")
    command = [
        sys.executable,
        "-m",
        "repo2docker",
        "--no-build",
        "--user-id",
        "1000",
        "--user-name",
        "jovyan",
        tmp_path,
    ]
    recipe = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert (
        recipe.index("src/ ${REPO_DIR}")
        < recipe.index('-r "binder/requirements.txt"')
        < recipe.index("RUN ./binder/postBuild")
    )
