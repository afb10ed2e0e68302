"""The toys of pyhf and of ROOT, each as function(counts, signals, backgrounds, weights, rate).

exactul check toys:pyhf_toys --ordering lhc --method pvalue --noise 0.02 --timeout 600
exactul check toys:tlimit --ordering lep --method pvalue --noise 0.002 --timeout 60
"""

PYHF_TOYS = 2500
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
    np.random.seed(1)
    cls, (clsb, clb) = pyhf.infer.hypotest(
        rate,
        counts,
        model,
        calctype="toybased",
        test_stat="qtilde",
        ntoys=PYHF_TOYS,
        track_progress=False,
        return_tail_probs=True,
    )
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
