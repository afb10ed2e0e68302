"""Efficiencies against amplitude ρ. The paper gives none, so this model is exactul's own.

With x = ρ²/(2 + ρ²): ε_A = x(1 − x), ε_B = ε_A/2 and ε_AB = x². Then ε_AB passes ε_B at ρ = 1 and
ε_A at ρ = √2, which the paper's text puts at 1 and 1.4, and both pipelines tend to 1.
"""

from fractions import Fraction

from exactul import EfficiencyTable

CHANNELS = ("A", "B", "A+B")
AMPLITUDES = (
    *(Fraction(n, 50) for n in range(10, 50)),
    *(Fraction(n, 20) for n in range(20, 60)),
    *(Fraction(n, 4) for n in range(12, 41)),
)


def efficiencies(amplitude: Fraction) -> tuple[Fraction, Fraction, Fraction]:
    x = amplitude**2 / (2 + amplitude**2)
    return x * (1 - x), x * (1 - x) / 2, x**2


TABLE = EfficiencyTable("amplitude ρ", AMPLITUDES, tuple(map(efficiencies, AMPLITUDES)), CHANNELS)
