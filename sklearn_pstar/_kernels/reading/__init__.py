"""Text and matrices, to lists of ties."""
