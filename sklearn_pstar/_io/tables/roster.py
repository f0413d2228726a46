"""The nodes that `nodes=` lists, and how ties and matrices are matched to them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._graphs.attributes import as_array, is_id_heading
from ..._graphs.labels import NOT_FOUND, as_list
from ..._graphs.modes import MODE_KEYS, marked_modes
from ..._graphs.parts import Parts
from ..._typing import Array
from ..source import Source
from .cells import LONG_ID, Cells, as_id
from .headers import IDS, NAMES, plain

# How strongly its heading says that a column holds the ids.
_CERTAIN, _LIKELY, _POSSIBLE = range(3)
_MOST = 0.5  # A table that has this share of some ids is meant to list them all.
_SETTLE = "Name the right column 'id', or pass id_column=."


@dataclass(frozen=True)
class NodeSet:
    """The nodes of a network, or of one of its modes."""

    count: int
    names: Array | None
    attributes: dict[str, Array] = field(default_factory=dict)
    levels: dict[str, list[Any]] = field(default_factory=dict)


@dataclass(frozen=True)
class Roster:
    """A count of nodes, or their table. The column with no name is an index or numbers the rows."""

    origin: str
    n_nodes: int
    columns: dict[str, Array] = field(default_factory=dict)
    id_column: str | bool | None = None  # As the user states it; False if there is none.
    index: str | None = None  # The column that was a DataFrame's own index.
    levels: dict[str, list[Any]] = field(default_factory=dict)
    lines: Cells | None = None  # One cell for each node, if they come from a file.
    doubtful: tuple[int, ...] = ()  # Rows that may be a header, a total or a note.
    pair: "tuple[Roster | None, Roster | None] | None" = None  # The modes, if given apart.
    first_id: int | None = None  # That of a count of nodes, if it is known.

    @property
    def is_list(self) -> bool:
        """Whether the nodes have ids, and not just a count."""
        return bool(self.columns) or any(side and side.is_list for side in self.pair or ())

    @property
    def has_modes(self) -> bool:
        """Whether it says which nodes are of which mode."""
        return self.pair is not None or self._modes is not None

    @property
    def sorts_into_modes(self) -> bool:
        """Whether each id stands for one node, whose mode is given."""
        return self._modes is not None and self._is_distinct(next(iter(self._candidates)))

    def knows(self, ids: Sequence[Any]) -> bool:
        """Whether all of these are ids."""
        wanted = set(map(as_id, ids))
        return any(wanted <= set(self._ids(key)) for key in self._candidates)

    def split(self, name: str) -> dict[str, "Roster"]:
        """One roster for each value of the column of this name; none if there is no such column."""
        key = next((key for key in self.columns if key.casefold() == name.casefold()), None)
        if key is None:
            return {}
        rows: dict[str, list[int]] = {}
        for i, value in enumerate(self._ids(key)):
            rows.setdefault(str(value), []).append(i)
        rest = replace(self, columns={k: v for k, v in self.columns.items() if k != key})
        return {value: rest._part(chosen, repr(value)) for value, chosen in rows.items()}

    def sides(self, first: Array, second: Array) -> tuple["Roster | None", "Roster | None"]:
        """The rosters of two modes that have these ids; None for a mode that is not listed.

        A mode that is listed but for a few ids keeps its roster, which then names them in an error.
        """
        if self.pair is not None:
            return self.pair
        if self._modes is not None:
            one, other = self._part(~self._modes, "one mode"), self._part(self._modes, "one mode")
            is_swapped = one._share(first) < min(1, other._share(first))
            return (other, one) if is_swapped else (one, other)
        shares = self._share(first), self._share(second)
        # The modes may share their numbers, but a table that has both's names lists them both.
        are_names = not all(isinstance(as_id(id_), int) for id_ in (*first[:1], *second[:1]))
        if are_names and _MOST <= min(shares) < 1 and set(first).isdisjoint(second):
            return self, self
        if shares[0] != shares[1] and max(shares) >= _MOST:
            return (self, None) if shares[0] > shares[1] else (None, self)
        if min(shares) == 1:
            rows = self._match(np.append(first.astype(object), second))[1]
            if sorted(rows) == list(range(self.n_nodes)):
                ones, others = np.sort(rows[: len(first)]), np.sort(rows[len(first) :])
                return self._part(ones, "one mode"), self._part(others, "one mode")
        raise ValueError(
            f"{self.origin} does not show which nodes are of which mode. List every node, with a "
            "column 'mode' that holds 1 or 2, or pass nodes=(first_mode, second_mode)."
        )

    def place(self, ids: Array, codes: Array, cells: Cells) -> tuple[Array, NodeSet]:
        """Match an edge list, given as its distinct `ids` and each cell's code among them."""

        def unknown(code: int, problem: str) -> ValueError:
            position = int((codes == code).argmax())
            return cells.error(f"the node {cells.string(position)!r} {problem}", position)

        n_nodes = self.n_nodes
        if self.is_list:
            key, positions = self._match(ids)
            if (positions == NOT_FOUND).any():
                raise unknown(int(positions.argmin()), self._is_not_in(key))
            for row in self.doubtful:
                if self.lines is not None and row not in positions:
                    self.lines.source.warn(
                        f"{self.lines.string(row)!r} is in no tie and is read as an isolate. If it "
                        "is a header, call it 'id'; if a total or a note, remove it; if a node, "
                        "pass the table as a DataFrame.",
                        self.lines.line(row),
                    )
            return positions[codes], self._nodes(self.columns[key], key, np.arange(n_nodes))
        if ids.dtype == object:
            if len(ids) > n_nodes:
                raise unknown(n_nodes, f"is one too many for nodes={n_nodes}. Correct one of them.")
            return codes, NodeSet(n_nodes, np.append(ids, np.full(n_nodes - len(ids), None)))
        base = int(len(ids) > 0 and ids[0] > 0) if self.first_id is None else self.first_id
        outside = (ids < base) | (ids >= base + n_nodes)
        if outside.any():
            raise unknown(
                int(outside.argmax()),
                f"is outside {base} to {base + n_nodes - 1}, the ids for nodes={n_nodes}. Correct "
                "the count, or pass the ids themselves as nodes=.",
            )
        if self.first_id is None and base and ids[-1] < n_nodes:
            cells.source.warn(
                f"neither 0 nor {n_nodes} is in a tie, so the ids could start from 0 or 1; they "
                f"are read from 1. Pass nodes=range({n_nodes}) or range(1, {n_nodes + 1})."
            )
        ends = codes if len(ids) == n_nodes else (ids - base)[codes]
        return ends, NodeSet(n_nodes, np.arange(base, base + n_nodes))

    def describe(self, names: Array | None, n_nodes: int, source: Source) -> NodeSet:
        """Find the rows of nodes that are all known already: by label, or else in order."""
        if self.is_list and names is not None and self.id_column is not False:
            key, rows = self._match(names)
            if (rows == NOT_FOUND).any():
                unknown = names.tolist()[rows.argmin()]
                raise source.error(f"the node {unknown!r} {self._is_not_in(key)}")
            return self._nodes(names, key, rows)
        if self.n_nodes != n_nodes:
            raise source.error(
                f"has {n_nodes:,} nodes, but {self.origin} has {self.n_nodes:,}. Only an edge "
                "list can gain isolates: make the two agree."
            )
        rows = np.arange(n_nodes)
        if not self.is_list or self.id_column is False:
            return self._nodes(names, "", rows)
        key, rank = next(iter(self._candidates.items()))
        ids, is_first = self.columns[key], key == next(iter(self.columns))
        is_whole = ids.dtype.kind == "i"
        if is_whole and ids.min() in (0, 1) and np.array_equal(np.sort(ids) - ids.min(), rows):
            if rank == _POSSIBLE and is_first and key and (np.diff(ids) < 0).any():
                raise ValueError(
                    f"{self.origin}: {key!r} could number the rows of the matrix, or be an "
                    f"attribute. Pass id_column={key!r}, or id_column=False to keep the order."
                )
            rows = np.argsort(ids) if rank < _POSSIBLE or not key else rows
        if rank < _POSSIBLE or (is_first and ids.dtype == object and self._is_distinct(key)):
            return self._nodes(ids[rows], key, rows)
        is_ascending = is_first and is_whole and (np.diff(ids[rows]) > 0).all()
        return self._nodes(ids[rows] if is_ascending else None, "", rows)

    @cached_property
    def _candidates(self) -> dict[str, int]:
        """The columns that may hold the ids, the likeliest first."""
        if isinstance(self.id_column, str):
            return {self.id_column: _CERTAIN} if self.columns else {}
        ranks = {}
        for key, values in self.columns.items():
            if plain(key) in IDS:
                ranks[key] = _CERTAIN
            elif plain(key) in NAMES or key == self.index or (not key and values.dtype == object):
                ranks[key] = _LIKELY
            elif self._is_distinct(key):
                ranks[key] = _LIKELY if is_id_heading(key) else _POSSIBLE
        if any(plain(key) in IDS or is_id_heading(key) for key in ranks):
            # Beside such a column, other numbers would match only by chance.
            ranks = {
                key: rank
                for key, rank in ranks.items()
                if rank < _POSSIBLE or not key or self.columns[key].dtype == object
            }
        ranks = ranks or dict.fromkeys(list(self.columns)[:1], _POSSIBLE)
        return dict(sorted(ranks.items(), key=lambda item: (item[1], not item[0])))

    @cached_property
    def _modes(self) -> Array | None:
        marks = (marked_modes(self.columns, key) for key in MODE_KEYS)
        return next((each for each in marks if each is not None), None)

    def _ids(self, key: str) -> list[Any]:
        values = self.columns[key]
        are_short = values.dtype.kind == "i" and (abs(values) < LONG_ID).all()
        return values.tolist() if are_short else list(map(as_id, as_list(values)))

    def _share(self, ids: Array) -> float:
        """The share of these ids that are listed, in the column that has most of them."""
        wanted = set(map(as_id, ids.tolist()))
        counts = [len(wanted.intersection(self._ids(key))) for key in self._candidates]
        return max(counts) / len(wanted) if counts and wanted else float(bool(counts))

    def _is_distinct(self, key: str) -> bool:
        values = self.columns[key].tolist()
        is_hashable = all(kind.__hash__ for kind in set(map(type, values)))
        return is_hashable and len(set(values) - {None}) == self.n_nodes

    def _part(self, rows: Any, title: str) -> "Roster":
        columns = {key: values[rows] for key, values in self.columns.items()}
        lines = None if self.lines is None else self.lines[rows]
        n_nodes = len(np.arange(self.n_nodes)[rows])
        origin = f"{self.origin} for {title}"
        return replace(
            self, origin=origin, n_nodes=n_nodes, columns=columns, lines=lines, doubtful=()
        )

    def _nodes(self, names: Array | None, id_column: str, rows: Array) -> NodeSet:
        attributes = {k: v[rows] for k, v in self.columns.items() if k and k != id_column}
        return NodeSet(len(rows), names, attributes, self.levels)

    def _is_not_in(self, key: str) -> str:
        place = f"the column {key!r} of {self.origin}" if len(self.columns) > 1 else self.origin
        return (
            f"is not in {place}. Add it there, or correct its spelling. A table of nodes needs a "
            "header, and id_column= names its column of ids."
        )

    def _rows(self, key: str, ids: Array) -> Array:
        listed, wanted = self._ids(key), [as_id(value) for value in ids.tolist()]
        if len(set(listed)) < len(listed):  # "01" and "1" may be two nodes.
            listed, wanted = self.columns[key].tolist(), ids.tolist()
        places = {value: i for i, value in enumerate(listed)}
        return np.array([places.get(value, NOT_FOUND) for value in wanted], dtype=np.int32)

    def _match(self, ids: Array) -> tuple[str, Array]:
        """The column that holds the ids, and the row of each there."""
        found: dict[str, Array] = {}
        for key, rank in self._candidates.items():
            fitting = [other for other, rows in found.items() if (rows != NOT_FOUND).all()]
            if fitting and (self._candidates[fitting[0]] < rank or rank == _CERTAIN):
                break
            found[key] = self._rows(key, ids)
            fits = (found[key] != NOT_FOUND).all()
            if fitting and fits and (found[key] != found[fitting[0]]).any():
                raise ValueError(
                    f"{self.origin}: the ids could be those of {key or 'the row numbers'!r} or of "
                    f"{fitting[0]!r}. {_SETTLE}"
                )
        key = max(found, key=lambda key: (found[key] != NOT_FOUND).sum())
        seen = set()
        for i, value in enumerate(self.columns[key].tolist()):
            if value in seen or value is None or value != value:
                problem = f"{value!r} is listed twice" if value in seen else "a node has no id"
                message = f"{problem}. Give each node one row and its own id, and remove totals."
                if self.lines is None:
                    raise ValueError(f"{self.origin}, position {i}: {message}")
                raise self.lines.error(message, i)
            seen.add(value)
        return key, found[key]


def with_roster(network: Parts, roster: Roster | None, source: Source) -> Parts:
    """Add what the roster knows to a network that has all its nodes."""
    if roster is None:
        return network
    if roster.pair is not None and network.kind != "two_mode":
        raise source.error(
            "has all its nodes on both sides. List them in one table, with a column 'mode'."
        )
    names, sizes = network.node_names, network.adjacency.shape
    if names is None:
        is_whole = roster.n_nodes == network.n_nodes or sizes.count(roster.n_nodes) != 1
    else:
        is_whole = roster.knows(names.tolist()) and len(set(names.tolist())) == len(names)
    if network.kind != "two_mode" or (is_whole and roster.pair is None):
        sides = [roster.describe(names, network.n_nodes, source)]
    else:
        if names is None:
            labels: list[Any] = [None, None]
            rosters = roster.pair or [roster if size == roster.n_nodes else None for size in sizes]
        else:
            labels = np.split(names, sizes[:1])
            rosters = roster.sides(*labels)
        sides = [
            own.describe(ids, size, source) if own else NodeSet(size, ids)
            for own, ids, size in zip(rosters, labels, sizes, strict=True)
        ]
    fields = join_nodes(sides)
    return network._with(**fields | {"attributes": network.attributes | fields["attributes"]})


def join_nodes(sides: Sequence[NodeSet]) -> dict[str, Any]:
    """The fields of a network that has these nodes, one mode after the other."""

    def joined(columns: list[Array | None]) -> Array | None:
        if all(column is None for column in columns):
            return None
        if len(columns) == 1:
            return np.array(columns[0])
        values: list[Any] = []
        for side, column in zip(sides, columns, strict=True):
            values += [None] * side.count if column is None else as_list(column)
        return as_array(values)

    keys = dict.fromkeys(key for side in sides for key in side.attributes)
    return {
        "node_names": joined([side.names for side in sides]),
        "attributes": {key: joined([side.attributes.get(key) for side in sides]) for key in keys},
        "_levels": {k: v for side in sides for k, v in side.levels.items() if k in keys},
    }
