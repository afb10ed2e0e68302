"""The cases that the reference vectors answer."""
