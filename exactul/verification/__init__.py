"""Proves stored records; ``checking`` judges others' code, ``records/verified.py`` fresh results.

This is what ``verifier.py`` needs for later formats and for large sums. It shares no code with the
solver, and uses only the standard library. ``records/verified.py`` proves nothing itself: it hands
the verifier the record of a result that has just been computed.
"""
