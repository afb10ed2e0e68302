"""The proofs and numbers of P. J. Sutton, arXiv:0905.4089, and exactul's own formulas, checked.

Run ``python -m derivations``. Each module holds one result, and yields its claims.
"""
