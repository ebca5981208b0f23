"""Keitt and Johnson (1995), section 2.1, as a plain loop to read beside the paper."""

import math

from tests.reference.keitt97 import EMPTY, MASKED, pick_target

PREY, PREDATOR = 1, 2


def iterate(rng, lattice, mortality, global_moves=0.0, distance=None, one_lost=False):
    """One iteration, in place. `lattice` maps each (y, x) to what is there."""
    height, width = (size + 1 for size in max(lattice))
    cells = [cell for cell in lattice if lattice[cell] != MASKED]
    rng.shuffle(cells)
    for y, x in cells:
        actor = lattice[y, x]
        if actor == EMPTY:
            continue
        if distance:
            angle = rng.uniform(0, 2 * math.pi)
            target = y + round(distance * math.sin(angle)), x + round(distance * math.cos(angle))
        else:
            target = pick_target(rng, y, x, height, width, global_moves)
        occupant = MASKED if target == (y, x) else lattice.get(target, MASKED)

        if (actor, occupant) in [(PREY, EMPTY), (PREDATOR, PREY)]:
            lattice[target] = actor  # it moves, and leaves an offspring
        elif actor == PREDATOR and rng.random() < mortality:
            lattice[y, x] = EMPTY
        elif occupant == EMPTY or (one_lost and occupant == actor):
            lattice[y, x], lattice[target] = EMPTY, actor
