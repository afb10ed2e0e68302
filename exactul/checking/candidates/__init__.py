"""Other people's code: running it, and reading what it says."""
