"""A new process's first fit, against one that only imports the dependencies."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from analyses import read
from timing import Row, medians, seconds

_FIT = "import sklearn_pstar as p; p.{}().fit(p.datasets.load_florentine().graphs)"
_ANALYSE = """
import runpy, sklearn_pstar as p
loader = runpy.run_path({!r})
network, options = loader["for_us"](next(m for m in loader["models"]() if m["id"] == {!r}))
model = p.PStar(**options, n_jobs=2, random_state=0).fit(network)
str(model.summary()), p.goodness_of_fit(model, network)
"""


def _python(code: str, **environment: str) -> None:
    environment["PYTHONDONTWRITEBYTECODE"] = ""  # An installed package has its bytecode.
    subprocess.run([sys.executable, "-c", code], check=True, env=os.environ | environment)


def _cold(code: str) -> None:
    with tempfile.TemporaryDirectory() as cache:
        _python(code, NUMBA_CACHE_DIR=cache)


def _against_imports(name: str, code: str) -> Iterator[Row]:
    importing = partial(_python, "import sklearn.linear_model, numba")
    imports, warm, cold = medians(
        importing, partial(_python, code), partial(_cold, code), repeats=3
    )
    for cache, time in (("warm", warm), ("empty", cold)):
        detail = f"{seconds(time)} against {seconds(imports)}"
        yield Row(f"Start-up against imports: {name}, {cache} cache", time / imports, detail)


def start_up() -> Iterator[Row]:
    """A fit to the Florentine families."""
    for name in ("MeanFieldPStar", "PseudoLikelihoodPStar", "ClusterVariationPStar"):
        yield from _against_imports(name, _FIT.format(name))


def first_analysis(folder: Path) -> Iterator[Row]:
    """A fit, its summary and its goodness of fit."""
    for name in {"bd_cash", "pira_gwdegree"} & read(folder)[0].keys():
        yield from _against_imports(name, _ANALYSE.format(str(folder / "load.py"), name))
