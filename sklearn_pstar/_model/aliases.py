"""Terms that say the same thing about every graph."""

from collections.abc import Sequence

import numpy as np

from .._kernels.change import DEGREE, DYADWISE, EDGEWISE
from .._solvers.separation import dependent_columns
from ..terms import Edges, Triangles, TwoStars
from ..terms._base import Term
from ..terms._structural import Structural


def check_aliases(terms: Sequence[Term]) -> None:
    """Refuse terms whose coefficients no graphs could tell apart."""
    kinds = [type(term) for term in terms]
    if len(set(kinds)) == len(kinds) and {Edges, TwoStars, Triangles}.issuperset(kinds):
        return
    aliased = next(([a, b] for at, a in enumerate(terms) for b in terms[:at] if a == b), [])
    structural = [term for term in terms if isinstance(term, Structural)]
    if structural and not aliased:
        counts = np.concatenate([np.arange(32.0), 2.0 ** np.arange(5, 10)])
        increments = np.zeros((3, len(counts), len(structural)))
        for at, term in enumerate(structural):
            family = {DEGREE: 0, DYADWISE: 1}.get(term._family, EDGEWISE)
            increments[family, :, at] = term._weight(counts + 1) - term._weight(counts)
        dependent = dependent_columns(increments.reshape(-1, len(structural)))
        aliased = [term for term, flag in zip(structural, dependent, strict=True) if flag]
    if aliased:
        raise ValueError(
            f"The terms {' and '.join(f'{term._name} ({term!r})' for term in aliased)} are "
            "aliased: one is a linear function of the rest in every graph, so their coefficients "
            "cannot be told apart. Drop one."
        )
