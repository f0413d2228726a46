"""Matrix Market files."""

import numpy as np

from ..._graphs.network import Network, assemble
from ..._limits import check_dense_cells, check_n_nodes
from ..options import Options
from ..source import TWO_MODE, Source
from ..tables.cells import Rows, narrow, split
from ..tables.matrix import square_values
from ..tables.ties import listed_ties, node_positions


def read_market(source: Source, text: bytes, options: Options) -> list[Network]:
    """The matrix of a Matrix Market file.

    SciPy's reader stops at the first stray character of a value, so that ``0,5`` reads as no tie,
    and it adds up a tie that is listed twice.
    """
    source.select([source.stem], options.key, "matrix")
    banner = text.lstrip()[:200].partition(b"\n")[0].decode(errors="replace").lower().split()[1:]
    allowed = (
        ("matrix",),
        ("coordinate", "array"),
        ("real", "double", "integer", "unsigned-integer", "pattern"),
        ("general", "symmetric"),
    )
    if len(banner) < 4 or any(
        word not in words for word, words in zip(banner, allowed, strict=False)
    ):
        raise source.error(
            f"a Matrix Market {' '.join(banner)!r} is not read. Save a real, integer or pattern "
            "matrix that is general or symmetric.",
            1,
        )
    is_sparse, symmetric = banner[1] == "coordinate", banner[3] == "symmetric"
    rows = _without_comments(split(source, text.replace(b"\n%", b"\n% "), " "))
    sizes = rows[0].integers() if len(rows) else None
    if sizes is None or len(sizes) != 2 + is_sparse or sizes.min() < 0:
        line = rows[0].line() if len(rows) else 1
        raise source.error("the line with the matrix's size is missing or damaged. Mend it.", line)
    n_nodes, where = int(sizes[0]), source.where(rows[0].line())
    check_n_nodes(int(sizes[:2].max()), where)
    if sizes[1] != n_nodes:
        raise rows[0].error(f"the matrix is {n_nodes} by {sizes[1]}. {TWO_MODE}")

    body = rows.between(1)
    if is_sparse:
        n_entries, width = int(sizes[2]), 2 if banner[2] == "pattern" else 3
    else:
        check_dense_cells(n_nodes**2, where, "Save it in coordinate form.")
        n_entries, width = n_nodes * (n_nodes + 1) // 2 if symmetric else n_nodes**2, 1
    if (body.lengths != width).any():
        raise body[int((body.lengths != width).argmax())].error(
            f"an entry takes {width} number(s) in this file. Mend the line."
        )
    if len(body) != n_entries:
        raise rows[0].error(
            f"{n_entries:,} entries are announced, but {len(body):,} follow. Is the file whole?"
        )
    grid = body.grid(width)
    if is_sparse:
        ends = node_positions(grid[:, :2], n_nodes)
        weights = narrow(grid[:, 2].weights()) if width == 3 else None
        matrix = listed_ties(ends, weights, n_nodes, directed=not symmetric, place=grid.__getitem__)
    else:
        order = np.zeros((n_nodes, n_nodes), dtype=np.int32)
        order[np.triu_indices(n_nodes) if symmetric else ...] = np.arange(n_entries).reshape(
            -1 if symmetric else order.shape
        )
        matrix = square_values(grid[np.maximum(order, order.T) if symmetric else order.T, 0])
    return [assemble(matrix, source.stem)]


def _without_comments(rows: Rows) -> Rows:
    """Some collections write the banner with a single %, which leaves it among the rows."""
    return rows.between(1) if len(rows) and rows[0].string().startswith("%") else rows
