"""Print the benchmarks as Markdown tables: python examples/benchmarks/run.py [name ...]

It needs the extra `benchmark`, and a machine with nothing else to do.
"""

import argparse
import warnings
from importlib.metadata import version
from pathlib import Path

import analyses
import fitting
import node_types
import panels
import reading
import sampling
import scaling
import starting
import unlike
import valued
import whole_fits
from timing import Row

#: These need a folder of published analyses.
FROM_FOLDER = [
    analyses.published,
    analyses.log_likelihoods,
    analyses.hidden_pairs,
    analyses.tie_search,
    starting.first_analysis,
    panels.conditional,
    panels.bootstrap,
    valued.valued,
]
OTHERS = [
    whole_fits.whole_fits,
    sampling.proposals,
    sampling.effective_draws,
    fitting.pseudo_likelihood,
    fitting.embedding,
    fitting.cluster_variation,
    node_types.node_types,
    fitting.mean_field_iteration,
    scaling.threads,
    scaling.many_graphs,
    unlike.unlike_graphs,
    panels.many_waves,
    scaling.streaming,
    scaling.million_nodes,
    scaling.hub,
    reading.edge_list,
    starting.start_up,
]


def line(row: Row) -> str:
    ratio = "" if row.ratio is None else f"{row.ratio:{',.0f' if row.ratio >= 100 else '.3g'}}"
    return f"| {row.work} | {ratio} | {row.detail} |"


def plot(rows: list[Row], path: str) -> None:
    from matplotlib import pyplot

    ratios, names = zip(*sorted((row.ratio, row.work) for row in rows if row.ratio), strict=True)
    figure, ax = pyplot.subplots(figsize=(8, 1 + 0.25 * len(names)), layout="constrained")
    colours = ["C1" if "mean" in name else "C0" for name in names]
    bars = ax.barh(names, [ratio - 1 for ratio in ratios], left=1, alpha=0.6, color=colours)
    ax.bar_label(bars, [f"{ratio:,.{int(ratio < 10)}f}×" for ratio in ratios], padding=3)
    ax.set(xscale="log", xlabel="times as fast as ergmx", xlim=(1, 2 * max(ratios)))
    ax.margins(y=0.01)
    figure.savefig(path, dpi=110)


def main() -> None:
    benchmarks = {function.__name__: function for function in FROM_FOLDER + OTHERS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of: {', '.join(benchmarks)}")
    parser.add_argument("--analyses", type=Path, metavar="FOLDER", help="see analyses.py")
    parser.add_argument("--plot", metavar="PNG", help="draw the ratios of the published analyses")
    arguments = parser.parse_args()
    folder, names = arguments.analyses, arguments.names
    if unknown := set(names) - set(benchmarks):
        parser.error(f"no benchmark is called {', '.join(unknown)}")
    chosen = [benchmarks[name] for name in names] or FROM_FOLDER * bool(folder) + OTHERS
    if set(chosen) & set(FROM_FOLDER) and not (folder and (folder / "load.py").is_file()):
        parser.error("--analyses must name a folder that has a file load.py")

    warnings.simplefilter("ignore")
    packages = ", ".join(f"{name} {version(name)}" for name in ("ergmx", "numba", "scikit-learn"))
    print(f"{packages}\n\n| Work | Ratio | Measured |\n| --- | --- | --- |")
    for benchmark in chosen:
        rows = []
        for row in benchmark(folder) if benchmark in FROM_FOLDER else benchmark():
            print(line(row), flush=True)
            rows.append(row)
        if arguments.plot and benchmark is analyses.published:
            plot(rows, arguments.plot)


if __name__ == "__main__":
    main()
