"""The manual's recipes: one new file, and one line in a table."""

import subprocess
import sys
from textwrap import dedent

import pytest

from exactul import Experiment, batch, evaluators, upper_limit
from exactul.files import formats
from exactul.model import methods, orderings


@pytest.fixture
def new_file(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    return lambda name, text: (tmp_path / f"{name}.py").write_text(dedent(text))


def test_an_ordering(new_file, monkeypatch, run, run_json):
    new_file(
        "squares",
        """
        from exactul.model.orderings import Weighting

        def by_squares(experiment):
            return Weighting("square", tuple(e * e for e in experiment.efficiencies))
        """,
    )
    kind = orderings.Kind("squares:by_squares", "by the square of the {kind}")
    monkeypatch.setitem(orderings.ORDERINGS, "square", kind)
    line = "limit --counts 1,0 --efficiencies 0.6,0.2"
    assert (
        run_json(f"{line} --ordering square")["value"] == run_json(f"{line} --weights 9,1")["value"]
    )
    assert "SQUARE: by the square of the efficiency" in run(f"{line} --ordering square").stdout


def test_an_evaluator(new_file, monkeypatch, run_json):
    new_file(
        "nested",
        """
        from exactul.evaluators.count_terms import channel_terms
        from exactul.evaluators.interface import Offer, Sum

        class Nested:
            def __init__(self, plane):
                self.plane = plane

            def evaluate(self, signal, arithmetic):
                plane, rows, roundings = self.plane, [(0, arithmetic.one)], 0
                for channel in plane.channels:
                    k = channel.weight
                    most = plane.level // k
                    terms, own = channel_terms(channel, plane.totals, signal, most, arithmetic)
                    rows = [(s + n * k, a * b) for s, a in rows for n, b in enumerate(terms)]
                    roundings += own + 1
                value = sum(term for level, term in rows if level <= plane.level)
                return Sum(value, arithmetic.error(value, roundings + len(rows)))

        def offers(job):
            if job.plane.totals.are_independent(job.plane.channels):
                yield Offer(Nested(job.plane), 1e6)
        """,
    )
    monkeypatch.setitem(evaluators.EVALUATORS, "nested", evaluators.Kind("nested"))
    line = "limit --counts 1,1,1 --efficiencies 0.345,0.175,0.480 --backgrounds 1/3,1/3,1/3"
    assert run_json(f"{line} --evaluator nested --digits 12")["value"] == "4.94222562084"


def test_a_format(new_file, monkeypatch, run_json, tmp_path):
    new_file(
        "telegram",
        """
        def recognises(start):
            return "".join(start).startswith("SAW ")

        def read(name, lines, reading):
            return {"counts": next(lines).split()[1:], "efficiencies": [1]}
        """,
    )
    table = {"a telegram": formats.Format("telegram"), **formats.FORMATS}
    monkeypatch.setattr(formats, "FORMATS", table)
    (tmp_path / "news").write_text("SAW 0\n")
    assert run_json("limit news --digits 4")["value"] == "2.303"
    assert run_json("batch news --digits 4 --jobs 1")["value"] == "2.303"


def test_a_method(new_file, monkeypatch, run, run_json):
    new_file(
        "cautious",
        """
        from dataclasses import replace

        from exactul.limits.upper import upper_limit_of

        def half_the_tail(observation, settings):
            stricter = replace(settings, confidence=(1 + settings.confidence) / 2)
            limit = upper_limit_of(observation, stricter)
            return replace(limit, confidence=settings.confidence)
        """,
    )
    method = methods.Method("limit", "cautious:half_the_tail", "cautious limit", "Half of {tail}.")
    monkeypatch.setitem(methods.METHODS, "cautious", method)
    line = "limit --counts 0 --efficiencies 1 --digits 4 --method cautious"
    assert run_json(line)["value"] == "2.996"  # ln 20
    assert "Half of 10%." in run(line).stdout
    assert str(upper_limit(Experiment([1]), [0], digits=4, method="cautious")) == "2.996"
    (record,) = batch([{"counts": [0], "efficiencies": [1], "method": "cautious", "digits": 4}])
    assert (record["method"], record["value"]) == ("cautious", "2.996")


def test_an_input(new_file, tmp_path):
    """Options and headers are made on import, so the line is added in a fresh Python."""
    new_file(
        "duty",
        """
        from exactul.model.experiment import with_efficiencies

        def while_running(experiment, duties):
            pairs = zip(experiment.efficiencies, duties)
            return with_efficiencies(experiment, (e * duty for e, duty in pairs))
        """,
    )
    script = """
        from exactul.model import inputs, numbers
        inputs.INPUTS["duties"] = inputs.Input(
            "duty", numbers.read_efficiency, "The duty cycle.", apply="duty:while_running"
        )

        from exactul import Experiment, batch, upper_limit
        from exactul.cli import main

        print(upper_limit(Experiment([1], duties=["1/2"]), [0], digits=4))
        print(next(batch([dict(counts=[0], efficiencies=[1], duties=[0.5], digits=4)]))["value"])
        for source in ("table.csv", "--counts 0 --efficiencies 1 --duties 50%"):
            main(f"limit {source} --digits 4 --verify".split(), standalone_mode=False)
        """
    (tmp_path / "table.csv").write_text("efficiency,duty,count\n1,0.5,0\n")
    done = subprocess.run(
        [sys.executable, "-c", dedent(script)], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.stdout.count("4.605"), done.stderr) == (4, "")  # 2 ln 10
