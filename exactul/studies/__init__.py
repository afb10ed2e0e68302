"""Questions about many limits at once: jumps, scans and ensembles."""
