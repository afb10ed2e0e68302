"""The command line: options in, text out."""

from exactul.cli.app import main

__all__ = ["main"]
