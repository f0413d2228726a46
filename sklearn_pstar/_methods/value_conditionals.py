"""The law of each pair's value given all the others, and the pseudo-likelihood that it gives."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .._data.summary import Summary
from .._graphs.batch import Batch, Pairs
from .._kernels.chains.values import fill_features
from .._model.model import Model
from .._model.parameters import TERMS
from .._sampling.engines import Runaway
from .._sampling.law import Law
from .._sampling.simulate import Simulator
from .._sampling.starts import Origin
from .._sampling.values import ValueTables
from .._solvers.outcomes import Multinomial
from .._solvers.problem import inverse
from .._typing import Array
from .._warn import warn
from ..exceptions import DegeneracyWarning
from .checks import status
from .concave import expansion
from .estimate import Estimate, Information, Solver
from .exact import MappedDyads
from .exact.value_fitting import maximise_values
from .exact.value_sums import OUTCOMES_A_BLOCK, ValueBlock, ValueSums, constant_block

#: The variance of the score is found from so many draws, of up to so many strata.
_DRAWS, _MOST_STRATA = 500, 25


def tables_for(model: Model, graph: Batch) -> ValueTables:
    """They serve all graphs of its stratum, at any coefficients."""
    return Law(model, graph, model.parameters.start).value_tables


class Conditionals(NamedTuple):
    """Some of a graph's free pairs, as rows of `tables.pairs`, each of which stands for `times`."""

    tables: ValueTables
    graph: Batch
    pairs: Array
    times: Array

    @classmethod
    def of(cls, tables: ValueTables, graph: Batch) -> "Conditionals":
        """All that were observed. To the others' laws, a missing pair has the value 0."""
        pairs = tables.pairs[~Pairs.from_rows(tables.pairs).among(graph.missing)]
        return cls(tables, graph, pairs, np.ones(len(pairs)))

    @property
    def ends(self) -> Pairs:
        return Pairs.from_rows(self.pairs)

    @property
    def values(self) -> Array:
        return self.graph.values_at(self.ends).astype(np.int64)

    def sampled(self, size: int, rng: np.random.Generator) -> "Conditionals":
        """Up to so many of the ties, and as many of the other pairs."""
        is_tied, times = self.values > 0, 0 * self.times
        for own in map(np.flatnonzero, (is_tied, ~is_tied)):
            times[rng.permutation(own)[:size]] = max(len(own) / size, 1)
        return self._replace(pairs=self.pairs[times > 0], times=times[times > 0])

    def blocks(self, top: int, owner: int = 0) -> Iterator[ValueBlock]:
        """The pairs in order, with the values from 0 to the top as their outcomes."""
        terms = self.tables.terms(top)
        loaded = self.tables.load(self.graph)
        values = np.arange(top + 1)
        log_weights = np.where(values < self.tables.reference.least, -np.inf, terms.log_weights)
        step, (_, n_features, width) = max(OUTCOMES_A_BLOCK // len(values), 1), terms.rows.shape
        for low in range(0, len(self.pairs), step):
            pairs, times = self.pairs[low : low + step], self.times[low : low + step]
            features, rows = (np.empty((len(pairs), n_features, size)) for size in (top + 1, width))
            fill_features(terms, *loaded, pairs, values, features, rows)
            features -= features[..., :1].copy()
            rows, owners = np.ascontiguousarray(rows.transpose(1, 2, 0)), np.full(len(pairs), owner)
            yield ValueBlock(rows, features, log_weights[None], values == top, times, owners)


def _with_values(blocks: Iterator[ValueBlock], values: Array) -> Iterator[tuple[ValueBlock, Array]]:
    """Each block with its pairs' part of the values."""
    for block in blocks:
        own, values = np.split(values, [len(block.times)])
        yield block, own


class PseudoLikelihood:
    """The weighted sum of that of some graphs, but for the reference's part."""

    def __init__(self, model: Model, each: Sequence[Conditionals], weights: Array) -> None:
        assert model.reference is not None
        highest = max(own.graph.highest_value for own in each)
        self.sums = ValueSums(
            partial(_blocks_of, each, len(model) + 1), weights, model.reference, highest
        )
        self._identity = np.eye(len(model) + 1) * model.parameters.scale(1)
        self.target = np.zeros(len(model) + 1)
        values = np.concatenate([own.values for own in each])
        for block, seen in _with_values(self.sums.blocks(), np.append(values, 0)):
            features = block.features[np.arange(len(seen)), :, seen]
            times = block.times * weights[block.owner]
            self.target += np.einsum("qcu,uq,u->c", block.rows, features, times)

    def make(self, mapped: Callable[[Array], Array], alpha: float) -> Multinomial:
        rows = mapped(np.vstack([self._identity, self.target @ self._identity]))
        return Multinomial(MappedDyads(self.sums, rows[:-1]), rows[-1], alpha)


def _blocks_of(each: Sequence[Conditionals], width: int, top: int) -> Iterator[ValueBlock]:
    """The last adds nothing, but is there even if no pair is."""
    for owner, own in enumerate(each):
        yield from own.blocks(top, owner)
    yield constant_block(np.zeros((1, width)), 0)


def _of_training(
    model: Model, summary: Summary
) -> tuple[PseudoLikelihood, dict[object, ValueTables]]:
    """The mean over the graphs, and the tables of each stratum."""
    strata = (summary.strata or {}).items()
    tables = {key: tables_for(model, own.graph) for key, own in strata}
    each = [Conditionals.of(tables[key], graph) for graph, _, key in summary.kept]
    weights = np.array([own.weight for own in summary.kept]) / summary.total_weight
    return PseudoLikelihood(model, each, weights), tables


def fit(model: Model, summary: Summary, solver: Solver) -> Estimate:
    likelihood, tables = _of_training(model, summary)
    estimate = maximise_values(likelihood.make, likelihood.sums, model, summary, solver)
    coef = estimate.outcome.coef
    natural = model.parameters.at_size(coef, 1)
    if estimate.verdict.status == "boundary" or all(
        own.has_total(natural) for own in tables.values()
    ):
        return estimate
    return estimate._replace(verdict=status.no_distribution(model, coef))


def information(model: Model, summary: Summary, coef: Array) -> Information:
    """Godambe's: the curvature, times the inverse of the score's variance, times the curvature."""
    (likelihood, tables), natural = _of_training(model, summary), model.parameters.at_size(coef, 1)
    likelihood.sums.cover(natural)
    curvature, rng = expansion(likelihood.make, model, coef).curvature, np.random.default_rng(0)
    strata = list((summary.strata or {}).items())
    shares = np.array([own.weight for _, own in strata]) / summary.total_weight
    chosen = rng.permutation(len(strata))[:_MOST_STRATA].tolist()

    def score(key: object, missing: Pairs, drawn: Batch) -> Array:
        seen = Conditionals.of(tables[key], drawn.with_missing(missing))
        own = PseudoLikelihood(model, [seen], np.ones(1))
        own.sums.cover(natural)
        return (own.target - own.sums.sums(natural).means)[TERMS][model.parameters.free]

    variance = np.zeros(curvature.shape)
    try:
        for at in chosen:
            key, (graph, *_) = strata[at]
            simulator = Simulator(model, coef, rng, keep=partial(score, key, graph.missing))
            origin = Origin(graph.nodes.frames[0], [graph])
            scores = np.array(simulator.draw([origin], [_DRAWS // len(chosen)])[0].kept)
            variance += shares[at] * scores.T @ scores / len(scores)
    except Runaway:
        warn(status.DRAWS_RUN_AWAY, DegeneracyWarning)
        return Information(curvature, "inverse Hessian, likely too small: simulation ran away")
    variance *= shares.sum() / shares[chosen].sum()
    source = "by simulation, to allow for dependence among ties"
    return Information(curvature @ inverse(variance) @ curvature, source)


def laws_of_pairs(own: Conditionals, natural: Array) -> Iterator[tuple[Array, Array]]:
    """For a few pairs at a time: the log of each value's probability, and the values they have.

    It is -inf if the values have no law, or one that goes too high to sum.
    """
    sums = ValueSums(own.blocks, np.ones(1), own.tables.reference, own.graph.highest_value)
    has_law = sums.cover(natural)
    for block, values in _with_values(sums.blocks(), own.values):
        log_partitions = block.law(natural)[1] if has_law else np.full(len(values), np.inf)
        yield block.energy(natural) - log_partitions[:, None], values
