"""Many graphs that each have a model of their own.

It runs as a script, so that its memory is that of a user's process, with no peer imported.
"""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
from timing import Row, fit, medians, peak_gigabytes, seconds

from sklearn_pstar import Network, PStarSampler


def _measure_groups() -> tuple[float, float, float]:
    terms, rng = "edges + absdiff('age') + gwesp(0.25, fixed=TRUE)", np.random.default_rng(0)
    groups = [Network(np.zeros((15, 15)), attributes={"age": rng.random(15)}) for _ in range(1000)]
    sampler = PStarSampler([-2.0, -1.0, 0.5], terms=terms, random_state=0)
    groups = [sampler.sample(n_nodes=own, random_state=at)[0] for at, own in enumerate(groups)]
    few, many = (partial(fit, groups[:count], {"terms": terms}, 0) for count in (100, 1000))
    assert many().status_ == "ok"
    gigabytes = peak_gigabytes()  # Before the fit to a few, whose method may take more.
    return *medians(few, many, repeats=3), gigabytes


def unlike_graphs() -> Iterator[Row]:
    """Each graph has its own values of a continuous covariate, and so its own model."""
    printed = subprocess.run([sys.executable, __file__], capture_output=True, check=True).stdout
    few, many, gigabytes = map(float, printed.split())
    detail = f"{seconds(many)} against {seconds(few)}, in {gigabytes:.2f} GB"
    yield Row(
        "1,000 graphs of 15 nodes against 100, with GWESP and a covariate", many / few, detail
    )


if __name__ == "__main__":
    print(*_measure_groups())
