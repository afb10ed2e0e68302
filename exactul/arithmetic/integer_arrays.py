"""Arrays of integers, with a width that is the same on every system.

NumPy's own choice is not: before version 2 its default integer has 32 bits on Windows, and its
positions have 32 bits on any 32-bit system. Products then wrap round in silence. So the proving
code makes its integer arrays here, or names their ``dtype``, and says why its products fit. A
Python integer that meets such an array takes its 64 bits, and must fit them too.
"""

import numpy as np
from numpy.typing import NDArray


def whole_range(start: int, stop: int, step: int = 1) -> NDArray[np.int64]:
    return np.arange(start, stop, step, dtype=np.int64)


def true_positions(flags: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Where the ``flags`` are true, with their rows laid end to end."""
    return np.flatnonzero(flags).astype(np.int64, copy=False)
