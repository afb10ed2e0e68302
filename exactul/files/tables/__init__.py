"""The one table reader, in its parts."""
