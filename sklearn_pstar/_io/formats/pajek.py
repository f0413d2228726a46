"""Pajek's network and project files."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from ..._graphs.attributes import as_column
from ..._graphs.network import Network, assemble
from ..._limits import check_n_nodes
from ..._typing import Array
from ..options import Options
from ..source import TWO_MODE, Source
from ..tables.cells import Cells, Rows, is_value, narrow, split
from ..tables.matrix import square_values
from ..tables.ties import listed_ties, neighbour_pairs, node_positions, optional_weights

_TIES = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_ATTRIBUTES = ("partition", "vector")
_IGNORED = ("permutation", "cluster", "hierarchy", "description")
_UNKNOWN_VALUE = 9_999_998  # Pajek's codes for a missing value start here.


@dataclass
class _Relation:
    """Arcs, gathered from one section or several."""

    name: str | None = None
    ends: list[Array] = field(default_factory=list)
    weights: list[Array] = field(default_factory=list)
    starts: list[Array] = field(default_factory=list)
    matrix: Array | None = None

    def add(self, cells: Cells, weights: Array, n_nodes: int, both_ways: bool) -> None:
        ends = node_positions(cells, n_nodes)
        for pairs in (ends, ends[:, ::-1])[: 1 + both_ways]:
            self.ends.append(pairs)
            self.weights.append(weights)
            self.starts.append(cells.starts[:, 0])

    def adjacency(self, n_nodes: int, text: Cells) -> Any:
        if self.matrix is not None:
            return self.matrix
        starts = np.concatenate([np.empty(0, dtype=np.int32), *self.starts])
        return listed_ties(
            np.concatenate([np.empty((0, 2), dtype=np.int32), *self.ends]),
            np.concatenate([np.empty(0), *self.weights]),
            n_nodes,
            directed=True,
            place=lambda row: text.at(starts[row:], starts[row:]),
        )


@dataclass
class _Graph:
    """A set of nodes with its relations."""

    name: str
    n_nodes: int
    node_names: Array | None
    attributes: dict[str, Array] = field(default_factory=dict)
    relations: dict[Any, _Relation] = field(default_factory=dict)


def read_pajek(source: Source, text: bytes, options: Options) -> list[Network]:
    """One network for each relation of each network in the file."""
    rows = split(source, re.sub(rb"(?m)^[ \t]*%.*", b"", text) if b"%" in text else text, " ")
    initials = np.frombuffer(rows.cells.text, dtype=np.uint8)[rows.cells.starts[rows.firsts[:-1]]]
    graphs: list[_Graph] = []
    owner, title = "network", ""  # What the next *Vertices belongs to.
    for start, stop in pairwise([*np.flatnonzero(initials == ord("*")).tolist(), len(rows)]):
        head, body = rows[start], rows.between(start + 1, stop)
        keyword, rest = _read_heading(head)
        if keyword in ("network", *_ATTRIBUTES, *_IGNORED):
            if keyword != "description":
                owner, title = keyword, rest.strip('"')
        elif keyword == "vertices" and owner == "network":
            n_nodes = _count_nodes(head, rest)
            graphs.append(_Graph(title or source.stem, n_nodes, _read_names(body, n_nodes)))
            title = ""
        elif keyword == "vertices":
            if owner in _ATTRIBUTES:
                _add_attribute(graphs, title or owner, head, body, _count_nodes(head, rest))
            owner, title = "network", ""
        elif keyword not in _TIES:
            raise head.error(f"{head.string()!r} is not a Pajek section. Correct or remove it.")
        elif not graphs:
            raise head.error("ties come before any *Vertices. Add '*Vertices n' above them.")
        else:
            _add_ties(graphs[-1], keyword, rest, head, body)
    if not graphs:
        raise source.error("has no network with '*Vertices n'. Add that line.", 1)
    networks = [network for graph in graphs for network in _networks(graph, rows.cells)]
    names = [str(network.name) for network in networks]
    return [networks[i] for i in source.select(names, options.key, "relation")]


def _read_heading(head: Cells) -> tuple[str, str]:
    start = int(head.starts[0])
    line = head.text[start + 1 : head.text.index(b"\n", start)].decode().strip()
    keyword = re.split(r"[^a-zA-Z]", line)[0]
    return keyword.lower(), line[len(keyword) :].strip()


def _count_nodes(head: Cells, rest: str) -> int:
    counts = re.fullmatch(r"(\d{1,30})(?:\s+(\d{1,30}))?", rest)
    if counts is None:
        raise head.error("*Vertices takes the number of nodes. Write it as '*Vertices 16'.")
    n_nodes, first_mode = int(counts[1]), int(counts[2] or 0)
    check_n_nodes(n_nodes, head.source.where(head.line()))
    if 0 < first_mode < n_nodes:
        raise head.error(f"the network is {first_mode} by {n_nodes - first_mode}. {TWO_MODE}")
    return n_nodes


def _read_names(body: Rows, n_nodes: int) -> Array | None:
    grid = body.grid(2)
    positions = node_positions(grid[:, 0], n_nodes)
    _, firsts = np.unique(positions, return_index=True)
    if len(firsts) < len(positions):
        raise body[int(np.setdiff1d(np.arange(len(positions)), firsts)[0])].error(
            "this node is listed twice. Remove one line or, if ties start here, put *Edges or "
            "*Arcs above them."
        )
    if not grid[:, 1].filled.any():
        return None
    names = np.full(n_nodes, None)
    names[positions] = [text or None for text in grid[:, 1].strings()]
    return names


def _add_attribute(graphs: list[_Graph], name: str, head: Cells, body: Rows, count: int) -> None:
    if len(body.flat) != count:
        raise head.error(f"{name!r} has {len(body.flat)} values, not {count}. Give one a node.")
    values = body.flat.numbers()
    values[np.isin(values, (_UNKNOWN_VALUE, _UNKNOWN_VALUE + 1))] = np.nan
    name = re.sub(r"(?i)\.(clu|vec)$", "", name)
    for graph in graphs:
        if graph.n_nodes == count:
            graph.attributes[name] = as_column(narrow(values), count, name)


def _add_ties(graph: _Graph, keyword: str, rest: str, head: Cells, body: Rows) -> None:
    n_nodes = graph.n_nodes
    numbered = re.match(r":\s*(\d{1,9})\s*(.*)", rest)
    key: Any = int(numbered[1]) if numbered else None
    if keyword == "matrix" and key is None:
        key = ("matrix", len(graph.relations))
    relation = graph.relations.setdefault(key, _Relation())
    if numbered and numbered[2]:
        relation.name = numbered[2].strip('"')
    if len(body) and (relation.matrix is not None or (keyword == "matrix" and relation.ends)):
        raise head.error("this relation has a matrix and more ties. Give each its own number.")

    if keyword == "matrix":
        if len(body.flat) != n_nodes**2:
            odd = np.flatnonzero(body.lengths != n_nodes)
            raise (body[int(odd[0])] if len(odd) else head).error(
                f"the matrix has {len(body.flat):,} values, not {n_nodes} by {n_nodes}. Check its "
                "rows, and that the file is whole."
            )
        relation.matrix = square_values(body.flat.reshape(n_nodes, n_nodes))
    elif keyword.endswith("list"):
        cells = neighbour_pairs(body)
        node_positions(body.grid(1), n_nodes)
        relation.add(cells, np.ones(len(cells)), n_nodes, keyword == "edgeslist")
    elif rest.isdecimal() and len(body) < int(rest[:30]):
        raise head.error(f"{rest} ties are announced, but {len(body)} follow. Is the file whole?")
    elif len(body):
        _add_pairs(graph, key, body, keyword == "edges")


def _add_pairs(graph: _Graph, key: Any, body: Rows, both_ways: bool) -> None:
    """Lines of the form ``[relation:] source target [weight] [drawing options]``."""
    text = np.frombuffer(body.cells.text, dtype=np.uint8)
    timed = text[body.flat.starts] == ord("[")
    timed &= text[body.flat.starts - 1] != ord('"')
    if timed.any():
        raise body.flat.error(
            "this tie has time intervals, which are not read. Export one network for each time.",
            int(timed.argmax()),
        )
    grid = body.grid(5)
    prefixed = text[grid.ends[:, 0] - 1] == ord(":")
    prefixes = grid[prefixed, 0]
    numbers = np.full(len(grid), -1)
    numbers[prefixed] = node_positions(prefixes.at(prefixes.starts, prefixes.ends - 1), 10**9) + 1
    grid = grid[np.arange(len(grid))[:, None], np.arange(4) + prefixed[:, None]]
    if not grid[:, 1].filled.all():
        raise grid[~grid[:, 1].filled].error("this tie has only one end. Add the other.")
    # A word with something after it is a drawing option, as in "c Blue"; anything else a weight.
    weighted = grid[:, 2].filled
    longer = np.flatnonzero(grid[:, 3].filled)
    weighted[longer] = [is_value(word) or not word.isalpha() for word in grid[longer, 2].strings()]
    weights = optional_weights(grid[:, 2], weighted)
    for number in np.unique(numbers).tolist():
        relation = graph.relations.setdefault(key if number < 0 else number, _Relation())
        rows = numbers == number
        if relation.matrix is not None:
            raise grid[rows].error("this relation already has a matrix. Give the tie another.")
        relation.add(grid[rows, :2], weights[rows], graph.n_nodes, both_ways)


def _networks(graph: _Graph, text: Cells) -> list[Network]:
    relations = dict(graph.relations) or {None: _Relation()}
    if len(relations) > 1 and None in relations and not any(map(len, relations[None].ends)):
        del relations[None]
    return [
        assemble(
            relation.adjacency(graph.n_nodes, text),
            relation.name or (f"{graph.name}[{i}]" if len(relations) > 1 else graph.name),
            graph.node_names,
            dict(graph.attributes),
        )
        for i, relation in enumerate(relations.values())
    ]
