import sys

from derivations.appendix import (
    step1_one_channel,
    step2_product_rule,
    step3_cancellation,
    step4_any_region,
    step5_strictness,
    step6_counterexample,
    step7_chain,
)
from derivations.claims import report
from derivations.jumps import size, tie_range, two_channels
from derivations.paper import (
    binomial_limit,
    closed_forms,
    coverage_argument,
    equal_weights,
    factorisation,
    ignoring_background,
    missing_factorial,
    single_pipeline,
    split_epoch,
    tables,
    zero_weight,
)
from derivations.product import (
    ceiling,
    definitions,
    derivative,
    factors,
    feldman_cousins,
    fourier,
    likelihood_ratio,
    recursion,
    rounding_counts,
    tails,
    taylor,
    uncertain,
)

RESULTS = (
    step1_one_channel,
    step2_product_rule,
    step3_cancellation,
    step4_any_region,
    step5_strictness,
    step6_counterexample,
    step7_chain,
    binomial_limit,
    factorisation,
    zero_weight,
    equal_weights,
    split_epoch,
    coverage_argument,
    ignoring_background,
    closed_forms,
    single_pipeline,
    tables,
    missing_factorial,
    definitions,
    derivative,
    recursion,
    tails,
    taylor,
    ceiling,
    rounding_counts,
    fourier,
    uncertain,
    factors,
    feldman_cousins,
    likelihood_ratio,
    size,
    two_channels,
    tie_range,
)

NOTATION = """Numbers in brackets are those of the paper's equations.
C(λ) is the probability of the region (19), and T its target: 1 − α, or for CLs (1 − α)·C(0).
u = Eλ is the expected signal, and B the background, in the channels that have weight.
P = C·exp(u + B) is a polynomial, and W = T·exp(u + B). So the limit (16) is where P = W.
P(N | μ) is the Poisson probability (1)."""

if __name__ == "__main__":
    sections = ((result.__doc__ or "", result.claims()) for result in RESULTS)
    sys.exit(report(sections, NOTATION))
