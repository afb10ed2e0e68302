"""Status, root and correct rounding: from a cumulative to a limit."""
