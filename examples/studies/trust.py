"""How far cluster variation is from maximum likelihood by simulation, and whether it knows.

Run ``python trust.py CACHE [NETWORKS]``. The simulations take about half an hour, and are kept in
the folder CACHE. NETWORKS is a folder of the real networks that trust_cases.py names. The rule of
trust was set on the even-numbered cases, so the odd ones are its test.
"""

import hashlib
import json
import sys
import warnings
from pathlib import Path

import numpy as np
from trust_cases import all_cases

from sklearn_pstar import ClusterVariationPStar, MonteCarloPStar

#: The Monte Carlo error of the truth, in standard errors.
NOISE = 0.02
#: The most that an "ok" fit may be off, in standard errors.
LIMIT = 0.3


def fit(model, graphs):
    """The fitted model, and what it warned of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return model.fit(graphs), " ".join(str(each.message) for each in caught)


def truth(cache, name, graphs, terms):
    identity = f"{name} {terms} {graphs[0].adjacency.sum(axis=0).tolist()}"
    path = cache / f"{hashlib.sha256(identity.encode()).hexdigest()[:16]}.json"
    if not path.exists():
        settings = {"tol": NOISE, "max_work": 12, "errors": "model", "random_state": 0}
        model, _ = fit(MonteCarloPStar(terms=terms, **settings), graphs)
        noise = np.nanmax(model.mc_errors_ / model.std_errors_, initial=0)
        is_known = model.status_ == "not_converged" and 0 < noise < 3 * NOISE
        status = "ok" if is_known else model.status_
        path.write_text(json.dumps([status, model.coef_.tolist(), model.std_errors_.tolist()]))
    status, coef, errors = json.loads(path.read_text())
    return status, np.array(coef), np.array(errors)


def compare(cache, name, graphs, terms):
    model, message = fit(ClusterVariationPStar(terms=terms, errors="model"), graphs)
    status, coef, errors = truth(cache, name, graphs, terms)
    verdict = "method does not apply" if "method does not apply" in message else model.status_
    off = wrong = np.inf
    if status == "ok":
        off, wrong = (
            np.abs((model.coef_ - coef) / errors).max(),
            np.abs(model.std_errors_ / errors - 1).max(),
        )
    return {
        "verdict": verdict,
        "truth": status,
        "off": off,
        "wrong": wrong,
        "case": f"{name}: {terms}",
    }


def report(title, rows):
    print(f"\n{title}: {len(rows)} fits")
    for verdict in sorted({row["verdict"] for row in rows}):
        own = [row for row in rows if row["verdict"] == verdict]
        known = np.array([(row["off"], row["wrong"]) for row in own if row["truth"] == "ok"])
        print(f"  {verdict}: {len(own)}, of which Monte Carlo could fit {len(known)}")
        for label, values in zip(("estimates", "standard errors"), known.T, strict=False):
            middle, high, worst = np.quantile(values, [0.5, 0.9, 1], method="nearest")
            print(f"    {label} off by: median {middle:.3f}, 90% {high:.3f}, worst {worst:.3f}")
        print(f"    within {LIMIT} standard errors: {sum(row['off'] < LIMIT for row in own)}")
    for row in rows:
        if row["verdict"] == "ok" and (row["off"] > LIMIT / 2 or row["wrong"] > 0.1):
            print(f"  ok, but {row['off']:.2f} and {row['wrong']:.0%} off: {row['case']}")


if __name__ == "__main__":
    cache, folder = Path(sys.argv[1]), sys.argv[2] if len(sys.argv) > 2 else None
    cache.mkdir(parents=True, exist_ok=True)
    rows = [compare(cache, *case) for case in all_cases(folder)]
    report("Calibration", rows[::2])
    report("Test", rows[1::2])
