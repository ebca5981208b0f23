"""A user's script, written against the first release. It prints its numbers as JSON."""

import json
from dataclasses import dataclass
from typing import Annotated

import numpy as np

import foodweb_jax as fw
from foodweb_jax.lattice import Outcomes, simulate
from foodweb_jax.randomness import generator, replicate_keys
from foodweb_jax.replicates import OneStep, run_replicates


@dataclass(frozen=True)
class Takeover:
    chance: Annotated[float, fw.Range(0, 1)] = 0.5
    iterations: Annotated[int, fw.Range(1), fw.Role.OBSERVATION] = 10
    species = 3
    run = simulate

    def __post_init__(self):
        fw.check_fields(self)

    def populate(self, rng, habitat):
        move = np.zeros((4, 4))
        move[1, 2] = move[2, 3] = move[3, 1] = self.chance
        rule = Outcomes.from_probabilities(move=move, breed=1, death=0, death_if_blocked=0)
        return rng.integers(1, 4, habitat.shape), rule


def numbers():
    small = {"height": 9, "width": 14}
    keys = replicate_keys(7, 3, Takeover())
    drawn = run_replicates(
        lambda keys: OneStep(lambda: {"x": np.array([generator(k, "x").random() for k in keys])}),
        keys,
        steps=1,
    )
    lattice = fw.Keitt97(species=12, iterations=15).run(
        landscape=fw.Gradient(**small), web=fw.Cascade(), replicates=2, seed=1
    )
    own = Takeover().run(landscape=fw.Uniform(**small), treatment=fw.Dispersal(), replicates=2)
    may = fw.May72(species=10).run(treatment=fw.Signs(pattern="mixture"), replicates=2)
    web = fw.Niche().draw(np.random.default_rng(0), species=12, connectance=0.15)
    chain = fw.FoodWeb([[0, 0, 0], [1, 0, 0], [1, 1, 0]], ["grass", "hare", "fox"])
    found = {
        "keys": keys,
        "drawn": drawn["x"],
        "abundance": lattice.final_abundance,
        "own": own.abundance[:, -1],
        "eigenvalue": may.leading_eigenvalue,
        "structure": list(web.structure().values()),
        "levels": chain.levels(),
        "habitat": fw.FBM(hurst=0.8, **small).draw(np.random.default_rng(0)).sum(axis=1),
        "stability": fw.stability(np.array([[-0.1, -1], [1, -0.1]])).leading_eigenvalue,
    }
    return {name: np.asarray(values, float).ravel().tolist() for name, values in found.items()}


if __name__ == "__main__":
    print(json.dumps(numbers()))
