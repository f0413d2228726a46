"""Time `read_networks` against `pandas.read_csv` on an edge list of five million rows.

pandas only parses the file. `read_networks` also numbers the nodes, merges repeated ties and
builds the symmetric sparse matrix.
"""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import Row, medians, seconds

from sklearn_pstar import read_networks

N_ROWS = 5_000_000
N_NODES = 500_000


def edge_list() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    ties = pd.DataFrame(rng.integers(N_NODES, size=(N_ROWS, 2)), columns=["source", "target"])
    weighted = ties.assign(weight=(1 + (ties.source + ties.target) % 900) / 100)
    for kind, frame in (("ties", ties), ("weighted ties", weighted)):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "ties.csv"
            frame.to_csv(path, index=False)
            ours, theirs = medians(
                partial(read_networks, path, nodes=N_NODES, directed=False, repeats="once"),
                partial(pd.read_csv, path),
            )
        detail = f"{seconds(ours)} against {seconds(theirs)}"
        yield Row(f"Reading five million {kind}, against pandas", ours / theirs, detail)
