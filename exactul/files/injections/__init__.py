"""Lists of what each pipeline found, as exclusive channels."""
