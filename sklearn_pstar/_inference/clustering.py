"""Clustered covariance that holds its level on few graphs, or on graphs of very different sizes.

A graph's score at the estimate is smaller than at the truth, the more so the larger its share L of
the information. So each is first multiplied by (1 − L)^(−1/2), and tests use Student's t with the
degrees of freedom that match the variance's own spread (Bell and McCaffrey, 2002). For G graphs
that are alike, that is the factor G / (G − 1), and G − 1 degrees of freedom.
"""

from typing import NamedTuple

import numpy as np

from .._solvers.problem import NEGLIGIBLE, unit_scales
from .._typing import Array

#: A graph with this share of the information in some direction is all that there is to go on.
_ALONE = 1 - 1e-6


class Clusters(NamedTuple):
    """Kinds of graph, along the first axis of each array."""

    counts: Array  # of graphs
    squares: Array  # the sum of their scores' outer products
    information: Array  # of them all


class Spread(NamedTuple):
    """The variance of the total score, and each coefficient's degrees of freedom.

    Those are 0 for a coefficient that rests on one graph alone.
    """

    matrix: Array
    dof: Array
    n_graphs: float


def clustered_spread(clusters: Clusters, ridge: Array) -> Spread:
    """`ridge` is the penalty's part of the whole curvature."""
    counts, squares, information = clusters
    curvature = information.sum(axis=0) + np.diag(ridge)
    scales = unit_scales(curvature)
    values, axes = np.linalg.eigh(curvature * np.outer(scales, scales))
    kept = values > NEGLIGIBLE
    # In these coordinates the curvature is the identity, and a graph's information is its L.
    whitening = scales[:, None] * axes[:, kept] / np.sqrt(values[kept])
    leverages = whitening.T @ information @ whitening / counts[:, None, None]
    shares, directions = np.linalg.eigh(leverages)
    is_alone = shares > _ALONE
    factors = ~is_alone / np.sqrt(1 - shares.clip(0, _ALONE))
    inflating = directions * factors[:, None] @ directions.transpose(0, 2, 1)
    spread = (inflating @ whitening.T @ squares @ whitening @ inflating).sum(axis=0)
    back = curvature @ whitening

    dof = _degrees_of_freedom(counts, leverages, inflating @ whitening.T)
    alone = (((whitening @ directions) ** 2) * is_alone[:, None]).sum(axis=(0, 2))
    dof[alone > 1e-3 * (whitening**2).sum(axis=1)] = 0.0
    return Spread(back @ spread @ back.T, dof, float(counts.sum()))


def _degrees_of_freedom(counts: Array, leverages: Array, weights: Array) -> Array:
    """Satterthwaite's (tr Ω)² / tr Ω², with Ω the covariance of the graphs' parts in a variance.

    A graph's part is a · (its score), with a the column of `weights` for that coefficient. Between
    graphs g and h, Ω is [g = h] a·La − La · L′a′, as the scores are made to sum to zero.
    """
    pulled = leverages @ weights
    own, shared = (weights * pulled).sum(axis=1), (pulled**2).sum(axis=1)
    by_coefficient = pulled.transpose(2, 1, 0)
    between = by_coefficient * counts @ by_coefficient.transpose(0, 2, 1)
    trace_of_square = counts @ (own**2 - 2 * own * shared) + (between**2).sum(axis=(1, 2))
    return np.maximum((counts @ (own - shared)) ** 2 / np.maximum(trace_of_square, 1e-300), 1.0)
