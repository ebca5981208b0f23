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


def below(i, prey, among):
    """The species that i reaches along feeding links, going only through those `among`."""
    found, last = set(), {i}
    while last:
        last = {j for consumer in last for j in prey[consumer] & among} - found
        found |= last
    return found


def has_food(i, here, prey):
    """A chain of the members of its loop that are here must lead to a prey outside the loop."""
    everyone = set(range(len(prey)))
    loop = {i} | {j for j in below(i, prey, everyone) if i in below(j, prey, everyone)}
    chain = {i} | below(i, prey, loop & here)
    return not prey[i] or any(prey[member] & here - loop for member in chain)


def iterate(rng, state, prey, rains, c, e, m, top_down=0.0, need_prey=True):
    """`state` maps each habitat cell to its set of species. `prey` has a set for each species."""
    new = {x: set() for x in state}
    for i in range(len(prey)):
        held = [y for y in state if i in state[y]]
        for x, here in state.items():
            if need_prey and not has_food(i, here, prey):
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
