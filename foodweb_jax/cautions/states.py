"""The alternative states in which replicates of one system end."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from foodweb_jax.datasets import Outcome, Use
from foodweb_jax.perturbations.fork import CONTROL
from foodweb_jax.readers.files import listed

# Two equilibria are different states if some species has over so many times as much in one.
_DIFFERENT = 1.05
_OF_THE_PLACE = ("area", "quality", "patch_x", "patch_y", "habitat")
_START = "used_initial_biomass"


class AlternativeState(NamedTuple):
    replicates: np.ndarray  # the places of those that end in it
    biomass: np.ndarray  # each species' mean over those
    words: str  # what tells it from the others


def has_one_web(result: xr.Dataset) -> bool:
    """Whether the replicates share their web: a file's, or a chain."""
    return "replicates_differ_in" in result.attrs


def alternative_states(result: xr.Dataset, run: str = "") -> list[AlternativeState]:
    """Of the run, or with `run=CONTROL` of its control, the commonest first.

    There are none if the replicates end alike, or if they are not of one system. A replicate
    that is undecided, or that failed, is in no state.
    """
    if run + "neutral" not in result or not _are_of_one_system(result, run):
        return []
    biomass, outcome = result[run + "lasting_biomass"].values, result[run + "outcome"].values
    neutral = result[run + "neutral"].values
    # A neutral equilibrium's biomasses follow from its start, and so may a fluctuation's.
    is_isolated, fluctuates = neutral == 0, outcome == Outcome.FLUCTUATING

    def are_alike(a: int, b: int) -> bool:
        if not np.array_equal(biomass[a] > 0, biomass[b] > 0):
            return False
        pair = [a, b]
        if is_isolated[pair].any() and (is_isolated | fluctuates)[pair].all():
            return bool((biomass[pair].max(axis=0) <= _DIFFERENT * biomass[pair].min(axis=0)).all())
        return True

    groups: list[list[int]] = []
    is_decided = fluctuates | (outcome == Outcome.EQUILIBRIUM)
    for n in np.flatnonzero(is_decided & ~np.isnan(biomass).any(axis=1)).tolist():
        for group in groups:
            if are_alike(group[0], n):
                group.append(n)
                break
        else:
            groups.append([n])
    if len(groups) < 2:
        return []
    groups.sort(key=len, reverse=True)
    means = np.array([biomass[group].mean(axis=0) for group in groups])
    names = np.array(
        [f"species {n}" if n.isdigit() else n for n in map(str, result.species.values)]
    )
    states = []
    for group, mean in zip(groups, means, strict=True):
        kind = "a fluctuation" if fluctuates[group[0]] else "an equilibrium"
        kind = "a neutral equilibrium" if neutral[group[0]] == 1 else kind
        states.append(AlternativeState(np.array(group), mean, _words(kind, mean, means, names)))
    return states


def _are_of_one_system(result: xr.Dataset, run: str) -> bool:
    """Whether the replicates have the same web, rates, patches and event."""
    if not has_one_web(result):
        return False
    rates = [
        str(name)
        for name, values in result.variables.items()
        if values.attrs.get("role") == Use.RATE and not str(name).startswith(CONTROL)
    ]
    for name in (*rates, *_OF_THE_PLACE):
        stored = run + name if run + name in result else name
        if stored in result:
            values = result[stored].values
            values = np.isnan(values) if name == _START else values  # NaN marks the newcomers
            if not np.array_equal(values[1:], values[:-1], equal_nan=True):
                return False
    if run or "affected" not in result:
        return True
    affected = result.affected.values == 1
    was_dead = result[CONTROL + "extinction_time"].values <= float(result.event_time)
    return not (affected.any(axis=0) & ~affected & ~was_dead).any()


def _words(kind: str, biomass: np.ndarray, of_all: np.ndarray, names: np.ndarray) -> str:
    """Whom it lacks; and if another has the same survivors, the biomass that differs most."""
    alive = biomass > 0
    if not alive.any():
        return "the loss of every species"
    lacking = ~alive & of_all.any(axis=0)
    text = f"{kind} of {alive.sum()} species"
    text += f", without {listed(names[lacking], 5)}" if lacking.any() else ""
    alike = of_all[((of_all > 0) == alive).all(axis=1)][:, alive]
    if len(alike) > 1:
        most = np.argmax(alike.max(axis=0) / alike.min(axis=0))
        text += f", with {names[alive][most]} at {biomass[alive][most]:.3g}"
    return text
