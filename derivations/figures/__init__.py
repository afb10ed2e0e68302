"""The paper's eight figures, and its statements about them: ``python -m derivations.figures``."""
