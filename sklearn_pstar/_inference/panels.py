"""What `goodness_of_fit` returns."""

from typing import Any

import numpy as np
from sklearn.utils import Bunch

from .._optional import require
from .tables import aligned

_COUNTS = ("observed", "mean", "lower", "upper")


class Panel(Bunch):
    """One observed distribution, and its simulated ones."""

    def to_frame(self) -> Any:
        """A DataFrame indexed by label: observed, mean, lower, upper and p_value."""
        pandas = require("pandas", "to_frame")
        columns = {key: self[key] for key in _COUNTS} | {"p_value": self.p_values}
        return pandas.DataFrame(columns, index=pandas.Index(self.labels, name="label"))

    def __repr__(self) -> str:
        return self._as_text("")

    def _as_text(self, name: str) -> str:
        rows = [[name, "observed", "mean", "2.5%", "97.5%", "p"]]
        counts = np.column_stack([self[key] for key in _COUNTS])
        for label, own, p in zip(self.labels, counts, self.p_values, strict=True):
            text = label if isinstance(label, str) else f"{label:.0f}".replace("inf", "no path")
            rows.append([text, *(f"{count:.1f}" for count in own), f"{p:.2f}"])
        return "\n".join(aligned(rows))


class Panels(Bunch):
    """Panels by name. It prints as tables."""

    def to_frame(self) -> Any:
        """The panels' DataFrames one below another, indexed by panel and label."""
        frames = {name: panel.to_frame().reset_index() for name, panel in self.items()}
        frames = {name: frame.astype({"label": object}) for name, frame in frames.items()}
        joined = require("pandas", "to_frame").concat(frames, names=["panel", None])
        return joined.droplevel(1).set_index("label", append=True)

    def __repr__(self) -> str:
        return "\n\n".join(panel._as_text(name) for name, panel in self.items())
