"""Fits of directed, two-mode, constrained and partly observed networks, against R's ergm."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import ignoring_statuses

from sklearn_pstar import (
    ExactPStar,
    MonteCarloPStar,
    Network,
    PseudoLikelihoodPStar,
    read_networks,
)
from sklearn_pstar.terms import parse

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "data"
RESULTS = FOLDER / "ergm_reference_2.json"
pytestmark = pytest.mark.skipif(not RESULTS.exists(), reason="../shared/data is absent")
CASES = json.loads(RESULTS.read_text()) if RESULTS.exists() else []


def having(key):
    chosen = [case for case in CASES if key in case]
    return pytest.mark.parametrize(
        "case", chosen, ids=[f"{c['network']}-{at}" for at, c in enumerate(chosen)]
    )


@cache
def read(name, kind, missing=None):
    stem, hidden = FOLDER / "networks" / name, missing and FOLDER / "networks" / missing
    options = {"nodes": f"{stem}.nodes.csv", "directed": kind == "directed" or None}
    return read_networks(f"{stem}.edges.csv", missing=hidden, **options)[0]


def set_up(case):
    """The network, and the parameters that state the model."""
    covariates = {
        name: read(name, case["kind"]).to_numpy() for name in case.get("covariates") or ()
    }
    graph = Network(read(case["network"], case["kind"], case.get("missing")), covariates=covariates)
    offsets = case.get("offset_coef") and [float(value) for value in case["offset_coef"]]
    return graph, {
        "terms": parse(case["formula"], offset_coef=offsets),
        "constraints": case.get("constraints"),
    }


@having("mple")
def test_pseudo_likelihood_equals_r(case):
    (graph, model), ergm = set_up(case), case.get("mple_missing_as_absent") or case["mple"]
    if "bd(" in (model["constraints"] or ""):  # R ignores the bound.
        model["constraints"] = None
    with ignoring_statuses():
        fit = PseudoLikelihoodPStar(**model).fit(graph)
    coef = np.array(ergm["coef"], dtype=float)
    if "fixed=FALSE" in case["formula"] and coef[-1] > 10:
        assert fit.status_ == "boundary" and fit.coef_[-1] == 10
        assert_allclose(fit.coef_[:-1], coef[:-1], atol=0.01)
    elif np.isinf(coef).any() and not case.get("offset_coef"):
        assert (np.isinf(fit.std_errors_) == np.isinf(coef)).all()
        assert_allclose(fit.coef_[np.isfinite(coef)], coef[np.isfinite(coef)], atol=1e-5)
    else:
        assert_allclose(fit.coef_, coef, atol=1e-5, rtol=0)
    if "log_pseudolikelihood" in ergm and fit.status_ != "boundary":
        assert fit.score(graph) == pytest.approx(ergm["log_pseudolikelihood"], abs=1e-5)
    if ergm.get("is_mle") and np.isfinite(fit.std_errors_).all():
        assert_allclose(fit.std_errors_, ergm["se"], rtol=1e-3)
        n_free = np.count_nonzero(ergm["se"])
        assert fit.bic(graph) == pytest.approx(
            n_free * np.log(ergm["n_dyads"]) - 2 * fit.score(graph)
        )


@having("exact")
def test_independent_dyads_equal_the_exact_values(case):
    graph, model = set_up(case)
    fit = ExactPStar(**model).fit(graph)
    assert_allclose(fit.coef_, case["exact"]["coef"], atol=1e-5)
    assert_allclose(fit.std_errors_, case["exact"]["se"], atol=1e-5)
    assert fit.log_likelihood(graph) == pytest.approx(case["exact"]["loglik"], abs=1e-5)


@having("mle")
def test_monte_carlo_matches_r(case):
    graph, model = set_up(case)
    runs = [case["exact"]] if "exact" in case else [r for r in case["mle"] if r["status"] == "ok"]
    estimator = MonteCarloPStar(**model, max_work=10 if runs else 1, random_state=0)
    with ignoring_statuses():
        targets = case.get("target_stats")
        fit = estimator.fit_statistics(targets, graph) if targets else estimator.fit(graph)
    assert np.isfinite(fit.coef_).all()
    if runs:
        coef, errors = (np.array([run[key] for run in runs]) for key in ("coef", "se"))
        noise = np.mean([run.get("mc_se", 0 * errors[0]) for run in runs], axis=0)
        allowed = 0.2 * errors.mean(axis=0) + np.maximum(2 * noise, np.ptp(coef, axis=0))
        assert fit.status_ == "ok"
        assert (abs(fit.coef_ - coef.mean(axis=0)) <= allowed + 1e-9).all()
        assert_allclose(fit.std_errors_, errors.mean(axis=0), rtol=0.25)
