import gc
import json
import os
import shlex

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, Phase, settings

from exactul.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "thorough", settings.get_profile("seeded"), derandomize=False, max_examples=2000
)
settings.register_profile("unshrunk", settings.get_profile("seeded"), phases=[Phase.generate])
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


def pytest_configure():
    """The workers fill the cores already, and each command would start threads that only wait."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("MPLBACKEND", "Agg")  # No windows, even where there is a screen.


def words_of(line):
    if os.name != "nt":
        return shlex.split(line)
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split = True
    lexer.commenters = ""
    lexer.escape = ""  # A backslash is part of a path.
    return list(lexer)


def pytest_collection_finish():
    """Collecting garbage would otherwise walk all the imported libraries, again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command line in an empty folder, and insist on its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0, stdin=None):
        result = CliRunner().invoke(main, words_of(line), input=stdin, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def run_json(run):
    return lambda line, status=0, stdin=None: json.loads(
        run(f"{line} --json", status, stdin).stdout
    )
