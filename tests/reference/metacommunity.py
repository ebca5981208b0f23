"""The metacommunity as a plain loop, to read beside docs/metacommunity.md."""

import math


def rain(habitat, area, global_moves=0.0, distance=None):
    """k[x][y]: the share of the colonists of cell y that fall on cell x."""
    if distance:
        reach = range(-int(6 * distance), int(6 * distance) + 1)
        lengths = {(i, j): math.hypot(i, j) for i in reach for j in reach}
        k = {step: math.exp(-d / distance) for step, d in lengths.items() if 0 < d <= 6 * distance}
    else:
        k = dict.fromkeys([(0, 1), (1, 0), (0, -1), (-1, 0)], 1)
    total = sum(k.values())
    return {
        x: {
            y: (1 - global_moves) * k.get((y[0] - x[0], y[1] - x[1]), 0) / total
            + global_moves / area
            for y in habitat
        }
        for x in habitat
    }


def iterate(rng, state, prey, rains, c, e, m, top_down=0.0, need_prey=True):
    """`state` maps each habitat cell to its set of species. `prey` has a set for each species."""
    new = {x: set() for x in state}
    for i, diet in enumerate(prey):
        held = [y for y in state if i in state[y]]
        for x, here in state.items():
            if diet and not diet & here and need_prey:
                probability = 0
            elif i in here:
                hunted = any(i in prey[other] for other in here)
                probability = (1 - e[i]) * (1 - top_down * hunted)
            else:
                s = sum(rains[i][x][y] for y in held)
                probability = 1 - (1 - c[i] * s) * (1 - m[i])
            if rng.random() < probability:
                new[x].add(i)
    return new
