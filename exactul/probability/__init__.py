"""C(λ) and its slope to proved digits, by refining the cheapest evaluator."""
