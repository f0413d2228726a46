"""Graphs reduced to a summary that adds up, and its stored form."""
