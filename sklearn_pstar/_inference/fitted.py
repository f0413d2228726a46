"""A model with its estimate and what was kept of its training graphs."""

from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from .._data.summary import Summary
from .._graphs.batch import Batch
from .._graphs.frame import TWO_MODE, Frame, bare_frame, count_pairs
from .._methods.checks.advice import model_to_try
from .._methods.checks.status import has_run_away
from .._model.model import Model
from .._sampling.starts import Origin
from .._solvers.separation import inner_density
from .._typing import Array
from .._warn import warn
from ..exceptions import DegeneracyWarning

#: A sound model may put this share of its draws far from the data.
_FEW_RUNAWAYS = 0.02


class Fitted(NamedTuple):
    model: Model
    summary: Summary
    coef: Array

    def density(self, n: int) -> float | None:
        """That of the training graphs of this size, if there were any."""
        at = np.flatnonzero(self.summary.sizes == n)
        if not len(at):
            return None
        edges = self.summary.edges[at[0]] / self.summary.weights[at[0]]
        return float(inner_density(edges, self.summary.dyads[at[0]]))

    def means(self, graph: Batch) -> Array | None:
        """The mean statistics of the complete training graphs that have this one's law, if any."""
        stratum = (self.summary.strata or {}).get(self.model.graph_key(graph))
        if stratum is None or not stratum.moments[0, 0] > 0:
            return None
        means = stratum.moments[0, 1 : len(self.model) + 2] / stratum.moments[0, 0]
        return None if np.isnan(means).any() else means

    def roster(self) -> list[Origin]:
        """The origin of each graph of the roster. Those with one law are the same object."""
        model, examples = self.model, self.summary.examples
        shared: dict[Any, Origin] = {}
        origins = []
        for at, frame in enumerate(self.summary.roster):
            graph = examples[at] if examples and at < len(examples) else None
            key = model.graph_key(graph) if graph else model.frame_key(frame)
            if key not in shared:
                shared[key] = Origin(frame, [], self.density(frame.n))
            if graph and (graph.n_edges[0] or model.constraints):  # An empty one is only its nodes.
                shared[key].graphs.append(graph)
            origins.append(shared[key])
        return origins

    def to_draw(
        self, n_samples: int, nodes: int | Batch | None, rng: np.random.Generator
    ) -> list[tuple[Origin, Frame]]:
        """For each draw its origin and nodes: the training graphs', in turn or at random."""
        model, summary = self.model, self.summary
        if isinstance(nodes, Batch):
            return [(origin_at(model, nodes), nodes.nodes.frames[0])] * n_samples
        roster = list(zip(self.roster(), summary.roster, strict=True))
        weights = summary.roster_weights
        are_weights_known = weights is not None or len(roster) == summary.total_weight
        is_whole = len(roster) == summary.n_graphs and are_weights_known
        needs_graphs = model.reads_graphs or model.kind == TWO_MODE
        if nodes is not None:
            is_asked = np.array([frame.n == nodes for frame in summary.roster])
            roster = list(compress(roster, is_asked))
            weights = weights[is_asked] if weights is not None and roster else None
            if not roster and needs_graphs:
                raise ValueError(
                    "The model needs node attributes, covariates, modes or an earlier wave, and no "
                    f"training graph has {nodes} nodes to lend them. Pass a Network that has them "
                    "as n_nodes."
                )
            bare = bare_frame(nodes)
            roster = roster or [(Origin(bare, [], self.density(nodes)), bare)]
        elif not (is_whole or needs_graphs or model.holds_values or model.constraints):
            known = {frame.n: origin for origin, frame in roster}
            frames = list(map(bare_frame, summary.sizes.tolist()))
            entries = [(known.get(f.n) or Origin(f, [], self.density(f.n)), f) for f in frames]
            shares = summary.weights / summary.total_weight
            return [entries[at] for at in rng.choice(len(entries), n_samples, p=shares)]
        if weights is not None and np.ptp(weights):
            shares = weights / weights.sum()
            return [roster[at] for at in rng.choice(len(roster), n_samples, p=shares)]
        rounds, rest = divmod(n_samples, len(roster))
        return roster * rounds + [roster[at] for at in np.sort(rng.permutation(len(roster))[:rest])]

    def runaways(self, frames: Sequence[Frame], edges: Array) -> Array:
        """Which graphs drawn on these nodes have a density far from the training graphs'."""
        sizes, n_first = np.array([(frame.n, frame.n_first) for frame in frames]).T
        summary, dyads = self.summary, count_pairs(self.model.kind, sizes, n_first)
        if self.model.size_scaling == "sparse":
            expected = sizes * summary.edges.sum() / max(summary.weights @ summary.sizes, 1e-300)
        else:
            expected = dyads * summary.edges.sum() / max(summary.pairs.sum(), 1e-300)
        pooled = has_run_away(edges, np.minimum(expected, dyads), dyads)
        if len(summary.sizes) == 1:
            return pooled & summary.pairs.any()
        at = summary.sizes.searchsorted(sizes).clip(max=len(summary.sizes) - 1)
        own = dyads * summary.edges[at] / np.maximum(summary.pairs[at], 1e-300)
        return pooled & ((summary.sizes[at] != sizes) | has_run_away(edges, own, dyads))

    def _usual_ties(self, frame: Frame) -> float:
        """Those of the training graphs that have this one's law, or NaN if that is not known."""
        stratum = (self.summary.strata or {}).get(self.model.frame_key(frame))
        return np.nan if stratum is None else stratum.ties / stratum.weight

    def warn_of_runaways(
        self, frames: Sequence[Frame], edges: Array, observed: Array | None = None
    ) -> bool:
        """A draw is spared if it is like the graphs of its own law, or the `observed` number of
        ties that it stands for. And nothing is known of a new graph whose coefficients differ."""
        away = self.runaways(frames, edges)
        if away.mean() > _FEW_RUNAWAYS:
            known = {frame: self._usual_ties(frame) for frame in set(frames)}
            usual = np.array([known[frame] for frame in frames]) if observed is None else observed
            n_pairs = np.array([count_pairs(self.model.kind, f.n, f.n_first) for f in frames])
            is_unknown = np.isnan(usual) & (not self.model.varies_by_graph)
            away &= is_unknown | has_run_away(edges, usual, n_pairs)
        if away.mean() <= _FEW_RUNAWAYS:
            return False
        first, summary = int(away.argmax()), self.summary
        way_out = model_to_try(self.model, self.coef)
        if frames[first].n not in summary.sizes and self.model.size_scaling is None:
            way_out = "To carry a model to other sizes, fit it with size_scaling."
        warn(
            f"{away.sum()} of {len(away)} draws have run away from the training data: one has "
            f"{edges[first]:.0f} ties on {frames[first].n} nodes, where the training graphs have "
            f"{summary.edges.sum() / summary.total_weight:.0f} on average. {way_out}",
            DegeneracyWarning,
        )
        return True


def origin_at(model: Model, graph: Batch) -> Origin:
    """Chains start at the graph, unless it is empty and so stands only for its nodes."""
    return Origin(graph.nodes.frames[0], [graph] if graph.n_edges[0] or model.constraints else [])
