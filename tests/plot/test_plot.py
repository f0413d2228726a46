import sys

import networkx as nx
import numpy as np
import pytest
from matplotlib.collections import PolyCollection
from numpy.testing import assert_allclose, assert_array_equal
from reference import FLORENTINE

from sklearn_pstar import MeanFieldPStar, MonteCarloPStar, Network, PseudoLikelihoodPStar, PStar
from sklearn_pstar import terms as t
from sklearn_pstar.datasets import make_school
from sklearn_pstar.plot import (
    ChainDisplay,
    CoefficientDisplay,
    ConvergenceDisplay,
    GoodnessOfFitDisplay,
    NetworkDisplay,
    PhaseDisplay,
)


@pytest.fixture(scope="module")
def model():
    """Its name for a term is broken mathematics, which would fail to draw if it were parsed."""
    terms = ["edges", t.NodeCovariate(np.arange(16), name=r"$\oops$"), t.GWESP(0.5)]
    return MonteCarloPStar(terms=terms, store_path=True, random_state=0).fit(FLORENTINE)


def test_phase_marks_where_the_curve_crosses_the_diagonal():
    curve, _, stable, unstable = PhaseDisplay([-0.1, -0.23, 0.97], 18).plot().ax_.lines
    marked = np.r_[stable.get_xdata(), unstable.get_xdata()]
    assert_allclose(marked, [0.2801, 0.9997, 0.4733], atol=1e-4)
    assert_allclose(np.interp(marked, *curve.get_data()), marked, atol=1e-4)
    fitted = MeanFieldPStar(terms=["triangles", "edges"], size_scaling="dense").fit(FLORENTINE)
    assert_allclose(
        PhaseDisplay.from_estimator(fitted).coef, [fitted.coef_[1], 0, fitted.coef_[0] / 16]
    )


def test_convergence(model):
    display = ConvergenceDisplay.from_estimator(model)
    display.figure_.canvas.draw()
    assert_array_equal(display.ax_[2].lines[0].get_ydata(), model.coef_path_[:, 2])


def test_chains(model):
    display = ChainDisplay.from_estimator(model)
    display.figure_.canvas.draw()
    assert_array_equal(display.ax_[1, 0].lines[3].get_ydata(), model.chains_[3, :, 1])


def test_goodness_of_fit(model):
    display = GoodnessOfFitDisplay.from_estimator(
        model, FLORENTINE, n_simulations=20, random_state=0
    )
    display.figure_.canvas.draw()
    assert_array_equal(display.ax_[0].lines[1].get_ydata()[:7], np.bincount(FLORENTINE.sum(axis=0)))


KINDS = pytest.mark.parametrize(
    ("graph", "color", "n_panels"),
    [
        (nx.karate_club_graph(), "club", 4),
        (make_school().to_networkx(), "grade", 6),
        (nx.davis_southern_women_graph(), None, 6),
    ],
    ids=["undirected", "directed", "two-mode"],
)


@KINDS
def test_every_panel_of_each_kind_is_drawn(graph, color, n_panels):
    fitted = PStar(terms="edges").fit(graph)
    display = GoodnessOfFitDisplay.from_estimator(fitted, graph, n_simulations=5, random_state=0)
    display.figure_.canvas.draw()
    assert len(display.ax_) == len(display.result) == n_panels
    assert all(axis.has_data() and axis.get_xlabel() for axis in display.ax_)


@KINDS
def test_networks_show_every_node_and_tie(graph, color, n_panels):
    fitted = PStar(terms="edges").fit(graph)
    display = NetworkDisplay.from_estimator(
        fitted, iter([graph]), n_simulations=1, color=color, random_state=0
    )
    display.figure_.canvas.draw()
    (draw,) = fitted.sample(n_nodes=graph, random_state=0)
    for axis, shown in zip(display.ax_, [graph, Network(draw).to_networkx()], strict=True):
        ties, *modes = (own for own in axis.collections if not isinstance(own, PolyCollection))
        assert len(ties.get_segments()) == shown.number_of_edges()
        assert sum(len(mode.get_offsets()) for mode in modes) == len(graph)


def test_networks_take_any_attribute_or_say_why_not():
    attributes = {
        "$x^": ["_a", r"$\oops$", None, "_a"] * 4,
        "n": range(16),
        "id": list("abcdefghijklmnop"),
    }
    network = Network(FLORENTINE, attributes=attributes)
    empty = Network(0 * FLORENTINE, attributes=attributes)
    for color in ("$x^", "n"):
        NetworkDisplay(network, [empty], color=color).plot().figure_.canvas.draw()
    for color, message in (("id", "16 values"), ("nope", "attributes are")):
        with pytest.raises(ValueError, match=message):
            NetworkDisplay(network, [], color=color).plot()
    with pytest.raises(ValueError, match="limit of 2,000"):
        NetworkDisplay(nx.empty_graph(2001), [])
    with pytest.raises(ValueError, match="2 graphs"):
        NetworkDisplay.from_estimator(PStar(terms="edges").fit(network), [network, network])


def test_coefficients_are_drawn_with_their_intervals(model):
    other = PStar(terms=[t.Offset(t.NodeCovariate(np.arange(16)), 0.1), "edges"]).fit(FLORENTINE)
    display = CoefficientDisplay.from_estimator({r"_$\oops$": model, "b": other}, level=0.9)
    display.figure_.canvas.draw()
    assert len(display.ax_.get_legend().texts) == 2 and len(display.term_names) == 4
    for lines, fitted in zip(display.ax_.collections, (model, other), strict=True):
        frame = fitted.summary(level=0.9).to_frame().query("std_error > 0")
        segments = np.array(lines.get_segments())
        assert_allclose(segments[:, :, 0], frame[["lower", "upper"]])
        assert [display.term_names[round(y)] for y in segments[:, 0, 1]] == list(frame.index)


def test_displays_say_what_they_lack(model, monkeypatch):
    plain = PseudoLikelihoodPStar().fit(FLORENTINE)
    for display, estimator, message in [
        (ConvergenceDisplay, plain, "store_path=True"),
        (ChainDisplay, plain, "MonteCarloPStar"),
        (PhaseDisplay, model, "have a phase"),
    ]:
        with pytest.raises(ValueError, match=message):
            display.from_estimator(estimator)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        PhaseDisplay.from_estimator(plain)


def test_a_directed_tie_has_an_arrowhead_at_its_target():
    ties = np.array([[0, 1, 0], [0, 0, 1], [0, 0, 0]])
    (ax,) = NetworkDisplay(Network(ties, kind="directed"), []).plot().ax_
    _, nodes, heads = ax.collections
    places = np.asarray(nodes.get_offsets())
    assert np.array_equal(heads.get_offsets(), places[1:])
    for path, along in zip(heads.get_paths(), np.diff(places, axis=0), strict=True):
        tip, *wings = path.vertices[:3] @ along
        assert max(wings) < tip < 0
    assert len(NetworkDisplay(ties + ties.T, []).plot().ax_[0].collections) == 2


def test_named_terms_have_a_panel_of_their_own():
    model = PStar(terms="edges").fit(FLORENTINE)
    display = GoodnessOfFitDisplay.from_estimator(
        model, FLORENTINE, terms="triangle", random_state=0
    )
    assert len(display.figure_.axes) == 5
    assert [own.get_text() for own in display.ax_[-1].get_yticklabels()] == ["triangles"]
