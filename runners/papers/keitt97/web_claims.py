"""Keitt (1997) on the webs themselves: their cycles (Fig. 4), and its closing question."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import ndimage
from scipy.sparse import csgraph

from foodweb_jax.analysis.estimates import Estimate, mean
from foodweb_jax.lattice import interactions
from runners.papers.keitt97 import figures, runs
from runners.papers.keitt97.figures import MOVES, RICHNESS, C
from runners.reporting.figures.animation import animation
from runners.reporting.findings import Claim, Finding, Measured, Picture, Table
from runners.reporting.verdicts import judged, shows
from runners.storage.results import Results

_RANDOM_SETS = 100


def patterns(results: Results) -> Iterator[Finding]:
    """Fig. 4, and an animation of the replicate that changes most."""
    result = results.load(results.finished()[0].id)
    caption = "Fig. 4: patterns from local interactions. Colours are species; white is empty."
    yield Picture("fig4.png", caption, partial(figures.patterns, result))
    if "frames" not in result:
        return
    frames = result.frames.values
    changing = (frames[:, -1] != frames[:, -2]).mean(axis=(1, 2))
    late = result.isel(frame=slice(-100, None))
    caption = "The last iterations of the replicate that changes most."
    yield Picture("patterns.gif", caption, partial(animation, late, int(changing.argmax())))
    lively = changing > 0.1
    statement = "Runs that end with waves: over 10% of their cells change between the last frames"
    yield Measured(statement, f"{lively.sum()} of {len(lively)}")
    if "coefficients" in result:
        a, alive = result.coefficients.values[lively], result.final_abundance.values[lively] > 0
        statement = "Where waves persist, three or more survivors form a cycle of (+, −) links"
        strict = cycles(statement, (a > 0) & (a.mT < 0), alive)
        takes = interactions.move_probability(a, a.mT)
        statement = "The same, for a cycle in which each displaces the next by any kind of link"
        wide = cycles(statement, takes > takes.mT, alive)
        yield from (strict, Measured(statement, wide.ours))
        yield stable_patches(frames[lively], a)


def stable_patches(frames: np.ndarray, coefficients: np.ndarray) -> Claim:
    """A stable patch is one species on a hundredth of the lattice, through the run's last quarter.

    Frames are (run, frame, y, x), and hold each species' number, from 1.
    """
    inert, chance = [], []
    for run, a in zip(frames, coefficients, strict=True):
        unlinked = (a == 0) & (a.T == 0)
        species, neighbours = _contacts(run[-1], _in_stable_patches(run[-len(run) // 4 :]))
        if len(species):
            inert.append(unlinked[species - 1, neighbours - 1].mean())
            chance.append(unlinked[~np.eye(len(a), dtype=bool)].mean())
    excess = mean(np.subtract(inert, chance))
    return judged(
        "§3.1",
        "Among the waves, stable patches of one species form, ringed by unlinked species",
        "occasionally",
        f"in {len(inert)} of {len(frames)} runs; such species hold {mean(inert)} of their borders, "
        f"and by chance {mean(chance).value:.2f}",
        "in some runs; over half of the border, and above chance by 2 SE",
        shows(excess) and mean(inert).value > 0.5 if len(frames) > 1 else None,
        shows(excess),
    )


def _in_stable_patches(frames: np.ndarray) -> np.ndarray:
    last, found = frames[-1], np.zeros(frames.shape[1:], bool)
    unchanged = (frames == last).all(axis=0) & (last > 0)
    for species in np.unique(last[unchanged]):
        patches, _ = ndimage.label(unchanged & (last == species))
        found |= (patches > 0) & (np.bincount(patches.ravel())[patches] >= last.size / 100)
    return found


def _contacts(lattice: np.ndarray, inside: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two species at each edge where a cell `inside` meets another species."""
    own, other = [], []
    for turns in range(4):
        cells, marked = np.rot90(lattice, turns).astype(int), np.rot90(inside, turns)
        meets = marked[:-1] & (cells[1:] != cells[:-1]) & (cells[1:] > 0)
        own.append(cells[:-1][meets])
        other.append(cells[1:][meets])
    return np.concatenate(own), np.concatenate(other)


def cycles(statement: str, beats: np.ndarray, alive: np.ndarray) -> Claim:
    """In each replicate, the survivors are compared with as many species drawn at random."""
    rng = np.random.default_rng(0)
    found, chance = np.zeros((2, len(alive)))
    for n, (web, living) in enumerate(zip(beats, alive, strict=True)):
        found[n] = _has_cycle(web, living)
        chance[n] = np.mean([_has_cycle(web, rng.permutation(living)) for _ in range(_RANDOM_SETS)])
    enough = len(found) > 1
    above = shows(Estimate(np.sum(found - chance), np.sqrt(np.sum(chance * (1 - chance)))))
    return judged(
        "§3.1",
        statement,
        "yes",
        f"in {found.sum():.0f} of {len(found)} runs; by chance, in {chance.sum():.1f}",
        "in most, and above chance by 2 SE",
        bool(above and found.mean() > 0.5) if enough else None,
        above,
    )


def structured(results: Results) -> Iterator[Finding]:
    """The paper leaves this open. Each pair of runs differs in its movement alone."""
    table, rows = results.table, []
    for (web, mortality), own in table.groupby(["web", "treatment.mortality"], observed=True):
        yield Measured(
            f"{web} webs, mortality {mortality:g}: local less global moves, in final richness",
            str(runs.gain(own, MOVES, 0, 1)),
        )
        for connectance, point in own.groupby(C):
            ends = [mean(point[RICHNESS][point[MOVES] == share]) for share in (0, 1)]
            rows.append([str(web), f"{mortality:g}", f"{connectance:g}", *map(str, ends)])
    yield Table(
        "Final richness", ["web", "mortality", "model.connectance", "local", "global"], rows
    )
    caption = "Final richness under local and global moves, ± one standard error."
    yield Picture("structured.png", caption, partial(figures.structured, table))


def _has_cycle(beats: np.ndarray, members: np.ndarray) -> bool:
    _, groups = csgraph.connected_components(beats[np.ix_(members, members)], connection="strong")
    return bool(np.bincount(groups, minlength=1).max() >= 3)
