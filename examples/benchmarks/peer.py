"""Fits by ergmx, with its defaults but no log-likelihood."""

import multiprocessing
import warnings
from functools import partial
from typing import Any

import ergmx
from timing import over_seeds

#: ergmx is stopped after this many seconds on one model.
PEER_LIMIT = 150

peer_fit = partial(ergmx.ergm, eval_loglik=False)


class PeerFailed(Exception):
    """ergmx refused the model, or found no estimate."""


def _fit_over_seeds(graph: Any, formula: str, options: dict[str, Any], pipe: Any) -> None:
    def fit(seed: int) -> list[float]:
        return list(peer_fit(graph, formula, seed=seed, **options).coef.values())

    warnings.simplefilter("ignore")
    pipe.send("started")
    try:
        pipe.send(over_seeds(fit, least=1))
    except Exception as error:
        pipe.send(PeerFailed(f"{type(error).__name__}: {error}".splitlines()[0][:60]))


def peer_fits(graph: Any, formula: str, options: dict[str, Any]) -> tuple[list[Any], list[Any]]:
    """The times and the coefficients. It runs in another process, so that it can be stopped."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_fit_over_seeds, args=(graph, formula, options, theirs))
    process.start()
    theirs.close()
    try:
        ours.recv()
        if not ours.poll(PEER_LIMIT):
            raise TimeoutError
        if isinstance(found := ours.recv(), PeerFailed):
            raise found
        return found
    finally:
        process.kill()
        process.join()
