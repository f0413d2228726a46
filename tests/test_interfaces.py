"""An engine or a method plugs in through its interface alone, and nothing unknown is let by."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sklearn_pstar import MonteCarloPStar, PseudoLikelihoodPStar, PStar, PStarSampler
from sklearn_pstar._methods import combined
from sklearn_pstar._methods.exact import Exact
from sklearn_pstar._sampling import engines
from sklearn_pstar.constraints._rules import Constraint
from sklearn_pstar.terms._base import Term
from sklearn_pstar.terms._counts import DegreeCount

KARATE = nx.to_numpy_array(nx.karate_club_graph(), weight=None)
CLOSURE = "edges + gwesp(0.25, fixed=TRUE)"


def test_fits_draws_and_likelihoods_take_an_engine_that_is_cheaper(monkeypatch):
    widths = []

    class ThreeAtOnce(engines.Engine):
        width, supports = 3, engines.GeneralChain.supports

        @classmethod
        def cost(cls, *arguments):
            costs = engines.GeneralChain.cost(*arguments)
            return costs._replace(expected=np.nextafter(costs.expected, 0))

        def __init__(self, start):
            super().__init__(start)
            widths.append(len(start.graphs))
            self.each = [
                engines.GeneralChain(start._replace(graphs=[graph], seeds=[seed]))
                for graph, seed in zip(start.graphs, start.seeds, strict=True)
            ]

        def run(self, *arguments):
            return np.concatenate([chain.run(*arguments) for chain in self.each])

        def graphs(self):
            return [chain.graphs()[0] for chain in self.each]

        @property
        def work(self):
            return sum(chain.work for chain in self.each)

    estimator = MonteCarloPStar(
        terms="edges + gwdsp(0.1, T) + gwesp(0.25, T)", tol=0.2, random_state=0
    )
    graph = nx.watts_strogatz_graph(20, 4, 0.4, seed=0)
    monkeypatch.setattr(engines, "ENGINES", [engines.GeneralChain])
    plain = estimator.fit(graph).coef_
    monkeypatch.setattr(engines, "ENGINES", [*engines.ENGINES, ThreeAtOnce])
    assert_array_equal(estimator.fit(graph).coef_, plain)
    assert set(widths) == {3, 1}
    widths.clear()
    estimator.sample_statistics(3, random_state=0)
    assert widths
    widths.clear()
    estimator.log_likelihood(graph)
    assert widths


def test_pstar_takes_the_first_method_that_suits(monkeypatch):
    class OnlyEdges(Exact):
        name, key = "counting", "counting"

        def refusal(self, model):
            return None if model.names == ["edges"] else "takes only edges"

    monkeypatch.setattr(combined, "CANDIDATES", [OnlyEdges(), *combined.CANDIDATES])
    fitted = PStar(terms="edges").fit(KARATE)
    assert fitted.method_ == "counting" and "by counting" in str(fitted.summary())
    assert PStar(terms=CLOSURE, random_state=0).fit(KARATE).method_ != "counting"


@pytest.mark.parametrize("others", ["edges", "gwdsp(0.5, T)"])
def test_a_family_that_the_kernels_lack_is_not_taken_for_another(others):
    class Unknown(DegreeCount):
        code = 99

    class Odd(Term):
        _label = "odd"

        def _pieces(self, nodes, levels):
            return [Unknown(np.sqrt)]

    with pytest.raises(ValueError, match="no such family"):
        PseudoLikelihoodPStar(terms=[others, Odd()]).fit(KARATE)
    with pytest.raises(ValueError, match="no such family"):
        PStarSampler([0, 0], terms=[others, Odd()]).sample(n_nodes=8)


def test_an_unknown_rule_is_not_taken_for_another():
    class Odd(Constraint):
        def _rules(self, batch, levels):
            return ["a rule"]

    with pytest.raises(TypeError, match="knows no rule"):
        PStar(terms=CLOSURE, constraints=Odd()).fit(KARATE)
