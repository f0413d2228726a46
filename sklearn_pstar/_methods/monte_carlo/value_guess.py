"""Where Monte Carlo starts for valued ties."""

from functools import cache

import numpy as np

from ..._data.summary import Summary
from ..._model.model import Model
from ..._typing import Array
from ..concave import maximise
from ..estimate import Solver
from ..exact import ExactLikelihood
from ..exact.value_fitting import simple_start
from ..value_conditionals import Conditionals, PseudoLikelihood, tables_for
from .first_guess import Guess, never_counted
from .start_table import kept_graphs

#: Pseudo-likelihood takes a sample of the pairs that has about so many outcomes, but at least so
#: many ties and as many other pairs, from up to so many graphs.
_OUTCOMES, _LEAST_PAIRS, _MOST_GRAPHS = 400_000, 150, 32


def guess_for_values(
    model: Model, summary: Summary, alpha: float, rng: np.random.Generator
) -> Guess:
    """Maximum pseudo-likelihood, as in `first_guess`."""
    assert model.reference is not None
    graphs, weights = kept_graphs(summary)
    chosen = np.sort(rng.permutation(len(graphs))[:_MOST_GRAPHS])
    size = max(_OUTCOMES / 2 / model.reference.room(graphs.highest_value), _LEAST_PAIRS)
    whole = (Conditionals.of(tables_for(model, graphs[g]), graphs[g]) for g in chosen)
    each = [own.sampled(int(size / len(chosen)) + 1, rng) for own in whole]
    likelihood = PseudoLikelihood(model, each, weights[chosen] / weights[chosen].sum())
    solver = Solver(alpha, init=simple_start(model, summary))
    pseudo = maximise(likelihood.make, model, summary, solver, "")

    @cache
    def fit_independent() -> tuple[Array, Array]:
        alone = model.with_free(model.independent_columns)
        found = ExactLikelihood(alone, summary, True, with_joint=False).maximise(solver)
        return found.outcome.coef, found.infinite

    coef, infinite = pseudo.outcome.coef, pseudo.infinite
    if infinite.any():
        infinite = infinite & (fit_independent()[1] | never_counted(model, summary))
    if (pseudo.infinite & ~infinite).any():
        coef = np.where(infinite, coef, fit_independent()[0])
    is_proof = not (summary.n_missing or pseudo.infinite.any())

    def refuge() -> Array:
        return np.where(infinite, coef, fit_independent()[0])

    return Guess(coef, refuge, infinite, np.zeros(len(model), dtype=bool), is_proof)
