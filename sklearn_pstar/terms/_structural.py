"""Terms that weigh degrees or numbers of shared partners.

Each is a family and a function `_weight`. The kernels derive its count and its change statistic.
"""

import numpy as np
from scipy import special

from .._kernels.change import DEGREE, DYADWISE, EDGEWISE, TRIANGLE
from .._parameters import check_integer, check_number
from .._typing import Array
from ._base import Term


class Structural(Term):
    """A sum of weights over nodes, ties or pairs."""

    def _weight(self, count: Array) -> Array:
        """The weight of each degree, or number of shared partners, given as floats."""
        raise NotImplementedError


class Edges(Structural):
    """The number of ties: ergm's ``edges``. The name ``"edges"`` stands for it."""

    _family, _label, _independent = DEGREE, "edges", True

    def _weight(self, count: Array) -> Array:
        return count / 2


class TwoStars(Structural):
    """The number of pairs of ties that meet: ergm's ``kstar(2)``. Its name is ``"two_stars"``."""

    _family, _label, _dense_power = DEGREE, "two_stars", 1

    def _weight(self, count: Array) -> Array:
        return count * (count - 1) / 2


class Triangles(Structural):
    """The number of triangles: ergm's ``triangle``. Its name is ``"triangles"``."""

    _family, _label, _dense_power = TRIANGLE, "triangles", 1

    def _weight(self, count: Array) -> Array:
        return count / 3


class Isolates(Structural):
    """The number of nodes with no tie: ergm's ``isolates``. Its name is ``"isolates"``."""

    _family, _label = DEGREE, "isolates"

    def _weight(self, count: Array) -> Array:
        return (count == 0).astype(float)


class KStars(Structural):
    """The number of k-stars, sum_i C(d_i, k): ergm's ``kstar(k)``.

    Parameters
    ----------
    k : int
        From 1 to 20. ``KStars(1)`` is twice the number of edges.
    """

    _family, _label = DEGREE, "k_stars"

    def __init__(self, k: int) -> None:
        self.k = check_integer(k, "k", 1)
        if self.k > 20:
            raise ValueError(f"k must be at most 20, not {k}: try AlternatingStars.")

    @property
    def _dense_power(self) -> int:
        return self.k - 1

    def _weight(self, count: Array) -> Array:
        return np.rint(special.comb(count, self.k))


class AlternatingStars(Structural):
    """Alternating k-stars: ergm's ``altkstar(lam, fixed=TRUE)``.

    The statistic is lam^2 sum_i [(1 - 1/lam)^d_i + d_i/lam - 1].

    Parameters
    ----------
    lam : float
        At least 1. Each order of star counts 1/lam as much as the one before.
    """

    _family, _label = DEGREE, "alternating_stars"

    def __init__(self, lam: float) -> None:
        self.lam = check_number(lam, "lam", 1)

    def _weight(self, count: Array) -> Array:
        return self.lam * (count - _geometric_sum(count, 1 / self.lam)) * (count > 1)


class _Geometric(Structural):
    def __init__(self, decay: float) -> None:
        self.decay = check_number(decay, "decay", 0)

    def _weight(self, count: Array) -> Array:
        return _geometric_sum(count, np.exp(-min(self.decay, 700)))


class GWDegree(_Geometric):
    """Geometrically weighted degree: ergm's ``gwdegree(decay, fixed=TRUE)``.

    The statistic is sum_i w(d_i), with w(k) = e^decay (1 - (1 - e^-decay)^k).

    Parameters
    ----------
    decay : float
        At least 0. At 0 it counts the nodes that have a tie.
    """

    _family, _label = DEGREE, "gwdegree"


class GWESP(_Geometric):
    """Geometrically weighted edgewise shared partners: ergm's ``gwesp(decay, fixed=TRUE)``.

    The sum over ties of w(shared partners), with w as in `GWDegree`. These are the alternating
    k-triangles with lambda = e^decay.

    Parameters
    ----------
    decay : float
        At least 0. At 0 it counts the ties that are in a triangle.
    """

    _family, _label = EDGEWISE, "gwesp"


class GWDSP(_Geometric):
    """Geometrically weighted dyadwise shared partners: ergm's ``gwdsp(decay, fixed=TRUE)``.

    The sum over all pairs of w(shared partners), with w as in `GWDegree`.

    Parameters
    ----------
    decay : float
        At least 0. At 0 it counts the pairs that have a shared partner.
    """

    _family, _label = DYADWISE, "gwdsp"


def _geometric_sum(count: Array, loss: float) -> Array:
    """1 + r + ... + r^(count - 1), where r = 1 - loss."""
    return np.where(count == 1, 1.0, -np.expm1(special.xlog1py(count, -loss)) / loss)
