"""Lists of the pairs that a covariate may make far likelier than the rest.

Chains propose pairs by the odds of their nodes' types. A covariate with many values, such as a
household, a position or an earlier tie, is not in those types. If it favours a few pairs among
millions, proposals would seldom find them, and their ties would take very long to change. So each
such covariate gives lists of its best pairs, and those that turn out likelier get more proposals.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._graphs.batch import Pairs
from .._graphs.frame import TWO_MODE, running_total
from .._model.design import Design
from .._model.pair_values import PlacedPair, classify, pair_rows
from .._model.space import SampleSpace
from .._typing import Array
from ..terms._pieces import MatrixEntry, NodeDistance, NodeEquality, NodeSum, PairPiece

#: Each of a covariate's lists holds about this many times fewer pairs than the one before.
_NARROWING = 4
#: A list is used if its pairs are this many times as likely as those of the wider one.
_WORTH_USING = 3.0
#: A list's odds are judged from this many of its pairs, of which at least so many must be free.
_JUDGED, _LEAST_JUDGED = 400, 10
#: The limits between a matrix's lists are the quantiles of this many of its cells.
_CELLS_SORTED = 200_000


class Shortlist(NamedTuple):
    """Node i is paired with the nodes partners[begin[i]:end[i]], which are sorted."""

    partners: Array
    begin: Array
    end: Array

    @property
    def size(self) -> int:
        return int((self.end - self.begin).sum())

    def sample(self, rng: np.random.Generator) -> Pairs:
        before = running_total(self.end - self.begin)
        places = rng.integers(before[-1], size=_JUDGED)
        i = before.searchsorted(places, side="right") - 1
        return Pairs(i, self.partners[self.begin[i] + places - before[i]])


class Favoured(NamedTuple):
    """A list, and how much likelier it makes each of its pairs, in units of a common pair."""

    pairs: Shortlist
    gain: float


class Shortlists:
    """Those of the `direct` pieces. `common` is a sample of all the pairs that may change."""

    def __init__(
        self, design: Design, space: SampleSpace, direct: list[PlacedPair], common: Pairs
    ) -> None:
        self._design, self._space, self._direct = design, space, direct
        self._common = self._rows(common)
        self._known: dict[tuple[int, float], list[list[tuple[Shortlist, Array]]]] = {}

    def favoured(self, sized: Array) -> list[Favoured]:
        """The lists that are worth using at these coefficients."""
        found: list[Favoured] = []
        if len(self._common) < _LEAST_JUDGED:
            return found
        common = _mean_chance(self._common, sized)
        for at, (piece, first) in enumerate(self._direct):
            sign = float(np.sign(sized[first + piece.column]))  # type: ignore[attr-defined]
            for series in self._candidates(at, sign) if sign and not piece.mutual else ():
                wider = common
                for pairs, rows in series:
                    if (own := _mean_chance(rows, sized)) > _WORTH_USING * wider:
                        found.append(Favoured(pairs, (own - wider) / common))
                        wider = own
        return found

    def _candidates(self, at: int, sign: float) -> list[list[tuple[Shortlist, Array]]]:
        """A piece's series of ever narrower lists, each with the values of some of its pairs."""
        if (at, sign) not in self._known:
            rng, judged = np.random.default_rng(0), []
            for series in _series(self._direct[at].piece, sign, self._space):
                each = [(own, self._rows(own.sample(rng))) for own in series if own.size]
                judged.append([(own, rows) for own, rows in each if len(rows) >= _LEAST_JUDGED])
            self._known[at, sign] = judged
        return self._known[at, sign]

    def _rows(self, pairs: Pairs) -> Array:
        if not self._space.batch.directed:
            pairs = pairs.rising()
        pairs = pairs.where(pairs.i != pairs.j)
        pairs = pairs.where(self._space.is_free(pairs))
        return pair_rows(self._design.pairs, pairs, self._design.width)


def capped_odds(log_odds: Array) -> Array:
    """What proposals should be in proportion to. A tie that is nearly sure needs no more."""
    return np.exp(log_odds.clip(-600, 0))


def _mean_chance(rows: Array, sized: Array) -> float:
    return float(capped_odds(rows @ sized).mean())


def _series(piece: PairPiece, sign: float, space: SampleSpace) -> Iterator[Iterator[Shortlist]]:
    """Series of ever narrower lists of the pairs at which sign * the piece is highest."""
    n = len(space.nodes)
    if space.given_seen:
        values = sign * PlacedPair(piece, 0).at(space.listed)[1]
        yield (_of_pairs(space.listed.where(values > limit), n) for limit in _limits(values))
    elif isinstance(piece, MatrixEntry):
        yield _of_matrix(piece, sign, space)
    elif isinstance(piece, NodeSum):
        yield (_to_nodes(sign * piece.receiver > limit) for limit in _limits(sign * piece.receiver))
        if space.batch.directed:
            yield (
                _from_nodes(sign * piece.sender > limit) for limit in _limits(sign * piece.sender)
            )
    elif isinstance(piece, NodeEquality) and sign > 0:
        yield iter([_within(piece.codes)])
    elif isinstance(piece, NodeDistance) and sign < 0:
        ranks = piece.values.argsort().argsort()
        widths = [n // _NARROWING**k for k in range(1, 16) if n // _NARROWING**k >= 4]
        # Near neighbours that one set of bins parts are together in the other.
        yield (_within(ranks // width) for width in widths)
        yield (_within((ranks + width // 2) // width) for width in widths)


def _limits(values: Array) -> Array:
    """The distinct values that a quarter, a sixteenth and so on of these exceed."""
    shares = float(_NARROWING) ** -np.arange(1, 9)
    return np.unique(np.quantile(values, 1 - shares, method="lower")) if len(values) else values


def _of_matrix(piece: MatrixEntry, sign: float, space: SampleSpace) -> Iterator[Shortlist]:
    n, n_first = len(space.nodes), space.nodes.frames[0].n_first
    senders = np.arange(n_first if space.nodes.kind == TWO_MODE else n)
    receivers = np.arange(n_first, n)
    rng = np.random.default_rng(0)
    some = (rng.choice(nodes, min(_CELLS_SORTED, n * n)) for nodes in (senders, receivers))
    for limit in _limits(sign * piece.at(*some)[1]):
        rows = [receivers[sign * piece.at(i, receivers)[1] > limit] for i in senders[:, None]]
        lengths = np.zeros(n, dtype=np.int64)
        lengths[senders] = list(map(len, rows))
        yield _of_rows(np.concatenate(rows), lengths)


def _of_rows(partners: Array, lengths: Array) -> Shortlist:
    start = running_total(lengths)
    return Shortlist(partners.astype(np.int32), start[:-1], start[1:])


def _of_pairs(pairs: Pairs, n: int) -> Shortlist:
    i, j = Pairs.from_keys(np.sort(pairs.keys))
    return _of_rows(j, np.bincount(i, minlength=n))


def _to_nodes(chosen: Array) -> Shortlist:
    zeros = np.zeros(len(chosen), dtype=np.int64)
    return Shortlist(np.flatnonzero(chosen), zeros, zeros + chosen.sum())


def _from_nodes(chosen: Array) -> Shortlist:
    n = len(chosen)
    return Shortlist(np.arange(n), np.zeros(n, dtype=np.int64), n * chosen)


def _within(codes: Array) -> Shortlist:
    """The pairs that have the same code, unless that is negative."""
    groups = classify([codes], len(codes)).codes
    start, sizes = running_total(np.bincount(groups)), np.bincount(groups)[groups]
    ends = start[groups] + sizes * ((codes >= 0) & (sizes > 1))
    return Shortlist(groups.argsort(kind="stable"), start[groups], ends)
