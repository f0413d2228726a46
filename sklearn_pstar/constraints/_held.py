"""Constraints that keep some pairs as they were observed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .._expressions.evaluate import is_expression, pair_values, variables
from .._expressions.scope import read_covariate
from .._graphs.batch import Batch
from .._graphs.frame import DIRECTED, TWO_MODE, Nodes
from .._graphs.labels import as_list, find
from .._graphs.recognise import is_instance
from .._typing import Array
from ..terms._attributes import ReadsAttribute, distinct
from ..terms._base import Term
from ..terms._interaction import independent_terms, pair_pieces
from ..terms._labelled import mode_slice
from ..terms._levels import Keep
from ..terms._mixing import NodeMix, is_pair
from ._rules import Constraint, HeldAcross, HeldPairs, HeldWhere, Rule


class WithinBlocks(ReadsAttribute, Constraint):
    """Only pairs within a block are modelled: ergm's ``~blockdiag``.

    Pairs in different blocks stay as observed. A block's nodes may stand in any order.

    Parameters
    ----------
    attribute : str or array-like
        Each node's block.
    """

    def __init__(self, attribute: Any) -> None:
        self._set_attribute(attribute)

    def _rules(self, batch: Batch, levels: Any) -> list[Rule]:
        return [HeldAcross(distinct(self._read(batch.nodes))[1])]


class FixedDyads(Constraint):
    """The pairs that some terms count stay as observed, or all others do: ergm's ``~Dyads``.

    Parameters
    ----------
    fix : str, term or list of terms, optional
        Terms under which ties are independent. A pair is fixed if any of them counts it.
    vary : str, term or list of terms, optional
        Such terms, but a pair is fixed unless one of them counts it. With both, as in ergm, a pair
        is fixed only if both would fix it.
    """

    def __init__(self, fix: Any = None, *, vary: Any = None) -> None:
        if fix is None and vary is None:
            raise ValueError("FixedDyads needs fix or vary.")
        self.fix = None if fix is None else independent_terms(fix, "FixedDyads")
        self.vary = None if vary is None else independent_terms(vary, "FixedDyads")

    @property
    def _parts(self) -> Sequence[Term]:
        return [*(self.fix or ()), *(self.vary or ())]

    def _rules(self, batch: Batch, levels: Any) -> list[Rule]:
        each = [
            pair_pieces(term, batch.nodes, own)
            for term, own in zip(self._parts, levels, strict=True)
        ]
        n_fixing = len(self.fix or ())
        fix, vary = (
            [piece for own in part for piece in own] for part in (each[:n_fixing], each[n_fixing:])
        )
        return [HeldWhere(fix, unless=vary) if self.fix else HeldWhere(vary, outside=True)]


class FixedBlocks(Constraint):
    """The pairs in some cells of a mixing table stay as observed: ergm's ``~blocks``.

    Parameters
    ----------
    attribute, cells, keep, keep_second
        As for `sklearn_pstar.terms.NodeMix`.
    """

    def __init__(
        self, attribute: Any, cells: Any, *, keep: Keep = None, keep_second: Keep = None
    ) -> None:
        self._table = NodeMix(attribute, cells=cells, keep=keep, keep_second=keep_second)
        self.attribute, self.cells = self._table.attribute, self._table.cells
        self.keep, self.keep_second = self._table.keep, self._table.keep_second
        self._nodes = self._table._nodes

    @property
    def _parts(self) -> Sequence[Term]:
        return [self._table]

    def _rules(self, batch: Batch, levels: Any) -> list[Rule]:
        return [HeldWhere(pair_pieces(self._table, batch.nodes, levels[0]))]


class FixedPairs(Constraint):
    """The given pairs stay as observed: ergm's ``~fixedas``.

    Parameters
    ----------
    pairs : list of pairs, graph or str, optional
        Pairs of node names, or of numbers from 0 if the nodes have no names; the edges of a
        networkx graph; or the name of a covariate that is not zero for those pairs.
    present, absent : the same, optional
        Pairs that must, besides, be tied or not be.
    """

    def __init__(self, pairs: Any = None, *, present: Any = None, absent: Any = None) -> None:
        self.pairs, self.present, self.absent = map(_check_pairs, (pairs, present, absent))
        if not self._given:
            raise ValueError("FixedPairs needs pairs, present or absent.")

    @property
    def _given(self) -> list[tuple[Any, int | None]]:
        each = (self.pairs, None), (self.present, 1), (self.absent, 0)
        return [(pairs, tied) for pairs, tied in each if pairs is not None]

    @property
    def _covariates(self) -> Sequence[str]:
        named = (pairs for pairs, _ in self._given if isinstance(pairs, str))
        return [name for text in named for name in variables(text)]

    @property
    def _holds_values(self) -> bool:
        return any(not isinstance(pairs, str) for pairs, _ in self._given)

    def _rules(self, batch: Batch, levels: Any) -> list[Rule]:
        rules: list[Rule] = []
        nodes = batch.nodes
        for pairs, tied in self._given:
            locate = self._marked if isinstance(pairs, str) else self._listed
            each = [locate(pairs, nodes, g) + nodes.first[g] for g in range(len(nodes.frames))]
            ends = np.concatenate(each)
            ends = ends[ends[:, 0] != ends[:, 1]]
            ends = np.unique(ends if nodes.kind == DIRECTED else np.sort(ends), axis=0)
            rules.append(HeldPairs(ends[:, 0], ends[:, 1], tied))
        return rules

    def _marked(self, name: str, nodes: Nodes, g: int) -> Array:
        frame = nodes.frames[g]
        key = name.removeprefix("~")
        matrix: Any = frame.covariates.get((key, None), frame.covariates.get(key))
        if not sparse.issparse(matrix):  # A large network's covariate is best left sparse.
            matrix = (pair_values if is_expression(name) else read_covariate)(name, nodes, g, self)
        rows, columns = (abs(matrix) > 0).nonzero()  # An unobserved pair, NaN, is not marked.
        return np.column_stack([rows, columns + nodes.n_first[g]]).astype(np.int64)

    def _listed(self, pairs: list[tuple[Any, Any]], nodes: Nodes, g: int) -> Array:
        first, second = (1, 2) if nodes.kind == TWO_MODE else (0, 0)
        ends = self._find(pairs, nodes, g, (first, second))
        lost = (ends < 0).any(axis=1)
        if first and lost.any():  # The pair may have its second mode first.
            ends[lost] = self._find(pairs, nodes, g, (second, first))[lost]
            lost = (ends < 0).any(axis=1)
        if lost.any():
            raise ValueError(
                f"{nodes.label(g)} has no pair of nodes {pairs[lost.argmax()]!r}, which "
                f"FixedPairs lists{' (a pair has a node of each mode)' * bool(first)}."
            )
        return ends

    def _find(self, pairs: list[Any], nodes: Nodes, g: int, modes: tuple[int, int]) -> Array:
        """The number of each end within graph g, or -1."""
        frame = nodes.frames[g]
        ends = np.empty((len(pairs), 2), dtype=np.int64)
        for side, mode in enumerate(modes):
            part = mode_slice(frame, mode)
            names = range(part.stop - part.start) if frame.names is None else frame.names[part]
            wanted, codes = distinct(np.fromiter((pair[side] for pair in pairs), object))
            found = find(wanted, as_list(names), nodes.label(g))[codes]
            ends[:, side] = np.where(found < 0, -1, found + part.start)
        return ends


def _check_pairs(pairs: Any) -> str | list[tuple[Any, Any]] | None:
    if isinstance(pairs, str):
        variables(pairs)
    if pairs is None or isinstance(pairs, str):
        return pairs
    if is_instance(pairs, "networkx", "Graph"):
        pairs = [edge[:2] for edge in pairs.to_directed(as_view=True).edges]
    listed = as_list(getattr(pairs, "to_numpy", lambda: pairs)()) if np.iterable(pairs) else [pairs]
    for pair in listed:
        if not is_pair(pair):
            raise ValueError(
                f"FixedPairs takes pairs of two nodes, not {pair!r:.60}. For a matrix, make it a "
                "covariate of the Network and give its name."
            )
    return [(pair[0], pair[1]) for pair in listed]
