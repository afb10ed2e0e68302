"""Symbols in ASCII, for a terminal that has no λ."""

import codecs
import unicodedata

SPELLED_OUT = "exactul.spelled-out"
"""The name of a handler for ``errors=``."""
_SPELLED = {
    **{"λ": "lambda", "μ": "mu", "σ": "sigma", "ε": "epsilon", "α": "alpha", "ρ": "rho"},
    **{
        "≤": "<=",
        "≥": ">=",
        "±": "+-",
        "×": "x",
        "·": "*",
        "…": "...",
        "∞": "inf",
        "⁻": "^-",
        "≈": "~",
    },
    **dict.fromkeys("−–─", "-"),
}


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    symbol = error.object[error.start]
    plain = _SPELLED.get(symbol) or str(unicodedata.digit(symbol, ascii(symbol)[1:-1]))
    return plain, error.start + 1


codecs.register_error(SPELLED_OUT, _spelled_out)
