"""The toys of pyhf and of ROOT, each as function(counts, signals, backgrounds, weights, rate).

exactul check toys:pyhf_toys --ordering lhc --method pvalue --noise 0.005 --timeout 300
exactul check toys:tlimit --ordering lep --method pvalue --noise 0.002 --timeout 60
"""

from unittest.mock import patch

PYHF_TOYS = 40_000
TLIMIT_TOYS = 250_000


def pyhf_toys(counts, signals, backgrounds, _weights, rate):
    import numpy as np
    import pyhf

    strength = {"name": "mu", "type": "normfactor", "data": None}
    samples = [
        {"name": "signal", "data": signals, "modifiers": [strength]},
        {"name": "background", "data": backgrounds, "modifiers": []},
    ]
    model = pyhf.Model({"channels": [{"name": "bins", "samples": samples}]}, poi_name="mu")
    calculator = pyhf.infer.calculators.ToyCalculator(
        counts, model, test_stat="qtilde", ntoys=PYHF_TOYS, track_progress=False
    )
    fitted = {}

    def statistic(mu, data, *rest):
        """Toys of equal counts get equal fits, so each outcome is fitted only once."""
        if (outcome := tuple(data)) not in fitted:
            fitted[outcome] = pyhf.infer.test_statistics.qmu_tilde(mu, data, *rest)
        return fitted[outcome]

    np.random.seed(1)
    with patch("pyhf.infer.utils.get_test_stat", return_value=statistic):
        observed = calculator.teststatistic(rate)
        clsb, clb, cls = calculator.pvalues(observed, *calculator.distributions(rate))
    return {"clsb": clsb, "clb": clb, "cls": cls}


def tlimit(counts, signals, backgrounds, _weights, rate):
    import ROOT

    def histogram(name, contents):
        made = ROOT.TH1D(name, name, len(contents), 0, len(contents))
        made.SetDirectory(ROOT.nullptr)
        for place, content in enumerate(contents, 1):
            made.SetBinContent(place, content)
        return made

    signal = histogram("signal", [rate * each for each in signals])
    background = histogram("background", backgrounds)
    observed = histogram("observed", counts)
    generator = ROOT.TRandom3(1)
    found = ROOT.TLimit.ComputeLimit(signal, background, observed, TLIMIT_TOYS, False, generator)
    # Unasked, CLsb reweights the toys with no signal, and is then noisier than their number says.
    clsb = found.CLsb(True)
    clb = found.CLb()
    return {"clsb": clsb, "clb": clb, "cls": clsb / clb if clb else found.CLs()}
