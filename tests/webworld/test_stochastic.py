"""Leaping and the exact method, against reference moments and against each other.

island_reference.json holds the moments of island.json from an independent Gillespie program.
"""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

from foodweb_jax import Variant, Webworld, WebworldIsland
from foodweb_jax.webworld.community_files import community_of
from tests.errors_of_means import agrees, samples_agree

HERE = Path(__file__).parent
MODEL = Webworld(community=str(HERE / "island.json"), omega=30)
REFERENCE = json.loads((HERE / "island_reference.json").read_text())["results"]
VARIANTS = ["Ia", "Ib", "IIa", "IIb"]


def run(variant="IIb", replicates=48, **settings):
    model = dataclasses.replace(MODEL, **settings)
    return model.run(treatment=Variant(variant=variant), replicates=replicates)


def steady(result, totals=True):
    """(replicate, time, column) after t = 15, in the runs that kept every species."""
    intact = (result.final_abundance > 0).all("species").values
    n = result.population.sel(time=slice(15, None)).values[intact]
    return np.dstack([n, n[..., :4].sum(axis=2), n[..., 4:].sum(axis=2)]) if totals else n


def meets_within_errors(n, expected):
    """The means and the variances, with each replicate as one observation."""
    sd, sd_error = np.array(expected["sd"]), np.array(expected["sd_se"])
    variances = ((n - expected["mean"]) ** 2).mean(axis=1)
    return agrees(n.mean(axis=1), expected["mean"], expected["mean_se"]) and agrees(
        variances, sd**2, 2 * sd * sd_error
    )


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize(
    ("omega", "duration"), [(30, 200), pytest.param(300, 600, marks=pytest.mark.long)]
)
def test_leaping_meets_the_reference(variant, omega, duration):
    """At Ω = 300 the reference's SDs have errors of up to 7.5%, which leaves little for ours."""
    n = steady(run(variant, omega=omega, duration=duration))
    expected = REFERENCE[str(omega)][variant]
    np.testing.assert_allclose(n.mean(axis=(0, 1)), expected["mean"], rtol=0.03)
    np.testing.assert_allclose(n.std(axis=(0, 1)), expected["sd"], rtol=0.15)


@pytest.mark.long
@pytest.mark.parametrize(
    ("variant", "omega", "duration"),
    [
        ("Ia", 30, 45),
        ("IIb", 30, 30),
        *(pytest.param(variant, 30, 100, marks=pytest.mark.slow) for variant in VARIANTS),
        *(pytest.param(variant, 300, 27, marks=pytest.mark.slow) for variant in VARIANTS),
    ],
)
def test_the_exact_method_meets_the_reference(variant, omega, duration):
    n = steady(run(variant, 16, method="exact", omega=omega, duration=duration))
    assert meets_within_errors(n, REFERENCE[str(omega)][variant])
    assert not meets_within_errors(n * 1.03, REFERENCE[str(omega)][variant])


@pytest.mark.slow
@pytest.mark.parametrize("variant", ["Ib", "IIb"])
def test_leaping_agrees_with_the_exact_method_on_the_island_with_a_carnivore(variant):
    settings = {"community": "island_b", "omega": 20, "duration": 55}
    exact = steady(run(variant, 16, method="exact", **settings), totals=False)
    leap = steady(run(variant, 96, **settings), totals=False)
    print(
        variant,
        leap.mean(axis=(0, 1)) / exact.mean(axis=(0, 1)),
        leap.std(axis=(0, 1)) / exact.std(axis=(0, 1)),
    )
    assert samples_agree(leap.mean(axis=1), exact.mean(axis=1))
    assert samples_agree(leap.std(axis=1), exact.std(axis=1))
    assert not samples_agree(leap.mean(axis=1) * 1.05, exact.mean(axis=1))


def extinction_rate(result):
    """First extinctions in a unit of time at risk after t = 10, and the error of that."""
    first = result.extinction_time.min("species").fillna(np.inf).values
    events = np.sum((first > 10) & np.isfinite(first))
    exposure = np.sum(np.clip(first, 10, float(result.time[-1])) - 10)
    return events / exposure, np.sqrt(events) / exposure


@pytest.mark.long
@pytest.mark.parametrize(
    ("variant", "rate", "error"), [("Ib", 4.6e-3, 0.6e-3), ("IIb", 12.9e-3, 0.7e-3)]
)
def test_leaping_has_the_extinction_rate_of_the_independent_program(variant, rate, error):
    ours, our_error = extinction_rate(run(variant, 288, omega=5, step=0.02, duration=80))
    assert abs(ours - rate) < 4 * np.hypot(error, our_error) < rate


@pytest.mark.slow
@pytest.mark.parametrize("variant", ["Ib", "IIb"])
def test_leaping_has_the_extinction_rate_of_our_exact_method(variant):
    exact = extinction_rate(run(variant, 120, omega=5, method="exact"))
    leaps = {
        step: extinction_rate(run(variant, 576, omega=5, step=step)) for step in (0.1, 0.05, 0.02)
    }
    print(variant, exact, leaps)
    assert abs(leaps[0.02][0] - exact[0]) < 4 * np.hypot(leaps[0.02][1], exact[1])
    assert abs(leaps[0.02][0] - exact[0]) < abs(leaps[0.1][0] - exact[0])


@pytest.mark.long
@pytest.mark.parametrize("variant", ["Ib", "IIb"])
def test_the_exact_method_takes_a_web_with_many_links(variant):
    model = Webworld(community="island_b", omega=5, duration=0.5, method="exact")
    result = model.run(treatment=Variant(variant=variant), replicates=8)
    plants = result.final_abundance.values[:, :6].sum(axis=1)
    assert agrees(plants / 5, community_of(model).population[1:7].sum())
    assert not agrees(plants / 4, community_of(model).population[1:7].sum())


def test_populations_beyond_32_bits_are_whole_and_near_the_parents():
    result = run(omega=1e11, duration=2)
    assert result.population.dtype == np.int64
    assert result.population.min() > 2**37
    np.testing.assert_allclose(
        result.population[:, -1].mean("replicate") / 1e11,
        community_of(MODEL).population[1:],
        rtol=0.02,
    )


@pytest.fixture
def starving(tmp_path):
    """Three individuals with next to nothing to eat, and a species that is absent."""
    fields = {
        "names": ["E", "a", "b"],
        "N": [1e-9, 3, 0],
        "S": [[0, 0, 0], [1, 0, 0], [1, 0, 0]],
        "alpha": np.eye(3).tolist(),
    }
    (tmp_path / "starving.json").write_text(json.dumps(fields))
    return str(tmp_path / "starving.json")


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_survivors_of_extinctions_keep_their_numbers(variant):
    result = run(variant, omega=1, duration=40)
    assert (result.final_richness < 6).mean() > 0.5
    plants = result.final_abundance[:, :4].sum("species")
    assert ((plants > 20) & (plants < 200)).all()


@pytest.mark.long
def test_the_error_of_leaping_shrinks_in_proportion_to_the_step(starving):
    """Starving individuals die at the rate 1, and so many of them leave next to no noise."""
    errors = []
    for step in (0.1, 0.05, 0.02):
        result = run("Ia", 4, community=starving, omega=1e8, step=step, duration=1)
        errors.append(1 - result.final_abundance.sel(species="a").mean() / (3e8 / np.e))
    np.testing.assert_allclose(errors, [0.05, 0.025, 0.01], rtol=0.1)


@pytest.mark.long
def test_a_step_too_long_is_divided_and_no_count_goes_negative(starving):
    result = run("Ia", 2000, community=starving, omega=1, step=2, duration=2)
    assert result.population.min() == 0
    assert (result.divided_steps == 1).all()
    assert (result.population.sel(species="b") == 0).all()
    assert agrees(result.final_abundance.sel(species="a"), 3 * 0.75**8)


def test_exact_deaths_are_exponential_and_extinction_is_permanent(starving):
    result = run("Ia", 400, community=starving, omega=1, method="exact", duration=2)
    survivors = result.population.sel(species="a")
    assert agrees(survivors.sel(time=[0.5, 2]), 3 * np.exp([-0.5, -2]))
    assert not agrees(survivors.sel(time=0.5), 3 * 0.5)
    assert (survivors.diff("time") <= 0).all()


@pytest.mark.long
def test_a_weak_link_comes_and_goes_as_in_the_reference():
    presence = run(duration=200).presence.sel(species="H2", partner="H1")
    assert (
        abs(1 - presence.mean() - REFERENCE["30"]["IIb"]["weak_link_H2_H1_empty_fraction"]) < 0.05
    )
    assert (run(duration=200).environment_presence.sel(species="P3") == 1).all()


@pytest.mark.long
@pytest.mark.parametrize("variant", ["IIb", "Ia"])
def test_a_rich_island_with_many_founders_becomes_the_community_that_it_draws_on(variant):
    model = WebworldIsland(
        community=MODEL.community, resources=3e5, founders=50, immigrants=150, settling=30
    )
    result = model.run(treatment=Variant(variant=variant), replicates=16)
    assert (result.final_richness == 6).all()
    ours = result.final_abundance.values / 300
    assert agrees(
        ours, np.divide(REFERENCE["300"][variant]["mean"][:6], 300), 0.01 * ours.mean(axis=0)
    )
    assert (result.trophic_levels == 2).all()
