"""The solution of the equations that has the observed statistics."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesv

from ...._typing import Array
from .equations import Beliefs, MessageEquations, NodeBeliefs, Sweep
from .problem import OutOfReach
from .triples import NEVER

# Rescaling every moment comes back from a sweep times -2, which must be damped.
_DAMPING = 0.5
# Anderson's acceleration extrapolates from this many sweeps, once they move the state this little.
_MEMORY, _NEAR = 15, 0.5
_MAX_SWEEPS, _MAX_NEWTON_STEPS = 120, 40  # A solution usually takes 10 or 20 sweeps.
# No Newton step changes a log-odds by more than this. One below the second needs no other after it.
# After one below the third, the same information serves again.
_LONG_STEP, _SHORT_STEP, _TINY_STEP = 2.0, 0.1, 0.03
# Nor does a stage in the degree coefficients change a node's log-weight by more than this.
_DEGREE_STAGE = 0.7

NO_SOLUTION = "its equations have no solution that it can find"


class FixedPoint(NamedTuple):
    """A solution. `state` and `coef` have a leading axis of one trial."""

    state: Array
    coef: Array
    sweep: Sweep


def solve_linear(matrix: Array, right: Array) -> Array:
    *_, solution, singular = dgesv(matrix, right)
    if singular:
        raise OutOfReach(NO_SOLUTION)
    return solution


class SweepSolver:
    """Finds the coefficients `free` together with the state.

    They are matched to the statistics inside each sweep. With the coefficients held instead, the
    sweeps would run off to a dense graph from most starts.
    """

    def __init__(self, equations: MessageEquations, free: Array, alpha: float) -> None:
        self.equations, self.free, self.alpha = equations, free, alpha
        self._mixer: _Anderson | None = None
        self._inverse: Array | None = None
        lay = equations.layout
        self._all_values = np.hstack(
            [equations.flat_features, lay.ties.values.T, lay.nodes.values.T]
        )
        of_degrees = np.isin(free, lay.degree_columns)
        self._dyadic, self.nodal = free[~of_degrees], free[of_degrees]
        self._independent = self._dyadic[~np.isin(self._dyadic, lay.partner_columns)]

    @property
    def most_ties(self) -> float:
        lay = self.equations.layout
        ties = (np.isfinite(lay.offset) * lay.arcs.sum(axis=1, keepdims=True)).max(axis=0)
        return float((ties * lay.pairs) @ self.equations.dyad_weights) / len(lay.nodes) ** 2

    def largest_change(self, steps: Array) -> Array:
        """The most that each of these changes in the coefficients moves a log-odds."""
        return np.abs(steps @ self._all_values).max(axis=-1)

    def _match_dyads(
        self, tilts: Array, nodes: NodeBeliefs, coef: Array, target: Array, columns: Array
    ) -> tuple[Array, Beliefs]:
        """Newton's method with the fields held, which is a multinomial logit."""
        equations = self.equations
        counts = nodes.pairs[0] * equations.dyad_weights
        beliefs = equations.beliefs(tilts, coef)
        if not len(columns):
            return coef, beliefs
        for _ in range(_MAX_NEWTON_STEPS):
            gap = target - self.alpha * coef[0] - beliefs.statistics[0] @ counts
            if self._inverse is None:
                information = equations.information(tilts, coef, beliefs, counts)
                unit = np.eye(len(target))[columns]
                ridged = (information + self.alpha * np.eye(len(target)))[columns][:, columns]
                self._inverse = unit.T @ solve_linear(ridged, unit)
            step = self._inverse @ gap
            length = float(self.largest_change(step))
            if not length < _TINY_STEP:
                self._inverse = None
            if not np.isfinite(length):
                break
            capped = step / max(1, length / _LONG_STEP)
            coef = coef + (capped / 1.5 if length > 1 else capped)  # Long steps overshoot.
            beliefs = equations.beliefs(tilts, coef)
            if length < _SHORT_STEP:
                return coef, beliefs
        raise OutOfReach(NO_SOLUTION)

    def begin(self, coef: Array, target: Array, tolerance: float) -> FixedPoint:
        """Solve from nothing. The degree terms are brought in by stages, up to `coef`."""
        columns = self.equations.layout.degree_columns
        degrees = np.zeros(len(coef))
        degrees[columns] = coef[columns]
        point = self.solve(*self._start(coef - degrees, target), target, tolerance)
        n_stages = min(math.ceil(self.largest_change(degrees) / _DEGREE_STAGE), _MAX_NEWTON_STEPS)
        for _ in range(n_stages):
            point = self.solve(point.state, point.coef + degrees / n_stages, target, tolerance)
        return point

    def _start(self, coef: Array, target: Array) -> tuple[Array, Array]:
        """A state and coefficients: independent ties, with partners weighted to suit the data."""
        equations, lay = self.equations, self.equations.layout
        coef = coef[None].copy()
        plain, self._inverse = coef.copy(), None
        plain[:, lay.partner_columns] = 0
        blank = np.zeros((1, equations.n_plain))
        nodes, level = equations.nodes(blank, plain), np.ones((1, len(lay.state), 1))
        plain[0, self._independent] = self._density_guess(nodes, plain[0], target)
        plain, beliefs = self._match_dyads(level, nodes, plain, target, self._independent)
        coef[:, self._independent] = plain[:, self._independent]
        blank[0, : equations.n_moments] = np.log(np.abs(beliefs.moments) + NEVER).ravel()
        sweep = equations.sweep(blank, plain)
        state = sweep.state
        column = np.intersect1d(lay.partner_columns, self.free)[:1]
        if len(column) and target[column[0]] > sweep.means[0, column[0]] > 0:
            # A triangle's weight is the product of three moments.
            boost = np.log(target[column[0]] / sweep.means[0, column[0]]) / 3
            boosted = lay.patterns.links[: equations.n_near, 1:].any(axis=1)
            state[0, : equations.n_moments] += np.repeat(boost * boosted, equations.n_dyads)
        return state, coef

    def _density_guess(self, nodes: NodeBeliefs, coef: Array, target: Array) -> Array:
        """The coefficients that come closest to giving every tie the observed density."""
        lay, columns = self.equations.layout, self._independent
        allowed = np.isfinite(lay.offset) * (lay.empty > 0)
        allowed = allowed * (nodes.pairs[0] * self.equations.dyad_weights)
        features, ties = lay.features[columns], lay.arcs.sum(axis=1, keepdims=True)
        flat = features.reshape(len(columns), allowed.size)
        weighted = flat * np.abs(allowed).ravel()
        projection = np.linalg.lstsq(weighted @ flat.T, weighted, 1e-12)[0]
        per_tie = projection @ np.broadcast_to(ties, allowed.shape).ravel()
        density = per_tie @ target[columns] / allowed[ties[:, 0] == 1].sum()
        if not 0 < density < 1:
            return np.zeros(len(columns))
        given = np.tensordot(coef, lay.features, 1)
        if self.equations.n_colours == 1:
            given = given + np.where(allowed != 0, lay.offset, 0)
        return per_tie * np.log(density / (1 - density)) - projection @ given.ravel()

    def scales(self, sweep: Sweep) -> Array:
        """How much each entry of the state matters; the squares add up to about 1."""
        equations, lay = self.equations, self.equations.layout
        in_state = sweep.beliefs.moments[0].take(lay.patterns.links[: equations.n_near, 0], axis=0)
        ties = np.abs(in_state * sweep.nodes.pairs * equations.dyad_weights).ravel()
        parts = [ties]
        if equations.n_colours > 1:
            nodes = np.repeat(lay.weights, lay.kind_sizes.shape[1]) * lay.kind_sizes.ravel()
            parts.append(nodes * np.abs(sweep.nodes.shares.ravel()).clip(1e-3, 1))
        if equations.exact is not None:
            parts.append(np.ones(sweep.state.shape[1] - equations.n_plain))
        # The floor keeps rare kinds of dyad in sight.
        return np.sqrt(np.concatenate([own / own.sum() + 1e-3 / len(own) for own in parts]))

    def solve(
        self, state: Array, coef: Array, target: Array, tolerance: float, nearby: bool = False
    ) -> FixedPoint:
        """Match the statistics of all but the degree terms, whose coefficients are held.

        If the last solution was `nearby`, what its sweeps taught about the equations is used again.
        """
        equations, mixer = self.equations, self._mixer if nearby else None
        self._inverse = None
        if mixer is not None:
            mixer.jump()
        for _ in range(_MAX_SWEEPS):
            nodes = equations.nodes(state, coef)
            field = equations.field(state, nodes)
            held = target - equations.layout.weights @ nodes.statistics[0]
            coef, beliefs = self._match_dyads(field.tilts, nodes, coef, held, self._dyadic)
            sweep = equations.finish(beliefs, nodes, field)
            residual = (sweep.state - state)[0]
            if mixer is None:
                damping = np.where(np.arange(len(residual)) < equations.n_plain, _DAMPING, 1.0)
                self._mixer = mixer = _Anderson(self.scales(sweep), damping)
            size = mixer.size(residual)
            if size < tolerance:
                return FixedPoint(state, coef, sweep)
            if not np.isfinite(size):
                break
            state = mixer.advance(state[0], residual, size)[None]
        raise OutOfReach(NO_SOLUTION)


class _Anderson:
    """Anderson's acceleration of a damped fixed-point iteration."""

    def __init__(self, scales: Array, damping: Array) -> None:
        self._scales, self._damping = scales, damping
        self._moves, self._changes = np.empty((2, _MEMORY, len(scales)))
        self._count = 0
        self._last: tuple[Array, Array] | None = None

    def jump(self) -> None:
        """The next position belongs to other equations, though much like these."""
        self._last = None

    def size(self, residual: Array) -> float:
        scaled = residual * self._scales
        return float(scaled @ scaled) ** 0.5

    def advance(self, position: Array, residual: Array, size: float) -> Array:
        damped, scaled = position + self._damping * residual, residual * self._scales
        last, self._last = self._last, (damped, scaled)
        if size > _NEAR:
            self._count = 0
        elif last is not None:
            row = self._count % _MEMORY
            self._moves[row], self._changes[row] = damped - last[0], scaled - last[1]
            self._count += 1
        if not self._count:
            return damped
        changes = self._changes[: self._count]
        gram = changes @ changes.T
        gram.flat[:: len(gram) + 1] *= 1 + 1e-9
        leap = solve_linear(gram, changes @ scaled) @ self._moves[: self._count]
        return damped - leap / max(1, self.size(leap) / (2 * _NEAR))
