"""Who interacts with whom. A web gives the links, and the model their strengths."""

from foodweb_jax.webs.file import FileWeb
from foodweb_jax.webs.food_web import FoodWeb
from foodweb_jax.webs.generated import Cascade, Chain, Niche, RandomWeb
from foodweb_jax.webs.web import Web

__all__ = ["Cascade", "Chain", "FileWeb", "FoodWeb", "Niche", "RandomWeb", "Web"]
