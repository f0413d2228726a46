"""The package's imports point one way."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import sklearn_pstar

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
#: `terms.parse` is public, and `Offset` takes a formula. These two are imported when called.
BACKWARD = {("terms._resolve", "_formula.terms"), ("terms._operators", "terms._resolve")}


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
    for module, target in BACKWARD:
        found[module].remove(target)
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
