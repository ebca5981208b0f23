"""A Webworld community. Index 0 is the environment, whose population is the resources, R."""

from typing import Any, NamedTuple

import numpy as np

from foodweb_jax.webs import FoodWeb

# A link counts, in a web's structure, if it has more than this share of its consumer's effort.
LINK_EFFORT = 0.01


class Rates(NamedTuple):
    saturation: float = 0.005  # b
    efficiency: float = 0.1  # λ
    death: float = 1.0  # d


class Community(NamedTuple):
    """`score[i, j]` is S, how well i eats j; `competition` is α; and each row of `effort` is f."""

    score: np.ndarray
    competition: np.ndarray
    population: np.ndarray
    effort: np.ndarray
    names: np.ndarray
    rates: Rates = Rates()

    @property
    def resources(self) -> float:
        return float(self.population[0])

    @property
    def richness(self) -> int:
        return len(self.population) - 1

    def among(self, kept: Any) -> "Community":
        """These species, by mask or by index, of which the first must be the environment."""
        pairs = np.ix_(kept, kept)
        squares = self.score[pairs], self.competition[pairs]
        return Community(
            *squares, self.population[kept], self.effort[pairs], self.names[kept], self.rates
        )

    def scaled(self, factor: float) -> "Community":
        """The dynamics depend on ratios alone, so an equilibrium stays one."""
        return self._replace(population=self.population * factor)

    def joined(
        self,
        name: Any,
        eats: np.ndarray,
        eaten: np.ndarray,
        competition: np.ndarray,
        effort: np.ndarray,
    ) -> "Community":
        """With one more species, at a population of 1."""

        def bordered(square: np.ndarray, row: Any, column: Any, corner: float) -> np.ndarray:
            larger = np.full((len(square) + 1,) * 2, corner)
            larger[:-1, :-1], larger[-1, :-1], larger[:-1, -1] = square, row, column
            return larger

        return Community(
            bordered(self.score, eats, eaten, 0.0),
            bordered(self.competition, competition, competition, 1.0),
            np.append(self.population, 1.0),
            bordered(self.effort, effort, 0, 0.0),
            np.append(self.names, name),
            self.rates,
        )

    def food_web(self) -> FoodWeb:
        """The living species, and their links that have more than LINK_EFFORT."""
        living = self.among(self.population > 0)
        links = living.effort > LINK_EFFORT
        return FoodWeb(links[1:, 1:], living.names[1:].tolist(), producers=links[1:, 0])


def least_effort(resources: float) -> float:
    """f_min. Were it worth an individual or more, equilibria would be slow to reach, or never."""
    return min(1e-6, 0.01 / resources)


def whole_effort(community: Community) -> np.ndarray:
    """Efforts that add up to 1 over the possible prey: equal ones, for a species that had none."""
    effort = community.effort * (community.score > 0)
    return shares(np.where(effort.any(axis=1, keepdims=True), effort, community.score > 0))


def shares(weights: np.ndarray) -> np.ndarray:
    """Each row over its sum. A row of zeros stays so."""
    total = weights.sum(axis=-1, keepdims=True)
    return weights / np.where(total > 0, total, 1)
