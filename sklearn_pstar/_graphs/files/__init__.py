"""Files -> `Network` objects."""

from .paths import node_table_beside
from .reader import read_networks

__all__ = ["node_table_beside", "read_networks"]
