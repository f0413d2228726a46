"""Published analyses: `PStar` with standard errors against ergmx's default fit, by the clock.

They are read from a folder that the user names. Its `load.py` must have three functions:

- `models()`: a list of dicts, each with an "id"; `models("temporal")` lists panels, for panels.py;
- `for_us(model)`: the `Network`, and a dict of `PStar`'s arguments;
- `for_ergmx(model)`: the graph, the formula, and a dict of `ergmx.ergm`'s other arguments.

Each package has two threads, and computes no log-likelihood. Reading the data is not timed.
"""

import runpy
import statistics
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from peer import PEER_LIMIT, PeerFailed, peer_fits
from timing import Row, fit, mean_of, over_seeds, seconds, timed

from sklearn_pstar import Network, PStar, TieSearchCV

#: An analysis counts toward the mean if both fit it, and ergmx takes more seconds than this.
SHORTEST = 0.1


def read(
    folder: Path, *topic: str
) -> tuple[dict[str, Any], Callable[..., Any], Callable[..., Any]]:
    """The models by id, and the two functions that load one."""
    loader = runpy.run_path(str(folder / "load.py"))
    return (
        {own["id"]: own for own in loader["models"](*topic)},
        loader["for_us"],
        loader["for_ergmx"],
    )


def published(folder: Path) -> Iterator[Row]:
    """A row for each analysis, with no ratio if either package fails; and then their mean."""
    models, for_us, for_ergmx = read(folder)
    counted = []
    for name, model in models.items():
        network, options = for_us(model)
        fit(network, options | {"max_work": 2}, 0)  # It may compile.
        times, fits = over_seeds(partial(fit, network, options))
        ours, statuses = statistics.mean(times), sorted({own.status_ for own in fits})
        detail = f"{seconds(ours)} ({fits[0].method_}, {' or '.join(statuses)}) against "
        try:
            theirs = statistics.mean(peer_fits(*for_ergmx(model))[0])
        except (PeerFailed, TimeoutError) as error:
            why = f"over {PEER_LIMIT} s" if isinstance(error, TimeoutError) else f"no fit: {error}"
            yield Row(name, None, detail + why)
            continue
        counts = statuses == ["ok"] and theirs > SHORTEST
        counted += [theirs / ours] * counts
        yield Row(name, theirs / ours if counts else None, detail + seconds(theirs))
    yield mean_of("Published analyses", counted)


def _simulated(folder: Path) -> Iterator[tuple[str, Network, dict[str, Any]]]:
    """The analyses that `PStar` fits by a simulation of a few seconds at most."""
    models, for_us, _ = read(folder)
    for name, model in models.items():
        network, options = for_us(model)
        first = fit(network, options | {"max_work": 5}, 0)
        if first.status_ == "ok" and first.method_ == "monte_carlo":
            yield name, network, options


def log_likelihoods(folder: Path) -> Iterator[Row]:
    """The time of a simulated log-likelihood, as a multiple of that of the fit."""
    ratios = []
    for name, network, options in _simulated(folder):
        fitting, fits = over_seeds(partial(fit, network, options))
        calls = [partial(own.log_likelihood, network, return_error=True) for own in fits]
        spent, found = zip(*map(timed, calls), strict=True)
        ratios.append(statistics.median(spent) / statistics.median(fitting))
        detail = (
            f"{seconds(statistics.median(spent))} against {seconds(statistics.median(fitting))}"
        )
        detail += f", with an error of {max(error for _, error in found):.2f}"
        yield Row(f"Log-likelihood against fit: {name}", ratios[-1], detail)
    yield mean_of("Log-likelihood against fit", ratios)


def hidden_pairs(folder: Path) -> Iterator[Row]:
    """The time of a fit with a random fifth of the pairs missing, as a multiple of the usual."""
    ratios = []
    for name, network, options in _simulated(folder):
        ties = network.to_numpy()
        hidden = np.random.default_rng(0).random(ties.shape) < 0.2
        if network.kind != "two_mode":
            np.fill_diagonal(hidden, False)
        if network.kind == "undirected":
            hidden = np.triu(hidden) | np.triu(hidden).T
        known = {"attributes": network.attributes, "covariates": network.covariates}
        partly = Network(ties * ~hidden, kind=network.kind, missing=hidden, **known)
        whole = statistics.median(over_seeds(partial(fit, network, options))[0])
        times, fits = over_seeds(partial(fit, partly, options))
        spent, statuses = statistics.median(times), sorted({own.status_ for own in fits})
        ratios += [spent / whole] * (statuses == ["ok"])
        detail = f"{seconds(spent)} ({' or '.join(statuses)}) against {seconds(whole)}"
        yield Row(f"A fifth hidden against none: {name}", spent / whole, detail)
    yield mean_of("A fifth hidden against none", ratios)


def tie_search(folder: Path) -> Iterator[Row]:
    """Five decays by five folds on the dolphins, as a multiple of five plain fits of each."""
    models, for_us, _ = read(folder)
    if not (names := [name for name in models if name.startswith("dolphins")]):
        yield Row("TieSearchCV", None, "no analysis has an id that starts with dolphins")
        return
    network, _ = for_us(models[names[0]])

    def plain(formulas: list[str], seed: int) -> list[PStar]:
        seeds = range(5 * seed, 5 * seed + 5)
        return [PStar(terms=own, random_state=s).fit(network) for own in formulas for s in seeds]

    def search(formulas: list[str], seed: int) -> TieSearchCV:
        return TieSearchCV(PStar(), {"terms": formulas}, random_state=seed).fit(network)

    for decays in ((0, 0.25, 0.5, 0.75, 1), (0.1, 0.2, 0.3, 0.4, 0.5)):
        formulas = [f"edges + gwesp({decay}, fixed=TRUE)" for decay in decays]
        search(formulas, 0)  # It may compile.
        ours, fits = (
            statistics.mean(over_seeds(partial(own, formulas))[0]) for own in (search, plain)
        )
        detail = f"{seconds(ours)} against {seconds(fits)}"
        yield Row(f"TieSearchCV against 25 fits: decays {decays}", ours / fits, detail)
