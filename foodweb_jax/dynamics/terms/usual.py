"""A rate of the bioenergetic model: who has it, and its usual value, as a number and in words."""

from typing import Literal, NamedTuple

import numpy as np

from foodweb_jax.parameters import About


class Exp(float):
    """A factor that its source gives by its logarithm, and that is written so."""

    def __new__(cls, power: float) -> "Exp":
        return super().__new__(cls, np.exp(power))

    def __format__(self, spec: str) -> str:
        return f"exp({np.log(self):g})"


class Usual(NamedTuple):
    """factor·M^exponent. A vertebrate or a producer may have a factor of its own.

    A rate of a consumer on its prey also has M_j^of_prey. At a temperature, `energy` is its
    activation energy in eV.
    """

    factor: float
    exponent: float = 0
    vertebrate: float | None = None
    producer: float | None = None
    of_prey: float = 0
    counts_a_producers_mass: bool = True  # as prey
    energy: float = 0

    def values(self, mass: np.ndarray, producer: np.ndarray, vertebrate: np.ndarray) -> np.ndarray:
        factor = np.asarray(self.factor)
        for marked, own in ((vertebrate, self.vertebrate), (producer, self.producer)):
            factor = factor if own is None else np.where(marked, own, factor)
        return factor * mass**self.exponent

    def by_prey(self, mass: np.ndarray, producer: np.ndarray) -> np.ndarray:
        return np.where(producer & (not self.counts_a_producers_mass), 1, mass**self.of_prey)

    def in_words(self, vertebrates: Literal["none", "some", "all"] = "some") -> str:
        text = self._law(self.factor)
        if self.vertebrate is not None and vertebrates != "none":
            theirs = self._law(self.vertebrate)
            text = theirs if vertebrates == "all" else f"{text}, or {theirs} for a vertebrate"
        if self.producer is not None:
            text += f"; {self._law(self.producer)} for a producer"
        return text if self.counts_a_producers_mass else f"{text}, with no M_j for a producer"

    def _law(self, factor: float) -> str:
        powers = {"M_i" if self.of_prey else "M": self.exponent, "M_j": self.of_prey}
        parts = [f"{mass}^{power:g}" for mass, power in powers.items() if power and factor]
        parts = parts if parts and factor == 1 else [f"{factor:g}", *parts]
        return "·".join(parts).replace("-", "−")


class Key(NamedTuple):
    """`warm` is its usual value at 293.15 K, where time is in seconds and masses are in grams."""

    symbol: str
    meaning: str
    who: str  # as in "consumers"
    usual: Usual
    warm: Usual | None = None
    is_a_divisor: bool = False  # in the equations, so that it must be above 0

    @property
    def about(self) -> About:
        return About(self.symbol, meaning=f"{self.meaning} Usually {self.usual.in_words()}.")

    def at(self, temperature: float | None) -> Usual:
        return self.warm if temperature and self.warm else self.usual
