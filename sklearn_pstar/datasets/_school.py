"""A simulated school.

It has a small sampler of its own, in plain Python, so that the documentation's network needs
nothing compiled and stays the same when the package's chains change.
"""

import math
from typing import Any

import numpy as np
from scipy import special

from .._graphs.network import Network
from .._parameters import make_generator
from .._typing import Array

_GRADES, _PUPILS_A_GRADE = (7, 8, 9, 10), 30
_EDGES, _MUTUAL, _SAME_GRADE, _SAME_SEX, _CLOSURE, _DECAY = -5.5, 1.5, 2.0, 0.5, 0.8, 0.25
#: The counts have settled after this many sweeps. A pair of pupils in different grades, which
#: seldom has a tie, takes part in only this share of them.
_SWEEPS, _SHARE_ACROSS = 100, 0.2


def make_school(*, random_state: Any = 0) -> Network:
    """Simulate who names whom as a friend among 120 pupils. These are not real people.

    The network is a draw from this model, with the coefficients -5.5, 1.5, 2, 0.5 and 0.8::

        edges + mutual + nodematch("grade") + nodematch("sex") + gwesp(0.25, fixed=TRUE)

    Parameters
    ----------
    random_state : int, RandomState or Generator, default=0
        The default gives the network of the documentation.

    Returns
    -------
    Network
        Directed, with the attributes ``"grade"`` (7 to 10) and ``"sex"`` ("F" or "M").
    """
    rng = make_generator(random_state)
    grade = np.repeat(_GRADES, _PUPILS_A_GRADE)
    sex = np.where(rng.random(len(grade)) < 0.5, "F", "M")
    same_grade, same_sex = grade[:, None] == grade, sex[:, None] == sex
    log_odds = _EDGES + _SAME_GRADE * same_grade + _SAME_SEX * same_sex
    return Network(
        _draw_ties(log_odds, np.where(same_grade, 1.0, _SHARE_ACROSS), rng),
        name="simulated school",
        node_names=[f"P{number:03}" for number in range(1, len(grade) + 1)],
        attributes={"grade": grade, "sex": sex},
        kind="directed",
    )


def _draw_ties(log_odds: Array, visited: Array, rng: np.random.Generator) -> Array:
    """Gibbs sampling: in each sweep, a pair is drawn afresh with the probability `visited`."""
    n, ratio = len(log_odds), 1 - math.exp(-_DECAY)
    names: list[set[int]] = [set() for _ in range(n)]  # Whom each pupil names as a friend.
    named_by: list[set[int]] = [set() for _ in range(n)]

    def closure(i: int, j: int) -> float:
        """What the absent tie from i to j would add to GWESP: its own weight, and others' gains."""
        gain = (1 - ratio ** len(names[i] & named_by[j])) / (1 - ratio)
        for k in names[i] & names[j]:
            gain += ratio ** len(names[i] & named_by[k])
        for k in named_by[i] & named_by[j]:
            gain += ratio ** len(names[k] & named_by[j])
        return gain

    for _ in range(_SWEEPS):
        rows, columns = np.nonzero((rng.random((n, n)) < visited) & ~np.eye(n, dtype=bool))
        needed = special.logit(rng.random(len(rows))) - log_odds[rows, columns]
        for i, j, threshold in zip(rows.tolist(), columns.tolist(), needed.tolist(), strict=True):
            names[i].discard(j)
            named_by[j].discard(i)
            if _MUTUAL * (i in names[j]) + _CLOSURE * closure(i, j) > threshold:
                names[i].add(j)
                named_by[j].add(i)
    return np.array([[j in friends for j in range(n)] for friends in names], dtype=np.int32)
