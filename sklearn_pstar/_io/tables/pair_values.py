"""A table of source, target and value -> a covariate of a network."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..._graphs.labels import NOT_FOUND, as_list
from ..._graphs.parts import Matrix, Parts
from ..._typing import Array
from ..listed_pairs import is_undirected, places_of
from .cells import Cells, Rows, as_id
from .columns import find_columns
from .edgelist import group_rows, without_repeated_headers
from .headers import WEIGHTS, find_ends, plain
from .layout import matrix_in
from .table import find_table

#: A table with no more columns is a list, unless it is as wide as the network's own matrix.
NARROW = 3


class ListedValues(Parts):
    """The rows of a table, which become a matrix only beside a network.

    They are named by their value of `split_by` if they are `keyed`, and else as their table is.
    """

    def __init__(self, ends: Cells, values: Array | None, name: str, keyed: bool) -> None:
        super().__init__(None, name=name)
        self.ends, self.values, self.keyed = ends, values, keyed
        self._codes, self._labels = ends.distinct()
        #: For each distinct label, whether some network has had it.
        self._is_matched = np.zeros(len(self._labels), dtype=bool)

    def on(self, network: Parts) -> Matrix:
        """A pair that is not listed has 0. Rows about other nodes are passed over."""
        (n_rows, n_columns), is_two_mode = network.adjacency.shape, network.kind == "two_mode"
        i, j = self._places(network)
        rows = np.flatnonzero((i != NOT_FOUND) & (j != NOT_FOUND) & ((i != j) | is_two_mode))
        if not len(rows):
            raise self.ends.error(
                f"no row names two nodes of {network.name!r}. Use the ids of its nodes"
                f"{', with the first mode in the first column' * is_two_mode}."
            )
        i, j = i[rows], j[rows]
        n_pairs = n_rows * (n_columns if is_two_mode else n_columns - 1)
        if not is_two_mode and self._goes_both_ways(network, i, j):
            rows, i, j = np.tile(rows, 2), np.append(i, j), np.append(j, i)
        values = np.ones(len(rows)) if self.values is None else self.values[rows]
        cells, first, index = np.unique(i * n_columns + j, return_index=True, return_inverse=True)
        agrees = np.isclose(values, values[first[index]], rtol=1e-9, atol=0, equal_nan=True)
        if not agrees.all():
            at, other = agrees.argmin(), first[index[agrees.argmin()]]
            raise self.ends[rows[at]].error(
                f"this pair has the value {values[at]:g}, but {values[other]:g} on "
                f"{self.ends.source.unit} {self.ends[rows[other]].line()}. Give it one value, "
                "which in an undirected network holds both ways."
            )
        seems_whole = self.values is not None and (2 * len(cells) > n_pairs or not values.all())
        if seems_whole and len(cells) < n_pairs:
            self._warn_of_gap(network, cells)
        matrix = sparse.csr_array((values[first], (i[first], j[first])), (n_rows, n_columns))
        matrix.eliminate_zeros()
        return matrix

    def warn_of_strangers(self) -> None:
        """Once every network has taken its values."""
        if len(strangers := np.flatnonzero(~self._is_matched)):
            more = f", nor are {len(strangers) - 1:,} more" * (len(strangers) > 1)
            self.ends.source.warn(
                f"{self._labels.string(strangers[0])!r} is no node{more}. Such rows are left out.",
                self._labels.line(strangers[0]),
            )

    def _places(self, network: Parts) -> tuple[Array, Array]:
        """The row and column of the network's matrix that each row of the table is about."""
        texts, codes = self._labels.strings(), self._codes.reshape(-1, 2)
        if "" in texts:
            raise self._labels.error("one end of this pair is empty. Fill it in.", texts.index(""))
        places = []
        for side, names in enumerate(self._names_by_side(network, texts)):
            if len(set(names)) < len(names):
                raise self.ends.error(f"the nodes of {network.name!r} must have distinct names.")
            places.append(places_of(texts, names)[codes[:, side]])
            self._is_matched[codes[places[-1] != NOT_FOUND, side]] = True
        return places[0], places[1]

    def _names_by_side(self, network: Parts, texts: list[str]) -> list[Any]:
        """Nodes that have no names are numbered from 0 or from 1, as the table shows."""
        shape = network.adjacency.shape
        if network.node_names is not None:
            names = as_list(network.node_names)
            return [names[: shape[0]], names[-shape[1] :]]
        ids = set(map(as_id, texts))
        if (0 in ids) == (max(shape) in ids):
            raise self.ends.error(
                f"the nodes of {network.name!r} have no names, and the table does not number them "
                "plainly from 0 or from 1. Give them names, in the matrix or in nodes=."
            )
        return [range(0 not in ids, size + (0 not in ids)) for size in shape]

    def _goes_both_ways(self, network: Parts, i: Array, j: Array) -> bool:
        """With direction only if each two nodes are listed once, as in a table of distances, and
        the values differ, as those in a list of who ranks above whom do not."""
        if is_undirected(network):
            return True
        n = network.n_nodes
        if np.isin(i * n + j, j * n + i).any():
            return False
        is_whole = 2 * len(np.unique(i * n + j)) == n * (n - 1)
        if is_whole and self.values is not None and np.ptp(self.values) != 0:
            self.ends.source.warn(
                "every two nodes are listed once, so each value is taken to hold both ways. To "
                "confirm that, or to give the way back another value, list both ways."
            )
            return True
        self.ends.source.warn(
            "no pair is listed both ways, and in a directed network a row is only from its source "
            "to its target. If a value holds both ways, list it both ways."
        )
        return False

    def _warn_of_gap(self, network: Parts, cells: Array) -> None:
        is_listed = np.zeros(network.adjacency.shape, dtype=bool)
        is_listed.flat[cells] = True
        if network.kind != "two_mode":
            np.fill_diagonal(is_listed, True)
        i, j = np.unravel_index(is_listed.argmin(), is_listed.shape)
        rows, columns = self._names_by_side(network, self._labels.strings())
        self.ends.source.warn(
            f"some pairs are not listed, such as {rows[i]!r} and {columns[j]!r}, and have the "
            "value 0. To confirm that, list them with 0."
        )


def read_values(
    rows: Rows, name: str, covariate: str, network: Parts, split_by: str | None
) -> list[Parts]:
    """A matrix, or `ListedValues`: one for each value of any column that is called `split_by`."""
    table, _ = find_table(rows, rows.cells.source.options.header)
    top, n_columns = table[0].strings(), network.adjacency.shape[1]
    keys, ends = list(map(plain, top)), list(find_ends(top) or ())
    if len(set(network._end_headings) & set(keys)) == 2:
        ends = list(map(keys.index, network._end_headings))
    group = keys.index(plain(split_by)) if split_by and plain(split_by) in keys else None
    nodes = [] if network.node_names is None else as_list(network.node_names)[-n_columns:]
    if not top[0] and (places_of(top[1:], nodes) != NOT_FOUND).all():
        table = _with_options(table, layout="matrix")
    is_list = ends or group is not None or len(top) <= min(NARROW, n_columns - 1)
    if not is_list and (matrix := matrix_in(table, name)) is not None:
        return [matrix]
    free = [at for at, heading in enumerate(top) if at != group and (at or heading)]
    ends = ends or free[:2]
    others = [at for at in free if at not in ends]
    named = [at for at in others if keys[at] == plain(covariate)]
    named = named or [at for at in others if keys[at] in WEIGHTS] or others
    if len(ends) < 2 or len(named) > 1:
        raise table.error(
            f"for the covariate {covariate!r}, the table must be a matrix of the network's pairs, "
            f"or have the columns source, target and {covariate} or value."
        )
    if split_by and group is None and (spare := [top[at] for at in others if at not in named]):
        table.source.warn(
            f"the column {spare[0]!r} is left out, and the table serves every network. If it tells "
            f"them apart, call it {split_by!r}."
        )
    columns = find_columns(_with_options(table, layout=None, columns=(*ends, *named)), None)
    body = without_repeated_headers(columns)
    values = body[:, named[0]].weights() if named else None
    groups: dict[str, Any] = {name: slice(None)} if group is None else group_rows(body[:, group])
    return [
        ListedValues(
            body[own][:, ends], None if values is None else values[own], key, group is not None
        )
        for key, own in groups.items()
    ]


def _with_options(table: Cells, **changes: Any) -> Cells:
    source = table.source
    return replace(table, source=replace(source, options=replace(source.options, **changes)))
