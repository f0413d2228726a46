"""The base class of the transformers that turn each graph into one number a term."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, Self

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._data.stored import load_model, store_model
from .._data.survey import map_graphs
from .._estimators.graph_input import GraphEstimator, indexed_like
from .._graphs.batch import Batch
from .._graphs.chunks import Chunk, chunks
from .._graphs.convert import is_graph_column
from .._graphs.recognise import is_instance
from .._model.design import Design
from .._model.model import Model
from .._typing import Array


class GraphFeatures(TransformerMixin, GraphEstimator):
    """A subclass fills in `_prepare` and `_features`."""

    n_jobs: int | None

    def _prepare(self, X: Any) -> tuple[Model, Iterable[Chunk]]:
        """Check the parameters, and find the model's columns."""
        raise NotImplementedError

    def _features(self, model: Model, pieces: Iterable[Chunk]) -> Array:
        raise NotImplementedError

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = []
        return tags

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the graphs, and fix the levels of any factors."""
        model, pieces = self._prepare(X)
        map_graphs(_check_values, model, pieces, self.n_jobs)
        self._keep(model)
        return self

    def transform(self, X: Any) -> Array:
        """Return one row for each graph and one column for each term."""
        return self._features(self._fitted_model(), chunks(X))

    def fit_transform(self, X: Any, y: Any = None) -> Array:
        """`fit` and `transform` in one pass over the graphs."""
        model, pieces = self._prepare(X)
        features = self._features(model, pieces)
        self._keep(model)
        return features

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """The names of the columns."""
        check_is_fitted(self)
        return np.array(self.term_names_, dtype=object)

    def _keep(self, model: Model) -> None:
        self._model, self.kind_ = store_model(model), model.kind
        self.term_names_ = list(model.names)

    def _fitted_model(self) -> Model:
        check_is_fitted(self)
        return load_model(self._model)


def _check_values(model: Model, batch: Batch) -> Array:
    Design(model, batch.nodes)
    return np.empty((len(batch), 0))


def _keeping_index(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def wrapped(self: GraphFeatures, X: Any, *arguments: Any, **options: Any) -> Any:
        if is_instance(X, "pandas", "DataFrame") and not is_graph_column(X):
            X = [X]  # Its index names nodes, and must not become that of the one row.
        return indexed_like(X, method(self, X, *arguments, **options))

    return wrapped


# scikit-learn 1.6 drops a Series' index from pandas output, so that a ColumnTransformer would join
# the wrong rows. This has to go around the wrappers that it adds as the class is made.
for _name in ("transform", "fit_transform"):
    setattr(GraphFeatures, _name, _keeping_index(getattr(GraphFeatures, _name)))
