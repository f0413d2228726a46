"""Each graph's residuals, against enumeration and R."""

import numpy as np
import pytest
from kinds import TINY, chances, every_matrix, network, random_matrix, statistics_of
from reference import several_networks

from sklearn_pstar import Network, PStar, residuals, transitions
from sklearn_pstar._inference import residuals as module
from sklearn_pstar.plot import ResidualDisplay

TERMS = {
    "undirected": ("edges + absdiff('x')", "triangle"),
    "directed": ("edges + mutual", "ttriple"),
    "two_mode": ("edges + edgecov(w)", "b1star(2)"),
}


@pytest.mark.parametrize("how", ["by dyads", "by enumeration", "by simulation"])
@pytest.mark.parametrize("kind", TERMS)
def test_means_and_variances_are_those_of_enumeration(kind, how, monkeypatch):
    (terms, other), every = TERMS[kind], every_matrix(kind)
    matrices = [random_matrix(kind, TINY[kind], 0.5, seed) for seed in range(8)]
    hidden = random_matrix(kind, TINY[kind], 0.4, 1) > 0
    graphs = [network(kind, own) for own in matrices[1:]] + [
        network(kind, matrices[0], missing=hidden)
    ]
    model, shown = (
        PStar(terms=terms).fit(graphs),
        terms if how == "by dyads" else f"{other} + edges",
    )
    monkeypatch.setattr(module, "_SECONDS", -1.0 if how == "by simulation" else 1.0)
    found = residuals(model, graphs, terms=None if how == "by dyads" else shown)

    table, p = (
        statistics_of(kind, every, shown),
        chances(statistics_of(kind, every, terms), model.coef_),
    )
    given = p * ((every == matrices[0]) | hidden).all(axis=(1, 2))
    (mean, variance), (seen, left) = (
        (own @ table, own @ table**2 - (own @ table) ** 2) for own in (p, given / given.sum())
    )
    noise = 4 / np.sqrt(500) if how == "by simulation" else 1e-9
    assert found.observed[:-1] == pytest.approx(statistics_of(kind, matrices[1:], shown))
    assert (abs(found.observed[-1] - seen) < noise * np.sqrt(variance)).all()
    assert (abs(found.expected - mean) < noise * np.sqrt(variance)).all()
    assert (abs(found.variance - variance + np.eye(8)[-1:].T * left) < 2 * noise * variance).all()
    assert found.pearson == pytest.approx(
        (found.observed - found.expected) / np.sqrt(found.variance)
    )


def test_households_have_rs_residuals(shared_data):
    case, graphs = next(
        own for own in several_networks(shared_data, "many_networks") if "residuals" in own[0]
    )
    model, count = PStar(terms=case["formula"]).fit(graphs), case["residuals"]["simulations"]
    for name, wanted in case["residuals"]["terms"].items():
        found = residuals(model, graphs, terms=name.replace("kstar2", "kstar(2)"))
        observed, mean = (np.array(wanted[key], dtype=float) for key in ("observed", "fitted"))
        varies = ~np.isnan(mean)
        assert np.array_equal(varies, ~np.isnan(found.pearson[:, 0]))
        assert np.array_equal(found.observed[varies, 0], observed[varies])
        z = (found.expected[varies, 0] - mean[varies]) / np.sqrt(found.variance[varies, 0] / count)
        assert abs(np.sqrt(np.mean(z**2)) - 1) < 4 / np.sqrt(2 * len(z))


def test_the_graph_that_is_missed_is_named_in_the_table_and_the_plot():
    graphs = [
        Network(
            random_matrix("undirected", (12, 12), 0.8 if at == 7 else 0.3, at), name=f"<b>${at}$"
        )
        for at in range(20)
    ]
    found = residuals(PStar(terms="edges").fit(graphs), iter(graphs), terms="edges + degree(12)")
    assert found.to_frame().pearson.idxmax() == ("<b>$7$", "edges")
    assert "<b>$7$ (+" in str(found) and "<b>" not in found._repr_html_()
    assert np.isnan(found.pearson[:, 1]).all()
    assert ResidualDisplay(found).plot().ax_[0].texts[0].get_text() == r"<b>\$7\$"


def test_residuals_of_steps_go_by_wave_and_by_plain_statistic():
    rng = np.random.default_rng(0)
    steps = transitions(list((rng.random((5, 8, 8)) < 0.4) * (1 - np.eye(8))))
    model = PStar(terms="Form(~edges, ~.Time) + Persist(~edges)", kind="directed").fit(steps)
    table = residuals(model, steps)
    assert table.graph_names == ["wave 2", "wave 3", "wave 4", "wave 5"]
    assert table.term_names == ["form(edges)", "persist(edges)"]
    np.testing.assert_allclose(
        table.expected, residuals(model, steps, terms="Form(~edges) + Persist(~edges)").expected
    )
