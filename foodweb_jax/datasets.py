"""The conventions that every model's Dataset follows."""

import enum
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from foodweb_jax.parameters import ParameterError


class Status(enum.IntEnum):
    """How a replicate ended, as `Status.OK` or a reason. The codes never change."""

    OK = 0
    MISSING = 1
    NO_HABITAT = 2
    NO_FIT = 3
    NOT_STATIONARY = 4
    DIVERGED = 5
    NOT_SETTLED = 6
    OUT_OF_STEPS = 7


class Outcome(enum.IntEnum):
    """Where a community ends up, if it is followed for as long as that takes."""

    EQUILIBRIUM = 0
    FLUCTUATING = 1
    UNDECIDED = 2
    DIVERGED = 3


# With these a run stopped short of its end.
NO_RESULT = (Status.DIVERGED, Status.OUT_OF_STEPS)

ADVICE = {
    Status.MISSING: "the job failed or has not run",
    Status.NO_HABITAT: "the landscape drawn had no habitat; enlarge it or raise its share",
    Status.NO_FIT: "too few data for a fit, which is NaN; make the run larger or longer",
    Status.NOT_STATIONARY: "Eq. 6 has no stationary CV, which is NaN; lower model.growth_rate",
    Status.DIVERGED: "biomass grew without bound; weaken the interactions, or any process noise",
    Status.NOT_SETTLED: "the community had not settled by the end; run it for longer",
    Status.OUT_OF_STEPS: "the solver gave up; raise model.max_steps or model.threshold",
}


class Use(enum.StrEnum):
    """What a variable is for. The report's general tables and figures go by this, not by names.

    It is stored as the attribute `role`. Each has the dimension `replicate`, and then:

    FINAL_RICHNESS: none. The number of species that are left.
    SERIES: time. A curve to show beside the control's.
    AMOUNT: species. Its final biomass or occupancy. With EXTINCTION_TIME, species get a table.
        Its attribute `quantity` may say in a word what it is, for headlines.
    MEAN_AMOUNT: species. Its mean over time. A run and its control are compared by this, if any.
    INDIVIDUALS: species. The same as a count, which gets a table only under a perturbation.
    AMOUNT_SERIES: time, species. Its attribute `total` may name the sum over the species.
    EXTINCTION_TIME: species. It is NaN for a survivor.
    TROPHIC_LEVEL: species.
    LINKS: species, partner. Whether the species eats the partner.
    HABITAT: y, x. Whether the cell is habitat.
    MAP: y, x. A number for each cell, at the end.
    LATTICE: y, x. The species in each cell at the end: 0 for none, and −1 off the habitat.
    SPECIES_MAP: species, y, x. The share of some time for which the species held the cell.
    FRAMES: frame, y, x. The LATTICE, or else the MAP, at some times. It is −1 off the habitat.
    BODY_MASS: species.
    RATE: species. The value of one of the model's keys that was used. NaN if the species lacks it.

    A model that goes on to an outcome also has these. Its lasting variables name, in the attribute
    `at_duration`, those whose place they take in tables and figures.

    OUTCOME, OUTCOME_TIME: none. An `Outcome`, and when it was found.
    LOWEST, HIGHEST: species. The range of its lasting amount.
    LATER_TIME: later. Some times between the recorded run's end and the outcome.
    LATER_AMOUNT: later, species. The AMOUNT_SERIES at those times.
    """

    FINAL_RICHNESS = enum.auto()
    SERIES = enum.auto()
    AMOUNT = enum.auto()
    MEAN_AMOUNT = enum.auto()
    INDIVIDUALS = enum.auto()
    AMOUNT_SERIES = enum.auto()
    EXTINCTION_TIME = enum.auto()
    TROPHIC_LEVEL = enum.auto()
    LINKS = enum.auto()
    HABITAT = enum.auto()
    MAP = enum.auto()
    LATTICE = enum.auto()
    SPECIES_MAP = enum.auto()
    FRAMES = enum.auto()
    BODY_MASS = enum.auto()
    RATE = enum.auto()
    OUTCOME = enum.auto()
    OUTCOME_TIME = enum.auto()
    LOWEST = enum.auto()
    HIGHEST = enum.auto()
    LATER_TIME = enum.auto()
    LATER_AMOUNT = enum.auto()

    @property
    def dims(self) -> tuple[str, ...]:
        """The dimensions that a variable must have for this role."""
        return ("replicate", *_DIMENSIONS.get(self, "species").split())

    def of(self, values: ArrayLike, long_name: str, **attrs: Any) -> xr.Variable:
        """A `variable` with this role and its dimensions, from `values`, `long_name`, `attrs`."""
        return variable(" ".join(self.dims), values, long_name, role=self, **attrs)


class Repeats(enum.StrEnum):
    """How a variable is judged when its job is run again. It is stored as the attribute `repeats`.

    Without one, it must be the same to rounding, or to the tolerance of an adaptive solver.

    TO_ROUNDING: It is drawn, given or counted, and the solver's error has no part in it.
    AS_A_RATE: Its error is measured against one over the length of the run, at the least.
    AS_A_SHARE: Its error is measured against 1, however small it is itself: a CV, or a change.
    AS_A_LASTING_SHARE: The same, of the outcome, where it has no like variable `at_duration`.
    IN_ANY_ORDER: Rounding may change its order along its last dimension, where ranks are tied.
    FREELY: It tells of the solver's work, and may come out otherwise.
    """

    TO_ROUNDING = enum.auto()
    AS_A_RATE = enum.auto()
    AS_A_SHARE = enum.auto()
    AS_A_LASTING_SHARE = enum.auto()
    IN_ANY_ORDER = enum.auto()
    FREELY = enum.auto()

    def mark(self, variables: Mapping[str, xr.Variable], names: str) -> None:
        """Set it on those of the `names`, separated by spaces, that are among the `variables`."""
        for name in variables.keys() & set(names.split()):
            variables[name].attrs["repeats"] = self.value


_DIMENSIONS = {
    Use.FINAL_RICHNESS: "",
    Use.OUTCOME: "",
    Use.OUTCOME_TIME: "",
    Use.LATER_TIME: "later",
    Use.LATER_AMOUNT: "later species",
    Use.SPECIES_MAP: "species y x",
    Use.FRAMES: "frame y x",
    Use.SERIES: "time",
    Use.AMOUNT_SERIES: "time species",
    Use.LINKS: "species partner",
} | dict.fromkeys((Use.HABITAT, Use.MAP, Use.LATTICE), "y x")


def variable(
    dims: str,
    values: ArrayLike,
    long_name: str,
    units: str = "1",
    role: Use | None = None,
    **attrs: Any,
) -> xr.Variable:
    """A described array, for `dataset`.

    Args:
        dims: The names of its dimensions, separated by spaces, as in "replicate time".
        values: An array of that shape. Booleans are stored as 0 and 1.
        long_name: What it is, in words that suit an axis or a headline.
        units: Its unit, or "1" for none.
        role: What the report may use it for.
        attrs: Further attributes, such as a `comment`.
    """
    values = np.asarray(values)
    if values.dtype == bool:
        values = values.astype(np.int8)  # NetCDF has no booleans
    attrs |= {"role": role.value} if role else {}
    return xr.Variable(dims.split(), values, {"long_name": long_name, "units": units, **attrs})


def used_rates(arrays: Mapping[str, np.ndarray]) -> dict[str, xr.Variable]:
    """Those of the `arrays` whose names are a key's with the prefix `used_`."""
    return {
        name: Use.RATE.of(values, f"{name.removeprefix('used_').replace('_', ' ')}, as it was used")
        for name, values in arrays.items()
        if name.startswith("used_")
    }


def coded(values: ArrayLike, long_name: str, codes: type[enum.IntEnum]) -> xr.Variable:
    """One of the `codes` for each replicate, with their names as CF wants them."""
    names = " ".join(code.name.lower() for code in codes)
    flags: Any = {"flag_values": np.array(list(codes), np.int8), "flag_meanings": names}
    return variable("replicate", np.asarray(values, np.int8), long_name, **flags)


def numbered(dim: str, first: int, last: int, long_name: str = "") -> dict[str, xr.Variable]:
    """A coordinate of the whole numbers from `first` to `last`."""
    return {dim: variable(dim, np.arange(first, last + 1, dtype=np.int32), long_name or dim)}


def dataset(
    variables: Mapping[str, xr.Variable],
    coords: Mapping[str, xr.Variable],
    *,
    measures: str | Sequence[str],
    model: str,
    title: str = "",
    references: str = "",
    precision: str = "",
    status: ArrayLike | None = None,
) -> xr.Dataset:
    """A model's result, in the form that files, reports and MLflow expect.

    Args:
        variables: Each from `variable`, by name. Most have `replicate` as their first dimension.
        coords: The labels of the other dimensions, such as `time` and `species`, likewise.
        measures: The names of the headline variables, the main one first: a list, or one text
            with spaces between them. Each has one value for each replicate.
        model: The model's short name.
        title: The title of the report. By default, that name.
        references: What its users should cite.
        precision: How exactly it computes, as in "float64".
        status: A `Status` for each replicate. By default all are ok.
    """
    names = measures.split() if isinstance(measures, str) else list(measures)
    if not names or not variables.keys() >= set(names):
        raise ParameterError("measures", measures, f"must name some of {', '.join(variables)}")
    if status is None:
        status = np.zeros(variables[names[0]].sizes["replicate"])
    ended = coded(status, "how the replicate ended", Status)
    return xr.Dataset(
        {**variables, "status": ended},
        {**numbered("replicate", 0, ended.size - 1), **coords},
        {
            "model": model,
            "title": title or model,
            "references": references,
            "precision": precision,
            "measures": " ".join(names),
        },
    )


def join_replicates(first: xr.Dataset, rest: xr.Dataset) -> xr.Dataset:
    """Two runs of one of our models, as if they had been one. The descriptions are the second's.

    Where they differ in their number of species, the smaller is filled up with zeros.
    """
    longer = {
        dim: max(first[dim], rest[dim], key=len).variable for dim in rest.dims if dim != "replicate"
    }
    variables = {}
    for name in rest.data_vars:
        pair = [first[name].variable, rest[name].variable]
        if "replicate" not in {*pair[0].dims, *pair[1].dims} and pair[0].equals(pair[1]):
            variables[name] = pair[1]
            continue
        arrays = []
        for part in pair:  # a lone replicate may have been stored without its dimension
            values = part.values if "replicate" in part.dims else part.values[None]
            dims = ("replicate", *(dim for dim in part.dims if dim != "replicate"))
            lacking = [len(longer[dim]) - part.sizes[dim] for dim in dims[1:]]
            arrays.append(np.pad(values, [(0, n) for n in (0, *lacking)]))
        variables[name] = xr.Variable(dims, np.concatenate(arrays), pair[1].attrs)
    count = first.sizes["replicate"] + rest.sizes["replicate"]
    labels = {dim: values.values for dim, values in longer.items()}
    labels["replicate"] = np.arange(count, dtype=np.int32)
    coords = {dim: xr.Variable((dim,), labels[dim], rest[dim].attrs) for dim in rest.coords}
    return xr.Dataset(variables, coords, rest.attrs)
