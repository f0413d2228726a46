"""Kernels that turn a list of ties into the rows of a sparse matrix, by way of sortable keys."""

from .._typing import Array
from .jit import kernel


@kernel
def pack_ties(ends: Array, node_bits: int, row_bits: int, keys: Array) -> None:
    """Each tie as the bits (source, target, row) and, if `keys` has room, each reversed tie too."""
    n_ties = len(ends)
    for tie in range(n_ties):
        source, target, row = ends[tie, 0], ends[tie, 1], tie if row_bits else 0
        keys[tie] = (source << node_bits | target) << row_bits | row
        if len(keys) > n_ties:
            keys[n_ties + tie] = (target << node_bits | source) << row_bits | row


@kernel
def unpack_ties(
    keys: Array, node_bits: int, row_bits: int, degrees: Array, targets: Array, first: Array
) -> int:
    """Count each source's ties and list their targets, marking the `first` key of each tie."""
    n_ties, previous = 0, -1
    for at in range(len(keys)):
        key = keys[at] >> row_bits
        first[at] = key != previous
        if key != previous:
            degrees[key >> node_bits] += 1
            targets[n_ties] = key & ((1 << node_bits) - 1)
            n_ties += 1
            previous = key
    return n_ties
