"""Lists of ties -> a sparse matrix with one rule for a tie that is listed twice."""

from typing import NoReturn

import numpy as np
from scipy import sparse

from ..._graphs.parts import Matrix
from ..._kernels.reading.ties import Ties, deal_ties, merge_ties
from ..._typing import Array
from .cells import Cells, Rows, narrow

_SUM = "To add up the weights of a tie that is listed more than once, pass repeats='sum'."
_SEVERAL = 3  # Among no more pairs than this, even one that is listed both ways is telling.
_UNWEIGHTED = np.empty(0, np.int32)  # What the kernels take for no weights.
_NAN_CODE = np.finfo(float).min  # NaN itself would differ from NaN when a tie is repeated.
#: The radix sort deals about 2^13 keys to a bucket, which then fits the cache, and makes at most
#: 2^10 buckets. A digit has 11 bits, or 6 in a list too short to repay so many counters.
_BUCKET_SIZE_BITS, _MAX_BUCKET_BITS, _DIGIT_BITS, _SHORT_DIGIT_BITS = 13, 10, 11, 6


def listed_ties(
    ends: Array,
    weights: Array | None,
    shape: tuple[int, int],
    *,
    directed: bool,
    cells: Cells,
    way_out: str = "Otherwise keep one line for each tie.",
) -> Matrix:
    """The matrix of `ends`, a pair of node positions a row. Messages point to its `cells`."""
    options = cells.source.options
    repeats = options.repeats if len(ends) else None
    if repeats == "sum":
        values = np.ones(len(ends)) if weights is None else weights
        back = (ends[:, 0] != ends[:, 1]) & (not directed)
        pairs = np.vstack([ends, ends[back, ::-1]]).T
        matrix = sparse.csr_array((np.append(values, values[back]), tuple(pairs)), shape=shape)
    else:
        given = _UNWEIGHTED if weights is None or (weights == 1).all() else narrow(weights)
        has_nan = options.allows_missing and np.isnan(given).any()
        coded = np.where(np.isnan(given), _NAN_CODE, given) if has_nan else given
        matrix = _merged(ends, coded, shape, directed)
        if matrix is None:
            _refuse_clash(ends if directed else np.sort(ends), given, cells, way_out)
        if has_nan:
            matrix.data[matrix.data == _NAN_CODE] = np.nan
        if weights is not None and repeats is None and matrix.nnz < len(ends) * (2 - directed):
            _warn_of_repeats(ends, matrix, directed, cells)
    if not matrix.data.all():
        matrix.eliminate_zeros()
    return matrix


def _merged(ends: Array, given: Array, shape: tuple[int, int], directed: bool) -> Matrix | None:
    """Each tie once, or None if one has two weights. It takes a third of SciPy's time."""
    n_nodes = max(shape)
    n_keys, node_bits = len(ends) * (1 if directed else 2), int(n_nodes - 1).bit_length()
    bucket_bits = min((n_keys >> _BUCKET_SIZE_BITS).bit_length(), node_bits, _MAX_BUCKET_BITS)
    low_bits = 2 * node_bits - bucket_bits

    def room(length: int) -> Ties:
        return Ties(np.empty(length, np.int64), np.empty(length * bool(len(given)), given.dtype))

    ties, bounds = room(n_keys), np.zeros(1 << bucket_bits, dtype=np.int64)
    ends = np.ascontiguousarray(ends, dtype=np.int64)
    deal_ties(ends, np.ascontiguousarray(given), node_bits, low_bits, bounds, ties)
    digit = _DIGIT_BITS if bucket_bits else _SHORT_DIGIT_BITS
    shifts, counts = np.arange(0, low_bits, digit), np.empty(1 << digit, dtype=np.int64)
    spare = room(np.diff(bounds, prepend=0).max())
    indptr, indices = np.zeros(shape[0] + 1, dtype=np.int32), np.empty(n_keys, dtype=np.int32)
    n_ties = merge_ties(ties, bounds, node_bits, shifts, counts, spare, indptr[1:], indices)
    if n_ties < 0:
        return None
    values = ties.weights[:n_ties] if len(given) else np.ones(n_ties, dtype=np.int32)
    parts = values, indices[:n_ties], indptr.cumsum(dtype=np.int32)
    return sparse.csr_array(parts, shape=shape)


def is_partly_reciprocated(ends: Array, weights: Array | None, matrix: Matrix) -> bool:
    """Whether the `ends` of an undirected `matrix` list some pairs both ways and others one way.

    One such pair among several others is likelier a slip than a sign of direction.
    """
    if matrix.nnz == 2 * len(ends):
        return False
    # Only nodes that are listed more often than they have ties can be in a repeated pair.
    has_repeats = np.bincount(ends.ravel(), minlength=matrix.shape[0]) > np.diff(matrix.indptr)
    rows = np.flatnonzero(has_repeats[ends[:, 0]] & has_repeats[ends[:, 1]])
    rows = rows[ends[rows, 0] != ends[rows, 1]]
    rows = rows if weights is None else rows[weights[rows] != 0]
    arcs: Matrix = _merged(ends[rows], _UNWEIGHTED, matrix.shape, directed=True)
    mutual = arcs.multiply(arcs.T)
    n_pairs = (matrix.nnz - np.count_nonzero(matrix.diagonal())) // 2
    n_mutual = mutual.nnz // 2
    is_unobserved = weights is not None and np.isnan(weights[rows]).all()
    is_slip = n_mutual == 1 and n_pairs > _SEVERAL
    return bool(0 < n_mutual < n_pairs) and not (is_slip or is_unobserved)


def _warn_of_repeats(ends: Array, matrix: Matrix, directed: bool, cells: Cells) -> None:
    """A tie may be listed both ways, but the same weighted row twice may be two events."""
    n_listed = np.bincount(ends[:, 0] if directed else ends.ravel(), minlength=matrix.shape[0])
    rows = np.flatnonzero((n_listed > np.diff(matrix.indptr))[ends[:, 0]])
    rows = rows[(ends[rows, 0] != ends[rows, 1]) | directed]
    keys = ends[rows, 0].astype(np.int64) * matrix.shape[1] + ends[rows, 1]
    ordered = np.sort(keys)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(repeated):
        line = cells[int(rows[keys == repeated[0]][1])].line()
        message = f"this tie is repeated with the same weight, and counts once. {_SUM} To confirm"
        cells.source.warn(f"{message} that it counts once, pass repeats='once'.", line)


def _refuse_clash(ends: Array, weights: Array, cells: Cells, way_out: str) -> NoReturn:
    """Raise for the first row that repeats a tie with another weight."""
    _, firsts, tie = np.unique(ends @ (1 << 32, 1), return_index=True, return_inverse=True)
    known = np.nan_to_num(weights, nan=_NAN_CODE)
    second = int((known != known[firsts[tie]]).argmax())
    first = int(firsts[tie[second]])
    raise cells[second].error(
        f"this tie has the weight {weights[second]:g}, but {weights[first]:g} on "
        f"{cells.source.unit} {cells[first].line()}. {_SUM} {way_out}"
    )


def node_positions(cells: Cells, n_nodes: int, way_out: str = "") -> Array:
    """Node numbers that count from 1, as positions. `way_out` is for a file that has names."""
    numbers = cells.numbers(f"Nodes are given by number here. {way_out}")
    valid = (numbers >= 1) & (numbers <= n_nodes) & (numbers == np.floor(numbers))
    if not valid.all():
        position = int(valid.argmin())
        raise cells.error(
            f"{cells.string(position)!r} is not a node's number, from 1 to {n_nodes}. Correct it, "
            "or the number of nodes in the header.",
            position,
        )
    return numbers.astype(np.int32) - 1


def neighbour_pairs(rows: Rows) -> Cells:
    """Rows that each hold a node and then its neighbours, as one pair a row."""
    heads = np.repeat(rows.firsts[:-1], rows.lengths)
    others = np.arange(rows.firsts[0], rows.firsts[-1])
    return rows.cells[np.column_stack([heads, others])[heads != others]]


def optional_weights(cells: Cells, given: Array) -> Array | None:
    """The weights in the `given` cells, and 1 for the others; None if none is given."""
    weights = np.ones(len(cells))
    weights[given] = cells[given].weights()
    return weights if given.any() else None
