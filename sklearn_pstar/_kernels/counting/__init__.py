"""Statistics and change statistics."""
