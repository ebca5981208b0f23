"""Read a Webworld community from JSON. `docs/webworld.md` has the fields."""

import json
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from foodweb_jax.readers import files
from foodweb_jax.readers.files import FileProblem

MOST_SPECIES = 2000


class CommunityArrays(NamedTuple):
    """The first entry of each is the environment. `rates` holds b, λ and d."""

    score: np.ndarray
    competition: np.ndarray
    population: np.ndarray
    effort: np.ndarray
    names: list[str]
    rates: tuple[float, float, float]


def read_community(text: str, usual: tuple[float, ...]) -> CommunityArrays:
    """`usual` holds the values of b, λ and d for a file that gives none."""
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
    even = (score > 0) * 1.0
    effort = numbers("f", 2, 1, default=even / np.maximum(even.sum(axis=1, keepdims=True), 1))
    if effort[score == 0].any() or not np.allclose(
        effort.sum(axis=1), score.any(axis=1), atol=0.01
    ):
        raise FileProblem(
            'the field "f" must have rows that add up to 1, and be zero wherever "S" is'
        )
    rates = (
        numbers("b", 0, default=usual[0]),
        numbers("lambda", 0, 1, usual[1]),
        numbers("d", 0, default=usual[2]),
    )
    return CommunityArrays(score, competition, population, effort, names, rates)
