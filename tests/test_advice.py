"""Advice must work. Each message that has some is provoked, and followed to an answer."""

import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from exactul.cli import main
from exactul.runtime.errors import ExactulError, ExactulWarning
from tests.advice.files import provide
from tests.advice.messages import Message, all_messages, messages_in
from tests.advice.rows import IN_PYTHON, ROWS


def messages_with(words):
    """A message that is just these words, or else all that hold them."""
    holding = [message for message in all_messages() if words in message.text]
    return [message for message in holding if message.text == words] or holding


def invoked(words):
    for word in words:
        provide(word)
    return CliRunner().invoke(main, words, catch_exceptions=False)


def replace_all(monkeypatch, replacements):
    for name, value in replacements.items():
        monkeypatch.setattr(name, value)


@pytest.mark.parametrize(
    "row", ROWS, ids=lambda row: row.says[0].encode("ascii", "ignore").decode()
)
def test_advice_leads_to_an_answer(row, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    replace_all(monkeypatch, row.limits)
    words = shlex.split(row.line)
    with monkeypatch.context() as patch:
        replace_all(patch, row.faults)
        first = invoked(words)
    messages = [m for each in row.says for m in messages_with(each) or [Message("", each)]]
    for message in messages:
        assert message.is_in(first.output), f"{message} is not in: {first.output}"
    assert row.ways or first.exit_code == 0
    for way in row.ways:
        for command in way(words, first.output):
            done = invoked(command)
            report = f"{first.output}\n$ {shlex.join(command)}\n{done.output}"
            assert done.exit_code == row.status, report
        assert done.stdout or Path(command[command.index("--output") + 1]).stat().st_size, report
        assert row.stays or not messages[0].is_in(done.output), report


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("words", IN_PYTHON)
def test_advice_for_python_leads_to_an_answer(words):
    provoke, follow = IN_PYTHON[words]
    with pytest.raises((ExactulError, ExactulWarning)) as caught:
        provoke()
    (message,) = messages_with(words)
    assert message.is_in(str(caught.value))
    assert follow()


def test_every_message_with_advice_has_a_row():
    named = [*IN_PYTHON, *(words for row in ROWS for words in row.says)]
    provoked = {message for words in named for message in messages_with(words)}
    missing = [f"{each.place}: {each.text}" for each in all_messages() if each not in provoked]
    assert not missing, "add a row to tests/advice/rows for:\n" + "\n".join(missing)


def test_messages_are_told_from_help():
    source = """
def f(n):
    '''Use --this.'''
    option("--flag", help="Like --other.")
    warn(f"{n} is odd; " "add --even")
    raise Error("use exactul batch" if n else "no advice")
"""
    found = [message.text for message in messages_in(source, "f.py")]
    assert found == ["… is odd; add --even", "use exactul batch"]
