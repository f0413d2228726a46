"""Limits on which graphs are possible."""
