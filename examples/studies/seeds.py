"""Whether fits scatter over seeds by as little as `tol` allows, and by as much as they state.

Run ``python seeds.py FOLDER [N_SEEDS]``. The folder has published analyses, as in
``examples/benchmarks/analyses.py``. Those that take `PStar` a short simulation are fitted.
"""

import runpy
import sys
import warnings
from pathlib import Path

import numpy as np

from sklearn_pstar import PStar

#: An analysis is left out if it needs more work than this.
MOST_WORK = 1.5


def root_mean_square(values):
    return np.sqrt(np.mean(np.square(values)))


def row(name, fits):
    """Errors are distances from the mean over the seeds, in standard errors."""
    free = np.isfinite(fits[0].coef_) & (fits[0].std_errors_ > 0)
    coef, errors, stated = (
        np.array([getattr(own, attribute)[free] for own in fits])
        for attribute in ("coef_", "std_errors_", "mc_errors_")
    )
    off = (coef - coef.mean(axis=0)) / errors.mean(axis=0) * np.sqrt(len(fits) / (len(fits) - 1))
    cells = (
        sum(own.status_ == "ok" for own in fits),
        f"{np.sqrt((off**2).mean(axis=0)).max():.3f}",
        f"{np.abs(off).max():.2f}",
        f"{root_mean_square(off) / root_mean_square(stated / errors):.2f}",
        f"{np.abs(errors / errors.mean(axis=0) - 1).max():.0%}",
    )
    return f"| {name} | {' | '.join(map(str, cells))} |"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    loader = runpy.run_path(str(Path(sys.argv[1]) / "load.py"))
    seeds = range(1, 1 + int(sys.argv[2] if sys.argv[2:] else 40))
    print("| Analysis | ok | Noisiest coefficient | Worst fit | Over that stated | Worst s.e. |")
    print("| --- " * 6 + "|")
    for model in loader["models"]():
        network, options = loader["for_us"](model)
        first = PStar(**options, max_work=MOST_WORK, random_state=0).fit(network)
        if first.status_ == "ok" and first.method_ == "monte_carlo":
            fits = [PStar(**options, n_jobs=2, random_state=seed).fit(network) for seed in seeds]
            print(row(model["id"], fits), flush=True)
