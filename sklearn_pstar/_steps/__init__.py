"""Pipeline steps: from graphs to graphs, features or classes."""
