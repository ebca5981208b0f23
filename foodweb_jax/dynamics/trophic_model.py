"""A model of biomass on a food web, of which a subclass writes only the gains and the losses."""

import collections
import dataclasses
import functools
from dataclasses import dataclass
from typing import Any, ClassVar

import jax
import numpy as np
import xarray as xr

from foodweb_jax.cautions.of_settings import detritus
from foodweb_jax.datasets import dataset, variable
from foodweb_jax.dynamics import simulation
from foodweb_jax.dynamics.communities import Replicate
from foodweb_jax.dynamics.model import BiomassModel
from foodweb_jax.dynamics.rates import preferences
from foodweb_jax.dynamics.regions import plan as regions
from foodweb_jax.engine.batches import Arrays
from foodweb_jax.kernel import Kernel
from foodweb_jax.parameters import ParameterError, Range, limits_of, per_species_fields
from foodweb_jax.perturbations.plan import EventPlan, newcomers
from foodweb_jax.perturbations.pressing import Rate, Rates
from foodweb_jax.webs import Niche, Web, trophic
from foodweb_jax.webs.per_species import Users, filled
from foodweb_jax.webs.web import Connectance, RecordWeb, sized

_OF_THE_WEB = ("eats", "preference", "producer")


@dataclass(frozen=True, kw_only=True)
class TrophicModel(BiomassModel):
    """The base of your own equations of biomass on a food web. Write `gains_and_losses`.

    Your fields are its rates. `gains_and_losses` is given them as the attributes of `rates`: a
    `float` as one number, and a `PerSpecies` as one for each species. `rates` also has these:

    eats: 1 where the species of the row eats that of the column, and else 0.
    preference: The same, divided by the number of the row's prey.
    producer: 1 for a species that eats no other, and else 0.

    A subclass may set `equations`, without an annotation: their lines, for the methods section.
    """

    connectance: Connectance = 0.15
    record_web: RecordWeb = True

    takes = {"web": Niche(), "perturbation": None, "landscape": None, "treatment": Kernel()}
    equations: ClassVar[Any] = ()

    def community(self, web: Web, key: np.ndarray, plan: EventPlan | None = None) -> Replicate:
        """A resolved model's rates and start, for one replicate's `key` on this `web`.

        Under the `plan` of an invasion, the residents have the preferences of their own web.
        """
        weights, held_out, kept = self._feeding(web, key, plan)
        eats = weights > 0
        of_the_web = 1.0 * eats, preferences(1.0 * eats, held_out), 1.0 * trophic.producers(eats)

        def build(rates: Rates) -> tuple[Any, Arrays]:
            own = {name: rates[name].values for name in given}
            system = _named(*own, *_OF_THE_WEB)(*own.values(), *of_the_web)
            return system, {f"used_{name}": values for name, values in own.items() if values.ndim}

        given = self._rates()
        system, used = build(given)
        start = simulation.starting_biomass(self, key)
        kept |= used | {"used_initial_biomass": np.where(held_out, np.nan, start)}
        fastest = self._fastest_rate(system)
        return Replicate(system, start, fastest, eats, kept, held_out, rates=given, build=build)

    def _feeding(
        self, web: Web, key: np.ndarray, plan: EventPlan | None
    ) -> tuple[np.ndarray, np.ndarray, Arrays]:
        """A replicate's links with their weights, its newcomers, and what to keep of its web."""
        drawn = trophic.draw_trophic(web, self, key)
        weights = drawn.links.toarray()
        kept = {"trophic_level": trophic.prey_averaged_levels(weights > 0)}
        weights[trophic.producers(weights > 0)] = 0  # one that eats only itself
        kept |= {"eats": weights > 0} if self.record_web else {}
        return weights, newcomers(plan, drawn, key), kept

    def _rates(self) -> Rates:
        """The subclass's own fields."""
        everyone, found = Users(np.ones(self.species, bool), "species"), {}
        for field in dataclasses.fields(self):
            name, value = field.name, getattr(self, field.name)
            if name in TrophicModel.__dataclass_fields__:
                continue
            limits = limits_of(self, name) or Range(-np.inf)
            if name in per_species_fields(self) and value is not None:
                found[name] = Rate(filled(value, np.nan, self.species), limits, everyone)
            elif isinstance(value, int | float) and name not in _OF_THE_WEB:
                found[name] = Rate(np.asarray(float(value)), limits)
            else:
                problem = f"a rate must be a number, and not be called {', '.join(_OF_THE_WEB)}"
                raise ParameterError(f"model.{name}", value, problem)
        return found

    def _flows(self, system: Any, biomass: np.ndarray, quality: float = 1) -> np.ndarray:
        function = _compiled(type(self).gains_and_losses)
        try:
            with jax.enable_x64(True):
                found = function(system, biomass, np.asarray(1.0 * quality))
        except AttributeError as error:
            if error.name not in TrophicModel.__dataclass_fields__:
                raise
            problem = f"asks for rates.{error.name}, but that key is ours; give yours another name"
            raise self._fault(problem) from None
        shapes = list(map(np.shape, found)) if isinstance(found, tuple) else None
        if shapes != [biomass.shape] * 2:
            raise self._fault("must return two arrays, each with a value for each species")
        return np.array(found)

    def _fastest_rate(self, system: Any) -> float:
        """The largest gain or loss for each unit of biomass, where all are at a tenth."""
        return float(self._flows(system, np.full(self.species, 0.1)).max() / 0.1)

    def _fault(self, problem: str) -> ParameterError:
        return ParameterError("model", type(self).__name__, f"its gains_and_losses {problem}")

    def _check_web(self, web: Web) -> None:
        fixed, path = trophic.fixed_web(web), getattr(web, "path", "")
        simulation.memory(sized(self, web))  # a web that is too large is refused before it is drawn
        if fixed and fixed.signed:
            problem = (
                "it holds signed coefficients, not feeding links; model=lotka_volterra takes those"
            )
            raise ParameterError("web.path", path, problem)
        if fixed and (unfed := trophic.unfed_names(fixed)):
            problem = "these species have no chain down to a producer, and so no trophic level"
            raise ParameterError("web.path", path, f"{problem}: {unfed}")
        trophic.check_trophic(web, self)

    def _remarks(self, given: Any, web: Web, newcomers: np.ndarray | None) -> simulation.Remarks:
        if type(self).gains_and_losses is BiomassModel.gains_and_losses:
            raise self._fault("is missing; write it as a @staticmethod")
        sample, fixed = self.community(web, np.zeros(2, np.uint32)), trophic.fixed_web(web)
        absent = np.arange(self.species) % 2 == 0
        for biomass in (
            sample.start,
            sample.start * absent,
            sample.start * ~absent,
            0 * sample.start,
        ):
            flows = self._flows(sample.system, biomass)
            if not np.isfinite(flows).all():
                raise self._fault("is not finite where some biomass is 0; guard each division")
            if (flows < 0).any():
                raise self._fault("is negative; put each term among the gains or the losses")
            if flows[:, biomass == 0].any():
                raise self._fault("is not 0 for a species with no biomass, which must stay dead")
        return simulation.Remarks(
            sample.fastest_growth, 1, trophic.web_notes(fixed), detritus(fixed)
        )

    def _check_region(self, region: regions.Plan, web: Web) -> None:
        patches = region.setting.geography.draw(np.zeros(2, np.uint32))
        if self.heterogeneity or (patches.quality != 1).any():
            sample = self.community(web, np.zeros(2, np.uint32))
            plain, rich = (self._flows(sample.system, sample.start, quality) for quality in (1, 2))
            if np.array_equal(plain, rich):
                raise self._fault("makes no use of the quality, in which these patches differ")

    def _variables(
        self, arrays: Arrays, times: np.ndarray, web: Web, unit: str = ""
    ) -> tuple[Any, Any]:
        """Those of any food web, and their coordinates."""
        starving = np.where(arrays["status"][:, None], np.nan, arrays["starving"])
        text = "whether a survivor has no living chain down to a producer"
        variables = simulation.variables(arrays, self.species) | trophic.web_variables(arrays)
        variables["starving"] = variable("replicate species", starving, text)
        coords = trophic.species_coordinates(web, self.species, self.record_web)
        return variables, coords | simulation.coordinates(self, times, unit)

    def _dataset(self, arrays: Arrays, times: np.ndarray, web: Web) -> xr.Dataset:
        result = dataset(
            *self._variables(arrays, times, web),
            status=arrays["status"],
            model=type(self).__name__,
            precision="float64",
            measures=simulation.measures(self),
        )
        lines = [self.equations] if isinstance(self.equations, str) else self.equations
        return result.assign_attrs(equations="\n".join(lines))


@functools.cache
def _named(*names: str) -> Any:
    """One class for these names, so that a sweep over their values is compiled once."""
    return collections.namedtuple("Rates", names)


_compiled = functools.cache(jax.jit)
