"""The package's imports point one way."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import numpy as np

import sklearn_pstar
from sklearn_pstar._estimators.base import BasePStar
from sklearn_pstar.terms import _counts

PACKAGE = Path(sklearn_pstar.__file__).parent
#: Each folder imports only from those before it, and from the modules that are in no folder.
LAYERS = [
    "_kernels",
    "_graphs",
    "_io",
    "_expressions",
    "terms",
    "constraints",
    "_formula",
    "_model",
    "_data",
    "_sampling",
    "_solvers",
    "_methods",
    "_inference",
    "_estimators",
    "_steps",
    "plot",
    "datasets",
]


def imports():
    """For each module, those of the package that it imports, named without the package."""
    paths = {
        ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
        for path in PACKAGE.rglob("*.py")
    }
    found = {module: set() for module in paths}
    for module, path in paths.items():
        folder = ".".join(path.relative_to(PACKAGE.parent).parent.parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                source = resolve_name("." * node.level + (node.module or ""), folder)
                for alias in node.names:
                    whole = f"{source}.{alias.name}".partition(".")[2]
                    target = whole if whole in paths else whole.rpartition(".")[0] or "__init__"
                    found[module].add(target)
    return found


def test_no_modules_import_each_other_in_a_circle():
    found = imports()
    assert set(TopologicalSorter(found).static_order()) == set(found)


def test_a_folder_imports_only_from_those_before_it():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)

    def rank(module):
        folder = module.partition(".")[0]
        return LAYERS.index(folder) if folder in LAYERS else -1

    upward = [
        (module, target)
        for module, targets in imports().items()
        for target in targets
        if rank(target) > rank(module) and module != "__init__"
    ]
    assert upward == []


def sources():
    for path in PACKAGE.rglob("*.py"):
        yield path.relative_to(PACKAGE).as_posix(), ast.parse(path.read_text(encoding="utf-8"))


def files_that_name(*names):
    def words(tree):
        for node in ast.walk(tree):
            yield from (getattr(node, field, None) for field in ("id", "attr", "name"))

    return {file for file, tree in sources() if not set(names).isdisjoint(words(tree))}


def test_few_files_know_of_the_back_end_for_three_terms():
    knowing = files_that_name("ThreeTerms", "three_terms", "three_counts", "place_among_three")
    assert "_model/backends.py" in knowing and len(knowing) <= 8


def test_few_files_outside_terms_name_a_family():
    families = {name for name in _counts.__all__ if name.endswith("Count")} - {
        "Count",
        "ViewedCount",
    }
    naming = files_that_name(*families, "DEGREE", "EDGEWISE", "DYADWISE", "TRIAD", "CYCLE")
    assert 0 < len({file for file in naming if not file.startswith("terms/")}) <= 4


def test_no_other_package_uses_an_estimators_private_members():
    fitted = sklearn_pstar.PStar(terms="edges").fit(np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]]))
    members = {*vars(fitted), *vars(BasePStar), *vars(type(fitted))}
    private = {name for name in members if name.startswith("_") and not name.endswith("__")}
    used = [
        (file, node.attr)
        for file, tree in sources()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and node.attr in private
        if getattr(node.value, "id", None) != "self" and not file.startswith("_estimators/")
    ]
    assert "_options" in private and used == []
