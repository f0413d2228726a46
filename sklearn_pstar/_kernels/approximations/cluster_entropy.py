"""The part of the cluster-variation entropy that lies outside the stars.

With M dyads, S wedges and T triples, that part is

    G = T·H_triple − S·H_wedge + (n − 3)·M·H_dyad + C(n, 4)·(τ⁴ + 6·τ²·φ² + 3·φ⁴)

where φ is the correlation of a wedge's two dyads and τ the standardised third moment of a
triple's three. The last term sums the loops through four nodes.

The state is t, where t[k] is the probability of one given pattern of k edges on a triple.
Everything here is accurate to rounding for densities up to one half, however small.
"""

import math

from ..._typing import Array
from ..jit import kernel, part

# Columns of the table of directions: the change of (edges, two-stars, triangles) along each, of
# t, of the loop term, and the curvature of −H.
COUNTS = slice(0, 3)
CELLS = slice(3, 7)
LOOPS = 7
CURVATURE = 8
#: Rows 0 to 2 are the directions; rows 3 to 5 are scratch.
TABLE_SHAPE = (6, 9)


@part
def _overlaps(n: float, t: Array) -> tuple[float, float, float, float]:
    """G without the loops, and minus its gradient in the counts.

    The entropies nearly cancel in a sparse graph, so G is taken as −M·H_dyad − T·I, where
    I = Σ t·log(t / t̂) and t̂ is the product of the three wedges' laws over the three dyads'.
    """
    w0, w1, w2 = t[0] + t[1], t[1] + t[2], t[2] + t[3]
    p, absent = w1 + w2, w0 + w1
    odds0, odds1, odds2 = t[1] / t[0], t[2] / t[1], t[3] / t[2]
    log0, log1, log2 = math.log1p(odds0), math.log1p(odds1), math.log1p(odds2)
    per_edge = log0 - log1 + math.log1p(w2 / w1) - math.log1p(w1 / w0)
    per_wedge = 2.0 * log1 - log0 - log2
    per_triangle = math.log(odds2 / odds1) - math.log(odds1 / odds0)
    if t[0] > 0.5:
        c = w2 - p * p
        kappa = t[3] - 3.0 * p * c - p * p * p
        excess = (kappa * absent + 3.0 * c * c) * absent * absent + c * c * c
        empty = math.log1p(-excess / (w0 * w0 * w0))
    else:
        empty = math.log(t[0]) + 3.0 * math.log(absent / w0)
    information = empty + 3.0 * (p * per_edge + w2 * per_wedge) + t[3] * per_triangle
    logit = math.log(p / absent)
    dyad = math.log1p(p / absent) - p * logit
    entropy = -0.5 * n * (n - 1.0) * (dyad + (n - 2.0) / 3.0 * information)
    return entropy, (n - 2.0) * per_edge - logit, per_wedge, per_triangle


@kernel
def outside_stars(
    n: float,
    t: Array,
    with_loops: bool,
    edge_variance: float,
    slope: float,
    star_variance: float,
    table: Array,
) -> tuple[float, float, float, float, float]:
    """Evaluate G, and diagonalise the curvature of the whole entropy.

    Parameters
    ----------
    n : float
        The number of nodes.
    t : array of shape (4,)
    with_loops : bool
        Whether G includes the four-node loops.
    edge_variance, slope, star_variance : float
        Among n independent stars: the variance of the edge count, the regression of the two-star
        count on it, and the variance that the regression leaves.
    table : array of shape TABLE_SHAPE
        Receives three directions that are conjugate under the Hessian of the entropy. The first
        adds an edge, the second a two-star at fixed edges, the third a triangle alone.

    Returns
    -------
    entropy : float
        G.
    edges, two_stars, triangles : float
        Minus the gradient of G in the counts.
    reach : float
        The expansion parameter of the loop series, which has no meaning from 1 on.
    """
    dyads = 0.5 * n * (n - 1.0)
    wedges = dyads * (n - 2.0)
    triples = wedges / 3.0
    w0, w1, w2 = t[0] + t[1], t[1] + t[2], t[2] + t[3]
    p = w1 + w2
    v = p * (w0 + w1)
    skew = (1.0 - 2.0 * p) / v
    cube = v * math.sqrt(v)
    c = w2 - p * p
    phi = c / v
    tau = (t[3] - 3.0 * p * c - p * p * p) / cube
    stiffness = 1.0 / t[0] + 3.0 / t[1] + 3.0 / t[2] + 1.0 / t[3]
    reach = max(
        (n - 2.0) * phi, 3.0 * (n - 3.0) * tau * tau * max(1.0, 1 / (stiffness * v * v * v))
    )

    # The loop term and its derivatives in φ and τ.
    quadruples = triples * (n - 3.0) / 4.0 if with_loops else 0.0
    phi2, tau2 = phi * phi, tau * tau
    by_phi = 12.0 * quadruples * phi * (tau2 + phi2)
    by_tau = 4.0 * quadruples * tau * (tau2 + 3.0 * phi2)
    by_phi_phi = 12.0 * quadruples * (tau2 + 3.0 * phi2)
    by_phi_tau = 24.0 * quadruples * phi * tau
    by_tau_tau = 12.0 * quadruples * (tau2 + phi2)
    by_log_v = -(phi * by_phi + 1.5 * tau * by_tau)
    by_c, by_kappa = by_phi / v, by_tau / cube

    entropy, edges, two_stars, triangles = _overlaps(n, t)
    entropy += 0.25 * (phi * by_phi + tau * by_tau)
    edges -= (by_log_v * skew - 2.0 * p * by_c + 3.0 * (p * p - c) * by_kappa) / dyads
    two_stars -= (by_c - 3.0 * p * by_kappa) / wedges
    triangles -= by_kappa / triples

    # Begin with directions that are conjugate for the stars and the triples, so that no large
    # curvature has to cancel. Columns 3 to 8 of the scratch rows: the first-order changes of
    # p, the wedge's covariance c, the triple's third moment κ, log v, φ and τ.
    for a in range(3):
        dp = 1.0 / dyads if a == 0 else 0.0
        dq = (slope if a == 0 else 2.0 - a) / wedges
        dr = 1.0 / triples
        if a < 2:
            pull = 3.0 * ((dq - dp) / t[0] - (dp - 2.0 * dq) / t[1] + dq / t[2])
            dr = pull / stiffness
        table[a, 0], table[a, 1], table[a, 2] = dp * dyads, dq * wedges, dr * triples
        table[a, 3], table[a, 4] = 3.0 * (dq - dp) - dr, dp - 2.0 * dq + dr
        table[a, 5], table[a, 6] = dq - dr, dr
        dc = dq - 2.0 * p * dp
        dkappa = dr - 3.0 * p * dq + 3.0 * (p * p - c) * dp
        dphi = dc / v - phi * skew * dp
        dtau = dkappa / cube - 1.5 * tau * skew * dp
        table[a, LOOPS] = by_phi * dphi + by_tau * dtau
        row = 3 + a
        table[row, 3], table[row, 4], table[row, 5] = dp, dc, dkappa
        table[row, 6], table[row, 7], table[row, 8] = skew * dp, dphi, dtau

    # Minus the Hessian of the entropy, in columns 0 to 2 of the scratch rows.
    for a in range(3):
        for b in range(3):
            x, y = table[3 + a], table[3 + b]
            total = (n - 3.0) * dyads * x[3] * y[3] / v
            for k in range(4):
                ways = 3.0 if 0 < k < 3 else 1.0
                total += triples * ways * table[a, 3 + k] * table[b, 3 + k] / t[k]
            for k in range(3):
                ways = 2.0 if k == 1 else 1.0
                dw = (table[a, 3 + k] + table[a, 4 + k]) * (table[b, 3 + k] + table[b, 4 + k])
                total -= wedges * ways * dw / (t[k] + t[k + 1])
            both = x[6] * y[6]
            d2_log_v = -2.0 * x[3] * y[3] / v - both
            total -= by_phi_phi * x[7] * y[7] + by_tau_tau * x[8] * y[8]
            total -= by_phi_tau * (x[7] * y[8] + x[8] * y[7])
            total -= by_log_v * d2_log_v + (phi * by_phi + 2.25 * tau * by_tau) * both
            total += by_c * (2.0 * x[3] * y[3] + x[4] * y[6] + y[4] * x[6])
            total += by_kappa * 3.0 * (x[3] * y[4] + y[3] * x[4])
            total += by_kappa * 1.5 * (x[5] * y[6] + y[5] * x[6])
            x[b] = total
    table[3, 0] += 1.0 / edge_variance
    table[4, 1] += 1.0 / star_variance

    for b in range(2, -1, -1):
        table[b, CURVATURE] = table[3 + b, b]
        for a in range(b):
            share = table[3 + a, b] / table[3 + b, b]
            for k in range(CURVATURE):
                table[a, k] -= share * table[b, k]
            for k in range(b):
                table[3 + a, k] -= share * table[3 + b, k]
    return entropy, edges, two_stars, triangles, reach
