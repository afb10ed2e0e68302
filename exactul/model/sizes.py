"""The stated limits on input. Past any of them exactul raises ``TooLargeError``."""

MAX_DIGITS = 10_000
DEFAULT_DIGITS = 20
"""Where the budget allows, and otherwise fewer."""

MAX_CHANNELS = 4096
MAX_FACTORS = 2000

MAX_PARTS = 500_000
"""Factors times channels."""

MAX_COUNT = 10**9
"""Applies to backgrounds too."""

MAX_NUMBER_DIGITS = 1000
"""In a numerator or a denominator, and so also the largest exponent."""

MAX_COMMON_DENOMINATOR_DIGITS = 20_000
MAX_LISTED_OUTCOMES = 200_000
"""For whatever has to visit a region outcome by outcome."""

DEFAULT_BUDGET = 200_000_000
"""Steps of work. A step is about a tenth of a microsecond, or a byte of a table."""

MAX_BUDGET = 10**15
