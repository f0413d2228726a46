"""Print the benchmarks as Markdown tables: python examples/benchmarks/run.py [name ...]

It needs the extra `benchmark`, and a machine with nothing else to do.
"""

import argparse
import warnings
from importlib.metadata import version

import fitting
import reading
import sampling
import scaling
import starting
import whole_fits
from timing import Row

AGAINST_ERGMX = [
    whole_fits.whole_fits,
    sampling.proposals,
    sampling.effective_draws,
    fitting.pseudo_likelihood,
    fitting.embedding,
    fitting.cluster_variation,
]
OTHERS = [
    fitting.mean_field_iteration,
    scaling.threads,
    scaling.many_graphs,
    scaling.streaming,
    scaling.million_nodes,
    scaling.hub,
    reading.edge_list,
    starting.start_up,
]


def line(row: Row) -> str:
    ratio = f"{row.ratio:,.0f}" if row.ratio >= 100 else f"{row.ratio:.3g}"
    return f"| {row.work} | {ratio} | {row.detail} |"


def plot(rows: list[Row], path: str) -> None:
    from matplotlib import pyplot

    figure, ax = pyplot.subplots(figsize=(9, 1 + 0.27 * len(rows)), layout="constrained")
    ax.barh([row.work for row in rows], [row.ratio - 1 for row in rows], left=1, alpha=0.6)
    for at, row in enumerate(rows):
        ax.text(1.05, at, f"{row.ratio:,.{int(row.ratio < 10)}f}×", va="center")
    ax.set(xscale="log", xlabel="times as fast as ergmx", xlim=(1, 2 * max(r.ratio for r in rows)))
    ax.invert_yaxis()
    figure.savefig(path, dpi=110)


def main() -> None:
    benchmarks = {function.__name__: function for function in AGAINST_ERGMX + OTHERS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of: {', '.join(benchmarks)}")
    parser.add_argument("--plot", metavar="PNG", help="draw the ratios to ergmx")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(benchmarks):
        parser.error(f"no benchmark is called {', '.join(unknown)}")

    warnings.simplefilter("ignore")
    packages = ", ".join(f"{name} {version(name)}" for name in ("ergmx", "numba", "scikit-learn"))
    print(f"{packages}\n\n| Work | Ratio | Measured |\n| --- | --- | --- |")
    speed_ups = []
    for name in arguments.names or benchmarks:
        for row in benchmarks[name]():
            print(line(row), flush=True)
            if benchmarks[name] in AGAINST_ERGMX:
                speed_ups.append(row)
    if arguments.plot and speed_ups:
        plot(speed_ups, arguments.plot)


if __name__ == "__main__":
    main()
