"""Keitt (1997), section 2.1, as a plain loop to read beside the paper."""

EMPTY, MASKED = 0, -1


def draw_web(rng, species, connectance, strength):
    """a[i][j] for species 1 to S."""
    a = [[0.0] * (species + 1) for _ in range(species + 1)]
    for i in range(1, species + 1):
        for j in range(1, species + 1):
            if i != j and rng.random() < connectance:
                a[i][j] = rng.choice([-1, 1]) * strength**0.5
    return a


def pick_target(rng, y, x, height, width, global_moves):
    if rng.random() < global_moves:
        return rng.randrange(height), rng.randrange(width)
    dy, dx = rng.choice([(0, 1), (0, -1), (1, 0), (-1, 0)])
    return y + dy, x + dx


def iterate(rng, lattice, a, mortality, global_moves, reproduction=1.0):
    """One iteration, in place. `lattice` maps each (y, x) to a species, EMPTY or MASKED."""
    height, width = (size + 1 for size in max(lattice))
    cells = [cell for cell in lattice if lattice[cell] != MASKED]
    rng.shuffle(cells)
    for cell in cells:
        i = lattice[cell]
        if i == EMPTY:
            continue
        if rng.random() < mortality:
            lattice[cell] = EMPTY
            continue
        target = pick_target(rng, *cell, height, width, global_moves)
        j = lattice.get(target, MASKED)
        if j == MASKED or target == cell:
            continue
        if j == EMPTY:
            move, breed = 1.0, reproduction
        else:
            move = (a[i][j] - a[j][i] + abs(a[i][j]) + abs(a[j][i])) / 4  # Eq. 7
            breed = a[i][j] * (0.5 + 0.25 * (1 - a[j][i])) if a[i][j] > 0 else 0.0  # Eq. 8
        if rng.random() < move:
            lattice[target] = i
            lattice[cell] = i if rng.random() < breed else EMPTY
