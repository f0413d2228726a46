"""Forecasting a panel from a fitted model."""

from typing import Any

import numpy as np
from sklearn.utils import Bunch

from .._graphs.waves import checked_waves
from .._inference.drawing import check_n_samples
from .._inference.forecasting import Paths, warn_of_stopped_clocks
from .._limits import check_dense_cells
from .._parameters import check_integer, make_generator
from .base import fit_of

#: What a draw takes while it is made, and the result for each of its cells.
_BYTES_A_DRAW, _BYTES_A_CELL = 10_000, 4


def forecast(
    model: Any, waves: Any, *, n_steps: int = 1, n_samples: int = 100, random_state: Any = None
) -> Bunch:
    """Draw the waves that come after these, and give each tie's probability in them.

    Each draw of a wave is fed into the draw of the next. The nodes, covariates and attributes stay
    those of the last wave, but for ``.Time`` and ``.TimeID``. The coefficients are taken as known.

    Parameters
    ----------
    model : fitted p-star estimator
        Fitted to `transitions`.
    waves : sequence of graphs
        The waves so far, from the first if the model reads the time. Leave out the one to predict.
    n_steps : int, default=1
        How many waves ahead to go.
    n_samples : int, default=100
    random_state : int, RandomState or Generator, optional

    Returns
    -------
    Bunch
        probabilities : ndarray of shape (n_steps, n_rows, n_columns)
            That of each tie in each wave to come. For the first, it is exact if ties are
            independent.
        draws : list of list of int32 adjacency matrices
            For each wave to come, `n_samples` draws as `sample` gives them. Draw i of one wave
            follows draw i of the one before.
        node_names : ndarray or None
            Those of the last wave, less any that an earlier wave lacks if the model reads that.
    """
    fit, n_steps = fit_of(model), check_integer(n_steps, "n_steps", 1)
    if fit.fitted.model.reference:
        raise ValueError("forecast is for binary ties, and this model has a reference.")
    check_n_samples(n_samples, bytes_each=_BYTES_A_DRAW)
    check_n_samples(n_samples * n_steps, "n_samples times n_steps")
    networks = checked_waves(waves)
    n_cells = (n_samples + 4) * n_steps * int(np.prod(networks[-1].adjacency.shape))
    check_dense_cells(n_cells, "The forecast", "Lower n_samples or n_steps.", _BYTES_A_CELL)
    warn_of_stopped_clocks(fit.fitted, networks)
    paths = Paths(fit.simulator(make_generator(random_state)), networks, n_samples)
    draws, probabilities = zip(*(paths.advance() for _ in range(n_steps)), strict=True)
    names = getattr(draws[0][0], "node_names", None)
    return Bunch(probabilities=np.array(probabilities), draws=list(draws), node_names=names)
