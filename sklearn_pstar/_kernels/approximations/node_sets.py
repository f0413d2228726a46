"""Sums over sets of three or four nodes, by their kinds."""

from ..._typing import Array
from ..jit import kernel

#: `add_products` works on this many sets at a time, which keeps their moments in the fastest cache.
BLOCK = 32


@kernel
def pick_sets(
    sizes: Array,
    types: Array,
    shares: Array,
    strength: Array,
    spacing: float,
    picked: Array,
    counts: Array,
) -> tuple[int, float]:
    """Sample the sorted sets of kinds systematically, in proportion to a guess at their effect.

    The guess is the number of such sets of nodes times the product of their pairs' `strength`.
    A set whose guess exceeds `spacing` is always taken. Fills `picked` with the composition and
    the kinds, and `counts` with the number of such sets of nodes and 1 over the chance of being
    picked. Returns the number picked and the sum of the guesses.
    `sizes` and `types` are those of each kind's type.
    """
    n_kinds, of_four = len(types), picked.shape[1] == 5
    found, total, gathered = 0, 0.0, spacing / 2
    for g in range(len(sizes)):
        n, share, s = sizes[g], shares[g], strength[g]
        for a in range(n_kinds):
            for b in range(a, n_kinds):
                two = n[a] * share[a] * (n[b] - (types[a] == types[b])) * share[b] / (1 + (a == b))
                if two == 0:
                    continue
                for c in range(b, n_kinds):
                    left = n[c] - (types[a] == types[c]) - (types[b] == types[c])
                    three = two * left * share[c] / (1 + (a == c) + (b == c))
                    if three == 0:
                        continue
                    inner = s[a, b] * s[a, c] * s[b, c]
                    for d in range(c, n_kinds if of_four else c + 1):
                        count, guess, multiple = three, inner, 1.0
                        if of_four:
                            t = types[d]
                            left = n[d]
                            if t == types[c]:
                                left -= 1 + (types[a] == t) + (types[b] == t)
                                left /= 1 + (a == d) + (b == d) + (c == d)
                            count *= left * share[d]
                            guess *= s[a, d] * s[b, d] * s[c, d]
                        guess *= abs(count)
                        total += guess
                        if guess < spacing:
                            gathered += guess
                            if gathered < spacing:
                                continue
                            gathered -= spacing
                            multiple = spacing / guess
                        if found < len(counts):
                            row = picked[found]
                            row[0], row[1], row[2], row[3], row[-1] = g, a, b, c, d
                            counts[found, 0], counts[found, 1] = count, multiple
                            found += 1
    return found, total


@kernel
def add_products(moments: Array, added: Array, taken: Array, totals: Array) -> None:
    """Add to each set's total the products of its six dyads' moments over the rows of `added`,
    less those over the rows of `taken`. `moments` has shape (n_blocks, 6, n_links + 1, BLOCK).
    """
    for block in range(len(moments)):
        m, total = moments[block], totals[block]
        for row in range(2 * len(added)):
            links, sign = (taken[row // 2], -1.0) if row % 2 else (added[row // 2], 1.0)
            ab, ac, ad = m[0, links[0]], m[1, links[1]], m[2, links[2]]
            bc, bd, cd = m[3, links[3]], m[4, links[4]], m[5, links[5]]
            for at in range(len(total)):
                total[at] += sign * ab[at] * ac[at] * ad[at] * bc[at] * bd[at] * cd[at]
