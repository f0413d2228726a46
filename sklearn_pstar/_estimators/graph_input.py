"""What every public estimator and transformer shares."""

from typing import Any

from sklearn.base import BaseEstimator
from sklearn.utils import Tags

#: The layout of fitted state. A change to that layout raises it and adds a step to __setstate__.
FORMAT = 1


class GraphEstimator(BaseEstimator):
    """An estimator whose X is a sequence of graphs, and whose pickles carry a format version."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags

    def __dir__(self) -> Any:
        return object.__dir__(self)  # The base class would evaluate properties that simulate.

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_format": FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        if (found := state.pop("_format", FORMAT)) > FORMAT:
            raise ValueError(
                f"This {type(self).__name__} was saved in format {found}, but this release reads "
                f"up to format {FORMAT}. Upgrade sklearn-pstar."
            )
        super().__setstate__(state)
