"""From a region to C in proved digits, and to its roots: limits, intervals and p-values."""
