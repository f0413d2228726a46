"""Models and summaries as plain values and public objects, which is what a pickle may hold."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import terms as public_terms
from .._graphs.batch import Batch, Pairs, blank_graph
from .._graphs.frame import UNDIRECTED, Frame, Nodes, bare_frame, count_pairs
from .._model.kinds import Reading
from .._model.model import Model
from .strata import Incomplete, Stratum
from .summary import Summary
from .table import Table

Plain = dict[str, Any]


def store_model(model: Model) -> Plain:
    fields = ("terms", "constraints", "size_scaling", "levels", "node_order")
    return {name: getattr(model, name) for name in fields} | {"reading": model.reading._asdict()}


def load_model(plain: Plain) -> Model:
    fields: Plain = plain | {"reading": Reading(**plain["reading"])}
    return Model(**fields)


def store_summary(summary: Summary) -> Plain:
    """Its records become dicts. Nodes of which only the number is known become that number."""
    frames: dict[Frame, Any] = {}

    def frame(own: Frame) -> Any:
        if own not in frames:
            frames[own] = own.n if own.is_bare else dict(vars(own))
        return frames[own]

    def graphs(batch: Batch) -> Plain:
        lists = {"degree": batch.degree, "neighbours": batch.neighbours}
        return lists | {
            "frames": list(map(frame, batch.nodes.frames)),
            "missing": tuple(batch.missing),
            "values": batch.values,
        }

    def record(own: Stratum | Incomplete) -> Plain:
        return own._asdict() | {"graph": graphs(own.graph)}

    stored: Plain = {
        "roster": list(map({own: frame(own) for own in set(summary.roster)}.get, summary.roster)),
        "examples": summary.examples and graphs(summary.examples),
        "table": summary.table and summary.table._asdict(),
        "strata": {key: record(own) for key, own in (summary.strata or {}).items()},
        "incomplete": list(map(record, summary.incomplete)),
        "kept": list(map(record, summary.kept)),
    }
    return summary._asdict() | stored | ({"strata": None} if summary.strata is None else {})


def load_summary(plain: Plain, kind: str) -> Summary:
    """The inverse of `store_summary`."""

    def frame(own: Any) -> Frame:
        return Frame(**own) if isinstance(own, dict) else bare_frame(own)

    def graphs(own: Plain) -> Batch:
        nodes = Nodes(kind, list(map(frame, own["frames"])))
        # Kernels are compiled for writable arrays, which those mapped from a file are not.
        lists = np.require(own["degree"], None, "W"), np.require(own["neighbours"], None, "W")
        return Batch(
            nodes,
            np.append(0, own["degree"].cumsum(dtype=np.int64)),
            *lists,
            Pairs(*own["missing"]),
            own.get("values"),
        )

    def fields(own: Plain) -> Plain:
        return own | {"graph": graphs(own["graph"])}

    strata = plain["strata"]
    return Summary(**plain)._replace(
        roster=list(map(frame, plain["roster"])),
        examples=plain["examples"] and graphs(plain["examples"]),
        table=plain["table"] and Table(**plain["table"]),
        strata=strata and {key: Stratum(**fields(own)) for key, own in strata.items()},
        incomplete=[Incomplete(**fields(own)) for own in plain["incomplete"]],
        kept=[Incomplete(**fields(own)) for own in plain.get("kept", ())],
    )


def model_from_format_1(plain: Plain, given: Sequence[Any]) -> Model:
    """`given` is the estimator's own parameter, whose terms alone kept their values' labels."""
    terms = [getattr(public_terms, name)(**arguments) for name, arguments in plain["terms"]]
    for at, (term, own) in enumerate(zip(terms, given, strict=False)):
        if type(own) is type(term) and type(own)(**own._arguments) == term:
            terms[at] = own
    reading = Reading(UNDIRECTED, stated=True)
    return Model(terms, reading, (), plain["size_scaling"], plain["levels"], plain["node_order"])


def summary_from_format_1(plain: Plain, model: Model) -> Summary:
    """That format kept no squares, so the graphs that it has seen can't be compared."""
    sizes, weights, edges, totals = (plain[key] for key in ("sizes", "weights", "edges", "totals"))
    starts = [
        (
            weight,
            ties,
            Batch.from_lists(Nodes(UNDIRECTED, [Frame(len(lists[0]), attributes=own)]), *lists),
        )
        for weight, ties, *lists, own in (plain["starts"] or {}).values()
    ]
    if not starts and plain["table"] is None and not model.reads_graphs:
        blanks = [blank_graph(UNDIRECTED, bare_frame(n)) for n in sizes.tolist()]
        starts = [each for each in zip(weights, edges, blanks, strict=True) if each[2].largest > 1]
    unknown = np.full((len(model) + 2,) * 2, np.nan)
    strata = {
        model.graph_key(own): Stratum(own, weight, ties, unknown) for weight, ties, own in starts
    }
    return Summary(
        plain["n_graphs"],
        sizes,
        weights,
        edges,
        weights * count_pairs(UNDIRECTED, sizes),
        np.column_stack([totals, edges]) if totals.size else totals,
        [Frame(n, attributes=attributes) for n, attributes in plain["roster"]],
        table=plain["table"] and Table(**plain["table"]),
        strata=strata or None,
    )
