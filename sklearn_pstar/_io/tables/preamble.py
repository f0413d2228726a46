"""What the comments that open an edge list of the KONECT or SNAP collection declare."""

import re
from dataclasses import dataclass

from ..._graphs.parts import Kind
from ..._limits import check_n_nodes
from ..._typing import Array
from .cells import Cells
from .roster import Roster

_KINDS: dict[bytes, Kind] = {
    b"sym": "undirected",
    b"asym": "directed",
    b"bip": "two_mode",
    b"Undirected": "undirected",
    b"Directed": "directed",
}
_KIND = re.compile(rb"% *(sym|asym|bip)\b|# *(Undirected|Directed) graph")
#: The kind and the sort of weights; then, if given, the numbers of ties and of each mode's nodes.
_KONECT = re.compile(
    rb"% *(?:sym|asym|bip)[ \t]+(?:\w*weighted|\w*signed|positive|dynamic)\b.*\n"
    rb"(?:%[ \t]*(\d{1,18})[ \t]+(\d{1,18})[ \t]+(\d{1,18})[ \t]*\n)?"
)
_SNAP = re.compile(rb"(?:#.*\n)*?# *Nodes: *(\d{1,18})[ \t,]+Edges: *(\d{1,18})\b")


@dataclass(frozen=True)
class Preamble:
    """What is declared. `sizes` are the numbers of nodes on the two sides of the matrix."""

    kind: Kind | None = None
    is_konect: bool = False
    n_ties: int = 0
    sizes: tuple[int, int] | None = None

    @property
    def is_edge_list(self) -> bool:
        """Whether the file is one, whatever its shape."""
        return self.is_konect or self.sizes is not None or self.kind == "two_mode"

    def rosters(self, cells: Cells, sides: list[Array]) -> list[Roster | None]:
        """The declared nodes of each mode, isolates too; None, with a warning, if they don't fit.

        `cells` are the ends of the ties, and `sides` the distinct ids of the one mode or the two.
        """
        if self.sizes is None:
            return [None] * len(sides)
        if len(cells) < self.n_ties:
            cells.source.warn(
                f"{self.n_ties:,} ties are announced, but {len(cells):,} follow, so the announced "
                "nodes are not used and any isolates are left out. Is the file whole?"
            )
            return [None] * len(sides)
        return [
            self._roster(cells, ids, size) for ids, size in zip(sides, self.sizes, strict=False)
        ]

    def _roster(self, cells: Cells, ids: Array, n_nodes: int) -> Roster | None:
        """KONECT numbers its nodes from 1. SNAP mostly does from 0, but may use any ids."""
        check_n_nodes(n_nodes, cells.source.where())
        if len(ids) and ids.dtype != object:
            first = int(self.is_konect or ids[-1] == n_nodes)
            if first <= ids[0] and ids[-1] < first + n_nodes:
                return Roster("the header", n_nodes, first_id=first)
        if len(ids) < n_nodes:
            cells.source.warn(
                f"{n_nodes:,} nodes are announced, but only {len(ids):,} are in a tie. If the "
                "others are isolates, list all the nodes in nodes=: isolates change every estimate."
            )
        return None


def read_preamble(text: bytes) -> Preamble:
    """What a text declares, which for most is nothing."""
    said = _KIND.match(text)
    kind = _KINDS[said[1] or said[2]] if said else None
    if konect := _KONECT.match(text):
        n_ties, n_rows, n_columns = map(int, konect.groups(b"0"))
        return Preamble(kind, True, n_ties, (n_rows, n_columns) if n_rows else None)
    if snap := _SNAP.match(text):
        return Preamble(kind, False, int(snap[2]), (int(snap[1]), int(snap[1])))
    return Preamble(kind)
