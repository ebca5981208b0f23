"""Read a community: a packaged one, a JSON file, or the final community of a result file."""

import dataclasses
import functools
import hashlib
import json
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import xarray as xr

from foodweb_jax.model import Model
from foodweb_jax.parameters import About, ParameterError, Probability, Range, Role
from foodweb_jax.readers import files, netcdf
from foodweb_jax.readers.communities import read_community
from foodweb_jax.readers.files import FileProblem
from foodweb_jax.webworld import settings
from foodweb_jax.webworld.community import Community, Rates, shares, whole_effort

_PACKAGED = Path(__file__).with_name("communities")


@dataclasses.dataclass(frozen=True, kw_only=True)
class CommunityModel(Model):
    """A model that starts from a community, and may leap.

    Fields:
        community: island_a, island_b, mainland, a JSON file, or a job's result file.
        community_replicate: Which replicate of a result file to start from.
        step: The length of a leap. Use 0.02 for extinctions.
        ess_sweeps: The steps towards the ESS in each leap.
        mutation: In variant II, the probability that a newborn draws its prey from the ESS.
    """

    # Where a community is kept does not define the system. What it holds does, by `contents`.
    community: Annotated[str, Role.EXECUTION] = "mainland"
    community_replicate: Annotated[int, Range(0), Role.EXECUTION] = 0
    step: settings.Step = 0.02
    ess_sweeps: settings.Sweeps = 3
    mutation: Annotated[Probability, About("μ")] = 0.1
    contents: str = dataclasses.field(default="", init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "contents", _found(self)[1])

    @functools.cached_property
    def file_readings(self) -> dict[str, files.Reading]:
        """The user's files that it has read, by the keys that name them."""
        if self.community in _packaged():
            return {}
        if not files.whole_path(self.community).is_file():
            problem = f"must be a file, or one of {', '.join(_packaged())}"
            raise ParameterError("community", self.community, problem)
        replicate = self.community_replicate
        return {"community": files.load(self, "community", _read_own, replicate, only_more=True)}


def community_of(model: CommunityModel) -> Community:
    return _found(model)[0]


def _found(model: Any) -> tuple[Community, str]:
    own = model.file_readings.get("community")
    return own.found if own else _read_packaged(model.community)


@functools.cache
def _packaged() -> list[str]:
    return sorted(path.stem for path in _PACKAGED.glob("*.json"))


def from_result(result: xr.Dataset, replicate: int) -> Community:
    """One replicate's survivors, in the parent model's units."""
    one = result.isel(replicate=replicate)
    omega = float(one.omega) if "omega" in one else 1.0

    def square(name: str) -> np.ndarray:
        values = np.pad(one[name].transpose("species", "partner").values.astype(float), (1, 0))
        values[1:, 0] = one.get(f"environment_{name}", 0)
        return values

    population = np.append(float(one.final_resources), one.final_abundance.values) / omega
    competition = square("competition")
    competition[0, 0] = 1
    rates = Rates(*(float(one[name]) for name in Rates._fields))
    names = np.array(["E", *map(str, one.species.values)], object)
    final = Community(square("score"), competition, population, square("effort"), names, rates)
    final = final.among(population > 0)
    # Some may have been left hunting a species that has died out.
    return final._replace(effort=whole_effort(final))


def as_json(community: Community, description: str) -> str:
    b, efficiency, d = community.rates
    fields = {
        "description": description,
        "names": community.names.tolist(),
        "R": community.resources,
    }
    fields |= {"b": b, "lambda": efficiency, "d": d, "N": community.population.tolist()}
    lines = [f' "{key}": {json.dumps(value)}' for key, value in fields.items()]
    for key, square in (
        ("S", community.score),
        ("alpha", community.competition),
        ("f", community.effort),
    ):
        rows = (
            json.dumps([value or 0 for value in row], separators=(",", ":"))
            for row in square.tolist()
        )
        lines.append(f' "{key}": [\n  ' + ",\n  ".join(rows) + "\n ]")
    return "{\n" + ",\n".join(lines) + "\n}\n"


@functools.cache
def _read_packaged(name: str) -> tuple[Community, str]:
    return _read(str(_PACKAGED / f"{name}.json"), 0)


def _read_own(model: Any, replicate: int) -> tuple[Community, str]:
    return _read(model.community, replicate)


def _read(path: str, replicate: int) -> tuple[Community, str]:
    if files.signature(path) == "netcdf":
        try:
            with netcdf.open_dataset(path) as result:
                community = from_result(result, replicate)
        except IndexError:
            raise FileProblem(f"it has no replicate {replicate}; set community_replicate") from None
        except (OSError, KeyError, AttributeError, ValueError, TypeError):
            raise FileProblem(
                "it must be one Webworld job's result; for a sweep, see its jobs/ folder"
            ) from None
    else:
        community = _from_json(files.read_text(path, None, []))
    if not community.richness:
        raise FileProblem("it has no living species")
    digest = hashlib.sha256(json.dumps([community.names.tolist(), community.rates]).encode())
    for array in community[:4]:
        digest.update(np.ascontiguousarray(array, "<f8").tobytes())
    return community, digest.hexdigest()


def _from_json(text: str) -> Community:
    score, competition, population, effort, names, rates = read_community(text, Rates())
    labels = np.array(names, object)
    return Community(score, competition, population, shares(effort), labels, Rates(*rates))
