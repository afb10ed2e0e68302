"""One-channel limits from other libraries, each as function(n, b, confidence)."""

from astropy.stats import poisson_conf_interval
from scipy.stats import chi2, poisson
from statsmodels.stats.rates import confint_poisson


def scipy_upper(n, b, confidence):
    return chi2.ppf(confidence, 2 * n + 2) / 2 - b


def scipy_p_value(n, b):
    return poisson.sf(n - 1, b)


def statsmodels_central(n, b, confidence):
    lower, upper = confint_poisson(n, 1, method="exact-c", alpha=1 - confidence)
    return lower - b, upper - b


def astropy_kbn(n, b, confidence):
    return poisson_conf_interval(
        n, "kraft-burrows-nousek", background=b, confidence_level=confidence
    )
