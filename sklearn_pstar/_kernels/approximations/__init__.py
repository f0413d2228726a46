"""Mean field, cluster variation and the phases."""
