"""Files -> `Network` objects."""

from .reader import read_networks, read_one

__all__ = ["read_networks", "read_one"]
