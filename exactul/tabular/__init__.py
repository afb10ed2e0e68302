"""Results as tables: their rows, and the one writer of text, CSV, LaTeX, Markdown and workbooks."""
