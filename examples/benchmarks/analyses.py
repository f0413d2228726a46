"""Published analyses: `PStar` with standard errors against ergmx's default fit, by the clock.

They are read from a folder that the user names. Its `load.py` must have three functions:

- `models()`: a list of dicts, each with an "id";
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

from peer import PEER_LIMIT, PeerFailed, peer_fits
from timing import Row, over_seeds, seconds, timed

from sklearn_pstar import PStar

#: An analysis counts toward the mean if both fit it, and ergmx takes more seconds than this.
SHORTEST = 0.1


def read(folder: Path) -> tuple[dict[str, Any], Callable[..., Any], Callable[..., Any]]:
    """The models by id, and the two functions that load one."""
    loader = runpy.run_path(str(folder / "load.py"))
    return {own["id"]: own for own in loader["models"]()}, loader["for_us"], loader["for_ergmx"]


def fit(network: Any, options: dict[str, Any], seed: int) -> PStar:
    model = PStar(**options, n_jobs=2, random_state=seed).fit(network)
    model.std_errors_  # noqa: B018 (it is computed on first use)
    return model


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
    detail = f"of {len(counted)}, from {min(counted):.3g} to {max(counted):.3g}"
    yield Row("Published analyses, geometric mean", statistics.geometric_mean(counted), detail)


def log_likelihoods(folder: Path) -> Iterator[Row]:
    """The time of a simulated log-likelihood, over that of the fit."""
    models, for_us, _ = read(folder)
    ratios = []
    for name, model in models.items():
        network, options = for_us(model)
        first = fit(network, options | {"max_work": 5}, 0)
        if first.status_ != "ok" or not first.log_likelihood(network, return_error=True)[1]:
            continue
        fitting, fits = over_seeds(partial(fit, network, options))
        spent, found = zip(
            *(timed(partial(own.log_likelihood, network, return_error=True)) for own in fits),
            strict=True,
        )
        ratios.append(sum(spent) / sum(fitting))
        detail = f"{seconds(statistics.mean(spent))} against {seconds(statistics.mean(fitting))}"
        detail += f", with an error of {max(error for _, error in found):.2f}"
        yield Row(f"Log-likelihood over the fit: {name}", ratios[-1], detail)
    detail = f"of {len(ratios)}, from {min(ratios):.2g} to {max(ratios):.2g}"
    yield Row(
        "Log-likelihood over the fit, geometric mean", statistics.geometric_mean(ratios), detail
    )
