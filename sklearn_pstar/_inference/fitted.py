"""A model with its estimate and what was kept of its training graphs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._graphs.batch import Attributes
from .._limits import MAX_SAMPLES, check_n_nodes
from .._model.model import Model
from .._model.summary import Summary, nodes_key
from .._moments.boundary import inner_density
from .._parameters import check_integer
from .._sampling.starts import Frame
from .._typing import Array
from .._warn import warn
from ..exceptions import DegeneracyWarning
from .status import has_run_away, model_to_try


class Fitted(NamedTuple):
    model: Model
    summary: Summary
    coef: Array

    def frame(self, n: int, attributes: Attributes) -> Frame:
        """Nodes to draw on, at the training density if graphs of this size were seen."""
        at = np.flatnonzero(self.summary.sizes == n)
        if not len(at):
            return Frame(n, attributes)
        edges = self.summary.edges[at[0]] / self.summary.weights[at[0]]
        return Frame(n, attributes, float(inner_density(edges, self.summary.dyads[at[0]])))

    def frames(self, n_samples: int, n_nodes: int | None, rng: np.random.Generator) -> list[Frame]:
        """The nodes of each graph to be drawn: the training graphs', in turn or at random."""
        summary, roster = self.summary, self.summary.roster
        if n_nodes is not None:
            roster = [entry for entry in roster if entry[0] == n_nodes]
            if not roster and self.model.attribute_names:
                raise ValueError(
                    f"The terms need node attributes, and no training graph has {n_nodes} nodes to "
                    "lend them. Use PStarSampler(coef, terms=...).fit(graphs) with graphs that do."
                )
            roster = roster or [(n_nodes, {})]
        elif not self.model.attribute_names and not (
            len(roster) == summary.n_graphs == summary.total_weight
        ):
            frames = [self.frame(n, {}) for n in summary.sizes.tolist()]
            shares = summary.weights / summary.total_weight
            return [frames[at] for at in rng.choice(len(frames), n_samples, p=shares)]
        rounds, rest = divmod(n_samples, len(roster))
        chosen = roster * rounds + [
            roster[at] for at in np.sort(rng.permutation(len(roster))[:rest])
        ]
        return self.shared_frames(chosen)

    def shared_frames(self, nodes: Sequence[tuple[int, Attributes]]) -> list[Frame]:
        """A frame for each (size, attributes in use); equal ones are the same object."""
        frames: dict[object, Frame] = {}
        keys = [nodes_key(*entry) for entry in nodes]
        for key, entry in zip(keys, nodes, strict=True):
            if key not in frames:
                frames[key] = self.frame(*entry)
        return [frames[key] for key in keys]

    def runaways(self, sizes: Array, edges: Array) -> Array:
        """Which drawn graphs have a density far from that of the training graphs."""
        summary, dyads = self.summary, sizes * (sizes - 1) / 2
        if self.model.size_scaling == "sparse":
            expected = sizes * summary.edges.sum() / max(summary.weights @ summary.sizes, 1e-300)
        else:
            expected = dyads * summary.edges.sum() / max(summary.weights @ summary.dyads, 1e-300)
        pooled = has_run_away(edges, np.minimum(expected, dyads), dyads)
        at = summary.sizes.searchsorted(sizes).clip(max=len(summary.sizes) - 1)
        own = np.minimum(summary.edges[at] / summary.weights[at], dyads)
        if len(summary.sizes) == 1:
            return pooled
        return pooled & ((summary.sizes[at] != sizes) | has_run_away(edges, own, dyads))

    def warn_of_runaways(self, sizes: Array, edges: Array) -> None:
        away = self.runaways(sizes, edges)
        if away.mean() > 0.02:
            first, summary = away.argmax(), self.summary
            way_out = model_to_try(self.model)
            if sizes[first] not in summary.sizes and self.model.size_scaling is None:
                way_out = "To carry a model to other sizes, fit it with size_scaling."
            warn(
                f"{away.sum()} of {len(away)} draws have run away from the training data: one has "
                f"{edges[first]:.0f} ties on {sizes[first]} nodes, where the training graphs have "
                f"{summary.edges.sum() / summary.total_weight:.0f} on average. {way_out}",
                DegeneracyWarning,
            )


def check_request(n_samples: int, n_nodes: int | None) -> None:
    """Check the arguments of `sample`."""
    if check_integer(n_samples, "n_samples", 1) > MAX_SAMPLES:
        raise ValueError(f"n_samples is {n_samples:,}, past the limit of {MAX_SAMPLES:,} a call.")
    if n_nodes is not None:
        check_n_nodes(check_integer(n_nodes, "n_nodes", 0), "The graph asked for")
