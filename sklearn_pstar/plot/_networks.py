"""The observed network beside simulated ones."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np

from .._estimators.base import fit_of
from .._graphs.convert import as_network
from .._graphs.network import Network
from .._graphs.recognise import is_missing
from .._optional import require
from .._parameters import check_integer
from .._typing import Array
from ._axes import literal, make_axes

#: Past these a picture shows nothing, and the layout takes minutes.
MAX_NODES, MAX_DRAWS = 2000, 15
#: An attribute with more values than this gets a scale if it is a number, and is refused if not.
_MOST_COLOURS = 10
#: The ring of small components has at least this many places, so that their ties stay short.
_RING_PLACES = 60
#: The large components fill a circle of radius 1. The ring lies outside it, within the panel.
_RING_RADIUS, _PANEL = 1.12, (-1.2, 1.2)
#: The width of a valued tie, in points, is the first and up to the second more.
_THINNEST, _WIDEST = 0.2, 4.0
#: An arrowhead is as long as so many radii of a node, within these points. Half its width is the
#: last share of that.
_HEAD_RADII, _HEAD_POINTS, _HEAD_SPREAD = 1.1, (2.2, 5.0), 0.33


class NetworkDisplay:
    """The observed network and draws from a model, each laid out by its own ties. Needs networkx.

    A directed tie is an arrow, and a returned one is darker. Nodes of the second mode are squares.

    Parameters
    ----------
    observed : graph
    simulated : sequence of graphs
    color : str, optional
        The node attribute to colour by.
    valued : bool, default=False
        Draw ties as wide as their values. `from_estimator` does so for a model with a reference.

    Attributes
    ----------
    networks : list of Network
        The observed one, and then the draws.
    ax_, figure_ : after `plot`; ``ax_`` is an array of axes
    """

    def __init__(
        self,
        observed: Any,
        simulated: Sequence[Any],
        *,
        color: str | None = None,
        valued: bool = False,
    ) -> None:
        if valued:
            observed = as_network(observed, "The network", weighted=True)
        first = _check_network(Network(observed), color)
        rest = [_check_network(Network(graph, kind=first.kind), color) for graph in simulated]
        self.networks, self.color, self.valued = [first, *rest], color, valued

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any,
        *,
        n_simulations: int = 3,
        color: str | None = None,
        random_state: Any = None,
        ax: Any = None,
    ) -> Self:
        """Draw from a fitted model on the nodes of X, which is one graph or a list of one."""
        model = fit_of(estimator).fitted.model
        if check_integer(n_simulations, "n_simulations", 1) > MAX_DRAWS:
            raise ValueError(f"n_simulations is {n_simulations}, past the limit of {MAX_DRAWS}.")
        X = list(X) if isinstance(X, Iterator) else X
        if (count := len(model.whole_batch(X))) != 1:
            raise ValueError(f"X holds {count} graphs, but the picture is of one. Pass X[0], say.")
        is_listed = isinstance(X, list | tuple | np.ndarray) and len(X) == 1
        graph, valued = X[0] if is_listed else X, model.reference is not None
        graph = (
            as_network(graph, "Graph 0", weighted=True, kind=estimator.kind_) if valued else graph
        )
        observed = _check_network(Network(graph, kind=estimator.kind_), color)
        simulated = estimator.sample(n_simulations, n_nodes=observed, random_state=random_state)
        return cls(observed, simulated, color=color, valued=valued).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on one of `ax` for each network, or on a new figure."""
        count = len(self.networks)
        # A grid with no empty panel, and at most one more row than it has columns.
        columns = next(c for c in (2, 3, 4, 1, count) if count % c == 0 and count <= c * (c + 1))
        axes = make_axes(ax, count // columns, columns, (4.0, 4.0))
        graphs = [network.to_networkx() for network in self.networks]
        palette = _Palette(self.networks, self.color)
        highest = max(own.adjacency.max() for own in self.networks) if self.valued else 0
        for at, (axis, graph) in enumerate(zip(axes, graphs, strict=True)):
            _draw(axis, graph, self.networks[at], palette.colours(self.networks[at]), highest)
            title = f"Simulated {at}" if at else "Observed"
            total = f", values {graph.size('weight'):,.0f} in all" * self.valued
            axis.set_title(f"{title}: {graph.number_of_edges():,} ties{total}", fontsize="medium")
        palette.add_legend(axes[columns - 1])
        self.ax_, self.figure_ = axes, axes[0].figure
        return self


def _check_network(network: Network, color: str | None) -> Network:
    if network.n_nodes > MAX_NODES:
        raise ValueError(
            f"The network has {network.n_nodes:,} nodes, past the limit of {MAX_NODES:,} for a "
            "picture. Use GoodnessOfFitDisplay."
        )
    if color is not None and color not in network.attributes:
        raise ValueError(
            f"color is {color!r}, but the network's attributes are {list(network.attributes)}."
        )
    return network


class _Palette:
    """The same colour for the same value of an attribute in every network."""

    def __init__(self, networks: Sequence[Network], name: str | None) -> None:
        self.name, self.scale = name, None
        columns = [] if name is None else [network.attributes[name] for network in networks]
        values = {value for column in columns for value in column.tolist() if not is_missing(value)}
        self.levels = sorted(values, key=lambda value: (isinstance(value, str), value))
        if len(values) > _MOST_COLOURS:
            if any(isinstance(value, str) for value in values):
                raise ValueError(
                    f"The attribute {name!r} has {len(values)} values, but a picture tells at most "
                    f"{_MOST_COLOURS} apart."
                )
            self.scale = require("matplotlib.cm", "Plotting").ScalarMappable()
            self.scale.set_clim(min(values), max(values))

    def colours(self, network: Network) -> list[Any]:
        if self.name is None:
            return ["C0"] * network.n_nodes
        return list(map(self._colour, network.attributes[self.name].tolist()))

    def _colour(self, value: Any) -> Any:
        if is_missing(value):
            return "0.85"
        return self.scale.to_rgba(value) if self.scale else f"C{self.levels.index(value)}"

    def add_legend(self, ax: Any) -> None:
        if self.scale:
            ax.figure.colorbar(self.scale, ax=ax, label=literal(self.name), shrink=0.7)
        elif self.levels:
            handles = [ax.plot([], [], "o", color=self._colour(each))[0] for each in self.levels]
            labels = [f" {literal(level)}" for level in self.levels]  # A leading _ would hide it.
            place = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
            ax.legend(handles, labels, title=literal(self.name), **place)


def _draw(ax: Any, graph: Any, network: Network, colours: list[Any], highest: float) -> None:
    """Ties are of one width, unless there is a `highest` value."""
    places = _layout(graph)
    values = np.array([own for *_, own in graph.edges(data="weight", default=1)])
    widths = _THINNEST + _WIDEST * values / highest if highest else 0.7
    ties = [(places[i], places[j]) for i, j in graph.edges]
    lines = require("matplotlib.collections", "Plotting").LineCollection
    ax.add_collection(lines(ties, colors="black", alpha=0.3, linewidths=widths, zorder=1))
    points = np.array([places[node] for node in graph]).reshape(-1, 2)
    n_first, area = network.adjacency.shape[0], np.clip(3000 / max(len(points), 1), 4, 70)
    for marker, mode in (("o", slice(n_first)), ("s", slice(n_first, None))):
        if len(points[mode]):
            ax.scatter(*points[mode].T, s=area, color=colours[mode], marker=marker, linewidths=0)
    if graph.is_directed() and ties:
        _add_arrowheads(ax, np.array(ties), math.sqrt(area) / 2, widths)
    ax.set(xticks=[], yticks=[], aspect="equal", xlim=_PANEL, ylim=_PANEL)


def _add_arrowheads(ax: Any, ties: Array, radius: float, widths: Any) -> None:
    """Each touches its node, whose `radius` is in points, at any size of the figure."""
    along = ties[:, 1] - ties[:, 0]
    along /= np.hypot(*along.T).clip(1e-12)[:, None]
    across = along[:, ::-1] * (1, -1)
    length = np.reshape(np.clip(_HEAD_RADII * radius, *_HEAD_POINTS) + widths, (-1, 1))
    tip, back, wing = -radius * along, -length * along, _HEAD_SPREAD * length * across
    heads = require("matplotlib.collections", "Plotting").PolyCollection(
        np.stack([tip, tip + back + wing, tip + back - wing], axis=1),
        sizes=[1],  # The shapes are then in points.
        offsets=ties[:, 1],
        offset_transform=ax.transData,
        transform=require("matplotlib.transforms", "Plotting").IdentityTransform(),
        facecolors="0.4",
        zorder=0.5,
        linewidths=0,
    )
    ax.add_collection(heads, autolim=False)


def _layout(graph: Any) -> dict[Any, Any]:
    """Springs lay out the large components, which they would crush if the rest were left in.

    The other nodes stand in a ring around it, each component together.
    """
    networkx = require("networkx", "NetworkDisplay")
    plain, order = graph.to_undirected(), {node: at for at, node in enumerate(graph)}
    parts = sorted(networkx.connected_components(plain), key=len, reverse=True)
    large = [part for part in parts if len(part) >= max(3, len(parts[0]) / 4)]
    ring = [node for part in parts[len(large) :] for node in sorted(part, key=order.__getitem__)]
    plain.remove_nodes_from(ring)
    iterations = 150 if len(plain) < 500 else 50
    places = networkx.spring_layout(plain, weight=None, iterations=iterations, seed=0)
    farthest = max((math.hypot(*place) for place in places.values()), default=1)
    angles = 2 * np.pi * np.arange(len(ring)) / max(len(ring), _RING_PLACES)
    around = _RING_RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])
    inside = {node: place / farthest for node, place in places.items()}
    return inside | dict(zip(ring, around, strict=True))
