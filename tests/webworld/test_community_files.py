import json
from pathlib import Path

import numpy as np
import pytest

from foodweb_jax import ParameterError, Variant, Webworld
from foodweb_jax.analysis.correlations import best_lag
from foodweb_jax.webworld.community_files import as_json, community_of
from foodweb_jax.webworld.leap import whole_individuals

FIELDS = json.loads(Path(__file__).with_name("island.json").read_text())


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "c.json").write_text(text, encoding)
    return Webworld(community=tmp_path / "c.json")


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("names", None),
        ("names", ["E", "a", "a", "b", "c", "d", "e"]),
        ("S", FIELDS["S"][1:]),
        ("S", (-np.array(FIELDS["S"])).tolist()),
        ("S", np.ones((7, 7)).tolist()),
        ("alpha", np.triu(np.ones((7, 7))).tolist()),
        ("N", [1000, 1, 2, "many", 4, 5, 6]),
        ("N", [1000, 1, 2, float("nan"), 4, 5, 6]),
        ("f", np.zeros((7, 7)).tolist()),
        ("R", 5),
        ("lambda", 2),
        ("b", 0),
        ("lamda", 0.1),
    ],
)
def test_a_malformed_file_is_refused_by_field(tmp_path, field, value):
    with pytest.raises(ParameterError, match=f'the field "{field}"'):
        load(tmp_path, json.dumps(FIELDS | {field: value}))


def test_a_community_is_the_same_however_it_was_saved(tmp_path):
    plain = load(tmp_path, json.dumps(FIELDS))
    assert load(tmp_path, json.dumps(FIELDS, indent=2), "utf-16").contents == plain.contents
    again = community_of(load(tmp_path, as_json(community_of(plain), "")))
    np.testing.assert_allclose(again.effort, community_of(plain).effort)
    assert again.names.tolist() == FIELDS["names"]
    assert load(tmp_path, json.dumps(FIELDS | {"d": 0.9})).contents != plain.contents


def test_one_runs_end_is_the_next_runs_start(tmp_path):
    parent = Variant(variant="parent")
    first = Webworld(disturbance=0.2, duration=1).run(treatment=parent, replicates=2)
    first.to_netcdf(tmp_path / "first.nc")
    second = Webworld(community=tmp_path / "first.nc", community_replicate=1, duration=1)
    start = second.run(treatment=parent, replicates=1).population[0, 0]
    np.testing.assert_allclose(start, first.population[1, -1])
    assert start.species.equals(first.species.assign_coords(start.species.coords))
    with pytest.raises(ParameterError, match="no replicate 2"):
        Webworld(community=tmp_path / "first.nc", community_replicate=2)


def test_a_known_lag_and_gradient_are_recovered():
    y = np.random.default_rng(0).normal(size=(4, 5000))
    found = best_lag(np.roll(y, 7, axis=1) / -3, y, interval=0.1)
    assert found == pytest.approx((1, -0.7, -3, -3), rel=0.01)
    assert found._replace(r_squared=0.25).reduced == pytest.approx(-6, rel=0.01)


def test_those_whose_prey_has_died_out_are_not_lost(tmp_path):
    first = Webworld(duration=1).run(replicates=3, workers=1)
    first.final_abundance.loc[{"species": "P4"}] = 0
    first.to_netcdf(tmp_path / "first.nc")
    community = community_of(Webworld(community=tmp_path / "first.nc")).scaled(300)
    counts = whole_individuals(community, lifelong=True).sum(axis=1)[1:]
    assert np.array_equal(counts, first.final_abundance[0].drop_sel(species="P4"))


def test_the_moments_do_not_depend_on_what_is_recorded():
    dense, sparse = (
        Webworld(duration=20, record_every=every).run(replicates=3, workers=1)
        for every in (0.05, 20)
    )
    steady = dense.population.isel(time=slice(41, None))
    np.testing.assert_allclose(sparse.variance_over_mean, steady.var("time") / steady.mean("time"))
