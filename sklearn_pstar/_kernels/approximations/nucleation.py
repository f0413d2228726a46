"""Whether a chain of the three-term model can pass from one stable density to the other."""

import math

from ..._typing import Array
from ..jit import kernel, part

#: A core's ties to the other nodes follow its own density by one of these shares: it is a
#: close-knit group, something between, or a set of hubs.
_SPILLS = (0.0, 0.3, 1.0)
#: The core grows by a node at a time, and later by this share.
_GROWTH = 0.05


@part
def _entropy(p: float) -> float:
    return -p * math.log(p) - (1.0 - p) * math.log1p(-p) if 0.0 < p < 1.0 else 0.0


@part
def _log_weight(
    coef: Array, n: float, k: float, inner: float, across: float, outer: float
) -> float:
    """The log of the total weight of the graphs with these densities in, from and outside a core
    of k nodes, whichever nodes those are."""
    m = n - k
    core, rest, between = k * (k - 1) / 2, m * (m - 1) / 2, k * m
    edges = core * inner + between * across + rest * outer
    stars = core * ((k - 2) * inner**2 + 2 * m * inner * across + m * across**2)
    stars += rest * ((m - 2) * outer**2 + 2 * k * outer * across + k * across**2)
    triangles = core * inner * ((k - 2) / 3 * inner**2 + m * across**2)
    triangles += rest * outer * ((m - 2) / 3 * outer**2 + k * across**2)
    entropy = core * _entropy(inner) + between * _entropy(across) + rest * _entropy(outer)
    choices = math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(m + 1)
    return coef[0] * edges + coef[1] * stars + coef[2] * triangles + entropy + choices


@kernel
def find_passages(
    coefs: Array, sizes: Array, ends: Array, grid: Array, limit: float, reached: Array, out: Array
) -> None:
    """For each model, whether a core can grow to all n nodes, while its density goes from the
    first of its `ends` to the second, without the graphs becoming exp(`limit`) times less likely.

    `grid` has the shares of that way that are tried, from 0 to 1, and `reached` is as long.
    """
    for row in range(len(coefs)):
        coef, n, start = coefs[row], sizes[row], ends[row, 0]
        floor, way = _log_weight(coef, n, 0.0, start, start, start) - limit, ends[row, 1] - start
        out[row] = False
        for spill in _SPILLS:
            for at in range(len(grid)):
                reached[at] = at == 0
            k = 0.0
            while k < n and not out[row]:
                k = min(n, k + max(1.0, math.floor(_GROWTH * k)))
                # A core is reached from one that is smaller, a step back on the grid, or both.
                smaller_and_thinner = True
                for at in range(1, len(grid)):
                    is_next = smaller_and_thinner or reached[at] or reached[at - 1]
                    smaller_and_thinner, move = reached[at], grid[at] * way
                    reached[at] = is_next and (
                        _log_weight(coef, n, k, start + move, start + spill * move, start) > floor
                    )
                out[row] = k == n and reached[len(grid) - 1]
