"""Statistics and tallies of change statistics, by the back end that suits a model.

Any model is counted by its pieces. The paper's edges, two-stars and triangles have kernels of their
own, which are several times as fast on many small graphs.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from .._graphs.batch import Batch
from .._graphs.frame import UNDIRECTED
from .._kernels.three_terms import Keyed, tally_three_terms, three_counts
from .._parallel import checkpoint
from .._typing import Array
from ..terms import Cycles, Edges, KStars, Triads, Triangles, TwoPaths, TwoStars
from ..terms._base import Term
from .changes import ROWS_A_SLICE, Changes, Tabulator, join_changes, tabulate_small
from .design import Design
from .model import Model
from .statistics import sum_pieces

#: The ways to spell each of the three terms in an undirected graph.
_SPELLINGS: tuple[list[Term], ...] = (
    [Edges()],
    [TwoStars(), KStars(2), TwoPaths()],
    [Triangles(), Cycles(3), Triads(3)],
)
_PLACES = {type(term): (term, at) for at, own in enumerate(_SPELLINGS) for term in own}
_IDENTITY = np.eye(3)
#: The three terms' tally has a cell for every degree sum and number of partners, below this degree.
_MOST_IN_HISTOGRAM = 2048


class Backend:
    """For any model. It holds no reference to the model, which holds it."""

    #: Whether graphs are counted so fast, and vary so little, that the work is mostly Python's.
    is_light = False

    def statistics(self, model: Model, batch: Batch, design: Design | None) -> Array:
        return sum_pieces(design or Design(model, batch.nodes), batch)

    def tabulate_small(self, model: Model, batch: Batch) -> Changes:
        return tabulate_small(model, batch)


class ThreeTerms(Backend):
    """For undirected graphs with no constraint. `places` has each column's among the three."""

    is_light = True

    def __init__(self, places: list[int]) -> None:
        self.places = places
        #: The same, followed by the place of the number of ties.
        self.columns = [*places, 0]

    def in_order(self, sized: Array) -> Array:
        """The coefficients in force, as those of edges, two-stars and triangles."""
        return sized @ _IDENTITY[self.columns]

    def statistics(self, model: Model, batch: Batch, design: Design | None) -> Array:
        out = np.zeros((len(batch), 3), dtype=np.int64)
        batch.sweep(three_counts, batch.bit_buffer(), out)
        return (out / (2, 2, 3))[:, self.columns]

    def tabulate_small(self, model: Model, batch: Batch) -> Changes:
        most = int(batch.degree.max(initial=0))
        if most >= _MOST_IN_HISTOGRAM or len(batch.missing.i):
            return tabulate_small(model, batch)
        return join_changes(list(self._slices(batch, most)), len(model) + 1)

    def _slices(self, batch: Batch, most_degree: int) -> Iterator[Changes]:
        width, node = 2 * most_degree + 1, 0
        cells = np.zeros(2 * width * (most_degree + 1), dtype=np.int32)
        room = min(ROWS_A_SLICE, len(cells) * len(batch)) + len(cells)
        buffers = batch.bit_buffer(), batch.node_buffer(), cells
        out = Keyed(np.empty(room, np.int64), np.empty((room, 2)), np.empty(room, np.int64))
        while node < len(batch.degree):
            checkpoint()
            g = batch.graph_of(node)
            node, used = tally_three_terms(node, g, batch.stack, *buffers, width, out)
            present = np.bincount(out.key[:used]) > 0
            shared, total = np.divmod(np.flatnonzero(present), width)
            rows = np.column_stack([np.ones(len(total)), total, shared])[:, self.columns]
            index = (present.cumsum() - 1)[out.key[:used]]
            yield Changes(rows, index, out.counts[:used].copy(), out.owner[:used].copy())


def backend_of(model: Model) -> Backend:
    """It is chosen once, and kept on the model."""
    if model.backend is None:
        places = list(map(place_among_three, model.terms))
        is_plain = model.kind == UNDIRECTED and not model.constraints
        model.backend = ThreeTerms(places) if is_plain and min(places) >= 0 else Backend()
    return model.backend


def three_terms(model: Model) -> ThreeTerms | None:
    """The model's back end, if it has no terms but the paper's."""
    backend = backend_of(model)
    return backend if isinstance(backend, ThreeTerms) else None


def place_among_three(term: Term) -> int:
    """0 for edges, 1 for two-stars, 2 for triangles, and -1 for any other term."""
    plain, place = _PLACES.get(type(term), (term, -1))
    # Those three hold only None, strings and numbers, so this is a quick test of equality.
    is_same = place >= 0 and all(
        type(getattr(term, key, None)) is type(value) and getattr(term, key, None) == value
        for key, value in vars(plain).items()
    )
    return place if is_same else -1


def count_statistics(model: Model, batch: Batch, design: Design | None = None) -> Array:
    """A row for each graph, laid out as `parameters` describes."""
    return backend_of(model).statistics(model, batch, design)


def tabulate(model: Model, batch: Batch) -> Changes:
    """Tally every pair that was observed and could have been otherwise. Rows are not scaled."""
    backend, has_bits = backend_of(model), batch.stack.words > 0
    if has_bits.all():
        return backend.tabulate_small(model, batch)
    parts, begin = [], 0
    for is_small, run in groupby((has_bits | (batch.sizes == 0)).tolist()):
        end = begin + len(list(run))
        for low in [begin] if is_small else range(begin, end):
            if is_small:
                found = backend.tabulate_small(model, batch.between(low, end))
            else:
                found = Tabulator(model, batch[low]).of_large()
            parts.append(found._replace(owner=found.owner + low) if low else found)
        begin = end
    return join_changes(parts, len(model) + 1)


def scaled_changes(model: Model, batch: Batch, changes: Changes | None = None) -> Changes:
    """The tally, or else these `changes` of the batch, with rows scaled by their graphs' sizes."""
    changes, scale = changes or tabulate(model, batch), model.parameters.scale
    width = changes.rows.shape[1]
    if model.size_scaling is None:
        return changes._replace(rows=changes.rows * scale(1, width))
    rows = changes.rows[changes.row] * scale(batch.sizes, width)[changes.owner]
    return changes._replace(rows=rows, row=np.arange(len(rows)))
