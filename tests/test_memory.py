"""Under a cap on memory, a job either fits or is refused before it starts."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="It needs a limit on memory.")

PROGRAM = """
import resource, warnings
resource.setrlimit(resource.RLIMIT_AS, (4_000_000_000,) * 2)
warnings.simplefilter("ignore")
import numpy as np
from scipy import sparse
from sklearn_pstar import *

def ring(n, seed=0):
    ties = sparse.eye_array(n, k=1) + sparse.eye_array(n, k=2 + seed % 3)
    attributes = {"id": np.arange(n), "x": np.random.default_rng(seed).random(n)}
    return Network(ties + ties.T, attributes=attributes)

for job in JOBS:
    try:
        eval(job)
        print("done")
    except ValueError as error:
        print(error)
"""
FIT = [
    """PStar(terms="edges + absdiff('x') + gwesp(0.25, T)", max_work=1)
    .fit([ring(15, seed) for seed in range(1500)])""",
    """PStar(terms="edges + absdiff('x')").fit(ring(6000))""",
]
REFUSED = [
    """PStar(terms="edges + absdiff('x')").fit(ring(60_000))""",
    """PStar(terms="edges + nodemix('id')").fit(ring(250))""",
    """PseudoLikelihoodPStar(terms="edges + nodefactor('id')").fit(ring(1800))""",
    """PStar(terms="edges + nodefactor('id') + gwesp(0.5, T)").fit(ring(1200))""",
    """PStar(terms="edges").fit(ring(25_000)).edge_probabilities(ring(25_000))""",
    """PStarSampler([-1.0], terms="edges").sample(n_nodes=15_000)""",
    """goodness_of_fit(PStar(terms="edges").fit(ring(30)), ring(30), n_simulations=9_000_000)""",
]


def outcomes(jobs):
    program = PROGRAM.replace("JOBS", repr([f"({job})" for job in jobs]))
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def test_jobs_within_the_limits_fit():
    assert outcomes(FIT) == ["done"] * len(FIT)


def test_jobs_past_the_limits_are_refused_with_the_limit_named():
    assert ["past" in said for said in outcomes(REFUSED)] == [True] * len(REFUSED)
