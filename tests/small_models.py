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
# The setting that makes each run shorter, and the functions that it compiles for a device.
LATTICE = ["lattice.simulation.iterate"]
SHORTER_AND_KERNELS = {
    "keitt97": ("model.iterations=140", LATTICE),
    "keitt95": ("model.iterations=140", LATTICE),
    "keitt95_kinetics": ("model.iterations=10", LATTICE),
    "keitt95_phase": ("model.times=[1]", LATTICE),
    "metacommunity": ("model.iterations=140", ["metacommunity.step.iterate"]),
    "bioenergetic": ("model.duration=275", ["dynamics.solver.integrate"]),
    "lotka_volterra": ("model.duration=275", ["dynamics.solver.integrate"]),
    "robustness": (None, []),
    "may72": (None, ["matrices.may72.random_matrices"]),
    "rozdilsky04": (
        None,
        [
            *(f"matrices.competition.{name}" for name in ("draw_alpha", "equilibrium")),
            *(f"matrices.biomass.{name}" for name in ("stationary_variance", "simulated_cv")),
            "matrices.reactivity.reactivity",
        ],
    ),
    "wilmers02": ("model.iterations=550", ["matrices.assembly.assemble"]),
    "webworld": ("model.duration=14", ["webworld.leap.leap"]),
    "webworld_evolution": ("model.events=110", ["webworld.equilibrium.euler"]),
    "webworld_island": ("model.immigrants=55", ["webworld.leap.leap"]),
    "webworld_reduction": ("model.final_resources=20", ["webworld.leap.leap"]),
}
# Both models again, with chance or patches: their settings, and their kernel.
_SHORT = ["model.species=12", "model.duration=300", "model.record_every=2"]
_POINTS = ["landscape=points", "landscape.patches=5", "treatment.distance=0.3"]
REGIONS = {
    "bioenergetic in patches": (
        [*_SHORT, *_POINTS, "model.outcome_steps=3000"],
        "dynamics.solver.integrate",
    ),
    "bioenergetic on a map under chance": (
        [
            *_SHORT,
            *_LATTICE,
            "landscape=fbm",
            "model.block=25",
            "model.omega=1e3",
            "model.noise=0.1",
            "model.step=0.1",
        ],
        "dynamics.stepping.leap",
    ),
    "lotka_volterra with noise": (
        [*_SHORT, *_POINTS, "model.strength=0.5", "model.noise=0.1", "model.noise_distance=0.5"],
        "dynamics.stepping.leap",
    ),
}
