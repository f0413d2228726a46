"""Starting the chain that suits a law."""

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
    has_barriers = detours and find_barriers(law).any()
    chain = (DetourChain if has_barriers else GeneralChain)(law, graph, proposal, seed, most_ties)
    n = graph.largest
    for tries in range(_TRIES_TO_MEET_BOUNDS if len(law.space.most) else 0):
        if law.is_met_by(graph):
            return chain
        GeneralChain.run(chain, 1, (proposal.sweep + 4 * n) << tries)
        graph = chain.graph()
    if not law.is_met_by(graph):
        raise ValueError(
            f"No graph on {n} nodes was found that meets the bounds on degrees. Check that one "
            "exists, and fit to such a graph, for chains to start from."
        )
    return chain
