"""Speed and memory, each as a ratio within one run: ``python -m tests.benchmark [PART...]``."""

import os

# Measure what a plain installation gets, even where python-flint or gmpy2 is installed.
os.environ.update(SYMPY_GROUND_TYPES="python", MPMATH_NOGMPY="1")
