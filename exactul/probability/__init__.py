"""The cumulative C(λ) = P(λ)·exp(−Eλ − B), with a proved bound on every error.

Inside this package the variable is the *signal* u = Eλ, and a channel's *share* is εᵢ/E.
``refinement.enclosures`` is the one way in: it chooses among the evaluators.
"""
