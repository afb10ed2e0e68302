"""How work runs: its errors, its budget, progress, threads and processes."""
