"""Terms that the user names beside those of a fitted model."""

from typing import Any

from .._data.survey import Recipe
from .._model.model import Model
from ..terms._resolve import as_terms


def named_terms(fitted: Model, terms: Any, X: Any) -> Model:
    """Their columns on X, which is read as the fitted model reads it. None is an offset."""
    recipe = Recipe(as_terms(terms), fitted.kind, reference=fitted.reading.reference)
    named = recipe.survey(X)[0].without_offsets()
    named.check_fixed_decays()
    return named
