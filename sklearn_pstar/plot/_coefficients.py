"""Estimates and their intervals."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np

from .._estimators.base import BasePStar, estimates_of
from .._estimators.compare import name_models
from .._inference.naming import Naming
from .._inference.report import Estimates, check_level
from ._axes import height_of, literal, make_axes, wrapped

_MARKERS = "osD^vPX"
#: The share of a term's row that the models are spread over.
_ROW_SHARE = 0.6


class CoefficientDisplay:
    """A dot for each estimate and a line for its interval, for one model or several.

    An offset is a cross with no line. A coefficient that is infinite, or has no finite estimate,
    is marked in words.

    Parameters
    ----------
    models : dict of str to (term_names, coef, std_errors)
        A fourth entry, of degrees of freedom, gives intervals by Student's t. A fifth, of the
        estimates on a bootstrap's resamples, gives percentile intervals.
    level : float, default=0.95
        The confidence level of the intervals.
    labels : dict, optional
        Names of terms to the text to show for them.
    omit : str or sequence of str, optional
        The terms to leave out, such as an "edges" that is far from the rest.

    Attributes
    ----------
    term_names : list of str
        Those of all the models that are shown, from top to bottom.
    ax_, figure_ : after `plot`
    """

    def __init__(
        self,
        models: Mapping[str, Any],
        *,
        level: float = 0.95,
        labels: Mapping[str, str] | None = None,
        omit: str | Iterable[str] | None = None,
    ) -> None:
        check_level(level)
        self.level = level
        self.models = {
            name: (list(terms), np.array(coef, dtype=float), np.array(errors, dtype=float))
            for name, (terms, coef, errors, *_) in models.items()
        }
        self._dof, self._resampled = (
            {
                name: np.array(own[at], dtype=float)
                for name, own in models.items()
                if len(own) > at and own[at] is not None
            }
            for at in (3, 4)
        )
        names = list(dict.fromkeys(t for own in self.models.values() for t in own[0]))
        naming = Naming.of(labels, omit, names)
        self.term_names = [names[at] for at, _ in naming.rows(names)]
        self._labels = dict(naming.labels)

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        *,
        level: float = 0.95,
        labels: Mapping[str, str] | None = None,
        omit: str | Iterable[str] | None = None,
        ax: Any = None,
    ) -> Self:
        """Plot a fitted estimator, or a dict or sequence of them as in `sklearn_pstar.compare`."""
        check_level(level)
        models = {}
        for name, own in name_models(estimator).items():
            name = "" if isinstance(estimator, BasePStar) else name
            label = name if own.status_ == "ok" else f"{name} (status: {own.status_})".strip()
            names, coef, errors, _, dof, _, resampled = estimates_of(own)
            models[label] = names, coef, errors, dof, resampled
        return cls(models, level=level, labels=labels, omit=omit).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        texts, count = getattr(self, "_labels", {}), len(self.models)
        labels = [wrapped(texts.get(name, name)) for name in self.term_names]
        height = 1.2 + max(height_of(labels), 0.2 * (count + 1) * len(labels))
        (ax,) = make_axes(ax, 1, 1, (7.0, height))
        ax.axvline(0, color="0.6", linewidth=1)
        handles = [self._draw(ax, index, name) for index, name in enumerate(self.models)]
        ax.set_yticks(range(len(labels)), labels)
        ax.set_ylim(len(labels) - 0.5, -0.5)
        ax.set_xlabel(f"coefficient, with its {100 * self.level:g}% interval")
        if any(self.models):
            names = [f" {literal(name)}" for name in self.models]  # A leading _ would hide it.
            place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "frameon": False}
            ax.legend(handles, names, ncols=1 if max(map(len, names)) > 16 else 3, **place)
        self.ax_, self.figure_ = ax, ax.figure
        return self

    def _draw(self, ax: Any, index: int, name: str) -> Any:
        """One model's marks. Returns its dots."""
        (terms, coef, errors), dof = self.models[name], getattr(self, "_dof", {}).get(name)
        shift = _ROW_SHARE * ((index + 0.5) / len(self.models) - 0.5)
        places = {term: at for at, term in enumerate(self.term_names)}
        rows = np.array([places.get(term, np.nan) for term in terms]) + shift
        resampled = getattr(self, "_resampled", {}).get(name)
        lower, upper = Estimates(terms, coef, errors, "ok", dof, "", resampled).interval(self.level)
        is_finite, is_shown = np.isfinite(coef) & np.isfinite(errors), ~np.isnan(rows)
        marked, in_words, colour = is_shown & is_finite, is_shown & ~is_finite, f"C{index}"
        free, given = marked & (errors > 0), marked & (errors == 0)
        ax.hlines(rows[free], lower[free], upper[free], color=colour)
        (dots,) = ax.plot(coef[free], rows[free], _MARKERS[index % len(_MARKERS)], color=colour)
        ax.plot(coef[given], rows[given], "x", color=colour)
        for row, value in zip(rows[in_words], coef[in_words], strict=True):
            text = "no finite estimate" if np.isfinite(value) else f"fixed at {value}"
            style = {"color": colour, "va": "center", "fontsize": "small"}
            ax.text(0.02, row, text, transform=ax.get_yaxis_transform(), **style)
        return dots
