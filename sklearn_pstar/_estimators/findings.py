"""What a paper reports beside the coefficients."""

from typing import Any

from .._graphs.chunks import reusable
from .._inference.effects import EffectTable, ProbabilityTable
from .._inference.fitted import Fitted
from .._inference.inflation import InflationTable
from .._inference.report import check_level
from .base import estimates_of, fit_of
from .named_terms import named_terms


def marginal_effects(model: Any, X: Any, *, level: float = 0.95) -> EffectTable:
    """Each term's average effect on the probability of a tie, with all other ties as observed.

    With p a pair's probability given the others, the effect of term k is its coefficient times the
    mean of p (1 - p) over the pairs that are observed and free. That is a slope, even for a term
    that is 0 or 1. Errors are by the delta method, which allows for the uncertainty of p too.

    Parameters
    ----------
    model : fitted p-star estimator, of binary ties
    X : sequence of graphs, or one graph
        Whose pairs to average over: as a rule, the training graphs.
    level : float, default=0.95
        The confidence level of the intervals.

    Returns
    -------
    table
        Its ``to_frame()`` has a row for each term: ``effect``, ``std_error``, ``z``, ``p_value``,
        ``lower`` and ``upper``. They are NaN for a decay, and for a coefficient that is not finite.

    See Also
    --------
    tie_probabilities
    """
    fitted = _for_single_ties(model, "marginal_effects", level)
    return EffectTable(fitted, X, estimates_of(model), model.covariance_, level)


def tie_probabilities(model: Any, X: Any, by: Any, *, level: float = 0.95) -> ProbabilityTable:
    """The mean probability of a tie in each kind of pair, with all other ties as observed.

    Parameters
    ----------
    model : fitted p-star estimator, of binary ties
    X : sequence of graphs, or one graph
    by : formula, or sequence of str or term objects
        Pairs are of one kind if a tie would add the same to these terms, which need not be in the
        model. ``'nodematch("office") + nodematch("sex")'`` gives four kinds, such as "same office,
        other sex", and ``"mutual"`` tells apart the pairs that have the tie back.
    level : float, default=0.95
        The confidence level of the intervals.

    Returns
    -------
    table
        Its ``to_frame()`` has a row for each kind: the number of ``pairs``, the ``observed`` share
        with a tie, and the ``probability`` with its ``std_error``, ``lower`` and ``upper``.

    See Also
    --------
    marginal_effects
    """
    fitted, X = _for_single_ties(model, "tie_probabilities", level), reusable(X)
    try:
        kinds = named_terms(fitted.model, by, X)
    except ValueError as error:
        words = [by] if isinstance(by, str) else by if isinstance(by, list | tuple) else []
        if words and isinstance(words[0], str) and words[0].isidentifier():
            hint = f"by takes terms: for pairs that share an attribute, nodematch({words[0]!r})."
            raise ValueError(f"{error} {hint}") from error
        raise
    return ProbabilityTable(fitted, X, kinds, estimates_of(model), model.covariance_, level)


def variance_inflation(model: Any) -> InflationTable:
    """How far each estimate is bound up with the others, as a variance inflation factor.

    The factors are the diagonal of the inverse of the estimates' correlations. The intercepts are
    left out first: edges, those of formation and persistence, and the sum of valued ties.

    Parameters
    ----------
    model : fitted p-star estimator

    Returns
    -------
    table
        Its ``to_frame()`` has a row for each other term, with ``vif``. That is NaN for an offset,
        and for a coefficient that has no finite estimate.
    """
    fit = fit_of(model)
    return InflationTable(fit.fitted.model, model.covariance_, fit.status)


def _for_single_ties(estimator: Any, name: str, level: float) -> Fitted:
    """The fit, if a tie has a probability of its own given the others."""
    check_level(level)
    fitted = fit_of(estimator).fitted
    if fitted.model.reference:
        raise ValueError(
            f"{name} is for binary ties, and this model has a reference. Its expected_values "
            "gives each pair's mean value."
        )
    if fitted.model.keeps:
        raise ValueError(
            f"The model keeps the {fitted.model.keeps} fixed, so no tie can change while the "
            f"others are held, as {name} supposes."
        )
    return fitted
