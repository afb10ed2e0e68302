"""The three orderings by a likelihood ratio: Feldman and Cousins's, ``lep`` and ``lhc``.

They rank an outcome by its likelihood at the rate that is tested, over that at another rate, and
differ only in the other rate. So they share their ranks, their tables of outcomes and their search.
"""
