"""From what users give as `terms` to term objects."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ._base import Term
from ._degrees import Isolates, TwoStars
from ._ties import Edges
from ._triads import Triangles

#: Formulas make terms, and terms take formulas. So that imports point one way, `_formula` puts the
#: function that reads them here.
READERS: list[Callable[[str, Any], list[Term]]] = []
#: These are known without loading the parser.
_BY_NAME = {term._label: term for term in (Edges, TwoStars, Triangles, Isolates)}


def parse(formula: str, *, offset_coef: Any = None) -> list[Term]:
    """Turn a formula of R's ergm into term objects.

    Parameters
    ----------
    formula : str
        Such as ``'edges + mutual + nodematch("grade")'``. Anything before a ``~`` is ignored.
    offset_coef : float or list of float, optional
        The coefficients of the terms in ``offset()``, in their order: ergm's ``offset.coef``.

    Returns
    -------
    list of terms
    """
    if not isinstance(formula, str):
        raise TypeError(f"formula must be a string, not {formula!r}.")
    return READERS[0](formula, offset_coef)


def as_terms(terms: Any) -> list[Term]:
    """The `terms` parameter as term objects, which the caller must not change."""
    if isinstance(terms, str | Term):
        terms = [terms]
    if not isinstance(terms, Sequence | np.ndarray):
        raise TypeError(
            f"terms must be a formula, or a list of names or term objects, not {terms!r}."
        )
    if not len(terms):
        raise ValueError("terms is empty: a model needs at least one, such as 'edges'.")
    resolved: list[Term] = []
    for term in terms:
        if not isinstance(term, str | Term):
            raise TypeError(
                f"terms must hold names, or objects from sklearn_pstar.terms such as GWESP(0.5), "
                f"not {term!r}."
            )
        resolved += _from_text(str(term)) if isinstance(term, str) else [term]
    return resolved


@lru_cache(maxsize=256)
def _from_text(text: str) -> tuple[Term, ...]:
    return (_BY_NAME[text](),) if text in _BY_NAME else tuple(parse(text))
