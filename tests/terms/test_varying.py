"""Coefficients that vary between graphs."""

import pickle

import numpy as np
import pandas as pd
import pytest
from kinds import FORMULAS, TINY, chances, every_matrix, network, random_matrix, statistics_of
from reference import assert_follows, ignoring_statuses
from sklearn.model_selection import cross_val_score

from sklearn_pstar import (
    ExactPStar,
    GraphStatistics,
    MonteCarloPStar,
    Network,
    PseudoLikelihoodPStar,
    PStar,
    PStarSampler,
    graph_statistics,
)
from sklearn_pstar import terms as t

KNOWN = pd.DataFrame(
    {
        "z": [0.5, -1, 2, 0, 1.5, 3, -2, 1],
        "a": list("pqpqpqpq"),
        "b": list("uuvvwwuu"),
        "flag": [True, False, False, True, True, True, False, False],
    }
)
Z, Q, V, W, U = KNOWN.z, KNOWN.a == "q", KNOWN.b == "v", KNOWN.b == "w", KNOWN.b == "u"
ONE, SIZES = Z * 0 + 1, np.array([4, 5, 4, 6, 5, 4, 6, 5])


def sample(kind="undirected", known=KNOWN, density=0.5):
    shapes = [(n, n - (kind == "two_mode")) for n in np.resize(SIZES, len(known))]
    return [
        network(kind, random_matrix(kind, shape, density, at), graph_attributes=known.iloc[at])
        for at, shape in enumerate(shapes)
    ]


def design_of(features, graphs):
    return features.transform(graphs) / graph_statistics(graphs, "edges")


#: The columns of R's model.matrix.
DESIGNS = {
    "~z + a": [ONE, Z, Q],
    "~a:z + log(n)": [ONE, np.log(SIZES), Z * ~Q, Z * Q],
    "~z * b": [ONE, Z, V, W, Z * V, Z * W],
    "~b + a - 1": [U, V, W, Q],
    "~0 + flag": [~KNOWN.flag, KNOWN.flag],
    "~a / z": [ONE, Q, Z * ~Q, Z * Q],
    "~(z + a + flag)^2 - a:flag": [ONE, Z, Q, KNOWN.flag, Z * Q, Z * KNOWN.flag],
    "~0 + a:b": [U & ~Q, U & Q, V & ~Q, V & Q, W & ~Q, W & Q],
    '~factor(b, levels=c("w", "u", "v"))': [ONE, U, V],
    "~poly(z, 2, raw=TRUE) + I(z > 1)": [ONE, Z, Z**2, Z > 1],
    "~scale(z) + I(n - mean(n))": [ONE, (Z - Z.mean()) / Z.std(), SIZES - SIZES.mean()],
    "~0 + .NetworkID": [np.arange(1, 9)],
}


@pytest.mark.parametrize("lm", DESIGNS)
def test_the_design_matrix_is_that_of_r(lm):
    features = GraphStatistics(terms=f"N(~edges, {lm})").fit(sample(density=1))
    assert design_of(features, sample(density=1)) == pytest.approx(np.array(DESIGNS[lm], float).T)


def test_new_graphs_are_centred_and_scaled_as_the_training_graphs_were():
    terms = "N(~edges, ~0 + scale(z) + I(z - median(z)) + poly(z, 2))"
    features, new = GraphStatistics(terms=terms).fit(sample(density=1)), np.array([7.0, -3.0])
    trained = design_of(features, sample(density=1))
    wanted = [np.polyval(np.polyfit(Z, column, 2), new) for column in trained.T]
    graphs = sample(known=pd.DataFrame({"z": new}), density=1)
    assert design_of(features, graphs) == pytest.approx(np.transpose(wanted))


@pytest.mark.usefixtures("kernel_path")
@pytest.mark.parametrize("kind", FORMULAS)
def test_each_graph_has_its_own_coefficients(kind):
    inner, graphs = " + ".join(FORMULAS[kind]), sample(kind)
    terms = f"N(~{inner}, ~z, subset=~b != 'v', offset=~z / 50)"
    curved = "gwodegree(0.5)" if kind == "directed" else "gwdegree(0.5)"
    design = np.array([ONE, Z, Z / 50]).T * ~V.to_numpy()[:, None]
    plain = graph_statistics(graphs, inner)
    wanted = (plain[:, :, None] * design[:, None]).reshape(len(graphs), -1)
    assert graph_statistics(graphs, terms) == pytest.approx(wanted)
    with ignoring_statuses():
        varying = PseudoLikelihoodPStar(terms=f"{terms} + {curved}", alpha=5.0).fit(graphs)
        fixed = PseudoLikelihoodPStar(terms=f"{inner} + {curved}", alpha=5.0)
        fixed.fit(graphs)
    for graph, row, score in zip(graphs, design, varying.score_samples(graphs), strict=True):
        fixed.coef_ = np.append(varying.coef_[:-2].reshape(-1, 3) @ row, varying.coef_[-2:])
        assert fixed.score(graph) == pytest.approx(score)


@pytest.mark.parametrize("kind", FORMULAS)
def test_draws_follow_the_law_of_the_graphs_own_coefficients(kind):
    inner = "edges + istar(2)" if kind == "directed" else "edges + kstar(2)"
    nodes = network(kind, np.zeros(TINY[kind]), graph_attributes={"z": 2})
    sampler = PStarSampler([-0.5, 0.2, 0.3, -0.25], terms=f"N(~{inner}, ~z)", random_state=0)
    table = statistics_of(kind, every_matrix(kind), inner)
    drawn = sampler.sample_statistics(3000, n_nodes=nodes)[:, ::2]
    assert_follows(drawn, table, chances(table, [-0.1, -0.2]))


def test_households_are_fitted_exactly_though_each_has_its_own_law():
    rng = np.random.default_rng(0)
    graphs = [
        Network(random_matrix("undirected", (n, n), 0.6, at), graph_attributes={"z": rng.normal()})
        for at, n in enumerate(np.resize([3, 4, 5, 8], 40))
    ]
    options = {"terms": "N(~edges + triangle, ~z) + N(~edges, ~0 + log(n))", "errors": "model"}
    exact = PStar(**options).fit(graphs)
    simulated = MonteCarloPStar(**options, random_state=0).fit(graphs)
    assert exact.method_ == "exact"
    assert (abs(simulated.coef_ - exact.coef_) < 4 * simulated.tol * exact.std_errors_).all()


def test_a_fit_in_parts_or_from_a_pickle_is_the_same():
    terms, graphs = "N(~edges, ~.NetworkID + z) + triangle", sample()
    whole = ExactPStar(terms=terms).fit(graphs)
    with ignoring_statuses():
        first = pickle.loads(pickle.dumps(ExactPStar(terms=terms).fit(graphs[:5])))
    assert first.partial_fit(graphs[5:]).coef_ == pytest.approx(whole.coef_)
    assert np.isfinite(cross_val_score(PStar(terms="N(~edges, ~z)"), graphs, cv=2)).all()


def test_a_model_of_size_alone_draws_on_any_number_of_nodes():
    model = PStar(terms="N(~edges, offset=~-log(n))").fit(sample())
    n_ties, chance = (
        model.sample_statistics(200, n_nodes=40, random_state=0)[:, 0],
        np.exp(model.coef_[0]) / 40,
    )
    expected = 780 * chance / (1 + chance)
    assert abs(n_ties.mean() - expected) < 4 * np.sqrt(expected / 200)
    sparse = PStar(terms="edges", size_scaling="sparse").fit(sample())
    assert model.coef_ == pytest.approx([*sparse.coef_, 1])


def test_an_offset_inside_stays_fixed_in_every_column():
    terms = t.parse("N(~edges + offset(triangle), ~z)", offset_coef=[0.2, -0.1])
    assert PStar(terms=terms).fit(sample()).coef_[2:].tolist() == [0.2, -0.1]


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("N(~gwesp(), ~log(n))", "decay .* must be fixed .* In R the decay would vary too"),
        ("N(~edges, ~flags)", "no graph attribute 'flags'.* Did you mean 'flag'"),
        ("N(~edges, ~log(z))", "Graph 1: .* log.z. is missing or infinite"),
        ("N(~edges, subset=~z)", "subset is not TRUE or FALSE"),
        ("N(~edges, offset=~a)", "a is not a number"),
        ("N(~edges, ~0)", "has no column"),
        ("N(~edges, weights=~z)", "Pass sample_weight"),
        ("F(~N(~edges, ~z), ~edges)", "Put N, or lm=, on the outside"),
        ("Sum(~N(~edges, ~z), 'all')", "Put N, or lm=, on the outside"),
        ("offset(N(~edges, offset=~z))", "has an offset of its own"),
    ],
)
def test_a_model_that_cannot_be_made_is_refused(terms, message):
    with pytest.raises(ValueError, match=message):
        PStar(terms=terms).fit(sample())


@pytest.mark.parametrize(
    ("lm", "message"),
    [
        ("~b", "Graph 0: .* b is 'a', as in no training graph"),
        ("~as.numeric(factor(b))", "depends on which"),
    ],
)
def test_a_new_graph_that_the_design_does_not_cover_is_refused(lm, message):
    model = PStar(terms=f"N(~edges, {lm})").fit(sample())
    with pytest.raises(ValueError, match=message):
        model.score(sample(known=pd.DataFrame({"b": ["a"]})))


def test_an_empty_subset_is_pointed_out():
    with pytest.warns(UserWarning, match="No graph is in the subset"):
        assert not graph_statistics(1 - np.eye(3), "N(~edges, subset=~n > 80)").any()
