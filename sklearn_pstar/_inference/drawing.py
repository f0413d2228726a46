"""Serving a request for draws, from an estimator or the sampler."""

from collections.abc import Callable, Sequence
from functools import partial
from numbers import Integral
from typing import Any

from sklearn.exceptions import ConvergenceWarning

from .._data.survey import is_count
from .._graphs.batch import Batch, blank_graph, to_matrix
from .._graphs.draws import described
from .._graphs.frame import TWO_MODE, Frame, bare_frame
from .._limits import MAX_SAMPLES, check_dense_cells, check_memory, check_n_nodes
from .._model.feasible import check_feasible
from .._model.model import Model
from .._model.parameters import TIES
from .._parameters import check_integer
from .._sampling.simulate import Draws, Simulator
from .._sampling.starts import Origin
from .._warn import warn
from .fitted import Fitted

#: A draw's matrix is of int32, and a draw takes this much besides, and so much for a statistic.
_BYTES_A_CELL, _BYTES_A_MATRIX, _BYTES_A_STATISTIC = 4, 1200, 32


def check_n_samples(n_samples: int, name: str = "n_samples", bytes_each: int = 200) -> None:
    if check_integer(n_samples, name, 1) > MAX_SAMPLES:
        raise ValueError(f"{name} is {n_samples:,}, past the limit of {MAX_SAMPLES:,} a call.")
    check_memory(n_samples * bytes_each, f"Keeping {n_samples:,} draws", "Ask for fewer.")


def asked_nodes(model: Model, n_nodes: Any, least: int = 0) -> int | Batch | None:
    """The argument `n_nodes` as a number, or as a graph on the nodes that it stands for."""
    if n_nodes is None:
        return None
    if not is_count(n_nodes):
        graph = model.whole_batch([n_nodes])
        return graph.on([model.kept(graph.nodes.frames[0])]).completed()
    if model.keeps:
        raise ValueError(f"The {model.keeps} is fixed, so n_nodes must be a graph that has it.")
    if not isinstance(n_nodes, tuple):
        check_n_nodes(check_integer(n_nodes, "n_nodes", least), "The graph asked for")
        return int(n_nodes)
    if model.kind != TWO_MODE or len(n_nodes) != 2:
        raise ValueError(
            f"n_nodes is {n_nodes}, but only a two-mode model takes a pair of numbers."
        )
    first, second = (check_integer(size, "n_nodes", 1) for size in n_nodes)
    check_n_nodes(first + second, "The graph asked for")
    return blank_graph(TWO_MODE, Frame(first + second, first))


def as_graph(model: Model, nodes: int | Batch | None) -> Batch:
    """The result of `asked_nodes`, where there are no training graphs to lend anything."""
    if isinstance(nodes, Batch):
        if nodes.n_edges[0]:
            check_feasible(model, nodes)
        return nodes
    if not isinstance(nodes, Integral) or model.reads_graphs or model.kind == TWO_MODE:
        wanted = "n_nodes as (first mode, second mode)" if model.kind == TWO_MODE else "n_nodes"
        wanted = (
            "node attributes: pass a Network that has them as n_nodes"
            if model.reads_graphs
            else wanted
        )
        raise ValueError(f"Without training graphs, the model needs {wanted}.")
    return blank_graph(model.kind, bare_frame(int(nodes)))


def matrix_keeper(frames: Sequence[Frame], sparse_output: bool) -> Callable[[Batch], Any]:
    """A `keep` for adjacency matrices, if there is room for those of graphs on these nodes."""
    if not sparse_output:
        cells = sum(frame.shape[0] * frame.shape[1] for frame in frames)
        check_dense_cells(cells, "The sample", "Pass sparse_output=True.", _BYTES_A_CELL)
    return partial(to_matrix, as_sparse=sparse_output)


def draw(
    simulator: Simulator,
    wanted: Sequence[tuple[Origin, Frame]],
    sparse_output: bool | None,
    fitted: Fitted | None,
) -> Draws:
    """Keep no matrices if `sparse_output` is None. Draws should be like the data of `fitted`."""
    origins, frames = zip(*wanted, strict=True)
    each = _BYTES_A_STATISTIC * len(simulator.model) + _BYTES_A_MATRIX * (sparse_output is not None)
    check_n_samples(len(frames), bytes_each=each)
    simulator.model.check_room(max(frame.n for frame in set(frames)), 0)
    keep = None if sparse_output is None else matrix_keeper(frames, sparse_output)
    draws, model = simulator._replace(keep=keep).draw_each(origins), simulator.model
    has_warned = fitted is not None and fitted.warn_of_runaways(frames, draws.statistics[:, TIES])
    if draws.unsettled and not has_warned:
        names = ", ".join(model.names[column] for column in sorted(draws.unsettled))
        warn(
            f"The chains disagree, or drift, in {names}, "
            "so the draws may depend on where they began. The model may have two very different "
            "sorts of graph. Try a larger burn_in and thin in PStarSampler, or other terms.",
            ConvergenceWarning,
        )
    kept = [
        described(matrix, model.kind, frame)
        for matrix, frame in zip(draws.kept, frames, strict=False)
    ]
    return draws._replace(kept=kept)
