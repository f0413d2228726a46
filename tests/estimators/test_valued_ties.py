"""Valued ties on their way in, and all that follows a fit."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy import io, sparse

import sklearn_pstar as p
from sklearn_pstar import Network, PseudoLikelihoodPStar, PStar, graph_statistics
from sklearn_pstar.plot import NetworkDisplay

MATRIX = np.array([[0, 2500, 0, 1], [2500, 0, 3, 0], [0, 3, 0, 0], [1, 0, 0, 0]])
DEPENDENT = {
    "terms": "sum + nonzero + transitiveweights",
    "reference": "Poisson",
    "random_state": 0,
}


def draw(count, slope=0.5, seed=0):
    return p.PStarSampler([slope, -1.5, 0.2], **DEPENDENT).sample(
        count, n_nodes=12, random_state=seed
    )


def test_values_arrive_whole(tmp_path):
    graph, paths = nx.from_numpy_array(MATRIX), {}
    writers = {
        "graphml": lambda path: nx.write_graphml(graph, path),
        "gml": lambda path: nx.write_gml(graph, path),
        "net": lambda path: nx.write_pajek(graph, path),
        "csv": lambda path: nx.to_pandas_edgelist(graph).to_csv(path, index=False),
        "txt": lambda path: np.savetxt(path, MATRIX),
        "npy": lambda path: np.save(path, MATRIX),
        "npz": lambda path: sparse.save_npz(path, sparse.csr_array(MATRIX)),
        "mtx": lambda path: io.mmwrite(path, sparse.coo_array(MATRIX)),
        "mat": lambda path: io.savemat(path, {"counts": MATRIX}),
        "dl": lambda path: np.savetxt(path, MATRIX, "%d", header="dl n=4\ndata:", comments=""),
    }
    for suffix, write in writers.items():
        write(paths.setdefault(suffix, tmp_path / f"counts.{suffix}"))
    given = [MATRIX, MATRIX.astype(np.uint16), MATRIX.astype(np.float32), MATRIX.tolist(), graph]
    given += [sparse.coo_array(MATRIX), pd.DataFrame(MATRIX), Network(graph), *paths.values()]
    found = graph_statistics(given, "sum + nonzero + sum(pow=2)", reference="Poisson")
    assert found.tolist() == [[2504, 3, 2500**2 + 10]] * len(given)


def test_steps_keep_the_values_of_the_nodes_that_stay():
    waves = [nx.Graph([("a", "b"), ("b", "c")]), nx.Graph()]
    waves[1].add_weighted_edges_from([("c", "d", 9), ("c", "b", 4), ("a", "b", 2)])
    assert graph_statistics(p.transitions(waves), "sum", reference="Poisson").tolist() == [[6]]


def test_unequal_values_keep_a_graph_directed():
    graph = nx.DiGraph([(0, 1, {"weight": 2}), (1, 0, {"weight": 5})])
    assert graph_statistics(graph, "sum", reference="Poisson").tolist() == [[7]]


@pytest.mark.parametrize(
    ("value", "reference", "message"),
    [
        (-1, "Poisson", "-1 from node 'b' to node 'c'. A value can't be negative"),
        (1.5, "Poisson", "1.5 from node 'b' to node 'c'. Values must be whole"),
        (4, "Binomial(3)", "4 from node 'b' to node 'c'. The reference allows at most 3"),
        (0, "DiscUnif(1, 3)", "0 from node 'b' to node 'c'. The reference allows no less than 1"),
        (10**6, "Poisson", "past the limit of 100,000"),
        (np.inf, "Poisson", "inf from node 'b' to node 'c'"),
        (np.nan, "Poisson", r"NaN\) at \(1, 2\)"),
        (2, None, "GraphBinarizer .* reference='Poisson'"),
    ],
)
def test_a_bad_value_is_refused_with_its_pair(value, reference, message):
    matrix = 1 - np.eye(3)
    matrix[1, 2] = value
    model = PStar(terms="sum" if reference else "edges", reference=reference, kind="directed")
    with pytest.raises(ValueError, match=message):
        model.fit(pd.DataFrame(matrix, list("abc"), list("abc")))


def test_loops_and_unequal_undirected_values_are_refused():
    with pytest.raises(ValueError, match="self-loop at node 0"):
        graph_statistics(MATRIX + 2 * np.eye(4), "sum", reference="Poisson")
    with pytest.raises(ValueError, match="The other way it has another"):
        graph_statistics(MATRIX + np.triu(MATRIX), "sum", reference="Poisson")


@pytest.mark.parametrize("estimator", [PStar, PseudoLikelihoodPStar])
@pytest.mark.parametrize("terms", ["sum + nonzero", DEPENDENT["terms"]])
def test_values_survive_pooling_and_pickling(estimator, terms):
    X, options = draw(6), DEPENDENT | {"terms": terms}
    whole = estimator(**options).fit(X + X[:1])
    first = pickle.loads(pickle.dumps(estimator(**options).fit(X[:3], sample_weight=[2, 1, 1])))
    both = first.partial_fit(iter(X[3:]))
    is_simulated = getattr(both, "method_", "") == "monte_carlo"
    assert np.abs((both.coef_ - whole.coef_) / whole.std_errors_).max() < (
        0.2 if is_simulated else 1e-6
    )
    with pytest.raises(ValueError, match=r"reference .* has changed"):
        both.set_params(reference="Geometric").partial_fit(X)


@pytest.mark.parametrize("form", [np.asarray, nx.from_numpy_array])
def test_steps_of_a_panel_keep_their_values(form):
    waves = draw(3)
    found = graph_statistics(p.transitions(list(map(form, waves))), "sum", reference="Poisson")
    assert found[:, 0].tolist() == [own.sum() / 2 for own in waves[1:]]


def test_references_compare_by_their_likelihoods():
    X = draw(4)
    fits = {name: PStar(terms="sum", reference=name).fit(X) for name in ("Poisson", "Geometric")}
    table = str(p.compare(fits, X))
    assert all(f"{own.aic(X):.1f}"[:-2] in table for own in fits.values())
    fits["larger"] = PStar(terms="sum + nonzero", reference="Binomial(20)").fit(X)
    compared = p.compare(fits, X)
    assert not compared.tests and "their references differ" in " ".join(str(compared).split())
    graphs = list(map(nx.from_numpy_array, X))
    with pytest.raises(ValueError, match="likelihoods are of different data"):
        p.compare([fits["Poisson"], PStar(terms="edges").fit(graphs)], graphs)


def test_goodness_of_fit_counts_values_and_totals():
    (matrix,) = draw(1)
    result = p.goodness_of_fit(PStar(**DEPENDENT).fit(matrix), matrix, random_state=0)
    assert list(result) == ["value", "total", "degree", "statistics"]
    for name, amounts in (("value", matrix[np.triu_indices(12, 1)]), ("total", matrix.sum(axis=0))):
        expected = np.bincount(amounts, minlength=len(result[name].labels))
        assert result[name].observed.tolist() == expected.tolist()
        assert (result[name].simulated.sum(axis=1) == len(amounts)).all()
    assert result.statistics.p_values.min() > 0.3


def test_high_counts_are_put_in_bins_that_span_them():
    matrix = np.random.default_rng(0).poisson(3000, (6, 7))
    network = Network(matrix, kind="two_mode")
    result = p.goodness_of_fit(
        PStar(terms="sum", reference="Poisson").fit(network), network, random_state=0
    )
    for name, amounts in (("value", matrix.ravel()), ("first_mode_total", matrix.sum(axis=1))):
        labels = result[name].labels
        assert labels[1] > 0.9 * amounts.min() and (labels[0] == 0) == (name == "value")
        expected = np.bincount(labels.searchsorted(amounts), minlength=len(labels))
        assert result[name].observed.tolist() == expected.tolist()


def test_a_picture_shows_the_values():
    graph = nx.from_numpy_array(MATRIX % 7)
    display = NetworkDisplay.from_estimator(
        PStar(terms="sum", reference="Poisson").fit(graph), graph, random_state=0
    )
    widths = np.array(display.ax_[0].collections[0].get_linewidths())
    assert widths[0] == widths[1] < widths[2]
    assert display.ax_[0].get_title() == "Observed: 3 ties, values 5 in all"
    pyplot.close(display.figure_)


def test_counts_that_were_lost_are_pointed_out():
    with pytest.warns(UserWarning, match="all to have the value 1"):
        PStar(terms="sum", reference="Poisson").fit(nx.MultiGraph([*nx.path_graph(7).edges] * 2))


def test_predictions_and_residuals_of_independent_pairs():
    hidden = np.eye(4, k=1, dtype=bool) & (MATRIX == 3)
    network = Network(MATRIX % 7 * ~hidden, kind="directed", missing=hidden)
    model, mean = PStar(terms="sum", reference="Poisson").fit(network), 7 / 11
    np.testing.assert_allclose(model.expected_values(network)[0], mean * (1 - np.eye(4)))
    np.testing.assert_allclose(model.edge_probabilities(network)[0][0, 1], 1 - np.exp(-mean))
    table = p.residuals(model, Network(MATRIX % 7, kind="directed"), terms="sum + nonzero")
    np.testing.assert_allclose(table.expected, [[12 * mean, 12 * (1 - np.exp(-mean))]])
    np.testing.assert_allclose(table.variance[0, 0], 12 * mean)


def test_a_missing_value_is_predicted_from_the_rest():
    (matrix,), hidden = draw(1), np.zeros((12, 12), dtype=bool)
    hidden[0, 1] = hidden[1, 0] = True
    model = PseudoLikelihoodPStar(**DEPENDENT).fit(matrix)
    partly = model.expected_values(Network(matrix * ~hidden, missing=hidden))[0]
    assert partly[0, 1] == pytest.approx(model.expected_values(matrix)[0][0, 1])


@pytest.mark.parametrize(
    "estimator", [PStar(terms="sum", reference="Poisson"), PseudoLikelihoodPStar(**DEPENDENT)]
)
def test_graphs_are_embedded_and_classified(estimator):
    X, y = draw(5, 0.5) + draw(5, 1.2), np.arange(10) // 5
    features = p.PStarEmbedding(estimator).fit_transform(X)
    np.testing.assert_allclose(features[7], estimator.fit(X[7]).coef_, atol=1e-7)
    classifier = p.PStarClassifier(estimator).fit(X, y)
    assert classifier.predict(draw(2, 0.5, 1) + draw(2, 1.2, 1)).tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda X, own: p.MeanFieldPStar(**own).fit(X), "with the reference Poisson. Use PStar"),
        (lambda X, own: p.ClusterVariationPStar(**own).fit(X), "Use PStar"),
        (lambda X, own: p.ExactPStar(**DEPENDENT).fit(X), "only if pairs are independent"),
        (lambda X, own: PStar(**own).fit(X).summary(odds_ratios=True), "for binary ties"),
        (lambda X, own: PStar(**own).fit_statistics([3], 5), "for binary ties"),
        (lambda X, own: p.forecast(PStar(**own).fit(X), X), "for binary ties"),
        (lambda X, own: PStar(**own, size_scaling="sparse").fit(X), "for binary ties"),
        (lambda X, own: PStar(**own, constraints="bd(maxout=9)").fit(X), "no constraint may limit"),
        (lambda X, own: PseudoLikelihoodPStar(**own, errors="bootstrap").fit(X), "has no errors="),
        (lambda X, own: p.GraphStatistics(**own, normalize=True).fit(X), "for binary ties"),
        (
            lambda X, own: p.PStarSampler([0], **own, proposal="tnt").sample(n_nodes=3),
            "leave it 'auto'",
        ),
    ],
)
def test_what_needs_binary_ties_says_so(work, message):
    with pytest.raises(ValueError, match=message):
        work([MATRIX % 7] * 2, {"terms": "sum", "reference": "Poisson"})
