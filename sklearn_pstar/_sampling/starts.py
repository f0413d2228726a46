"""Random graphs for chains to start from."""

from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from .._graphs.batch import Attributes, Batch
from .._kernels.change import DEGREE, DYADWISE, EDGEWISE, TRIANGLE
from .._model.model import Model
from .._model.statistics import complete_statistics
from .._typing import Array
from ..terms._structural import Structural

#: The most ties that a random start may have.
MAX_TIES = 100_000_000


class Frame(NamedTuple):
    """The nodes of a graph to be drawn, and the density to start from if one is known."""

    n: int
    attributes: Attributes
    density: float | None = None

    def blank(self) -> Batch:
        return Batch.from_lists(np.zeros(self.n, np.int32), np.empty(0, np.int32), self.attributes)


def likely_density(model: Model, coef: Array, graph: Batch) -> float:
    """The lowest density at which a tie's log-odds in an Erdős-Rényi graph give it back."""
    n = graph.largest
    if n < 2:
        return 0.5
    logit = np.arange(-30, 30, 1 / 64)
    p = special.expit(logit)
    degree, shared = (n - 2) * p, (n - 2) * p * p
    complete = complete_statistics(model, graph)
    field = np.full(len(p), coef[-1])
    for column, term in enumerate(model.columns):
        if not isinstance(term, Structural):
            change = complete[column] / (n * (n - 1) / 2)
        elif term._family == DEGREE:
            change = 2 * _step(term, degree)
        elif term._family == TRIANGLE:
            change = shared
        elif term._family == EDGEWISE:
            change = _between(term, shared) + 2 * shared * _step(term, shared)
        else:
            assert term._family == DYADWISE
            change = 2 * degree * _step(term, shared)
        field += coef[column] * change
    below = field <= logit
    return float(p[below.argmax()] if below.any() else p[-1])


def _between(term: Structural, count: Array) -> Array:
    low = np.floor(count)
    return term._weight(low) * (low + 1 - count) + term._weight(low + 1) * (count - low)


def _step(term: Structural, count: Array) -> Array:
    return _between(term, count + 1) - _between(term, count)


def random_graph(model: Model, coef: Array, frame: Frame, rng: np.random.Generator) -> Batch:
    """An Erdős-Rényi graph of about the density that the model will have."""
    n, density = frame.n, frame.density
    if density is None:
        density = likely_density(model, coef, frame.blank())
    dyads = n * (n - 1) // 2
    if dyads * density > MAX_TIES:
        raise ValueError(
            f"This model gives about {dyads * density:.1e} ties on {n:,} nodes, past the limit of "
            f"{MAX_TIES:,}. Ask for fewer nodes, or use size_scaling='sparse'."
        )
    # Pair number j (j - 1) / 2 + i joins i < j.
    pairs = rng.choice(dyads, rng.binomial(dyads, density), replace=False, shuffle=False)
    high = ((1 + np.sqrt(1 + 8.0 * pairs)) / 2).astype(np.int64)
    high -= high * (high - 1) // 2 > pairs
    low = pairs - high * (high - 1) // 2
    ends = np.concatenate([low, high], dtype=np.int32), np.concatenate([high, low], dtype=np.int32)
    matrix = sparse.csr_array((np.ones(2 * len(pairs), dtype=bool), ends), shape=(n, n))
    matrix.sort_indices()
    return Batch.from_lists(np.diff(matrix.indptr), matrix.indices, frame.attributes)
