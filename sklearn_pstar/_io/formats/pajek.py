"""Pajek's network and project files."""

import html
import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from ..._graphs.modes import split_modes
from ..._graphs.parts import Parts
from ..._limits import check_n_nodes
from ..._typing import Array
from ..source import Source
from ..tables.cells import Cells, Rows, narrow, split
from ..tables.matrix import by_symmetry, labelled_matrix
from ..tables.numerals import is_value
from ..tables.ties import listed_ties, neighbour_pairs, node_positions, optional_weights

_TIES = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_ATTRIBUTES = ("partition", "vector")
_IGNORED = ("permutation", "cluster", "hierarchy", "description")
_UNKNOWN_VALUE = 9_999_998  # Pajek's codes for a missing value start here.
# A quote with a backslash before it, unless it is the one that ends the label.
_ESCAPED_QUOTE = re.compile(rb'(\\\\)|\\"(?=.*")')
_ESCAPE = re.compile(r"&#?\w+;|\\[n\\]")


@dataclass
class _Relation:
    """A matrix, or the ties of one section or several: their cells, weights, and if both ways."""

    name: str | None = None
    sections: list[tuple[Cells, Array | None, bool]] = field(default_factory=list)
    matrix: Cells | None = None


@dataclass
class _Graph:
    """A set of nodes with its relations."""

    name: str
    head: Cells
    n_nodes: int
    n_first: int  # The size of the first mode, or 0 if there is one mode.
    labels: dict[int, str]
    attributes: dict[str, Array] = field(default_factory=dict)
    relations: dict[Any, _Relation] = field(default_factory=dict)


@dataclass
class _Attribute:
    """A partition or vector, and how many graphs come before it."""

    name: str
    head: Cells
    values: Array
    place: int


def read_pajek(source: Source, text: bytes) -> list[Parts]:
    """One network for each relation of each network in the file."""
    if b'\\"' in text:
        text = _ESCAPED_QUOTE.sub(lambda found: found[1] or b"&#34;", text)
    rows = split(source, re.sub(rb"(?m)^[ \t]*%.*", b"", text) if b"%" in text else text, " ")
    initials = rows.cells.buffer[rows.cells.starts[rows.firsts[:-1]]]
    graphs: list[_Graph] = []
    columns: list[_Attribute] = []
    owner, title = "network", ""  # What the next *Vertices belongs to.
    for start, stop in pairwise([*np.flatnonzero(initials == ord("*")).tolist(), len(rows)]):
        head, body = rows[start], rows.between(start + 1, stop)
        keyword, rest = _read_heading(head)
        if keyword in ("network", *_ATTRIBUTES, *_IGNORED):
            if keyword != "description":
                owner, title = keyword, rest.strip('"')
        elif keyword == "vertices":
            n_nodes, n_first = _count_nodes(head, rest)
            if owner == "network":
                labels = _read_labels(body, n_nodes)
                graphs.append(_Graph(title or source.stem, head, n_nodes, n_first, labels))
            elif owner in _ATTRIBUTES:
                name = re.sub(r"(?i)\.(clu|vec)$", "", title or owner)
                values = _read_values(name, head, body, n_nodes)
                columns.append(_Attribute(name, head, values, len(graphs)))
            owner, title = "network", ""
        elif keyword not in _TIES:
            raise head.error(f"{head.string()!r} is not a Pajek section. Correct or remove it.")
        elif not graphs:
            raise head.error("ties come before any *Vertices. Add '*Vertices n' above them.")
        else:
            _add_ties(graphs[-1], keyword, rest, head, body)
    if not graphs:
        raise source.error("has no network with '*Vertices n'. Add that line.", 1)
    _attach(columns, graphs)
    parts = [(graph, *named) for graph in graphs for named in _named_relations(graph)]
    parts = [parts[i] for i in source.select([name for _, name, _ in parts], "relation")]
    source.check_nodes(sum(graph.n_nodes for graph, _, _ in parts))
    return [_network(*part) for part in parts]


def _read_heading(head: Cells) -> tuple[str, str]:
    start = int(head.starts[0])
    line = head.text[start + 1 : head.text.index(b"\n", start)].decode().strip()
    keyword = re.split(r"[^a-zA-Z]", line)[0]
    return keyword.lower(), line[len(keyword) :].strip()


def _count_nodes(head: Cells, rest: str) -> tuple[int, int]:
    counts = re.fullmatch(r"(\d{1,30})(?:\s+(\d{1,30}))?", rest)
    if counts is None:
        raise head.error("*Vertices takes the number of nodes. Write it as '*Vertices 16'.")
    n_nodes, first_mode = int(counts[1]), int(counts[2] or 0)
    check_n_nodes(n_nodes, head.source.where(head.line()))
    return n_nodes, first_mode if first_mode < n_nodes else 0


def _read_labels(body: Rows, n_nodes: int) -> dict[int, str]:
    grid = body.grid(2)
    positions = node_positions(grid[:, 0], n_nodes)
    _, firsts = np.unique(positions, return_index=True)
    if len(firsts) < len(positions):
        raise body[int(np.setdiff1d(np.arange(len(positions)), firsts)[0])].error(
            "this node is listed twice. Remove one line or, if ties start here, put *Edges or "
            "*Arcs above them."
        )

    def unescaped(found: re.Match[str]) -> str:
        return {"\\n": "\n", "\\\\": "\\"}.get(found[0]) or html.unescape(found[0])

    labels = zip(positions.tolist(), grid[:, 1].strings(), strict=True)
    return {node: _ESCAPE.sub(unescaped, text) for node, text in labels if text}


def _read_values(name: str, head: Cells, body: Rows, count: int) -> Array:
    if len(body.flat) != count:
        raise head.error(f"{name!r} has {len(body.flat)} values, not {count}. Give one a node.")
    values = body.flat.numbers()
    values[np.isin(values, (_UNKNOWN_VALUE, _UNKNOWN_VALUE + 1))] = np.nan
    return narrow(values)


def _attach(columns: list[_Attribute], graphs: list[_Graph]) -> None:
    """Give each column to the network that it stands with, and to others with the same nodes."""
    places = sorted({0, len(graphs), *(column.place for column in columns)})
    come_first = bool(columns) and columns[0].place == 0 and columns[-1].place < len(graphs)
    owned = []
    for column in columns:
        at = places.index(column.place) + (come_first or column.place == 0)
        fitting = [graph for graph in graphs if graph.n_nodes == len(column.values)]
        beside = [g for g in graphs[places[at - 1] : places[at]] if g.n_nodes == len(column.values)]
        owners = beside or fitting
        identity = column.name, column.place, len(column.values)
        namesakes = [c for c in columns if (c.name, c.place, len(c.values)) == identity]
        if len(namesakes) == len(owners):
            owners = [g for g, c in zip(owners, namesakes, strict=True) if c is column]
        if not owners or any(graph.labels != owners[0].labels for graph in owners):
            problem = "could be of several networks" if owners else "fit no network"
            column.head.source.warn(
                f"the {len(column.values)} values of {column.name!r} {problem}, and are left out. "
                "Put them right below their network, one for each node.",
                column.head.line(),
            )
            continue
        for graph in owners:
            is_taken = column.name in graph.attributes
            name = f"{column.name} (line {column.head.line()})" if is_taken else column.name
            graph.attributes[name] = column.values
        owned.append((column, owners[0]))
    for column, owner in owned:
        for graph in graphs:
            if owner.labels and (graph.n_nodes, graph.labels) == (owner.n_nodes, owner.labels):
                graph.attributes.setdefault(column.name, column.values)


def _add_ties(graph: _Graph, keyword: str, rest: str, head: Cells, body: Rows) -> None:
    """Add a section of ties to its relation, which `rest` may number and name: ``:2 "likes"``."""
    n_nodes = graph.n_nodes
    numbered = re.match(r":\s*(\d{1,9})\s*(.*)", rest)
    key: Any = int(numbered[1]) if numbered else None
    if keyword == "matrix" and key is None:
        key = ("matrix", len(graph.relations))
    relation = graph.relations.setdefault(key, _Relation())
    if numbered and numbered[2]:
        relation.name = numbered[2].strip('"')
    if len(body) and (relation.matrix is not None or (keyword == "matrix" and relation.sections)):
        raise head.error("this relation has a matrix and more ties. Give each its own number.")

    if keyword == "matrix":
        shape = (graph.n_first, n_nodes - graph.n_first) if graph.n_first else (n_nodes, n_nodes)
        if len(body.flat) != shape[0] * shape[1]:
            odd = np.flatnonzero(body.lengths != shape[1])
            raise (body[int(odd[0])] if len(odd) else head).error(
                f"the matrix has {len(body.flat):,} values, not {shape[0]} by {shape[1]}. Check "
                "its rows, and that the file is whole."
            )
        relation.matrix = body.flat.reshape(*shape)
    elif keyword.endswith("list"):
        node_positions(body.grid(1), n_nodes)
        if len(body):
            relation.sections.append((neighbour_pairs(body), None, keyword == "edgeslist"))
    elif rest.isdecimal() and len(body) < int(rest[:30]):
        raise head.error(f"{rest} ties are announced, but {len(body)} follow. Is the file whole?")
    elif len(body):
        _add_pairs(graph, key, body, keyword == "edges")


def _add_pairs(graph: _Graph, key: Any, body: Rows, both_ways: bool) -> None:
    """Lines of the form ``[relation:] source target [weight] [drawing options]``."""
    text = body.cells.buffer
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
    for number in np.unique(numbers).tolist():
        relation = graph.relations.setdefault(key if number < 0 else number, _Relation())
        rows = numbers == number
        if relation.matrix is not None:
            raise grid[rows].error("this relation already has a matrix. Give the tie another.")
        weights = optional_weights(grid[rows, 2], weighted[rows])
        relation.sections.append((grid[rows, :2], weights, both_ways))


def _named_relations(graph: _Graph) -> list[tuple[str, _Relation]]:
    relations = dict(graph.relations) or {None: _Relation()}
    if len(relations) > 1 and None in relations and not relations[None].sections:
        del relations[None]
    return [
        (relation.name or (f"{graph.name}[{i}]" if len(relations) > 1 else graph.name), relation)
        for i, relation in enumerate(relations.values())
    ]


def _network(graph: _Graph, name: str, relation: _Relation) -> Parts:
    source, n_nodes = graph.head.source, graph.n_nodes
    if relation.matrix is not None:
        network = by_symmetry(labelled_matrix(relation.matrix, None, None, graph.n_first > 0))
    else:
        network = _listed(relation.sections, graph)
    network = network._with(name=name, attributes=dict(graph.attributes))
    if graph.labels:
        network.node_names = np.full(n_nodes, None)
        network.node_names[list(graph.labels)] = list(graph.labels.values())
    if graph.n_first and network.kind != "two_mode" and source.options.kind in (None, "two_mode"):
        is_second = np.arange(n_nodes) >= graph.n_first
        return split_modes(network, is_second, source.where(graph.head.line()))
    return network


def _listed(sections: list[tuple[Cells, Array | None, bool]], graph: _Graph) -> Parts:
    """Where there are arcs as well as edges, an edge is an arc each way."""
    directed = not all(both_ways for _, _, both_ways in sections)
    ends, weights, starts = [np.empty((0, 2), np.int32)], [np.empty(0)], [np.empty(0, np.int32)]
    for cells, given, both_ways in sections:
        pairs = node_positions(cells, graph.n_nodes)
        values = np.ones(len(pairs)) if given is None else given
        back = (pairs[:, 0] != pairs[:, 1]) & directed & both_ways
        ends += [pairs, pairs[back, ::-1]]
        weights += [values, values[back]]
        starts += [cells.starts[:, 0], cells.starts[back, 0]]
    offsets = np.concatenate(starts)[:, None]
    lines = graph.head.at(offsets, offsets)  # An empty cell on each tie's line, for errors.
    is_weighted = any(given is not None for _, given, _ in sections)
    matrix = listed_ties(
        np.concatenate(ends),
        np.concatenate(weights) if is_weighted else None,
        (graph.n_nodes, graph.n_nodes),
        directed=directed,
        cells=lines,
    )
    return Parts(matrix, kind="directed" if directed else "undirected")
