"""Time `read_networks` against `pandas.read_csv` on an edge list of five million rows.

pandas only parses the file. `read_networks` also numbers the nodes, merges repeated ties and
builds the symmetric sparse matrix.
"""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from sklearn_pstar import read_networks

N_ROWS = 5_000_000
N_NODES = 500_000
N_REPEATS = 5


def measure() -> tuple[float, float]:
    """Return the median seconds of `read_networks` and of `pandas.read_csv`."""
    ends = np.random.default_rng(0).integers(N_NODES, size=(N_ROWS, 2))
    ours, theirs = [], []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "ties.csv"
        pd.DataFrame(ends, columns=["source", "target"]).to_csv(path, index=False)
        for _ in range(1 + N_REPEATS):
            start = time.perf_counter()
            read_networks(path, nodes=N_NODES)
            middle = time.perf_counter()
            pd.read_csv(path)
            ours.append(middle - start)
            theirs.append(time.perf_counter() - middle)
    # The first round compiles the parser and warms the file cache.
    return statistics.median(ours[1:]), statistics.median(theirs[1:])


def main() -> None:
    """Print the two times and their ratio."""
    ours, theirs = measure()
    print(f"{N_ROWS:,} rows: read_networks {ours:.2f} s, pandas.read_csv {theirs:.2f} s")
    print(f"ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
