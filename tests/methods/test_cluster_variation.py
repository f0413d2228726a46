"""ClusterVariationPStar on real models: against enumeration, long chains and its own verdicts."""

import pickle
import re

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import ignoring_statuses
from sklearn.exceptions import ConvergenceWarning

from sklearn_pstar import (
    ClusterVariationPStar,
    ExactPStar,
    Network,
    PseudoLikelihoodPStar,
    PStar,
    PStarSampler,
    graph_statistics,
    read_networks,
)
from sklearn_pstar.exceptions import BoundaryWarning, DegeneracyWarning
from sklearn_pstar.terms import GWESP, NodeMatch, Offset, parse

CLOSURE = "gwesp(0.25, fixed=TRUE)"
CLUB, CLUB_TERMS = nx.karate_club_graph(), f"edges + nodematch('club') + {CLOSURE}"


def small_graphs(sizes, directed=False, density=0.35, seed=0):
    rng, graphs = np.random.default_rng(seed), []
    for n in sizes:
        ties = (rng.random((n, n)) < density) & ~np.eye(n, dtype=bool)
        ties = ties if directed else np.triu(ties) | np.triu(ties).T
        attributes = {"group": rng.permutation(n) % 2, "age": rng.normal(size=n)}
        covariates = {"distance": np.abs(np.subtract.outer(*[rng.normal(size=n)] * 2))}
        kind = "directed" if directed else "undirected"
        graphs.append(Network(ties, attributes=attributes, covariates=covariates, kind=kind))
    return graphs


def assert_as_exact(X, tolerance=0.05, **parameters):
    """The tolerance is in standard errors of all the graphs together."""
    model, exact = (kind(**parameters).fit(X) for kind in (ClusterVariationPStar, ExactPStar))
    free = exact.std_errors_ > 0
    assert model.status_ == exact.status_ == "ok"
    assert_allclose(model.coef_[~free], exact.coef_[~free])
    assert_allclose(
        (model.coef_[free] - exact.coef_[free]) / exact.std_errors_[free], 0, atol=tolerance
    )
    assert_allclose(model.std_errors_, exact.std_errors_, rtol=0.06)


UNDIRECTED, DIRECTED = small_graphs([6, 5, 5, 4, 6, 2, 1]), small_graphs([4, 4, 3, 4, 4, 2], True)


@pytest.mark.parametrize(
    "parameters",
    [
        {"terms": f"edges + nodematch('group') + {CLOSURE}"},
        {"terms": f"edges + nodecov('age') + edgecov('distance') + {CLOSURE}"},
        {"terms": "edges + nodefactor('group') + gwdegree(0.5, fixed=TRUE)"},
        {"terms": f"nodemix('group', levels2=TRUE) + {CLOSURE}"},
        {"terms": f"edges + {CLOSURE}", "size_scaling": "sparse"},
        {"terms": f"edges + nodematch('group') + {CLOSURE}", "alpha": 0.2},
        {"terms": f"edges + nodematch('group') + {CLOSURE}", "errors": "clustered"},
        {"terms": ["edges", Offset(NodeMatch("group"), 0.7), GWESP(0.5)]},
        {"terms": ["edges", NodeMatch("group"), Offset(GWESP(0.5), 0.2)]},
        {"terms": "edges + nodematch('group')"},
    ],
    ids=str,
)
def test_undirected_graphs_of_several_compositions(parameters):
    assert_as_exact(UNDIRECTED, **parameters)


@pytest.mark.parametrize(
    "terms",
    [
        f"edges + mutual + nodeocov('age') + {CLOSURE}",
        "edges + nodeifactor('group') + gwesp(0.5, fixed=TRUE, type='ISP')",
        "edges + mutual + gwidegree(0.25, fixed=TRUE)",
    ],
)
def test_directed_graphs_of_several_compositions(terms):
    assert_as_exact(DIRECTED, terms=terms)


def test_two_modes():
    X = list(np.random.default_rng(0).random((4, 3, 5)) < 0.35)
    assert_as_exact(X, terms="edges + gwb2degree(0.5, fixed=TRUE)", kind="two_mode")


@pytest.mark.parametrize(
    "parameters",
    [
        {"terms": ["edges", GWESP(0.25)], "constraints": "~blockdiag('group')"},
        {"terms": parse(f"edges + offset(absdiff('group')) + {CLOSURE}", offset_coef=[-np.inf])},
    ],
    ids=["constraint", "offset"],
)
def test_ties_only_within_groups_are_separate_graphs(parameters):
    parts = [
        nx.to_numpy_array(CLUB, weight=None),
        nx.to_numpy_array(nx.florentine_families_graph()),
    ]
    joined = Network(
        np.block([[parts[0], np.zeros((34, 15))], [np.zeros((15, 34)), parts[1]]]),
        attributes={"group": np.repeat([0, 1], [34, 15])},
    )
    apart = ClusterVariationPStar(terms=["edges", GWESP(0.25)]).fit(parts)
    together = ClusterVariationPStar(**parameters).fit(joined)
    assert_allclose(together.coef_[[0, -1]], apart.coef_, atol=2e-3)
    assert_allclose(together.log_likelihood(joined), apart.log_likelihood(parts), atol=0.02)


def load(shared_data, name, directed):
    path = shared_data / "networks" / name
    return read_networks(f"{path}.edges.csv", nodes=f"{path}.nodes.csv", directed=directed)


@pytest.mark.parametrize(
    ("name", "terms", "coef"),
    [
        ("faux.mesa.high", f"nodematch('Grade') + {CLOSURE}", [-6.295, 1.990, 1.467]),
        ("faux.mesa.high", f"{CLOSURE} + gwdegree(0.5, fixed=TRUE)", [-5.475, 1.825, -0.130]),
        ("samplike", "mutual + gwesp(0.5, fixed=TRUE)", [-2.193, 2.270, 0.216]),
        ("s50.wave1", f"mutual + {CLOSURE}", [-4.587, 4.246, 0.902]),
        (
            "faux.desert.high",
            f"mutual + nodematch('grade') + {CLOSURE}",
            [-4.848, 1.662, 1.452, 1.071],
        ),
    ],
)
def test_real_networks_against_an_independent_implementation(shared_data, name, terms, coef):
    model = PStar(terms=f"edges + {terms}").fit(load(shared_data, name, "mutual" in terms))
    assert (model.method_, model.status_) == ("cluster_variation", "ok")
    assert_allclose((model.coef_ - coef) / model.std_errors_, 0, atol=0.05)


def test_a_long_chain_at_the_estimate_has_the_observed_statistics():
    model = ClusterVariationPStar(terms=CLUB_TERMS).fit(CLUB)
    drawn = model.sample_statistics(20_000, random_state=0)
    covariance = np.linalg.inv(np.cov(drawn.T))
    step = covariance @ (graph_statistics(CLUB, CLUB_TERMS)[0] - drawn.mean(axis=0))
    assert_allclose(step / model.std_errors_, 0, atol=0.1)
    assert_allclose(model.std_errors_, np.sqrt(covariance.diagonal()), rtol=0.07)


def test_the_log_likelihood_changes_by_the_integral_of_the_simulated_score():
    """From independent ties, where it is exact, by Simpson's rule along a straight line."""
    model = ClusterVariationPStar(terms=CLUB_TERMS).fit(CLUB)
    plain = ExactPStar(terms="edges + nodematch('club')").fit(CLUB)
    start, observed = np.append(plain.coef_, 0), graph_statistics(CLUB, CLUB_TERMS)[0]
    slopes = []
    for share in np.linspace(0, 1, 5):
        sampler = PStarSampler(
            start + share * (model.coef_ - start), terms=CLUB_TERMS, random_state=0
        )
        slopes.append(
            (observed - sampler.sample_statistics(8000, n_nodes=CLUB).mean(axis=0))
            @ (model.coef_ - start)
        )
    gain = np.dot(slopes, [1, 4, 2, 4, 1]) / 12
    assert_allclose(model.log_likelihood(CLUB) - plain.log_likelihood(CLUB), gain, atol=0.2)
    assert_allclose(model.aic(CLUB), 6 - 2 * model.log_likelihood(CLUB))


def test_aliased_terms_leave_the_others_estimate_as_it_is():
    graph = CLUB.copy()
    nx.set_node_attributes(
        graph, {v: int(club == "Officer") for v, club in CLUB.nodes("club")}, "side"
    )
    with pytest.warns(BoundaryWarning, match="aliased"):
        model = ClusterVariationPStar(terms=f"{CLUB_TERMS} + absdiff('side')").fit(graph)
    plain = ClusterVariationPStar(terms=CLUB_TERMS).fit(CLUB)
    assert_allclose(model.coef_[2], plain.coef_[2], atol=1e-3)
    assert_allclose(model.std_errors_[2], plain.std_errors_[2], rtol=0.01)


def test_a_count_that_dense_graphs_never_have_is_a_boundary():
    ties = np.random.default_rng(0).random((60, 62)) < 0.95
    with pytest.warns(BoundaryWarning):
        ClusterVariationPStar(terms="edges + b2degree(1)", kind="two_mode").fit([ties])


def test_a_model_of_offsets_alone_has_a_likelihood():
    terms = [Offset("edges", -1.0), Offset(GWESP(0.5), 0.3)]
    model, exact = (
        kind(terms=terms).fit(UNDIRECTED) for kind in (ClusterVariationPStar, ExactPStar)
    )
    assert_allclose(model.aic(UNDIRECTED), exact.aic(UNDIRECTED))


def test_a_summary_of_many_compositions_has_their_log_likelihood():
    X = small_graphs(range(12, 36), density=0.15)
    model = ClusterVariationPStar(terms=f"edges + nodematch('group') + {CLOSURE}").fit(X)
    shown = re.search(r"Log-likelihood: (-[0-9]+.[0-9]+)", str(model.summary()))[1]
    assert_allclose(float(shown), model.log_likelihood(X), atol=0.05)


def test_counts_parts_and_pickles_give_the_same_fit():
    terms = f"edges + nodematch('group') + {CLOSURE}"
    whole = ClusterVariationPStar(terms=terms).fit(UNDIRECTED)
    stored = pickle.dumps(ClusterVariationPStar(terms=terms).fit(UNDIRECTED[:4]))
    assert_allclose(pickle.loads(stored).partial_fit(UNDIRECTED[4:]).coef_, whole.coef_, atol=1e-6)
    counted = ClusterVariationPStar(terms=CLUB_TERMS)
    counted.fit_statistics(graph_statistics(CLUB, CLUB_TERMS), CLUB)
    assert_allclose(counted.coef_, ClusterVariationPStar(terms=CLUB_TERMS).fit(CLUB).coef_)


def test_a_term_with_no_finite_estimate_is_named_and_the_rest_are_fitted():
    tree = nx.random_labeled_tree(40, seed=0)
    with pytest.warns(BoundaryWarning, match=r"for gwesp\(0.25\):"):
        model = ClusterVariationPStar(terms=f"edges + {CLOSURE}").fit(tree)
    assert model.coef_[1] < -3 and np.isinf(model.std_errors_[1])
    assert_allclose(model.coef_[0], np.log(39 / 741), atol=0.15)


@pytest.mark.parametrize("graph", [nx.empty_graph(12), nx.complete_graph(12), nx.empty_graph(1)])
def test_extreme_graphs_have_finite_placeholders(graph):
    with pytest.warns(BoundaryWarning):
        assert np.isfinite(ClusterVariationPStar(terms=f"edges + {CLOSURE}").fit(graph).coef_).all()


@pytest.mark.parametrize(
    "parameters",
    [
        {"terms": "edges + gwdsp(0.5, fixed=TRUE)"},
        {"terms": "edges + gwesp(0.5, fixed=FALSE)"},
        {"terms": "edges + nodematch('club') + triangle"},
        {"terms": f"edges + kstar(2) + {CLOSURE}"},
        {"terms": f"edges + {CLOSURE}", "constraints": "~bd(maxout=20)"},
    ],
    ids=str,
)
def test_other_models_are_refused_and_sent_to_pstar(parameters):
    with pytest.raises(ValueError, match="Use PStar"):
        ClusterVariationPStar(**parameters).fit(CLUB)


def test_too_many_types_are_the_methods_fault():
    graph = nx.watts_strogatz_graph(900, 4, 0.5, seed=0)
    nx.set_node_attributes(graph, {node: node / 900 for node in graph}, "age")
    with pytest.warns(ConvergenceWarning, match="does not apply.*too many types"):
        ClusterVariationPStar(terms=f"edges + absdiff('age') + {CLOSURE}").fit(graph)


METHOD, MODEL = "method does not apply", "model is degenerate"


@pytest.mark.parametrize(
    ("name", "terms", "fault"),
    [
        ("faux.mesa.high", "altkstar(2, fixed=TRUE)", METHOD),
        ("lazega.advice", "mutual + nodematch('office') + gwesp(0.5, fixed=TRUE)", METHOD),
        ("faux.desert.high", f"mutual + {CLOSURE}", METHOD),
        ("kapferer", "gwdegree(0.5, fixed=TRUE)", MODEL),
    ],
)
def test_a_warning_says_whose_fault_it_is(shared_data, name, terms, fault):
    with pytest.warns(DegeneracyWarning, match=fault):
        ClusterVariationPStar(terms=f"edges + {terms}").fit(
            load(shared_data, name, "mutual" in terms)
        )


def test_a_model_that_empties_the_graph_is_degenerate():
    """Two isolates in a dense graph ask for a degree term under which all nodes become isolates."""
    graph = nx.gnp_random_graph(40, 0.2, seed=0)
    graph.remove_edges_from(list(graph.edges([0, 1])))
    nx.set_node_attributes(graph, {node: node % 2 for node in graph}, "group")
    with pytest.warns(DegeneracyWarning, match=f"{MODEL}.*sparser"):
        model = ClusterVariationPStar(
            terms="edges + nodematch('group') + gwdegree(0.5, fixed=TRUE)"
        ).fit(graph)
    with ignoring_statuses():
        assert model.sample_statistics(2000, random_state=0)[:, 0].min() < 20


def test_a_dense_phase_counts_only_if_a_chain_reaches_it():
    upper = np.triu(np.random.default_rng(0).random((100, 40, 40)) < 0.17, 1)
    with ignoring_statuses():
        fits = [(PseudoLikelihoodPStar().fit(x | x.T), x | x.T) for x in upper]
        two_phases = [(model, x) for model, x in fits if model.phase_ == "low"]
        assert len(two_phases) > 12 and sum(model.status_ != "ok" for model, _ in fits) <= 6
        for model, x in two_phases:
            if model.status_ == "ok":
                assert model.sample_statistics(200, random_state=0)[:, 0].max() < x.sum()


def test_a_large_sparse_model_is_degenerate_if_a_clique_can_start_to_grow():
    """Its density would take for ever to rise everywhere at once, but a chain leaves in moments."""
    graph = nx.watts_strogatz_graph(150, 4, 0.55, seed=0)
    graph.add_edges_from(nx.complete_graph(6).edges)
    with pytest.warns(DegeneracyWarning, match=MODEL):
        model = PseudoLikelihoodPStar(terms=["edges", "triangles"]).fit(graph)
    with pytest.warns(DegeneracyWarning, match="run away"):
        model.sample_statistics(200, random_state=0)
