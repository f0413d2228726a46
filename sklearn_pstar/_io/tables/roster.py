"""The nodes that `nodes=` lists, and how ties and matrices are matched to them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._graphs.network import Network, assemble
from ..._typing import Array
from ..source import Source
from .cells import Cells, as_id

#: The ends of the ties as node positions, the node names, and the attributes.
Placed = tuple[Array, Array, dict[str, Array]]


@dataclass(frozen=True)
class Roster:
    """A count of nodes, or their table with the columns that may hold ids, likeliest first."""

    origin: str
    n_nodes: int
    columns: dict[str, Array] = field(default_factory=dict)
    id_columns: tuple[str, ...] = ()
    lines: Cells | None = None  # One cell for each node, if they come from a file.
    ids_are_named: bool = True  # The first of `id_columns` wins whenever it fits.
    doubtful: tuple[int, ...] = ()  # Rows that may be a header, a total or a note.

    @property
    def is_list(self) -> bool:
        """Whether the nodes have ids, and not just a count."""
        return bool(self.id_columns)

    def knows(self, texts: list[str]) -> bool:
        """Whether all of these are ids."""
        wanted = set(map(as_id, texts))
        return any(wanted <= set(self._ids(key)) for key in self.id_columns)

    def split(self, name: str) -> dict[str, "Roster"]:
        """One roster for each value of the column of this name; none if there is no such column."""
        key = next((key for key in self.columns if key.casefold() == name.casefold()), None)
        if key is None:
            return {}
        rows: dict[str, list[int]] = {}
        for i, value in enumerate(self.columns[key].tolist()):
            rows.setdefault(str(as_id(value)), []).append(i)
        others = [other for other in self.columns if other != key]
        id_columns = tuple(other for other in self.id_columns if other != key) or tuple(others[:1])
        return {
            value: Roster(
                f"{self.origin} for {value!r}",
                len(chosen),
                {other: self.columns[other][chosen] for other in others},
                id_columns,
                None if self.lines is None else self.lines[chosen],
                self.ids_are_named,
            )
            for value, chosen in rows.items()
        }

    def place(self, ids: Array, codes: Array, cells: Cells) -> Placed:
        """Match an edge list, given as its distinct `ids` and each cell's code among them."""

        def unknown(code: int, problem: str) -> ValueError:
            position = int((codes == code).argmax())
            return cells.error(f"the node {cells.string(position)!r} {problem}", position)

        if self.is_list:
            key, positions = self._match(ids)
            if (positions < 0).any():
                raise unknown(
                    int(positions.argmin()),
                    f"is not in {self._describe_ids(key)}. Add it there, or correct its spelling.",
                )
            names, attributes = self.columns[key].copy(), self._attributes(key, slice(None))
            for row in self.doubtful:
                if self.lines is not None and row not in positions:
                    self.lines.source.warn(
                        f"{self.lines.string(row)!r} is in no tie and is read as an isolate. If it "
                        "is a header, call it 'id'; if a total or a note, remove it; if a node, "
                        "pass the table as a DataFrame.",
                        self.lines.line(row),
                    )
            return positions[codes], names, attributes

        n_nodes = self.n_nodes
        if ids.dtype == object:
            if len(ids) > n_nodes:
                raise unknown(n_nodes, f"is one too many for nodes={n_nodes}. Correct one of them.")
            return codes, np.append(ids, np.full(n_nodes - len(ids), None)), {}
        base = int(len(ids) > 0 and ids[0] > 0)
        outside = (ids < base) | (ids >= base + n_nodes)
        if outside.any():
            raise unknown(
                int(outside.argmax()),
                f"is outside {base} to {base + n_nodes - 1}, the ids for nodes={n_nodes}. Correct "
                "the count, or pass the ids themselves as nodes=.",
            )
        if base and ids[-1] < n_nodes:
            cells.source.warn(
                f"neither 0 nor {n_nodes} is in a tie, so the ids could start from 0 or 1; they "
                f"are read from 1. Pass nodes=range({n_nodes}) or range(1, {n_nodes + 1})."
            )
        ends = codes if len(ids) == n_nodes else (ids - base)[codes]
        return ends, np.arange(base, base + n_nodes), {}

    def describe(self, network: Network, source: Source) -> Network:
        """Add attributes to a network that has all its nodes: by label, or else in order."""
        names = network.node_names
        if self.is_list and names is not None:
            key, rows = self._match(names)
            if (rows < 0).any():
                raise source.error(
                    f"the node {names.tolist()[rows.argmin()]!r} is not in "
                    f"{self._describe_ids(key)}. Add it there, or correct its spelling."
                )
        elif self.n_nodes != network.n_nodes:
            raise source.error(
                f"has {network.n_nodes:,} nodes, but {self.origin} has {self.n_nodes:,}. Only an "
                "edge list can gain isolates: make the two agree."
            )
        elif not self.is_list:
            return network
        else:
            key, rows = self.id_columns[0], np.arange(self.n_nodes)
            ids = self.columns[key]
            if ids.dtype.kind == "i" and (np.sort(ids) - rows).tolist() in (
                [0] * len(ids),
                [1] * len(ids),
            ):
                rows = np.argsort(ids)
            names = ids[rows]
        attributes = network.attributes | self._attributes(key, rows)
        return assemble(network.adjacency, network.name, names, attributes)

    def _ids(self, key: str) -> list[Any]:
        return [as_id(value) for value in self.columns[key].tolist()]

    def _attributes(self, id_column: str, rows: Any) -> dict[str, Array]:
        return {
            key: values[rows].copy()
            for key, values in self.columns.items()
            if key and key != id_column
        }

    def _describe_ids(self, key: str) -> str:
        return f"the column {key!r} of {self.origin}" if len(self.columns) > 1 else self.origin

    def _rows(self, key: str, ids: Array) -> Array:
        listed, wanted = self._ids(key), [as_id(value) for value in ids.tolist()]
        if len(set(listed)) < len(listed):  # "01" and "1" may be two nodes.
            listed, wanted = self.columns[key].tolist(), ids.tolist()
        places = {value: i for i, value in enumerate(listed)}
        return np.array([places.get(value, -1) for value in wanted], dtype=np.int32)

    def _match(self, ids: Array) -> tuple[str, Array]:
        """The column that holds the ids, and the row of each there: -1 if it is absent."""
        found = {}
        for key in self.id_columns:
            found[key] = self._rows(key, ids)
            if self.ids_are_named and (found[key] >= 0).all():
                break
        key = max(found, key=lambda key: (found[key] >= 0).sum())
        if not key and self.columns[key].dtype != object:  # Row numbers may fit by chance.
            distinct = (k for k in self.columns if len(set(self._ids(k))) == self.n_nodes)
            found |= {other: self._rows(other, ids) for other in distinct}
        for other, positions in found.items():
            if (positions >= 0).all() and not np.array_equal(positions, found[key]):
                raise ValueError(
                    f"{self.origin}: the ids could be those of {key or 'the row numbers'!r} or of "
                    f"{other or 'the row numbers'!r}. Name the right column 'id'."
                )
        self._check_ids(key)
        return key, found[key]

    def _check_ids(self, key: str) -> None:
        seen = set()
        for i, value in enumerate(self.columns[key].tolist()):
            if value in seen or value is None or value != value:
                problem = f"{value!r} is listed twice" if value in seen else "a node has no id"
                message = f"{problem}. Give each node one row and an id of its own."
                if self.lines is None:
                    raise ValueError(f"{self.origin}, position {i}: {message}")
                raise self.lines.error(message, i)
            seen.add(value)
