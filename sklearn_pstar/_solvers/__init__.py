"""Gradient ascent and Newton's method, which know nothing of graphs."""
