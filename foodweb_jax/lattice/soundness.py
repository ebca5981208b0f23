"""Refuse a user's rule that changes the walls, or that gives a code which stands for nothing.

The engine checks no visit, for speed. So a rule is tried before it runs, and its lattices are
looked at between calls, for what a rare luck or an event brought about.
"""

from typing import NoReturn

import jax
import numpy as np

from foodweb_jax.lattice.board import EMPTY, Board
from foodweb_jax.lattice.draws import CERTAIN
from foodweb_jax.lattice.rule import Outcomes, Rule
from foodweb_jax.parameters import ParameterError

# Both ends of the range come first, since that is where a rule puts its rare events.
_LUCKS = np.array([0, CERTAIN - 1, *np.random.default_rng(0).integers(CERTAIN, size=254)], "uint32")
# With many species there are many pairs, and each is tried with fewer lucks.
_MEETINGS, _FEWEST_LUCKS = 2**18, 4


def check_rule(rule: Rule, board: Board, present: np.ndarray) -> None:
    """Try the meetings of the codes that are `present` at the start, and of all that they give."""
    if type(rule) is Outcomes and _table_keeps_walls(np.asarray(rule.thresholds)):
        return
    wall = board.wall
    codes = np.arange(wall + 1, dtype=board.cell_type)
    lucks = _LUCKS[: max(_MEETINGS // len(codes) ** 2, _FEWEST_LUCKS)]
    left, arrived = map(np.asarray, _all_meetings(jax.tree.map(np.asarray, rule), codes, lucks))
    is_wrong = _is_wrong(codes[:, None, None], left, wall)
    is_wrong |= _is_wrong(codes[None, :, None], arrived, wall)
    is_wrong |= (left != np.floor(left)) | (arrived != np.floor(arrived))

    tried, occurs = np.zeros(len(codes), bool), np.isin(codes, present)
    while (occurs != tried).any():
        tried = occurs.copy()
        can_meet = np.outer(tried, tried | (codes == wall))
        can_meet[wall, wall] = True  # in an idle visit
        for actor, occupant, luck in np.argwhere(is_wrong & can_meet[..., None])[:1]:
            after = left[actor, occupant, luck], arrived[actor, occupant, luck]
            _refuse(
                rule,
                board,
                f"meet(actor={actor}, occupant={occupant}, luck={lucks[luck]}) gives "
                f"({after[0]}, {after[1]})",
            )
        if not tried[:wall].all():
            occurs |= np.isin(codes, [left[can_meet], arrived[can_meet]]) & (codes != wall)


def check_grids(rule: Rule, board: Board, before: np.ndarray, after: np.ndarray) -> None:
    """Of the same grids, `before` and `after` some iterations under the `rule`."""
    is_wrong = _is_wrong(before, after, board.wall)
    if is_wrong.any():
        fault = f"meet() has put {after[is_wrong][0]} in a cell that held {before[is_wrong][0]}"
        _refuse(rule, board, fault)


def _is_wrong(before: np.ndarray, after: np.ndarray, wall: int) -> np.ndarray:
    return ((before == wall) != (after == wall)) | (after < EMPTY) | (after > wall)


def _table_keeps_walls(thresholds: np.ndarray) -> bool:
    """Whether nothing moves onto a wall, and no wall dies, as from `from_probabilities`."""
    breeds, moves, survives = thresholds[:, -1].T
    return not (breeds.any() or moves.any()) and survives[-1] == CERTAIN


@jax.jit
def _all_meetings(rule: Rule, codes: jax.Array, lucks: jax.Array) -> tuple[jax.Array, jax.Array]:
    """What is then in the two cells, each of shape (actor, occupant, luck)."""
    each_luck = jax.vmap(rule.meet, (None, None, 0))
    each_occupant = jax.vmap(each_luck, (None, 0, None))
    return jax.vmap(each_occupant, (0, None, None))(codes, codes, lucks)


def _refuse(rule: Rule, board: Board, fault: str) -> NoReturn:
    problem = (
        f"{fault}. The code {board.wall} is a wall: the edge, or a cell that is not habitat. A "
        f"wall must stay one, and any other cell must get {EMPTY} for empty, or a species from 1 "
        f"to {board.species}"
    )
    raise ParameterError("rule", type(rule).__name__, problem)
