"""The metacommunity against exact values, an independent program's, and the plain loop."""

import dataclasses
import random

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import foodweb_jax as fw
from tests.errors_of_means import agrees, samples_agree
from tests.reference import metacommunity as reference

GLOBAL, LOCAL = fw.Dispersal(global_moves=1), fw.Dispersal()
CHAIN = "prey,predator\n1,2\n2,3\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(text, traits=None):
        folder = tmp_path_factory.mktemp("web")
        (folder / "web.csv").write_text(text)
        (folder / "traits.csv").write_text(traits or "")
        return fw.FileWeb(path=folder / "web.csv", traits=traits and folder / "traits.csv")

    return read


# The expected shares, and their standard errors. The exact ones are rounded to four digits.
REFERENCE = [
    (GLOBAL, fw.Uniform(), {}, "", [0.875, 0.6645, 0.3412], 0),
    (GLOBAL, fw.Scattered(share=0.5), {}, "", [0.75, 0.2763, 0], 0),
    (GLOBAL, fw.Scattered(share=0.5), {}, "1,3\n", [0.75, 0.2763, 0.3084], 0),
    (GLOBAL, fw.Uniform(), {"top_down": 0.05}, "", [0.8065, 0.5119, 0], 0),
    (
        LOCAL,
        fw.Uniform(),
        {"colonisation": 0, "immigration": 0.2, "extinction": 0.1},
        "",
        [0.6667, 0.3604, 0.1664],
        0,
    ),
    (LOCAL, fw.Uniform(), {}, "", [0.8697, 0.624, 0.074], [0.0007, 0.001, 0.003]),
    (LOCAL, fw.Percolation(p=0.7), {}, "", [0.766, 0.301, 0], [0.002, 0.003, 0]),
    (LOCAL, fw.Percolation(p=0.3), {}, "", [0.147, 0, 0], [0.004, 0, 0]),
    (fw.Kernel(distance=1), fw.Percolation(p=0.3), {}, "", [0.515, 0, 0], [0.003, 0, 0]),
    (fw.Kernel(distance=2), fw.Percolation(p=0.7), {}, "", [0.807, 0.462, 0], [0.001, 0.003, 0]),
]


@pytest.mark.parametrize(("treatment", "landscape", "rates", "more", "shares", "errors"), REFERENCE)
def test_a_chain_meets_the_reference_values(
    read, treatment, landscape, rates, more, shares, errors
):
    model = fw.Metacommunity(**{"colonisation": 0.4, "iterations": 500} | rates)
    result = model.run(
        web=read(CHAIN + more), landscape=landscape, treatment=treatment, replicates=20
    )
    assert agrees(result.final_occupancy, shares, np.maximum(errors, 5e-5))


def test_consumers_that_need_no_prey_are_rejected(read):
    alone = read("prey,predator\n1,1\n2,2\n3,3\n")
    result = fw.Metacommunity(colonisation=0.4, iterations=500).run(web=alone, treatment=GLOBAL)
    assert agrees(result.final_occupancy, 0.875)  # a cannibal link counts for nothing
    assert not agrees(result.final_occupancy, REFERENCE[0][4])


HABITAT = np.array([[1, 1, 0, 1, 1], [1, 1, 1, 1, 0], [0, 1, 1, 1, 1]], bool)


@pytest.mark.long
@pytest.mark.parametrize(
    "moves",
    [{}, {"global_moves": 0.7}, {"distance": [0.5, 1, 2.5, 1]}],
    ids=["local", "mixed", "kernel"],
)
def test_it_agrees_with_the_plain_loop(read, tmp_path, moves):
    """On a wide map that is mostly no data, with every rate large enough to show."""
    land = np.where(np.arange(15).reshape(3, 5) == 2, np.nan, HABITAT)
    np.save(tmp_path / "map.npy", np.pad(land, [(0, 0), (0, 9)], constant_values=np.nan))
    c, e, m = [0.9, 0.8, 0.6, 1], [0.3, 0.15, 0.15, 0.05], [0.4, 0.5, 0, 0.02]
    model = fw.Metacommunity(
        colonisation=c,
        extinction=e,
        immigration=m,
        top_down=0.3,
        extinction_by_level=3,
        iterations=3,
    )
    result = model.run(
        web=read(CHAIN + "1,3\n3,4\n3,3\n"),
        landscape=fw.FileLandscape(path=tmp_path / "map.npy"),
        treatment=(fw.Kernel if "distance" in moves else fw.Dispersal)(**moves),
        replicates=400,
    )
    ours = np.column_stack(
        [result.final_occupancy, result.local_richness.values[..., :5][:, HABITAT]]
    )

    cells, prey = [tuple(cell) for cell in np.argwhere(HABITAT)], [set(), {0}, {0, 1}, {2}]
    distances = moves.get("distance", [None] * 4)
    rains = [reference.rain(cells, 14, moves.get("global_moves", 0), d) for d in distances]
    e = [rate * 3 ** (level - 1) for rate, level in zip(e, [1, 2, 2, 3], strict=True)]

    def plain(rng, need_prey):
        state = {cell: set(range(4)) for cell in cells}
        for _ in range(3):
            state = reference.iterate(rng, state, prey, rains, c, e, m, 0.3, need_prey)
        shares = [np.mean([i in here for here in state.values()]) for i in range(4)]
        return [*shares, *map(len, state.values())]

    rng = random.Random(0)
    assert samples_agree(ours, [plain(rng, True) for _ in range(1000)])
    assert not samples_agree(ours, [plain(rng, False) for _ in range(200)])


@pytest.mark.long
@pytest.mark.parametrize("treatment", [fw.Dispersal(global_moves=0.3), fw.Kernel()])
def test_an_accelerators_batches_give_the_same_result(treatment, as_a_gpu):
    model = fw.Metacommunity(species=12, top_down=0.02, iterations=20)
    arguments = {"landscape": fw.FBM(height=9, width=14), "treatment": treatment, "replicates": 3}
    alone = model.run(**arguments)
    as_a_gpu()
    xr.testing.assert_identical(model.run(**arguments, workers=1), alone)


@pytest.mark.long
def test_a_sweep_over_rates_and_webs_compiles_once():
    from foodweb_jax.metacommunity.step import iterate

    model, small = fw.Metacommunity(species=12, iterations=2), fw.Uniform(height=9, width=14)
    model.run(landscape=small, replicates=1, workers=1)
    before = iterate._cache_size()
    other = dataclasses.replace(model, connectance=0.3, top_down=0.1, immigration=0.1, iterations=5)
    other.run(landscape=small, treatment=GLOBAL, replicates=2, workers=1)
    assert iterate._cache_size() == before


share = st.floats(0, 1)


@pytest.mark.long
@given(share, share, share, share, st.integers(0, 2**63 - 1))
def test_species_keep_to_the_habitat_and_none_returns_without_a_mainland(c, e, top_down, p, seed):
    model = fw.Metacommunity(
        species=12, colonisation=c, extinction=e, top_down=top_down, iterations=20
    )
    landscape = fw.Percolation(p=max(p, 0.2), height=9, width=14)
    one = model.run(landscape=landscape, replicates=1, workers=1, seed=seed).isel(replicate=0)
    assert (one.richness.diff("time") <= 0).all()
    assert (one.local_richness.where(one.habitat == 0, 0) == 0).all()
    assert one.local_richness.sum() == pytest.approx(one.mean_local_richness * one.habitat.sum())
    gone = (one.occupancy == 0).sum("time")
    assert (one.extinction_time.fillna(21) == 21 - gone).all()
    assert np.isfinite(one.trophic_level).all()


def test_a_chain_unravels_a_level_an_iteration(read):
    model = fw.Metacommunity(extinction=[1, 0, 0], iterations=5)
    result = model.run(web=read(CHAIN), landscape=fw.Uniform(height=9, width=14), replicates=1)
    assert result.extinction_time.values.tolist() == [[1, 2, 3]]


@pytest.mark.long
def test_extinction_is_an_absence_that_lasts_to_the_end(read):
    model = fw.Metacommunity(extinction=1, immigration=1, iterations=5)
    result = model.run(web=read(CHAIN), landscape=fw.Uniform(height=9, width=14), replicates=1)
    assert result.occupancy[0, :, 0].values.tolist() == [1, 0] * 3
    assert result.extinction_time[0, 0] == 5


TRAITS = "name,Rate e,gap,big,word\n1,0.1,0.1,0.5,0.1\n2,0.2,NA,7,low\n3,0.3,0.1,0.5,0.1\n"


def test_a_column_gives_what_its_list_gives(read):
    arguments = {"web": read(CHAIN, TRAITS), "landscape": fw.Uniform(height=9, width=14)}
    first, second = (
        fw.Metacommunity(extinction=e, iterations=5).run(**arguments)
        for e in ("rate_e", [0.1, 0.2, 0.3])
    )
    xr.testing.assert_identical(first, second)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (CHAIN, {"extinction": [0.1, 1.5, 0]}, r'model.extinction=.*"2" has 1.5, but it must be'),
        (CHAIN, {"colonisation": [0.1, 0.2]}, r'model.colonisation=.*"3" has none'),
        (CHAIN, {"extinction": "mass"}, "model.extinction=mass: .* Rate e, gap"),
        (CHAIN, {"immigration": "gap"}, "model.immigration=gap: .* no value for 2"),
        (CHAIN, {"extinction": "big"}, 'model.extinction=big: "2" has 7'),
        (CHAIN, {"extinction": "word"}, 'model.extinction=word: "2" has low'),
        (CHAIN + "3,1\n", {}, "web.path=.*no producer, since each of 1, 2, 3"),
        (CHAIN + "4,5\n5,4\n", {"extinction_by_level": 2}, "4, 5 have no chain"),
    ],
)
def test_bad_input_names_the_key_and_the_species(read, text, keys, message):
    with pytest.raises(fw.ParameterError, match=message):
        fw.Metacommunity(**keys).check(web=read(text, TRAITS))


@pytest.mark.long
@pytest.mark.parametrize("species", [1, 50])
def test_it_compiles_at_sizes_that_trouble_xla(species):
    model = fw.Metacommunity(species=species, iterations=1)
    result = model.run(treatment=fw.Kernel(), replicates=1)
    assert result.final_occupancy.mean() == pytest.approx(0.95, abs=0.01)


def test_chain_length_is_that_of_the_survivors_and_a_signed_file_feeds_by_its_pairs(read):
    signed = read(",a,b,c\na,-1,-1,0\nb,1,0,-1\nc,0,1,0\n")
    for lost, length in (([0, 0, 0], 3), ([0, 0, 1], 2), ([1, 0, 0], 0)):
        result = fw.Metacommunity(extinction=lost, iterations=3).run(web=signed, replicates=1)
        assert result.chain_length == length == result.final_richness


def test_a_column_of_true_and_false_is_no_rate(read):
    web = read("prey,predator\na,b\n", "name,flag\na,true\nb,false\n")
    with pytest.raises(fw.ParameterError, match='extinction=flag: "a" has True'):
        fw.Metacommunity(extinction="flag").check(web=web)
