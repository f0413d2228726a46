"""Terms for the steps of a panel, which read earlier waves or the time: see `transitions`."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from .._expressions.evaluate import is_expression, value_of, variables
from .._expressions.vectors import Vector
from .._graphs.batch import Batch, Pairs
from .._graphs.frame import DIRECTED, UNDIRECTED, Nodes, SomeNodes
from .._graphs.waves import TIME, earlier_wave, unseen_earlier
from .._parameters import check_choice, check_flag, check_integer, check_number
from .._typing import Array
from ._attributes import LARGEST_VALUE
from ._base import LASTING_TIES, NEW_TIES, Described, Term, all_parts, column_name
from ._operators import without_names
from ._pairs import matrix_layout
from ._pieces import MatrixEntry, NodeSum, Piece, negated
from ._seen import OnView
from ._ties import Independent
from ._views import DIFFERENCE, INTERSECTION, UNION, View, with_earlier

#: What a pair's value is in each type of memory, if it was not tied and if it was.
MEMORIES = {
    "stability": (-1.0, 1.0),
    "autoregression": (0.0, 1.0),
    "innovation": (1.0, 0.0),
    "loss": (0.0, -1.0),
}
#: The ties of a wave whose number each view gives, but for a constant.
_TIES_SEEN = {UNION: {NEW_TIES}, INTERSECTION: {LASTING_TIES}, DIFFERENCE: set()}


class _ReadsEarlier(Term):
    """A term that reads the wave `_lag` steps back."""

    @property
    def _lag(self) -> int:
        return getattr(self, "lag", 1)

    @property
    def _covariates(self) -> Sequence[str]:
        return [*super()._covariates, earlier_wave(self._lag)]

    def _earlier(self, nodes: Nodes) -> Batch:
        """That wave, on these nodes."""
        if (name := earlier_wave(self._lag)) not in nodes.memo:
            each = [np.add(self._ties(nodes, g), low) for g, low in enumerate(nodes.first[:-1])]
            ties = Pairs(*np.hstack(each))
            ties = ties if nodes.kind == DIRECTED else ties.where(ties.i < ties.j)
            nodes.memo[name] = Batch.from_ties(nodes, ties)
        return nodes.memo[name]

    def _ties(self, nodes: Nodes, g: int) -> Pairs:
        """Its ties in graph g, if it is there and is binary."""
        frame, lag = nodes.frames[g], self._lag
        if (matrix := frame.covariates.get(earlier_wave(lag))) is None:
            back = "the wave before it" if lag == 1 else f"the wave {lag} steps before it"
            raise ValueError(
                f"{nodes.label(g)} does not carry {back}, which {self!r} needs. In place of the "
                f"waves, pass transitions(waves{f', lags={lag}' * (lag > 1)})."
            )
        matrix = matrix if sparse.issparse(matrix) else sparse.csr_array(matrix)
        rows = np.arange(matrix.shape[0]).repeat(np.diff(matrix.indptr))
        ties = Pairs(rows, matrix.indices + np.int64(frame.n_first))
        faults = {"is not binary": matrix.data != 1, "has a self-loop": ties.i == ties.j}
        if nodes.kind == UNDIRECTED:
            faults["is not symmetric"] = ~ties.reversed().among(ties)
        for fault, faulty in faults.items():
            if faulty.any():
                at = faulty.argmax()
                raise ValueError(
                    f"{nodes.label(g)}'s earlier wave {fault}: it has {matrix.data[at]:g} at "
                    f"({rows[at]}, {matrix.indices[at]}). GraphBinarizer makes waves binary and "
                    "clears their diagonals. If ties are directed, pass kind='directed'."
                )
        return ties

    def _valued(self, nodes: Nodes, untied: float, tied: float) -> MatrixEntry:
        """One of two values for each pair, by whether that wave has its tie."""
        whole, members = _whole(nodes)
        ties, (row_start, place, size) = self._earlier(whole).ties, matrix_layout(whole, self)
        ties, cells = ties.both_ways() if whole.kind == UNDIRECTED else ties, np.full(size, untied)
        cells[row_start[ties.i] + place[ties.j]] = tied
        return MatrixEntry(cells, row_start[members], place[members])


def _whole(nodes: Nodes) -> tuple[Nodes, Array]:
    """All the nodes of their graphs, and their places among those."""
    if not isinstance(nodes, SomeNodes):
        return nodes, np.arange(len(nodes))
    whole, members = _whole(nodes.whole)
    return whole, members[nodes.members]


def longest_lag(described: Sequence[Described]) -> int:
    """How many earlier waves these terms read."""
    parts = (part for each in described for part in all_parts(each))
    return max((part._lag for part in parts if isinstance(part, _ReadsEarlier)), default=0)


class Memory(_ReadsEarlier, Independent):
    """The sum over ties of a value that depends on the pair's earlier state: btergm's ``memory``.

    Beside `Edges`, the four types are one model, with its coefficients written in four ways.

    Parameters
    ----------
    type : {"stability", "autoregression", "innovation", "loss"}, default="stability"
        A tie that was there earlier counts 1, 1, 0 or -1, and a new one -1, 0, 1 or 0.
    lag : int, default=1
        How many waves back to look.
    """

    def __init__(self, type: str = "stability", *, lag: int = 1) -> None:
        check_choice(type, "type", list(MEMORIES))
        self.type, self.lag = type, check_integer(lag, "lag", 1)

    def _names(self, kind: str, levels: Any) -> list[str]:
        return [column_name("memory", self.type, f"lag={self.lag}" * (self.lag > 1))]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        return [self._valued(nodes, *MEMORIES[self.type])]


class DelayedReciprocity(_ReadsEarlier, Independent):
    """The number of ties that answer a tie of an earlier wave: btergm's ``delrecip``.

    A pair is left out if the tie that it would answer was not observed.

    Parameters
    ----------
    mutuality : bool, default=False
        Count -1 for a tie that answers none.
    lag : int, default=1
        How many waves back to look.
    """

    _needed_kind, _instead = DIRECTED, "Use Memory, since their ties have no direction."

    def __init__(self, *, mutuality: bool = False, lag: int = 1) -> None:
        check_flag(mutuality, "mutuality")
        self.mutuality, self.lag = bool(mutuality), check_integer(lag, "lag", 1)

    def _names(self, kind: str, levels: Any) -> list[str]:
        details = "mutuality" * self.mutuality, f"lag={self.lag}" * (self.lag > 1)
        return [column_name("delayed_reciprocity", *details)]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        entries = self._valued(nodes, -1.0 * self.mutuality, 1.0)
        # Each graph's matrix is square, so its transpose has the rows' and columns' parts swapped.
        whole, members = _whole(nodes)
        corner = entries.row_start - entries.place * whole.sizes[whole.owner[members]]
        return [MatrixEntry(entries.cells, corner + entries.place, entries.row_start - corner)]

    def _prepared(self, batch: Batch, n_before: int) -> Batch:
        missing, name = batch.missing, unseen_earlier(self.lag)
        for frame, first in zip(batch.nodes.frames, batch.first, strict=False):
            if name in frame.covariates:
                missing = missing.union(Pairs(*np.add(frame.covariates[name].T.nonzero(), first)))
        return batch if missing is batch.missing else batch.with_missing(missing)


class TimeCovariate(Independent):
    """The number of ties, times a function of the wave's number: btergm's ``timecov``.

    Parameters
    ----------
    transform : str, default="~t"
        An expression in t, which is the wave's place among all the waves, from 1.
    minimum, maximum : float, optional
        It is 0 for the waves before the first and after the second.
    """

    def __init__(
        self, transform: str = "~t", *, minimum: float = 1, maximum: float | None = None
    ) -> None:
        if not is_expression(transform) or set(variables(transform)) - {"t", "pi"}:
            raise ValueError(
                f"transform must be an expression in t alone, such as '~t^2', not {transform!r}."
            )
        self.transform, self.minimum = transform, check_number(minimum, "minimum", -np.inf)
        self.maximum = None if maximum is None else check_number(maximum, "maximum", self.minimum)

    @property
    def _attributes(self) -> Sequence[str]:
        return [TIME]

    def _names(self, kind: str, levels: Any) -> list[str]:
        span = f"from {self.minimum:g}" * (self.minimum > 1)
        span += "" if self.maximum is None else f" to {self.maximum:g}"
        return [column_name("time", self.transform[1:] * (self.transform != "~t"), span.strip())]

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        values = [self._value(nodes, g) for g in range(len(nodes.frames))]
        half = np.array(values)[nodes.owner] / 2
        return [NodeSum(half, half)]

    def _value(self, nodes: Nodes, g: int) -> float:
        if (time := nodes.frames[g].graph_attributes.get(TIME)) is None:
            raise ValueError(
                f"{nodes.label(g)} does not carry its time, which {self!r} needs. In place of the "
                "waves, pass transitions(waves), or transitions(waves, lags=0) to model the first "
                "one too."
            )
        t = time + 1.0
        if t < self.minimum or (self.maximum is not None and t > self.maximum):
            return 0.0
        found = value_of(self.transform, {"t": Vector.of(np.array([t]))}, self)
        if not (found.is_numeric and found.size == 1 and abs(found.numbers()) <= LARGEST_VALUE):
            raise ValueError(f"{self!r} must give one finite number, but does not for t = {t:g}.")
        return found.one_number()


class _OnStep(_ReadsEarlier, OnView):
    """Its term is counted on a graph that is made of a wave and the one before."""

    _is_outermost = True
    _operation: ClassVar[str]

    def __init__(self, term: Term | str) -> None:
        self._set_term(term)

    def _seen_nodes(self, nodes: Nodes) -> Nodes:
        return nodes

    def _detail(self, kind: str, levels: Any) -> str:
        return ""

    def _view(self, nodes: Nodes, levels: Any) -> View:
        return with_earlier(self._earlier(nodes), self._operation)

    @property
    def _counted_ties(self) -> frozenset[str]:
        return self.term._counted_ties & _TIES_SEEN[self._operation]


class Form(_OnStep):
    """A term on the ties that are in a wave or in the one before: tergm's ``Form``.

    Only new ties change that graph, so the coefficient bears on which ties form.

    Parameters
    ----------
    term : term or str
    """

    _label, _operation = "form", UNION


class Persist(_OnStep):
    """A term on the ties that are both in a wave and in the one before: tergm's ``Persist``.

    Parameters
    ----------
    term : term or str
    """

    _label, _operation = "persist", INTERSECTION


class Dissolve(_OnStep):
    """Minus `Persist`, so that a positive coefficient makes ties end: tergm's ``Diss``.

    Parameters
    ----------
    term : term or str
    """

    _label, _operation = "diss", INTERSECTION

    def _pieces(self, nodes: Nodes, levels: Any) -> list[Piece]:
        return list(map(negated, super()._pieces(nodes, levels)))


class Change(_OnStep):
    """A term on the pairs in which a wave differs from the one before: tergm's ``Change``.

    Parameters
    ----------
    term : term or str
    """

    _label, _operation = "change", DIFFERENCE


def earlier_state(term: Term) -> int | None:
    """0 if it sees only the pairs that had no tie in the wave before, and 1 if only the others."""
    term = without_names(term)[0]
    if term._varies_by_graph:
        return earlier_state(term._parts[0])  # type: ignore[arg-type]
    return 0 if isinstance(term, Form) else 1 if isinstance(term, Persist | Dissolve) else None
