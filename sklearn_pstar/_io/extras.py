"""What goes with the networks: the `nodes` and `missing` of `read_networks`."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from .._graphs.recognise import as_pandas
from .detect import binary_kind, holds_a_table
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
    is_pair = isinstance(nodes, tuple) and len(nodes) == 2
    if is_pair and (options.two_mode or not all(map(np.isscalar, nodes))):
        if not options.two_mode:
            raise ValueError("nodes= has the nodes of two modes. Pass kind='two_mode' as well.")
        first, second = (None if each is None else read_roster(each, options) for each in nodes)
        return Roster("nodes=", 0, pair=(first, second))
    return roster_from_object(as_pandas(nodes), options)


def read_unobserved(missing: Any, options: Options) -> list[list[Any]]:
    """What `missing` lists, each a node or a pair of nodes."""
    if missing is None or isinstance(missing, bool):
        return []
    if isinstance(missing, str | os.PathLike):
        grid, _ = find_table(_side_table(missing, options), None, of_nodes=True)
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


def pair_with_node_tables(files: list[Path]) -> list[tuple[Path, Path | None]]:
    """Give each ``x.edges.csv`` the ``x.nodes.csv`` that is among the files, if one is."""
    listed = {(file.parent, file.name.lower()): file for file in files}
    pairs = []
    for file in files:
        twin = listed.get((file.parent, _node_table_name(file.name).lower()))
        pairs.append((file, twin if twin and holds_a_table(twin) else None))
    tables = {table for _, table in pairs}
    return [(file, table) for file, table in pairs if file not in tables]


def node_table_beside(path: Any) -> Path | None:
    """The ``x.nodes.csv`` in the folder of an ``x.edges.csv``, if there is one."""
    file = Path(path).expanduser()
    twin = file.parent / _node_table_name(file.name)
    return twin if twin.is_file() and holds_a_table(twin) else None


def _node_table_name(name: str) -> str:
    """The name that an edge list's table of nodes would have, or else an empty string."""

    def respell(word: re.Match[str]) -> str:
        return "NODE" if word[0].isupper() else "Node" if word[0].istitle() else "node"

    twin, found = re.subn(r"(?i)edge(?=s|_?list)|link(?=s)", respell, name)
    return twin if found else ""


def _side_table(path: Any, options: Options) -> Rows:
    """The rows of a file that goes with the networks."""
    source = Source(Path(path).expanduser(), options)
    data = source.read_bytes()
    if binary_kind(source, data) == "xlsx":
        return read_node_sheet(source, data)
    return split_table(source, source.decode(data), of_nodes=True)
