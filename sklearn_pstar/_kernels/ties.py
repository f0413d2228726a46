"""Kernels that turn a list of ties into the rows of a sparse matrix, by way of sortable keys."""

import numpy as np

from .._typing import Array
from .jit import kernel


@kernel
def pack_ties(ends: Array, keys: Array) -> None:
    """Each tie as one integer and, if `keys` has room for them, each reversed tie too."""
    n_ties = len(ends)
    for tie in range(n_ties):
        source, target = np.int64(ends[tie, 0]), np.int64(ends[tie, 1])
        keys[tie] = source << 32 | target
        if len(keys) > n_ties:
            keys[n_ties + tie] = target << 32 | source


@kernel
def unpack_ties(keys: Array, degrees: Array, targets: Array) -> int:
    """Count each source's ties and list their targets, from sorted keys that may repeat."""
    n_ties, previous = 0, -1
    for key in keys:
        if key != previous:
            degrees[key >> 32] += 1
            targets[n_ties] = key & 0xFFFFFFFF
            n_ties += 1
            previous = key
    return n_ties
