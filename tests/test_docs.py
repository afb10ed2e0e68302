"""Every example in the README, the docs and ``--help`` is run, in a copy of docs/examples."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import exactul
from exactul.cli import main
from tests.support import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    return tmp_path


def shell(line):
    """The status and all the output of a pipeline. For speed, exactul runs in this process."""
    shown, piped = "", None
    for command in line.split(" | "):
        if command.startswith("exactul ") and ">" not in command:
            result = CliRunner().invoke(
                main, shlex.split(command)[1:], piped, catch_exceptions=False
            )
            status, piped, errors = result.exit_code, result.stdout, result.stderr
            both = result.output
        else:
            done = subprocess.run(
                command, shell=True, input=piped, capture_output=True, encoding="utf-8"
            )
            status, piped, errors = done.returncode, done.stdout, done.stderr
            both = errors + piped
        last, shown = shown + both, shown + errors
    return status, last


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```console" in p.read_text()], ids=lambda page: page.name
)
def test_commands(page, folder):
    for block in re.findall(r"```console\n(.*?)```", page.read_text(), re.DOTALL):
        if block.startswith("$ cc ") and not shutil.which("cc"):
            continue
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            _, output = shell(command)
            assert doctest.OutputChecker().check_output(shown, output, doctest.ELLIPSIS), (
                command,
                output,
            )


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```pycon" in p.read_text()], ids=lambda page: page.name
)
def test_python(page, folder):
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted > failed == 0


@each_page
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", page.read_text()):
        path = page.parent / target
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_examples_in_help(folder):
    shutil.copy("run4.csv", "run3.csv")
    shell("exactul tally injections.csv --by amplitude -o amplitudes.csv")
    for command in (main, *main.commands.values()):
        examples = re.findall(r"^ +(exactul .*)", command.help, re.MULTILINE)
        assert examples
        for example in examples:
            status, output = shell(example)
            # The example implementation is there to be caught.
            assert status == example.startswith("exactul check mylimits"), output


def test_every_public_name_is_documented():
    page = (ROOT / "docs" / "python.md").read_text()
    assert [name for name in exactul.__all__ if name not in page] == []
