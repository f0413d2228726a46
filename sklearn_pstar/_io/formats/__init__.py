"""File formats that say for themselves what they hold."""
