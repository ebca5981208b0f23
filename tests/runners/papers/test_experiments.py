"""Every packaged experiment at a tiny size."""

import json
from pathlib import Path

import pytest

from runners.papers.index import ANALYSES
from runners.planning.catalogue import config_folder, listing
from runners.reporting.findings import VERDICTS
from tests.runners.commands import TINY

KEITT97 = [*TINY, "replicates=2"]
LATTICE = ["landscape.height=40", "landscape.width=50", "replicates=2"]
KINETICS = [*LATTICE, "model.density=0.002"]
SYSTEMS = ["model.species=6,12", "replicates=30"]
CHAINS = ["model.strength=0.9,1.2", "model.iterations=1500", "replicates=1"]
DYNAMICS = ["model.duration=5", "replicates=3", "workers=1"]
ISLANDS = ["model.community=island_a", "model.immigrants=12", "replicates=3", "workers=1"]
CHANCE = ["model.duration=20", "replicates=3"]
TWO = ["model.connectance=0.5,1"]
MOVES = ["treatment.global_moves=0,0.05"]
SHRUNK = {
    "keitt97_homogeneous": [*KEITT97, *TWO, "model.strength=0.5,1", "treatment=global,local"],
    "keitt97_percolation": [*KEITT97, *TWO, "landscape.p=0.3,0.6,1"],
    "keitt97_fbm": [*KEITT97, *TWO, "landscape.hurst=0,1"],
    "keitt97_global_moves": [*KEITT97, *TWO, *MOVES, "landscape.p=0.3,1"],
    "keitt97_global_moves_fbm": [*KEITT97, *TWO, *MOVES, "landscape.hurst=0,1"],
    "keitt97_structured": [*KEITT97, "model.connectance=0.2", "treatment.mortality=0"],
    "keitt97_patterns": KEITT97,
    "metacommunity_fragmentation": [
        *LATTICE,
        "model.species=12",
        "model.iterations=30",
        "landscape.share=0.3,1",
    ],
    "bioenergetic_body_mass": ["model.species=12", "model.mass_ratio=1,100", "replicates=3"],
    "bioenergetic_enrichment": ["model.carrying_capacity=0.7,0.9", "model.duration=500"],
    "bioenergetic_species_area": [*CHANCE, "model.omega=1e3,1e6"],
    "bioenergetic_variability": [*CHANCE, "model.species=10,12", "model.noise_correlation=0,1"],
    "bioenergetic_fragmentation": [*CHANCE, "landscape.patches=1,3"],
    "lotka_volterra_survival": ["model.species=12", "model.correlation=0", "replicates=3"],
    "keystones": [*LATTICE, "model.species=4", "model.iterations=20", "model.duration=50"],
    "extinction_debt": [
        *LATTICE,
        "model.species=12",
        "model.iterations=20",
        "perturbation.share=0.9",
    ],
    "robustness_connectance": ["model.species=12", "replicates=3"],
    "may72_transition": ["model.species=10,20", "model.strength=0.2,0.5,0.9", "replicates=20"],
    "may72_spectra": ["model.species=20", "replicates=2"],
    "rozdilsky04_stability": [*SYSTEMS, "model.connectance=0.1"],
    "rozdilsky04_biomass": SYSTEMS,
    "rozdilsky04_noise": [*SYSTEMS, "model.strength_noise=0,0.2"],
    "rozdilsky04_between": [*SYSTEMS, "treatment.between=0,0.1,0.7"],
    "rozdilsky04_compartments": ["treatment.compartments=1,2,6", "replicates=30"],
    "wilmers02_sizes": CHAINS,
    "wilmers02_resistance": [*CHAINS, "model.connectance=0.1,0.15"],
    "wilmers02_distributions": [*CHAINS, "model.connectance=0.1,0.15"],
    "webworld_recovery": [*DYNAMICS, "model.omega=100,300"],
    "webworld_limit": [
        *DYNAMICS,
        "model.omega=100,300",
        "model.community=island_a",
        "treatment=IIb",
    ],
    "webworld_exact": [*DYNAMICS, "model.omega=20"],
    "webworld_fluctuations": [*DYNAMICS, "model.omega=100,300"],
    "webworld_links": [*DYNAMICS, "model.omega=100,300"],
    "webworld_mutation": [*DYNAMICS, "model.mutation=0.1,1", "treatment=IIb"],
    "webworld_refuge": [*DYNAMICS, "model.omega=100", "treatment=IIb"],
    "webworld_islands": [*ISLANDS, "model.resources=300,1e4", "treatment=parent,IIb"],
    "webworld_island_mutation": [*ISLANDS, "model.mutation=0.1,1", "treatment=IIb"],
    "webworld_immigration": [
        *ISLANDS,
        "model.founders=1",
        "model.immigration_rate=2,5",
        "model.resources=300,1e4",
    ],
    "webworld_reduction": [
        "model.community=island_a",
        "model.rate=0.5",
        "replicates=3",
        "workers=1",
    ],
    "keitt95_waves": [*LATTICE, "model.iterations=50", "model.predators=0.3"],
    "keitt95_segregation": [*LATTICE, "model.iterations=20"],
    "keitt95_percolation": [*KINETICS, "landscape.p=0.2,0.5,1"],
    "keitt95_gradient": [*KINETICS, "landscape.gamma=0.01,54.6"],
    "keitt95_fbm": [*KINETICS, "landscape.hurst=0,1"],
    "keitt95_jump": [*KINETICS, "treatment.distance=1,10"],
    "keitt95_mixing": KINETICS,
    "keitt95_fit": [*LATTICE, "model.density=0.002,0.01", "model.like_meeting=nothing"],
    "keitt95_phase": [*LATTICE, "model.starts=40", "model.times=[1,3]", "replicates=1"],
    "keitt95_correlation": [*LATTICE, "model.iterations=20"],
}


def test_every_experiment_has_an_analysis_and_a_test():
    packaged = {path.stem for path in (config_folder() / "experiment").glob("*.yaml")}
    assert packaged == set(ANALYSES) == set(SHRUNK)
    costs = listing().partition("experiment=")[2].partition("\n")[2]
    assert costs.count("[") == len(packaged)


@pytest.mark.long
@pytest.mark.parametrize("name", SHRUNK)
def test_an_experiment_runs_at_a_tiny_size(foodweb, monkeypatch, name):
    # Each job's and each sweep's own figures have their own tests.
    monkeypatch.setattr("runners.workflows.conclusion.MOST_JOB_FIGURES", 0)
    monkeypatch.setattr("runners.reporting.figures.sweep.sweep_pictures", lambda results: [])
    done = foodweb("run", f"experiment={name}", *SHRUNK[name], "tracking=none", "output=out", "-m")
    assert (done.code, done.err) == (0, "")
    found = json.loads(Path("out/findings.json").read_text(encoding="utf-8"))
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert found["claims"] or found["findings"]
    assert all(claim["source"] and claim["verdict"] in VERDICTS for claim in found["claims"])
    assert page.count("<img") == len(found["figures"]) > 0

    Path("page.md").write_text(f"Before\n<!-- {name} -->old<!-- end of {name} -->\nAfter\n")
    assert foodweb("reproduction", "page.md", "out").code == 0
    written = Path("page.md").read_text(encoding="utf-8")
    assert written.startswith("Before")
    assert written.endswith("After\n")
    assert ">old<" not in written
    for text in (done.out, page, written, found["departure"]):
        assert "departs from the packaged experiment" in text
    assert all(claim["verdict"] in written for claim in found["claims"])


@pytest.mark.parametrize("name", ["keitt97_homogeneous", "keitt97_percolation", "keitt97_fbm"])
def test_an_experiment_shrunk_to_one_run_says_what_it_cannot_test(foodweb, name):
    point = [word.split(",")[0] for word in SHRUNK[name]]
    words = [*point, "replicates=1", "tracking=none", "figures=false"]
    done = foodweb("run", f"experiment={name}", *words)
    assert (done.code, done.err) == (0, "")
    assert "not tested" in done.out
