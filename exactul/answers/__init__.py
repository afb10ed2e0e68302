"""The public functions. Like the commands, each checks its input with ``records.case``."""
