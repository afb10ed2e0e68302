"""Reading and writing users' files. There is no mathematics here."""
