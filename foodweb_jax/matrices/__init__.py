"""Models that judge a community by the eigenvalues of its matrix."""

from foodweb_jax.matrices.may72 import May72
from foodweb_jax.matrices.measures import Stability, stability
from foodweb_jax.matrices.rozdilsky04 import Rozdilsky04
from foodweb_jax.matrices.treatments import Compartments, RandomLinks, Signs, Strengths
from foodweb_jax.matrices.wilmers02 import Wilmers02

__all__ = [
    "Compartments",
    "May72",
    "RandomLinks",
    "Rozdilsky04",
    "Signs",
    "Stability",
    "Strengths",
    "Wilmers02",
    "stability",
]
