"""Waves of a panel, and the steps from each to the next.

A step is a `Network` of its later wave. The earlier waves are among its covariates and its time is
among its graph attributes, so that whatever carries those along carries a step too.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from .._parameters import check_integer
from .._typing import Array
from .._warn import warn
from .convert import as_network, graph_sequence
from .frame import TWO_MODE, Frame
from .labels import NOT_FOUND, as_list, find, natural_key
from .matrices import as_missing, submatrix, values_at
from .modes import rearranged
from .network import Network, as_public
from .parts import Matrix, Parts

#: As in tergm: the place of a step's wave among all the waves from 0, and among the steps from 1.
TIME, STEP_NUMBER = ".Time", ".TimeID"
_NUMBERS = re.compile(r"\d+(?:\.\d+)?")
_DATE = re.compile(r"\d{4}-\d\d")


def earlier_wave(lag: int) -> str:
    """The name of the covariate that has the wave so many steps back."""
    return f".lag{lag}"


def unseen_earlier(lag: int) -> str:
    """And of the one that marks its unobserved pairs, if it has any."""
    return f".lag{lag}.missing"


def is_earlier_wave(name: str) -> bool:
    return re.fullmatch(r"\.lag\d+", name) is not None


def without_earlier(covariates: Mapping[Any, Matrix]) -> dict[Any, Matrix]:
    """The covariates that are a wave's own."""
    return {key: own for key, own in covariates.items() if not str(key).startswith(".lag")}


def transitions(waves: Any, *, lags: int = 1) -> list[Network]:
    """Turn the waves of a panel into steps, which any estimator takes as its graphs.

    Parameters
    ----------
    waves : sequence of graphs
        In order of time, and all of one kind. Nodes are matched by name or, if no wave has names,
        by position.
    lags : int, default=1
        How many earlier waves each step carries. With 0, every wave is a step.

    Returns
    -------
    list of Network
        Each wave after the first `lags`, on the nodes that its earlier waves have too. Those waves
        are its covariates ``".lag1"``, ``".lag2"`` and so on. Its graph attribute ``".Time"`` is
        its place among the waves from 0, and ``".TimeID"`` that among the steps from 1. A pair that
        was not observed in one of a step's waves is missing in the step.

    See Also
    --------
    forecast : Draws the waves to come.

    Examples
    --------
    >>> apart, tied = [[0, 0], [0, 0]], [[0, 1], [1, 0]]
    >>> [step.covariates[".lag1"].sum().item() for step in transitions([apart, tied, tied])]
    [0.0, 2.0]
    """
    lags = check_integer(lags, "lags", 0)
    networks = checked_waves(waves)
    if len(networks) <= lags:
        raise ValueError(
            f"With lags={lags}, transitions needs {lags + 1} waves or more, but it has "
            f"{len(networks)}. Pass the waves as a list, in order of time."
        )
    return [as_public(_step(networks, at, lags)) for at in range(lags, len(networks))]


def checked_waves(waves: Any) -> list[Parts]:
    """The waves, if they are of one kind and nothing says that they are out of order."""
    networks: list[Parts] = [
        as_network(wave, f"Wave {at}") for at, wave in enumerate(graph_sequence(waves))
    ]
    stated = [(at, own.kind) for at, own in enumerate(networks) if own.kind]
    for (first, one), (second, other) in pairwise(stated):
        if one != other:
            raise ValueError(
                f"Wave {first} is {one} but wave {second} is {other}. All must be of one kind: "
                "say which, with Network(wave, kind=...)."
            )
    if not (times := _times(networks)):
        _warn_if_alphabetical(networks)
    for at, (before, after) in enumerate(pairwise(times), 1):
        if not before < after:
            raise ValueError(
                f"The waves are out of order: wave {at}, {networks[at].name or after!r}, is not "
                f"later than {networks[at - 1].name or before!r} before it. Sort them or, if that "
                "is their order, number them with Network(wave, graph_attributes={'time': ...})."
            )
    kind = stated[0][1] if stated else None
    return [
        as_network(own, f"Wave {at}", kind=kind) if own.kind != kind else own
        for at, own in enumerate(networks)
    ]


def _times(waves: Sequence[Parts]) -> list[Any]:
    """What says when each wave was: a graph attribute, or a number or date in names that are
    otherwise alike. Nothing if the waves do not say."""
    for key in ("time", TIME):
        times = [wave.graph_attributes.get(key) for wave in waves]
        if all(time is not None and not isinstance(time, str) for time in times):
            return times
    names = [wave.name or "" for wave in waves]
    if len(set(names)) < len(names) or len({_NUMBERS.sub("0", name) for name in names}) > 1:
        return []
    numbers = np.array([_NUMBERS.findall(name) for name in names], dtype=float)
    is_plain = np.count_nonzero(np.ptp(numbers, axis=0)) == 1 or _DATE.search(names[0])
    return numbers.tolist() if is_plain else []


def _warn_if_alphabetical(waves: Sequence[Parts]) -> None:
    """That is how `read_networks` sorts the networks of a table that is split by text."""
    names = [wave.name or "" for wave in waves]
    are_split = all(
        any(isinstance(own, str) and own == name for own in wave.graph_attributes.values())
        for wave, name in zip(waves, names, strict=True)
    )
    if are_split and len(set(names)) > 1 and names == sorted(names, key=natural_key):
        warn(
            f"The waves are in the alphabetical order of their names, which may not be that of "
            f"time: {', '.join(names):.200}. Split the table by a number, or by a date such as "
            "2020-11-15."
        )


def _step(waves: Sequence[Parts], at: int, lags: int) -> Parts:
    """Wave `at` with those before it. Where one of them has a pair unobserved, other pairs' terms
    see it as it is in wave `at`, which is a better guess than no tie."""
    step, *earlier = on_common_nodes(waves, at, lags)
    covariates, unseen = without_earlier(step.covariates), step.missing
    for lag, wave in enumerate(earlier, 1):
        ties = observed_ties(wave)
        if wave.missing is not None:
            ties = ties + observed_ties(step).multiply(wave.missing)
            covariates[unseen_earlier(lag)] = wave.missing.astype(float)
            unseen = wave.missing if unseen is None else unseen + wave.missing
        covariates[earlier_wave(lag)] = ties
    when = step.graph_attributes | {TIME: at, STEP_NUMBER: at - lags + 1}
    return step._with(covariates=covariates, missing=unseen, graph_attributes=when)


def observed_ties(wave: Parts) -> Matrix:
    """The wave's values as a sparse matrix of floats, with 0 for the unobserved pairs."""
    ties = sparse.csr_array(wave.adjacency, dtype=float, copy=True)
    if wave.missing is not None:
        ties.data[values_at(wave.missing, *ties.tocoo().coords) != 0] = 0
        ties.eliminate_zeros()
    return ties


def on_common_nodes(waves: Sequence[Parts], at: int, lags: int) -> list[Parts]:
    """Wave `at` and then each one before it, on the nodes that all have, in the order of the first.

    An unobserved pair of a wave that is not directed is marked both ways.
    """
    chosen = range(at, at - lags - 1, -1)
    places = np.array([places_in(waves, at, other) for other in chosen])
    is_common, wave = (places != NOT_FOUND).all(axis=0), waves[at]
    sides = np.split(is_common, [wave.adjacency.shape[0]] if wave.kind == TWO_MODE else [])
    if lags and not all(side.any() for side in sides):
        raise ValueError(
            f"Waves {at - lags} to {at} have no node in common{' in one mode' * (len(sides) > 1)}. "
            "Nodes are matched by name, so each must have the same name in every wave."
        )
    some_left_out = any(waves[own].n_nodes > is_common.sum() for own in chosen)
    if some_left_out and any(waves[own]._lacks_isolates for own in chosen):
        warn(
            "The waves were read from lists of ties alone, so a node that has no tie in some wave "
            "is taken to be absent from it, and is left out of that step. If it was there, pass "
            "all the nodes to read_networks as nodes=."
        )
    return [
        on_nodes(waves[other], found[is_common])
        for other, found in zip(chosen, places, strict=True)
    ]


def places_in(waves: Sequence[Parts], at: int, other: int) -> Array:
    """Where each node of wave `at` stands in the `other`, or `NOT_FOUND`."""
    wave, there = waves[at], waves[other]
    if wave.node_names is None or there.node_names is None:
        is_alike = wave.node_names is there.node_names
        if not is_alike or wave.adjacency.shape != there.adjacency.shape:
            unnamed = at if wave.node_names is None else other
            raise ValueError(
                f"Waves {other} and {at} have {there.n_nodes:,} and {wave.n_nodes:,} nodes, but "
                f"those of wave {unnamed} have no names to match them by. Name them in every wave, "
                "with Network(wave, node_names=...)."
            )
        return np.arange(wave.n_nodes)
    found = []
    for (_, names), (first, labels) in zip(_by_mode(wave), _by_mode(there), strict=True):
        if len(set(labels)) < len(labels):
            repeated = next(name for name in labels if labels.count(name) > 1)
            raise ValueError(
                f"Wave {other} has two nodes named {repeated!r}. Give each its own name."
            )
        own = find(names, labels, f"Wave {other}")
        found.append(np.where(own == NOT_FOUND, NOT_FOUND, first + own))
    return np.concatenate(found)


def _by_mode(wave: Parts) -> list[tuple[int, list[Any]]]:
    """Where each mode begins, and the names of its nodes."""
    assert wave.node_names is not None
    names, n_rows = as_list(wave.node_names), wave.adjacency.shape[0]
    return [(0, names[:n_rows]), (n_rows, names[n_rows:])][: 1 + (wave.kind == TWO_MODE)]


def on_nodes(wave: Parts, kept: Array) -> Parts:
    """The wave on these of its nodes, in their order."""
    n_rows, is_two_mode = wave.adjacency.shape[0], wave.kind == TWO_MODE
    if wave.missing is not None and wave.kind == "undirected":
        wave = wave._with(missing=wave.missing + wave.missing.T)
    if np.array_equal(kept, np.arange(wave.n_nodes)):
        return wave
    rows, columns = (
        (kept[kept < n_rows], kept[kept >= n_rows] - n_rows) if is_two_mode else (kept, kept)
    )
    part = rearranged(wave, lambda matrix: submatrix(matrix, rows, columns), kept)
    missing = None if part.missing is None else as_missing(part.missing, is_two_mode)
    return part._with(missing=missing, _given_order=None)


def graph_names(graphs: Sequence[Any], frames: Sequence[Frame]) -> list[Any]:
    """Their names, or steps' waves from 1, if each has its own; and else their places from 0."""
    times = [frame.graph_attributes.get(TIME) for frame in frames]
    names = [
        getattr(graph, "name", None) or (time is not None and f"wave {time + 1}")
        for graph, time in zip(graphs, times, strict=True)
    ]
    are_names = len({name for name in names if isinstance(name, str) and name}) == len(names)
    return names if are_names else list(range(len(names)))
