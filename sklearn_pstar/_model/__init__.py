"""Terms and constraints applied to graphs: statistics and change statistics."""
