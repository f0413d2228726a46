"""The entropy as a function of the mean statistics, with its first two derivatives.

Vectors of statistics or coefficients hold edges, two-stars and triangles, then the degree terms.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from ...._kernels.approximations.cluster_entropy import (
    CELLS,
    COUNTS,
    CURVATURE,
    LOOPS,
    TABLE_SHAPE,
    outside_stars,
)
from ...._typing import Array
from .law import TableLaw
from .star import Star, Window

#: The probability of one given pattern of 0, 1, 2 and 3 edges on three nodes.
Triple: TypeAlias = tuple[float, float, float, float]


class EntropyPoint(NamedTuple):
    """The entropy H at one value of the mean statistics μ.

    −∂²H/∂μ² is diagonal in the three `directions`. The degree terms follow along at fixed η.
    """

    n: int
    triple: Triple
    mean: Array
    coef: Array  # −∂H/∂μ
    entropy: float
    directions: Array  # One a row: the change of edges, two-stars and triangles.
    moves: Array  # The change of `triple` along each.
    curvatures: Array
    loop_slopes: Array  # The derivative of the loop term along each.
    with_loops: bool
    reach: float  # The expansion parameter of the loop series.
    dispersion: float  # The variance of the degrees over the binomial's, less 1.
    window: Window
    complement: bool  # Whether `law` counts absent ties.
    law: TableLaw


def point_at(
    star: Star, n: int, triple: Triple, eta: Array, with_loops: bool, window: Window | None = None
) -> EntropyPoint | None:
    """H = n·H_star + G at a triple's law and the degree terms' η; None outside H's domain.

    A dense graph is handled through its complement, whose small probabilities keep their digits.
    """
    if not (min(triple) > 0 and sum(triple) < 1.5):
        return None
    complement = triple[3] + triple[2] > triple[0] + triple[1]
    t = triple[::-1] if complement else triple
    p, q = t[1] + 2 * t[2] + t[3], t[2] + t[3]
    dispersion = (n - 2) * (q - p * p) / (p * (1 - p))
    if window is None:
        window = star.window(n, (n - 1) * p, (n - 1) * p * (1 - p) * (1 + dispersion), complement)
    law = star.match(n, p, q, eta, window, complement)
    if law is None:
        return None

    table = np.empty(TABLE_SHAPE)
    edge_variance, star_variance = n * law.variances.item(0), n * law.variances.item(1)
    entropy, edges, two_stars, triangles, reach = outside_stars(
        float(n), np.array(t), with_loops, edge_variance, law.slopes[1, 0], star_variance, table
    )
    if not math.isfinite(entropy + sum(table[:3, CURVATURE].tolist())):
        return None
    field, coupling, *terms = law.params.tolist()
    coef = np.array([field + edges, coupling + two_stars, triangles, *terms])
    directions, moves = table[:3, COUNTS], table[:3, CELLS]
    if complement:
        flip = _complement_map(n)
        coef[:3], directions, moves = coef[:3] @ flip, directions @ flip.T, moves[:, ::-1]

    dyads = n * (n - 1) / 2
    _, one, two, three = triple
    mean = [one + 2 * two + three, (n - 2) * (two + three), (n - 2) / 3 * three]
    return EntropyPoint(
        n,
        triple,
        np.array([dyads * x for x in mean] + [n * x for x in law.mean[2:].tolist()]),
        coef,
        n * law.entropy + entropy,
        directions,
        moves,
        table[:3, CURVATURE],
        table[:3, LOOPS],
        with_loops,
        reach,
        dispersion,
        window,
        complement,
        law,
    )


def covariance(point: EntropyPoint) -> Array:
    """(−∂²H/∂μ²)⁻¹, the covariance of all the statistics."""
    law, k = point.law, len(point.mean)
    if k == 3:
        return (point.directions.T / point.curvatures).dot(point.directions)
    # A degree term is its regression on edges and two-stars in the star's law, plus a remainder
    # that varies independently from node to node.
    own = point.directions @ _complement_map(point.n).T if point.complement else point.directions
    residuals = np.array([own[:, 0], own[:, 1] - law.slopes[1, 0] * own[:, 0]])
    loadings = np.zeros((k, k))
    loadings[:3, :3] = point.directions.T
    loadings[3:, :3] = law.slopes[2:, :2] @ residuals
    loadings[3:, 3:] = law.slopes[2:, 2:]
    variances = np.concatenate([1 / point.curvatures, point.n * law.variances[2:]])
    return (loadings * variances) @ loadings.T


def _complement_map(n: int) -> Array:
    """How a graph's three counts change with its complement's. The map is its own inverse."""
    return np.array([[-1.0, 0.0, 0.0], [-2.0 * (n - 2), 1.0, 0.0], [2.0 - n, 1.0, -1.0]])
