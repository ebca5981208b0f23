"""A model's chance and landscape, checked: what they need, and what there is to say of them."""

import dataclasses
from typing import Any

import numpy as np

from foodweb_jax.cautions.of_dispersal import of_kernel
from foodweb_jax.dynamics.regions import dispersal, keys
from foodweb_jax.dynamics.regions.geography import Blocks, OnePlace, Scatter, usual_block
from foodweb_jax.dynamics.regions.replicates import Setting
from foodweb_jax.engine.machine import Need, on_accelerator, require_memory
from foodweb_jax.kernel import Kernel
from foodweb_jax.landscapes import Points, Sites, ground
from foodweb_jax.landscapes.dispersal import Dispersal
from foodweb_jax.landscapes.landscape import Landscape, size_of
from foodweb_jax.notes import Caution, Note
from foodweb_jax.parameters import ParameterError
from foodweb_jax.perturbations.plan import species_names
from foodweb_jax.webs.web import Web

GLOBAL = Dispersal(global_moves=1)
_MOST_PATCHES = 100_000
_ANY_TRACE = Note(
    "any_trace",
    "Without model.omega any trace of biomass colonises a patch, so small or isolated patches "
    "lose no species by chance.",
)
_NO_OUTCOME = Note(
    "no_outcome",
    "Under chance a community never comes to rest, so model.outcome finds no outcome. The "
    "headlines are of the run up to model.duration.",
)


@dataclasses.dataclass
class Plan:
    """All but the `setting` is for the model's `Setup`, and is gathered as the checks go on."""

    setting: Setting
    landscape: Any = None
    treatment: Any = None
    keyed_as: Any = None
    notes: list[Note] = dataclasses.field(default_factory=list)
    cautions: list[Caution] = dataclasses.field(default_factory=list)
    memory: list[Need] = dataclasses.field(default_factory=list)
    result_size: float = 0

    @property
    def model(self) -> Any:
        return self.setting.model

    @property
    def patches(self) -> int:
        return len(self.setting.geography.labels)

    @property
    def chance(self) -> list[str]:
        """What differs between the replicates, in words."""
        sources = {
            "their noise": keys.is_noisy(self.model),
            "the luck of their individuals": self.model.omega,
            "their patches' qualities": self.model.heterogeneity,
        }
        return [words for words, is_there in sources.items() if is_there]


def plan(model: Any, web: Web, landscape: Any, treatment: Any) -> Plan:
    """For a resolved model. Under chance it has no outcome, and on a map it gets its `block`."""
    keys.check(model, has_patches=landscape is not None)
    notes = [_NO_OUTCOME] if keys.has_chance(model) and model.outcome else []
    model = dataclasses.replace(model, outcome=False) if notes else model
    takes_it = isinstance(treatment, Kernel) or treatment == GLOBAL
    if not takes_it and (treatment is not None or landscape is not None):
        problem = "this model takes kernel or global, which move biomass between patches"
        raise ParameterError("treatment", treatment, problem)
    if landscape is None:
        if treatment not in (None, Kernel()):
            raise ParameterError(
                "treatment", treatment, "it needs a landscape to act on; add one, or leave it out"
            )
        notes += _note_on_omega(model, OnePlace(), "the whole place")
        return Plan(Setting(model, OnePlace(), None), notes=notes)
    if not isinstance(landscape, Sites | Points | Landscape):
        raise ParameterError("landscape", landscape, "must be a map, sites or points")
    found = Plan(Setting(model, OnePlace(), None), landscape, treatment, treatment, notes)
    (_of_sites if isinstance(landscape, Sites | Points) else _of_a_map)(found, web)
    notes += _note_on_omega(model, found.setting.geography, _unit_of_area(landscape))
    notes += [] if model.omega else [_ANY_TRACE]
    if model.noise_distance:
        unit = _unit_of_distance(landscape, getattr(treatment, "unit", "cells"))
        notes.append(Note("noise_distance", f"model.noise_distance is in {unit}."))
    return found


def _note_on_omega(model: Any, geography: OnePlace, unit: str) -> list[Note]:
    if model.omega is None:
        return []
    area = geography.unit_area * geography.draw(np.zeros(2, np.uint32)).area.sum()
    is_drawn = isinstance(geography, Blocks) and not geography.is_fixed
    weight = "that weighs 1 g" if model._is_in_seconds else "with M = 1"
    text = (
        f"model.omega counts the individuals in {unit}. At a density of 1, a species {weight} thus "
        f"has {'about ' * is_drawn}{model.omega * area:.4g} in all."
    )
    return [Note("unit_of_omega", text)]


def _unit_of_area(landscape: Any) -> str:
    if isinstance(landscape, Sites | Points):
        return "a patch whose area is 1"
    return "one of the file's own cells" if hasattr(landscape, "coarsen") else "one cell"


def _unit_of_distance(landscape: Any, unit: str) -> str:
    if unit != "cells" or not isinstance(landscape, Sites | Points):
        return unit
    return (
        "m" if isinstance(landscape, Sites) and landscape.table.degrees else "the unit of x and y"
    )


def _of_a_map(plan: Plan, web: Web) -> None:
    model, landscape = plan.model, plan.landscape
    key, value, cells = size_of(landscape)
    plan.memory.append(Need(key, value, 40 * cells + getattr(landscape, "memory", 0)))
    require_memory(*plan.memory, advice="raise it" if key == "landscape.coarsen" else "reduce it")
    usual = usual_block(landscape.height, landscape.width)
    # The usual side is not written into the model, so that giving it changes no random number.
    model = dataclasses.replace(model, block=None) if model.block == usual else model
    side, size = model.block or usual, ground.cell_size(landscape)
    distances, cell = None, (1.0, 1.0)
    if isinstance(plan.treatment, Kernel):
        plan.treatment, length = plan.treatment.on_a_map(model, web, landscape)
        unit, names = plan.treatment.unit, species_names(model, web)
        scale = size.side / ground.METRES[unit] if size and unit != "cells" else 1
        cell = length.shape[0] * scale, length.shape[1] * scale
        distances = tuple(scale * d for d in length.distances)
        plan.keyed_as = ground.same_in_cells(plan.treatment, length)
        plan.notes += ground.distance_notes(length, unit, landscape)
        plan.cautions += of_kernel(length, unit, landscape, names, model=model, web=web)
    plan.setting = Setting(model, Blocks(landscape, side, cell), distances)
    count = f"{'' if plan.setting.geography.is_fixed else 'up to '}{plan.patches:,}"
    text = (
        f"The habitat in each block of {side} × {side} cells is one well-mixed patch, whose area "
        f"counts its cells; there are {count}. See model.block."
    )
    plan.notes.append(Note("blocks", text))
    plan.result_size += 10 * cells
    _add_memory(plan, "model.block", side, "raise it")


def _of_sites(plan: Plan, web: Web) -> None:
    model, landscape = plan.model, plan.landscape
    if model.block is not None:
        raise ParameterError("model.block", model.block, "it is for a map; leave it out")
    if isinstance(landscape, Sites) and landscape.table.quality is not None and model.heterogeneity:
        problem = "the table gives the qualities; leave it out"
        raise ParameterError("model.heterogeneity", model.heterogeneity, problem)
    distances, scale, loss = None, 1.0, 0.0
    if isinstance(plan.treatment, Kernel):
        plan.treatment.require_every_distance(model.species, "for sites and points")
        scale, notes = _scale(landscape, plan.treatment.unit)
        plan.notes += notes
        plan.treatment = plan.keyed_as = plan.treatment.resolved(model, web)
        distances = tuple(np.full(model.species, plan.treatment.distance).tolist())
        loss = plan.treatment.travel_loss
    plan.setting = Setting(model, Scatter(landscape, scale, loss), distances)
    key = "path" if isinstance(landscape, Sites) else "patches"
    _add_memory(plan, f"landscape.{key}", getattr(landscape, key), "use fewer")
    plan.cautions += _out_of_reach(plan.setting) if loss else []


def _scale(landscape: Sites | Points, unit: str) -> tuple[float, list[Note]]:
    """What turns the coordinates, or the metres between degrees, into the kernel's `unit`."""
    table = landscape.table if isinstance(landscape, Sites) else None
    if unit == "cells":
        if table and table.degrees:
            raise ParameterError(
                "treatment.unit", unit, "the sites are in degrees, so give the distance in m or km"
            )
        return 1.0, []
    if table is None:
        raise ParameterError(
            "treatment.unit", unit, "points lie in a square whose side is 1; leave it out"
        )
    if table.degrees is None and (abs(table.x) <= 360).all() and (abs(table.y) <= 90).all():
        problem = "x and y may be degrees, or metres; set it to true or false"
        raise ParameterError("landscape.degrees", None, problem)
    metres = (
        [] if table.degrees else [Note("distance", "The sites' x and y are taken to be in metres.")]
    )
    return 1 / ground.METRES[unit], metres


def _out_of_reach(setting: Setting) -> list[Caution]:
    assert setting.distances
    patches, shortest = setting.geography.draw(np.zeros(2, np.uint32)), min(setting.distances)
    arriving = setting.geography.arrivals(patches, shortest).sum(axis=1)
    if len(arriving) == 1 or np.mean(arriving == 0) <= 0.5:
        return []
    text = (
        f"From {np.mean(arriving == 0):.0%} of the sites no other is within six times the "
        f"distance {shortest:g}, so all their emigrants die. Check its unit, which is that of the "
        "coordinates unless treatment.unit says otherwise; or add treatment.travel_loss=0, and "
        "they stay."
    )
    return [Caution("lost_colonists", text)]


def _add_memory(plan: Plan, key: str, value: object, advice: str) -> None:
    """What one replicate needs while it runs, and the bytes of its results. Refuses too much."""
    model, setting, count = plan.model, plan.setting, plan.patches
    if count > _MOST_PATCHES or count * model.species >= 2**31:
        raise ParameterError(
            key, value, f"it gives {count:,} patches, and the limit is {_MOST_PATCHES:,}; {advice}"
        )
    size = 500.0 * count * (model.species + int(getattr(model, "nutrients", 0)))
    if setting.distances:
        kinds = len(set(setting.distances))
        near = count if on_accelerator() else setting.geography.neighbours(max(setting.distances))
        near = count if kinds == 1 and near > dispersal.SPARSE * count else near
        size += count * near * (100 if kinds == 1 else 100 + 24 * model.species + 30 * kinds)
    of_noise = 60 * count**2 if model.noise_distance else 0
    needs = Need(key, value, size), Need("model.noise_distance", model.noise_distance, of_noise)
    advice = advice if size > of_noise else "leave it out, or use fewer patches"
    require_memory(*needs, advice=advice)
    plan.memory += needs
    plan.result_size += 3 * count * (8 * model.species + 40)
