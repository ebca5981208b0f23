"""Equations from outside the package: a ratio-dependent functional response."""

from dataclasses import dataclass
from typing import Annotated

import jax.numpy as jnp

import foodweb_jax as fw


@dataclass(frozen=True, kw_only=True)
class RatioDependent(fw.TrophicModel):
    """Producers grow logistically, and what a consumer eats depends on its prey per head.

    Fields:
        growth_rate: A producer's growth rate when it is rare.
        attack_rate: The share of its prey that a common consumer takes in a unit of time.
        handling_time: The time that it needs for a unit of prey.
        efficiency: The share of that prey which it assimilates.
        mortality: A consumer's rate of loss.
    """

    growth_rate: Annotated[fw.PerSpecies, fw.Range(0), fw.About("r")] = 1.0
    attack_rate: Annotated[fw.PerSpecies, fw.Range(0), fw.About("a")] = 0.2
    handling_time: Annotated[fw.PerSpecies, fw.Range(0), fw.About("τ")] = 0.5
    efficiency: Annotated[float, fw.Range(0, 1), fw.About("e")] = 0.5
    mortality: Annotated[fw.PerSpecies, fw.Range(0), fw.About("d")] = 0.1

    equations = (
        "dB_i/dt = P_i·r_i·B_i·(1 − B_i/Q) + Σ_j e·Φ_ij − Σ_k Φ_ki − (1 − P_i)·d_i·B_i",
        "Φ_ij = a_i·w_ij·B_j·B_i / (B_i + a_i·τ_i·Σ_k w_ik·B_k)",
    )

    @staticmethod
    def gains_and_losses(rates, biomass, quality):
        food = rates.preference @ biomass
        crowd = biomass + rates.attack_rate * rates.handling_time * food
        effort = rates.attack_rate * biomass / jnp.maximum(crowd, 1e-30)
        births = rates.producer * rates.growth_rate * biomass
        deaths = births * biomass / quality + (1 - rates.producer) * rates.mortality * biomass
        eaten = biomass * (effort @ rates.preference)
        return births + rates.efficiency * effort * food, deaths + eaten
