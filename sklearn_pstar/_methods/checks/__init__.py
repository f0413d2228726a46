"""Whether an estimate can be trusted, and what to change if not."""
