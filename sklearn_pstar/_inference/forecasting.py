"""Draws of a panel's next waves, each given the draws before it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._graphs.batch import Batch, to_matrix
from .._graphs.draws import described
from .._graphs.frame import DIRECTED, TWO_MODE, UNDIRECTED
from .._graphs.labels import NOT_FOUND
from .._graphs.matrices import tie_matrix
from .._graphs.network import as_public
from .._graphs.parts import Matrix, Parts
from .._graphs.waves import (
    STEP_NUMBER,
    TIME,
    earlier_wave,
    observed_ties,
    on_common_nodes,
    places_in,
    without_earlier,
)
from .._model.conditionals import tie_probabilities
from .._sampling.simulate import Simulator
from .._sampling.starts import Origin
from .._typing import Array
from .._warn import warn
from ..terms._temporal import longest_lag
from .fitted import Fitted


class Paths:
    """Ways that a panel may go on. Each has its last waves as matrices, the latest first."""

    def __init__(self, simulator: Simulator, waves: Sequence[Parts], n_paths: int) -> None:
        """Paths share their waves until a draw sets them apart."""
        model = simulator.model
        self._simulator = simulator._replace(keep=lambda graph: graph)
        self._lags, at = longest_lag(model.described), len(waves) - 1
        if len(waves) < self._lags:
            raise ValueError(
                f"The model looks {self._lags} waves back, so a forecast needs at least so many, "
                f"not {len(waves)}."
            )
        recent = on_common_nodes(waves, at, max(self._lags - 1, 0))
        self._last = recent[0]._with(missing=None, covariates=without_earlier(recent[0].covariates))
        self._time = int(waves[at].graph_attributes.get(TIME, at))
        self._pasts = [list(map(observed_ties, recent))] * n_paths
        if self._lags and any(wave.missing is not None for wave in recent):
            warn(
                "The last waves have unobserved pairs. Each draw first fills those in at random, "
                "by how often observed pairs kept or gained a tie since the wave before."
            )
            before = [waves[at - lag] if lag <= at else None for lag in range(1, len(recent) + 1)]
            each = [self._filled(*pair, n_paths) for pair in zip(recent, before, strict=True)]
            self._pasts = list(map(list, zip(*each, strict=True)))

    def _filled(self, wave: Parts, before: Parts | None, count: int) -> list[Matrix]:
        """Copies of the wave's ties. An unobserved pair is tied as often as the observed ones are
        that had its state in the wave before, or as all are if that state is unknown."""
        ties, kind = observed_ties(wave), self._simulator.model.kind
        if wave.missing is None:
            return [ties] * count
        is_pair = np.ones(ties.shape, dtype=bool)
        if kind != TWO_MODE:
            is_pair = np.triu(is_pair, 1) | (np.tril(is_pair, -1) & (kind == DIRECTED))
        unseen = wave.missing + wave.missing.T if kind == UNDIRECTED else wave.missing
        is_unseen, is_tied = unseen.toarray() & is_pair, ties.toarray() != 0
        states, is_seen = _states_in(wave, before), is_pair & ~is_unseen
        chance = np.full(ties.shape, is_tied[is_seen].sum() / max(is_seen.sum(), 1))
        for is_alike in (states == 0, states == 1):
            if (is_alike & is_seen).any():
                chance[is_alike] = is_tied[is_alike & is_seen].mean()
        (i, j), copies = np.nonzero(is_unseen), []
        for _ in range(count):
            is_drawn = self._simulator.rng.random(len(i)) < chance[i, j]
            drawn = tie_matrix(i[is_drawn], j[is_drawn], ties.shape)
            copies.append(ties + drawn + drawn.T if kind == UNDIRECTED else ties + drawn)
        return copies

    def advance(self) -> tuple[list[Any], Array]:
        """Each path's next wave, and the probability of each tie in it."""
        simulator, self._time = self._simulator, self._time + 1
        if not self._lags or self._pasts[0] is self._pasts[-1]:
            start = self._next_step(self._pasts[0])
            origin = Origin(start.nodes.frames[0], [start])
            drawn, is_one_law = simulator.draw([origin], [len(self._pasts)])[0].kept, True
        else:
            starts = Batch.join(list(map(self._next_step, self._pasts)))
            drawn, is_one_law = simulator.evolve(starts).kept, False
        self._pasts = [
            [to_matrix(graph, as_sparse=True).astype(float), *past[: self._lags - 1]]
            for graph, past in zip(drawn, self._pasts, strict=True)
        ]
        frame = drawn[0].nodes.frames[0]
        frame = replace(frame, covariates=without_earlier(frame.covariates))
        waves = [described(to_matrix(own, False), own.kind, frame) for own in drawn]
        is_exact = is_one_law and simulator.model.independent
        return waves, self._probabilities(drawn[:1] if is_exact else drawn)

    def _next_step(self, past: list[Matrix]) -> Batch:
        """The step to come, with the last wave's ties for chains to start at."""
        covariates = {earlier_wave(lag): ties for lag, ties in enumerate(past, 1)}
        when = {TIME: self._time, STEP_NUMBER: self._time - max(self._lags, 1) + 1}
        step = self._last._with(
            adjacency=past[0],
            covariates=self._last.covariates | covariates,
            graph_attributes=self._last.graph_attributes | when,
        )
        return self._simulator.model.whole_batch([as_public(step)])

    def _probabilities(self, drawn: list[Batch]) -> Array:
        """The mean of each tie's probability given the rest of a draw, which is far less noisy than
        the share of draws that have it."""
        model, coef = self._simulator.model, self._simulator.coef
        total: Any = 0.0
        for graph in drawn:
            total += (
                to_matrix(graph, False) if model.keeps else tie_probabilities(model, coef, graph)
            )
        return total / len(drawn)


def warn_of_stopped_clocks(fitted: Fitted, waves: Sequence[Parts]) -> None:
    """Warn if the model's trends will not go on from where they were in the training steps."""
    read, known = fitted.model.attribute_names, waves[-1].graph_attributes
    steps = [own.graph_attributes for own in fitted.summary.roster if TIME in own.graph_attributes]
    for name in (own for own in read if own in known and own not in (TIME, STEP_NUMBER)):
        if len({repr(own.get(name)) for own in steps}) > 1:
            warn(
                f"The forecast keeps {name} at {known[name]}, as in the last wave. For a trend "
                "that goes on, write the model with .Time."
            )
    last = max((own[TIME] for own in steps), default=0)
    if {TIME, STEP_NUMBER} & set(read) and TIME not in known and len(waves) <= last:
        warn(
            f"The model reads the time, and was fitted up to wave {last + 1}. The last wave given "
            f"is taken for wave {len(waves)}: to go on from a later one, pass all the waves."
        )


def _states_in(wave: Parts, other: Parts | None) -> Array:
    """For each of the wave's pairs: 1 if the other has its tie, 0 if not, and NaN if unknown."""
    if other is None:
        return np.full(wave.adjacency.shape, np.nan)
    states = 1.0 * (observed_ties(other).toarray() != 0)
    if other.missing is not None:
        states[other.missing.nonzero()] = np.nan
    rows = columns = places_in([wave, other], 0, 1)
    if wave.kind == TWO_MODE:
        rows, columns = np.split(rows, [wave.adjacency.shape[0]])
        columns = np.where(columns == NOT_FOUND, NOT_FOUND, columns - len(states))
    return np.pad(states, (0, 1), constant_values=np.nan)[np.ix_(rows, columns)]
