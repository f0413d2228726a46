"""Terms with a column for each cell of a mixing table, or for each node."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._expressions.collation import dictionary_order
from .._expressions.evaluate import variables
from .._expressions.text import as_text
from .._graphs.frame import DIRECTED, TWO_MODE, UNDIRECTED, Nodes
from .._typing import Array
from .._warn import warn
from ._attributes import LARGEST_VALUE, check_attribute_name, spread
from ._base import MOST_COLUMNS, column_name
from ._labelled import find_places, mode_slice
from ._levels import Factor, Keep, Positions, check_keep, choose, places_among
from ._nodal import NodeTerm
from ._pieces import PairFunction, Piece
from ._sides import Sided
from ._ties import Independent, tie_ends

_ALL_BUT_FIRST = Positions(-1)
#: A row and a column of a mixing table.
Cell = tuple[int, int]


class NodeMix(Factor, NodeTerm):
    """The number of ties for each pair of levels but the first: ergm's ``nodemix``.

    The table has senders, or the first mode, in its rows. Its cells are numbered down the columns,
    and in an undirected graph only those on and above the diagonal.

    Parameters
    ----------
    attribute, name
        As for `NodeMatch`.
    cells : list of pairs, Positions or ndarray, default=Positions(-1)
        The cells that get a column: pairs of levels such as ``[("F", "M")]``, their positions, or
        None for all. An array shaped like the table holds booleans, or names: cells of the same
        name share a column, a cell named "" has its own, and one that is None has none. In an
        undirected graph a cell may be marked on either side of the diagonal.
    keep : list or Positions, optional
        The levels of the table.
    keep_second : list or Positions, optional
        In a two-mode graph, the levels of the second mode, which go with `keep` for the first.
        With `against`, the levels of that.
    against : str, optional
        Another attribute, for the table's columns: ergm's ``mm(attribute ~ against)``. The table
        is then whole, and an undirected tie counts once from each end.
    """

    _label, _surveys = "node_mix", True
    #: Whether `keep` alone serves for both modes of a two-mode graph, as the levels of mm do.
    _keeps_in_both_modes = False

    def __init__(
        self,
        attribute: Any,
        *,
        name: str | None = None,
        cells: Any = _ALL_BUT_FIRST,
        keep: Keep = None,
        keep_second: Keep = None,
        against: str | None = None,
    ) -> None:
        super().__init__(attribute, name=name)
        self.against = check_attribute_name(against, "against")
        self.cells = _check_cells(cells)
        self.keep, self.keep_second = check_keep(keep), check_keep(keep_second, "keep_second")

    @property
    def _attributes(self) -> Sequence[str]:
        return [*super()._attributes, *(variables(self.against) if self.against else ())]

    @property
    def _across(self) -> Factor:
        """What reads the attribute of the table's columns."""
        return self if self.against is None else NodeMix(self.against)

    def _is_folded(self, kind: str) -> bool:
        """Whether a cell and its mirror image are one."""
        return kind == UNDIRECTED and self.against is None

    def _check_kind(self, kind: str) -> None:
        if self.against is None and self.keep_second is not None and kind != TWO_MODE:
            self._refuse_kind(kind, "Choose its levels with keep, which in a formula is levels.")

    def _keeps(self, seen: Sequence[Any], kind: str) -> tuple[Keep, Keep]:
        """What chooses the levels of the rows, and of the columns."""
        if kind != TWO_MODE or self.keep is None or self.against or self.keep_second is not None:
            return self.keep, self.keep_second
        if self._keeps_in_both_modes:
            return self.keep, self.keep
        both_modes = [census for each in seen for census in each]
        if self._select(both_modes, self.keep)["kept"] != self._select(both_modes, None)["kept"]:
            warn(
                f"{self!r}: as in ergm, keep alone has no effect on two modes. Give keep_second "
                "too, which in a formula are b1levels and b2levels."
            )
        return None, None

    def _survey(self, nodes: Nodes) -> Any:
        modes = _modes(nodes.kind)
        rows = self._census(nodes, modes[0])
        is_square = self.against is None and nodes.kind != TWO_MODE
        return [rows] if is_square else [rows, self._across._census(nodes, modes[-1])]

    def _settle(self, seen: Sequence[Any], kind: str) -> dict[str, Any]:
        keep, keep_second = self._keeps(seen, kind)
        rows = self._select([each[0] for each in seen], keep)
        columns = rows
        if kind == TWO_MODE or self.against is not None:
            columns = self._across._select([each[1] for each in seen], keep_second)
        shape = len(rows["kept"]), len(columns["kept"])
        if shape[0] * shape[1] > MOST_COLUMNS:
            raise ValueError(
                f"{self!r} has {shape[0]:,} by {shape[1]:,} levels, past the limit of "
                f"{MOST_COLUMNS:,} cells. Merge levels, or use NodeMatch."
            )
        chosen = self._choose_cells(rows["kept"], columns["kept"], kind)
        return {"rows": rows, "columns": columns, "cells": chosen}

    def _choose_cells(self, rows: list[Any], columns: list[Any], kind: str) -> list[Any]:
        """The name of each statistic, with the (row, column) of its cells."""
        table = [
            (r, c)
            for c in range(len(columns))
            for r in range(c + 1 if self._is_folded(kind) else len(rows))
        ]
        link = "->" if kind == DIRECTED else "-"

        def apart(chosen: list[Cell]) -> list[Any]:
            return [(f"{rows[r]}{link}{columns[c]}", [(r, c)]) for r, c in chosen]

        # ergm takes a cell with its mirror image wherever ties and margins are both symmetric.
        is_mirrored = kind == UNDIRECTED and rows == columns
        cells, pools, chosen = self.cells, [], table
        if isinstance(cells, Positions):
            chosen = [table[at] for at in cells._choose(len(table), None, self, "cells")]
        elif isinstance(cells, list):
            chosen = [self._find_cell(cell, table, rows, columns, kind) for cell in cells]
            if any(isinstance(cell[0], Positions) for cell in cells if cell):  # A matrix, in R.
                wanted = {*chosen, *(at[::-1] for at in chosen if is_mirrored)}
                chosen = [at for at in table if at in wanted]
        elif cells is not None:
            if cells.shape != (len(rows), len(columns)):
                raise ValueError(
                    f"{self!r} has a table of {len(rows)} by {len(columns)} levels, but its "
                    f"cells are chosen by a matrix of shape {cells.shape}."
                )
            marked = cells if cells.dtype == bool else cells == ""
            marked = marked | marked.T if is_mirrored else marked
            pools = [] if cells.dtype == bool else _pools(cells, table, self._is_folded(kind))
            pooled = {at for _, members in pools for at in members}
            chosen = [at for at in table if marked[at] and at not in pooled]
        if len(set(chosen)) < len(chosen):
            raise ValueError(f"{self!r} keeps one of its cells twice.")
        if not (pools or chosen):
            raise ValueError(
                f"{self!r} keeps none of its cells, {[name for name, _ in apart(table)]!r:.200}. "
                "The first is left out by default: cells=None, which in a formula is "
                "levels2=TRUE, keeps them all."
            )
        return pools + apart(chosen)

    def _find_cell(
        self, cell: Any, table: list[Cell], rows: list[Any], columns: list[Any], kind: str
    ) -> Cell:
        """A cell given as a pair of levels or of `Positions`, or as "F.M" in the manner of R."""
        if not isinstance(cell, str):
            cell = tuple(
                choose(end, levels, self)[0] if isinstance(end, Positions) else end
                for end, levels in zip(cell, (rows, columns), strict=True)
            )
        wanted = cell if isinstance(cell, str) else tuple(map(as_text, cell))
        for r, c in table:
            pair = as_text(rows[r]), as_text(columns[c])
            for each in (pair, pair[::-1]) if self._is_folded(kind) else (pair,):
                if wanted in (each, ".".join(each)):
                    return r, c
        raise ValueError(
            f"{self!r} has no cell {cell!r}. Its rows are {rows!r:.200} and its columns "
            f"{columns!r:.200}."
        )

    def _names(self, kind: str, levels: Any) -> list[str]:
        subject = self._subject + (f"~{self._across._subject}" if self.against else "")
        return [column_name(self._label, f"{subject}={name}") for name, _ in levels["cells"]]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        """Each tie counts once in the statistic of its ends' cell, if that has one."""
        modes = _modes(nodes.kind)
        row = self._codes(nodes, levels["rows"], modes[0])
        column = row
        if modes[-1] or self.against is not None:
            column = self._across._codes(nodes, levels["columns"], modes[-1])
        # One more row and column, which the code -1 finds, stand for the levels left out.
        table = np.full([len(levels[axis]["kept"]) + 1 for axis in ("rows", "columns")], -1)
        for statistic, (_, cells) in enumerate(levels["cells"]):
            for r, c in cells:
                table[r, c] = statistic
                if self._is_folded(nodes.kind):
                    table[c, r] = statistic

        def cell(i: Array, j: Array) -> Array:
            return np.asarray(table[row[i], column[j]])

        if nodes.kind != UNDIRECTED or self.against is None:
            return [PairFunction(lambda i, j: (cell(i, j), 1.0), (row, column))]
        # A tie's two cells are taken as the earlier and the later, so that each piece is symmetric.
        return [
            PairFunction(lambda i, j: (np.minimum(cell(i, j), cell(j, i)), 1.0), (row, column)),
            PairFunction(lambda i, j: (np.maximum(cell(i, j), cell(j, i)), 1.0), (row, column)),
        ]


class MixCovariate(NodeTerm, Factor):
    """The sum over ties of a value for their ends' pair of levels: ergm's ``attrcov``.

    Parameters
    ----------
    attribute, name
        As for `NodeMatch`.
    matrix : array-like
        A row for each level of the sender or first mode, and a column for each of the other end's.
    """

    _label, _surveys = "mix_covariate", True

    def __init__(self, attribute: Any, matrix: Any, *, name: str | None = None) -> None:
        super().__init__(attribute, name=name)
        self.matrix = np.array(matrix, dtype=float)
        if self.matrix.ndim != 2 or not (np.abs(self.matrix) <= LARGEST_VALUE).all():
            raise ValueError(f"matrix must be a matrix of finite numbers, not {matrix!r:.60}.")

    def _survey(self, nodes: Nodes) -> Any:
        return [self._census(nodes, mode) for mode in _modes(nodes.kind)]

    def _settle(self, seen: Sequence[Any], kind: str) -> list[Any]:
        sides = [self._select([own[at] for own in seen], None) for at in (0, -1)]
        rows, columns = (side["kept"] for side in sides)
        if self.matrix.shape != (len(rows), len(columns)):
            raise ValueError(
                f"{self!r} needs a row for each of {rows!r:.200} and a column for each of "
                f"{columns!r:.200}, not the shape {self.matrix.shape}."
            )
        if kind == UNDIRECTED and (self.matrix != self.matrix.T).any():
            warn(
                f"{self!r} is not symmetric. As in ergm, the earlier node gives the row, so the "
                "result depends on the order of the nodes."
            )
        return sides

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        row, column = (self._codes(nodes, levels[at], _modes(nodes.kind)[at]) for at in (0, -1))
        by_order = nodes.kind == UNDIRECTED and (self.matrix != self.matrix.T).any()
        reads = None if by_order else (row, column)
        return [PairFunction(lambda i, j: (0, self.matrix[row[i], column[j]]), reads)]


class Sociality(Independent, Sided):
    """The degree of each node but the first: ergm's ``sociality``, ``sender`` and ``receiver``.

    All graphs must have the same nodes.

    Parameters
    ----------
    side : {"out", "in", "first", "second"}, optional
        Take out-degrees or in-degrees, or the degrees of one mode.
    nodes : list or Positions, default=Positions(-1)
        The nodes that get a column, by name or position, or None for all.
    """

    _label, _holds_values, _surveys = "sociality", True, True
    _in_formulas = ("sociality", "sender", "receiver", "b1sociality", "b2sociality")
    #: Whether `nodes` that can be R's numbers for them, from 1 through both modes, are taken so.
    _numbers_from_one = False

    def __init__(self, *, side: str | None = None, nodes: Keep = _ALL_BUT_FIRST) -> None:
        self._set_side(side)
        self.nodes = check_keep(nodes, "nodes")

    def _survey(self, nodes: Nodes) -> dict[str, Any] | None:
        if not nodes.frames:
            return None
        frame = nodes.frames[0]
        part = mode_slice(frame, self._mode)
        names = [] if frame.names is None else frame.names[part].tolist()
        if len(set(names)) == part.stop - part.start:
            return {"names": names, "named": True, "start": part.start}
        return {"names": list(range(part.stop - part.start)), "named": False, "start": part.start}

    def _settle(self, seen: Sequence[Any], kind: str) -> dict[str, Any]:
        first: dict[str, Any] = next(filter(None, seen), {"names": [], "named": False, "start": 0})
        names = first["names"]
        kept = choose(self.nodes, names, self, "nodes")
        by_number = dict(enumerate(names, first["start"] + 1))
        if self._numbers_from_one and isinstance(self.nodes, list):
            if set(kept) <= set(by_number):
                kept = [by_number[number] for number in kept]
            elif not first["named"]:
                raise ValueError(
                    f"{self!r} needs numbers from {first['start'] + 1} to "
                    f"{first['start'] + len(names)}, as R counts these nodes."
                )
        places = places_among(kept, names)
        if (places < 0).any():
            raise ValueError(f"{self!r} names {kept[places.argmin()]!r}, which is not a node.")
        return first | {"kept": places.tolist()}

    def _names(self, kind: str, levels: Any) -> list[str]:
        label = {"out": "sender", "in": "receiver"}.get(self.side or "", self._full_label)
        return [column_name(label, str(levels["names"][at])) for at in levels["kept"]]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        size, labels = len(levels["names"]), levels["names"] if levels["named"] else None
        column = np.full(size, -1)
        column[levels["kept"]] = np.arange(len(levels["kept"]))
        places = [
            find_places(self, nodes, g, self._mode, size, labels) for g in range(len(nodes.frames))
        ]
        codes = spread(column[np.concatenate(places)], nodes, self._mode, -1)
        return [*tie_ends(codes, len(levels["kept"]), *self._ends)]


def _pools(names: Array, table: list[Cell], is_folded: bool) -> list[tuple[str, list[Cell]]]:
    """Each name in a matrix, in order, with its cells.

    A folded table's cell may be named in either triangle. As in ergm, of two names the later holds.
    """
    in_order = sorted({str(name) for name in names.flat if name}, key=dictionary_order)
    places = {name: at for at, name in enumerate(in_order)}
    pool = np.vectorize(lambda name: places.get(name, -1), [int])(names)
    pool = np.maximum(pool, pool.T) if is_folded else pool
    members: list[list[Cell]] = [[] for _ in in_order]
    for cell in table:
        if pool[cell] >= 0:
            members[pool[cell]].append(cell)
    return list(zip(in_order, members, strict=True))


def _modes(kind: str) -> tuple[int, ...]:
    return (1, 2) if kind == TWO_MODE else (0,)


def is_pair(value: Any) -> bool:
    return isinstance(value, tuple | list | np.ndarray) and len(value) == 2


def _check_cells(cells: Any) -> Positions | list[Any] | Array | None:
    if isinstance(cells, np.ndarray) and cells.ndim == 2 and cells.dtype.kind in "bUO":
        if cells.dtype != bool and not all(isinstance(name, str | None) for name in cells.flat):
            raise ValueError("An array of cells must hold booleans, or else strings and None.")
        return cells.copy()
    cells = check_keep(cells, "cells")
    if not isinstance(cells, list):
        return cells
    if not all(isinstance(c, str) or is_pair(c) for c in cells):
        raise ValueError(
            f"cells must hold pairs of levels such as ('F', 'M'), not {cells!r:.60}. For "
            "positions, use Positions(...)."
        )
    return [c if isinstance(c, str) else tuple(np.array(c, dtype=object).tolist()) for c in cells]
