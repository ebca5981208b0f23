"""Settings at which each model runs in a moment, yet takes more than one stretch."""

_LATTICE = ["landscape.height=40", "landscape.width=50"]
SMALL = {
    "keitt97": [*_LATTICE, "model.species=12", "model.iterations=150"],
    "keitt95": [*_LATTICE, "model.iterations=150"],
    "keitt95_kinetics": [*_LATTICE, "model.density=0.002"],
    "keitt95_phase": [*_LATTICE, "model.starts=60", "model.times=[1,3]"],
    "metacommunity": [*_LATTICE, "model.species=12", "model.iterations=150"],
    "bioenergetic": ["model.species=12", "model.duration=300", "model.record_every=2"],
    "lotka_volterra": [
        "model.species=12",
        "model.duration=300",
        "model.record_every=2",
        "model.strength=0.5",
    ],
    "robustness": ["model.species=12"],
    "may72": ["model.species=10", "model.record_spectrum=true"],
    "rozdilsky04": ["model.simulated_steps=10"],
    "wilmers02": ["model.connectance=0.15", "model.strength=1.2", "model.iterations=600"],
    "webworld": ["model.duration=15"],
    "webworld_evolution": ["model.resources=3000", "model.events=150"],
    "webworld_island": ["model.community=island_a", "model.immigrants=60"],
    "webworld_reduction": ["model.community=island_a", "model.rate=0.5"],
}
