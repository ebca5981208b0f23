"""One replicate of a region: its community on its patches, as the equations want them."""

import functools
from typing import Any, NamedTuple

import numpy as np
from jax.tree_util import Partial

from foodweb_jax.dynamics import legacy
from foodweb_jax.dynamics.communities import Replicate, drawn_biomass
from foodweb_jax.dynamics.migration import Migration
from foodweb_jax.dynamics.regions import dispersal, keys
from foodweb_jax.dynamics.regions.equations import Region
from foodweb_jax.dynamics.regions.geography import OnePlace, Patches
from foodweb_jax.dynamics.stepping import DRAWS, Chance, Weather
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.engine.machine import on_accelerator
from foodweb_jax.engine.randomness import generator
from foodweb_jax.perturbations import Harvest
from foodweb_jax.perturbations.fork import Event
from foodweb_jax.perturbations.pressing import Rate, Rates
from foodweb_jax.webs.per_species import Users, filled

Moves = tuple[dispersal.Moves | None, np.ndarray]  # and the share of the emigrants that stay


def jitter(key: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Factors about 10⁻⁶ from 1, which break a symmetry. A run and its control get the same."""
    return 1 + 1e-6 * generator(key, "jitter").standard_normal(shape)


class Setting:
    """What a job's replicates share. `distances` are the species' kernels, unless all is global."""

    def __init__(
        self, model: Any, geography: OnePlace, distances: tuple[float, ...] | None
    ) -> None:
        self.model, self.geography, self.distances = model, geography, distances
        self.has_patches = type(geography) is not OnePlace
        self.is_plain = not (self.has_patches or keys.has_chance(model))

    def equations(self, community: Replicate, is_plain: bool) -> Partial:
        own = legacy.equations_of(community.system, is_plain)
        return Partial(own or self.model.gains_and_losses)

    def in_one_place(self, community: Replicate) -> Region:
        local = self.equations(community, is_plain=True)
        return Region.of_one_place(local, community.system, self.model.species)

    def with_its_rates(self, community: Replicate) -> Replicate:
        """With the noise and the emigration, to be kept, and for a press to change."""
        model, own = self.model, {}
        everyone = Users(np.ones(model.species, bool), "species")
        if keys.is_noisy(model):
            own["noise"] = Rate(filled(model.noise, 0, model.species), keys.RATE, everyone)
        if self.has_patches:
            usual = 0.01 * self.pace(community)
            own["emigration"] = Rate(
                filled(model.emigration, usual, model.species), keys.RATE, everyone
            )

        def used(rates: Rates) -> Arrays:
            return {f"used_{name}": rates[name].values for name in own}

        def build(rates: Rates) -> tuple[Any, Arrays]:
            assert community.build
            system, kept = community.build(rates)
            return system, kept | used(rates)

        rates = {**community.rates, **own}
        return community._replace(rates=rates, build=build, kept=community.kept | used(rates))

    def pace(self, community: Replicate) -> np.ndarray:
        """s: M^−¼, but 1 with a temperature, and in a model without masses."""
        return self.masses(community) ** (0 if self.model._is_in_seconds else -0.25)

    def masses(self, community: Replicate) -> np.ndarray:
        return community.kept.get("body_mass", np.ones(self.model.species))

    def replicate(self, community: Replicate, key: np.ndarray) -> "Regional":
        patches = self.geography.draw(key)
        if spread := self.model.heterogeneity:
            luck = generator(key, "quality").standard_normal(len(patches.area))
            patches = patches._replace(quality=np.exp(spread * luck - spread**2 / 2))
        moves = self._of_a_fixed_landscape if self.geography.is_fixed else self.moves(patches)
        community, no_effort = self.with_its_rates(community), np.zeros(self.model.species)
        one = Regional(self, community, key, patches, patches.area.sum(), moves, no_effort)
        if len(patches.area) == 1 or not one.first_area:
            return one
        used = community.kept["used_initial_biomass"]
        mean = np.where(one.is_drawn(), patches.area @ one.starts() / one.first_area, used)
        kept = community.kept | {"used_initial_biomass": np.where(np.isnan(used), used, mean)}
        return one._replace(community=community._replace(kept=kept))

    @functools.cached_property
    def _of_a_fixed_landscape(self) -> Moves:
        return self.moves(self.geography.draw(np.zeros(2, np.uint32)))

    def moves(self, patches: Patches) -> Moves:
        if not self.has_patches:
            return None, np.ones((1, 1))
        if self.distances is None:
            return dispersal.everywhere(patches.area)
        distinct, of_species = np.unique(self.distances, return_inverse=True)
        each = [self.geography.arrivals(patches, distance) for distance in distinct]
        return dispersal.by_kernels(each, of_species, patches.area, whole=on_accelerator())

    def spread_of_the_noise(self, patches: Patches) -> np.ndarray | None:
        if not self.model.noise_distance:
            return None
        correlations = np.exp(-self.geography.apart(patches) / self.model.noise_distance)
        # The little on the diagonal lets two patches share a place.
        return np.linalg.cholesky((correlations + 1e-9 * np.eye(len(correlations))) / (1 + 1e-9))


class Regional(NamedTuple):
    setting: Setting
    community: Replicate
    key: np.ndarray
    patches: Patches
    first_area: float
    moves: Moves
    effort: np.ndarray  # of a harvest

    @property
    def region(self) -> Region:
        (moves, stay), area = self.moves, self.patches.area
        emigration = self.community.kept.get("used_emigration", 0 * self.effort)[None]
        if self.setting.model.omega:  # individuals migrate apart from these equations
            moves, emigration = None, 0 * emigration
        leaving = np.broadcast_to(
            emigration * (1 - stay) + self.effort, (len(area), len(self.effort))
        )
        share = area / (self.first_area or 1)
        local = self.setting.equations(self.community, self.setting.is_plain)
        system = self.community.system
        return Region(local, system, self.patches.quality, share, emigration, leaving, moves)

    @property
    def individual(self) -> np.ndarray | None:
        """The density of one, for each patch and species."""
        if (omega := self.setting.model.omega) is None:
            return None
        area = np.where(self.patches.area > 0, self.patches.area, 1)
        return self.setting.masses(self.community) / (
            omega * self.setting.geography.unit_area * area[:, None]
        )

    def migration(self, step: float) -> Migration | None:
        moves, stay = self.moves
        if moves is None or self.individual is None:
            return None
        leaving = -np.expm1(-step * self.community.kept["used_emigration"] * (1 - stay))
        return Migration(moves, leaving, 1 - stay, self.patches.area[:, None])

    def chance(self, ceiling: np.ndarray) -> Chance:
        model, weather = self.setting.model, None
        step = keys.step_of(model)
        if keys.is_noisy(model):
            effect = self.community.kept["used_noise"] * self.setting.pace(self.community)
            rho = model.noise_correlation
            own = np.sqrt([1 - rho, max(1 + (model.species - 1) * rho, 0)])
            weather = Weather(
                effect[None],
                np.exp(np.asarray(-step / (model.noise_memory or 1))),
                np.array([own[0], own[1] - own[0]]) if rho else None,
                self.setting.spread_of_the_noise(self.patches),
            )
        words = generator(self.key, "steps").integers(
            2**32, size=(len(DRAWS), 2, 2), dtype=np.uint32
        )
        threshold = model.threshold if model.omega is None else 0.0
        individual = self.individual
        least = np.ones(model.species) if individual is None else individual.min(axis=0)
        limits = np.asarray(threshold), ceiling / least
        return Chance(np.asarray(step), words, weather, individual, *limits, self.migration(step))

    def is_drawn(self) -> np.ndarray:
        """Which species' starts were drawn: not given, nor from a burn-in."""
        species = len(self.effort)
        return self.community.start[:species] == drawn_biomass(self.key, species)

    def starts(self) -> np.ndarray:
        """The species' densities in each patch. Like patches that began alike would stay so."""
        shape = len(self.patches.area), len(self.effort)
        start = self.community.start[None, : shape[1]]
        if shape[0] == 1:
            return start
        starts = np.where(self.is_drawn(), drawn_biomass(self.key, shape), start)
        # Chance parts them by itself.
        return starts if keys.has_chance(self.setting.model) else starts * jitter(self.key, shape)

    def start(self) -> np.ndarray:
        """y at the start. Unless they are given, a patch's nutrients start at its own supply."""
        model, species, start = self.setting.model, len(self.effort), self.community.start
        follow = not model.burn_in and getattr(model, "initial_nutrients", None) is None
        nutrients = np.outer(
            self.patches.quality if follow else np.ones(len(self.patches.area)), start[species:]
        )
        return np.hstack([self.in_every_patch(self.starts()), nutrients])

    def in_every_patch(self, biomass: np.ndarray) -> np.ndarray:
        """Or so many whole individuals, rounded such that the region has the nearest number."""
        amounts, individual = (self.patches.area > 0)[:, None] * biomass, self.individual
        if individual is None:
            return amounts
        counts = amounts / individual
        carried = np.floor(np.cumsum(counts % 1, axis=0) + 0.5)
        return np.floor(counts) + np.diff(carried, axis=0, prepend=0)

    def too_heavy(self, biomass: np.ndarray) -> np.ndarray:
        """Which species would have no individual at these densities, though they are above 0."""
        is_meant = np.atleast_2d(biomass > 0).any(axis=0) & (self.first_area > 0)
        return np.asarray(is_meant & ~self.in_every_patch(biomass).any(axis=0))

    def after(self, event: Event, y: np.ndarray) -> tuple["Regional", np.ndarray]:
        """Itself and its y just after an event, which befalls every patch at once."""
        species, y, new = len(self.effort), y.copy(), self
        y[:, :species][:, event.removed] = 0
        for number, amount in event.arrivals.items():
            y[:, number] = self.in_every_patch(np.full(species, amount))[:, number]
        if isinstance(event.change, Harvest):
            new = self._replace(effort=event.change.effort * event.targets)
        elif event.change:
            new = self._replace(community=self.community.after_a_press(event))
        if event.destroyed is not None and event.destroyed.any():
            patches = self.setting.geography.without(self.patches, event.destroyed)
            new = self._replace(patches=patches, moves=self.setting.moves(patches))
            left = patches.area / np.where(self.patches.area > 0, self.patches.area, 1)
            y[:, :species] = self._what_is_left(y[:, :species], left[:, None])
        return new, y

    def _what_is_left(self, amounts: np.ndarray, share: np.ndarray) -> np.ndarray:
        """Densities stay. So each individual is lost with the share of its patch that is."""
        if self.individual is None:
            return amounts * (share > 0)
        countable = amounts < 1e15
        drawn = generator(self.key, "destruction of individuals").binomial(
            np.where(countable, amounts, 0).astype(int), share
        )
        return np.where(countable, drawn, np.round(amounts * share))
