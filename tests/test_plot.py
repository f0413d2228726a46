import sys

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from reference import FLORENTINE

from sklearn_pstar import MeanFieldPStar, MonteCarloPStar, PseudoLikelihoodPStar
from sklearn_pstar import terms as t
from sklearn_pstar.plot import ChainDisplay, ConvergenceDisplay, GoodnessOfFitDisplay, PhaseDisplay

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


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
