"""Testing whether groups of graphs differ."""

from typing import Any

import numpy as np

from .._estimators.base import procedure_of
from .._estimators.pseudo_likelihood import PseudoLikelihoodPStar
from .._graphs.recognise import is_missing
from .._inference.groups import GroupTable
from .._typing import Array
from .embedding import PStarEmbedding


def compare_groups(
    X: Any, y: Any, *, estimator: Any = None, kind: str = "auto", n_jobs: int | None = None
) -> GroupTable:
    """Test, for each term, whether groups of graphs differ in its mean coefficient.

    Each graph is fitted alone, as in `PStarEmbedding`, and the groups' means are compared by
    Welch's analysis of variance, which for two groups is Welch's t test. The graph is the unit, so
    the test allows for differences among the subjects within a group. The graphs must be
    independent: one for each subject. Coefficients change with the number of nodes, so if the
    groups differ in that, give the estimator a `size_scaling`.

    Parameters
    ----------
    X : sequence of graphs
    y : array-like of shape (n_graphs,)
        Each graph's group. There must be two groups or more, each of two graphs or more.
    estimator, kind, n_jobs
        As in `PStarEmbedding`.

    Returns
    -------
    table
        It prints as text, shows as HTML in a notebook, and has ``to_frame()`` and ``to_latex()``.
        Its attributes are ``groups``, ``term_names``, ``means``, ``std_errors``, ``statistics``,
        ``p_values`` and ``adjusted_p_values``.
    """
    groups, member = _check_groups(y)
    embedding = PStarEmbedding(estimator, kind=kind, n_jobs=n_jobs).set_output(transform="default")
    coef = embedding.fit_transform(X)
    if len(coef) != len(member):
        raise ValueError(f"y has {len(member)} labels, but X has {len(coef)} graphs.")
    coefs = [coef[member == at] for at in range(len(groups))]
    method = procedure_of(PseudoLikelihoodPStar() if estimator is None else estimator).method.name
    return GroupTable(groups, coefs, embedding.term_names_, method)


def _check_groups(y: Any) -> tuple[list[Any], Array]:
    """The groups in order, and each graph's position among them."""
    labels = np.asarray(y, dtype=object)
    if labels.ndim != 1:
        raise ValueError(f"y must have one label for each graph, not the shape {labels.shape}.")
    for at, label in enumerate(labels):
        if is_missing(label):
            raise ValueError(f"y has no label for graph {at}. Leave that graph out.")
    try:
        groups, member, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    except TypeError:
        raise TypeError("The labels in y must be all text or all numbers.") from None
    if len(groups) < 2:
        raise ValueError(f"y must have two groups or more, not {len(groups)}.")
    if sizes.min() < 2:
        raise ValueError(
            f"The group {groups[sizes.argmin()]!r} has one graph. The test needs two or more in "
            "each, to see how graphs differ within a group."
        )
    return groups.tolist(), member
