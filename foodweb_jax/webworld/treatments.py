"""The variants of Webworld (Powell and Boland 2008, section II E)."""

from dataclasses import dataclass
from typing import Literal

from foodweb_jax.parameters import ParameterError, check_fields


@dataclass(frozen=True, kw_only=True)
class Variant:
    """In I all follow the ESS, and in II each keeps one prey for life. In b the sated are safe."""

    variant: Literal["IIb", "IIa", "Ib", "Ia", "parent"] = "IIb"

    def __post_init__(self) -> None:
        check_fields(self)

    @property
    def is_parent(self) -> bool:
        return self.variant == "parent"

    @property
    def lifelong(self) -> bool:
        return self.variant.startswith("II")

    @property
    def refuge(self) -> bool:
        return self.variant.endswith("b")


def require_variant(treatment: object) -> None:
    if not isinstance(treatment, Variant):
        raise ParameterError("treatment", treatment, "this model takes IIb, IIa, Ib, Ia or parent")
