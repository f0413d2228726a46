"""Panels: tergm's conditional models and btergm's bootstrap, against ergmx's, by the clock.

For a published panel, `for_us` and `for_ergmx` of analyses.py give a list of waves. One whose id
ends in "stergm" is a conditional model. Making the steps is timed too.
"""

import statistics
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import ergmx
import numpy as np
from analyses import read
from models import from_files
from timing import Row, fit, mean_of, medians, over_seeds, seconds, versus

from sklearn_pstar import Network, PseudoLikelihoodPStar, transitions

CLOSURE = "edges + mutual + cyclicalties + transitiveties"
WITH_GWESP = "Form(~edges + mutual + gwesp(0.5, fixed=TRUE)) + Persist(~edges + mutual)"
#: That of btergm's own example on alliances.
N_RESAMPLES = 50


def _fit_steps(waves: list[Any], options: dict[str, Any], seed: int) -> Any:
    return fit(transitions(waves), options, seed)


def _panels(folder: Path) -> Iterator[tuple[str, list[Any], dict[str, Any], list[Any], str]]:
    """Each one's name; our waves and options; and ergmx's waves and formula."""
    models, for_us, for_ergmx = read(folder, "temporal")
    for name, model in models.items():
        if name.endswith("stergm"):
            yield name, *for_us(model), *for_ergmx(model)[:2]
    for name, stem, formula in (
        ("Sampson's monks", "samplk", f"Form(~{CLOSURE}) + Persist(~{CLOSURE})"),
        ("Friends in s50", "s50.wave", WITH_GWESP),
    ):
        if None not in (waves := [from_files(f"{stem}{at}", True) for at in (1, 2, 3)]):
            yield name, list(map(Network, waves)), {"terms": formula}, waves, formula


def conditional(folder: Path) -> Iterator[Row]:
    ratios = []
    for name, waves, options, graphs, formula in _panels(folder):
        assert _fit_steps(waves, options, 0).method_ == "monte_carlo"
        peer = partial(ergmx.tergm, graphs, formula, eval_loglik=False)
        ours = statistics.mean(over_seeds(partial(_fit_steps, waves, options))[0])
        theirs = statistics.mean(over_seeds(lambda seed, peer=peer: peer(seed=seed))[0])
        ratios.append(theirs / ours)
        yield Row(name, ratios[-1], f"{seconds(ours)} against {seconds(theirs)}")
    yield mean_of("Conditional models of panels", ratios)


def bootstrap(folder: Path) -> Iterator[Row]:
    models, for_us, for_ergmx = read(folder, "temporal")
    model = models["alliances_btergm"]
    (waves, options), (graphs, formula, _) = for_us(model), for_ergmx(model)
    options |= {"errors": "bootstrap", "n_resamples": N_RESAMPLES}
    ours = partial(fit, waves, options, 0, PseudoLikelihoodPStar)
    theirs = partial(ergmx.btergm, graphs, formula, R=N_RESAMPLES, seed=0)
    yield versus(f"alliances_btergm, {N_RESAMPLES} resamples", ours, theirs, repeats=1)


def many_waves() -> Iterator[Row]:
    """Forty nodes, whose pairs form a tie or keep it by chance."""
    rng = np.random.default_rng(0)
    waves = [np.zeros((40, 40), dtype=bool)]
    for _ in range(205):
        waves.append(
            (rng.random((40, 40)) < np.where(waves[-1], 0.7, 0.03)) & ~np.eye(40, dtype=bool)
        )
    few, many = waves[5:26], waves[5:]
    bootstrapped = {
        "terms": "edges + mutual + gwesp(0.5, fixed=TRUE) + memory",
        "errors": "bootstrap",
    }

    def peak(run: Any) -> float:
        tracemalloc.start()
        run()
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        return megabytes

    for name, run in (
        (
            "exact",
            partial(
                _fit_steps, options={"terms": "Form(~edges + mutual) + Persist(~edges)"}, seed=0
            ),
        ),
        ("Monte Carlo", partial(_fit_steps, options={"terms": WITH_GWESP}, seed=0)),
        ("bootstrap", lambda own: fit(transitions(own), bootstrapped, 0, PseudoLikelihoodPStar)),
    ):
        short, long = medians(partial(run, few), partial(run, many), repeats=3)
        small, large = peak(partial(run, few)), peak(partial(run, many))
        detail = f"{seconds(long)} against {seconds(short)}; {large:.0f} MB against {small:.0f} MB"
        yield Row(f"200 steps against 20: {name}", long / short, detail)
