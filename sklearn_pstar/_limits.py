"""Limits on size, checked before anything is allocated."""

MAX_NODES = 50_000_000
MAX_SAMPLES = 10_000_000
MAX_DENSE_CELLS = 1_000_000_000


def check_n_nodes(n_nodes: int, subject: str) -> None:
    """Refuse a graph with more nodes than the limit; `subject` names it."""
    if n_nodes > MAX_NODES:
        raise ValueError(f"{subject} has {n_nodes:,} nodes, past the limit of {MAX_NODES:,}.")


def check_dense_cells(cells: int, subject: str, way_out: str) -> None:
    """Refuse dense output with more cells than the limit."""
    if cells > MAX_DENSE_CELLS:
        raise ValueError(
            f"{subject} would take {cells:,} cells as dense matrices, past the limit of "
            f"{MAX_DENSE_CELLS:,}. {way_out}"
        )


#: A chain leaves graphs like the data about once in exp(barrier) independent draws, where the
#: barrier is the log of how much less likely the graphs on the way are. A fit or a simulation makes
#: some thousands of such draws, so it would not cross a higher barrier than this.
MAX_BARRIER = 8.0
