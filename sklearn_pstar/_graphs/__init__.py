"""Whatever the user passes, or a file, turned into one checked internal form."""
