"""What goes with the networks: the `nodes` and `missing` of `read_networks`."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from .detect import binary_kind
from .options import Options
from .source import Source
from .tables.cells import Rows
from .tables.excel import read_node_sheet
from .tables.headers import is_heading
from .tables.nodes import roster_from_object, roster_from_rows
from .tables.roster import Roster
from .tables.separators import split_table
from .tables.table import find_table


def read_roster(nodes: Any, options: Options) -> Roster:
    """What `nodes` lists."""
    if isinstance(nodes, str | os.PathLike):
        return roster_from_rows(_side_table(nodes, options))
    if (
        isinstance(nodes, tuple)
        and len(nodes) == 2
        and (options.two_mode or not all(map(np.isscalar, nodes)))
    ):
        if not options.two_mode:
            raise ValueError("nodes= has the nodes of two modes. Pass kind='two_mode' as well.")
        first, second = (None if each is None else read_roster(each, options) for each in nodes)
        return Roster("nodes=", 0, pair=(first, second))
    return roster_from_object(nodes, options)


def read_unobserved(missing: Any, options: Options) -> list[list[Any]]:
    """What `missing` lists, each a node or a pair of nodes."""
    if missing is None or isinstance(missing, bool):
        return []
    if isinstance(missing, str | os.PathLike):
        grid = find_table(_side_table(missing, options), None, of_nodes=True).grid
        rows = np.array(grid.strings(), dtype=object).reshape(grid.shape).tolist()
        listed = [[text for text in row if text] for row in rows[is_heading(rows[0]) :]]
    elif np.iterable(missing) and not sparse.issparse(missing):
        items = missing.to_numpy() if hasattr(missing, "to_numpy") else missing
        listed = [list(each) if np.ndim(each) else [each] for each in items]
    else:
        listed = [[]]
    if any(len(each) not in (1, 2) or isinstance(each[0], bool | np.bool_) for each in listed):
        raise ValueError(
            "missing must be True, or a list, table or file of nodes or of pairs of nodes. For a "
            "matrix of unobserved pairs, use Network(network, missing=matrix)."
        )
    return listed


def _side_table(path: Any, options: Options) -> Rows:
    """The rows of a file that goes with the networks."""
    source = Source(Path(path).expanduser(), options)
    data = source.read_bytes()
    if binary_kind(source, data) == "xlsx":
        return read_node_sheet(source, data)
    return split_table(source, source.decode(data), of_nodes=True)
