"""Starting the chain that suits a law."""

import math

import numpy as np

from .._graphs.batch import Batch
from .chain import Chain, GeneralChain, MarkovChain, suits_markov_chain
from .detours import DetourChain, find_barriers
from .law import Law
from .proposals import Proposal

#: A chain that starts outside the bounds on degrees gets this many doubling runs to come inside.
_TRIES_TO_MEET_BOUNDS = 10


def start_chain(
    law: Law, graph: Batch, proposal: Proposal, seed: int, most_ties: int, detours: bool = True
) -> Chain:
    """The fastest chain that can reach all the law's graphs with this proposal."""
    if suits_markov_chain(law, proposal):
        return MarkovChain(law, graph, proposal, seed)
    if len(law.space.most) and not law.is_met_by(graph):
        graph = _within_bounds(law, graph, proposal, seed, most_ties)
    has_barriers = detours and find_barriers(law).any()
    return (DetourChain if has_barriers else GeneralChain)(law, graph, proposal, seed, most_ties)


def _within_bounds(law: Law, graph: Batch, proposal: Proposal, seed: int, most_ties: int) -> Batch:
    """A graph that meets the bounds on degrees. Large coefficients could bar the way to one, so
    only the infinite offsets are kept."""
    n, n_pairs = graph.largest, graph.nodes.n_pairs[0]
    sized = np.where(np.append(np.isinf(law.coef), False) & ~find_barriers(law), law.sized, 0.0)
    n_ties = max(graph.n_edges[0], law.space.least.sum() / 2, 1)
    sized[-1] = math.log(n_ties / max(n_pairs - n_ties, 1))
    chain = GeneralChain(law.in_force(sized), graph, proposal, seed ^ 1, most_ties)
    for tries in range(_TRIES_TO_MEET_BOUNDS):
        chain.run(1, (proposal.sweep + 4 * n) << tries)
        if law.is_met_by(graph := chain.graph()):
            return graph
    raise ValueError(
        f"No graph on {n} nodes was found that meets the bounds on degrees. Check that one "
        "exists, and fit to such a graph, for chains to start from."
    )
