"""From what users give as `constraints` to constraint objects."""

from collections.abc import Sequence
from typing import Any

from ..constraints._rules import Constraint
from .constraints import read_constraints


def as_constraints(constraints: Any) -> list[Constraint]:
    """The `constraints` parameter as objects, which the caller must not change."""
    if constraints is None:
        return []
    is_list = isinstance(constraints, Sequence) and not isinstance(constraints, str)
    resolved: list[Constraint] = []
    for each in constraints if is_list else [constraints]:
        if not isinstance(each, str | Constraint):
            raise TypeError(
                'constraints must be a formula such as "~bd(maxout=5)", or objects from '
                f"sklearn_pstar.constraints such as BoundedDegrees(max_out=5), not {each!r}."
            )
        resolved += read_constraints(each) if isinstance(each, str) else [each]
    return resolved
