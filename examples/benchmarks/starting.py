"""Starting a new process and fitting the Florentine families."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial

from timing import Row, medians, seconds

_FIT = "import sklearn_pstar as p; p.{}().fit(p.datasets.load_florentine().graphs)"


def _python(code: str, **environment: str) -> None:
    environment["PYTHONDONTWRITEBYTECODE"] = ""  # An installed package has its bytecode.
    subprocess.run([sys.executable, "-c", code], check=True, env=os.environ | environment)


def _cold(code: str) -> None:
    with tempfile.TemporaryDirectory() as cache:
        _python(code, NUMBA_CACHE_DIR=cache)


def start_up() -> Iterator[Row]:
    for name in ("MeanFieldPStar", "PseudoLikelihoodPStar", "ClusterVariationPStar"):
        imports, warm, cold = medians(
            partial(_python, "import sklearn.linear_model, numba"),
            partial(_python, _FIT.format(name)),
            partial(_cold, _FIT.format(name)),
            repeats=3,
        )
        for cache, time in (("warm", warm), ("empty", cold)):
            detail = f"{seconds(time)} against {seconds(imports)}"
            work = f"Start-up over importing the dependencies: {name}, {cache} cache"
            yield Row(work, time / imports, detail)
