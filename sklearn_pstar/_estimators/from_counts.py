"""The base class of the estimators that need only the statistics of graphs."""

from typing import Any, Self

import numpy as np

from .._inference import drawing
from .._methods.monte_carlo.targets import summary_of_targets
from .._parameters import check_vector, in_order
from .base import BasePStar, procedure_of


class LikelihoodPStar(BasePStar):
    def fit_statistics(self, statistics: Any, n_nodes: Any) -> Self:
        """Fit to target statistics, with no graphs at hand. Standard errors are one graph's.

        Parameters
        ----------
        statistics : array-like of shape (n_terms,)
            One graph's statistics, or the mean of several, in the order of `terms` or labelled
            with the terms' names. Those of offsets may be left out.
        n_nodes : int, pair of int or graph
            The number of nodes, that of each mode, or a graph that supplies the nodes with their
            attributes. Its ties count only where a constraint holds them.

        Returns
        -------
        self
        """
        procedure = procedure_of(self)
        model = procedure.checked(procedure.recipe.for_nodes(n_nodes))
        if model.reference:
            raise ValueError("fit_statistics is for binary ties. With a reference, fit to graphs.")
        graph = drawing.as_graph(model, drawing.asked_nodes(model, n_nodes, least=2))
        if len(model.parameters.decays):
            raise ValueError(
                f"One number cannot determine both {model.names[model.parameters.decays[0] - 1]} "
                "and its decay. Fix the decay, as in gwesp(0.5, fixed=TRUE)."
            )
        if (check := self._method.needs(model).check) is not None:
            check(model, graph)
        row = in_order(statistics, "statistics", model.names)
        if np.ndim(row) == 2 and len(row) == 1:
            row = np.ravel(row)
        given = model.parameters.free | (np.shape(row) == (len(model),))
        targets = np.zeros(len(model))
        targets[given] = check_vector(row, "statistics", np.compress(given, model.names).tolist())
        summary = summary_of_targets(model, graph, targets * model.parameters.free)
        self._become_fitted(model, summary).warn()
        return self
