"""Files -> `Network` objects."""

from .reader import read_networks

__all__ = ["read_networks"]
