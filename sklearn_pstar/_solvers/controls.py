"""Taking the noise that control variates explain out of the mean of a chain's draws.

A draw z is regressed on the one before it and on the controls u, which have mean zero and tell what
chance has done between the two:

    z(t) = a + z(t - 1) A + u(t) B + e(t)

The stationary mean is then a (I - A)⁻¹, which has only the noise of e. That is no assumption about
the chain, since a poor regression just leaves more in e. See Dellaportas and Kontoyiannis (2012).
"""

from typing import NamedTuple

import numpy as np

from .._typing import Array
from .problem import inverse

#: The regression is tried with so many draws for each of its coefficients.
_DRAWS_A_PREDICTOR = 4
#: It is dropped if the mean that it finds is this many of its predictors' standard deviations from
#: theirs, squared: the chains are then still on their way.
_MOST_LEVERAGE = 1.0
#: A control whose sum is so many standard deviations from 0 is balanced by a rare event that the
#: chains have not met. Its slope would be wrong, so it is left out.
_MOST_IMBALANCE = 4.0
#: Controls often repeat one another, as those of edges and of the number of ties do. This share is
#: added to each predictor's variance, which spares the regression a slow pseudo-inverse.
_RIDGE = 1e-5


class Controlled(NamedTuple):
    #: What to add to the plain mean.
    shift: Array
    #: A series, one draw shorter, whose mean is as noisy as the result.
    noise: Array


def controlled(draws: Array, controls: Array) -> Controlled | None:
    """Both have the shape (chain, draw, column), and the draws mean zero. None if they are few."""
    (n_chains, length, k), now = draws.shape, draws[:, 1:].reshape(-1, draws.shape[2])
    controls = controls[:, 1:].reshape(len(now), -1)
    chance = np.sqrt(np.einsum("dc,dc->c", controls, controls))  # The standard deviation of a sum.
    controls = controls[:, np.abs(controls.sum(axis=0)) < _MOST_IMBALANCE * chance]
    predictors = np.column_stack([draws[:, :-1].reshape(now.shape), controls])
    n, n_predictors = predictors.shape
    if n < _DRAWS_A_PREDICTOR * n_predictors:
        return None
    means, now_means = predictors.mean(axis=0), now.mean(axis=0)
    predictors -= means
    precision = inverse(predictors.T @ predictors * (1 + _RIDGE * np.eye(n_predictors)))
    slopes = precision @ (predictors.T @ now)
    try:
        lasting = np.linalg.inv(np.eye(k) - slopes[:k])
    except np.linalg.LinAlgError:
        return None
    shift = (now_means - means @ slopes) @ lasting
    means[:k] -= shift
    if not (leverage := n * means @ precision @ means) < _MOST_LEVERAGE:
        return None
    # The slopes have errors too, and the residuals are smaller for having been fitted.
    widening = np.sqrt((1 + leverage) * n / (n - n_predictors - 1))
    residuals = (now - now_means - predictors @ slopes) @ (widening * lasting)
    return Controlled(shift, residuals.reshape(n_chains, length - 1, k))
