"""The errors for what a method does not cover, which name an estimator that does."""

from typing import NoReturn

from .._graphs.batch import Batch
from .._methods import cluster_variation
from .._model.model import Model

_GENERAL = "PStar, MonteCarloPStar or PseudoLikelihoodPStar"


def refuse_model(estimator: object, model: Model, allowed: str) -> NoReturn:
    asked = f"{model.kind.replace('_', '-')} graphs and {', '.join(model.names)}"
    if model.constraints:
        asked += f" under the constraints {', '.join(map(repr, model.constraints))}"
    able = "ClusterVariationPStar, " * cluster_variation.covers(model) + _GENERAL
    raise ValueError(f"{type(estimator).__name__} takes {allowed}; not {asked}. Use {able}.")


def refuse_missing(model: Model, batch: Batch) -> None:
    if len(batch.missing.i):
        raise ValueError(
            f"{batch.nodes.label(int((batch.n_missing > 0).argmax()))} has missing ties, which "
            f"this method cannot allow for. Use {_GENERAL}."
        )
