"""Cautions on how far colonists go, against the map that they go over."""

from typing import Any, NamedTuple

import numpy as np

from foodweb_jax.cautions.landings import Landings, share_on_the_map
from foodweb_jax.landscapes import Uniform, ground
from foodweb_jax.notes import Caution
from foodweb_jax.readers.files import listed
from foodweb_jax.webs import trophic
from foodweb_jax.webs.per_species import filled
from foodweb_jax.webs.web import Web

# Cells are oblong if one side is longer than the other by more than this share.
_OBLONG = 0.1
# Any colonist may miss a patchy habitat. Distance is to blame if under this share arrive, of those
# that would at a distance of one cell.
_OF_THE_NEAR = 0.75
# The loss matters if a species holds under this share of what it would hold with none lost.
_OF_A_SEEKER = 0.75
# In a model of biomass, it matters if it is over this share of the species' own rate.
_OF_ITS_RATE = 0.1
_LONGEST_LIST = 100


class Levins(NamedTuple):
    """Each species' rates in a model of occupancy."""

    colonisation: np.ndarray
    extinction: np.ndarray
    immigration: np.ndarray

    def occupancy(self, arriving: np.ndarray | float) -> np.ndarray:
        """The root p of e·p = (1 − p)·(m + (1 − m)·c·arriving·p), for a well-mixed producer."""
        c, e, m = self
        a = np.maximum((1 - m) * c * arriving, 1e-12)
        b = e + m - a
        return np.asarray((np.sqrt(b**2 + 4 * a * m) - b) / (2 * a))


def of_kernel(
    cells: ground.InCells,
    unit: str,
    landscape: Any,
    names: list[str],
    rates: Levins | None = None,
    *,
    model: Any = None,
    web: Web | None = None,
) -> list[Caution]:
    """`cells` has a distance for each of the `names`. The user gave them in this `unit`.

    A model of biomass has no such `rates`, and gives itself, resolved, and its `web`.
    """
    off_the_map, remedy = _off_the_map(cells, unit, landscape, names)
    if getattr(model, "emigration", None) == 0:  # then nobody sets out
        off_the_map = ""
    may_be_the_unit = bool(off_the_map) and unit == "cells"
    said, global_helps = [], True
    if (off_the_map or max(cells.distances) > 1) and not isinstance(landscape, Uniform):
        landings = Landings(landscape)
        # Global colonists land blindly too, but global emigrants of biomass all arrive.
        global_helps = rates is None or landings.by_moves(1) >= 0.5
        if max(cells.distances) > 1 and not may_be_the_unit:
            shares = {d: landings.by_kernel(d, cells.shape) for d in set(cells.distances)}
            arriving = np.array([shares[d] for d in cells.distances])
            matters = _costs_biomass(arriving, model, web) if web else _costs_cells(arriving, rates)
            near = landings.by_kernel(1, cells.shape)
            said = _off_the_habitat(arriving, near, matters, names, rates)
    if off_the_map:
        if global_helps:
            off_the_map += (
                f" {remedy}; or add treatment=global, for colonists that can land anywhere."
            )
        elif not said:  # or else a wider map would lose them too, and only the rates help
            off_the_map += f" {remedy}."
        said = [off_the_map, *said]
    return _lost_colonists(said) + (_oblong_cells(landscape) if unit == "cells" else [])


def of_global_moves(share: float, landscape: Any, names: list[str], rates: Levins) -> list[Caution]:
    """Only on a user's map. On a generated one, that loss is the subject of Levins' theory."""
    if not share or not hasattr(landscape, "mapped"):
        return []
    landings = Landings(landscape)
    arriving = np.full(len(names), landings.by_moves(share))
    matters = _costs_cells(arriving, rates)
    return _lost_colonists(_off_the_habitat(arriving, landings.by_kernel(1), matters, names, rates))


def _lost_colonists(said: list[str]) -> list[Caution]:
    return [Caution("lost_colonists", " ".join(said))] if said else []


def _whose(marked: np.ndarray, names: list[str]) -> str:
    return "" if marked.all() else f" of {listed(np.array(names)[marked], 5)}"


def _off_the_map(
    cells: ground.InCells, unit: str, landscape: Any, names: list[str]
) -> tuple[str, str]:
    """What is wrong, and its remedy. Both are empty if most colonists stay on the map."""
    height, width, size = landscape.height, landscape.width, ground.cell_size(landscape)
    lost = np.array([1 - share_on_the_map(d, cells.shape, height, width) for d in cells.distances])
    if not (lost > 0.5).any():
        return "", ""
    longest = max(cells.distances)
    if size and unit != "cells":
        sides = " × ".join(map(ground.length, (height * size.height, width * size.width)))
        cause = f"is {ground.length(longest * size.side)}, and the map {sides}"
        remedy = "Use a wider map"
    else:
        cause = f"is {longest:g} cells, not metres, and the map has {height} × {width}"
        remedy = (
            "If you meant metres, add treatment.unit=m"
            if size
            else "Give treatment.distance in cells"
        )
    text = f"Most colonists{_whose(lost > 0.5, names)} land off the map: up to {lost.max():.0%}."
    return f"{text} The distance {cause}.", remedy


def _costs_cells(arriving: np.ndarray, rates: Levins | None) -> np.ndarray:
    """The species whose occupancy suffers from the loss. Without `rates`, any may."""
    if rates is None:
        return np.ones(len(arriving), bool)
    return rates.occupancy(arriving) < _OF_A_SEEKER * rates.occupancy(1)


def _costs_biomass(arriving: np.ndarray, model: Any, web: Web) -> np.ndarray:
    """The species whose growth suffers from the loss. The usual emigration is too slow for that."""
    loss = filled(model.emigration, 0, model.species) * (1 - arriving)
    if not loss.any():
        return np.zeros(len(arriving), bool)
    return np.asarray(loss > _OF_ITS_RATE * _own_rates(model, web))


def _own_rates(model: Any, web: Web) -> np.ndarray:
    """Each species' rate of growth or of metabolism. One that has neither gets the slowest."""
    if hasattr(model, "metabolism"):
        kept = model.community(web, np.zeros(2, np.uint32)).kept
        own = np.fmax(kept["used_growth_rate"], kept["used_metabolism"])
        # A species of a generated web has other rates in each replicate, so any may be the slowest.
        known = (own > 0) & (trophic.fixed_web(web) is not None)
    else:
        own = np.abs(np.full(model.species, model.growth_rate))
        known = own > 0
    return np.where(known, own, min(own[own > 0], default=0))


def _off_the_habitat(
    arriving: np.ndarray, near: float, matters: np.ndarray, names: list[str], rates: Levins | None
) -> list[str]:
    """`arriving` is the share of each species' colonists that lands on habitat.

    `matters` marks the species for which the loss of the rest bears on the result.
    """
    harmed = (arriving < 0.5) & (arriving < _OF_THE_NEAR * near) & matters
    if not harmed.any():
        return []
    least = arriving[harmed].min()
    text = (
        f"Most colonists{_whose(harmed, names)} land off the habitat, and are lost: "
        f"{'about' if np.ptp(arriving) == 0 else 'up to'} {1 - least:.0%}, against {1 - near:.0%} "
        "at a distance of one cell. They land blindly, as seeds in the wind do, so here it harms a "
        "species to go far."
    )
    if rates is None:
        return [text, "For species that seek habitat out, add treatment=global, which loses none."]
    arriving = np.maximum(arriving, 1e-4)
    return [text, _acts_as(rates, arriving, harmed, names), _for_seekers(rates, arriving, harmed)]


def _acts_as(rates: Levins, arriving: np.ndarray, harmed: np.ndarray, names: list[str]) -> str:
    """We cannot tell a rate that allows for the loss from one that does not, but its user can."""
    worst = int(np.where(harmed, arriving, np.inf).argmin())
    given = rates.colonisation[worst]
    all_alike = np.ptp(arriving) == np.ptp(rates.colonisation) == 0
    return (
        f"{'A' if all_alike else f'For {names[worst]}, a'} colonisation of {given:g} acts as "
        f"{given * arriving[worst]:.2g} here; if you meant that, change nothing."
    )


def _for_seekers(rates: Levins, arriving: np.ndarray, harmed: np.ndarray) -> str:
    """The rates at which as many colonists arrive as set out now."""
    most = float(f"{1 / arriving[harmed].min():.2g}")
    text = (
        f"{'About' if np.ptp(arriving) == 0 else 'Up to'} {most:g} times the colonisation would "
        "stand for a species that seeks habitat out. If yours do, and you have not allowed for it, "
    )
    needed = rates.colonisation / arriving
    text += f"add {_setting('model.colonisation', np.minimum(needed, 1))}"
    if needed.max() <= 1:
        return f"{text}."
    pace = 1 / np.maximum(needed, 1)
    text += f" {_setting('model.extinction', pace * rates.extinction)}"
    if rates.immigration.any():
        text += f" {_setting('model.immigration', pace * rates.immigration)}"
    return f"{text}. Colonisation cannot pass 1, so these keep the rates' ratios, at a slower pace."


def _setting(key: str, values: np.ndarray) -> str:
    """As it is typed in a command, unless that is too long."""
    texts = [f"{value:.2g}" for value in values]
    if len(set(texts)) == 1:
        return f"{key}={texts[0]}"
    if len(texts) > _LONGEST_LIST:
        return f"{key}=COLUMN (from {values.min():.2g} to {values.max():.2g}, by the distance)"
    return f"'{key}=[{','.join(texts)}]'"


def _oblong_cells(landscape: Any) -> list[Caution]:
    size = ground.cell_size(landscape)
    if size is None or max(size.height, size.width) / size.side <= 1 + _OBLONG:
        return []
    way = "north and south" if size.height > size.width else "east and west"
    text = (
        "Distances are in cells, and this map's cells are not square on the ground, so colonists "
        f"go {max(size.height, size.width) / size.side:.2g} times as far {way} as the other way. "
        f"Add treatment.unit=m, and give treatment.distance in metres: a cell is {size}."
    )
    return [Caution("oblong_cells", text)]
