"""What if a species is lost, a newcomer arrives, or habitat is destroyed?"""

from foodweb_jax.perturbations.events import HabitatLoss, Invasion, Perturbation, Removal

__all__ = ["HabitatLoss", "Invasion", "Perturbation", "Removal"]
