"""Run chains of Wilmers' assembly: on the device while it can, and on the host when it must."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from foodweb_jax.engine.batches import Arrays, stack
from foodweb_jax.engine.randomness import generator
from foodweb_jax.matrices import shortcut
from foodweb_jax.matrices.measures import Stability
from foodweb_jax.matrices.shortcut import STABLE, UNDECIDED, UNSTABLE, Residents
from foodweb_jax.matrices.treatments import Strengths

# Random numbers are drawn in tiles of this many steps and residents, each tile from its own
# generator. So a chain does not depend on the size of the buffers, nor on where it was stopped.
STEPS, RESIDENTS = 512, 32


class Draws(NamedTuple):
    """For each step: which share of the way along the victim is, and a newcomer's links."""

    victims: np.ndarray
    links: np.ndarray  # (step, 2, resident): the effects on the newcomer, and of it


def draws(
    key: np.ndarray, tile: int, capacity: int, connectance: float, strength: float, kind: Strengths
) -> Draws:
    """A link sets both a_ij and a_ji, to independent draws."""
    links = np.zeros((STEPS, capacity + RESIDENTS, 2))
    for first in range(0, capacity, RESIDENTS):
        rng = generator(key, f"links {tile} {first}")
        linked = rng.random((STEPS, RESIDENTS)) < connectance
        links[:, first : first + RESIDENTS][linked] = strength * kind.draw(
            rng, (int(linked.sum()), 2)
        )
    return Draws(
        generator(key, f"victims {tile}").random(STEPS), links[:, :capacity].swapaxes(1, 2)
    )


class Chain(NamedTuple):
    step: jax.Array
    community: Residents
    verdict: jax.Array
    richness: jax.Array


@functools.partial(jax.jit, static_argnames="together")
def assemble(chains: Chain, draws: Draws, stop: int, fewest: int, together: bool) -> Chain:
    """Step each chain until `stop`, an undecided matrix, or a size that suits other buffers."""

    def run(chain: Chain, draws: Draws) -> Chain:
        def step(chain: Chain) -> Chain:
            old = chain.community
            victim = (jnp.asarray(draws.victims)[chain.step] * old.size).astype(jnp.int32)
            row, column = jnp.asarray(draws.links)[chain.step]
            new = jax.lax.cond(
                chain.verdict == UNSTABLE,
                lambda: shortcut.remove(old, victim),
                lambda: shortcut.add(old, row, column),
            )
            richness = chain.richness.at[chain.step].set(new.size)
            return Chain(chain.step + 1, new, shortcut.verdict(new), richness)

        def can_go_on(chain: Chain) -> jax.Array:
            size, capacity = chain.community.size, len(chain.community.matrix)
            return (
                (chain.step < stop)
                & (chain.verdict != UNDECIDED)
                & (size < capacity)
                & (size >= fewest)
            )

        return jax.lax.while_loop(can_go_on, step, chain)

    if together:
        return jax.vmap(run)(chains, draws)
    return jax.lax.map(lambda pair: run(*pair), (chains, draws))


def _grain(size: int) -> int:
    """The spacing of the buffers' sides. Each is compiled, but spare room is paid for cubed."""
    return 32 if size <= 128 else 2 ** (size.bit_length() - 4)


class Chains:
    """A batch of chains, as the driver wants it. `draw(key, tile, capacity)` gives their luck."""

    def __init__(
        self, keys: np.ndarray, draw: Callable[[np.ndarray, int, int], Draws], steps: int
    ) -> None:
        self.keys, self.draw, self.steps = keys, draw, steps

    def start(self) -> Arrays:
        count = len(self.keys)
        return {
            "matrix": -np.ones((count, 1, 1)),
            "size": np.ones(count, np.int32),
            "verdict": np.full(count, STABLE, np.int32),
        }

    def advance(self, state: Arrays, step: int) -> tuple[Arrays, int, Arrays]:
        tile, first = divmod(step, STEPS)
        # A step of a large community is slow, so its stretches are short.
        longest = max(1, int(2e10 / int(state["size"].max()) ** 3))
        stop = min(STEPS, first + longest, self.steps - tile * STEPS)
        matrices = [m[:n, :n] for m, n in zip(state["matrix"], state["size"], strict=True)]
        verdicts, at = state["verdict"], np.full(len(matrices), first, np.int32)
        richness = np.zeros((len(matrices), STEPS), np.int32)
        luck = functools.cache(
            lambda capacity: stack([self.draw(key, tile, capacity) for key in self.keys])
        )
        while at.min() < stop:
            largest = max(map(len, matrices))
            grain = _grain(largest + 3)
            capacity = -(-(largest + 3) // grain) * grain
            # One chain moves to smaller buffers once it has room to spare in them.
            fewest = 0 if len(matrices) > 1 else min(largest, capacity - grain - 10)
            communities = stack([shortcut.community(matrix, capacity) for matrix in matrices])
            chains = Chain(at, communities, verdicts, richness)  # type: ignore[arg-type]
            at, ended, verdicts, richness = jax.device_get(
                assemble(chains, luck(capacity), stop, fewest, together=len(matrices) > 1)
            )
            matrices = [m[:n, :n] for m, n in zip(ended.matrix, ended.size, strict=True)]
            verdicts = np.array(list(map(_settled, verdicts, matrices)), np.int32)
        new = {"matrix": ended.matrix, "size": ended.size, "verdict": verdicts}
        return new, tile * STEPS + stop, {"richness": richness[:, first:stop]}

    def finish(self, state: Arrays, records: Arrays) -> Arrays:
        return {"richness": np.pad(records["richness"], ((0, 0), (1, 0)), constant_values=1)}


def _settled(verdict: int, matrix: np.ndarray) -> int:
    """As in the paper, only a real part above zero is unstable, so a neutral community grows."""
    if verdict != UNDECIDED:
        return verdict
    return UNSTABLE if Stability(matrix).unstable else STABLE
