"""The bioenergetic model against other packages' numbers, published results and known traps."""

import jax
import networkx
import numpy as np
import pytest
from scipy import optimize, signal

import foodweb_jax as fw
from foodweb_jax.datasets import Status
from tests.dynamics.webs import CHAIN, FORK, MCCANN_YODZIS, OMNIVORY, PAIR, run, web
from tests.reference import dynamics as reference

pytestmark = pytest.mark.xdist_group("dynamics")
CLASSIC = {"response": "classic"}
UNIT_PAIR = CLASSIC | {"body_mass": 1, "attack_rate": 1, "handling_time": 1, "hill": 1}


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True):
        yield


def community(links, species=None, **settings):
    chosen = web(links, species)
    return fw.Bioenergetic(**settings).resolved(chosen).community(chosen, np.zeros(2, np.uint32))


def derivative(links, y, species=None, **settings):
    return community(links, species, **settings).system.derivative(np.array(y, float))


@pytest.mark.parametrize(
    ("links", "settings", "expected"),
    [
        (CHAIN, {"duration": 500}, [0.41652434, 0.18898224, 0.65053824]),
        (CHAIN, CLASSIC | {"duration": 500}, [0.83514209, 0.15077829, 0.30245442]),
        (CHAIN, MCCANN_YODZIS | {"carrying_capacity": 0.7}, [0.457848, 0.266525, 0.647176]),
        ("31 32", {"initial_biomass": [0.5, 0, 0.5]}, [0.267261, 0, 0.499078]),
        ("21 22", {}, [0.374501, 0.446938]),
    ],
)
def test_final_biomasses(links, settings, expected):
    np.testing.assert_allclose(run(links, **settings).final_biomass, expected, rtol=1e-5)


def test_a_species_that_eats_only_itself_is_a_producer():
    np.testing.assert_array_equal(run("11 21").biomass, run(PAIR).biomass)
    assert run("21 22").trophic_level.values.tolist() == [1, 2]


def test_the_functional_response_with_interference():
    system = community(OMNIVORY, interference=1, efficiency=1).system
    b, intake = np.array([3.0, 2, 1]), system.response.intake
    gain, eaten = system.response.flows(b, b**2)
    taken = (intake * b)[:, None] * np.array([[0, 0, 0], [12 / 13, 0, 0], [9 / 14, 2 / 7, 0]])
    np.testing.assert_allclose([gain, eaten], [taken.sum(axis=1), taken.sum(axis=0)], rtol=1e-12)


def test_masses_and_rates():
    found = community("12 13 23 24", **CLASSIC)
    np.testing.assert_allclose(found.kept["body_mass"], [31.622776601683793, 10, 1, 1], rtol=1e-12)
    assert 2 * found.system.response.attack.max() == pytest.approx(334.1719587843073, rel=1e-12)
    cool = community("12 13 23 24", **CLASSIC, temperature=290, duration=1).system
    assert cool.producers.rate[2:] == pytest.approx(1.0799310794944612e-7, rel=1e-12, abs=0)


def test_every_rate_follows_the_temperature_and_masses_stay_in_grams():
    system = community(PAIR, **CLASSIC, temperature=300, duration=1, body_mass=[0.01, 5]).system
    a, tau = np.exp(-13.1) * 5**0.2 * 0.01**0.25, np.exp(9.66) * 5**-0.53 * 0.01**-0.45
    r, k, x = np.exp(-15.68) * 0.01**-0.25, 3 * 0.01**0.28, np.exp(-16.54) * 5**-0.31
    warm = np.exp(np.array([0.84, -0.71, 0.69, 0.38, 0.12]) * 6.85 / (8.617e-5 * 293.15 * 300))
    ours = [system.producers.rate[0], system.producers.capacity[0], system.loss[1]]
    ours += [system.response.attack[1, 0], system.response.handling[1, 0]]
    np.testing.assert_allclose(ours, warm * [r, k, x, a, a * tau], rtol=1e-12)


@pytest.mark.parametrize(
    ("masses", "expected"),
    [
        ([0.01, 1, 100], [0.441585, 0.427979, 0.933252]),
        ([1, 100, 1e4], [1.814464, 1.073365, 7.459974]),
    ],
)
def test_a_chain_lives_at_room_temperature(masses, expected):
    result = run(CHAIN, **CLASSIC, hill=1.2, temperature=293.15, duration=1e10, body_mass=masses)
    np.testing.assert_allclose(result.final_biomass, expected, rtol=1e-5)


def test_derivatives():
    found = derivative("12 32", [0.2, 0.4, 0.1], mass_ratio=1, hill=1)
    np.testing.assert_allclose(found, [0.16048889, -0.504296, 0.08024444], rtol=1e-6)
    two = {"nutrients": 2, "nutrient_half_saturation": [0.2, 0.4], "nutrient_content": [1, 0.5]}
    found = derivative("11", [0.5, 2, 2], **two)
    np.testing.assert_allclose(found, [0.3477, 0.0833, 0.2917], rtol=1e-3)


def test_competing_producers_settle_and_give_their_eigenvalue():
    result = run("11 22", producer_competition=0.5, initial_biomass=[0.1, 0.9])
    np.testing.assert_allclose(result.final_biomass, 2 / 3, rtol=1e-6)
    system = community("11 22", producer_competition=0.5).system
    matrix = jax.jacfwd(system.derivative)(result.final_biomass.values)
    np.testing.assert_allclose(matrix, np.array([[-2, -1], [-1, -2]]) / 3, rtol=1e-6)
    assert (result.settled, result.leading_eigenvalue) == (1, pytest.approx(-1 / 3, rel=1e-6))
    assert result.fastest_change < 1e-9  # the solver's own rattling is far below the criterion


def hopf_point(links, guess, bounds, **settings):
    def leading(k):
        system = community(links, carrying_capacity=k, **settings).system
        y = optimize.fsolve(system.derivative, guess, xtol=1e-12)
        return np.linalg.eigvals(jax.jacfwd(system.derivative)(y)).real.max()

    return optimize.brentq(leading, *bounds)


@pytest.mark.long
def test_the_paradox_of_enrichment():
    needed = 0.314 / 0.136
    invasion = derivative(PAIR, [needed, 1e-9], carrying_capacity=needed, **UNIT_PAIR)
    assert invasion[1] / 1e-9 == pytest.approx(0, abs=1e-12)
    assert hopf_point(PAIR, [2.3, 2], (5, 6), **UNIT_PAIR) == pytest.approx(5.617647, rel=1e-6)
    poor, fair, rich = (
        run(PAIR, carrying_capacity=k, duration=1e4, **UNIT_PAIR) for k in (2.2, 5, 6)
    )
    assert [poor.final_richness, fair.settled, rich.settled] == [1, 1, 0]
    assert fair.biomass_cv < 1e-8 < 0.05 < rich.biomass_cv
    assert np.isnan(rich.leading_eigenvalue)


@pytest.mark.long
def test_mccann_and_yodzis_chain_cycles_doubles_and_turns_chaotic():
    hopf = hopf_point(CHAIN, [0.55, 0.27, 0.75], (0.75, 0.85), **MCCANN_YODZIS)
    assert hopf == pytest.approx(0.808399, rel=1e-6)

    def minima(k):
        result = run(CHAIN, carrying_capacity=k, duration=8000, record_every=0.25, **MCCANN_YODZIS)
        top = result.biomass.values[-8000:, 2]
        return np.unique(top[signal.argrelmin(top)].round(4))

    assert minima(0.85) == pytest.approx([0.6859], abs=1e-4)
    assert minima(0.9) == pytest.approx([0.6577, 0.6875], abs=1e-4)
    assert len(minima(0.99)) > 15


@pytest.mark.long
@pytest.mark.parametrize(("k", "kept"), [(0.9997, 10), (0.9998, 0)])
def test_its_crisis(k, kept):
    def survives(n):
        start = {"initial_biomass": [0.55, 0.35, 0.8 + n / 1000]}
        result = run(CHAIN, carrying_capacity=k, duration=1e5, **MCCANN_YODZIS | start)
        return int(result.final_richness == 3)

    assert sum(map(survives, range(10))) == kept


@pytest.mark.long
def test_a_slow_loser_dies_once_and_does_not_seem_settled_before():
    close = {"mass_ratio": 1, "max_consumption": [0, 7.992, 8], "threshold": 1e-5}
    result = run(FORK, duration=300_000, **close)
    assert result.extinction_time[1] == pytest.approx(31_841, abs=0.5)
    np.testing.assert_allclose(result.final_biomass, [0.188982, 0, 0.219652], rtol=1e-5)
    assert (result.biomass[result.time > 31_841, 1] == 0).all()
    early = run(FORK, duration=100, **close)
    assert (early.settled, early.final_biomass[1]) == (0, pytest.approx(0.108, abs=5e-4))


@pytest.mark.parametrize(
    ("links", "settings", "times"),
    [
        (PAIR, {"initial_biomass": [0, 1]}, [0, 78.2415]),
        (CHAIN, {"mortality": [0, 1, 0], "threshold": 1e-12}, [np.nan, 505.476, 274.159]),
        (PAIR, {"mass_ratio": 1, "hill": 1, "carrying_capacity": 2}, [3.3079, 43.321]),
        (
            PAIR,
            {
                "mass_ratio": 1,
                "hill": 1,
                "carrying_capacity": 2,
                "threshold": 1e-30,
                "duration": 300,
            },
            [np.nan, np.nan],
        ),
    ],
)
def test_extinction_times(links, settings, times):
    np.testing.assert_allclose(run(links, **settings).extinction_time, times, rtol=2e-5)


def test_a_survivor_with_no_food_is_flagged():
    result = run(CHAIN, initial_biomass=[0.5, 0, 0.5], duration=10)
    assert result.starving.values.tolist() == [0, 0, 1]


@pytest.mark.long
def test_nutrient_uptake():
    result = run(CHAIN, nutrients=2, nutrient_content=[1, 0.5])
    np.testing.assert_allclose(result.final_biomass, [2.932371, 0.188982, 1.935013], rtol=1e-5)
    np.testing.assert_allclose(result.concentration[-1], [0.075425, 2.037713], rtol=1e-5)
    assert result.settled == 1
    assert result.leading_eigenvalue < 0


@pytest.mark.long
def test_scipy_agrees_where_every_rate_differs_between_species():
    mass, c, start = [1, 2, 9, 30], [0, 0, 0.7, 0.2], [0.5, 0.3, 0.2, 0.4]
    attack, handling = [0, 0, 20, 45], [0, 0, 0.4, 0.1]
    k, v = [[0.1, 0.6, 1, 1], [0.5, 0.2, 1, 1]], [[1, 0.3, 0, 0], [0.2, 0.8, 0, 0]]
    result = run(
        "31 32 43 42 44",
        **CLASSIC,
        body_mass=mass,
        attack_rate=attack,
        handling_time=handling,
        interference=c,
        hill=1.4,
        nutrients=2,
        nutrient_half_saturation=k,
        nutrient_content=v,
        nutrient_turnover=[0.1, 0.4],
        nutrient_supply=[3, 1],
        initial_nutrients=[0.2, 5],
        initial_biomass=start,
        duration=40,
    )
    given = map(np.array, (mass, attack, handling, c, 1.4, k, v, [0.1, 0.4], [3, 1]))
    plain = reference.classic_with_nutrients(result.eats.values > 0, *given)
    expected, _ = reference.integrate(plain, [*start, 0.2, 5], result.time.values, tolerance=1e-9)
    np.testing.assert_allclose(np.hstack([result.biomass, result.concentration]), expected, 1e-4)
    middles = np.linspace(36, 40, 801)[1::2]
    late = reference.integrate(plain, [*start, 0.2, 5], middles, tolerance=1e-9)[0][:, :4].sum(1)
    assert result.biomass_cv == pytest.approx(late.std() / late.mean(), rel=1e-3)


@pytest.mark.long
def test_settling_is_judged_against_the_growth_rate():
    early = run(PAIR, **CLASSIC, temperature=290, duration=1e5)
    assert early.fastest_change < 1e-6
    assert early.settled == 0


def test_a_solver_that_stalls_at_a_vanishing_prey_has_not_diverged():
    assert run(CHAIN, hill=0.5, threshold=1e-40).status == Status.OUT_OF_STEPS


@pytest.mark.long
@pytest.mark.parametrize("way", ["file", "web", "some species", "exported", "other traits"])
@pytest.mark.parametrize("column", ["M", "m"])
def test_masses_that_a_web_says_are_not_grams_are_converted(tmp_path, way, column):
    (tmp_path / "trophic.links.csv").write_text("resource,consumer\na,b\nb,c\n")
    (tmp_path / "nodes.csv").write_text("node,M\na,1\nb,2\nc,3\n")
    (tmp_path / "properties.csv").write_text("title,M.units\nPond,kg\n")
    (tmp_path / "other.csv").write_text("node,N\na,1\nb,2\nc,3\n")
    (tmp_path / "grams.csv").write_text("node,M\na,1000\nb,2000\nc,3000\n")
    read = fw.FileWeb(path=tmp_path)
    networkx.write_graphml(read.web.to_networkx(), tmp_path / "web.graphml")
    given = {
        "file": read,
        "web": read.web,
        "some species": read.web.among(np.array([True, True, False])),
        "exported": fw.FileWeb(path=tmp_path / "web.graphml"),
        "other traits": fw.FileWeb(path=tmp_path, traits=tmp_path / "other.csv"),
    }
    model = fw.Bioenergetic(**CLASSIC, temperature=290, duration=1, body_mass=column)
    assert model.run(web=given[way], replicates=1).body_mass.values[0, :2].tolist() == [1000, 2000]
    in_grams = fw.FileWeb(path=tmp_path, traits=tmp_path / "grams.csv")
    assert model.resolved(in_grams).body_mass == (1000, 2000, 3000)
    model.check(web=in_grams)


@pytest.mark.long
def test_scipy_agrees_on_every_fate_in_100_niche_webs():
    result = fw.Bioenergetic().run(replicates=100)
    wrong = 0
    for n in range(100):
        one = result.isel(replicate=n)
        eats, start, times = one.eats.values > 0, one.biomass.values[0], one.time.values
        biomass, died = reference.integrate(reference.bioenergetic(eats), start, times)
        np.testing.assert_array_equal(np.isnan(died), np.isnan(one.extinction_time))
        np.testing.assert_allclose(one.extinction_time, died, rtol=1e-3)
        np.testing.assert_allclose(one.biomass, biomass, rtol=1e-2, atol=2e-6)
        if n < 3:
            _, other = reference.integrate(reference.bioenergetic(eats, 1), start, times)
            wrong += (np.isnan(other) != np.isnan(died)).sum()
    assert wrong


@pytest.mark.long
@pytest.mark.parametrize(
    ("ratio", "expected"), [(0.1, 0.46), (1, 0.62), (10, 0.82), (100, 0.93), (1000, 0.99)]
)
def test_persistence_rises_with_the_mass_ratio(ratio, expected):
    result = fw.Bioenergetic(species=30, mass_ratio=ratio).run(
        web=fw.Niche(connected=True), replicates=200
    )
    found = result.persistence[abs(result.eats.mean(["species", "partner"]) / 0.15 - 1) <= 0.1]
    # The reference is of 40 such webs, with the same spread.
    error = found.std() * np.sqrt(1 / len(found) + 1 / 40)
    assert abs(found.mean() - expected) < 4 * error + 0.005


def test_a_replicate_that_runs_out_of_steps_has_a_status_and_no_result():
    whole = fw.Bioenergetic().run(replicates=6)
    limit = int(whole.solver_steps.median())
    cut = fw.Bioenergetic(max_steps=limit).run(replicates=6)
    failed = (whole.solver_steps >= limit).values
    assert (cut.status == np.where(failed, Status.OUT_OF_STEPS, Status.OK)).all()
    for name in ("persistence", "final_biomass", "extinction_time", "settled", "biomass_cv"):
        assert cut[name][failed].isnull().all()
        np.testing.assert_array_equal(cut[name][~failed], whole[name][~failed])


TRAITS = (
    "name,M,category,x\ns1,2e-9,producer,0.1\ns2,2e-8,invertebrate,0.1\ns3,2e-7,vert.ecto,0.1\n"
)


def test_masses_in_any_unit_and_classes_come_from_traits():
    chosen = web(CHAIN, traits=TRAITS)
    model = fw.Bioenergetic(body_mass="M", vertebrate="category", initial_biomass=0.5)
    found = model.run(web=chosen, replicates=1).final_biomass[0]
    same = run(
        CHAIN, metabolism=[0, 0.314 * 10**-0.25, 0.88 * 100**-0.25], max_consumption=[0, 8, 4]
    )
    np.testing.assert_allclose(found, same.final_biomass, rtol=1e-7)


def test_a_single_metabolism_is_the_consumers_but_a_list_is_everyones():
    assert community(CHAIN, metabolism=0.1).system.loss.tolist() == [0, 0.1, 0.1]
    assert community(CHAIN, metabolism=[0.1] * 3).system.loss.tolist() == [0.1] * 3


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"attack_rate": 1}, "attack_rate=1.0: response=bioenergetic does not use it"),
        (CLASSIC | {"half_saturation": 0.5}, "half_saturation=0.5: response=classic does not"),
        ({"temperature": 290, "duration": 1}, "temperature=290.0: response=bioenergetic"),
        (CLASSIC | {"temperature": 20}, "temperature=20.0: is in kelvin"),
        (CLASSIC | {"temperature": 290}, "duration=null: with a temperature, time is in seconds"),
        ({"body_mass": "M", "mass_ratio": 3}, "mass_ratio=3.0: model.body_mass sets"),
        ({"nutrients": True, "carrying_capacity": 2}, "carrying_capacity=2.0: nutrients limit"),
        ({"nutrient_supply": 2}, "nutrient_supply=2.0: it needs model.nutrients"),
        ({"nutrients": 2, "nutrient_supply": [1]}, "needs a value for each nutrient"),
        ({"nutrients": 1.5}, "nutrients=1.5: must be a whole number"),
        ({"body_mass": [1, 0, 1]}, '"s2" has 0, but it must be'),
        ({"growth_rate": [1, np.inf, 1]}, '"s2" has inf'),
        ({"efficiency": [1, 0, 0]}, "must be above 0 for s2"),
        ({"vertebrate": "x"}, 'vertebrate=x: "s1" has 0.1, but needs true or false'),
        ({"vertebrate": [[1], [1, 0], 0]}, '"s1" has'),
        ({"record_every": 1e-9}, "model.record_every=1e-09: the job needs"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(fw.ParameterError, match=message):
        fw.Bioenergetic(**settings).check(web=web(CHAIN, traits=TRAITS))


def test_a_loop_with_no_producer_below_it_is_refused():
    with pytest.raises(fw.ParameterError, match=r"no chain down to a producer.*s2, s3"):
        run("23 32")
