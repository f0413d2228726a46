"""The versions of fitted state, and the steps from each to the next."""

import inspect
from typing import Any

from .._data.stored import model_from_format_1, store_model, store_summary, summary_from_format_1
from .._graphs.frame import UNDIRECTED

#: The layout of fitted state. A change to that layout raises it and adds a step to `upgraded`.
FORMAT = 3

State = dict[str, Any]


def upgraded(owner: type, state: State, found: int) -> State:
    """A pickle's state in the current format, with the defaults of parameters added since."""
    for name, parameter in inspect.signature(owner).parameters.items():
        if parameter.default is not parameter.empty:
            state.setdefault(name, parameter.default)
    if found < 2 and "_state" in state:
        state |= _from_format_1(state.pop("_state"), state.get("terms"))
    if found < 3 and "_log_partitions" in state:
        # Errors keep their normal intervals. Simulated likelihoods are found again when asked for,
        # since the constant that some lack is now the same for every model.
        covariance = state["_covariance"]
        state |= {"_covariance": covariance and (*covariance, None), "_log_partitions": {}}
    return state


def _from_format_1(old: State, terms: Any) -> State:
    model = model_from_format_1(old["model"], terms if isinstance(terms, list | tuple) else [terms])
    new: State = {"_model": store_model(model), "kind_": UNDIRECTED}
    if "summary" in old:
        new["_training"] = store_summary(summary_from_format_1(old["summary"], model))
    if "message" in old:
        for name in ("message", "infinite", "alpha", "seed", "covariance"):
            new[f"_{name}"] = old[name]
        # Pseudo-likelihood with dependent ties is the only fit that was clustered.
        was_clustered = old["summary"]["table"] is not None and not model.independent
        errors = "auto" if was_clustered else "model"
        new |= {"_errors": errors, "_fault": None, "_log_partitions": {}}
    return new
