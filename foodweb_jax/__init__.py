"""Food web models: parameters and a seed in, an xarray Dataset out."""

from foodweb_jax.datasets import Outcome, Status, Use, dataset, variable
from foodweb_jax.dynamics import Bioenergetic, LotkaVolterra, TrophicModel
from foodweb_jax.engine.batches import Batch, OneStep
from foodweb_jax.engine.machine import Need
from foodweb_jax.engine.randomness import generator, jax_key, replicate_keys
from foodweb_jax.engine.scheduling import run_replicates
from foodweb_jax.landscapes import (
    FBM,
    FileLandscape,
    Gradient,
    Percolation,
    Points,
    Scattered,
    Sites,
    Uniform,
)
from foodweb_jax.lattice import Dispersal, Jump, Keitt95, Keitt95Kinetics, Keitt95Phase, Keitt97
from foodweb_jax.matrices import (
    Compartments,
    May72,
    RandomLinks,
    Rozdilsky04,
    Signs,
    Strengths,
    Wilmers02,
    stability,
)
from foodweb_jax.metacommunity import Kernel, Metacommunity
from foodweb_jax.model import Model, Setup
from foodweb_jax.notes import Caution, CautionWarning, Note
from foodweb_jax.parameters import About, ParameterError, PerSpecies, Range, Role, check_fields
from foodweb_jax.perturbations import HabitatLoss, Harvest, Invasion, Press, Removal, Restoration
from foodweb_jax.topology import Robustness
from foodweb_jax.webs import Cascade, Chain, FileWeb, FoodWeb, Niche, RandomWeb
from foodweb_jax.webworld import (
    Variant,
    Webworld,
    WebworldEvolution,
    WebworldIsland,
    WebworldReduction,
)

__version__ = "0.3.0"

__all__ = [
    "FBM",
    "About",
    "Batch",
    "Bioenergetic",
    "Cascade",
    "Caution",
    "CautionWarning",
    "Chain",
    "Compartments",
    "Dispersal",
    "FileLandscape",
    "FileWeb",
    "FoodWeb",
    "Gradient",
    "HabitatLoss",
    "Harvest",
    "Invasion",
    "Jump",
    "Keitt95",
    "Keitt95Kinetics",
    "Keitt95Phase",
    "Keitt97",
    "Kernel",
    "LotkaVolterra",
    "May72",
    "Metacommunity",
    "Model",
    "Need",
    "Niche",
    "Note",
    "OneStep",
    "Outcome",
    "ParameterError",
    "PerSpecies",
    "Percolation",
    "Points",
    "Press",
    "RandomLinks",
    "RandomWeb",
    "Range",
    "Removal",
    "Restoration",
    "Robustness",
    "Role",
    "Rozdilsky04",
    "Scattered",
    "Setup",
    "Signs",
    "Sites",
    "Status",
    "Strengths",
    "TrophicModel",
    "Uniform",
    "Use",
    "Variant",
    "Webworld",
    "WebworldEvolution",
    "WebworldIsland",
    "WebworldReduction",
    "Wilmers02",
    "check_fields",
    "dataset",
    "generator",
    "jax_key",
    "replicate_keys",
    "run_replicates",
    "stability",
    "variable",
]
