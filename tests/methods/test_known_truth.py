"""A sample of examples/studies/known_truth.py: random models, set against brute force."""

import pytest
from known_truth import MOST_WRONG, fit, try_model
from random_models import draw_case

from sklearn_pstar import ExactPStar, MonteCarloPStar

#: Seeds of models that are hard for a simulation, and what makes them so.
HARD = {
    26: "pseudo-likelihood is infinite, through an offset",
    136: "graphs that differ much, with steep closure",
    484: "four-cycles in few graphs",
    1086: "rows that an offset keeps empty",
    1167: "missing ties, without which degrees are below their bound",
    1526: "missing ties and a forbidden degree",
    2523: "missing ties, without which the data have a degree that an offset all but forbids",
    2635: "so few ties that chains stray and come back",
}
#: And of those whose standard errors change greatly within the usual noise of the estimate.
TREACHEROUS = {
    3401: "empty rows take over just beyond the estimate",
    3654: "a statistic that varies no more than its rounding",
    4022: "a decay on a flat ridge",
}


@pytest.mark.parametrize("seed", range(24))
def test_no_fit_is_wrongly_ok_or_wrongly_degenerate(seed):
    trials = try_model(seed)
    assert len(trials) >= 2
    assert [own for own in trials if own.is_wrongly_ok or own.is_wrongly_degenerate] == []


@pytest.mark.parametrize("seed", HARD, ids=HARD.values())
def test_a_hard_model_is_fitted(seed):
    (trial,) = try_model(seed, [MonteCarloPStar])
    assert trial.status == "ok" and not trial.is_wrongly_ok


@pytest.mark.parametrize("seed", TREACHEROUS, ids=TREACHEROUS.values())
def test_a_fit_that_a_short_simulation_would_get_wrong_is_flagged(seed):
    (trial,) = try_model(seed, [MonteCarloPStar], max_work=2)
    assert trial.status in ("not_converged", "boundary")


def test_a_term_that_hardly_varies_at_its_starting_decay_is_not_called_degenerate():
    """Its coefficient starts near -190, where chains fail. The estimate is -3.7."""
    case = draw_case(20250)
    truth, model = case.likelihood.maximise(case.coef), fit(MonteCarloPStar, case, 0, tol=0.15)
    assert model.status_ == "ok"
    assert (abs(model.coef_ - truth.coef) < 3 * 0.15 * truth.errors).all()


def test_a_likelihood_that_rises_for_ever_but_very_slowly_has_no_estimate():
    """Newton's method comes to rest near -220, where the errors are in the tens of thousands."""
    (trial,) = try_model(30746, [ExactPStar])
    assert (trial.truth, trial.status) == ("not finite", "boundary")


def test_errors_that_rest_on_degrees_too_rare_to_be_drawn_are_flagged():
    """GWDEGREE on rows that are half full: much of its variance comes from nearly empty ones."""
    case = draw_case(10250)
    errors = case.likelihood.maximise(case.coef).errors
    fits = [fit(MonteCarloPStar, case, seed, max_work=2) for seed in (2, 4, 7, 10)]
    assert any("far fewer ties" in str(own.summary()) for own in fits)
    for own in fits:
        assert own.status_ != "ok" or own.std_errors_ == pytest.approx(errors, rel=MOST_WRONG)
