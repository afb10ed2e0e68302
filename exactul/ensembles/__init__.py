"""The ensemble of experiments at a true rate: coverage and expected limits."""
