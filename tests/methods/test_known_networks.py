"""Results of R's ergm 4.12.0 on networks that need no download."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import FLORENTINE

from sklearn_pstar import PseudoLikelihoodPStar, PStar, graph_statistics

CLUB, DAVIS = nx.karate_club_graph(), nx.davis_southern_women_graph()
COUNTED = (
    "edges + kstar(2:3) + triangle + altkstar(2, T) + gwesp(.5, T) + gwdegree(.5, T) + gwdsp(.5, T)"
)
TWO_MODE = "edges + b1star(2) + b2star(2) + cycle(4) + gwb1degree(.5, T) + gwb2dsp(.5, T)"
ALTERNATING = "edges + altkstar(2, fixed=TRUE) + gwesp(0.5, fixed=TRUE)"


@pytest.mark.parametrize(
    ("graph", "formula", "wanted"),
    [
        (FLORENTINE, COUNTED, [20, 47, 34, 3, 33.5625, 8.39346934, 20.93767397, 44.57387736]),
        (CLUB, COUNTED, [78, 528, 1764, 45, 194.0127869, 82.92857702, 51.7008963, 392.7230345]),
        (DAVIS, TWO_MODE, [89, 214, 322, 341, 28.54195717, 96.62926877]),
    ],
)
def test_statistics(graph, formula, wanted):
    assert_allclose(graph_statistics(graph, formula)[0], wanted, rtol=1e-9)


@pytest.mark.filterwarnings("ignore::sklearn_pstar.exceptions.DegeneracyWarning")
@pytest.mark.parametrize(
    ("graph", "formula", "coef", "score"),
    [
        (FLORENTINE, ALTERNATING, [-1.6138446, -0.0423069, 0.1136317], -53.8692266),
        (CLUB, ALTERNATING, [-1.6790725, -0.2939337, 0.4949093], -209.0686965),
        (DAVIS, "edges + b1star(2)", [-1.0065618, 0.0865179], -162.8087597),
    ],
)
def test_pseudo_likelihood(graph, formula, coef, score):
    model = PseudoLikelihoodPStar(terms=formula).fit(graph)
    assert_allclose([*model.coef_, model.score(graph)], [*coef, score], atol=1e-6)


@pytest.mark.parametrize(
    ("graph", "formula", "coef", "errors", "log_likelihood"),
    [
        (FLORENTINE, ALTERNATING, [-1.552, -0.067, 0.122], [1.590, 0.620, 0.332], -54.00),
        (CLUB, ALTERNATING, [-1.755, -0.467, 0.993], [1.134, 0.359, 0.225], -209.42),
        (DAVIS, "edges + b1star(2)", [-1.038, 0.090], [0.396, 0.0816], -163.20),
        (DAVIS, "edges + gwb1dsp(0.5, T)", [-1.258, 0.334], [0.256, 0.119], -160.87),
    ],
)
def test_maximum_likelihood(graph, formula, coef, errors, log_likelihood):
    """R's figures are the means of two runs. Each has a Monte Carlo error of about 0.07 standard
    errors in a coefficient, 6% in a standard error, and up to 0.28 in the log-likelihood.
    """
    model = PStar(terms=formula, random_state=0).fit(graph)
    assert model.status_ == "ok"
    assert (np.abs(model.coef_ - coef) < 0.25 * np.array(errors)).all()
    assert_allclose(model.std_errors_, errors, rtol=0.18)
    assert model.log_likelihood(graph) == pytest.approx(log_likelihood, abs=0.7)
