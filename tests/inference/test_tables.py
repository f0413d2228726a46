"""Tables and coefficient plots as they go into a paper."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from reference import random_graph

from sklearn_pstar import (
    Network,
    PStar,
    compare,
    compare_groups,
    marginal_effects,
    residuals,
    tie_probabilities,
    variance_inflation,
)
from sklearn_pstar.plot import CoefficientDisplay

ATTRIBUTES = dict(
    zip(
        (f"years_in_post_{at}" for at in range(16)),
        np.random.default_rng(0).normal(size=(16, 60)),
        strict=True,
    )
)
GRAPH = Network(random_graph(60, 0.1, 0), attributes=ATTRIBUTES | {"g": np.arange(60) % 2})
MODEL = PStar(terms="edges + nodematch('g') + nodecov('g')")


@pytest.fixture(scope="module")
def tables():
    model, graphs = (
        MODEL.fit(GRAPH),
        [Network(random_graph(60, 0.1, s), attributes=GRAPH.attributes) for s in range(4)],
    )
    return [
        model.summary(),
        compare([model], GRAPH),
        compare_groups(graphs, [0, 0, 1, 1], estimator=MODEL),
        marginal_effects(model, GRAPH),
        residuals(model, GRAPH),
        variance_inflation(model),
    ]


def rows_of(latex):
    return {row.split(" & ")[0]: row for row in latex.splitlines() if " & " in row}


def test_every_table_takes_labels_omit_and_digits(tables):
    for table in tables:
        latex = table.to_latex(
            labels={"node_match(g)": "Same 5% & more"}, omit="node_covariate(g)", digits=5
        )
        rows = rows_of(latex)
        assert re.match(r"[^&]*\\&[^&]*(& \$1\$ )?& \$-?\d\.\d{5}\b", rows[r"Same 5\% \& more"])
        assert not any("node" in name for name in rows)
        assert r"Not shown: node\_covariate(g)." in latex
        assert r"node\_match(g)" in rows_of(table.to_latex())


def test_kinds_of_pair_take_labels_by_their_names():
    table = tie_probabilities(MODEL.fit(GRAPH), GRAPH, "nodematch('g')")
    rows = rows_of(table.to_latex(labels={"same g": "Alike"}, omit=["other g"], digits=1))
    assert list(rows) == ["kind of pair", "Alike"] and "$0.1$" in rows["Alike"]


def test_an_estimate_and_its_error_can_share_a_line(tables):
    rows = rows_of(tables[1].to_latex(one_line=True, digits=2))
    assert (
        rows["edges"] == rf"edges & ${MODEL.coef_[0]:.2f}^{{***}}$ ({MODEL.std_errors_[0]:.2f}) \\"
    )


def test_faulty_options_are_refused_and_a_spare_label_warns(tables):
    for options, message in [
        ({"labels": {"node_match(h)": "x"}}, r"Is 'node_match\(g\)' meant"),
        ({"labels": ["a", "b", "c"]}, "must be a dict"),
        ({"omit": "intercept"}, "The names are"),
        ({"omit": 0}, "a term's name"),
        ({"omit": MODEL.term_names_}, "no term to show"),
        ({"digits": -1}, "at least 0"),
        ({"digits": 10**6}, "past the limit"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            tables[0].to_latex(**options)
    with pytest.warns(UserWarning, match="'mutual', which is not among"):
        assert "Ties" in tables[0].to_latex(labels={"edges": "Ties", "mutual": "Returned"})


def test_a_coefficient_plot_takes_labels_and_omit(tables):
    display = CoefficientDisplay.from_estimator(MODEL, labels={"node_match(g)": "$5"}, omit="edges")
    shown = [own.get_text() for own in display.ax_.get_yticklabels()]
    assert shown == [r"\$5", "node_covariate(g)"] and display.ax_.get_xlim()[0] > MODEL.coef_[0] / 2
    assert display.ax_.lines[1].get_xdata().tolist() == MODEL.coef_[1:].tolist()


@pytest.fixture(scope="module")
def four_models():
    terms = ["edges", *(f"nodecov('{name}')" for name in ATTRIBUTES)]
    return compare([PStar(terms=" + ".join(terms[:k])).fit(GRAPH) for k in (5, 10, 15, 17)], GRAPH)


def test_a_table_that_cant_fit_a_page_says_so(four_models):
    with pytest.warns(UserWarning, match="too wide"):
        four_models.to_latex(one_line=True, digits=8)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("points", [10, 11])
def test_pdflatex_sets_each_table_within_a_page(tables, four_models, tmp_path, points):
    short = {f"node_covariate({name})": f"Years in post {name[-2:]}" for name in ATTRIBUTES}
    texts = [table.to_latex() for table in tables]
    options = [{}, {"one_line": True, "labels": short}, {"one_line": True, "digits": 2}]
    texts += [four_models.to_latex(**own) for own in options]
    floats = "".join(rf"\begin{{table}}\caption{{A}}{own}\end{{table}}\clearpage" for own in texts)
    document = rf"\documentclass[{points}pt]{{article}}\begin{{document}}{floats}\end{{document}}"
    (tmp_path / "a.tex").write_text(document)
    command = ["pdflatex", "-interaction=nonstopmode", "a.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and f"({len(texts)} pages" in done.stdout
    assert not re.findall("Overfull.*|Float too large.*", done.stdout)
