"""From coefficients to expected statistics."""
