"""Read a community: a packaged one, a JSON file, or the final community of a result file."""

import functools
import hashlib
import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from foodweb_jax import files
from foodweb_jax.files import FileProblem
from foodweb_jax.parameters import ParameterError
from foodweb_jax.webworld.community import Community, Rates, shares, whole_effort

_PACKAGED = Path(__file__).with_name("communities")
MOST_SPECIES = 2000


def attach_community(model: Any) -> None:
    """Check a model's `community`, make its path absolute, and note a digest as its `contents`."""
    packaged = {path.stem: str(path) for path in sorted(_PACKAGED.glob("*.json"))}
    if model.community in packaged:
        community, digest = _read(packaged[model.community], 0, None)
    elif Path(model.community).expanduser().is_file():
        community, digest = files.load(
            model,
            "community",
            lambda m, version: _read(m.community, m.community_replicate, version),
        )
    else:
        problem = f"must be a file, or one of {', '.join(packaged)}"
        raise ParameterError("community", model.community, problem)
    vars(model).update(contents=digest, _community=community)


def community_of(model: Any) -> Community:
    return vars(model)["_community"]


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


@functools.lru_cache(maxsize=8)
def _read(path: str, replicate: int, version: object) -> tuple[Community, str]:
    if files.signature(path) == "netcdf":
        try:
            with xr.open_dataset(path, engine="netcdf4") as result:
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
    try:
        fields = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise FileProblem(f"it is neither a result file nor JSON ({error})") from None
    if not isinstance(fields, dict) or not isinstance(fields.get("names"), list):
        raise FileProblem('the field "names" must list the environment and then each species')
    names = [files.tidy(str(name)) for name in fields["names"]]
    if not 2 <= len(names) <= MOST_SPECIES + 1:
        raise FileProblem(
            f'the field "names" must have the environment and 1 to {MOST_SPECIES} species'
        )
    if (repeated := Counter(names).most_common(1)[0])[1] > 1:
        raise FileProblem(f'the field "names" has "{repeated[0]}" twice')
    if unknown := set(fields) - {
        "description",
        "names",
        "R",
        "b",
        "lambda",
        "d",
        "c",
        "S",
        "alpha",
        "N",
        "f",
    }:
        raise FileProblem(
            f'the field "{min(unknown)}" is unknown; the fields are names, R, b, lambda, d, S, '
            "alpha, N and f"
        )

    def numbers(key: str, dimensions: int, most: float = 1e15, default: Any = None) -> Any:
        shape = (len(names),) * dimensions
        try:
            values = np.array(fields.get(key, default), float)
        except (TypeError, ValueError, OverflowError):
            values = np.array(np.nan)
        if (
            values.shape != shape
            or not ((values >= 0) & (values <= most)).all()
            or not (shape or values)
        ):
            kind = (
                f"{' × '.join(map(str, shape))} numbers from 0"
                if shape
                else "a number above 0 and up"
            )
            raise FileProblem(f'the field "{key}" must be {kind} to {most:g}')
        return values if shape else float(values)

    score, competition, population = numbers("S", 2), numbers("alpha", 2, 1), numbers("N", 1)
    if score[0].any() or score.diagonal().any():
        raise FileProblem('the field "S" must be zero in its first row and on its diagonal')
    if not (competition.diagonal()[1:] == 1).all() or not np.allclose(
        competition[1:, 1:], competition[1:, 1:].T
    ):
        raise FileProblem('the field "alpha" must be symmetric, with 1 on its diagonal')
    if numbers("R", 0, default=population[0]) != population[0]:
        raise FileProblem(f'the field "R" must equal the first value of "N", {population[0]:g}')
    effort = numbers("f", 2, 1, default=shares((score > 0) * 1.0))
    if effort[score == 0].any() or not np.allclose(
        effort.sum(axis=1), score.any(axis=1), atol=0.01
    ):
        raise FileProblem(
            'the field "f" must have rows that add up to 1, and be zero wherever "S" is'
        )
    usual = Rates()
    rates = Rates(
        numbers("b", 0, default=usual[0]),
        numbers("lambda", 0, 1, usual[1]),
        numbers("d", 0, default=usual[2]),
    )
    return Community(score, competition, population, shares(effort), np.array(names, object), rates)
