"""The variants of Webworld (Powell and Boland 2008, section II E)."""

from dataclasses import dataclass
from typing import Literal

from foodweb_jax.descriptions import Parameters
from foodweb_jax.parameters import ParameterError


@dataclass(frozen=True, kw_only=True)
class Variant(Parameters):
    """One of the four stochastic variants of Webworld, or their deterministic parent.

    Fields:
        variant: In I all follow the ESS; in II each keeps one prey. In b the sated are safe.
    """

    variant: Literal["IIb", "IIa", "Ib", "Ia", "parent"] = "IIb"

    @property
    def is_parent(self) -> bool:
        """Whether it is the deterministic model."""
        return self.variant == "parent"

    @property
    def lifelong(self) -> bool:
        """Whether each individual keeps one prey for life."""
        return self.variant.startswith("II")

    @property
    def refuge(self) -> bool:
        """Whether the sated are safe from being eaten."""
        return self.variant.endswith("b")


def require_variant(treatment: object) -> None:
    if not isinstance(treatment, Variant):
        raise ParameterError("treatment", treatment, "this model takes IIb, IIa, Ib, Ia or parent")
