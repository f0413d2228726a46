"""The code in the README, the docs and the examples runs."""

import contextlib
import inspect
import re
import runpy
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot

import sklearn_pstar

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
matplotlib.use("agg")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path):
    with contextlib.chdir(tmp_path):
        yield
    pyplot.close("all")


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_a_pages_code_runs_and_prints_what_the_page_shows(page, capsys):
    exec(compile("\n".join(blocks(page, "python")), page.name, "exec"), {"__name__": "__main__"})
    printed = capsys.readouterr().out
    assert printed
    assert [shown for shown in blocks(page, "text") if shown not in printed] == []
    pictures = re.findall(r"\(figures/(.*?)\)", page.read_text(encoding="utf-8"))
    assert sorted(pictures) == sorted(path.name for path in Path().glob("*.png"))


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda p: p.name)
def test_an_example_runs_and_saves_its_plots(script, capsys):
    runpy.run_path(str(script))
    assert capsys.readouterr().out
    promised = re.findall(r'savefig\("(.*?)"', script.read_text(encoding="utf-8"))
    assert sorted(path.name for path in Path().iterdir()) == sorted(promised)


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(
            r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")
        ):
            linked = page.parent / target if target else page
            assert linked.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
                slugs = [
                    re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
                ]
                assert anchor in slugs, (page.name, target, anchor)


def test_the_reference_names_everything_public():
    text = "".join(
        (ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("api.md", "terms.md")
    )
    modules = [
        sklearn_pstar,
        *map(vars(sklearn_pstar).get, ["terms", "constraints", "plot", "datasets"]),
    ]
    names = [name for module in modules for name in module.__all__]
    for module in (sklearn_pstar, sklearn_pstar.plot, sklearn_pstar.datasets):
        for public in filter(callable, map(vars(module).get, module.__all__)):
            names += inspect.signature(public).parameters
            for name, method in inspect.getmembers(public, inspect.isroutine):
                is_ours = str(getattr(method, "__module__", "")).startswith("sklearn_pstar")
                if is_ours and not name.startswith("_"):
                    names += [name, *inspect.signature(method).parameters]
    words = {"self", *re.findall(r"\w+", text)}
    assert sorted(set(names) - words) == []
