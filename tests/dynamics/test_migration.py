"""Whole individuals that migrate between patches."""

import numpy as np
import pytest

import foodweb_jax as fw
from tests.dynamics.webs import TWO_SITES, logistic, sites
from tests.errors_of_means import agrees

pytestmark = pytest.mark.xdist_group("patches")
GLOBAL = fw.Dispersal(global_moves=1)
UNLIKE = "x,y,area\n0,0,1\n1,0,3\n0,2,0.5"


def wanderers(treatment, replicates, **settings):
    """A species with no births or deaths."""
    model = fw.LotkaVolterra(growth_rate=0, initial_biomass=1, omega=20, emigration=1, **settings)
    parts = {"landscape": sites(UNLIKE), "treatment": treatment}
    return model.run(web=fw.FoodWeb(np.zeros((2, 2)), signed=True), **parts, replicates=replicates)


@pytest.mark.long
@pytest.mark.parametrize(
    ("emigration", "lasts", "unconserved"),
    [(0, 0.226, 0.45), (0.1, 0.638, 0.45), (0.3, 0.714, 0.28), (3, 0.764, 0.6)],
)
def test_migration_rescues_as_the_master_equation_says(emigration, lasts, unconserved):
    model = logistic(omega=5, emigration=emigration, duration=100)
    alive = model.run(landscape=sites(TWO_SITES), treatment=GLOBAL, replicates=400).persistence
    assert agrees(alive, lasts)
    assert not agrees(alive, unconserved)


@pytest.mark.long
@pytest.mark.parametrize("treatment", [GLOBAL, fw.Kernel(distance=1, travel_loss=0)])
def test_migration_alone_creates_and_loses_nobody(treatment):
    result = wanderers(treatment, 5, duration=20)
    np.testing.assert_allclose(result.biomass * 20 * 4.5, 90, rtol=1e-12)
    assert (result.patch_biomass.std("replicate") > 0).all()


@pytest.mark.long
def test_those_that_die_on_the_way_are_lost_as_without_chance():
    kernel = fw.Kernel(distance=1)
    counted = wanderers(kernel, 200, duration=1, step=0.005).patch_biomass
    smooth = fw.LotkaVolterra(growth_rate=0, initial_biomass=1, emigration=1, duration=1).run(
        web=fw.FoodWeb(np.zeros((2, 2)), signed=True),
        landscape=sites(UNLIKE),
        treatment=kernel,
        replicates=1,
    )
    assert agrees(counted, smooth.patch_biomass.values[0])
    assert not agrees(counted, 1.1 * smooth.patch_biomass.values[0])


@pytest.mark.long
@pytest.mark.parametrize("coarsen", [1, 2, 4])
def test_omega_counts_in_the_files_own_cells(coarsen, tmp_path):
    np.save(tmp_path / "meadow.npy", np.pad(np.ones((4, 4)), (0, 4)))
    meadow = {"landscape": fw.FileLandscape(path=tmp_path / "meadow.npy", coarsen=coarsen)}
    model = fw.LotkaVolterra(
        species=1, omega=1, initial_biomass=1, block=8, emigration=0, duration=1e-6, step=1e-6
    )
    assert model.run(**meadow, replicates=1).final_individuals == 16
    notes = dict(model.prepare(fw.RandomWeb(), None, meadow["landscape"], fw.Kernel()).notes)
    assert "file's own cells" in notes["unit_of_omega"]
    assert "has 16 in all" in notes["unit_of_omega"]
