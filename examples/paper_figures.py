"""The paper's figures of phases, cost per iteration and convergence, saved as paper_*.png."""

import time
import warnings

from matplotlib import pyplot
from sklearn.exceptions import ConvergenceWarning

from sklearn_pstar import MeanFieldPStar, PseudoLikelihoodPStar, PStarSampler
from sklearn_pstar.plot import ConvergenceDisplay, PhaseDisplay

ESTIMATORS = {"mean field": MeanFieldPStar, "pseudo-likelihood": PseudoLikelihoodPStar}
warnings.simplefilter("ignore", ConvergenceWarning)  # These runs have a fixed length.


def papers_sample(n):
    return PStarSampler([-1.6, -0.2 / n, 2 / n], random_state=0).sample(950, n_nodes=n)


def seconds_per_iteration(estimator, graphs):
    """The difference of two runs, which leaves out reading the graphs."""
    times = []
    for n_iter in (1, 1000, 41_000):
        began = time.perf_counter()
        estimator(step_size=1e-6, max_iter=n_iter, tol=0).fit(graphs)
        times.append(time.perf_counter() - began)
    return (times[2] - times[1]) / 40_000


figure, axes = pyplot.subplots(1, 2, figsize=(9, 4.2), layout="constrained")
PhaseDisplay([-1.6, -0.2 / 18, 2 / 18], 18).plot(axes[0])
PhaseDisplay([-0.1, -0.23, 0.97], 18).plot(axes[1])
figure.savefig("paper_phases.png")

# The paper's pseudo-likelihood visits every dyad at every step. Ours visits each distinct change
# statistic, so its cost grows far more slowly with n than in the paper.
samples = {n: papers_sample(n) for n in (10, 20, 40, 80)}
figure, ax = pyplot.subplots(layout="constrained")
for name, estimator in ESTIMATORS.items():
    costs = [1e6 * seconds_per_iteration(estimator, graphs) for graphs in samples.values()]
    ax.plot(list(samples), costs, "o-", label=name)
ax.set(xlabel="nodes", ylabel="microseconds an iteration", ylim=0, title="950 graphs")
ax.legend()
figure.savefig("paper_cost.png")

axes = None
for estimator in ESTIMATORS.values():
    model = estimator(step_size=1e-3, max_iter=2500, tol=0, store_path=True).fit(samples[20])
    display = ConvergenceDisplay.from_estimator(model, ax=axes)
    axes = display.ax_
for ax, true in zip(axes, (-1.6, -0.01, 0.1), strict=True):
    ax.axhline(true, color="black", linestyle=":")
axes[0].set_title("950 graphs of 20 nodes; the true values are dotted")
display.figure_.savefig("paper_convergence.png")
print("Saved paper_phases.png, paper_cost.png and paper_convergence.png")
