"""Each form of a datacard's line is followed as Combine follows it, or is refused by name."""

from fractions import Fraction

import numpy as np
import pytest

from exactul import ExactulWarning, InputError, read_experiment_file
from exactul.model.factors import variances_of
from tests.files.test_conversion import factors
from tests.files.test_other_tools import CARD, read
from tests.support import INPUTS

CARDS = INPUTS / "cards"


@pytest.mark.filterwarnings("ignore:errors of over")
@pytest.mark.parametrize("name", ["fixed_range_param", "freeze_gmN", "freeze_pattern", "twice_lnN"])
def test_a_card_is_its_plain_twin(name):
    own, twin = (
        read_experiment_file(CARDS / f"{name}{end}.txt", as_gamma=True) for end in ("", ".right")
    )
    assert own == twin


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("addq_opposite", "line 11.*different directions"),
        ("extra_entry", "line 10.*'1.3' after its 2 entries"),
        ("param_lnN", "the param a changes"),
        ("rename_param", "line 14.*ties two parameters"),
        ("rename_three", "line 11.*number of arguments"),
    ],
)
def test_a_card_that_is_refused(name, words):
    with pytest.raises(InputError, match=words):
        read_experiment_file(CARDS / f"{name}.txt", as_gamma=True)


@pytest.mark.parametrize(
    ("words", "below", "above", "ends"),
    [
        ("-0.05/+0.25", 0.05, 0.25, (0.8, 2)),
        ("0.24 [0.95,1.05]", 0.24, 0.24, (0.95, 1.05)),
        ("-0.2/+0.1 [0.9,3]", 0.2, 0.1, (0.9, 3)),
    ],
)
def test_a_param_has_the_moments_of_its_density(words, below, above, ends):
    values = np.linspace(*ends, 200_001)
    density = np.exp(-(((values - 1) / np.where(values < 1, below, above)) ** 2) / 2)
    mean = np.average(values, weights=density)
    variance = np.average((values - mean) ** 2, weights=density)
    experiment = factors(f"k rateParam e top 1\nk param 1 {words}")
    assert float(experiment.backgrounds[1]) == pytest.approx(2 * mean, rel=1e-3)
    assert float(variances_of(experiment)[1][1]) == pytest.approx(4 * variance, rel=5e-3)


@pytest.mark.parametrize(
    ("edited", "plain"),
    [
        (
            "a lnN 0.8/1.1 - - - - -\nnuisance edit flip * * a p2n",
            "a lnN 1.25/0.909090909 - - - - -",
        ),
        ("a lnN 1.25 0.8 - - - -\nnuisance edit flip * * a n2p", "a lnN 1.25 1.25 - - - -"),
        (
            "a lnN 1.1 - - - - -\nb lnN 1.1 1.2 - - - -\nnuisance edit rename a b",
            "b lnN 1.21 1.2 - - - -",
        ),
        (
            "k rateParam e top 1\nk param 1 0.1\nnuisance edit rename k q",
            "q rateParam e top 1\nq param 1 0.1",
        ),
        (
            "k rateParam e top 1\nk param 2 0.1\nnuisance edit freeze k\na lnN 1.1 - - - - -",
            "k rateParam e top 2 [2,2]\na lnN 1.1 - - - - -",
        ),
        ("a lnN 1.1 - - - - -\na param 0 1", "a lnN 1.1 - - - - -"),
    ],
)
def test_forms_that_are_followed(edited, plain):
    assert factors(edited) == factors(plain) and factors(plain).factors


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("a lnN 1.1 - - - - -\nnuisance edit flip * * a", "needs p2n"),
        ("a lnN 1.1 - - - - -\nnuisance edit add VH e a lnU 1.2", "cannot be a lnU"),
        ("a lnN 1.1 - - - - -\nnuisance edit drop * * a please", "number of arguments"),
        ("a lnN 1.1 - - - - -\nnuisance edit merge * * a a.*", "goes into"),
        ("a lnN 1.1 - - - - -\nb lnN 1.2 - - - - -\nnuisance edit rename * * a b", "versions"),
        ("g gmN 3 - - - - - 0.2\nnuisance edit rename g h", "cannot rename"),
        ("nuisance edit add top e g gmN 0.5", "adds a gmN"),
        ("k extArg 2\nk rateParam e top 1\nk param 1 0.1", "extArg too"),
        ("k lnN 1.1 - - - - -\nk rateParam e top 1 [1,1]", "both a rateParam"),
        ("k rateParam e top 1\nk param 1 0.1\nk param 1 0.2", "two param lines"),
        ("k rateParam e top 1\nk param 1 0.1/0.2", "-x/.y"),
        ("k rateParam e top 9 [0,5]", "outside its range"),
        ("m gmM - - 0.1 - 0.2 -", "two sizes"),
        ("a lnN 1.1 - - - - -\na gmM - - 0.1 - - -", "two lines"),
        ("g gmN 3 - - - - - 0.2\nh gmN 6 - - - - - 0.1", "two gmN"),
    ],
)
def test_forms_that_are_refused(lines, words):
    with pytest.raises(InputError, match=words):
        factors(lines)


@pytest.mark.parametrize("line", ["k param 1 0.1", "k extArg 2", "k flatParam"])
def test_a_parameter_that_scales_nothing_is_named(line):
    with pytest.warns(ExactulWarning, match="k scales no rate"):
        read(CARD + line)


def test_signals_complete_a_card_that_has_none(run_json):
    card = "imax 1\nbin b\nobservation 0\nbin b\nprocess t\nprocess 1\nrate 0.3"
    record = run_json("limit - --signals 2 --method cls --digits 4", stdin=card)
    assert Fraction(record["value"]) == Fraction("1.151")  # ln 10 / 2
