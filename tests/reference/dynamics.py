"""The bioenergetic model with SciPy, written to be read beside `docs/dynamics.md`."""

import numpy as np
from scipy.integrate import LSODA, solve_ivp


def bioenergetic(eats, mass_ratio=10, hill=2):
    """The derivative at the defaults. The row eats the column."""
    count = len(eats)
    others = eats & ~np.eye(count, dtype=bool)
    producer = ~others.any(axis=1)
    eats = eats & ~producer[:, None]
    diet = others / np.maximum(others.sum(axis=1), 1)[:, None]
    mass = mass_ratio ** (np.linalg.solve(np.eye(count) - diet, np.ones(count)) - 1)
    w = eats / np.maximum(eats.sum(axis=1), 1)[:, None]
    r, x = np.where(producer, mass**-0.25, 0), np.where(producer, 0, 0.314 * mass**-0.25)
    e = np.where(producer, 0.45, 0.85)

    def derivative(time, b):
        b = np.maximum(b, 0)
        f = w * b**hill / (0.5**hill + w @ b**hill)[:, None]
        taken = (x * 8 * b)[:, None] * f / e
        return r * b * (1 - b) + taken @ e - taken.sum(axis=0) - x * b

    return derivative


def classic_with_nutrients(eats, mass, attack, handling, c, hill, k, v, turnover, supply):
    """With given masses and rates, link by link. The nutrients follow the biomasses."""
    count, producer = len(eats), ~eats.any(axis=1)
    e = np.where(producer, 0.45, 0.85)

    def derivative(time, y):
        b, n = np.maximum(y[:count], 0), y[count:]
        growth = producer * mass**-0.25 * b * (n[:, None] / (n[:, None] + k)).min(axis=0)
        change = growth - np.where(producer, 0.138, 0.314) * mass**-0.25 * b
        for i in np.flatnonzero(~producer):
            prey = np.flatnonzero(eats[i])
            found = attack[i] * b[prey] ** hill / len(prey)
            taken = b[i] * found / (mass[i] * (1 + c[i] * b[i] + handling[i] * found.sum()))
            change[i] += e[prey] @ taken
            change[prey] -= taken
        return np.append(change, turnover * (supply - n) - v @ growth)

    return derivative


def integrate(derivative, start, times, threshold=1e-6, tolerance=1e-6):
    """The biomasses at `times`, and the times of extinction. The solver starts anew at each."""
    b, now = np.array(start, float), 0.0
    died, records = np.where(b <= threshold, 0, np.nan), []
    while True:
        alive = np.isnan(died)

        def lowest(time, b, alive=alive):
            return b[alive].min(initial=1) - threshold

        lowest.terminal = True
        solution = solve_ivp(
            derivative,
            (now, times[-1]),
            b * alive,
            "LSODA",
            t_eval=times[len(records) :],
            events=lowest,
            rtol=tolerance,
            atol=tolerance * threshold,
        )
        records += [alive * values for values in np.transpose(solution.y)]
        if solution.status != 1:
            return np.array(records), died
        now, b = solution.t_events[0][0], solution.y_events[0][0]
        died[alive & (b <= max(threshold, b[alive].min()) * (1 + 1e-9))] = now


def in_the_end(derivative, start, end=1e10, threshold=1e-6, tolerance=1e-10, most_steps=30_000):
    """The biomasses at the `end`, or after so many steps: at rest, LSODA's can stay short."""
    b, now, alive = np.array(start, float), 0.0, np.ones(len(start), bool)

    def of_the_living(time, living):
        b[alive] = living
        return derivative(time, b)[alive]

    solver = None
    for _ in range(most_steps):
        if solver is None:
            solver = LSODA(
                of_the_living, now, b[alive], end, rtol=tolerance, atol=tolerance * threshold
            )
        solver.step()
        if (solver.y <= threshold).any():
            b[alive], now = solver.y, solver.t
            alive = b > threshold
            b, solver = b * alive, None
        if not alive.any() or (solver and solver.status == "finished"):
            break
    if solver:
        b[alive] = solver.y
    return b
