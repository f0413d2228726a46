"""Matrix Market files."""

import numpy as np

from ..._graphs.parts import Parts
from ..._limits import check_dense_cells, check_n_nodes
from ..source import TWO_MODE, Source
from ..tables.cells import narrow, split
from ..tables.matrix import labelled_matrix
from ..tables.ties import listed_ties, node_positions


def read_market(source: Source, text: bytes) -> list[Parts]:
    """The matrix of a Matrix Market file.

    SciPy's reader stops at the first stray character of a value, so that ``0,5`` reads as no tie,
    and it adds up a tie that is listed twice.
    """
    source.select([source.stem], "matrix")
    banner = text.lstrip()[:200].partition(b"\n")[0].decode(errors="replace").lower().split()[1:]
    allowed = (
        ("matrix",),
        ("coordinate", "array"),
        ("real", "double", "integer", "unsigned-integer", "pattern"),
        ("general", "symmetric"),
    )
    are_allowed = [word in words for word, words in zip(banner, allowed, strict=False)]
    if len(banner) < len(allowed) or not all(are_allowed):
        raise source.error(
            f"a Matrix Market {' '.join(banner)!r} is not read. Save a real, integer or pattern "
            "matrix that is general or symmetric.",
            1,
        )
    is_sparse, symmetric = banner[1] == "coordinate", banner[3] == "symmetric"
    rows = split(source, (b"% " + text.lstrip(b" \t")).replace(b"\n%", b"\n% "), " ")
    sizes = rows[0].integers() if len(rows) else None
    if sizes is None or len(sizes) != 2 + is_sparse or sizes.min() < 0:
        line = rows[0].line() if len(rows) else 1
        raise source.error("the line with the matrix's size is missing or damaged. Mend it.", line)
    n_rows, n_columns = shape = int(sizes[0]), int(sizes[1])
    where, two_mode = source.where(rows[0].line()), source.options.two_mode and not symmetric
    check_n_nodes(max(shape), where)
    if n_rows != n_columns and not two_mode:
        raise rows[0].error(f"the matrix is {n_rows} by {n_columns}. {TWO_MODE}")

    body = rows.between(1)
    if is_sparse:
        n_entries, width = int(sizes[2]), 2 if banner[2] == "pattern" else 3
    else:
        check_dense_cells(n_rows * n_columns, where, "Save it in coordinate form.")
        n_entries, width = n_rows * (n_rows + 1) // 2 if symmetric else n_rows * n_columns, 1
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
        ends = np.column_stack([node_positions(grid[:, i], shape[i]) for i in range(2)])
        weights = narrow(grid[:, 2].weights()) if width == 3 else None
        matrix = listed_ties(ends, weights, shape, directed=not symmetric, cells=grid)
    else:
        order = np.arange(n_rows * n_columns).reshape(shape, order="F")
        if symmetric:
            upper = np.triu_indices(n_rows)
            order[upper] = order.T[upper] = np.arange(n_entries)
        matrix = labelled_matrix(grid[order, 0], None, None, two_mode).adjacency
    kind = "two_mode" if two_mode else "undirected" if symmetric else None
    return [Parts(matrix, name=source.stem, kind=kind)]
