"""Bring the lists of terms in the docs up to date: python docs/tools/list_terms.py."""

import inspect
import re
from collections import defaultdict
from pathlib import Path

from sklearn_pstar import constraints, terms
from sklearn_pstar._expressions.calls import parameters
from sklearn_pstar._expressions.functions import FUNCTIONS
from sklearn_pstar._formula.constraints import CONSTRAINTS
from sklearn_pstar._formula.dictionary import TERMS, UNSUPPORTED

DOCS = Path(__file__).resolve().parents[1]
PAGES = [DOCS / "terms.md", DOCS / "ergm.md"]
#: Arguments that a formula may name, but that are refused or have no effect.
UNLISTED = {"cov", "transformname"}
#: An argument that each mode's term spells in its own way.
SPELT = {"by.other": "byb2attr or byb1attr"}
#: The objects of names that share a function.
OBJECTS = {"Change": "`Change`, `Dissolve`, `Persist`, `Form`; `Varying`"}
#: The modules of the formulas' dictionary, with the simplest terms first.
FAMILIES = ["ties", "degrees", "closure", "waves", "values", "operators"]
#: These are explained in the text.
NOT_TERMS = {"DegreeTerm", "DyadTerm", "SharedPartnerTerm", "Positions", "parse"}


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def code(names):
    return ", ".join(f"`{name}`" for name in names)


def objects(module, heading):
    classes = [getattr(module, name) for name in module.__all__ if name not in NOT_TERMS]
    rows = []
    for each in sorted(classes, key=lambda each: each.__name__.lower()):
        arguments = ", ".join(inspect.signature(each).parameters)
        summary = re.split(r": (?:b?t)?ergm|: ``|\.$", each.__doc__.splitlines()[0])[0]
        summary = summary.removeprefix("The ").replace("`", "")
        rows.append([f"`{each.__name__}({arguments})`", summary[0].upper() + summary[1:]])
    return table(["Object", heading], rows)


def names_in_r(makers):
    grouped = defaultdict(list)
    for name, make in makers.items():
        grouped[make].append(name)
    rows = []
    for make, names in grouped.items():
        unlisted = UNLISTED | ({"weights", "contrasts", "label"} if "N" in names else set())
        arguments = [SPELT.get(name, name) for name in parameters(make) if name not in unlisted]
        made = re.search(r"sklearn_pstar\.\w+\.(\w+)", str(make.__annotations__["return"]))
        rows.append([code(names), ", ".join(arguments), OBJECTS.get(names[0]) or f"`{made[1]}`"])
    return table(["In a formula", "Arguments", "Object"], rows)


def family(name):
    return FAMILIES.index(TERMS[name].make.__module__.rpartition(".")[2])


LISTS = {
    "terms": objects(terms, "Statistic"),
    "constraints": objects(constraints, "Meaning"),
    "formula terms": names_in_r({name: TERMS[name].make for name in sorted(TERMS, key=family)}),
    "formula constraints": names_in_r({name: entry.make for name, entry in CONSTRAINTS.items()}),
    "functions": code(sorted((name for name in FUNCTIONS if name[0].isalpha()), key=str.lower)),
    "unsupported": table(
        ["Not supported", "The nearest is"],
        [
            [code(names.split()), nearest.replace("*", r"\*")]
            for nearest, names in UNSUPPORTED.items()
        ],
    ),
}


def updated(text):
    """The page with each marked list written afresh."""
    return re.sub(
        r"<!-- list: (.*?) -->.*?<!-- end -->",
        lambda match: f"<!-- list: {match[1]} -->\n{LISTS[match[1]]}\n<!-- end -->",
        text,
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(updated(page.read_text(encoding="utf-8")), encoding="utf-8")
