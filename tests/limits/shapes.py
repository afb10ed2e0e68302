"""Seeded cases of many shapes, for the test of reach and for the search for crashes."""

from random import Random


def short(random, lowest, highest, digits=2):
    """A decimal of so many digits, spread evenly over the decades between two powers of ten."""
    return f"{10 ** random.uniform(lowest, highest):.{digits - 1}e}"


def search(random, channels, events, digits=2):
    """Up to about so many ``events`` in each channel, with counts near the background."""
    backgrounds = [events * 10 ** random.uniform(-1.5, 0) for _ in range(channels)]
    return {
        "counts": [max(0, round(random.gauss(b + 0.3, b**0.5 + 0.3))) for b in backgrounds],
        "signals": [short(random, -1, 0.5, digits) for _ in backgrounds],
        "backgrounds": [f"{b:.3g}" for b in backgrounds],
    }


def with_factors(random, case, number, uncertainty, on_signal):
    def parts(key):
        shares = [random.choice([0, 0.2, 0.5, 0.9]) / number for _ in case[key]]
        return [
            f"{float(whole) * share:.3g}" for whole, share in zip(case[key], shares, strict=True)
        ]

    keys = ["backgrounds", "signals"] if on_signal else ["backgrounds"]
    factors = [{"uncertainty": uncertainty()} | {k: parts(k) for k in keys} for _ in range(number)]
    return case | {"factors": factors}


def few_events(random):
    return search(random, random.randint(1, 5), 3)


def long_weights(random):
    return search(random, random.randint(3, 7), random.choice([3, 30, 300]), digits=17)


def many_events(random):
    case = search(random, random.randint(1, 4), 10 ** random.uniform(2, 6))
    return case | {"weights": [random.randint(1, 30) for _ in case["counts"]]}


def many_channels(random):
    return search(random, random.randint(8, 40), random.choice([0.1, 1, 20]), digits=5)


def far_apart_weights(random):
    case = search(random, random.randint(2, 4), 4)
    scales = [random.choice([0, 0, -3, -6, -11, -20]) for _ in case["counts"]]
    return case | {"weights": [short(random, scale - 1, scale) for scale in scales]}


def blind_channels(random):
    """Some channels see no signal, and others no background."""
    case = far_apart_weights(random)
    for place in range(len(case["counts"])):
        case[random.choice(["signals", "backgrounds"] if place else ["backgrounds"])][place] = "0"
    return case


def tiny_signals(random):
    case = search(random, random.randint(2, 4), 3)
    return case | {"signals": [short(random, -12, 0) for _ in case["counts"]]}


def deficit(random):
    case = search(random, random.randint(1, 4), 300)
    return case | {"counts": [random.randint(0, 3) for _ in case["counts"]], "method": "cls"}


def extreme_confidence(random):
    return few_events(random) | {"confidence": random.choice(["1e-12", "0.001", "0." + "9" * 15])}


def uncertain_backgrounds(random):
    case = search(random, random.randint(1, 8), random.choice([2, 30]), random.choice([2, 6]))
    errors = [random.choice(["0%", "1%", "20%", "150%"]) for _ in case["counts"]]
    return case | {"background_uncertainties": errors}


def sidebands(random):
    case = few_events(random)
    return case | {
        "off_counts": [random.randint(0, 20) for _ in case["counts"]],
        "off_scales": [short(random, -3, -0.5) for _ in case["counts"]],
    }


def uncertain_signal(random):
    case = search(random, random.randint(1, 6), random.choice([2, 20]), random.choice([2, 6]))
    return case | {"signal_uncertainty": random.choice(["0.01", "0.2", "0.7"])}


def shared_factors(random):
    case = search(random, random.randint(2, 5), random.choice([2, 20]), random.choice([2, 6]))
    number = random.choice([1, 2, 5, 20])
    return with_factors(random, case, number, lambda: short(random, -2, 0), random.random() < 0.5)


def extreme_factors(random):
    case = search(random, random.randint(1, 3), random.choice([1, 6, 20]))
    number = random.choice([1, 1, 2, 3])
    return with_factors(random, case, number, lambda: short(random, -9, 9), random.random() < 0.7)


def extreme_uncertainties(random):
    case = search(random, random.randint(1, 3), random.choice([1, 6, 20]))
    return case | {
        "background_uncertainties": [short(random, -12, 9) for _ in case["counts"]],
        "signal_uncertainty": random.choice(["0", short(random, -12, 1), short(random, -1, 7)]),
    }


SHAPES = (
    few_events,
    long_weights,
    many_events,
    many_channels,
    far_apart_weights,
    blind_channels,
    tiny_signals,
    deficit,
    extreme_confidence,
    uncertain_backgrounds,
    sidebands,
    uncertain_signal,
    shared_factors,
    extreme_factors,
    extreme_uncertainties,
)


def case_of(shape, seed):
    random = Random(f"{shape.__name__} {seed}")
    settings = {
        "method": random.choice(["classical", "cls", "cls", "lower"]),
        "confidence": random.choice(["0.9", "0.95", "0.68"]),
    }
    return {"id": f"{shape.__name__}-{seed}"} | settings | shape(random)
