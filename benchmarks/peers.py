"""Other Python tools at the same work: NLMpy for landscapes, and Mesa for the lattice."""

import importlib.util
import warnings

import numpy as np

from benchmarks.timing import best_times, cores, show
from foodweb_jax import FBM, Keitt95


def landscapes() -> None:
    from nlmpy import nlmpy

    def theirs() -> np.ndarray:
        surface = nlmpy.mpd(1000, 1000, 0.5)
        return surface >= surface.mean()

    landscape, rng = FBM(height=1000, width=1000), np.random.default_rng(0)
    times = best_times({"theirs": theirs, "ours": lambda: landscape.draw(rng)}, turns=3)
    show(
        "a fractal landscape of 1000 × 1000: NLMpy / ours", f"{times['theirs'] / times['ours']:.1f}"
    )


def lattice(iterations: int = 30) -> None:
    """keitt95 as one would write it in Mesa, where agents, not cells, are visited in turn."""
    import mesa

    class Animal(mesa.Agent):
        def __init__(self, model: mesa.Model, kind: int, position: tuple[int, int]) -> None:
            super().__init__(model)
            self.kind = kind
            model.grid.place_agent(self, position)

        def die(self) -> None:
            self.model.grid.remove_agent(self)
            self.remove()

        def step(self) -> None:
            if self.pos is None:
                return
            grid, (dx, dy) = self.model.grid, self.random.choice([(0, 1), (1, 0), (0, -1), (-1, 0)])
            target = self.pos[0] + dx, self.pos[1] + dy
            occupant = self if grid.out_of_bounds(target) else grid[target]
            if (occupant.kind if occupant else 0) == self.kind - 1:
                if occupant:
                    occupant.die()
                Animal(self.model, self.kind, target)
            elif self.kind == 2 and self.random.random() < 0.1:
                self.die()
            elif occupant is None:
                grid.move_agent(self, target)

    def theirs() -> None:
        model = mesa.Model(seed=0)
        model.grid = mesa.space.SingleGrid(100, 100, torus=False)
        for position in np.ndindex(100, 100):
            if kind := model.random.choices([0, 1, 2], [6, 3, 1])[0]:
                Animal(model, kind, position)
        for _ in range(iterations):
            model.agents.shuffle_do("step")

    ours = Keitt95(iterations=100 * iterations)
    times = best_times({"theirs": theirs, "ours": lambda: ours.run(replicates=1)}, turns=3)
    show(
        "an iteration of keitt95 on 100 × 100: Mesa / ours",
        f"{100 * times['theirs'] / times['ours']:.0f}",
    )


if __name__ == "__main__":
    for package, benchmark in (("nlmpy", landscapes), ("mesa", lattice)):
        if importlib.util.find_spec(package) is None:
            print(f'Skipped: {package} comes with pip install ".[peers]"')
            continue
        with cores(1), warnings.catch_warnings(action="ignore"):
            benchmark()
