"""What every public estimator and transformer shares."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags

from .._graphs.convert import is_graph_column
from .._graphs.recognise import is_instance
from .._optional import require
from .._typing import Array
from .formats import FORMAT, upgraded


class GraphEstimator(BaseEstimator):
    """An estimator whose X is a sequence of graphs, and whose pickles carry a format version."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags

    def __dir__(self) -> list[str]:
        # A notebook, like the base class, evaluates every name here, and these two may simulate.
        is_known = getattr(self, "_covariance", None) is not None
        hidden = () if is_known else ("covariance_", "std_errors_")
        return [name for name in object.__dir__(self) if name not in hidden]

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_format": FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        if (found := state.pop("_format", FORMAT)) > FORMAT:
            raise ValueError(
                f"This {type(self).__name__} was saved in format {found}, but this release reads "
                f"up to format {FORMAT}. Upgrade sklearn-pstar."
            )
        super().__setstate__(upgraded(type(self), state, found))


class GraphTransformer(TransformerMixin, GraphEstimator):
    """A step from graphs to graphs, which can stand ahead of one that gives a table."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = []
        return tags

    def set_output(self, *, transform: str | None = None) -> Self:
        """Do nothing, since graphs are no table. A pipeline calls this on every step."""
        return self

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """The name of the one thing that each sample is."""
        return np.array(["graph"], dtype=object)


def indexed_like(X: Any, result: Any) -> Any:
    """Give a list of graphs or a DataFrame the index of X, if X is a column of graphs."""
    if not is_graph_column(X):
        return result
    if isinstance(result, list):
        column = np.fromiter(result, dtype=object, count=len(result))
        return require("pandas", "A Series of graphs").Series(column, index=X.index)
    if is_instance(result, "pandas", "DataFrame"):
        result.index = X.index
    return result
