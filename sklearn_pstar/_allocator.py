"""Keeping the memory of short-lived arrays for the next ones."""

import numpy as np


def reuse_freed_memory() -> None:
    """Free one block of 16 MB, which is never touched.

    The GNU C library hands larger blocks back to the system than any that it has freed before, and
    fetching them again takes up to a tenth of a small fit. See M_MMAP_THRESHOLD in mallopt(3). It
    now keeps up to twice this size. With other libraries nothing changes.
    """
    np.empty(1 << 24, dtype=np.uint8)
